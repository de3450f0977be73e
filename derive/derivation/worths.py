"""What the two-amount rule makes of a payoff A^e at any level: in closed form where it closes, else by recurrences.

Both follow the direct path forwards, and give the worth at the first failure of a monomial in A and Z that falls
due at some level. Every rebuild raises the degree by one and brings one S, so the degree tells the moment.
"""

from collections import defaultdict
from collections.abc import Callable, Iterator
from functools import cached_property
from typing import NamedTuple

import sympy as sp

from derive.chain.symbols import M, c, u
from derive.derivation.notation import RATE, SHARE, A, Named, S, Step, a, i, j, label, q, r_tilde, v
from derive.derivation.rule import integrated, monomial
from derive.derivation.two_amounts import TwoAmounts, Z, at_first_level, below, past_first_level
from derive.symbolic.mended import Max, Product, binomial
from derive.symbolic.special import Complete, Recurrence

_Function = Callable[..., sp.Expr]
_OTHERS = sp.Dummy(integer=True, nonnegative=True)  # j - q, whose sign SymPy has to know
_POWER = sp.Dummy(integer=True, nonnegative=True)


class Term(NamedTuple):
    """The value over all paths is the direct path's times 1 + gain - loss. Neither is negative."""

    gain: sp.Expr
    loss: sp.Expr


def power(exponent: sp.Expr) -> _Function:
    return lambda top, *_: top**exponent


def _monomials(polynomial: sp.Expr) -> Iterator[tuple[sp.Expr, sp.Expr, sp.Expr]]:
    """(coefficient, power of A, power of Z), with the powers of S left to the degree."""

    def terms(expr: sp.Expr) -> list[sp.Expr]:  # without multiplying out the chain's own sums
        if expr.is_Add and expr.has(A, Z):
            return [term for part in expr.args for term in terms(part)]
        if not expr.is_Mul:
            return [expr]
        found = [sp.S.One]
        for factor in expr.args:
            found = [so_far * term for so_far in found for term in terms(factor)]
        return found

    gathered: dict[tuple[sp.Expr, sp.Expr], sp.Expr] = defaultdict(lambda: sp.S.Zero)
    for term in terms(polynomial.xreplace({S: sp.S.One})):
        rest, top = monomial(sp.expand_power_base(term), A)
        coefficient, second = monomial(rest, Z)
        gathered[top, second] += coefficient
    return ((_tidied(coefficient), *powers) for powers, coefficient in gathered.items() if coefficient != 0)


def gathered(polynomial: sp.Expr) -> sp.Expr:
    """The polynomial with one term for each product of powers of S and A."""
    by_power: dict[sp.Expr, sp.Expr] = defaultdict(lambda: sp.S.Zero)
    for term in sp.Add.make_args(sp.expand(polynomial)):
        rest, powers = term.as_independent(S, A, as_Add=False)
        by_power[sp.powsimp(powers)] += rest
    return sp.Add(*(sp.factor(rest) * powers for powers, rest in by_power.items()))


def _tidied(coefficient: sp.Expr) -> sp.Expr:
    """The coefficient as a product where it is one, so that 1/(q + 1) - 1/(q + 2) shows its sign."""
    factors = sp.Mul.make_args(sp.factor_terms(coefficient))
    return sp.Mul(*(sp.factor(factor) if factor.is_Add else factor for factor in factors))


class Worths:
    """The worths of payoffs, each relative to the direct path's worth of A^e at the level in question."""

    reading: str  # how the gain and the loss follow from its steps

    def __init__(self, rule: TwoAmounts, e: int) -> None:
        self.rule, self.e, self.first = rule, e, rule.threshold + 1

    def entering(self, level: sp.Expr, index: sp.Symbol) -> Term:
        """The first-order term of the payoff A^e, due on entering `level`. `index` is free to count levels."""
        raise NotImplementedError

    def of(self, polynomial: sp.Expr, level: sp.Expr) -> sp.Expr:
        raise NotImplementedError

    def of_returning(self, level: sp.Expr) -> sp.Expr:
        """The worth of Z, due one level higher."""
        raise NotImplementedError

    @property
    def steps(self) -> list[Step]:
        raise NotImplementedError


