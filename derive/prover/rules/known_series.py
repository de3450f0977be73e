"""The series of the logarithm, of Stirling and of Barnes (DLMF 4.6.1, 5.11.1 and 5.17.5).

The rules for limits compute with these very terms, so a proof shows the series that it used.
"""

from collections.abc import Collection

import sympy as sp

from derive.prover.rules.monomial import Monomial, Powers, gathered, over_levels
from derive.prover.steps import Part, Series

ZETA_SLOPE = sp.Dummy("zeta")  # zeta'(-1); a limit is given only where it cancels
BARNES = sp.Function("barnes_G", positive=True)
LOGARITHM, STIRLING, OF_BARNES = "the series of the logarithm, ", "Stirling's series, ", "Barnes's series, "

_LOG_2_PI = sp.log(2) + sp.log(sp.pi)
_LARGE = sp.Dummy("z", positive=True)


def log_terms(excess: sp.Expr) -> tuple[sp.Expr, ...]:
    """Of log(1 + excess), but for O(excess^4)."""
    return tuple(-((-excess) ** power) / power for power in (1, 2, 3))


def stirling_terms(z: sp.Expr, log_z: sp.Expr, reciprocal: sp.Expr) -> tuple[sp.Expr, ...]:
    """Of log Gamma(z), but for O(z^-3)."""
    return (z - sp.S.Half) * log_z, -z, _LOG_2_PI / 2, reciprocal / 12


def barnes_terms(z: sp.Expr, log_z: sp.Expr) -> tuple[sp.Expr, ...]:
    """Of log G(z + 1), but for O(z^-2)."""
    return (z**2 / 2 - sp.Rational(1, 12)) * log_z, -3 * z**2 / 4, z * _LOG_2_PI / 2, ZETA_SLOPE


def stated(used: Collection[str]) -> list[Part]:
    """The sentence that gives those of the series that were used."""
    z = _LARGE
    known = {
        LOGARITHM: Series(sp.log(1 + 1 / z), log_terms(1 / z), z, 4),
        STIRLING: Series(sp.log(sp.gamma(z)), stirling_terms(z, sp.log(z), 1 / z), z, 3),
        OF_BARNES: Series(sp.log(BARNES(z + 1)), barnes_terms(z, sp.log(z)), z, 2),
    }
    parts = [part for name, series in known.items() if name in used for part in (", and ", name, series)]
    if not parts:
        return []
    constant: list[Part] = [", where ", ZETA_SLOPE, " is a constant"] if OF_BARNES in used else []
    return [" For a large ", z, " we use ", *parts[1:], *constant, "."]


def in_gammas(monomial: Monomial, barnes: Powers) -> sp.Expr:
    """The product that the series are applied to, with Gamma and Barnes's G for the factors that telescope."""
    functions = {sp.gamma(z, evaluate=False): power for z, power in monomial.gammas.items()}
    functions |= {BARNES(z): power for z, power in barnes.items()}
    products = (over_levels(gathered(factors), length) for length, factors in monomial.under.items())
    return sp.Mul(gathered(monomial.outside), gathered(functions), *products)
