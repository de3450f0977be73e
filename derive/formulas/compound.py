"""Formulas made from metrics: sums, products, powers and derivatives, at any values.

A compound keeps the tree of what was done. Values go down it to the metrics, where they are checked as at
loading, and each metric takes only those that are its own.
"""

import hashlib
import re
from collections import Counter
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import Any, NamedTuple, TypeAlias

import sympy as sp

from derive.chain import symbols
from derive.derivation.collapse import cancelled, collapse
from derive.derivation.notation import Raised, Slope, Step, Tagged
from derive.derivation.specialise import ROOM, held, is_long, put_in, written_out
from derive.formulas.metric import Result
from derive.formulas.slopes import slope
from derive.printing.display import Equation
from derive.printing.names import one_line
from derive.printing.naming import subexpressions
from derive.printing.text import srepr
from derive.support.errors import InputError, quoted
from derive.symbolic.arithmetic import build, substitute
from derive.symbolic.signs import Signs
from derive.symbolic.special import BinomialTail, Elementary, Hazard, Special, in_plain_sympy

Values = Mapping[sp.Symbol, sp.Expr]


@dataclass(frozen=True)
class Operation:
    function: Any  # of SymPy, such as Add, Pow or log
    operands: tuple["Node", ...]


@dataclass(frozen=True)
class Derivative:
    operand: "Node"
    symbol: sp.Symbol


@dataclass(frozen=True)
class At:
    operand: "Node"
    values: Values  # none of them holds another's symbol


Node: TypeAlias = Result | sp.Expr | Operation | Derivative | At


class _Form(NamedTuple):
    name: sp.Expr  # in the metrics' labels, each tagged with its place in `parts`
    expr: sp.Expr
    parts: tuple[Result, ...] = ()
    constants: Values = {}  # a long code's numbers stay out of the expression
    facts: tuple[sp.Basic, ...] = ()
    is_monomial: bool = True  # in metrics and positive numbers


class Compound:
    """An expression of metrics. `derived.Derived` says what its members are."""

    metric = "formula"
    single = None

    def __init__(self, tree: Node) -> None:
        form = _form(tree, {})
        self.tree, self.parts, self.is_monomial = tree, form.parts, form.is_monomial
        self.meanings = _joined_meanings(self.parts)
        spare = form.expr.free_symbols - self.meanings.keys() - form.constants.keys()
        self.meanings |= dict.fromkeys(spare, "any positive number")
        named = _names_for(form.constants, {symbol.name for symbol in self.meanings})
        self.constants = {named.get(symbol, symbol): value for symbol, value in form.constants.items()}
        self.facts = tuple(fact.xreplace(named) for fact in form.facts)
        self.levelwise, self._name = form.expr.xreplace(named), form.name

    def subs(self, values: Values) -> "Compound":
        return Compound(At(self.tree, values))

    @cached_property
    def _merged(self) -> sp.Expr:
        return cancelled(self.levelwise, Signs(self.facts))

    @cached_property
    def plain(self) -> sp.Expr:
        return in_plain_sympy(held(self._merged, self.constants))

    @cached_property
    def equation(self) -> Equation:
        rhs = self._merged.replace(_is_of_known_degree, lambda polynomial: polynomial.definition())
        rhs, chances = _with_chances_named(rhs)
        given = tuple(
            (symbol, value) for symbol, value in (self.constants | chances).items() if rhs.has(symbol)
        )
        relation = "=" if all(part.is_exact for part in self.parts) else "≈"
        return Equation(self._name.xreplace(dict(self._labels.values())), rhs, relation, given=given)

    @cached_property
    def _labels(self) -> dict[Result, tuple[sp.Expr, sp.Expr]]:
        """For each distinct metric: its name in the form, and as it is shown."""
        distinct = {_label(part): part for part in self.parts}
        keys = {part: (part.lhs, part.tag or part.system.chain.name) for part in distinct.values()}
        alike, seen = Counter(keys.values()), Counter[Any]()
        labels = {}
        for own, part in distinct.items():
            _, tag = key = keys[part]
            seen[key] += 1
            if alike[key] > 1:
                tag += f" {seen[key]}"
            labels[part] = own, Tagged(part.lhs, tag) if len(distinct) > 1 or "=" in tag else part.lhs
        return labels

    @cached_property
    def steps(self) -> tuple[Step, ...]:
        steps = []
        for part, (_, shown) in self._labels.items():
            steps += [*part.steps, Step("That is one part:", shown, part.equation.rhs)]
        return (*steps, Step("Worked out, with the products merged:", self.equation.lhs, self.equation.rhs))

    @property
    def arguments(self) -> dict[sp.Symbol, str]:
        free = self.levelwise.free_symbols - self.constants.keys()
        return {symbol: self.meanings[symbol] for symbol in symbols.in_order(free)}

    @property
    def meaning(self) -> str:
        return "formula in the " + " and the ".join(dict.fromkeys(part.meaning for part in self.parts))

    def for_numbers(self) -> tuple[sp.Expr, Values]:
        return self.levelwise, self.constants

    def superscripts(self, given: str) -> dict[sp.Expr, sp.Expr]:
        """`given` holds pairs CHAIN=TEXT, parted by commas. A word alone is for the calls of the model."""
        chains = sorted({part.system.chain.name for part in self.parts})
        metrics = self.equation.lhs.atoms(Tagged)
        if any(part.tag.partition(",")[0] == "model" for part in self.parts):
            chains.insert(0, "model")
            given = given if "=" in given else f"model={given}"
        renamed: dict[sp.Expr, sp.Expr] = {}
        for pair in given.split(","):
            chain, _, word = map(str.strip, pair.partition("="))
            marked = {
                metric: Raised(metric.args[0], word + (match[1] or ""))
                for metric in metrics
                if (match := re.fullmatch(rf"{re.escape(chain)}([ ,].*)?", metric.args[1].name))
            }
            if not (word and chain in chains and marked):
                raise InputError(
                    f"no metric here is marked {quoted(chain)}; in an expression, --superscript renames the chains "
                    f"that mark its metrics, as in {one_line(chains[0])}=a"
                )
            renamed |= marked
        if len({renamed.get(metric, metric) for metric in metrics}) < len(metrics):
            raise InputError(
                "--superscript gives two different metrics one name; give each chain its own mark"
            )
        return renamed


