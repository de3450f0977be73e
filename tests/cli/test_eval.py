"""Reference values: computed independently in 60-digit arithmetic, or printed by other tools."""

import re
from decimal import Decimal

import pytest

DRIVES = "--capacity 20TB --bandwidth 100MB/s --mttf 876000h"


def assert_holds(cli, flags, names, figures):
    metrics = cli(f"eval --json {flags}").json["metrics"]
    for name, figure in zip(names.split(), figures.split(), strict=True):
        assert abs(Decimal(metrics[name]["value"]) / Decimal(figure) - 1) < Decimal("1e-9"), name
        assert metrics[name]["log10"] == pytest.approx(float(Decimal(figure).log10()), abs=1e-9)
        assert len(re.sub(r"\D", "", metrics[name]["value"].split("e")[0])) >= 15


@pytest.mark.parametrize(
    ("flags", "figures"),
    [
        (
            "6+2 --placement clustered --devices 8 --rebuild-law exponential",
            "4.2e-5 3.15e-5 0.75 1 2976.190476 4.2e-5",
        ),
        (
            "10+4 --placement clustered --devices 140 --phi 0.5",
            "2.977925864e-9 2.127089903e-9 0.7142857143 0.2401 2.398601399e6 2.977925864e-9",
        ),
        (
            "6+3 --placement symmetric --devices 120 --group 30 --phi 0.25 --rebuild-law weibull:2",
            "1.079454242e-7 1.102890669e-9 0.01021711367 0.01924261084 77199.50515 1.654336003e-9",
        ),
        (
            "69+23 --devices 120",
            "2.07066513e-81 1.506081452e-84 7.273418717e-4 1 4.024471756e78 2.008108602e-84",
        ),
        (
            "310+310 --devices 1000",
            "3.768539214e-12423 9.370362577e-12506 2.486470764e-83 1 2.653548081e12419 1.874072515e-12505",
        ),
    ],
)
def test_normalised_systems(cli, flags, figures):
    assert_holds(cli, f"--rho 0.001 --code {flags}", "p_dl e_q e_h theta mttdl eafdl", figures)


@pytest.mark.parametrize(
    ("flags", "p_dl"),
    [
        ("--rho 0.001 --code 10+4 --devices 100", "2.348633567e-15"),
        ("--rho 0.001 --code 10+4 --devices 100 --rebuild msr", "2.437302866e-16"),
        ("--rho 0.001 --code 8+3 --devices 120 --placement domains --domains 12", "9.037190083e-11"),
        (f"{DRIVES} --code 8+3 --devices 600", "1.299972379e-16"),
        (f"{DRIVES} --code 8+3 --devices 600 --delay 10min", "9.287894974e-12"),
    ],
)
def test_other_chains_and_delay(cli, flags, p_dl):
    assert_holds(cli, flags, "p_dl", p_dl)


CLUSTERED = "14+2 --placement clustered --lazy 1 --sector-error 4.096e-12 --set J=1000"


@pytest.mark.parametrize(
    ("flags", "figures"),
    [
        (
            "13+3 --sector-error 4.096e-12 --entity-size 6.656MB",
            "1.493278417e-12 3.402617548e-9 4.590038573e8 1.711001751e-16 6.987152901e-16 50.11140833",
        ),
        (
            "13+3 --lazy 1 --sector-error 4.096e-9 --symbol-size 512B --set J=1000000",
            "5.045574447e-9 2.237075872e-4 14079.6769 3.883840638e-13 2.341918188e-8 51.52101784",
        ),
        (
            "14+2 --lazy 0 --sector-error 1e-18 --set J=1",
            "1.077333115e-7 6.193318478e-11 1.449507354e7 5.792113523e-11 3.089127212e-10 6.996425958e8",
        ),
        (CLUSTERED, "8.878741755e-4 0.8935414956 3.610309294 6.444248881e-6 3.437376246e-5 19390.61158"),
        (
            f"{CLUSTERED} --cycle published",
            "8.878741755e-4 0.8935414956 9.20046562 2.52875589e-6 1.348843843e-5 19390.61158",
        ),
    ],
)
@pytest.mark.mostly_long
def test_the_system_of_2023(cli, flags, figures):
    assert_holds(cli, f"{DRIVES} --devices 64 --code {flags}", "p_df p_uf mttdl eafdl eafel e_g", figures)


