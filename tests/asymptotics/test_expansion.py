import mpmath
import pytest
import sympy as sp

import derive
from derive.asymptotics.scaling import h, x
from derive.chain.symbols import k, phi


@pytest.mark.parametrize(
    ("metric", "flags"),
    [
        ("mttdl", {}),
        ("eafdl", {"rebuild_law": "exponential", "loss": "codeword"}),
        ("e_h", {}),
        ("theta", {"phi": "0.9"}),
        ("theta", {"phi": "0.1"}),
        ("theta", {"set": "B_max=12*b"}),
        ("mttdl", {"phi": "0.25", "rebuild": "msr", "rebuild_law": "weibull:2", "lazy": 2}),
    ],
)
def test_the_error_falls_as_one_over_k(metric, flags):
    model = derive.load("symmetric", **flags)
    exact, series = model.derive(metric).lambdify(log=True), model.expansion(metric).lambdify()
    scaled_errors = []
    for size in (200, 800, 3200):
        given = {"n": size, "k": size, "lam": 1, "c": 1, "b": 1000}
        error = exact(m=size * 3 // 5, l=size * 9 // 20, **given) - series(
            h=0.25, x=mpmath.mpf(3) / 5, **given
        )
        scaled_errors.append(float(error) * size)
    assert scaled_errors[0] != 0 and scaled_errors == pytest.approx([scaled_errors[-1]] * 3, rel=0.06)


def test_log_theta_is_lemma_1_of_2018():
    share = sp.Min(1 - phi, h * x)
    printed = (share * sp.log(phi) + (1 - share) * sp.log(1 - share) + share) * k - sp.log(1 - share) / 2
    assert sp.expand(derive.load("symmetric", ["bandwidth-cap"]).expansion("theta").expr - printed) == 0
