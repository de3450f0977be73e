"""The optima printed in Iliadis (2018), which gives one digit of each value, sometimes cut."""

import math

import pytest

import derive
from derive.studies.side_by_side import ArrayChain
from tests.systems import log_by_the_rule


def optimum(cli, metric, flags):
    return cli(f"optimize {metric} --json --rho 0.001 {flags}").json


@pytest.mark.parametrize(
    ("flags", "lengths", "values"),
    [
        ("--devices 120 --efficiency 3/4", (92, 88), (4e78, 1e-84)),
        ("--devices 120 --efficiency 3/4 --phi 0.1", (84, 80), (6e57, 2e-64)),
        ("--devices 120 --efficiency 3/4 --phi 0.01", (76, 72), (6e37, 7e-45)),
        ("--devices 120 --efficiency 3/4 --phi 0.001", (68, 64), (8e19, 1e-27)),
        ("--devices 120 --efficiency 1/2 --phi 0.001", (74, 72), None),
        ("--group 120 --efficiency 2/3 --phi 0.001", (69, 69), None),
    ],
)
@pytest.mark.mostly_long
def test_best_lengths(cli, flags, lengths, values):
    found = [optimum(cli, metric, flags) for metric in ("mttdl", "eafdl")]
    assert tuple(x["m"] for x in found) == lengths
    for result, printed in zip(found, values or (), strict=False):
        assert abs(float(result["value"]) - printed) < 10 ** math.floor(math.log10(printed) + 1e-9)


@pytest.mark.parametrize(
    ("flags", "length", "least", "ratio"),
    [
        ("--devices 115", 40, 0.032, 0.487 / 0.032),
        ("--devices 179 --rebuild-law exponential", 56, 0.00167, 187),
    ],
)
def test_the_largest_eafdl_efficiency_ratios(cli, flags, length, least, ratio):
    mttdl, eafdl = (optimum(cli, x, f"{flags} --efficiency 7/8 --phi 0.001") for x in ("mttdl", "eafdl"))
    assert (mttdl["m"], eafdl["m"]) == (8, length)
    assert (float(eafdl["value"]), float(mttdl["eafdl_ratio"])) == pytest.approx((least, ratio), rel=0.03)


@pytest.mark.parametrize(
    ("devices", "efficiency", "best"), [(8, "3/4", (4, 4)), (10, "3/4", (5, 4)), (42, "7/8", (14, 8))]
)
def test_best_groups(cli, devices, efficiency, best):
    found = optimum(cli, "mttdl", f"--devices {devices} --efficiency {efficiency} --phi 0.001 --over k,m")
    assert (found["k"], found["m"]) == best


def test_the_clustered_end_breaks_proposition_14(cli):
    assert [optimum(cli, "mttdl", f"--devices 18 --efficiency 1/2 --phi {x}")["m"] for x in (1, 0.75)] == [
        16,
        18,
    ]


def test_a_tie_closer_than_doubles_can_tell(cli):
    # On 5 devices, n lam MTTDL is 1/(2 rho) for 1+1 and 8/(27 rho^2) for 2+2: they are equal at rho = 16/27.
    def found(nudge):
        return cli(
            f"optimize mttdl --json --devices 5 --efficiency 1/2 --set lam=1 --set c=1 --set b=27/16{nudge}"
        ).json

    assert [(x["m"], x["ties"]) for x in map(found, ("-1e-30", "", "+1e-30"))] == [(2, 0), (2, 1), (4, 0)]


@pytest.mark.parametrize(
    "flags",
    [
        "--phi 0.01",
        "--rebuild-law exponential",
        "--rebuild spare --phi 0.1",
        "--placement domains --set R=4*n/5",
    ],
)
@pytest.mark.mostly_long
def test_the_finite_size_correction_finds_the_optimum(cli, flags):
    system = f"--devices 2000 --efficiency 1/2 {flags}"
    series = cli(f"asymptote mttdl --expansion --json --rho 0.001 {system}").json
    length = optimum(cli, "mttdl", system)["m"]
    corrected, limit = (abs(2000 * float(x["root"]) - length) for x in (series["correction"], series))
    assert corrected <= 1  # lengths come in steps of 2
    assert limit > 1.5 or "exponential" in flags  # whose shift all but cancels that of rho


HOSTS = {"devices": 480, "domains": 24, "domain_afr": "0.5%", "delay": "10min"}
DRIVES = {"capacity": "12TB", "bandwidth": "50MB/s", "afr": "2%"}


def test_with_hosts_and_a_delay_it_passes_ten_parities_and_is_confirmed():
    found = derive.load(**HOSTS, **DRIVES).optimize("mttdl", efficiency="1/2")
    lives = {
        2 * half: log_by_the_rule("mttdl", code=f"{half}+{half}", **HOSTS, **DRIVES) for half in range(1, 13)
    }
    assert found.m == max(lives, key=lives.get) > 20 and found.to_dict()["confirmed"] is True
    assert not any("covers only" in x for x in found.warnings)


@pytest.mark.parametrize(
    ("limit", "flags", "words"),
    [
        ("PARITIES_WITH_DELAY", {"delay": "10min"}, "that survive up to 8 losses, the limit with a delay"),
        ("CODEWORD_LENGTH", {}, "of up to 8 symbols"),
    ],
)
def test_a_search_past_a_limit_covers_what_it_can_and_says_so(monkeypatch, limit, flags, words):
    monkeypatch.setattr(f"derive.support.limits.{limit}", 8)
    found = derive.load(devices=1200, **DRIVES, **flags).optimize("mttdl", efficiency="3/4")
    assert found.m == (32 if flags else 8) and words in found.warnings[0]


@pytest.mark.parametrize("study", ["optimize mttdl --efficiency 3/4", "recommend --code 6+2"])
def test_a_fault_in_the_search_is_no_answer(cli, monkeypatch, study):
    right = ArrayChain.rate
    monkeypatch.setattr(ArrayChain, "rate", lambda *args: right(*args) * 1.001)
    run = cli(f"{study} --devices 12 --rebuild-time 1d --afr 1%")
    assert (run.status, run.out) == (70, "")