def worths(rule: TwoAmounts, e: int) -> Worths:
    return (Closed if closes(rule) else Recurrent)(rule, e)


def closes(rule: TwoAmounts) -> bool:
    return len(rule.kinds) == 1 and rule.delay == 0


class Closed(Worths):
    """One kind of failure and no pause, so F_u is one power of A.

    In units of U_u, the most that level u can hold, the shares left at the failures fill a simplex. Both amounts are
    linear on it, and the mean of a power of a linear function is a complete polynomial in its values at the corners.
    """

    reading = (
        "The rule is linear, so each level's gain and loss is carried down alone, with the induction's $F$ under "
        r"the integral. A power of $A$ is worth its $\psi$, and one of $Z$ that mean times the probability of reaching "
        "the level. Divided by the direct path's value, and summed over the levels, they are"
    )
    _UNIT = sp.Dummy("U", positive=True)

    def _load(self, level: sp.Expr) -> sp.Expr:
        """The failures expected while a level rebuilds the most that it can hold."""
        expected = integrated(self.rule.rebuilding(power(sp.S.Zero), level)) / S
        return Named(label("L", level), expected.xreplace({A: c * Product(SHARE(i), (i, 1, level - 1))}))

    @cached_property
    def _corners(self) -> sp.Lambda:
        """Z when j failures have each come before anything was rebuilt, in units of U_j."""
        (_, added), (kept, _) = (
            self.rule.second_amount(self.rule.kinds[0], level, sp.S.One) for level in (i, i + 1)
        )
        if kept != SHARE(i) * Z:
            raise ArithmeticError("the second amount does not shrink as the units do")
        return sp.Lambda(j, Named(label("zeta", j), 1 + sp.Sum(added, (i, 1, j))))

    def _mean(self, polynomial: sp.Expr, level: sp.Expr, exponent: sp.Expr, more: int = 0) -> sp.Expr:
        """A polynomial's worth over that of A^exponent, in U = U_level. With `more`, it is due so
        many levels higher.
        """
        rebuilds, total = level - self.first, sp.S.Zero
        order = sp.expand(rebuilds + exponent - self.e)
        second_unit = self._UNIT if more else self._UNIT / SHARE(below(level))
        for coefficient, top, second in _monomials(polynomial):
            extra = int(sp.expand(top + second - exponent))
            simplex = sp.rf(exponent + 1, extra) / sp.rf(sp.expand(exponent + rebuilds + 1), extra + more)
            amounts = self._UNIT**top
            if second != 0:
                corners = Complete(second, self._corners, self.rule.threshold, level + more - 1)
                amounts = second_unit**second * corners
            total += coefficient * simplex * M(order + extra + more) / M(order) * amounts
        return total / self._UNIT**exponent

    def _in_loads(self, expr: sp.Expr, level: sp.Expr, loaded: sp.Expr) -> sp.Expr:
        """Writes the rate at the level `loaded`, which is `level` or the one below, in terms of that level's load."""
        unit, load = self._UNIT / (1 if loaded == level else SHARE(loaded)), sp.Dummy(positive=True)
        scaled = expr.xreplace({RATE(loaded): self.rule.total_rate(loaded) * unit / load})
        scaled = sp.powsimp(sp.expand_power_base(scaled), combine="exp", deep=False)
        scaled = sp.Mul(*(base ** sp.expand(times) for base, times in scaled.as_powers_dict().items()))
        if scaled.has(self._UNIT):
            raise ArithmeticError("the first-order term does not close in the loads")
        return scaled.xreplace({load: self._load(loaded)})

    def entering(self, level: sp.Expr, index: sp.Symbol) -> Term:
        rule, above = self.rule, power(_POWER)
        back = self._mean(rule.stepping_down(above, index), index + 1, _POWER)
        gain = self._in_loads(back, index + 1, index).xreplace({_POWER: self.e + level - index - 1})
        ((direct, raised, _),) = _monomials(integrated(rule.rebuilding(above, index)))
        crowded = self._mean(integrated(rule.crowding(above, index)) / direct, index, raised)
        loss = self._in_loads(crowded, index, index).xreplace({_POWER: self.e + level - index - 1})
        highest = level - 2 if level == r_tilde else below(level) - 1  # no range may run backwards
        return Term(
            _summed(gain, index, Max(rule.threshold, 1), highest), _summed(loss, index, self.first, level - 1)
        )

    def of(self, polynomial: sp.Expr, level: sp.Expr) -> sp.Expr:
        loaded = below(level) if polynomial.has(Z) else level
        return self._in_loads(self._mean(polynomial, level, sp.Integer(self.e)), level, loaded)

    def of_returning(self, level: sp.Expr) -> sp.Expr:
        return self._load(level) * self._mean(Z, level, sp.S.One, more=1)

    @property
    def steps(self) -> list[Step]:
        corners = Complete(q, self._corners, self.rule.threshold, u - 1)
        return [
            Step(
                "Let $L_u$ be the failures expected while level $u$ rebuilds the most that it can hold:",
                *self._load(u).args,
            ),
            Step(
                "In units of that most, the shares left at the failures fill a simplex, on which $Z$ is linear. "
                r"At the corner where the first $j$ failures come at once, its value is $\zeta_j$:",
                *self._corners.expr.args,
            ),
            Step(
                "The mean of a power of a linear function over a simplex is a complete symmetric polynomial in "
                r"its values at the corners. Let $h_q(u)$ be that of degree $q$ in the $\zeta_j$ up to $j = u$. "
                "Then on entering level $u$, in units of the most that level $u - 1$ can hold, "
                "$E(Z^q)$ is",
                label("E", Z**q),
                corners / binomial(q + u - self.first, q),
            ),
        ]


