"""Iliadis 2023: lazy rebuild, latent errors and entity loss."""

from fractions import Fraction

import mpmath
import pytest
import sympy as sp
from mpmath import mpf

import derive
from derive.derivation.metrics import METRICS, derivation
from derive.loading.description import describe
from derive.numeric.evaluate import evaluate
from derive.numeric.metrics import level_values, metric_values
from derive.symbolic.special import in_plain_sympy, unrolled
from tests.chains import exactly

DRIVES = {"devices": 64, "capacity": "20TB", "bandwidth": "100MB/s", "mttf": "876000h"}
SMALL = {
    "n": 12,
    "m": 7,
    "l": 4,
    "lam": 1,
    "c": 1,
    "b": 50,
    "s": Fraction(1, 40),
    "f_cor": Fraction(4, 5),
    "J": 3,
}


def printed_19(u, d, chance, m=16, l=13, n=64):
    """Equations (19) to (21), as printed, for the declustered placement."""
    c, b, lam, s = mpf(20 * 10**12), mpf(10**8 * 3600), 1 / mpf(876000), 512

    def shares(last):
        return mpmath.fprod(mpf(m - i) / (n - i) for i in range(1, last + 1))

    fatal = range(m - l + 1 - u, m - u + 1)
    q = 1 - mpmath.fsum(mpmath.binomial(m - u, j) * chance**j * (1 - chance) ** (m - u - j) for j in fatal)
    log_q = c / s * shares(u - 1) * mpmath.log(q)
    levels = mpmath.fprod((l + 1) / b * (mpf(m - i) / (n - i)) ** (u - 1 - i) for i in range(d + 1, u))
    bracket = mpmath.exp(log_q) - mpmath.fsum(log_q**i / mpmath.factorial(i) for i in range(u - d))
    return -((lam * c * shares(d)) ** (u - d - 1)) * levels * log_q ** -(u - d - 1) * bracket


@pytest.mark.parametrize("lazy", [0, 1, 2])
@pytest.mark.parametrize("chance", ["1e-30", "1e-18", "4.096e-12", "1e-8", "1e-4", "0.1", "0.5", "0.999999"])
def test_p_uf_equals_the_printed_equation_19_in_400_digits(lazy, chance):
    derived = level_values(
        describe(DRIVES | {"code": "13+3", "lazy": lazy, "sector-error": chance}), digits=40
    )
    assert list(derived) == list(range(lazy + 1, 4))
    with mpmath.workdps(400):
        for level, value in derived.items():
            assert abs(value / printed_19(level, lazy, mpf(chance)) - 1) < 1e-39


def by_quadrature(x, at_loss, unreadable):
    """The rule itself, with numerical integrals, for the declustered placement and deterministic rebuilds."""

    def worth(u, amount):
        if u > x["m"] - x["l"]:
            return at_loss(amount)
        at_risk, share = x["n"] - u, (x["m"] - u) / (x["n"] - u)
        if u <= x["d"]:
            return worth(u + 1, share * amount)
        nodes = mpmath.calculus.quadrature.GaussLegendre(mpmath.mp).get_nodes(0, 1, 3, 53)
        integral = amount * sum(weight * worth(u + 1, share * amount * node) for node, weight in nodes)
        rebuilding = integral * (x["l"] + 1) / (at_risk * x["b"])
        return unreadable(u, amount) + at_risk * x["lam"] * (
            x["delta"] * worth(u + 1, share * amount) + rebuilding
        )

    return worth(1, x["c"])


