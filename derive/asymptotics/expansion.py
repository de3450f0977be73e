"""A metric's logarithm in powers of the group size, down to the constant term.

A product of linear factors is a ratio of Gamma and Barnes G functions, whose series give every order.
"""

from collections import defaultdict
from functools import cached_property

import sympy as sp

from derive.asymptotics.continuum import Order
from derive.asymptotics.scaling import Scaled, by_logarithms, h, leading, log_by_factors, typical, x
from derive.derivation.notation import Named, inlined, label
from derive.kernels import linear_products
from derive.support.errors import InputError
from derive.support.precision import mp, ordinary
from derive.symbolic.factors import powers
from derive.symbolic.masks import Mask
from derive.symbolic.mended import unmended
from derive.symbolic.piecewise import Min
from derive.symbolic.signs import Signs

_TERMS = 3  # of each series in 1/size: an exponent grows at most as size^2
_LOG_SIZE, _BREAK = sp.Dummy("L"), sp.Dummy("phi_hat", positive=True)


class Expansion:
    """What it leaves out is of order 1/size, at a fixed h and x in (0, 1)."""

    def __init__(self, metric: Scaled) -> None:
        self.metric, self.size = metric, metric.size
        self.capped_share: sp.Expr | None = None  # of the group size: the levels that the cap slows
        total = sp.Add(*(self._of_factor(*power) for power in powers(metric.formula)))
        # Hidden, or `expand` would multiply the size into them.
        mask = Mask(lambda x: isinstance(x, sp.log) or (x.is_Pow and x.exp.is_negative and x.base.is_Add))
        total = sp.expand(mask.hide(total))
        if any(part.has(self.size) for part in mask.marks):
            raise InputError("this chain's factors have no series in powers of the group size")
        found: dict[Order, sp.Expr] = defaultdict(lambda: sp.S.Zero)
        for term in sp.Add.make_args(total):
            coefficient, growth = term.as_independent(self.size, _LOG_SIZE, as_Add=False)
            power = growth.subs(_LOG_SIZE, 1).as_coeff_exponent(self.size)[1]
            if power >= 0:
                found[Order(power, growth.has(_LOG_SIZE))] += mask.show(coefficient)
        tidied = {order: by_logarithms(found[order]) for order in sorted(found, reverse=True)}
        self._terms = {order: coefficient for order, coefficient in tidied.items() if coefficient != 0}

    def _named(self, expr: sp.Expr) -> sp.Expr:
        return (
            expr.xreplace({_BREAK: Named(label("phi_hat"), self.capped_share)}) if self.capped_share else expr
        )

    @cached_property
    def shown_terms(self) -> dict[Order, sp.Expr]:
        return {order: self._named(coefficient) for order, coefficient in self._terms.items()}

    @cached_property
    def terms(self) -> dict[Order, sp.Expr]:
        return {order: inlined(coefficient) for order, coefficient in self.shown_terms.items()}

    @cached_property
    def expr(self) -> sp.Expr:
        terms = (order.in_terms_of(self.size) * coefficient for order, coefficient in self.terms.items())
        return unmended(sp.Add(*terms))

    def shift(self) -> tuple[sp.Expr, sp.Expr]:
        """(N, D): a step of Newton's method from the leading order's optimum x moves it by -N/(size D)."""
        varying = {order: self._slope(term) for order, term in self._terms.items() if term.has(x, _BREAK)}
        top = max(varying)
        if top.has_log or varying[top].has(_BREAK):
            raise InputError(f"the optimum of {self.metric.metric} has no correction in 1/{self.size}")
        following = [(order, slope) for order, slope in varying.items() if order.power == top.power - 1]
        push = sp.Add(*(sp.log(self.size) ** int(order.has_log) * slope for order, slope in following))
        return self._named(push), by_logarithms(varying[top].diff(x))

    def _slope(self, term: sp.Expr) -> sp.Expr:
        # The break moves with the last level, or else stays where its term's own slope is zero.
        moving = [end.diff(x) for end in self.capped_share.args if end.has(x)] if self.capped_share else []
        return by_logarithms(term.diff(x) + sum(moving) * term.diff(_BREAK))

    def _of_factor(self, base: sp.Expr, exponent: sp.Expr) -> sp.Expr:
        exponent = self._scaled(exponent)
        if isinstance(base, sp.factorial | sp.gamma):
            return exponent * self._log_gamma(
                self._scaled(base.args[0]) + int(isinstance(base, sp.factorial))
            )
        if not isinstance(base, sp.Product):
            return exponent * self._log(self._scaled(base))
        pieces, rest = linear_products.split(base.function, base.limits[0], self._signs_within(base))
        if rest != 1:
            raise InputError(f"an expansion needs factors that are linear in the level, which {rest} is not")
        total = sp.S.Zero
        for piece in pieces:
            if isinstance(piece, linear_products.Constant):
                total += self._scaled(piece.exponent) * self._log(self._scaled(piece.base))
                continue
            start, length, first, step = map(self._scaled, piece)
            top = self._log_gamma(start + length)
            total += first * (top - self._log_gamma(start))
            if step != 0:
                total += step * (length * top - self._log_barnes(start + length) + self._log_barnes(start))
        return exponent * total

    def _signs_within(self, product: sp.Product) -> Signs:
        """A factor such as k - 2u, large at the first levels, stays positive through the chain's domain."""
        index, facts = product.limits[0][0], []
        for base, _ in powers(product.function):
            if base.has(index) and base.is_polynomial(index):
                growth, scale = leading(self.metric.of(base.subs(index, 0)), self.size)
                if growth.is_positive and typical(scale).is_positive:
                    facts.append(sp.Ge(base, 0, evaluate=False))
        return self.metric.signs.given(*facts)

    def _scaled(self, expr: sp.Expr) -> sp.Expr:
        """The expression in h, x and the size, with each minimum or maximum replaced by the bound that decides it."""
        if isinstance(expr, sp.floor):  # a factor is 1 at its break, so rounding that costs only 1/size
            return self._scaled(expr.args[0])
        if isinstance(expr, sp.Min | sp.Max) and self.metric.of(expr).has(self.size):
            return self._extreme(expr.func, [self._scaled(arg) for arg in expr.args])
        return expr.func(*map(self._scaled, expr.args)) if expr.args else self.metric.of(expr)

    def _extreme(self, kind: type, args: list[sp.Expr]) -> sp.Expr:
        growths, is_least = [leading(arg, self.size) for arg in args], issubclass(kind, sp.Min)
        top = (min if is_least else max)(order for order, _ in growths)
        rivals = {slope: arg for arg, (order, slope) in zip(args, growths, strict=True) if order == top}
        if is_least and rivals.keys() == {1, h * x}:
            return rivals[h * x]
        if len(rivals) == 1 == sum(order == top for order, _ in growths):
            return next(iter(rivals.values()))
        share = Min(*(sp.expand(slope) for slope in rivals))
        exact = all(sp.expand(arg - slope * self.size) == 0 for slope, arg in rivals.items())
        if not is_least or h * x not in rivals or not exact or self.capped_share not in (None, share):
            raise InputError(f"cannot tell which of {' and '.join(map(str, args))} binds; drop the cap")
        self.capped_share = share
        return _BREAK * self.size

    def _log(self, base: sp.Expr) -> sp.Expr:
        growth, scale = leading(base, self.size)
        if not base.has(self.size):
            return log_by_factors(base)
        small = sp.Dummy(positive=True)
        excess = (base / (scale * self.size**growth) - 1).xreplace({self.size: 1 / small})
        if not excess.is_rational_function(small):
            raise InputError(f"an expansion needs rational factors, which {base} is not")
        excess = sp.cancel(excess)
        excess = excess if excess.is_polynomial(small) else sp.series(excess, small, 0, _TERMS).removeO()
        rest: sp.Expr = sum((-1) ** (j + 1) * excess**j / j for j in range(1, _TERMS))
        return growth * _LOG_SIZE + log_by_factors(scale) + rest.xreplace({small: 1 / self.size})

    def _log_gamma(self, z: sp.Expr) -> sp.Expr:
        if not (z := sp.expand(z)).has(self.size):
            return sp.log(sp.gamma(z))
        growth, scale = leading(z, self.size)
        return (z - sp.S.Half) * self._log(z) - z + _LOG_2_PI / 2 + 1 / (12 * scale * self.size**growth)

    def _log_barnes(self, z: sp.Expr) -> sp.Expr:
        """log G(z + 1)."""
        if (z := sp.expand(z)).has(self.size):
            return (
                (z**2 / 2 - sp.Rational(1, 12)) * self._log(z)
                - 3 * z**2 / 4
                + z * _LOG_2_PI / 2
                + _ZETA_SLOPE
            )
        if not z.is_number:
            raise InputError(f"the constant term needs the value of {z}; give its parameters values")
        with mp.workdps(30):
            return sp.Float(ordinary(mp.log(mp.barnesg(z.evalf(30) + 1))), 30)


_LOG_2_PI = sp.log(2) + sp.log(sp.pi)
_ZETA_SLOPE = sp.Float("-0.165421143700450929213919660243", 30)  # zeta'(-1), the constant in Barnes's series
