"""One metric of one system, ready to print or to lower: the general derivation and its form at the values."""

from collections.abc import Mapping
from dataclasses import replace
from functools import cached_property

import sympy as sp
from sympy.core.function import AppliedUndef

from derive.chain import symbols
from derive.chain.checker import shown
from derive.chain.quantities import CAP
from derive.chain.symbols import B_max, M, P_s, b, c, l, lam, m, n, phi, u
from derive.chain.system import Inner, System
from derive.derivation.first_order import to_first_order
from derive.derivation.metrics import METRICS, PATHLESS_METRICS, derivation, metric_name
from derive.derivation.notation import Named, Raised, Step, inlined, label
from derive.derivation.specialise import is_long, specialised, specialised_to_show
from derive.loading.assignment import assign
from derive.loading.checks import check_limits
from derive.loading.inner_rate import inner_rate
from derive.printing.definitions import require_one_body_each
from derive.printing.display import Equation
from derive.support.errors import InputError
from derive.support.pickling import RebuiltInTurn
from derive.symbolic.arithmetic import free_symbols
from derive.symbolic.special import BinomialTail, Corrected, Hit, Special, in_plain_sympy, with_entries

_MU = sp.Dummy("mu", positive=True)
_MOST_OPERATIONS_FACTORED, _MOST_OPERATIONS_SHOWN = 400, 40
VALUES_GIVEN, AT_THE_VALUES = "The values given are", "At those values,"
_EXACT_METRICS = (*PATHLESS_METRICS, "e_t")  # the rest hold to the lowest order in rho


