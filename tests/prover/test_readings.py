"""How a claim's text is resolved into calls: the table of readings, defaults, units and loaded models."""

from fractions import Fraction
from pathlib import Path

import pytest

import derive
from derive.prover.reading.effects import READINGS
from derive.prover.reading.statement import Statement

DRIVES = {"code": "8+2", "devices": 100, "capacity": "20TB", "bandwidth": "100MB/s", "afr": "1%"}
HOSTS = {"code": "4+2", "devices": 120, "domains": 12, "rho": 1e-3}
UPLINK = {
    "parameters": {"w": "an uplink"},
    "rebuild": {"rate": "min(at_risk*b, w)/(l + 1)"},
}
MARKED = "mttdl(symmetric, phi=phi) > 0"


def calls(claim, given=(), **flags):
    """Those of the givens come first."""
    return [call.described() for call in Statement(claim, given, flags).calls]


@pytest.mark.parametrize(
    ("claim", "given", "flags", "capped"),
    [
        (f"{MARKED} and mttdl(symmetric) > 0", [], {"with": "bandwidth-cap"}, [True, True]),
        ("mttdl(symmetric, phi=1/2) < mttdl(symmetric)", [], {}, [True, False]),
        ("mttdl(symmetric, phi=phi/2) < mttdl(symmetric)", [], {}, [True, True]),
        ("mttdl(symmetric) < mttdl(clustered)", ["phi < 1/2"], {}, [True, True]),
        ("mttdl(symmetric, phi=phi) < mttdl(symmetric)", ["phi < 1/2"], {}, [True, False]),
        ("theta(symmetric, phi=phi) < theta(symmetric)", [], {}, [True, False]),
        ("mttdl(symmetric) > 0", [MARKED], {}, [True, False]),
        (f"{MARKED} and theta(symmetric) < 1", [], {}, [True, True]),
        (f"{MARKED} and eafdl(symmetric) < 1", ["phi < 1/2"], {}, [True, False]),
        ("eafdl(symmetric) < 1", [MARKED], {}, [True, False]),
        ("eafdl(symmetric) < 1", [MARKED, "phi < 1/2"], {}, [True, True]),
    ],
)
def test_which_calls_have_an_effect(claim, given, flags, capped):
    assert ["bandwidth-cap" in call["effects"] for call in calls(claim, given, **flags)] == capped


def test_the_guide_has_the_table_of_readings():
    guide = (Path(__file__).parents[2] / "docs" / "proofs.md").read_text(encoding="utf-8")
    places = [guide.index(f"| {reading.when} | {reading.effect_is} |") for reading in READINGS]
    assert places == sorted(places)


@pytest.mark.parametrize(
    ("claim", "given", "flags", "defaults"),
    [
        ("p_dl(clustered, P_s=1e-9) > p_dl(clustered)", [], {}, [{"s", "f_cor"}, set()]),
        ("p_dl(clustered, P_s=1e-9) > p_dl(clustered)", [], {"with": "latent-errors"}, [set(), set()]),
        ("p_dl(clustered, P_s=1e-9) > e_t(clustered)", [], {"with": "latent-errors"}, [{"s"}, set()]),
        ("p_dl(clustered) < 1", ["P_s < 1e-9"], {}, [{"s", "f_cor"}]),
        ("p_dl(clustered) < 1", ["P_s < 1e-9", "s > 9"], {}, [{"f_cor"}]),
        ("p_dl(clustered) < 1", ["f_cor < 1"], {"sector_error": 1e-9}, [{"s"}]),
        ("p_dl(clustered) < 1", ["T_s < 1"], {}, [{"s", "f_cor"}]),
        ("p_dl(clustered) < 1", ["P_s < 1e-9"], {"capacity": None}, [set()]),
    ],
)
def test_where_the_defaults_hold(claim, given, flags, defaults):
    found = calls(claim, given, **DRIVES | flags)
    assert [call["values"].keys() & {"s", "f_cor"} for call in found] == defaults


@pytest.mark.parametrize("off", ["lam_D=0", "delta=0", "d=0", "P_s=0", "phi=1", "T_s=0", "lam_s=1 - 1"])
def test_turning_off_what_is_not_on_is_refused_with_both_forms(off):
    name, call = off.partition("=")[0], f"mttdl(domains, {off})"
    forms = rf"mttdl\(domains, {name}={name}\) to have it there, or mttdl\(domains, {name}=[01]\) not to"
    with pytest.raises(derive.InputError, match=forms):
        derive.check(f"{call} == mttdl(domains)", **HOSTS)
    with pytest.raises(derive.InputError, match=forms):
        derive.load(**HOSTS).derive(f"{call}/mttdl(domains)")


def test_the_explicit_forms_give_what_eval_does():
    site = derive.load(**HOSTS)
    ratio = site.derive("mttdl(domains, lam_D=0)/mttdl(domains, lam_D=lam_D)").subs(lam_D=0.5)
    expected = site.eval()["mttdl"] / site.eval(set="lam_D=0.5")["mttdl"]
    assert float(ratio) == pytest.approx(float(expected), rel=1e-13) and expected > 2
    claim = "mttdl(domains, lam_D=0) == mttdl(domains)"
    assert derive.check(claim, effects="domain-failures", **HOSTS).verdict == "refuted"
    assert len(calls("mttdl(domains, lam_D=0) > mttdl(clustered)", **HOSTS)) == 2  # which has no hosts


