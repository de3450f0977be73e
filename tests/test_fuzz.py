"""Seeded fuzzing of every parser: each input is read or refused in one line, and none runs code."""

import random

import pytest

import derive
from derive import InputError
from derive.chain import symbols
from derive.inputs import units
from derive.inputs.disks import read_disks
from derive.inputs.expressions import Reader
from derive.inputs.placements import read_blocks
from derive.loading.description import describe
from derive.support.files import bundled
from tests.prover.rules import read_problem

PIECES = [*"nmlub+-*/^(),.<=%_'[]0192 λ−\0²", "**", "min(", "log(", "factorial(", "1e9", "and", "not"]
FILE_PIECES = [*PIECES, *'"\n\t;#', "{}", "true", "\r\n", "sep=", "total"]


def accepts(function, *args):
    try:
        function(*args)
    except InputError as error:
        assert "\n" not in str(error)
        return False
    return True


def mutated(rng, source, pieces, times=1):
    for _ in range(times):
        at = rng.randrange(len(source))
        source = source[:at] + rng.choice(pieces) + source[at + rng.randrange(4) :]
    return source


def test_expressions_and_quantities():
    rng, reader = random.Random(1), Reader(symbols.SHORTHANDS | symbols.STANDARD, "here")
    readers = (reader.expression, reader.condition, units.size, units.duration, units.bandwidth)
    readers += (units.annual_rate, units.code, units.number)
    texts = ("".join(rng.choices([*PIECES, "TB", "/s", "h"], k=rng.randint(1, 6))) for _ in range(3000))
    assert sum(accepts(function, text) for text in texts for function in readers) > 100


MODEL = (bundled("models") / "symmetric.toml").read_text() + '[rebuild]\nrate = "min(at_risk*b, B_max)/l"'
FILES = {
    "model": (lambda path: describe({"model": path}), [MODEL]),
    "system": (
        lambda path: describe({"system": path}),
        ['code = "8+3"\ndevices = 96\nafr = "1%"\nphi = 0.5\nwith = ["lazy"]\n[set]\nc = "2*b"\n'],
    ),
    "disks": (read_disks, ["1e-4\n0,002\n1%\n", "name;count;q\na;2;0,1\nb;1;1/9\n", "1,1e-4\n2,1e-3\n3,0\n"]),
    "blocks": (
        read_blocks,
        ["a b c\nb c d\n", "block,count,nodes\n1,2,a,b\n2,1,b,c\n", "1.2f [3,7]\n1.3 [7,9]\n"],
    ),
}


@pytest.mark.parametrize("kind", FILES)
@pytest.mark.mostly_long
def test_files(tmp_path, kind):
    rng, path, (read, sources), loaded = random.Random(2), tmp_path / "fuzzed.toml", FILES[kind], 0
    for _ in range(300):
        text = mutated(rng, rng.choice(sources), FILE_PIECES, rng.choice([1, 1, 3]))
        path.write_bytes(
            text.encode(rng.choice(["utf-8", "utf-8", "utf-16"]))[: rng.choice([None] * 9 + [-1])]
        )
        loaded += accepts(read, path)
    assert 10 < loaded < 290


def random_claim(rng):
    def value(depth):
        if depth == 0 or rng.random() < 0.2:
            return rng.choice(
                [
                    "n",
                    "m",
                    "l",
                    "p",
                    "k",
                    "u",
                    "x",
                    "h",
                    "N",
                    "d",
                    "P_s",
                    "phi",
                    "0",
                    "1",
                    "2",
                    "1/2",
                    "-1",
                    "1e9",
                ]
            )
        form = rng.choice(
            [
                "(#+#)",
                "(#-#)",
                "#*#",
                "#/#",
                "(#)^(#)",
                "(#%#)",
                "min(#,#)",
                "log(#)",
                "sqrt(#)",
                "floor(#)",
                "abs(#)",
                "factorial(#)",
                "binomial(#,#)",
                "gamma(#)",
                "exp(#)",
                "M(#)",
                "sum(#*j,j,#,#)",
                "prod(#+j,j,1,#)",
                "e_h(symmetric,k=#)",
                "p_dl(clustered,l=#)",
                "theta(declustered,phi=#)",
                "limit(#,n)",
                "limit(#,n,m=#)",
                "r_star(e_h(symmetric),h=#)",
            ]
        )
        return "".join(value(depth - 1) if char == "#" else char for char in form)

    return f"{value(2)} {rng.choice(['<', '<=', '==', '!=', '>'])} {value(1)}"


@pytest.mark.parametrize(("read", "decided"), [(100, 10), pytest.param(300, 25, marks=pytest.mark.long)])
@pytest.mark.long
def test_claims(read, decided):
    rng = random.Random(3)
    texts = (mutated(rng, random_claim(rng), PIECES, rng.randint(0, 1)) for _ in range(read))
    assert read / 6 < sum(accepts(read_problem, text, [], {}) for text in texts) < read * 29 / 30
    assert (
        sum(accepts(lambda: derive.check(random_claim(rng), timeout=0.3)) for _ in range(decided))
        > decided / 5
    )


@pytest.mark.parametrize(
    "code",
    ["open({0!r}, 'w')", "__import__('pathlib').Path({0!r}).touch()", "[open({0!r}, 'w') for n in n]"],
)
def test_no_input_runs_code(tmp_path, code):
    code, path = code.format(str(tmp_path / "ran")), tmp_path / "input.toml"
    assert not accepts(derive.check, f"{code} > 0") and not accepts(derive.check, "n > 0", f"{code} > 0")
    for kind, text in (
        ("model", '[rebuild]\nrate = "{}"'),
        ("system", '[set]\nb = "{}"'),
        ("disks", "0.1\n{}"),
    ):
        path.write_text(text.format(code))
        assert not accepts(FILES[kind][0], path)
    assert list(tmp_path.iterdir()) == [path]
