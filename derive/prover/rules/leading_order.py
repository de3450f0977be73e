"""Rule 12: the leading order of a metric's logarithm, uniformly over all codes.

With m = x k and l = (1 - h) x k, log(metric) = f(k) + k^q gain(h, x) + O(k^(q - 1) log k), where the constant does
not depend on m or l, and gain is continuous. So the best m/k tends to gain's greatest point, if that is unique.
"""

from typing import NamedTuple

import sympy as sp

from derive.prover.problem import Growing
from derive.prover.rules import known_series
from derive.prover.rules.monomial import INDEX, Monomial, Powers, Unsupported, require
from derive.prover.rules.rewriting import rewritten
from derive.prover.rules.solver import Solver

_LOG_SIZE = sp.Dummy("L")


class LeadingOrder(NamedTuple):
    order: int  # q
    gain: sp.Expr
    telescoped: sp.Expr  # the metric in the form that the series were applied to
    series: list[str]  # those that were


def leading_order(growing: Growing, x: sp.Symbol, finite: Solver, scaled: Solver) -> LeadingOrder:
    """`finite` knows the domain of the codes; `scaled` knows that h and x are in (0, 1)."""
    monomial = Monomial(finite)
    require(monomial.absorb(growing.expr, sp.S.One) > 0)
    parts = _Parts(growing, *monomial.with_barnes(), scaled)
    for order in (2, 1):
        gain = sp.expand(rewritten(parts.coefficient(order), scaled), log=False)
        require(not gain.coeff(_LOG_SIZE).has(x))
        if gain.has(x):
            tables = {known_series.STIRLING: parts.monomial.gammas, known_series.OF_BARNES: parts.barnes}
            used = [name for name, table in tables.items() if table]
            telescoped = known_series.in_gammas(parts.monomial, parts.barnes)
            return LeadingOrder(order, gain.subs(_LOG_SIZE, 0), telescoped, used)
    raise Unsupported


class _Parts:
    def __init__(self, growing: Growing, monomial: Monomial, barnes: Powers, scaled: Solver) -> None:
        self.size, self.scaling, self.scaled = growing.size, dict(growing.scaling), scaled
        self.monomial, self.barnes = monomial, barnes
        self.sizes = (self.size, *self.scaling)
        self.others = growing.expr.free_symbols & {x for x in growing.bound if x not in self.sizes}

    def coefficient(self, order: int) -> sp.Expr:
        """Of size^order. It requires that no part is larger, and that the rest is smaller by size/log(size)."""
        finite, total = self.monomial.solver, sp.S.Zero
        for base, exponent in self._varying(self.monomial.outside):
            if base.has(*self.sizes):
                require(self._is_tame(base, finite))
                self._top(exponent, order - 1)
            else:
                total += self._top(exponent, order) * sp.log(base)
        for length, factors in self.monomial.under.items():
            for base, exponent in self._varying(factors, length):
                require(order == 2 and not exponent.has(INDEX, *self.sizes))
                require(self._is_tame(base, self.monomial.over(1, length)))
                self._top(length, 1)
        for z, exponent in self._varying(self.monomial.gammas):
            slope, log_z = self._argument(z)
            total += self._top(exponent, order - 1) * slope * (log_z - 1)
        for z, exponent in self._varying(self.barnes):
            slope, log_z = self._argument(z)
            total += self._top(exponent, order - 2) * slope**2 * (log_z / 2 - sp.Rational(3, 4))
        return total

    def _varying(self, table: Powers, length: sp.Expr = sp.S.One) -> list[tuple[sp.Expr, sp.Expr]]:
        """The factors that depend on the code. The others cannot move the optimum."""
        found = [pair for pair in table.items() if sp.Tuple(*pair, length).has(*self.scaling)]
        require(not any(sp.Tuple(*pair, length).has(*self.others) for pair in found))
        return found

    def _top(self, polynomial: sp.Expr, degree: int) -> sp.Expr:
        require(polynomial.is_polynomial(*self.sizes))
        require(sp.Poly(polynomial, *self.sizes).total_degree() <= degree)
        return sp.factor(sp.expand(polynomial.xreplace(self.scaling)).coeff(self.size, degree))

    def _argument(self, z: sp.Expr) -> tuple[sp.Expr, sp.Expr]:
        """z/size and log z, to leading order. Away from 0, where Gamma has its pole."""
        slope = self._top(z, 1)
        require(self.monomial.solver.holds(z >= 1) and (slope == 0 or self.scaled.positive(slope)))
        return slope, sp.log(slope) + _LOG_SIZE if slope != 0 else sp.S.Zero

    def _is_tame(self, base: sp.Expr, solver: Solver) -> bool:
        """Whether it lies between two powers of the size."""
        if not base.has(INDEX, *self.sizes) or (base.is_integer and base.is_polynomial(INDEX, *self.sizes)):
            return solver.positive(base)
        if base.is_Pow:
            return base.exp.is_Rational and self._is_tame(base.base, solver)
        is_monotone = isinstance(base, sp.Add | sp.Mul | sp.Min | sp.Max)
        return is_monotone and all(self._is_tame(arg, solver) for arg in base.args)
