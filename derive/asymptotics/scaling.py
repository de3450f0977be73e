"""A metric with everything scaled to the group size: m = x k, m - l = h x k, and the level u = t k."""

from dataclasses import dataclass, replace

import sympy as sp

from derive.chain.quantities import DELAY, LATENT_ERRORS, LAZY
from derive.chain.symbols import B_max, d, k, l, m, n, phi
from derive.chain.system import System
from derive.derivation.collapse import collapse
from derive.derivation.metrics import derivation
from derive.support.errors import InputError
from derive.symbolic import growth, masks
from derive.symbolic.arithmetic import substitute
from derive.symbolic.factors import powers
from derive.symbolic.signs import Signs
from derive.symbolic.special import unrolled

# Not "positive", so that they differ from a model's own parameters of these names.
h, x, t = (sp.Symbol(name, nonnegative=True) for name in "hxt")
MEANINGS = {h: "share of a codeword that is parity, 1 - l/m", x: "codeword length over group size"}

_TYPICAL = {h: sp.Rational(1, 3), x: sp.Rational(1, 1009), t: sp.Rational(1, 10007), phi: sp.Rational(1, 2)}


@dataclass(frozen=True)
class Scaled:
    system: System  # without values for the sizes, which grow
    metric: str
    formula: sp.Expr  # in m and l, with every product over levels kept
    signs: Signs
    size: sp.Symbol  # the group size: k or n
    scaling: dict[sp.Symbol, sp.Expr]
    is_rough: bool = False  # the formula is right only to within a bounded factor

    def of(self, expr: sp.Basic) -> sp.Basic:
        return self.system.at(expr).xreplace(self.scaling)


def scaled(system: System, metric: str, roughly: bool = False) -> Scaled:
    """The metric of a large system. With `roughly`, it need only be right to within a bounded factor."""
    for effect, name in ((LATENT_ERRORS, "P_s"), (DELAY, "delta")):
        if effect in system.effects and system.at(system.names[name]) != 0:
            raise InputError(f"large systems are not derived with the {effect} effect; use 'derive optimize'")
    if system.follows_paths:
        cause = "placement groups" if system.has_groups else "a delay for a kind of failure"
        raise InputError(f"large systems are not derived with {cause}; use 'derive optimize'")
    has_kinds = any(system.at(kind.rate) != 0 for kind in system.kinds[1:])
    if system.chain.code or (has_kinds and not roughly):
        what = f"large systems are not {'derived' if system.chain.code else 'expanded'}"
        raise InputError(f"{what} with {' or '.join(system.extensions)}; use 'derive optimize'")
    if system.law.name == "any" and metric not in ("e_h", "theta"):
        raise InputError("the moments of a large system's rebuild time need a law; give --rebuild-law")
    kept = _values_while_growing(system)
    if LAZY in system.effects and not kept.get(d, d).is_number:
        raise InputError("a large system needs a lazy threshold that is a number; give one, as in --lazy 1")
    system = replace(system, values=kept)
    general = derivation(system, metric)
    signs = general.signs.at(kept)
    formula = unrolled(substitute(general.levelwise, kept))
    formula = collapse(_by_the_largest_share(formula) if has_kinds else formula, signs, factorials=False)

    group = system.at(system.group)
    sizes = [count for count in (k, n) if group.has(count)]
    if group.has(m, l) or not sizes:
        raise InputError(
            f"the {system.chain.name} chain has no interior optimum: its group is {group}, so m/group cannot vary "
            "as the group grows; use a placement that spreads codewords over k or n devices"
        )
    size = group if group.is_Symbol else k
    scaling = {m: x * size, l: (1 - h) * x * size}
    if not group.is_Symbol:
        if len(sizes) > 1 or (group / sizes[0]).has(sizes[0]):
            raise InputError(f"the group, {group}, is not proportional to k or n; give it so with --set")
        scaling[sizes[0]] = size * sizes[0] / group
    if any(product.has(count) for count in {k, n} - {*sizes} for product in formula.atoms(sp.Product)):
        raise InputError("the chain depends on both k and n; say how they grow together, as in --set n=4*k")
    return Scaled(system, metric, formula, signs, size, scaling, has_kinds)