@pytest.mark.parametrize(("lazy", "delay"), [(0, 0), (1, Fraction(1, 300)), (0, Fraction(1, 300))])
@pytest.mark.long
def test_all_effects_together_agree_with_the_rule_by_quadrature(lazy, delay):
    given = SMALL | {"d": lazy, "delta": delay, "P_s": Fraction(1, 20)}
    x = {name: float(value) for name, value in given.items()}

    def weights(u):
        chance, left = x["P_s"], 7 - u
        return {
            j: mpmath.binomial(left, j) * chance**j * (1 - chance) ** (left - j)
            for j in range(4 - u, left + 1)
        }

    fatal = {u: weights(u) for u in (1, 2, 3)}
    q = {u: 1 - sum(fatal[u].values()) for u in fatal}
    entity = x["J"] * x["s"]
    rows = {
        ("p_dl", "symbols"): (lambda a: 1, lambda u, a: 1 - q[u] ** (x["f_cor"] * a / x["s"])),
        ("e_q", "symbols"): (
            lambda a: 16 / 7 * a,
            lambda u, a: a * 4 / 7 * sum((u + j) * w for j, w in fatal[u].items()),
        ),
        ("e_q", "codeword"): (lambda a: 4 * a, lambda u, a: 4 * a * (1 - q[u])),
        ("e_y", "symbols"): (
            lambda a: a / entity,
            lambda u, a: a * (1 - q[u] ** (x["f_cor"] * x["J"])) / entity,
        ),
    }
    for (metric, loss), payoffs in rows.items():
        expected = float(by_quadrature(x, *payoffs))
        number = metric_values(describe({"set": given, "loss": loss}), [metric])[metric]
        assert float(number) == pytest.approx(expected, rel=1e-10), metric
        code = {name: given[name] for name in ("m", "l", "d")}
        formula = derive.load(effects=["latent-errors", "delay"], set=code, loss=loss).derive(metric)
        assert float(exactly(formula.expr, given)) == pytest.approx(expected, rel=1e-10), metric


NEUTRAL = {"lazy": ("d", 0), "delay": ("delta", 0), "latent-errors": ("P_s", 0), "bandwidth-cap": ("phi", 1)}


@pytest.mark.parametrize("effect", NEUTRAL)
@pytest.mark.parametrize("placement", ["clustered", "symmetric", "domains"])
@pytest.mark.mostly_long
def test_a_neutral_value_gives_back_the_plain_formula(placement, effect):
    name, neutral = NEUTRAL[effect]
    for metric in METRICS:
        plain = derive.load(placement).derive(metric).expr
        if effect != "bandwidth-cap" or placement != "domains":
            assert derive.load(placement, set={name: neutral}).derive(metric).expr == plain, metric
    # Again without the shortcut that switches the effect off: the general formula, at three parities.
    system = describe({"placement": placement, "with": effect})
    at = {system.names[name]: neutral, system.names["m"]: system.names["l"] + 3}
    if effect == "bandwidth-cap":
        at |= {system.names[x]: value for x, value in {"m": 7, "l": 4, "k": 10, "R": 10, "n": 20}.items()}
    for metric in ("p_dl", "e_q", "mttdl", "eafel"):
        switched, plain = (
            in_plain_sympy(unrolled(derivation(x, metric).levelwise.subs(at, simultaneous=True)))
            for x in (system, describe({"placement": placement}))
        )
        assert sp.factor(switched / plain) == 1, metric


@pytest.mark.parametrize("metric", ["p_uf", "e_y", "e_q"])
@pytest.mark.parametrize("delay", [0, Fraction(1, 300)])
def test_the_limits_are_what_the_full_formula_tends_to(metric, delay):
    system = describe(
        {"set": SMALL | {"d": 1, "delta": delay, "s": Fraction(1, 10**40)}, "with": "latent-errors"}
    )
    u, chance = system.names["u"], system.names["P_s"]

    def value(limit, at):
        expr = derivation(system, metric, True, limit).closed
        return evaluate(expr, system.values | {u: sp.Integer(3), chance: sp.Rational(at)})

    tiny, huge = Fraction(1, 10**70), 1 - Fraction(1, 10**30)
    assert abs(value(None, tiny) / value("small", tiny) - 1) < 1e-14
    assert abs(value(None, huge) / value("large", huge) - 1) < 1e-14
    knee = Fraction(float(value("plateau", tiny)))
    assert abs(value("small", knee) / value("large", knee) - 1) < 1e-14


def test_the_ends_of_the_range_of_p_s():
    def values(chance):
        flags = DRIVES | {"code": "13+3", "sector-error": chance, "set": "J=10", "mission": "1y"}
        return metric_values(describe(flags), METRICS), level_values(describe(flags))

    (none, no_levels), (certain, levels), (nearly, _) = values("0"), values("1"), values("0." + "9" * 60)
    assert none["p_uf"] == 0 and none["p_dl"] == none["p_df"] and set(no_levels.values()) == {0}
    assert levels[1] == 1
    for metric, value in certain.items():
        assert abs(nearly[metric] / value - 1) < 1e-9, metric