def test_a_value_that_follows_a_change_is_named(cli):
    ratio, flags = "mttdl(clustered, c=2*c{})/mttdl(clustered)", "--code 6+2 --rebuild-time 1d --afr 1%"
    for command, text in (("formula", ratio), ("check", f"{ratio} == 1")):
        assert "b follows c" in cli(f"{command} {flags}", text.format("")).err
        assert "follows" not in cli(f"{command} {flags}", text.format(", b=b")).err
    site = derive.load(code="6+2", rebuild_time="1d", afr="1%")
    assert float(site.derive(ratio.format(", b=b"))) == 1 / 4
    assert not site.derive("e_h(clustered, c=2*c)").warnings


def test_a_loaded_model_brings_its_flags_and_its_file_as_it_was(tmp_path):
    (path := tmp_path / "fast.toml").write_text('[rebuild]\nrate = "2*b"\n')
    model = derive.load(path, ["random-rebuild"], placement="clustered", code="6+2")
    path.unlink()
    assert derive.check("mttdl(model) == 4*mttdl(clustered)", model=model)
    changed = derive.check("mttdl(model) == 8*mttdl(clustered)", model=model, code="6+3")
    assert changed and changed.calls[0]["effects"] == ["random-rebuild"]
    more = derive.check("e_t(model) > 0", model=model, effects="delay")
    assert more.calls[0]["effects"] == ["delay", "random-rebuild"]


def test_a_loaded_model_needs_no_file():
    site = derive.load(group=20, **DRIVES)
    verdict = derive.check("mttdl(model) < 0", model=site)
    assert float(verdict.sides[0]) == pytest.approx(float(site.eval()["mttdl"]), rel=1e-14)


@pytest.mark.parametrize(
    ("claim", "given", "over"),
    [
        ("p_dl(declustered, T_s=7d, lam_s=0.05/year, delta=10min) < 0", [], None),
        ("p_dl(declustered) < 0", ["T_s == 168h", "lam_s == 0.05/year", "delta == 600s"], None),
        ("p_dl(declustered) < 0", [], {"T_s": ["7d"], "lam_s": [0.05], "delta": ["10min"]}),
    ],
)
def test_values_with_units_are_those_of_the_flags(claim, given, over):
    expected = derive.load(scrub="7d", latent_rate="0.05/year", delay="10min", **DRIVES).eval()["p_dl"]
    verdict = derive.check(claim, given, over=over, **DRIVES)
    assert float(verdict.sides[0]) == pytest.approx(float(expected), rel=1e-14, abs=0)


def test_a_parameter_takes_any_unit_of_its_dimension():
    expected = derive.load(network="10Gb/s", **DRIVES).eval()["mttdl"]
    for value in ("10Gb/s", "1.25GB/s", "2*5Gb/s"):
        verdict = derive.check(f"mttdl(model, w={value}) < 1y", model=UPLINK, **DRIVES)
        assert float(verdict.sides[0]) == pytest.approx(float(expected), rel=1e-14)
        assert r"\mathrm{MTTDL}" in verdict.latex()
    listed = derive.check("mttdl(model) < 0", over={"w": ["10Gb/s"]}, model=UPLINK, **DRIVES)
    assert Fraction(listed.sides[0]) == Fraction(verdict.sides[0])
    ratio = derive.load(UPLINK, **DRIVES).derive("mttdl(model, w=2Gb/s)/mttdl(model, w=1Gb/s)")
    assert float(ratio) == pytest.approx(4)


@pytest.mark.parametrize(
    ("claim", "options", "cause"),
    [
        ("mttdl(clustered, T_s=7TB) > 0", DRIVES, "'T_s' is a time, but '7TB'"),
        ("mttdl(model) > 0", DRIVES | {"model": UPLINK, "given": "w >= 7d"}, "'w' is a bandwidth, but '7d'"),
        ("mttdl(clustered) > 20TB", DRIVES, "is a time, but '20TB'"),
        ("mttdl(clustered) > 0", DRIVES | {"over": {"delta": ["1TB"]}}, "'delta' is a time"),
        ("mttdl(domains, delta=10min) > 0", HOSTS, "units of 1/lam"),
    ],
)
def test_a_wrong_dimension_is_refused_by_name(claim, options, cause):
    with pytest.raises(derive.InputError, match=cause):
        derive.check(claim, **options)


def test_a_swept_expression_has_the_limits_of_numbers():
    site = derive.load(
        **DRIVES | {"code": "12+12", "devices": 480}, domains=48, domain_afr="0.5%", delay="10min"
    )
    text = "mttdl(domains, b=2*b)/mttdl"
    expected = site.eval(bandwidth="200MB/s")["mttdl"] / site.eval()["mttdl"]
    assert site.sweep(text, vary={"afr": ["1%"]}).columns[text] == pytest.approx([float(expected)], rel=1e-9)
    with pytest.raises(derive.InputError, match="limit of 10"):
        site.derive(text)
