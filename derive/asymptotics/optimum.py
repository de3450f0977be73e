"""r*: the codeword length, as a share of the group, that is best as the group grows without bound."""

from fractions import Fraction
from functools import cached_property

import mpmath
import sympy as sp

from derive.asymptotics import domain, roots, unitless
from derive.asymptotics.continuum import Order, integrated, leading_terms, logarithm
from derive.asymptotics.expansion import Expansion
from derive.asymptotics.scaling import by_logarithms, h, log_by_factors, scaled, t, typical, x
from derive.chain.system import System
from derive.derivation.metrics import METRICS, PATHLESS_METRICS, metric_name
from derive.derivation.notation import Step, label
from derive.printing.display import Equation
from derive.support import limits
from derive.support.errors import InputError
from derive.symbolic.arithmetic import digits as digits_of
from derive.symbolic.mended import unmended

ROOT = label("r_star")
_EFFICIENCIES_TRIED = [
    Fraction(share) for share in ("3/4", "1/2", "1/4", "9/10", "1/10", "999/1000", "1/1000")
]


class NoOptimum(InputError):
    """The question is sound, and the answer is that no interior x is best."""


def check_request(efficiency: Fraction | None, digits: int) -> None:
    if efficiency is not None and not 0 <= efficiency <= 1:
        raise InputError("the efficiency l/m must lie in [0, 1]; give one such as 3/4")
    if not 1 <= digits <= limits.DIGITS:
        raise InputError(f"the digits must be from 1 to the limit of {limits.DIGITS:,}")


def _without_constants(total: sp.Sum) -> sp.Expr:
    ((index, first, last),) = total.limits
    constant, varying = total.function.as_independent(index, as_Add=True)
    return (last - first + 1) * constant + sp.Sum(varying, *total.limits)