def _by_the_largest_share(formula: sp.Expr) -> sp.Expr:
    """A sum over the kinds of failure has their shares to a power that grows, so the largest outweighs the rest.

    What the others add falls geometrically from level to level, and so is a bounded factor in all.
    """

    def growing(term: sp.Expr) -> list[sp.Expr]:
        return [factor for factor in sp.Mul.make_args(term) if factor.is_Pow and factor.exp.has(m, l)]

    def largest(total: sp.Add) -> sp.Expr:
        shares = [
            sp.Mul(*(factor.base ** factor.exp.diff(m) for factor in growing(term))) for term in total.args
        ]
        if not all(share.is_number for share in shares):
            raise InputError(
                "a large system needs its kinds of failure to keep their shares in a known ratio; give one, "
                "as in --set R=n/10"
            )
        terms = [term for term, share in zip(total.args, shares, strict=True) if share == max(shares)]
        power = sp.Mul(*growing(terms[0]))
        if not (weight := sp.Add(*(sp.powsimp(term / power) for term in terms))).is_positive:
            raise InputError("a large system needs to know that each kind of failure happens; give its rate")
        return weight * power

    return formula.replace(lambda y: y.is_Add and any(map(growing, y.args)), largest)


def _values_while_growing(system: System) -> dict[sp.Symbol, sp.Expr]:
    """The system's values, less those of the sizes. A value stated by a size, as R = n/10, grows with it."""
    stated = {symbol: system.stated.get(symbol, value) for symbol, value in system.values.items()}
    kept = {symbol: value for symbol, value in stated.items() if symbol not in (m, l)}
    kept = {symbol: value for symbol, value in kept.items() if symbol not in (n, k) or value.has(n, k, m, l)}
    for _ in range(len(kept)):
        kept = {symbol: substitute(value, kept) for symbol, value in kept.items()}
    return kept


def leading(expr: sp.Expr, size: sp.Symbol) -> tuple[sp.Expr, sp.Expr]:
    """`growth.leading`, with what the user can do where it has no answer."""
    try:
        return growth.leading(expr, size)
    except growth.UnknownOrder as unknown:
        has_parameters = unknown.part.free_symbols - {h, x, t, size, B_max}
        mend = "give its parameters values" if has_parameters else "use 'derive optimize'"
        raise InputError(f"{unknown.part} does not grow as a known power of {size}; {mend}") from None


def typical(expr: sp.Expr) -> sp.Expr:
    """The value at a point that lies in every chain's domain: short codewords, low levels."""
    return expr.xreplace({symbol: _TYPICAL.get(symbol, sp.S.One) for symbol in expr.free_symbols})


def log_by_factors(expr: sp.Expr) -> sp.Expr:
    """The logarithm of the size of `expr`, as a sum over its factors, each turned positive."""
    total = sp.S.Zero
    for base, exponent in powers(sp.factor(expr) if expr.is_rational_function() else expr):
        base = -base if typical(base).is_negative else base
        total += exponent * sp.expand_log(sp.log(base)) if base.is_Rational else exponent * sp.log(base)
    return total


def by_logarithms(expr: sp.Expr) -> sp.Expr:
    return masks.by_logarithms(expr, _oriented)


def _oriented(polynomial: sp.Expr) -> sp.Expr:
    """The polynomial factored, with 1 - h rather than h - 1."""
    sign, factors = sp.S.One, []
    for factor in sp.Mul.make_args(sp.factor(polynomial)):
        base, exponent = factor.as_base_exp()
        if base.is_Add and exponent.is_Integer and typical(base).is_negative:
            base, sign = -base, sign * (-1) ** exponent
        factors.append(base**exponent)
    return sp.Mul(sign, *factors)