def _summed(term: sp.Expr, index: sp.Symbol, first: sp.Expr, last: sp.Expr) -> sp.Expr:
    constant, varying = term.as_independent(index, as_Add=False)
    return constant * sp.Sum(varying, (index, first, last))


class Recurrent(Worths):
    """The worths for any kinds of failure, and a pause. Each table's step is the rule's image of a monomial."""

    reading = (
        "Let $W^+_u(j)$ be the worth of $A^j$ at level $u$ on the paths that have stepped down once, and $W^-_u(j)$ "
        "what the direct path overcounts of it. Each follows the same rule, with one new term at each level. "
        "Relative to the direct path, they are"
    )

    def _table(self, name: str, first: sp.Expr, start: sp.Lambda, step: _Function) -> _Function:
        """The payoff tells only which moments count, so without moments all payoffs share their tables."""
        return table(f"{name}{self.e}" if self.rule.is_random else name, first, start, step)

    def _moved(self, move: _Function, earlier: _Function) -> sp.Expr:
        """The worth of A^i Z^j one level up, term by term of the binomial series of the new Z."""
        constants: dict[sp.Expr, sp.Expr] = {}  # kept whole, as integrating would multiply them out

        def term_of_series(top: sp.Expr, kept: sp.Expr, added: sp.Expr) -> sp.Expr:
            constant, amounts = sp.expand_power_base(kept**q * added**_OTHERS, force=True).as_independent(
                Z, A, a
            )
            constants[name := sp.Dummy(positive=True)] = constant
            return name * top**_POWER * amounts

        term = _worth(integrated(move(term_of_series, u)), earlier, u)
        term = term.xreplace(constants).xreplace({_POWER: _I, _OTHERS: j - q})
        return sp.Sum(binomial(j, q) * term, (q, 0, j))

    @cached_property
    def direct(self) -> _Function:
        rule = self.rule
        first_failure = rule.on_first_failure(lambda amount: amount**_I) * rule.first_second_amount**j
        start = sp.Lambda((_I, j), M(_I + j - self.e) ** int(rule.is_random) * first_failure)
        if rule.threshold != 0:
            lazy = self._table("W_lazy", sp.S.One, start, lambda own: self._moved(rule.waiting, own))
            start = sp.Lambda((_I, j), lazy(self.first, _I, j))
        return self._table("W_direct", self.first, start, lambda own: self._moved(rule.climbing, own))

    def _after(self, name: str, source: sp.Expr) -> _Function:
        """The worth of A^j on the paths that have had their one extra event, which adds `source` at each level."""
        image = integrated(self.rule.climbing(power(j), u))

        def step(own: _Function) -> sp.Expr:
            return _worth(image, lambda level, top, _: own(level, top), u) + source

        return self._table(name, self.first, sp.Lambda(j, 0), step)

    @cached_property
    def _gained(self) -> _Function:
        back = _worth(self.rule.stepping_down(power(_POWER), below(u)), self.direct, u)
        image = integrated(self.rule.climbing(power(j), u))
        source = _worth(image, lambda _, top, __: back.xreplace({_POWER: top}), u)
        return self._after("W_gain", past_first_level(u) * source)

    @cached_property
    def _lost(self) -> _Function:
        return self._after("W_loss", _worth(integrated(self.rule.crowding(power(j), u)), self.direct, u))

    def entering(self, level: sp.Expr, index: sp.Symbol) -> Term:
        direct = self.direct(level, self.e, 0)
        return Term(self._gained(level, self.e) / direct, self._lost(level, self.e) / direct)

    def of(self, polynomial: sp.Expr, level: sp.Expr) -> sp.Expr:
        return _worth(polynomial, self.direct, level) / self.direct(level, self.e, 0)

    def of_returning(self, level: sp.Expr) -> sp.Expr:
        return self.direct(level + 1, 0, 1) / self.direct(level, self.e, 0)

    @property
    def steps(self) -> list[Step]:
        reason = (
            "The rule takes monomials to monomials, so it can be followed upwards from the first failure. Let "
            r"$\psi(u, i, j)$, tabled as $W_u(i, j)$, be the worth of the payoff $A^i Z^j$ at level $u$ of the "
            "direct path. "
        )
        if self.rule.threshold != 0:
            reason += r"$W^\circ$ is the same before the rebuild starts. "
        if self.rule.is_random:
            reason += (
                "A superscript 0 or 1 is the power of $A$ in the final payoff, which decides the moments. "
            )
        reason += "Expanding the new $Z$ by the binomial theorem gives the recurrence"
        return [Step(reason, label("psi", u, _I, j), self.direct(u, _I, j))]