class Optimum:
    def __init__(self, system: System, metric: str) -> None:
        self.scaled = scaled(system, metric_name(metric), roughly=True)
        self.name, self.size = self.scaled.metric, self.scaled.size
        if self.name in PATHLESS_METRICS:
            raise InputError(
                f"{self.name} has no best codeword length; --expansion gives it for a large system"
            )
        try:
            self.margins = domain.margins(self.scaled)
        except domain.CannotGrow as reason:
            raise self._refusal(str(reason)) from None
        self.order, self.integral, coefficient = self._leading_order()
        self.gain = coefficient if METRICS[self.name].larger_is_better else by_logarithms(-coefficient)
        # Iliadis (2018) writes log MTTDL ~ k^2 W/2, and Q for minus half the slope of W.
        self.q = unmended(by_logarithms(-self.gain.diff(x)))

    def _refusal(self, reason: str) -> NoOptimum:
        return NoOptimum(
            f"{self.name} of the {self.scaled.system.chain.name} chain has no interior optimum: {reason}"
        )

    def _leading_order(self) -> tuple[Order, sp.Expr | None, sp.Expr]:
        for order, integral in leading_terms(self.scaled).items():
            if (coefficient := integrated(integral)).has(x):
                return order, integral, coefficient
        # The highest power has cancelled, so the corrections to the integrals decide.
        for order, coefficient in Expansion(self.scaled).terms.items():
            if coefficient.has(x) and self.scaled.is_rough and order.power <= 0:
                raise InputError(
                    f"{self.name} hardly depends on the codeword length here; use 'derive optimize'"
                )
            if coefficient.has(x):
                return order, None, coefficient
        raise self._refusal("it does not depend on the codeword length in a large system")

    @cached_property
    def closed_form(self) -> sp.Expr | None:
        return solved(self.q)

    @cached_property
    def equation(self) -> Equation:
        if self.closed_form is not None:
            return Equation(ROOT, self.closed_form)
        return Equation(label("Q", h, ROOT), sp.S.Zero, given=((label("Q", h, x), self.q),))

    @cached_property
    def steps(self) -> tuple[Step, ...]:
        logged, growth = unitless.logged(self.scaled), self.order.in_terms_of(self.size)
        with_one_kind = (
            ", with only the kind of failure whose share is largest" if self.scaled.is_rough else ""
        )
        steps = [
            Step(f"The derived formula{with_one_kind}:", label(self.name), self.scaled.formula, "≈"),
            Step("Its logarithm:", logged, self._logarithm(), "≈"),
        ]
        scaling = f"With $m = x {self.size}$, $m - l = h x {self.size}$ and $u = t {self.size}$"
        if self.integral is not None:
            reason = f"{scaling}, sums become integrals. To leading order:"
            steps.append(Step(reason, logged / growth, self.integral, "≈"))
        scale, twice, half = (2, ", twice that is", "half ") if self.order.power == 2 else (1, "", "")
        reason = (
            f"{scaling}, the leading order"
            if self.integral is None
            else "Done, and signed so that more is better"
        )
        steps.append(Step(f"{reason}{twice}:", label("W", h, x), by_logarithms(scale * self.gain)))
        reason = f"The best $x$ is a root of minus {half}the derivative of $W$ in $x$:"
        steps.append(Step(reason, label("Q", h, x), self.q))
        if self.closed_form is not None:
            steps.append(Step("It can be solved:", ROOT, self.closed_form))
        return tuple(steps)

    def _logarithm(self) -> sp.Expr:
        total = unitless.of_ratios(logarithm(self.scaled.formula) + unitless.offset(self.scaled), self.scaled)
        return by_logarithms(total.replace(lambda y: isinstance(y, sp.Sum), _without_constants))

    def at_efficiency(self, expr: sp.Expr, efficiency: Fraction) -> sp.Expr:
        """`expr` in x alone. At efficiency 0 or 1, its leading term as h tends there."""
        if 0 < efficiency < 1:
            return expr.xreplace({h: 1 - sp.Rational(efficiency)})
        small = sp.Dummy(positive=True)
        near = expr.xreplace({h: small if efficiency == 1 else 1 - small})
        log_small = sp.Dummy()
        series = {
            part: log_by_factors(part.args[0])
            .xreplace({sp.log(small): log_small})
            .series(small, 0, 5)
            .removeO()
            for part in near.atoms(sp.log)
            if part.has(small)
        }
        terms = sp.collect(sp.expand(near.xreplace(series)), small, evaluate=False)
        rising = (terms[power] for power in sorted(terms, key=lambda y: y.as_coeff_exponent(small)[1]))
        first = next((term for term in rising if by_logarithms(term).has(x)), small)
        if first.has(small):
            raise InputError(
                f"the limit at efficiency {efficiency} is not derived for this chain; come near it"
            )
        return by_logarithms(-first.coeff(log_small) if first.has(log_small) else first)

    @cached_property
    def unknowns(self) -> set[sp.Symbol]:
        """What the root depends on, beside the efficiency, and has no value."""
        return sp.Tuple(self._varying_gain, *self.margins).free_symbols - {h, x, t}

    @cached_property
    def _varying_gain(self) -> sp.Expr:
        return self.gain.as_independent(x, as_Add=True)[1]

    def confirm(self) -> None:
        """Refuses a chain that has an interior optimum at none of a range of efficiencies."""
        reasons = []
        for efficiency in _EFFICIENCIES_TRIED if not self.unknowns else ():
            try:
                self.root(efficiency, 5)
                return
            except NoOptimum as reason:
                reasons.append(reason)
        if reasons:
            raise reasons[0]

    def root(self, efficiency: Fraction, digits: int = 20) -> mpmath.mpf:
        check_request(efficiency, digits)
        self.scaled.system.ask_for(self.unknowns)
        # Closer to an end than the digits can tell, for what has no series there.
        near = efficiency if 0 < efficiency < 1 else abs(efficiency - Fraction(1, 10 ** (digits + 8)))
        efficiency = near if self.q.has(sp.Integral) else efficiency
        gain, slope = (self.at_efficiency(expr, efficiency) for expr in (self._varying_gain, self.q))
        near = min(max(near, Fraction(1, 10**12)), 1 - Fraction(1, 10**12))
        parity = 1 - sp.Rational(near)
        margins = [margin.xreplace({h: parity, t: parity * x * t}) for margin in self.margins]
        try:
            return roots.best(gain, slope, margins, digits, 20 + int(3 * digits_of(sp.Rational(efficiency))))
        except roots.NoRange:
            raise self._refusal(
                "at this efficiency no m that grows with the group meets its requirements; "
                "use 'derive optimize' for a finite system"
            ) from None
        except roots.AtTheEdge as edge:
            where = "the shortest codewords" if edge.lower else "the longest codewords"
            growth = self.order.in_terms_of(self.size)
            raise self._refusal(
                f"at leading order, {growth}, it is best with {where} (m/group = {float(edge.edge):.4f}); "
                "use 'derive optimize' for a finite system"
            ) from None

    def exact_limit(self, efficiency: Fraction) -> sp.Expr | None:
        """The root at efficiency 0 or 1 in closed form, where it has one."""
        return None if self.q.has(sp.Integral) else solved(self.at_efficiency(self.q, efficiency))


def solved(q: sp.Expr) -> sp.Expr | None:
    """The root in x of a log(x) - a log(linear in x) + constant, or of a multiple of that."""
    if q.has(sp.Integral):
        return None
    weight = q.coeff(sp.log(x))
    if weight == 0:
        return None
    rest = by_logarithms(sp.expand((q - weight * sp.log(x)) / weight, log=False))
    others = [part for part in rest.atoms(sp.log) if part.has(x)]
    constant = by_logarithms(rest + sp.Add(*others))
    linear = others[0].args[0] if others else sp.S.One
    if len(others) > 1 or constant.has(x) or not linear.is_polynomial(x) or linear.diff(x).has(x):
        return None
    ratio = sp.Mul(*(_exponential(term) for term in sp.Add.make_args(constant)))  # linear/x at the root
    root = linear.subs(x, 0) / (ratio - linear.diff(x))
    return root if typical(root).is_positive else None


def _exponential(term: sp.Expr) -> sp.Expr:
    logs = [factor for factor in sp.Mul.make_args(term) if isinstance(factor, sp.log)]
    return logs[0].args[0] ** (term / logs[0]) if len(logs) == 1 else sp.exp(term)
