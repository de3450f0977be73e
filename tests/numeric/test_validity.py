import pytest

import derive
from derive.loading.description import describe
from derive.numeric.metrics import metric_values
from derive.numeric.validity import Range
from derive.witnesses.simulation import simulate

DRIVES = "--capacity 20TB --bandwidth 100MB/s --afr 1%"
SURE = {"seconds": 600}  # so that only the precision stops a run


def range_warning(system):
    return "; ".join(Range(system).warnings) or None


def warning(**flags):
    return range_warning(describe({"rho": 1e-3} | flags))


def test_it_says_how_far_and_which_way():
    assert warning(code="17+3", devices=20) is None
    assert "P_DL 9.5% higher, E(Q) 19% higher, MTTDL 7.5% lower" in warning(code="12+4", devices=64)
    assert "orders of magnitude" not in warning(code="12+4", devices=64)
    assert "P_DL 7% lower" in warning(code="7+1", devices=8, rho=0.02)
    said = warning(code="69+23", devices=120)
    assert "MTTDL 2.7e+8 times lower" in said and "wrong by many orders of magnitude" in said


def test_a_term_whose_parts_cancel_or_pass_minus_one_is_no_comfort():
    assert "overcount" in warning(code="4+2", devices=6, rho=0.01, set="delta=0.12")
    found = derive.load(code="7+1", devices=8, rho=0.4).eval()
    assert found.corrections["mttdl"] is None and found.corrections["p_dl"] == pytest.approx(-1.4)
    assert "below -1" in found.to_dict()["metrics"]["mttdl"]["correction_reason"]


@pytest.mark.parametrize("law", ["lognormal:1.2", "weibull:0.25", "gamma:0.05"])
def test_a_heavy_tail_is_caught(law):
    assert warning(code="6+3", devices=200, rho=1e-5 if "gamma" not in law else 1e-4, rebuild_law=law)
    assert warning(code="6+3", devices=200, rho=1e-40, rebuild_law=law) is None


def test_beyond_its_reach_the_error_is_called_unknown():
    found = derive.load(code="10+30", devices=100, rho=1e-9, set="delta=1e-9").eval()
    assert found.corrections["p_dl"] is None and "unknown" in found.warnings[0]
    assert "beyond 24 parities" in str(found)


def test_the_published_cycle_counts_in_the_term():
    model = derive.load("clustered", code="2+2", devices=16, lazy=1, rho=1e-5, rebuild_law="exponential")
    found = model.eval(cycle="published")
    assert float(found["mttdl"] * (1 + found.corrections["mttdl"])) == pytest.approx(7292, rel=1e-3)
    assert any("with the published cycle" in x for x in found.warnings)


def test_less_than_a_symbol_comes_with_every_count_of_nines(cli):
    command = f"eval --code 12+4 --devices 10000 {DRIVES}"
    lines = [x for x in cli(command).out.splitlines() if x.split()[1:2] == ["nines"]]
    assert len(lines) == 2 and all("less than one symbol" in x for x in lines)
    data = cli(f"{command} --json").json
    assert "less than one symbol" in data["nines_caveat"] and "less than one symbol" in data["warnings"][0]
    assert cli(f"{command} --symbol-size 8B --json").json["warnings"] == []
    one_copy = cli(f"eval --code 3x --devices 10000 {DRIVES} --sector-error 1e-6 --json").json
    assert one_copy["nines_caveat"] is None