class Result(RebuiltInTurn):
    """A metric of a system. `derived.Derived` says what its members are."""

    tag = ""  # tells it from the other calls of its metric in an expression

    def __init__(
        self,
        system: System,
        metric: str,
        level: int | str | None = None,
        limit: str | None = None,
        order: int = 0,
    ) -> None:
        self.metric = metric_name(metric)
        check_limits(system, of_a_formula=True)
        self.system, self.level, self.limit, self.order = system.for_metric(self.metric), level, limit, order
        if order not in (0, 1) or isinstance(order, bool):
            raise InputError("the order in rho must be 0 (the direct path) or 1 (with its first-order term)")
        if order and (level is not None or limit):
            raise InputError(
                "the first-order term is of a whole metric; drop --level and --limit, or --order"
            )
        self.is_exact = self.metric in _EXACT_METRICS and not order
        if order:
            self.general = to_first_order(system, self.metric)
        else:
            self.general = derivation(system, self.metric, level is not None, limit)
        self.values = system.values | _level_value(system, level)

    @property
    def parts(self) -> tuple["Result", ...]:
        return (self,)

    @property
    def single(self) -> "Result":
        return self

    @property
    def tree(self) -> "Result":
        return self

    @property
    def meaning(self) -> str:
        return METRICS[self.metric].meaning

    @property
    def meanings(self) -> Mapping[sp.Symbol, str]:
        return self.system.meanings

    @property
    def is_whole(self) -> bool:
        """Whether it is all of its metric, and not one level's part or a limit in P_s."""
        return self.level is None and not self.limit

    @property
    def lhs(self) -> sp.Expr:
        return self.general.lhs.xreplace(self.values)

    @property
    def conditions(self) -> list[sp.Basic]:
        """Its domain, without the values."""
        stated = self.system.domain.conditions
        if u in self.general.levelwise.free_symbols:
            stated += [u > self.system.threshold, u <= self.system.tolerates]
        return stated

    @cached_property
    def open_symbols(self) -> set[sp.Symbol]:
        """The symbols that concern it and have no value yet."""
        system = self.system
        used = sp.Tuple(self.general.levelwise, *self.conditions, *self.values.values()).free_symbols
        used |= {n, m, l, lam, c, b} | sp.Tuple(
            *(needed.condition for needed in system.domain.obligations)
        ).free_symbols - {u}
        if CAP in system.effects and not self.values.keys() & {phi, B_max}:
            used |= {phi, B_max}
        return used - self.values.keys()

    def subs(self, values: Mapping[sp.Symbol, sp.Expr]) -> "Result":
        if not values:
            return self
        own = {symbol: value for symbol, value in values.items() if symbol != u}
        readings = (*self.system.readings, *(f"{symbol} = {shown(value)}" for symbol, value in own.items()))
        system = assign(replace(self.system, readings=readings), own)
        return Result(
            system, self.metric, str(values[u]) if u in values else self.level, self.limit, self.order
        )

    @cached_property
    def compact(self) -> sp.Expr:
        """The formula at the values, with the functions of `symbolic.special` still whole."""
        return specialised(self.general, self.values)

    @cached_property
    def plain(self) -> sp.Expr:
        terms = self.compact.atoms(Corrected) if self._is_short else ()
        return in_plain_sympy(self.compact.xreplace({term: with_entries(term) for term in terms}))

    @property
    def _is_short(self) -> bool:
        return bool(self.system.at(self.system.tolerates).is_Integer) and not is_long(self.values)

    @cached_property
    def equation(self) -> Equation:
        general, lhs = self.general, self.lhs
        require_one_body_each(general.uncollapsed)
        values, chance = dict(self.values), self.values.get(P_s, P_s)
        if chance.is_number and 0 < chance < 1:  # 1 - P_s does not survive rounding
            del values[P_s]
        inner_chances = self._chances_of_the_inner()
        if inner_chances and self.system.inner:
            others = {symbol: value for symbol, value in values.items() if symbol not in inner_chances}
            values[lam], _ = inner_rate(self.system.inner, others)
        rhs = specialised_to_show(general, values)
        if self._is_short:
            rhs = rhs.xreplace({term: _briefly(term) for term in rhs.atoms(Corrected)})
        relation = self._relation
        if is_long(self.values):
            used = symbols.in_order(general.closed.free_symbols & self.values.keys())
            return Equation(
                general.lhs, rhs, relation, given=tuple((symbol, self.values[symbol]) for symbol in used)
            )
        # With exponential rebuilds b/c is a Markov chain's repair rate, and results are quoted in it.
        if self.system.law.name == "exponential" and self.system.at(m - l).is_Integer and rhs.has(b, c):
            with_mu = rhs.xreplace({b: _MU * c})
            if rhs == self.compact and not with_mu.has(c) and "mu" not in self.system.names:
                return Equation(lhs, rhs, relation, also=(with_mu,), given=((_MU, b / c),))
        is_kept_apart = rhs.has(P_s) and chance.is_number
        given = ({P_s: chance} if is_kept_apart else {}) | inner_chances
        return Equation(lhs, rhs, relation, given=tuple(given.items()))

    def _chances_of_the_inner(self) -> dict[sp.Symbol, sp.Expr]:
        """The numbers for P_s within a failure rate that is still symbolic. They too are kept apart."""
        if not self.system.inner or self.values[lam].is_number or is_long(self.values):
            return {}
        own = (symbol for symbol in self.system.inner.names.values() if symbol.name.startswith("P_s_in"))
        return {symbol: self.values[symbol] for symbol in own if self.values.get(symbol, symbol).is_number}

    def for_any_chain(self) -> "Result":
        """A copy that shows the form which the papers state first, over the chain's own expressions and values."""
        general, rhs = self.general, self.general.any_chain
        if self.system.law.name == "deterministic":
            rhs = rhs.xreplace(dict.fromkeys(rhs.atoms(M), sp.S.One))
        used = {call.func for call in rhs.atoms(AppliedUndef)} | rhs.free_symbols
        rows = [row for row in general.definitions if {row[0], row[0].func} & used and row[0] != M(1)]
        rows += self._values_in(sp.Tuple(rhs, *(body for _, body in rows)), general.lhs)
        shown = Result(self.system, self.metric, self.level, self.limit, self.order)
        shown.equation, shown.steps = (
            Equation(general.lhs, rhs, self._relation, given=tuple(rows)),
            general.steps,
        )
        return shown

    def _values_in(self, expr: sp.Basic, lhs: sp.Expr) -> list[tuple[sp.Expr, sp.Expr]]:
        used = (expr.free_symbols - {u} | lhs.free_symbols) & self.values.keys()
        return [(symbol, self.values[symbol]) for symbol in symbols.in_order(used)]

    @property
    def _relation(self) -> str:
        return "=" if self.is_exact else "≈"

    @cached_property
    def steps(self) -> tuple[Step, ...]:
        general, equation = self.general, self.equation
        put_in = "With the chain's expressions and the moments put in"
        closing = [(f"{put_in},", general.uncollapsed)]
        closing += [("Constants leave the products, and runs of integers become factorials:", general.shown)]
        if any(named.is_defined for named in general.shown.atoms(Named)):  # too long to be shown twice
            closing = [(f"{put_in}, and the products tidied,", general.shown)]
        steps = list(general.steps)
        for reason, expr in closing:
            if expr != steps[-1].expr:
                steps.append(Step(reason, general.lhs, expr, self._relation, heading="For this chain"))
        if (inner := self.system.inner) and general.levelwise.has(lam):
            steps += _steps_of_the_inner(inner, self.system.stated.get(c) == inner.user_data)
        said = [(step.lhs, step.expr) for step in steps[-2:]]
        values = [row for row in self._values_in(general.levelwise, general.lhs) if row not in said]
        if equation.rhs != steps[-1].expr and values:
            steps.append(Step(VALUES_GIVEN, *values[0], beside=tuple(values[1:])))
            steps.append(Step(AT_THE_VALUES, equation.lhs, equation.rhs, self._relation))
        elif equation.rhs != steps[-1].expr:
            steps.append(Step("That is", equation.lhs, equation.rhs, self._relation))
        return tuple(steps)

    @cached_property
    def is_settled(self) -> bool:
        """Whether each of its symbols has a number."""
        return all(
            self.values.get(symbol, symbol).is_number for symbol in free_symbols(self.general.levelwise)
        )

    @property
    def arguments(self) -> dict[sp.Symbol, str]:
        """The free symbols, with their meanings."""
        if self.is_settled:
            return {}
        return {
            symbol: self.system.meanings[symbol] for symbol in symbols.in_order(self.compact.free_symbols)
        }

    def for_numbers(self) -> tuple[sp.Expr, Mapping[sp.Symbol, sp.Expr]]:
        """A symbol with no value may still cancel, but only once the other values are in."""
        return (self.general.levelwise, self.values) if self.is_settled else (self.compact, {})

    def superscripts(self, given: str) -> dict[sp.Expr, sp.Expr]:
        return {name: Raised(name, given) for name in (self.equation.lhs, self.general.lhs)}


