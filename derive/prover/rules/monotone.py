"""Rule 2: comparisons that a pencil can check. Nothing here asks z3.

Two expressions are compared part by part, since sums, products, powers and minima rise with their parts. What cannot
be taken apart is left to the sign of a difference. Each answer holds wherever both sides have a value.
"""

import itertools
from collections import Counter
from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from functools import cached_property, partial

import sympy as sp

from derive.chain.symbols import M
from derive.prover.problem import Root, flattened, linked_symbols
from derive.prover.rules.differences import EVIDENT, Difference, Known, Link, Reason, joined, known_from
from derive.prover.rules.polynomials import is_arithmetic, variables_of
from derive.prover.samples import Witnesses
from derive.symbolic.factors import looks_negative
from derive.symbolic.facts import facts_of
from derive.symbolic.piecewise import Min
from derive.symbolic.special import AnyError, BinomialTail, Elementary, Hazard, Hit

_MOST_FAILURES = 12  # differences of unknown sign, in one question
_MOST_COMPARISONS = 150  # in one question. Long products can be paired off in very many ways
_HIGHEST_DEGREE = (
    200  # of both sides together. Beyond it each difference takes long, and no reader would check one
)
_MOST_OPERATIONS, _WIDEST_STEP = 400, 3
_ZERO, _ONE = sp.S.Zero, sp.S.One

CANCELLING = "positive factors cancel"
EXTREMES = "a minimum rises with each of its branches"
_PRODUCTS = "a product rises with each of its positive factors"
_MAXIMA = "a maximum rises with each of its branches"
_POWERS = "a power rises with its exponent if its base is above 1, and falls if it is below"
_MOMENTS = "the moments start at 1 and never fall (Lyapunov's inequality)"
_TANGENT = "the logarithm lies below its tangents"
_RECURRENCE = "a factorial, sum or product is the one before it with one more term"
# The direction in which each function moves with each argument, and that law in words.
_MONOTONE: dict[type, tuple[tuple[int, ...], str]] = {
    M: ((1,), _MOMENTS),
    sp.log: ((1,), "the logarithm rises"),
    sp.exp: ((1,), "the exponential function rises"),
    sp.floor: ((1,), "rounding keeps the order"),
    sp.ceiling: ((1,), "rounding keeps the order"),
    Hit: ((-1, 1), "Hit falls with its first argument and rises with its second"),
    AnyError: ((1, 1), "Any rises with each argument"),
    BinomialTail: ((1, -1, 1), "Tail rises with its first and last argument and falls with the second"),
    Hazard: ((1, -1, 1), "Hazard rises with its first and last argument and falls with the second"),
}

_Pair = tuple[sp.Expr, sp.Expr]


