import math
import re
from fractions import Fraction

import pytest
import sympy as sp

from derive.build import ring as build
from derive.kernels.emit import source
from derive.kernels.spec import spec_of_closed_form
from derive.ring.catalogue import ring_formula
from derive.ring.exact import Policy, Ring
from derive.ring.values import exact_value
from derive.symbolic.special import unrolled
from tests.ring.enumeration import enumerated

A, B, C, D = (Fraction(x, 100) for x in (11, 7, 10, 13))
POLICIES = [(1, 1, 1), (1, 1, 2), (2, 1, 2), (2, 2, 3), (1, 3, 4), (3, 2, 5), (4, 2, 5), (2, 2, 6), (2, 1, 7)]


def case(name, spread):
    """The disks, and the formula's arguments."""
    two = {"q_1": A, "q_2": B}
    if name == "identical":
        return [A] * (spread + 1), {"q": A}
    if name == "two-blocks":
        return [A] * spread + [B] * spread, two | {"n": 2 * spread}
    if name == "blocks:3":
        sizes = {"n_1": spread, "n_2": spread + 2, "n_3": spread + 1}
        return [A] * spread + [B] * (spread + 2) + [C] * (spread + 1), two | {"q_3": C} | sizes
    period = {
        "alternating": [A, B],
        "pattern:3": [A, B, C],
        "pattern:4": [A, B, C, D],
        "pattern:AABAC": [A, A, B, A, C],
    }[name]
    return period * spread, two | {"q_3": C, "q_4": D}


def answers(form, policy, given):
    """From the equation shown, from the plain expression, and from the kernel."""
    given = given | {"m": policy.length, "l": policy.data, "S": policy.spread}
    values = {x: sp.Rational(given[x.name]) for x in form.arguments}
    return (
        exact_value(form, values),
        unrolled(form.expr.xreplace(values)),
        {x.name: float(v) for x, v in values.items()},
    )


def kernel(form):
    namespace = {}
    exec(source(spec_of_closed_form(form), "math"), namespace)
    return namespace[form.name]


@pytest.mark.parametrize("name", ["identical", "two-blocks", "blocks:3", "alternating"])
@pytest.mark.mostly_long
def test_exact_formulas_equal_enumeration(name):
    form = ring_formula(name)
    function = kernel(form)
    for code in POLICIES:
        disks, given = case(name, code[2])
        shown, plain, arguments = answers(form, Policy(*code), given)
        assert shown == plain == enumerated(disks, *code)
        assert function(**arguments) == pytest.approx(float(shown), rel=1e-12, abs=0)


@pytest.mark.parametrize(
    "name", ["two-blocks", "blocks:3", "alternating", "pattern:3", "pattern:4", "pattern:AABAC"]
)
@pytest.mark.mostly_long
def test_second_order_formulas_equal_the_rings_own_expansion(name):
    form = ring_formula(name, True)
    function = kernel(form)
    for code in POLICIES[name.startswith("pattern") :]:
        (disks, given), policy = case(name, code[2]), Policy(*code)
        ring = Ring.of(disks)
        expected = (
            policy.identical(ring.mean) + policy.identical(ring.mean, 2) * ring.second_order(policy) / 2
        )
        shown, plain, arguments = answers(form, policy, given)
        assert shown == plain == expected
        assert function(**arguments) == pytest.approx(float(shown), rel=1e-12, abs=0)


def test_the_formula_for_any_arrangement_equals_enumeration():
    form, disks = ring_formula("any"), [A, B, D, C, B]
    given = {"n": 5, "m": 4, "l": 3, "S": 3}
    expr = unrolled(form.expr.xreplace({x: sp.Integer(given[x.name]) for x in form.arguments}))
    expr = expr.replace(sp.Function("q"), lambda i: sp.Rational(disks[i % 5]))
    expr = expr.replace(sp.Function("coefficient"), lambda j, x: x.expand().coeff(sp.Symbol("z"), j))
    assert expr == enumerated(disks, 3, 1, 3)


def test_kernels_keep_their_digits_where_the_expansion_cancels():
    form, given = ring_formula("alternating"), {"q_1": Fraction(1, 10), "q_2": Fraction(1, 10**30)}
    shown, _, arguments = answers(form, Policy(2, 6, 8), given)
    assert kernel(form)(**arguments) == pytest.approx(float(shown), rel=1e-11, abs=0)


def test_kernels_are_undefined_outside_the_domain():
    assert math.isnan(kernel(ring_formula("two-blocks"))(n=10, m=3, l=2, S=6, q_1=0.1, q_2=0.2))
    negative = {"m": 8, "l": 1, "S": 7, "q_1": 0.01, "q_2": 0}
    assert math.isnan(kernel(ring_formula("alternating", True))(**negative))


def test_every_equation_and_derivation_fits_its_column(pdflatex):
    files = {path: text for path, text in build.formulas() if not path.endswith("section.tex")}
    narrow = [text for path, text in files.items() if not re.search("derivation|notation", path)]
    wide = [text for text in files.values() if text not in narrow]
    body = "\n\n\\noindent ".join(
        ["\\onecolumn", *wide, "\\twocolumn\\hsize=252pt\\linewidth=252pt", *narrow]
    )
    assert "Overfull \\hbox" not in pdflatex(body)


@pytest.mark.parametrize(
    ("name", "disks"), [("two-blocks", [2] * 1500 + [0] * 1500), ("alternating", [2, 0] * 1500)]
)
def test_figure_10_ends_at_the_rings_own_value(name, disks):
    policy, mean = Policy(12, 3, 20), Fraction(1, 10**4)
    ratio = Ring(disks, 10**4).unavailability(policy) / policy.identical(mean)
    assert build.excess(name, False, mean) == float(ratio - 1)