def _is_of_known_degree(expr: sp.Basic) -> bool:
    return isinstance(expr, Elementary) and expr.args[0].is_Integer


def _with_chances_named(expr: sp.Expr) -> tuple[sp.Expr, dict[sp.Symbol, sp.Expr]]:
    """Names each number that P_s has, as 1 - P_s does not survive rounding. Returns the names' values too."""
    parts = subexpressions(expr)
    tails = [part for part in parts if isinstance(part, BinomialTail | Hazard) and part.args[0] != 1]
    tails = [tail for tail in tails if not tail.args[2].free_symbols]
    chances = sorted({tail.args[2] for tail in tails}, key=srepr)
    named = {chance: sp.Dummy(f"P_s{place}", positive=True) for place, chance in enumerate(chances, 1)}
    if len(chances) == 1 and symbols.P_s not in parts:
        named = {chances[0]: symbols.P_s}
    with_names = expr.xreplace({tail: tail.func(*tail.args[:2], named[tail.args[2]]) for tail in tails})
    return with_names, {symbol: chance for chance, symbol in named.items()}


def _form(node: Node, values: Values) -> _Form:
    if isinstance(node, Result):
        return _of_metric(node, values)
    if isinstance(node, At):
        own = {symbol: substitute(value, values) for symbol, value in node.values.items()}
        return _form(node.operand, {**values, **own})
    if isinstance(node, Derivative):
        return _of_derivative(node, values)
    if not isinstance(node, Operation):
        value = substitute(node, values)
        return _Form(value, value, is_monomial=bool(value.is_positive))
    forms = [_form(operand, values) for operand in node.operands]
    facts = tuple(dict.fromkeys(fact for form in forms for fact in form.facts))
    exprs = [form.expr for form in forms]
    is_opaque = any(
        expr.has(Special) for expr in exprs
    )  # SymPy cannot work those out, so no number can run away
    joined = node.function(*exprs) if is_opaque else build(node.function, *exprs, max_digits=ROOM)
    return _Form(
        node.function(*(form.name for form in forms)),
        _tidied(joined, facts),
        tuple(part for form in forms for part in form.parts),
        {symbol: value for form in forms for symbol, value in form.constants.items()},
        facts,
        _is_monomial(node.function, forms),
    )


def _is_monomial(function: Any, operands: list[_Form]) -> bool:
    """A product of monomials is one, and so is a monomial to a power that is positive or holds no metric."""
    if function is sp.Pow:
        base, exponent = operands
        return base.is_monomial and (exponent.is_monomial or not exponent.parts)
    return function is sp.Mul and all(operand.is_monomial for operand in operands)


