"""The papers' order of terms and factors, for both printers."""

from functools import lru_cache
from typing import NamedTuple

import sympy as sp
from sympy.core.function import AppliedUndef

from derive.chain.symbols import P_s, b, c, delta, lam
from derive.printing import digits, names
from derive.symbolic.factors import looks_negative
from derive.symbolic.mended import Product

_EARLY = ("n", "k", "R", "m", "r_tilde", "l", "d", "q", "t", "u", "e", "j", "i", "v", "h", "x")
_LATE = ("f_cor", "J", "phi", "B_max", "lam", "mu", "c", "b", "s", "delta", "P_s", "S", "A", "a")
_LONGEST_PLAIN_NUMBER = 10**15
_spelling = lru_cache(maxsize=4096)(digits.plain)  # breaks ties; breaking a line asks again and again


def _rank(name: str) -> tuple[int, str]:
    if name in _EARLY:
        return _EARLY.index(name), ""
    return (100 + _LATE.index(name), "") if name in _LATE else (50, name)


def terms(total: sp.Expr) -> list[sp.Expr]:
    """The terms, highest degree first and the constant last, but never starting with a minus: m - l + 1."""

    def key(term: sp.Expr) -> tuple:
        powers = [factor.as_base_exp() for factor in sp.Mul.make_args(term) if not factor.is_number]
        plain = [(_rank(base.name), -power) for base, power in powers if base.is_Symbol and power.is_Rational]
        return (
            term.has(sp.Sum, sp.Integral),
            -sum(power for base, power in powers if base == delta and power.is_Integer),
            term.has(sp.log),
            term.is_number,
            len(plain) < len(powers),
            sum(power for _, power in plain),
            sorted(plain),
            sp.default_sort_key(term),
        )

    ordered = sorted(sp.Add.make_args(total), key=key)
    if 1 in ordered and any(
        call.func.__name__.startswith(("gain_", "loss_", "term_")) for call in total.atoms(AppliedUndef)
    ):
        ordered.sort(key=lambda term: term != 1)  # a correction factor reads 1 + ε
    first = next((term for term in ordered if not is_negative(term)), ordered[0])
    ordered.remove(first)
    return [first, *ordered]


def is_negative(term: sp.Expr) -> bool:
    return bool(term.as_coeff_Mul()[0].is_extended_negative)


def leading_sign(term: sp.Expr) -> str:
    return "-" if is_negative(term) else ""


def inverted(factor: sp.Expr) -> sp.Expr | None:
    """The reciprocal of a power that belongs below the line; None for any other factor."""
    if factor.is_Pow and is_negative(factor.exp):
        return power(factor.base, unsigned(factor.exp))
    if factor.is_Pow and factor.exp.is_Add and factor.exp.is_integer and looks_negative(factor.exp):
        stays_above = factor.base == 1 - P_s or _counts_down(factor.exp)  # the first is a binomial term's
        return None if stays_above else power(factor.base, -factor.exp)
    return None


def _counts_down(exponent: sp.Expr) -> bool:
    """Whether it is like 3 - u or g + 1 - u, which is what a code makes of m - l - u."""
    negative = [-term for term in exponent.args if is_negative(term)]
    if len(negative) != 1 or not (negative[0].is_Symbol and negative[0].name in ("u", "i", "j", "v")):
        return False
    return bool(exponent + negative[0] != 1)


def unsigned(term: sp.Expr) -> sp.Expr:
    coefficient, rest = term.as_coeff_Mul()
    if not is_negative(term):
        return term
    if coefficient == -1 or rest == 1:
        return rest if coefficient == -1 else -coefficient
    return sp.Mul(-coefficient, *sp.Mul.make_args(rest), evaluate=False)


def bounds(extreme: sp.Expr) -> list[sp.Expr]:
    """The arguments of min or max, with the cap or a constant last."""
    return sorted(extreme.args, key=lambda x: (x.is_number, "B_max" in str(x.free_symbols), _spelling(x)))


class Fraction(NamedTuple):
    """Factors that stand together, above and below one line."""

    above: list[sp.Expr]
    below: list[sp.Expr]


def power(base: sp.Expr, exponent: sp.Expr) -> sp.Expr:
    return base if exponent == 1 else sp.Pow(base, exponent, evaluate=False)