_I = sp.Symbol("i", integer=True, nonnegative=True)  # a power, where notation's i is a level


def _worth(polynomial: sp.Expr, of_monomial: _Function, level: sp.Expr) -> sp.Expr:
    return sp.Add(
        *(weight * of_monomial(level, top, second) for weight, top, second in _monomials(polynomial))
    )


def table(name: str, first: sp.Expr, start: sp.Lambda, step: _Function) -> _Function:
    """The entries of a Recurrence. `step` gives the one at level u + 1 from the table's own entries."""
    rule = sp.Lambda((u, *start.variables), step(sp.Function(name)))
    return lambda *place: Recurrence(label(name), first, start, rule, *place)


def passing(rule: TwoAmounts, level: sp.Expr) -> sp.Expr:
    """The mean amount that a rebuild, left alone, takes through `level`: all that lies there or above at its start."""
    if rule.threshold == 0:
        return rule.on_first_failure(lambda amount: amount)

    def after_failure(held: _Function) -> sp.Expr:
        """The amount at level v. The failure brings up a share of each level, and its other data to level 1."""
        total = sp.S.Zero
        for kind in rule.kinds:
            unexposed = kind.amount - sp.Sum(kind.share(i) * held(u, i), (i, 1, u))
            raised = (
                past_first_level(v) * kind.share(below(v)) * held(u, below(v)) + at_first_level(v) * unexposed
            )
            total += kind.rate(u) / rule.total_rate(u) * ((1 - kind.share(v)) * held(u, v) + raised)
        return total

    start = sp.Lambda(v, at_first_level(v) * rule.on_first_failure(lambda amount: amount))
    held = table("held", sp.S.One, start, after_failure)
    return sp.Sum(held(rule.threshold + 1, v), (v, level, rule.threshold + 1))