@pytest.mark.parametrize(
    ("flags", "backblaze"),
    [("17+3 --afr 0.405% --rebuild-time 6.5d", 7.354e-12), ("4+2 --afr 10% --rebuild-time 1d", 1.500e-7)],
)
def test_backblaze_durability_calculator(cli, flags, backblaze):
    result = cli(f"eval --json --placement clustered --loss codeword --devices 60 --code {flags}").json
    assert float(result["metrics"]["eafdl"]["value"]) == pytest.approx(backblaze, rel=0.005, abs=0)
    assert [result["metrics"][x]["unit"] for x in ("e_h", "mttdl", "eafdl")] == ["c", "years", "per year"]


def test_the_table_echoes_the_input_and_says_what_the_nines_are_of(cli):
    out = cli(
        "eval --code k=8,m=3 --devices 96 --capacity 18.2TiB --bandwidth 800Mb/s --mttf", "1.2M hours"
    ).out
    for echo in ("c = 18.2 TiB (20.0111 TB)", "b = 800 Mb/s (100 MB/s)", "AFR 0.73%", "(8+3)"):
        assert echo in out
    assert re.search(r"[\d.]+ nines of data", out) and re.search(r"[\d.]+ nines of loss events", out)


def warnings(cli, flags):
    result = cli(f"eval --json {flags}")
    assert (result.status, result.err) == (0, "")
    return " | ".join(result.json["warnings"])


def test_a_declustered_system_with_n_equal_to_m_is_the_clustered_one(cli):
    flags = "--code 6+2 --devices 8 --rho 1e-5 --phi 0.5"
    assert "is the clustered one" in warnings(cli, flags)
    assert (
        cli(f"eval --json {flags}").json["metrics"]
        == cli(f"eval --json {flags} --placement clustered").json["metrics"]
    )


def test_warnings(cli):
    assert warnings(cli, "--code 6+2 --devices 60 --group 20 --rho 1e-5") == ""
    assert "does not divide" in warnings(cli, "--code 6+2 --devices 60 --group 25 --rho 1e-5")
    assert "derive simulate --code 8+8" in warnings(cli, "--code 8+8 --devices 64 --rho 0.001")
    assert "exceeds 1" in warnings(cli, "--code 6+2 --devices 60 --rho 0.001 --phi 1e-4")
    assert "rounded up to J = 977" in warnings(cli, f"{DRIVES} --code 8+3 --devices 96 --entity-size 4MB")


def test_the_two_cycles_are_mentioned_only_where_they_differ(cli):
    flags = "--code 2+2 --placement clustered --rho 1e-5 --rebuild-law exponential"
    assert "--cycle published" in warnings(cli, f"{flags} --lazy 1 --devices 16")
    assert "--cycle" not in warnings(cli, f"{flags} --lazy 1 --devices 4") + warnings(
        cli, f"{flags} --devices 16"
    )
    for cycle, mttdl in (("group", 7291.7), ("published", 19791.7)):
        result = cli(f"eval --json {flags} --lazy 1 --devices 16 --cycle {cycle}").json
        assert float(result["metrics"]["mttdl"]["value"]) == pytest.approx(mttdl, abs=0.05)


def test_a_cancelling_expression_is_still_right_to_15_digits(cli, tmp_path):
    (tmp_path / "thin.toml").write_text('[rebuild]\nrate = "b*(exp(u/k^15) - 1)*k^15/u"')
    flags = "eval --json --code 6+2 --devices 1000000 --group 1000000 --rho 0.001"
    assert (
        cli(flags, "--model", tmp_path / "thin.toml").json["metrics"]
        == cli(flags, "--rebuild", "spare").json["metrics"]
    )
