"""One set of formulas, run through every back end and held against 50-digit arithmetic."""

import math
import random
from fractions import Fraction

import mpmath
import pytest
import sympy as sp

from derive.formulas.metric import Result
from derive.kernels.spec import spec_of
from derive.loading.description import describe
from derive.numeric.evaluate import evaluate
from tests.chains import INVENTED, write
from tests.kernels.runners import RUNNERS

HOSTILE = r"""description = 'ends */ a comment \"\"\" ??/ coding: rot13 \'
[parameters]
int = '*/ #error injected /* \'
lambda = "line\nraise SystemExit(9)\u2028throw 9"
log = "'''"
[rebuild]
rate = "min(at_risk*b, B_max)/(int + lambda*u + log(log + 1))"
""".replace('\\"', '"')

# name: (metric, flags, the most parities)
FORMULAS = {
    "symmetric": ("mttdl", {"placement": "symmetric"}, 10_000),
    "capped": (
        "eafdl",
        {"placement": "symmetric", "with": "bandwidth-cap", "rebuild-law": "weibull:2"},
        10_000,
    ),
    "clustered": ("e_q", {"placement": "clustered", "with": "bandwidth-cap,lazy", "loss": "codeword"}, 3000),
    "msr": ("mttdl", {"placement": "domains", "rebuild": "msr", "with": "lazy", "set": "B_max=30*b"}, 3000),
    "loss": ("e_h", {}, 3000),
    "gamma": ("p_dl", {"rebuild-law": "gamma"}, 300),
    "latent": ("p_uf", {"with": "latent-errors,lazy,bandwidth-cap"}, 60),
    "entities": ("eafel", {"with": "latent-errors", "rebuild-law": "lognormal:0.5"}, 30),
    "everything": ("e_h", {"with": "latent-errors,lazy,delay", "rebuild-law": "exponential"}, 12),
    "concrete": ("mttdl", {"code": "20+24", "with": "bandwidth-cap,delay"}, None),
    "long": ("mttdl", {"code": "310+310", "rho": "0.001"}, None),
    "hostile": ("p_dl", {"model": "hostile", "with": "bandwidth-cap"}, 40),
    **{name: ("eafdl", {"model": name, "with": "bandwidth-cap,lazy"}, 40) for name in INVENTED},
}
CHANCES = [0, 1e-30, 1e-18, 4e-12, 1e-6, 1e-3, 0.05, 0.3, 0.7, 1 - 1e-9, 1 - 2**-53, 1]


def points(name, most, code):
    rng = random.Random(name)
    for chance in CHANCES:
        data = rng.choice([1, 2, 8, 64, 5000 if most and most > 100 else 20])
        parities = rng.choice([1, 2, 3, rng.randint(1, most or 1), most or 1])
        data, parities = map(int, code.split("+")) if code else (data, parities)
        group = data + parities + rng.choice([1, 2, 50, 3000, 10**5, 950_000])
        point = {"l": data, "m": data + parities, "k": group, "R": group, "n": group * rng.choice([1, 3])}
        point |= {"d": rng.randrange(parities), "J": rng.choice([1, 1000]), "P_s": chance, "f_cor": 0.9}
        point |= {"lam": 0.01, "c": 2e13, "b": 10 ** rng.uniform(14, 18), "s": rng.choice([512, 1e12])}
        point |= {"phi": rng.choice([1, 0.999, rng.random(), 0.01]), "delta": rng.choice([0, 2e-5])}
        yield point | dict.fromkeys(("g", "j", "shape", "int", "lambda", "log"), rng.uniform(0.3, 9))


@pytest.fixture(scope="module")
def cases(tmp_path_factory):
    """By formula: its Spec, rows of arguments, and the logarithm for each. The last rows are outside the domain."""
    folder, found = tmp_path_factory.mktemp("models"), {}
    (folder / "hostile.toml").write_text(HOSTILE)
    for name, (metric, flags, most) in FORMULAS.items():
        if "model" in flags:
            flags = flags | {"model": write(folder, name) if name in INVENTED else folder / "hostile.toml"}
        result = Result(describe(flags), metric)
        spec, rows, expected = spec_of(result), [], []
        assert set(spec.arguments) == result.plain.free_symbols
        for point in points(name, most, flags.get("code")):
            exact = {x: sp.Rational(Fraction(point[x.name])) for x in spec.arguments} | result.values
            with mpmath.workdps(50):
                expected.append(float(mpmath.log(evaluate(result.general.closed, exact, 50))))
            rows.append([point[x.name] for x in spec.arguments])
        for symbol, wrong in (("n", 0), ("l", 10**7), ("m", 3.5), ("lam", -1), ("phi", 1.5), ("P_s", 2)):
            if symbol in (names := [x.name for x in spec.arguments]):
                rows.append(
                    [wrong if x == symbol else value for x, value in zip(names, rows[0], strict=True)]
                )
                expected.append(math.nan)
        found[name] = spec, rows, expected
    return found


@pytest.mark.parametrize("language", RUNNERS)
@pytest.mark.mostly_long
def test_every_back_end_computes_every_formula(cases, language, tmp_path, tool):
    lines = RUNNERS[language](cases, language, tmp_path, tool)
    tolerance = 1e-15 if language == "mpmath" else 1e-9
    for (name, (_, rows, expected)), line in zip(cases.items(), lines, strict=True):
        for row, wanted, found in zip(rows, expected, map(float, line.split()), strict=True):
            assert found == pytest.approx(wanted, rel=tolerance, abs=tolerance, nan_ok=True), (name, row)