def _kind(factor: sp.Expr) -> int:
    """Factors of one kind share a fraction, and the kinds come in this order."""
    base, exponent = factor.as_base_exp() if factor.is_Pow else (factor, sp.S.One)
    if isinstance(base, sp.Sum | sp.Integral):
        return 9
    if isinstance(base, sp.Product):
        return 8 if base.has(sp.Min) else 7
    if not exponent.is_Rational:
        return 8 if isinstance(base, sp.Min) else 5 if base.has(P_s) and base.is_polynomial() else 2
    name = names.unmarked(base.func.__name__)
    if isinstance(base, sp.factorial | sp.binomial | sp.gamma) or name == "barnes_G":
        return 3
    if isinstance(base, sp.Function) and name == "M":
        return 4
    if isinstance(base, sp.hyper | sp.log | sp.exp) or name in ("F", "f", "e"):
        return 6
    return 5 if base.is_Add and base.has(sp.Sum, delta, sp.log) else 0


def _factor_key(factor: sp.Expr) -> tuple:
    base = factor.base if factor.is_Pow else factor
    if base.is_number:
        return (-2, ""), 0, float(abs(base)) if base.is_Integer and abs(base) < 10**9 else 0, ""
    if base.is_Symbol:
        return _rank(base.name), 0, 0, ""
    if isinstance(base, sp.Product):
        return (0, ""), 0 if base.limits[0][1] == 1 else 1, 0, _spelling(base)
    if base == 1 - P_s or isinstance(base, sp.Min | sp.Max) or base.func.__name__.startswith(("e_", "mttdl")):
        return (200, ""), 0, 0, _spelling(base)
    inner = base.args[0] if isinstance(base, sp.factorial) else base
    if inner.is_Add or inner.is_Symbol:
        first = min((_rank(symbol.name) for symbol in inner.free_symbols), default=(0, ""))
        constant = inner.as_coeff_Add()[0]
        return (60, ""), first, float(abs(constant)) if abs(constant) < 10**9 else 0, _spelling(base)
    return (70, ""), 0, 0, _spelling(base)


def fractions(product: sp.Expr) -> list[Fraction]:
    """A product that is not negative, as the fractions to print in turn. lam c/b stays together."""
    factors = [part for factor in sp.Mul.make_args(product) for part in _number_split(factor)]
    kinds: dict[tuple[int, int], Fraction] = {}
    rho = _rho_power(factors)
    if rho:
        sharing = {lam: rho, c: rho, b: -rho}
        split = [
            factor.as_base_exp() if factor.as_base_exp()[0] in sharing else (factor, 1) for factor in factors
        ]
        factors = [power(base, n - sharing.get(base, 0)) for base, n in split if n != sharing.get(base, 0)]
        kinds[1, 0] = Fraction([power(lam * c / b if rho > 0 else b / (lam * c), abs(rho))], [])
    for position, factor in enumerate(sorted(factors, key=_factor_key)):
        kind = _kind(factor)
        alone = kind == 2 or kind >= 5
        group = kinds.setdefault((kind, position if alone else 0), Fraction([], []))
        if factor.is_Pow and isinstance(factor.base, sp.Product) and factor.exp == -1:  # too tall to go below
            group.above.append(Product(1 / factor.base.function, *factor.base.limits))
        elif (reciprocal := inverted(factor)) is not None:
            group.below.append(reciprocal)
        else:
            group.above.append(factor)
    return [kinds[key] for key in sorted(kinds)] or [Fraction([], [])]


def _rho_power(factors: list[sp.Expr]) -> int:
    """The power of lam c/b to show by itself; 0 where one fraction reads as well."""
    found = dict(factor.as_base_exp() for factor in factors if factor.as_base_exp()[0] in (lam, c, b))
    if len(found) < 3 or not all(exponent.is_Integer for exponent in found.values()):
        return 0
    powers = (found[lam], found[c], -found[b])
    shared = min(powers, key=abs) if min(powers) * max(powers) > 0 else 0
    return int(shared) if abs(shared) > 1 else 0


def _number_split(factor: sp.Expr) -> list[sp.Expr]:
    """A rational as its numerator and denominator; a long one as powers of primes, or else as a decimal."""
    if not factor.is_Rational:
        return [factor]
    parts = []
    for side, direction in ((factor.p, 1), (factor.q, -1)):
        powers = {side: 1} if side < _LONGEST_PLAIN_NUMBER else _small_primes(side)
        if powers is None:
            return [factor.evalf(16)]
        parts += [
            power(sp.Integer(base), sp.Integer(direction * n)) for base, n in powers.items() if base != 1
        ]
    return parts


def _small_primes(number: int) -> dict[int, int] | None:
    powers = {}
    for prime in sp.primerange(1000):
        if count := sp.multiplicity(prime, number):
            powers[prime], number = count, number // prime**count
    return powers if number == 1 else None


def is_long(number: sp.Expr) -> bool:
    return bool(number.is_Rational and max(abs(number.p), number.q) >= _LONGEST_PLAIN_NUMBER)
