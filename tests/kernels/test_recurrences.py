"""The quick way to a value, against the plain loops of the mpmath kernel and of the careful way."""

import math
import random

import mpmath
import numpy as np
import pytest
import sympy as sp

from derive.formulas.metric import Result
from derive.kernels.in_process import loaded
from derive.kernels.spec import spec_of
from derive.loading.description import describe
from derive.numeric.evaluate import evaluate
from tests.kernels.runners import RUNNERS

EVERYTHING = "latent-errors,delay,lazy,bandwidth-cap"
OWN = '[placement]\ngroup = "k"\nat_risk = "k - u"\nshare = "(m/k)^u"\n[rebuild]\nrate = "b*sqrt(at_risk)/(l + u^2)"\n'
FORMULAS = {
    "latent": ("mttdl", {"placement": "symmetric", "with": "latent-errors"}),
    "tails": ("eafdl", {"placement": "symmetric", "with": "latent-errors,lazy"}),
    "delay": ("p_dl", {"placement": "symmetric", "with": "delay", "rebuild-law": "lognormal:0.5"}),
    "everything": ("mttdl", {"placement": "symmetric", "with": EVERYTHING, "rebuild-law": "weibull:2"}),
    "clustered": ("p_dl", {"placement": "clustered", "with": "latent-errors,delay"}),
    "concrete": ("mttdl", {"placement": "symmetric", "with": "latent-errors", "code": "8+3"}),
    "fixed": ("eafdl", {"placement": "symmetric", "with": "latent-errors", "code": "2+4", "delay": "10min"}),
    "own": ("p_dl", {"model": OWN, "with": "latent-errors,delay"}),
}


def everyday(rng):
    data, parities = rng.randint(3, 64), rng.choice([1, 2, 3, rng.randint(1, 24)])
    group = data + parities + rng.choice([9, 50, 2000, 10**5])
    point = {"l": data, "m": data + parities, "k": group, "n": 2 * group, "d": rng.randrange(parities)}
    point |= {"lam": 0.01, "c": 2e13, "b": 10 ** rng.uniform(14, 17), "s": 512, "f_cor": 0.9}
    return point | {
        "P_s": 10 ** rng.uniform(-18, -3),
        "delta": 10 ** rng.uniform(-7, -2),
        "phi": rng.random(),
    }


def extreme(rng):
    point = everyday(rng)
    edges = {
        "P_s": [0, 1e-300, 0.01, 0.1, 0.5, 1 - 1e-9, 1],
        "delta": [0, 1e-300, 1e-30, 1e30],
        "b": [1e-100, 1e5, 1e200],
        "s": [1e-40, 1e12, 1e200],
    }
    return point | {name: rng.choice(values) for name, values in edges.items() if rng.random() < 0.5}


@pytest.fixture(scope="module")
def specs(tmp_path_factory):
    path = tmp_path_factory.mktemp("models") / "own.toml"
    path.write_text(OWN)
    return {
        name: spec_of(Result(describe(flags | {"model": path} if "model" in flags else flags), metric), False)
        for name, (metric, flags) in FORMULAS.items()
    }


@pytest.fixture(scope="module")
def kernels(specs):
    return {name: loaded(spec, "numpy") for name, spec in specs.items()}


def rows_of(spec, draw, count):
    rng = random.Random(count)
    return [[point[x.name] for x in spec.arguments] for point in (draw(rng) for _ in range(count))]


def called(function, rows):
    with np.errstate(all="ignore"):
        return function(*np.array(rows, float).T)


@pytest.mark.parametrize("name", FORMULAS)
@pytest.mark.mostly_long
def test_everyday_points_take_the_quick_way(specs, kernels, name):
    spec = specs[name]
    kernel, rows = kernels[name], rows_of(spec, everyday, 150)
    found = called(kernel["log_quick"], rows)
    assert found == pytest.approx(called(kernel["log_careful"], rows), rel=1e-11, abs=1e-11)
    reference = loaded(spec, "mpmath")[f"log_{spec.name}"]
    assert found[:3] == pytest.approx([float(reference(*row)) for row in rows[:3]], rel=1e-11, abs=1e-11)


@pytest.mark.parametrize("language", ["numpy", "c"])
@pytest.mark.mostly_long
def test_the_quick_way_gives_up_before_it_goes_wrong(specs, kernels, language, tmp_path, tool):
    cases = {x: (y, rows_of(y, everyday, 30) + rows_of(y, extreme, 120), None) for x, y in specs.items()}
    for (name, (_, rows, _)), line in zip(
        cases.items(), RUNNERS[language](cases, language, tmp_path, tool), strict=True
    ):
        expected = called(kernels[name]["log_careful"], rows)
        assert list(map(float, line.split())) == pytest.approx(expected, rel=1e-10, abs=1e-10)


def test_points_come_back_in_their_places_after_sorting(specs):
    kernel = loaded(specs["latent"], "numpy")
    rows = rows_of(specs["latent"], extreme, 60)
    rows[7][1] = rows[20][2] = math.nan
    rows[33][:4] = 5000, 320, 20, 1000  # too long for the quick way
    together = called(kernel["log_mttdl"], rows)
    kernel.update(CHUNK=8, GROUP=32)
    assert called(kernel["log_mttdl"], rows) == pytest.approx(together, rel=1e-12, nan_ok=True)
    assert list(np.flatnonzero(np.isnan(together))) == [7, 20]


def test_a_level_is_checked_exactly_only_where_doubles_leave_doubt(tmp_path):
    (tmp_path / "own.toml").write_text(OWN)
    kernel = loaded(spec_of(Result(describe({"model": tmp_path / "own.toml"}), "p_dl"), False), "numpy")
    sizes, sign_of = [], kernel["sign_of"]
    kernel["sign_of"] = lambda x: (sizes.append(x.value.size), sign_of(x))[1]
    found = kernel["log_p_dl"](m=9, l=6, k=[4000, 9, 8, 50], lam=1, c=1, b=1)
    assert list(np.isnan(found)) == [False, False, True, False] and set(sizes) == {1}


@pytest.mark.long
def test_several_kinds_of_failure(tmp_path, tool):
    point = {"n": 24000, "R": 2000, "l": 6, "m": 9, "lam": 0.01, "lam_D": 0.005, "c": 2e13, "b": 3e15}
    point |= {"P_s": 1e-9, "s": 512, "f_cor": 1, "delta": 2e-5}
    changes = {
        "": [{"m": 406}],  # a host's share of the data, to the power of the parities, is beyond a double
        ",latent-errors": [{"m": 7}],
        ",delay": [{"m": 7}],
    }
    cases = {}
    for effect, others in changes.items():
        result = Result(describe({"placement": "domains", "with": "domain-failures" + effect}), "mttdl")
        spec = spec_of(result, False)
        rows = [[(point | x)[y.name] for y in spec.arguments] for x in ({}, {"lam_D": 0}, *others)]
        exact = (dict(zip(spec.arguments, map(sp.Rational, row), strict=True)) for row in rows)
        cases[effect] = spec, rows, [float(mpmath.log(evaluate(result.general.closed, x, 20))) for x in exact]
    for language in ("numpy", "c", "js"):
        lines = RUNNERS[language](cases, language, tmp_path, tool)
        for (_, _, expected), line in zip(cases.values(), lines, strict=True):
            assert list(map(float, line.split())) == pytest.approx(expected, rel=1e-11)
