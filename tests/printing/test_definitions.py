"""A formula shown with its "where" lines must give the number of the formula itself."""

from fractions import Fraction

import mpmath
import pytest
import sympy as sp
from sympy.core.function import AppliedUndef

from derive.formulas.metric import Result
from derive.loading.description import describe
from derive.numeric.evaluate import evaluate
from tests.chains import chain_flags

POINT = {
    "l": 3,
    "m": 7,
    "k": 11,
    "n": 22,
    "d": 1,
    "J": 3,
    "g": 2.5,
    "j": 1.5,
    "b": 2.5,
    "c": 0.75,
    "s": 0.125,
}
POINT |= {"lam": 0.0625, "phi": 0.75, "delta": 0.25, "P_s": 0.125, "f_cor": 0.875}
FUNCTIONS = {sp.Add: lambda *x: mpmath.fsum(x), sp.Mul: lambda *x: mpmath.fprod(x), sp.Pow: pow}
FUNCTIONS |= {sp.Min: min, sp.Max: max}


def value(expr, at, definitions):
    def of(part, **more):
        return value(part, at | more, definitions)

    if expr.is_Rational:
        return mpmath.mpf(expr.p) / expr.q
    if expr.is_Symbol:
        return at[expr.name]
    if isinstance(expr, sp.Sum | sp.Product):
        ((index, first, last),) = expr.limits
        terms = (
            of(expr.function, **{index.name: mpmath.mpf(x)}) for x in range(int(of(first)), int(of(last)) + 1)
        )
        return (mpmath.fsum if isinstance(expr, sp.Sum) else mpmath.fprod)(terms)
    if isinstance(expr, sp.hyper):
        return mpmath.hyper([*map(of, expr.ap)], [*map(of, expr.bq)], of(expr.argument))
    arguments = [*map(of, expr.args)]
    if not isinstance(expr, AppliedUndef):
        return (FUNCTIONS.get(expr.func) or getattr(mpmath, expr.func.__name__))(*arguments)
    for name, body in reversed(definitions):  # a recurrence comes before its starting values
        if name.func == expr.func and (bound := matched(name.args, arguments, of)) is not None:
            return of(body, **bound)
    raise AssertionError(f"{expr} is not defined at {arguments}")


def matched(patterns, arguments, of):
    """The indices, none negative, that make a definition's left side fit, or None."""
    bound = {}
    for pattern, argument in zip(patterns, arguments, strict=True):
        indices = [x for x in pattern.free_symbols if x.name.rstrip("'") in ("i", "j", "u")]
        if indices:
            bound[indices[0].name] = argument - of(pattern - indices[0])
        elif of(pattern) != argument:
            return None
    return bound if all(x >= 0 for x in bound.values()) else None


@pytest.mark.parametrize(
    ("chain", "flags"),
    [
        ("symmetric", {"with": "latent-errors,lazy,delay,bandwidth-cap", "rebuild-law": "gamma:3"}),
        ("clustered", {"with": "latent-errors,lazy", "loss": "codeword", "cycle": "published"}),
        ("declustered", {"with": "latent-errors,delay", "code": "3+4"}),
        ("hurrying", {"with": "latent-errors,delay,bandwidth-cap"}),
        ("geometric", {"with": "latent-errors,delay,lazy", "rebuild-law": "exponential"}),
    ],
)
@pytest.mark.mostly_long
def test_the_shown_definitions_give_the_value(tmp_path, chain, flags):
    system = describe(flags | chain_flags(tmp_path, chain))
    for metric in ("e_h", "mttdl", "eafel"):
        result = Result(system, metric)
        (_, [(_, shown), *_]), *rows = result.equation.rows()
        exact = {x: sp.Rational(Fraction(POINT[x.name])) for x in result.compact.free_symbols}
        with mpmath.workdps(40):
            at = {name: mpmath.mpf(x) for name, x in POINT.items()}
            found = value(shown, at, [(name, body) for name, [(_, body)] in rows])
        assert float(found) == pytest.approx(float(evaluate(result.compact, exact, 30)), rel=1e-13), metric
