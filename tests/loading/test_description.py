"""Model files, system files and flags: what is the same, and what is refused."""

import pytest

from derive.chain.symbols import P_s
from derive.loading.description import describe
from tests.chains import INVENTED

MODEL = INVENTED["local-repair"][0]
SYSTEM = "--code 6+3 --devices 60 --group 30 --rho 0.001"


@pytest.fixture
def saved(tmp_path):
    def save(content, name="mine.toml"):
        (tmp_path / name).write_bytes(content if isinstance(content, bytes) else content.encode())
        return tmp_path / name

    return save


@pytest.mark.parametrize(
    "content",
    [
        MODEL,
        MODEL.encode("utf-8-sig"),
        MODEL.encode("utf-16"),
        MODEL.encode("utf-16-be"),
        MODEL.replace("\n", "\r\n"),
        MODEL.replace("at_risk =", "At-Risk =").replace("[rebuild]", "[Rebuild]").replace("rate", "RATE"),
        MODEL.replace(" - ", " − ").replace("B_max", "B_max*λ^1/lam"),
        MODEL.replace("g =", "lambda =").replace("(g +", "(lambda +"),
        MODEL[MODEL.index("[rebuild]") :] + '[parameters]\ng = "reads"',
    ],
    ids=range(9),
)
def test_a_model_file_as_people_save_it(cli, saved, content):
    name = "lambda" if isinstance(content, str) and "lambda" in content else "g"
    mine = cli(f"eval --json {SYSTEM} --phi 0.5 --set {name}=6 --model", saved(content))
    assert mine.json["metrics"] == cli(f"eval --json {SYSTEM} --phi 0.5").json["metrics"]


def test_a_system_file_and_the_flags_that_override_it(cli, saved):
    saved(MODEL)
    path = saved(
        'Model = "mine.toml"\ncode = "6+2"\ndevices = 60\ngroup = 30\nAFR = "2%"\ncapacity = "20TB"\n'
        'rebuild_time = "2d"\nphi = 0.1\n[set]\ng = 2.5',
        "site.toml",
    )
    rest = f"eval --json --model {path.parent / 'mine.toml'} --devices 60 --capacity 20TB"
    same = cli(f"{rest} --code 6+2 --group 30 --afr 2% --rebuild-time 2d --phi 0.1 --set g=5/2")
    assert cli("eval --json --system", path).json["metrics"] == same.json["metrics"]
    changes = "--code 6+3 --mttf 100y --bandwidth 50MB/s --network 1Gb/s --set g=4 --set k=20"
    assert (
        cli(f"eval --json {changes} --system", path).json["metrics"]
        == cli(f"{rest} {changes}").json["metrics"]
    )


def test_a_bit_error_probability_becomes_a_sector_one():
    system = describe({"bit-error": "1e-15", "capacity": "20TB"})
    assert float(system.values[P_s]) == pytest.approx(4.096e-12 * (1 - 4095e-15 / 2), rel=1e-15, abs=0)


@pytest.mark.parametrize(
    ("flags", "words"),
    [
        ("--set m=5 --set l=5", "l < m"),
        ("--set m=n --set l=n+1", "l < m"),
        ("--code 8+0", "one parity"),
        ("--code 8+3 --group 10", "m < k"),
        ("--code 8+3 --devices 10", "m < n"),
        ("--code 8+3 --domains 10", "several symbols of a codeword in one domain"),
        ("--devices 20 --group 30", "k <= n"),
        ("--placement declustered --devices 60 --group 30", "--placement symmetric"),
        ("--code 8+3 --lazy 3", "d < m - l"),
        ("--lazy -1", "lazy rebuild threshold"),
        ("--sector-error 1.5", "--sector-error"),
        ("--set P_s=2", "P_s"),
        ("--bit-error -1e-3", "--bit-error"),
        ("--burst 0.5", "--burst"),
        ("--phi 1.5", "phi <= 1"),
        ("--afr -1%", "positive"),
        ("--set n=2.5", "whole number"),
        ("--set lamb=1", "'lam'"),
        ("--set n=k --set k=n", "circular"),
        ("--set n", "NAME=VALUE"),
        ("--devices 5 --set n=6", "already gives n"),
        ("--capacity 20TX", "unknown unit"),
        ("--rho 0.001 --afr 1%", "conflict"),
        ("--rebuild-time 1d --network 1Gb/s", "--capacity"),
        ("--placement declusterd", "'declustered'"),
        ("--placement msr", "unknown placement"),
        ("--rebuild-law weibul:2", "'weibull'"),
        ("--with lazzy", "'lazy'"),
        ("--device 5", "'--devices'"),
        ("--code 1000000+1000000", "limit"),
        ("--set n=9**9**9", "limit"),
        ("--set n=99 --set b=n**n**n", "limit"),
        ("--model missing.toml", "missing.toml"),
        ("--level 2", "--with latent-errors"),
    ],
)
def test_bad_flags(refused, flags, words):
    assert words in refused(f"formula p_dl {flags}")


def test_a_missing_value_is_asked_for_by_name(refused, saved):
    assert "--devices" in refused("eval --code 8+3 --rho 0.001")
    assert "--afr" in refused("eval --code 8+3 --devices 20 --rebuild-time 1d")
    assert "--set g=" in refused(f"eval {SYSTEM} --model", saved(MODEL))
    assert "--rebuild-law" in refused(f"eval {SYSTEM} --with random-rebuild")


@pytest.mark.parametrize("command", ["formula mttdl", f"eval {SYSTEM} --set g=6"])
@pytest.mark.parametrize(
    ("old", "new", "words"),
    [
        ("(m - u)/(k - u)", "(k - u)/(m - u)", "share in (0, 1]"),
        ("(m - u)/(k - u)", "0", "share in (0, 1]"),
        ("min(at_risk*b, B_max)/(g + 1)", "-b", "positive rate"),
        ("min(at_risk*b, B_max)/(g + 1)", "b/(u - 1)", "undefined at level u = 1"),
        ("min(at_risk*b, B_max)/(g + 1)", "B_max/l", "without a bandwidth cap"),
        ("(g + 1)", "(h + 1)", "[rebuild] rate: unknown symbol 'h'"),
        ("at_risk =", "atrisks =", "did you mean 'at_risk'"),
        ('at_risk = "k - u"', "", "at_risk is missing"),
        ('"k - u"', '"1/share*at_risk"', "circular"),
        ('group = "k"', 'group = "k - u"', "level u"),
        ('g = "reads"', 'n = "reads"', "standard name"),
        ('g = "reads"', "g = 6", "--set g="),
        ("[rebuild]", "[rebuild", "line 9"),
        ('"k - u"', "[1]", "must be text"),
        ('description = "invented"', "format = 4", "upgrade"),
        ('description = "invented"', "#" * 1_000_001, "limit"),
    ],
    ids=lambda text: text[:20],
)
def test_bad_model_files(refused, saved, command, old, new, words):
    line = refused(f"{command} --model", saved(MODEL.replace(old, new, 1)))
    assert words in line and "mine.toml" in line


def test_a_share_that_fails_only_deep_in_a_long_code(refused, saved):
    path = saved(MODEL.replace("(m - u)/(k - u)", "2/(1 + (u - 500)^2)"))
    assert "level u = 500" in refused(
        "eval --code 9+1000 --devices 2000 --group 2000 --rho 0.001 --set g=1 --model", path
    )