def _of_metric(general: Result, values: Values) -> _Form:
    part = general.subs({symbol: value for symbol, value in values.items() if symbol in general.open_symbols})
    if part.system.effects != general.system.effects:
        effect = min(part.system.effects - general.system.effects)
        raise InputError(f"that value would turn {effect} on in a formula without it; give a number")
    put, constants = dict(part.values), {}
    if is_long(put):
        for x in symbols.in_order({symbol for symbol, value in put.items() if value.is_number}):
            constant = sp.Symbol(f"{x.name} {_digest(srepr(put[x]))}", **x.assumptions0)
            constants[constant], put[x] = put[x], constant
    facts = (condition for fact in part.conditions for condition in sp.And.make_args(substitute(fact, put)))
    known = tuple(condition for condition in facts if condition is not sp.true)
    return _Form(_label(part), _tidied(written_out(part.general, put), known), (part,), constants, known)


def _of_derivative(node: Derivative, values: Values) -> _Form:
    """Values that touch the symbol go in after differentiating."""
    x = node.symbol
    late = {symbol: value for symbol, value in values.items() if symbol == x or value.has(x)}
    before = _form(node.operand, {symbol: value for symbol, value in values.items() if symbol not in late})
    after = _form(node.operand, values) if late else before
    for old, new in zip(_form(node.operand, {}).parts if values else after.parts, after.parts, strict=True):
        if old.system.cap != new.system.cap:
            raise InputError(f"the derivative was taken with the cap as {old.system.cap}; give that a value")
    if any(old.system.chain != new.system.chain for old, new in zip(before.parts, after.parts, strict=True)):
        raise InputError(f"the chain becomes another at this {x}, so it has no derivative there; change {x}")
    expr = _tidied(slope(before.expr, x, Signs(before.facts)), before.facts)
    expr = _tidied(put_in(expr, late), after.facts) if late else expr
    constants = {**before.constants, **after.constants}
    return _Form(Slope(after.name, x), expr, after.parts, constants, after.facts, is_monomial=False)


def _tidied(expr: sp.Expr, facts: Iterable[sp.Basic]) -> sp.Expr:
    if expr.has(sp.nan, sp.zoo, sp.oo, -sp.oo, sp.I) or (expr.is_number and expr.is_real is False):
        raise InputError(
            "the formula has no value here; look for a division by zero, the root of a negative number, "
            "or a derivative at the corner of a minimum"
        )
    signs = Signs(facts)
    factors = (_gathered(factor, signs) if factor.is_Add else factor for factor in sp.Mul.make_args(expr))
    return collapse(sp.Mul(*factors), signs, factorials=False)


def _gathered(total: sp.Add, signs: Signs) -> sp.Expr:
    """The sum with the factors that all its terms share taken outside."""
    terms = [term.as_powers_dict() for term in total.args]
    common = sp.S.One
    for base, power in terms[0].items():
        if not base.is_Number and all(base in term for term in terms):
            gaps = [term[base] - power for term in terms]
            if not any(gaps) or (all(sp.S(gap).is_Integer for gap in gaps) and signs.positive(base)):
                common *= base ** (power + min(gaps))
    return common * sp.Add(*(term / common for term in total.args))


def _digest(text: str) -> str:
    return hashlib.sha256(text.encode()).hexdigest()[:16]


def _label(part: Result) -> sp.Expr:
    return Tagged(
        part.lhs,
        _digest(part.system.chain.name + srepr(sp.Tuple(part.general.levelwise, sp.Dict(part.values)))),
    )


def _names_for(constants: Values, taken: set[str]) -> dict[sp.Symbol, sp.Symbol]:
    """m_1, m_2 and so on, for those that a digest tells apart."""
    named = {}
    for constant in (symbol for symbol in constants if " " in symbol.name):
        stem, count = constant.name.split()[0], 1
        while (name := f"{stem}_{count}") in taken:
            count += 1
        taken = taken | {name}
        named[constant] = sp.Symbol(name, **constant.assumptions0)
    return named


def _joined_meanings(parts: Iterable[Result]) -> dict[sp.Symbol, str]:
    meanings, open_ones = dict(symbols.MEANINGS), dict[sp.Symbol, str]()
    for part in parts:
        for x, meaning in part.system.chain.parameters.items():
            if x in part.open_symbols and open_ones.setdefault(x, meaning) != meaning:
                raise InputError(
                    f"{x} is {quoted(open_ones[x])} in one model and {quoted(meaning)} in the other; rename one, "
                    "give one a value first, or give both the same meaning"
                )
            meanings[x] = meaning
        meanings |= part.system.inner.meanings if part.system.inner else {}
    return meanings | open_ones
