import random

import pytest
import sympy as sp

from derive import InputError
from derive.chain import symbols, units
from derive.chain.description import describe
from derive.chain.parser import Reader
from derive.chain.symbols import b, c, k, l, lam, m, n, phi, u
from derive.files import bundled

reader = Reader(symbols.SHORTHANDS | symbols.STANDARD, "here")


@pytest.mark.parametrize(
    ("text", "value"),
    [
        ("(m − u)/(k – u)", (m - u) / (k - u)),
        ("2*n^2 + 1", 2 * n**2 + 1),
        ("-n² × λ·φ", -(n**2) * lam * phi),
        ("0.1 + 1e-3", sp.Rational(101, 1000)),
        ("lambda*rho*p", lam**2 * c / b * (m - l)),
        ("MIN(b,\n 2*b)", b),
    ],
)
def test_expressions_as_people_paste_them(text, value):
    assert reader.expression(text) == value


def test_conditions():
    assert reader.condition("m < k ≤ n") == sp.And(m < k, k <= n)
    assert reader.condition("n % k == 0 or not m > 3") == sp.Or(sp.Eq(sp.Mod(n, k), 0), m <= 3)


@pytest.mark.parametrize(
    "text",
    [
        "__import__('os').getcwd()",
        "n.__class__",
        "[x for x in n]",
        "(lambda: 1)()",
        "n if m else k",
        "eval(n)",
        "min(*n)",
        "min(n, key=m)",
        "9**9**9",
        "((10^900)^900)^900",
        "(n^900)^900",
        "factorial(10^9)",
        "binomial(10^9, 10^8)",
        "exp(exp(exp(9)))",
        "sqrt(2)^(10^500)",
        "1e999999999",
        "(" * 500 + "n" + ")" * 500,
        "-" * 1500 + "n",
        "n+" * 1500 + "n",
        "1/0",
        "n % 0",
        "log(0)",
        "sqrt(-1)",
        "2n",
        "1,5",
        "",
    ],
)
def test_what_is_not_arithmetic_or_is_too_large_is_refused(text):
    with pytest.raises(InputError, match="^here: "):
        reader.expression(text)


WORDS = [
    *"nmlub+-*/^(),.<=%_'[]0192 ",
    "**",
    "min(",
    "log(",
    "factorial(",
    "1e9",
    "λ",
    "−",
    "and",
    "not",
    "\0",
    "²",
]


def test_fuzzed_text_is_read_or_refused():
    rng, read = random.Random(1), 0
    quantities = (units.size, units.duration, units.bandwidth, units.annual_rate, units.code, units.number)
    for _ in range(3000):
        text = "".join(rng.choices([*WORDS, "TB", "/s", "h"], k=rng.randint(1, 6)))
        for function in (reader.expression, reader.condition, *quantities):
            try:
                function(text)
                read += 1
            except InputError as error:
                assert "\n" not in str(error)
    assert read > 100


def test_fuzzed_model_and_system_files_load_or_are_refused(tmp_path):
    rng, path, loaded = random.Random(2), tmp_path / "fuzzed.toml", 0
    model = (bundled("models") / "symmetric.toml").read_text() + '[rebuild]\nrate = "min(at_risk*b, B_max)/l"'
    system = 'code = "8+3"\ndevices = 96\nafr = "1%"\nphi = 0.5\nwith = ["lazy"]\n[set]\nc = "2*b"\n'
    for flag, source in [("model", model), ("system", system)] * 200:
        at = rng.randrange(len(source))
        path.write_text(
            source[:at] + rng.choice([*WORDS, '"', "\n", "{}", "true"]) + source[at + rng.randrange(4) :]
        )
        try:
            describe({flag: path})
            loaded += 1
        except InputError as error:
            assert "\n" not in str(error)
    assert 20 < loaded < 380
