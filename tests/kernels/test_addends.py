"""A model's sums with negative terms, which SymPy merges into the rule's own, against eval."""

import math
from fractions import Fraction

import pytest
import sympy as sp

import derive
from derive.formulas.metric import Result
from derive.kernels.in_process import NumericFunction
from derive.kernels.spec import Spec, spec_of
from derive.loading.description import describe
from derive.symbolic.special import Hazard, Hit
from tests.kernels.runners import RUNNERS
from tests.kernels.test_exactness import assert_agrees

FIXED = {"n": 90, "m": 2, "l": 1, "lam": 1, "c": 1, "b": 1000}
FREE = {"x": Fraction(1, 2), "y": 1}
LATENT = {"P_s": Fraction(1, 10**6), "s": 1, "f_cor": 1}
AT_RISK = [
    "2 + log(x)",
    "1 + (x - 1)^3",
    "1 + x*(y - 2)",
    "1 - exp(-x^50)",
    "1 + sum((x - 1)^j, j, 1, y)",
    "(x - 1)*(y - 2)",
]
SETTINGS = [
    (["latent-errors"], LATENT, 0),
    (["latent-errors"], LATENT | {"P_s": Fraction(1, 10**20)}, 0),
    (["latent-errors", "lazy"], LATENT | {"m": 3, "d": 1}, 0),
    (["latent-errors", "delay"], LATENT | {"m": 3, "delta": Fraction(1, 500)}, 0),
    (["delay"], {"m": 3, "delta": Fraction(1, 500)}, 1),
    (["latent-errors"], LATENT | {"m": 3}, 1),
]


def model(at_risk):
    placement = {"group": "m", "at_risk": at_risk, "share": "1"}
    return {"parameters": dict.fromkeys(FREE, "own"), "placement": placement, "rebuild": {"rate": "b"}}


@pytest.mark.parametrize(("effects", "values", "order"), SETTINGS)
@pytest.mark.parametrize("at_risk", AT_RISK)
@pytest.mark.mostly_long
def test_a_negative_term_stays_negative(at_risk, effects, values, order):
    formula = derive.load(model(at_risk), effects, set=FIXED | values).derive("p_dl", order=order)
    point = {x: FREE[x] for x in formula.symbols}
    expected = formula.subs(point).value()
    for module in ("math", "numpy", "mpmath"):
        assert float(formula.lambdify(module)(**point)) == pytest.approx(float(expected), rel=1e-11, abs=0)


@pytest.mark.parametrize("language", RUNNERS)
@pytest.mark.mostly_long
def test_every_back_end_keeps_the_sign(tmp_path, language, tool):
    cases = {}
    for at_risk in AT_RISK[:3]:
        flags = {"model": model(at_risk), "with": "latent-errors", "set": FIXED | LATENT}
        spec = spec_of(Result(describe(flags), "p_dl"), described=False)
        value = derive.load(model(at_risk), ["latent-errors"], set=FIXED | LATENT | FREE).eval()["p_dl"]
        cases[at_risk] = spec, [[FREE[x.name] for x in spec.arguments]], [math.log(value)]
    assert_agrees(cases, language, tmp_path, tool)


@pytest.mark.parametrize("language", ["numpy", "math", "c", "js"])
@pytest.mark.mostly_long
def test_a_term_that_turns_out_negative_gives_no_number(tmp_path, language, tool):
    x = sp.Symbol("x", positive=True)
    spec = Spec("f", 2 + sp.log(x) * Hit(2, Hazard(1, 1, 1 - sp.exp(-x))), {x: ""}, may_cancel=True)
    expected = [math.log(2 + math.log(2) * (1 + math.exp(-2)) / 2), math.nan]
    assert_agrees({"f": (spec, [[2], [0.5]], expected)}, language, tmp_path, tool)


def test_a_formula_with_a_sign_guards_a_typed_sum():
    alternating = (
        derive.load(model("sum((-1)^j*binomial(y, j)/(j + 1), j, 0, y)"), set=FIXED).derive("p_dl").expr
    )
    (y,) = alternating.free_symbols
    spec = Spec("f", alternating - 1 / y, {y: ""}, may_cancel=True, signed=True)
    assert NumericFunction(spec, "numpy", log=False)(y=40) == pytest.approx(1 / 41000 - 1 / 40, rel=1e-12)