class Comparer:
    """Finds reasons on the domain that `conditions` describe. None only means "not found"."""

    def __init__(self, conditions: Sequence[sp.Basic]) -> None:
        self.conditions = flattened(conditions)
        self._answers: dict[tuple[object, ...], Reason | None] = {}
        self._depth = self._failures_left = self._comparisons_left = 0

    @cached_property
    def _assumed(self) -> list[Known]:
        return [fact for condition in self.conditions for fact in known_from(condition)]

    @cached_property
    def witnesses(self) -> Witnesses:
        """A search for what is false takes the longest, and a few numbers rule out most of those."""
        return Witnesses(self.conditions)

    def _once(self, method: Callable[..., Reason | None], *question: object) -> Reason | None:
        """Remembers each answer. A question that leads back to itself gets none on the way."""
        if (key := (method.__name__, *question)) not in self._answers:
            if self._depth == 0:
                self._failures_left, self._comparisons_left = _MOST_FAILURES, _MOST_COMPARISONS
            self._answers[key] = None
            self._depth += 1
            try:
                self._answers[key] = method(*question)
            finally:
                self._depth -= 1
        return self._answers[key]

    def holds(self, condition: sp.Basic) -> Reason | None:
        """For any condition. A quantity that is not to be 0 has to keep one sign."""
        if isinstance(condition, sp.And):
            return joined(map(self.holds, condition.args))
        if isinstance(condition, sp.Or):
            return _first(map(self.holds, condition.args))
        if not isinstance(condition, sp.Rel):
            return EVIDENT if condition is sp.true else None
        ways = ((condition.lhs, condition.rhs), (condition.rhs, condition.lhs))
        if isinstance(condition, sp.Eq):
            return joined(self.at_least(*way) for way in ways)
        if isinstance(condition, sp.Ne):
            return _first(self.at_least(more, less, True) for more, less in ways)
        return self.at_least(condition.gts, condition.lts, "=" not in condition.rel_op)

    def at_least(self, more: sp.Expr, less: sp.Expr, strictly: bool = False) -> Reason | None:
        return self._once(self._compared, more, less, strictly)

    def positive(self, expr: sp.Expr, strictly: bool = True) -> Reason | None:
        return self._once(self._sign, expr, strictly)

    def within(self, index: sp.Symbol, first: sp.Expr, last: sp.Expr) -> "Comparer":
        """`index` must be new to the domain."""
        return Comparer([*self.conditions, sp.Ge(index, first), sp.Le(index, last)])

    # Signs

    def _sign(self, expr: sp.Expr, strictly: bool) -> Reason | None:
        found = None
        if not is_arithmetic(expr) or expr.is_Rational:
            found = self._once(self._sign_of_part, expr, strictly)
        elif expr.is_Mul:
            found = joined(self.positive(factor, strictly) for factor in expr.args)
        elif expr.is_Pow:
            found = self.positive(expr.base, strictly or bool(expr.exp < 0))
        elif not any(term.could_extract_minus_sign() for term in expr.args):
            found = self._each([(term, _ZERO) for term in expr.args], strictly)
        return found or self._by_difference(expr, _ZERO, strictly)

    def _sign_of_part(self, part: sp.Expr, strictly: bool) -> Reason | None:
        """Of a symbol, a number or a function."""
        if facts_of(part).is_positive or (not strictly and facts_of(part).is_nonnegative):
            return EVIDENT
        if part.is_Symbol:
            signs = (fact.sign for fact in self._assumed if fact.gap == part)
            return EVIDENT if any(sign == ">" or not strictly for sign in signs) else None
        args = part.args
        if part.is_Pow or isinstance(part, sp.gamma):
            return self.positive(args[0])
        if isinstance(part, sp.Min | sp.Max):
            return (joined if isinstance(part, sp.Min) else _first)(self.positive(x, strictly) for x in args)
        if isinstance(part, sp.log):
            return joined([self.at_least(args[0], _ONE, strictly)], _MONOTONE[sp.log][1])
        if isinstance(part, sp.factorial | sp.binomial):
            return joined(self.positive(x, False) for x in (args[-1], args[0] - args[-1]))
        if isinstance(part, Hit):
            return self.positive(args[1], strictly)
        if isinstance(part, AnyError):
            return self.positive(args[0], strictly)
        if isinstance(part, BinomialTail | Hazard):
            return joined([self.positive(args[2]), self.at_least(args[0], args[1])]) if strictly else EVIDENT
        if isinstance(part, Elementary):
            return joined([self.positive(args[0], False), self.at_least(args[3] - args[2] + 1, args[0])])
        if isinstance(part, sp.Sum | sp.Product) and len(part.limits) == 1:
            return self._termwise(part, None, strictly)
        return None

    # Comparisons

    def _compared(self, more: sp.Expr, less: sp.Expr, strictly: bool) -> Reason | None:
        if sp.Tuple(more, less).has(sp.zoo, sp.nan):
            return None
        if more == less or (more.has(sp.Sum, sp.Product) and more.as_dummy() == less.as_dummy()):
            return None if strictly else EVIDENT
        if more.is_number and less.is_number:
            return self._sign_of_part(more - less, strictly)
        if less == 0:
            return self.positive(more, strictly)
        self._comparisons_left -= 1
        if self._comparisons_left < 0 or self.witnesses.deny(more, less, strictly):
            return None
        top, bottom, powers = self._cancelled(more, less, strictly)
        if _degree(top) + _degree(bottom) > _HIGHEST_DEGREE:
            return None
        laws = [CANCELLING] if sp.count_ops([top, bottom]) + 1 < sp.count_ops([more, less]) else []
        found = self._with_powers(top, bottom, powers, strictly) if powers else None
        top *= sp.Mul(*(base**exponent for exponent, base in powers.items()))
        if top.is_Rational and bottom.is_Rational:
            return joined([self.at_least(top, bottom, strictly)], *laws)
        for rule in (
            self._by_function,
            self._by_factors,
            self._by_linear_factors,
            self._by_quotients,
            self._by_branches,
        ):
            found = found or rule(top, bottom, strictly)
        found = found or self._by_difference(top, bottom, strictly)
        if found is None and powers:  # the same powers may stand inside sums
            return self._by_difference(more, less, strictly)
        return joined([found], *laws)

    def _each(self, pairs: Sequence[_Pair], strictly: bool, *laws: str) -> Reason | None:
        """In each pair the first is at least the second; and with `strictly`, above it in one."""
        weak = joined((self.at_least(*pair) for pair in pairs), *laws)
        if weak is None or not strictly:
            return weak
        return joined([weak, _first(self.at_least(*pair, strictly=True) for pair in pairs)])

    def _cancelled(
        self, more: sp.Expr, less: sp.Expr, strictly: bool
    ) -> tuple[sp.Expr, sp.Expr, dict[sp.Expr, sp.Expr]]:
        """(top, bottom, powers): the sides compare as top, times the powers, does with bottom.

        The powers are those whose exponent is no whole number, with one positive base for each exponent.
        """
        exponents: dict[sp.Expr, sp.Expr] = {}
        kept: tuple[list[sp.Expr], list[sp.Expr]] = [], []
        for side, own, direction in ((more, kept[0], 1), (less, kept[1], -1)):
            for factor in sp.Mul.make_args(side):
                sign, parts = self._positive_parts(factor)
                own.append(sign)
                for base, exponent in parts:
                    exponents[base] = sp.expand(exponents.get(base, _ZERO) + direction * exponent)
        for factor in [] if strictly else list(kept[0]):
            if factor in kept[1] and self.positive(factor, False):
                kept[0].remove(factor)
                kept[1].remove(factor)
        powers: dict[sp.Expr, sp.Expr] = {}
        for base, exponent in exponents.items():
            if exponent.is_Integer:
                kept[bool(exponent < 0)].append(base ** abs(exponent))
                continue
            scale, shared = exponent.primitive()
            if looks_negative(shared) or (shared.could_extract_minus_sign() and not looks_negative(-shared)):
                scale, shared = -scale, -shared
            shared = sp.factor(shared / scale.q)
            powers[shared] = powers.get(shared, _ONE) * base**scale.p
        return sp.Mul(*kept[0]), sp.Mul(*kept[1]), powers

    def _positive_parts(self, factor: sp.Expr) -> tuple[sp.Expr, list[_Pair]]:
        """(rest, parts): the factor is the rest, times the powers of some positive bases."""
        if factor.is_Rational and factor != 0:
            primes = sp.factorrat(abs(factor), limit=1000).items()
            return sp.sign(factor), [(sp.Integer(prime), sp.Integer(count)) for prime, count in primes]
        if factor.is_Mul:
            split = list(map(self._positive_parts, factor.args))
            return sp.Mul(*(rest for rest, _ in split)), [pair for _, parts in split for pair in parts]
        if factor.is_Pow:
            rest, parts = self._positive_parts(factor.base)
            if rest == 1 or (rest == -1 and factor.exp.is_Integer):
                return rest**factor.exp, [(base, exponent * factor.exp) for base, exponent in parts]
            return factor, []
        content, primitive = factor.primitive() if factor.is_Add else (_ONE, factor)
        for side in (_ONE, -_ONE) if factor.is_Add else (_ONE,):
            if self.positive(side * primitive):
                return side, [*self._positive_parts(content)[1], (side * primitive, _ONE)]
        return factor, []

    def _with_powers(
        self, top: sp.Expr, bottom: sp.Expr, powers: dict[sp.Expr, sp.Expr], strictly: bool
    ) -> Reason | None:
        """Where each of the powers is at least 1, and the other factors need no help from them."""
        each = [self._power_against_one(base, exponent, False) for exponent, base in powers.items()]
        if not all(each) or not self.positive(top, strictly):
            return None
        if found := self.at_least(top, bottom, strictly):
            return joined([*each, found])
        above = (self._power_against_one(base, exponent, True) for exponent, base in powers.items())
        return joined([*each, self.at_least(top, bottom), _first(above)]) if strictly else None

    def _power_against_one(
        self, base: sp.Expr, exponent: sp.Expr, strictly: bool, side: int = 1
    ) -> Reason | None:
        """That the power of a positive base is at least 1, or with the `side` -1 at most 1."""
        for direction in (1, -1):
            if exponent_is_signed := self._by_difference(direction * exponent, _ZERO, strictly):
                more, less = (base, _ONE) if side == direction else (_ONE, base)
                if found := joined([self.at_least(more, less, strictly), exponent_is_signed], _POWERS):
                    return found
        return None

    def _by_function(self, top: sp.Expr, bottom: sp.Expr, strictly: bool) -> Reason | None:
        """Two values of one function compare as their arguments do."""
        if top.func != bottom.func or is_arithmetic(top):
            return None
        if isinstance(top, sp.Sum | sp.Product):
            is_alike = (
                len(top.limits) == len(bottom.limits) == 1 and top.limits[0][1:] == bottom.limits[0][1:]
            )
            return self._termwise(top, bottom, strictly) if is_alike else None
        entry = next((entry for kind, entry in _MONOTONE.items() if isinstance(top, kind)), None)
        if entry is None:
            return None
        moves = zip(entry[0], top.args, bottom.args, strict=True)
        pairs = [(one, other) if direction > 0 else (other, one) for direction, one, other in moves]
        if not strictly or isinstance(top, sp.log | sp.exp):
            return self._each(pairs, strictly, entry[1])
        is_finite = isinstance(top, Hit) and not sp.Tuple(top, bottom).has(Hazard)
        return self._each(pairs[1:], True, entry[1]) if is_finite and top.args[0] == bottom.args[0] else None

    def _termwise(self, top: sp.Expr, bottom: sp.Expr | None, strictly: bool) -> Reason | None:
        """Against a sum or product over the same range, or else against 0."""
        (own, first, last), is_sum = top.limits[0], isinstance(top, sp.Sum)
        may_be_empty = not strictly or (bottom is None and not is_sum)
        if not self.positive(last - first + 1, not may_be_empty):
            return None
        index = sp.Dummy(own.name, integer=True)
        inside, term = self.within(index, first, last), top.function.xreplace({own: index})
        if bottom is None:
            return inside.positive(term, strictly) and EVIDENT
        other = bottom.function.xreplace({bottom.limits[0][0]: index})
        if (is_sum or inside.positive(other, False)) and inside.at_least(term, other, strictly):
            return Reason((), (f"the {'sums' if is_sum else 'products'} compare term by term",))
        return None

    def _by_factors(self, top: sp.Expr, bottom: sp.Expr, strictly: bool) -> Reason | None:
        """Two like factors are compared by themselves, and so are the rest."""
        for factor in _with_functions(top)[:1]:
            for partner in _with_functions(bottom):
                (base, power), (other, its_power) = map(_as_whole_power, (factor, partner))
                if (
                    base.func != other.func
                    or power != its_power
                    or power < 0
                    or (base, other) == (top, bottom)
                ):
                    continue
                pairs = [(base, other), (top / factor, bottom / partner)]
                if all(
                    self.positive(less, False) and self.positive(more, strictly) for more, less in pairs
                ) and (found := self._each(pairs, strictly)):
                    return found
        return None

    def _by_linear_factors(self, top: sp.Expr, bottom: sp.Expr, strictly: bool) -> Reason | None:
        """Two long products are compared factor by factor, each with the one that is most like it."""
        sides = [map(_as_whole_power, sp.Mul.make_args(side)) for side in (top, bottom)]
        above, below = ([base for base, power in side for _ in range(power)] for side in sides)
        if len(above) != len(below) or len(above) < 3 or (sp.Mul(*above), sp.Mul(*below)) != (top, bottom):
            return None
        if _with_functions(top) or _with_functions(bottom) or not all(map(self.positive, (*above, *below))):
            return None
        pairs = []
        for factor in above:
            pairs.append((factor, min(below, key=partial(_unlikeness, factor))))
            below.remove(pairs[-1][1])
        return self._each(pairs, strictly, _PRODUCTS)

    def _by_quotients(self, top: sp.Expr, bottom: sp.Expr, strictly: bool) -> Reason | None:
        """Of several minima, one over another is at least the least quotient of their branches."""
        above, below = _extremes(top, sp.Min), _extremes(bottom, sp.Min)
        if len(above) < 2 or not below or not all(map(self.positive, (top, bottom, *above, *below))):
            return None
        minimum = above[0]
        partner = min(below, key=partial(_unlikeness, minimum))
        quotients = [min((branch / other for other in partner.args), key=_size) for branch in minimum.args]
        for least in (*quotients, Min(*quotients)):
            if bounded := self.at_least(minimum, least * partner):
                link = Reason((Link(minimum / partner, ">=", least),))
                return joined(
                    [bounded, link, self.at_least(top / minimum * least, bottom / partner, strictly)]
                )
        return None

    def _by_branches(self, top: sp.Expr, bottom: sp.Expr, strictly: bool) -> Reason | None:
        """A minimum equals one of its branches, and is at most each of them."""
        harmful = [*_extremes(top, sp.Min), *_extremes(bottom, sp.Max)]
        helpful = [(x, 1) for x in _extremes(bottom, sp.Min)] + [(x, 0) for x in _extremes(top, sp.Max)]
        if helpful and not harmful:
            extreme, place = helpful[0]
            sides = [top, bottom]
            rest = sides[place] / extreme
            if self.positive(rest, False):
                for branch in sorted(extreme.args, key=lambda x: _size(sides[1 - place] / (rest * x))):
                    sides[place] = rest * branch
                    if found := self.at_least(sides[0], sides[1], strictly):
                        return joined([found], _law_of(extreme))
            return None
        if not harmful and (whole := self._by_difference(top, bottom, strictly)):
            return whole
        inner = (part for part in variables_of(top, bottom) if isinstance(part, sp.Min | sp.Max))
        for extreme in [*harmful, *inner][:1]:
            cases = ([_replaced(side, extreme, branch) for side in (top, bottom)] for branch in extreme.args)
            return joined((self.at_least(more, less, strictly) for more, less in cases), _law_of(extreme))
        return None

    # Differences

    def _by_difference(self, more: sp.Expr, less: sp.Expr, strictly: bool) -> Reason | None:
        return self._once(self._difference, more, less, strictly)

    def _difference(self, more: sp.Expr, less: sp.Expr, strictly: bool) -> Reason | None:
        if self._failures_left <= 0 or sp.count_ops(more - less) > _MOST_OPERATIONS:
            return None
        gap = self._in_shared_parts(more - less)
        laws = [_RECURRENCE] if gap != more - less else []
        if gap.is_Rational:
            link = Link(more, ">" if gap > 0 else ">=", less)
            is_worth_stating = gap != 0 and not more.is_number
            return joined(
                [self._sign_of_part(gap, strictly), Reason((link,) if is_worth_stating else ())], *laws
            )
        if self.witnesses.deny(more, less, strictly):
            return None
        functions = [part for part in variables_of(gap) if not part.is_Symbol]
        known = [fact for part in functions for fact in self._known_of(part)]
        for one, other in itertools.permutations(functions, 2):
            if one.func == other.func and (one, other) != (more, less):
                known += _known(one - other, partial(self.at_least, one, other))
        usable = [
            fact
            for fact in self._assumed
            if all(part.is_Symbol or part in functions for part in variables_of(fact.gap))
        ]
        reached = linked_symbols(gap.free_symbols, [fact.gap for fact in usable])
        known = [*(fact for fact in usable if fact.gap.free_symbols & reached), *known]
        signs = {}
        for part in variables_of(gap, *(fact.gap for fact in known)):
            for sign in (">", ">="):
                if part not in signs and self._once(self._sign_of_part, part, sign == ">"):
                    signs[part] = sign
        with suppress(OverflowError, ZeroDivisionError):
            if found := Difference(gap, known, signs, self.witnesses).reason(more, less, strictly):
                return joined([found], *laws)
        self._failures_left -= 1
        return None

    def _known_of(self, part: sp.Expr) -> Iterator[Known]:
        """The bounds on one value of a function."""
        if isinstance(part, sp.Min | sp.Max):
            side = 1 if isinstance(part, sp.Min) else -1
            yield from (Known(side * (branch - part), ">=") for branch in part.args)
        elif isinstance(part, Root):
            yield Known(1 - part, ">")
            yield Known(part.equation(part), "==", Reason((), ("the root solves its equation",)))
        elif part.func == M:
            is_one = self.at_least(_ONE, part.args[0])
            yield Known(part - 1, "==" if is_one else ">=", Reason((), (_MOMENTS,)))
        elif (
            isinstance(part, BinomialTail) and self.positive(part.args[1]) and self.positive(1 - part.args[2])
        ):
            yield Known(1 - part, ">")
        elif isinstance(part, Hit | BinomialTail | AnyError):
            yield Known(1 - part, ">=")
        elif isinstance(part, sp.log | sp.exp):
            value, logarithm = (part.args[0], part) if isinstance(part, sp.log) else (part, part.args[0])
            sign = ">" if isinstance(part, sp.log) and self.holds(sp.Ne(value, 1, evaluate=False)) else ">="
            for gap in (value - 1 - logarithm, logarithm - 1 + 1 / value):
                yield Known(gap, sign, Reason((Link(gap, sign, _ZERO),), (_TANGENT,)))
        elif part.is_Pow and self.positive(part.base):
            for side, least in itertools.product((1, -1), (0, 1)):
                shown = partial(self._power_against_one, part.base, part.exp - least, side=side)
                yield from _known(side * (part - part.base**least), shown)

    def _in_shared_parts(self, gap: sp.Expr) -> sp.Expr:
        """With each factorial, sum or product that goes a little beyond another written in terms of that one."""
        own = variables_of(gap)
        parts = [
            part for part in variables_of(*(fact.gap for fact in self._assumed), gap) if not part.is_Symbol
        ]
        for (place, short), (its_place, long) in itertools.permutations(enumerate(parts), 2):
            extended = self._extended(short, long) if long in own and short.func == long.func else None
            if extended is not None and (extended != short or place < its_place):
                return self._in_shared_parts(_replaced(gap, long, extended))
        return gap

    def _extended(self, short: sp.Expr, long: sp.Expr) -> sp.Expr | None:
        if isinstance(short, sp.factorial | sp.gamma):
            step, start = long.args[0] - short.args[0], short.args[0] + int(isinstance(short, sp.factorial))
            is_near = step.is_Integer and 0 < step <= _WIDEST_STEP
            return short * sp.prod(start + place for place in range(step)) if is_near else None
        if not isinstance(short, sp.Sum | sp.Product) or len(short.limits) + len(long.limits) > 2:
            return None
        (index, first, last), (own, start, end), shared = (
            short.limits[0],
            long.limits[0],
            sp.Dummy(integer=True),
        )
        is_alike = short.function.xreplace({index: shared}) == long.function.xreplace({own: shared})
        if not (is_alike and first == start and (end - last).is_Integer and 0 <= end - last <= _WIDEST_STEP):
            return None
        terms = (long.function.xreplace({own: last + step}) for step in range(1, end - last + 1))
        whole = (sp.Add if isinstance(short, sp.Sum) else sp.Mul)(short, *terms)
        return whole if self.positive(last - first + 1, False) and not whole.has(sp.zoo, sp.nan) else None


