import subprocess

import pytest

COMMAND = "unavailability --code 5+2 --spread 10"
# By enumeration: twelve disks at 1.5e-4 and twelve at 5e-5 in blocks, in turn, and all at their mean.
BLOCKED, ALTERNATING, IDENTICAL = 4.290131269e-11, 3.290740429e-11, 3.498950126e-11


def near(value):
    return pytest.approx(value, rel=1e-9, abs=0)


@pytest.fixture
def disks(tmp_path):
    (tmp_path / "disks.txt").write_text("1.5e-4\n5e-5\n" * 12)
    return tmp_path / "disks.txt"


def test_a_ring_and_its_other_orders(cli, disks):
    result = cli(COMMAND, "--json", "--disks", disks).json
    others = {name: float(x["value"]) for name, x in result["comparison"].items()}
    assert float(result["value"]) == others["interleaved"] == near(ALTERNATING)
    assert (others["blocked"], others["identical"]) == (near(BLOCKED), near(IDENTICAL))
    assert float(result["second_order_coefficient"]) == near(-(5e-5**2) * 5 / (7 * 9))  # equation (26)
    assert result["warnings"] == []


def test_a_wide_spread_is_computed_with_a_note(cli, disks):
    result = cli("unavailability --code 5+2 --spread 12 --disks", disks)
    assert result.status == 0 and "not equally likely" in result.err and "as given" in result.out


def test_disks_that_never_fail(cli, disks):
    disks.write_text("0\n" * 24)
    assert float(cli(COMMAND, "--json", "--disks", disks).json["value"]) == 0


@pytest.mark.parametrize(("name", "value"), [("two-blocks", BLOCKED), ("alternating", ALTERNATING)])
def test_a_formula_with_every_value_gives_its_number(cli, name, value):
    result = cli(
        f"{COMMAND} --formula {name} --devices 24 --set q_1=0.015% --set q2=5e-5 --steps --json"
    ).json
    assert float(result["value"]) == near(value) and r"\bar{U}" in result["latex"] and result["steps"]


def test_a_spread_picks_its_case(cli):
    text = cli("unavailability --formula pattern:3 --spread 8").out
    assert "κ_2 = -γ_0/8" in text and "κ_0" not in text


def test_a_c_kernel_with_the_code_built_in(cli, tool, tmp_path):
    assert cli(f"{COMMAND} --formula alternating -o", tmp_path / "ring.h").status == 0
    main = 'int main(void) { printf("%.15e", unavailability_alternating(1.5e-4, 5e-5)); }'
    (tmp_path / "main.c").write_text(f'#include <stdio.h>\n#include "ring.h"\n{main}\n')
    subprocess.run([tool("cc"), "-Wall", "-Wextra", "-Werror", "main.c", "-lm"], cwd=tmp_path, check=True)
    assert float(subprocess.check_output(tmp_path / "a.out")) == near(ALTERNATING)


@pytest.mark.parametrize(
    ("flags", "cause"),
    [
        ("--code 5+2", "--spread"),
        ("--code 5+2 --spread 5", "--spread 6 or more"),
        ("--code 5+2 --spread 24", "--spread 23 or less"),
        ("--code 30+2 --spread 40", "cannot hold"),
        ("--code 5+2 --spread 10 --devices 20", "lists 24"),
        ("--code 5+2 --spread 1.5", "whole number"),
        ("--code 5000+2 --spread 9000", "limit"),
    ],
)
def test_a_ring_that_cannot_be_is_refused(refused, disks, flags, cause):
    assert cause in refused(f"unavailability {flags} --disks", disks)


@pytest.mark.parametrize(
    ("flags", "cause"),
    [
        ("", "--disks FILE"),
        ("--formula alternate", "'alternating'"),
        ("--formula pattern:99", "limit"),
        ("--formula any --lang c", "no kernel"),
        ("--formula two-blocks --devices 10 --spread 6", "n >= 2*S"),
        ("--formula identical --set q=2", "no probability"),
    ],
)
def test_bad_formulas_are_refused(refused, flags, cause):
    assert cause in refused(f"unavailability {flags}")
