"""Seeded claims, each held against what the `eval` command prints."""

import operator
import random
from fractions import Fraction

import mpmath
import pytest

import derive
from tests.chains import INVENTED, write

SIGNS = {"<": operator.lt, "<=": operator.le, "==": operator.eq, ">=": operator.ge, ">": operator.gt}
EFFECTS = [
    [{"phi": "0.2"}, {"network": "2Gb/s"}],
    [{"lazy": "1"}],
    [{"delay": "10min"}],
    [{"bit-error": "1e-15"}, {"sector-error": "1e-11", "burst": "3"}, {"sector-error": "0"}],
    [{"rebuild-law": "weibull:2"}, {"rebuild-law": "exponential"}],
    [{"loss": "codeword"}],
    [{"cycle": "published"}],
]
# What a call writes, and the flags that tell `eval` the same. None drops a flag.
OVERRIDES = [
    ("s=4096", {"symbol-size": "4096B"}),
    ("l=5", {"code": "5+4"}),
    ("m=m+1", {"code": "6+4"}),
    ("n=2*n", {"devices": "240"}),
    ("c=c/2", {"capacity": "10TB"}),
    ("lam=3*lam", {"afr": "3%"}),
    ("d=2", {"lazy": "2"}),
    ("d=0", {"lazy": "0"}),
    ("delta=1/8760", {"delay": "1h"}),
    ("delta=0", {"delay": "0"}),
    ("phi=1/20", {"phi": "0.05", "network": None}),
    ("B_max=1e7*3600*8760", {"network": "10MB/s", "phi": None}),
    ("P_s=1e-9", {"sector-error": "1e-9", "bit-error": None}),
    ("law=gamma, shape=3", {"rebuild-law": "gamma:3"}),
    ("loss=symbols", {"loss": "symbols"}),
]


def evaluated(cli, flags, metric):
    """None where `eval` refuses the system."""
    words = [word for flag, value in flags.items() for x in listed(value) for word in (f"--{flag}", x)]
    result = cli("eval --json", *words)
    assert result.status in (0, 2), result
    return None if result.status else Fraction(result.json["metrics"][metric]["value"])


def listed(value):
    return [] if value is None else value if isinstance(value, list) else [value]


def chain_of(rng, folder):
    """The name in a call, the flags that the claim needs for it, and those that only `eval` does."""
    name = rng.choice(["clustered", "symmetric", "declustered", "domains", *INVENTED])
    if name not in INVENTED:
        return name, {"rebuild": "msr"} if rng.random() < 0.2 else {}, {"placement": name}
    parameter = next((x for x in "gj" if f'\n{x} = "' in INVENTED[name][0]), None)
    return "model", {"model": write(folder, name), "set": [f"{parameter}=13/2"] if parameter else []}, {}


@pytest.mark.parametrize("count", [12, pytest.param(200, marks=pytest.mark.long)])
def test_a_call_has_the_value_that_eval_gives(cli, tmp_path, count):
    rng = random.Random(count)
    for _ in range(count):
        name, flags, placement = chain_of(rng, tmp_path)
        flags |= {"code": "6+3", "devices": "120", "capacity": "20TB", "afr": "1%", "entity-size": "4MB"}
        flags |= rng.choice([{"bandwidth": "100MB/s"}, {"rebuild-time": "2d"}])
        has_group = name == "symmetric" or (name == "model" and '"k"' in flags["model"].read_text())
        flags |= {"group": "30"} if has_group else {"domains": "12"} if name == "domains" else {}
        for choices in rng.sample(EFFECTS, rng.randrange(4)):
            flags |= rng.choice(choices)
        typed, same = rng.choice(OVERRIDES + [("k=m", {"group": "9"})] * (name == "symmetric"))
        metric = rng.choice(["p_dl", "p_uf", "e_q", "e_h", "theta", "e_t", "mttdl", "eafdl", "eafel"])
        outcome = derive.check(f"{metric}({name}, {typed}) < 0", **flags)
        expected = evaluated(cli, flags | placement | same, metric)
        assert abs(Fraction(outcome.sides[0]) - expected) <= expected / 10**15, (metric, name, typed, flags)