def _steps_of_the_inner(inner: Inner, holds_its_user_data: bool) -> list[Step]:
    reason = (
        "Each device is a whole system, whose symbols have the mark 'in', and a loss there is taken as total. So a "
        r"device fails at the rate $1/\mathrm{MTTDL}$ of that system, which the same rule gives for its chain:"
    )
    steps = [Step(reason, lam, inner.closed_rate, "≈", heading="The inner system")]
    if holds_its_user_data:
        steps.append(Step("The amount to rebuild is that system's user data:", c, inner.user_data))
    return steps


def _briefly(factor: Corrected) -> sp.Expr:
    """A short code's first-order term worked out, if that reads better than its sums."""
    if factor.has(Hit, BinomialTail) or not any(isinstance(side, Named) for side in factor.args):
        return factor
    gain, loss = with_entries(inlined(factor)).args
    if sp.Tuple(gain, loss).has(Special) or sp.count_ops(gain) > _MOST_OPERATIONS_FACTORED:
        return factor
    term = sp.factor(gain - loss)
    if sp.count_ops(term) > _MOST_OPERATIONS_SHOWN:
        return factor
    mean = next(side.args[0].func.__name__ for side in factor.args if isinstance(side, Named)).partition("_")[
        2
    ]
    return 1 + Named(label(f"term_{mean}"), term)


def _level_value(system: System, level: int | str | None) -> dict[sp.Symbol, sp.Expr]:
    if level is None or level == "u":
        return {}
    if not (str(level).isascii() and str(level).isdigit() and len(str(level)) < 10):
        raise InputError("the level must be a whole number, or u to keep it symbolic")
    number = sp.Integer(int(level))
    if (
        number < 1
        or system.at(system.threshold - number).is_nonnegative
        or system.at(number - system.tolerates).is_positive
    ):
        top = system.tolerates if system.chain.code else "m - l"
        raise InputError(f"nothing is rebuilt at level {level}; choose one from d + 1 to {top}")
    return {u: number}