@pytest.mark.parametrize("more", ["", "--lazy 1 --delay 1h --rebuild-law weibull:2", "--sector-error 1e-9"])
@pytest.mark.mostly_long
def test_eval_and_the_formula_of_order_one_agree(cli, more):
    system = f"--code 6+3 --devices 30 {DRIVES} {more}"
    metrics = cli(f"eval --json {system}").json["metrics"]
    words = system.split()
    model = derive.load(**{x[2:].replace("-", "_"): y for x, y in zip(words[::2], words[1::2], strict=True)})
    for name in ("p_dl", "e_q", "e_h", "mttdl", "eafdl"):
        corrected = float(metrics[name]["value"]) * (1 + float(metrics[name]["correction"]))
        assert float(model.derive(name, order=1)) == pytest.approx(corrected, rel=1e-14, abs=0)
    assert metrics["p_dl"]["correction_is_estimate"] == ("sector" in more)
    assert any("estimate" in x for x in model.derive("p_dl", order=1).warnings) == ("sector" in more)
    assert not metrics["e_q"]["correction_is_estimate"]
    assert metrics["theta"]["correction"] is None and metrics["theta"]["correction_reason"]


def test_a_formula_at_numbers_warns_by_its_order(cli):
    command = "formula mttdl --json --devices 64 --rho 0.001 --code"
    assert "MTTDL 7.5% lower" in cli(f"{command} 12+4").json["warnings"][0]
    assert cli(f"{command} 10+4 --order 1").json["warnings"] == []
    assert "even with its first-order term" in cli(f"{command} 8+8 --order 1").json["warnings"][0]


def remaining(system, precision):
    """Simulated over direct, less 1, and the term, for each metric."""
    found, check = simulate(system, precision=precision, **SURE).metrics, Range(system)
    return {
        name: (float(found[name].value / x - 1), float(check.correction(name).term))
        for name, x in metric_values(system, ["p_dl", "e_q", "mttdl", "eafdl"]).items()
    }


@pytest.mark.long
def test_what_the_term_leaves_falls_as_rho_squared():
    errors = [remaining(describe({"code": "3+3", "devices": 12, "rho": x}), 0.002) for x in (0.04, 0.02)]
    larger, smaller = (true - term for true, term in (x["e_q"] for x in errors))
    assert 3 < larger / smaller < 6


@pytest.mark.long
@pytest.mark.parametrize("chance", [1e-7, 1e-5, 1e-3, 0.03])
@pytest.mark.parametrize("flags", [{"devices": 6}, {"devices": 14}, {"devices": 14, "lazy": 1}])
def test_the_estimate_with_latent_errors_follows_the_simulator(flags, chance):
    system = describe({"code": "3+3", "rho": 0.01, "sector-error": chance, "set": "s=1e-5"} | flags)
    for name, (true, term) in remaining(system, 0.003).items():
        assert term == pytest.approx(true, abs=0.006, rel=0.3), name


@pytest.mark.parametrize(
    "flags",
    [
        {"code": "7+1", "devices": 8, "rho": 1e-4},
        {"code": "7+1", "devices": 8, "rho": 0.05},
        {"code": "10+6", "devices": 64, "rho": 1e-3},
        {"code": "10+4", "devices": 64, "rho": 1e-5},
        {"code": "6+3", "devices": 60, "rho": 1e-4, "phi": 0.01},
        {"code": "6+3", "devices": 600, "rho": 1e-5, "set": "delta=1e-3"},
        # The first order is under 3% here; the rest comes from rebuilds that fall behind the failures.
        {"code": "6+3", "devices": 200, "rho": 1e-5, "rebuild-law": "lognormal:1.2"},
    ],
)
@pytest.mark.long
def test_eval_warns_past_10_percent_and_not_under_1(flags):
    system = describe(flags)
    found = remaining(system, 0.005 if flags["code"] in ("7+1", "10+4") else 0.03)
    error = max(abs(true) for true, _ in found.values())
    assert not 0.01 <= error <= 0.1 and (range_warning(system) is not None) == (error > 0.1)


def test_a_term_whose_parts_cancel_exactly_is_zero():
    site = derive.load(
        code="raid6:6", devices=6, afr="212.7%", rebuild_time="1 week", rebuild_law="exponential"
    )
    sizes = [abs(term) for term in site.eval().corrections.values() if term is not None]
    assert 0 in sizes and all(size == 0 or size > 1e-3 for size in sizes)