STEPS = {"k": "k+1", "m": "m+1", "l": "l-1", "n": "n+1", "b": "2*b", "phi": "phi/2", "d": "d+1"}
GIVENS = {
    "p == 1": lambda x: x["m"] - x["l"] == 1,
    "p >= 2": lambda x: x["m"] - x["l"] >= 2,
    "k >= m": lambda x: x["k"] >= x["m"],
    "n >= 2*m": lambda x: x["n"] >= 2 * x["m"],
    "phi < 1/2": lambda x: x["phi"] < Fraction(1, 2),
    "l == 1 or rho*l < 1/9": lambda x: x["l"] == 1 or x["l"] * x["lam"] * x["c"] / x["b"] < Fraction(1, 9),
    "d == 1": lambda x: x["d"] == 1,
}


def random_point(rng):
    data, parities = rng.choice([1, 2, 7]), rng.choice([1, 2, 3, 5])
    group = data + parities + rng.choice([0, 1, 2, 20])
    sizes = {
        "l": data,
        "m": data + parities,
        "k": group,
        "n": group + rng.choice([0, 1, 50]),
        "d": rng.randrange(2),
    }
    rates = {
        "lam": 1,
        "c": 1,
        "b": rng.choice([2, 10**4]),
        "phi": rng.choice([1, Fraction(2, 5), Fraction(1, 50)]),
    }
    return {name: Fraction(value) for name, value in (sizes | rates).items()}


@pytest.mark.parametrize("count", [6, pytest.param(100, marks=pytest.mark.long)])
def test_a_proof_holds_and_a_counterexample_fails_in_eval(cli, count):
    rng, seen = random.Random(count), {"proved": 0, "refuted": 0, "unknown": 0}
    for _ in range(count):
        metric, sign = rng.choice(["mttdl", "eafdl", "e_h", "p_dl", "theta"]), rng.choice(list(SIGNS))
        changed, givens = rng.choice(list(STEPS)), rng.sample(list(GIVENS), rng.randrange(3))
        claim = f"{metric}(symmetric, {changed}={STEPS[changed]}) {sign} {metric}(symmetric)"
        named = " ".join([STEPS[changed], *givens])
        unnamed = [x for x in ("phi", "d") if x not in named]

        def sides(point, changed=changed, metric=metric, unnamed=unnamed):
            point = {name: value for name, value in point.items() if name not in unnamed}
            moved = point | {changed: eval(STEPS[changed], {}, point)}
            flags = (
                {"placement": "symmetric", "set": [f"{x}={y}" for x, y in at.items()]}
                for at in (moved, point)
            )
            return [evaluated(cli, each, metric) for each in flags]

        try:
            outcome = derive.check(claim, givens, timeout=10)
        except derive.InputError as error:
            assert "no values meet" in str(error)
            continue
        seen[outcome.verdict] += 1
        if outcome.verdict == "refuted":
            point = random_point(rng) | {x: Fraction(y) for x, y in outcome.counterexample.items()}
            assert all(GIVENS[x](point) for x in givens) and not SIGNS[sign](*sides(point)), (claim, givens)
            assert list(map(mpmath.mpf, outcome.sides)) == pytest.approx(
                list(map(float, sides(point))), rel=1e-14, abs=0
            )
        inside = (x for x in (random_point(rng) for _ in range(200)) if all(GIVENS[y](x) for y in givens))
        for point, _ in zip(inside, range(4 if outcome else 0), strict=False):
            at_a_boundary = point["k"] - point["m"] in (0, int(changed == "m"))
            if None not in (values := sides(point)) and not (at_a_boundary and outcome.left_out):
                assert SIGNS[sign](*values), (claim, givens, point)
    assert seen["proved"] and seen["refuted"]
