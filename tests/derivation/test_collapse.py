import pytest
import sympy as sp
from hypothesis import given
from hypothesis import strategies as st

import derive
from derive.chain.symbols import M, b, c, d, k, l, lam, m, n, phi, u
from derive.derivation.collapse import collapse
from derive.symbolic.signs import Signs

p = m - l
levels = (u, 1, p)
fact = sp.factorial


def expr(model, metric, *effects, **flags):
    return derive.load(model, effects, **flags).derive(metric).expr


def test_symmetric_results_read_as_2018_equations_38_to_42():
    theta = sp.Product(sp.Min(phi * k / (k - u), 1), levels)
    spread = sp.Product(((k - u) / (m - u)) ** (p - u), levels)
    assert expr("symmetric", "theta", "bandwidth-cap") == theta
    assert expr("symmetric", "mttdl", "bandwidth-cap", "random-rebuild") == (
        b / ((l + 1) * lam * c)
    ) ** p * fact(p) / M(p) * spread * theta / (n * lam)
    assert expr("symmetric", "e_h") == l * c * fact(m - 1) * fact(k - p - 1) / (m * fact(k - 1) * fact(l - 1))


def test_clustered_results_collapse_to_binomials():
    assert expr("clustered", "mttdl") == (b / (lam * c)) ** p / (n * lam * sp.binomial(m - 1, l - 1))
    assert expr("clustered", "eafdl", loss="codeword") == lam * (lam * c / b) ** p * sp.binomial(m, l - 1)
    assert expr("clustered", "theta", "bandwidth-cap") == sp.Min(m * phi / l, 1) ** p


def test_raid6_with_exponential_rebuilds():
    raid6 = derive.load(set=["m=n", "l=n-2"], rebuild_law="exponential").derive("mttdl")
    assert raid6.expr == (b / c) ** 2 / (n * (n - 1) * (n - 2) * lam**3)
    assert "μ²/(n(n - 1)(n - 2) λ³)" in raid6.text()


@pytest.mark.parametrize("code", ["4+1", "17+3", "20+20"])
def test_a_concrete_code_leaves_no_product(code):
    assert not expr("symmetric", "eafdl", "bandwidth-cap", code=code).has(sp.Product, sp.factorial)


def test_a_run_that_may_cross_zero_is_not_made_a_factorial():
    assert collapse(sp.Product(k - u, levels), Signs([l < m])).has(sp.Product)
    assert collapse(sp.Product(k - u, levels), Signs([l < m, m < k])) == fact(k - 1) / fact(k - p - 1)


BASES = [k - u, u - k, m - u, u + l, 2 * k - 2 * u, 2 * u - 7, k * k - u * u, 1 - u / k, lam / 3, u, l + 1]
BASES += [sp.Min(b * (k - u), phi * k * b), sp.Min(k - u, m), sp.sqrt(k - u), sp.Integer(-2), 1 / u + 1 / k]
POWERS = [1, -1, 2, p - u, u - p, p + 1 - u, u, p, u * u, d]


@given(
    st.lists(
        st.tuples(st.sampled_from(BASES), st.sampled_from(POWERS), st.booleans()), min_size=1, max_size=5
    ),
    st.sampled_from([1, fact(p), 1 / fact(p), m / fact(p + 1), p + 1]),
    st.tuples(st.integers(1, 3), st.integers(0, 2), st.integers(1, 3), st.integers(1, 3)),
)
def test_collapsing_never_changes_a_value(factors, outside, sizes):
    product = outside * sp.Mul(
        *(sp.Product(x**e, (u, 1, d) if early else (u, d + 1, p)) for x, e, early in factors)
    )
    data, lazy, active, spare = sizes
    point = {l: data, d: lazy, m: data + lazy + active, k: data + lazy + active + spare}
    point |= {lam: 5, b: 7, phi: sp.Rational(2, 3)}
    collapsed = collapse(product, Signs([l < m, m < k, d < p]))
    assert collapsed.subs(point).doit() == product.subs(point).doit()