def _first(reasons: Iterator[Reason | None]) -> Reason | None:
    return next(filter(None, reasons), None)


def _known(gap: sp.Expr, shown: Callable[[bool], Reason | None]) -> list[Known]:
    """That the gap is positive or else not negative, as far as it is `shown` with and without strictness."""
    if (weak := shown(False)) is None:
        return []
    strict = shown(True)
    return [Known(gap, ">", strict) if strict else Known(gap, ">=", weak)]


def _replaced(expr: sp.Expr, part: sp.Expr, value: sp.Expr) -> sp.Expr:
    """Only where it is one of the variables. Within a sum, the same letters may mean something else."""
    if expr == part or not expr.args or not is_arithmetic(expr):
        return value if expr == part else expr
    return expr.func(*(_replaced(arg, part, value) for arg in expr.args))


def _law_of(extreme: sp.Expr) -> str:
    return EXTREMES if isinstance(extreme, sp.Min) else _MAXIMA


def _size(expr: sp.Expr) -> tuple[int, int, int]:
    """Of two quotients, the one in which more has cancelled is the smaller. Rates count before whole numbers."""
    symbols = expr.free_symbols
    return sum(not symbol.is_integer for symbol in symbols), len(symbols), sp.count_ops(expr)


def _unlikeness(one: sp.Expr, other: sp.Expr) -> int:
    """How many of their symbols and numbers the two do not have in common."""
    first, second = (Counter(x for x in sp.preorder_traversal(expr) if x.is_Atom) for expr in (one, other))
    return (first - second).total() + (second - first).total()


def _as_whole_power(factor: sp.Expr) -> tuple[sp.Expr, int]:
    return (factor.base, int(factor.exp)) if factor.is_Pow and factor.exp.is_Integer else (factor, 1)


def _with_functions(product: sp.Expr) -> list[sp.Expr]:
    """The factors that are no fractions of polynomials in the symbols."""
    return [x for x in sp.Mul.make_args(product) if not all(part.is_Symbol for part in variables_of(x))]


def _extremes(product: sp.Expr, kind: type) -> list[sp.Expr]:
    """The factors that are minima, or maxima. A square is listed twice."""
    powers = map(_as_whole_power, sp.Mul.make_args(product))
    return [base for base, power in powers if isinstance(base, kind) for _ in range(power)]


def _degree(product: sp.Expr) -> int:
    """The number of its factors that are no numbers, where a whole power counts as so many."""
    factors = (factor for factor in sp.Mul.make_args(product) if not factor.is_number)
    return sum(abs(int(factor.exp)) if factor.is_Pow and factor.exp.is_Integer else 1 for factor in factors)
