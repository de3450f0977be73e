"""The tables of format 2, the flags that go with them, and format 1 beside them."""

import math
from fractions import Fraction

import mpmath
import pytest

import derive
from derive.chain.symbols import P_s
from derive.loading.description import describe

HOST = {"name": "host", "at_risk": "R - u", "rate": "lam_D", "share": "(m - u)/(R - u)"}
SIZES = {"code": "4+2", "devices": 60, "rho": "0.001"}
DRIVES = {"code": "8+2", "devices": 120, "capacity": "20TB", "bandwidth": "100MB/s", "afr": "1%"}


def mttdl(*model, **flags):
    return float(derive.load(*model, **flags).derive("mttdl"))


def failing(**changes):
    table = {"at_risk": "6", "rate": "lam", "share": "1/2"} | changes
    return {"failure": [{key: value for key, value in table.items() if value is not None}]}


@pytest.mark.parametrize(
    ("model", "flags", "words"),
    [
        (failing(share="3/2"), {}, "a share in (0, 1]"),
        (failing(share="u/2"), {}, "a share in (0, 1]"),
        (failing(share="(1 + u)/2"), {}, "level u = 2"),
        (failing(rate=None), {}, "rate is missing"),
        (failing(rate="-lam"), {}, "a rate of 0 or more"),
        (failing(rate="lam/u"), {}, "u = 0"),
        (failing(rate="B_max"), {}, "bandwidth cap"),
        (failing() | {"format": 1}, {}, "write format = 2"),
        (failing(), {"code": "4+257", "set": "delta=1e-6"}, "with a delay, m - l = 257"),
        ({"code": {"tolerates": "3"}}, {}, "tolerates <= m - l"),
        ({"code": {"tolerates": "3/2"}}, {}, "whole number"),
        ({"code": {"fatal": "2"}}, {}, "fatal in (0, 1]"),
        ({"code": {"fatal": "1/u"}}, {}, "only reads can"),
        ({"code": {"lost": "4"}}, {}, "lost in (0"),
        ({"code": {"reads": "2 - u"}}, {}, "positive reads"),
        ({"code": {"reads": "sum((j - 2)/(j - 2), j, 1, u)"}}, {}, "divisor"),
        ({"code": {"reads": "sum(j, j, 1, 10^9)"}}, {}, "limit of 10,000 terms"),
        ({"code": {"reads": "2"}}, {"code": "lrc:4,2,1"}, "its own [code]"),
        (
            {"parameters": {"g": "mine"}, "rebuild": {"rate": "b/g"}},
            {"code": "lrc:4,2,1"},
            "g means two things",
        ),
        (None, {"code": "lrc:13,2,2"}, "l is a multiple of z"),
        (None, {"code": "lrc:12,2"}, "write lrc:12,2,2"),
        (None, {"code": "lrc:12,2,2", "rebuild": "msr"}, "the msr rebuild is that of an MDS code"),
        (None, {"code": "lrc:12,2,2", "lazy": 3}, "d < g + 1"),
        (None, {"code": "8+4", "domains": 3}, "several symbols of a codeword in one domain"),
        ("clustered", {"set": "lam_D=1"}, "no domain fails"),
        (None, {"domains": 6, "domain_afr": "1%"}, "--set lam_D=VALUE"),
        (None, {"scrub": "14d"}, "--set T_s=VALUE"),
    ],
)
def test_what_is_wrong_is_named(model, flags, words):
    with pytest.raises(derive.InputError) as refusal:
        derive.load(model, **SIZES | flags)
    assert words in str(refusal.value) and "\n" not in str(refusal.value)


def test_a_formula_has_a_lower_limit_than_numbers():
    model = derive.load(failing(), **SIZES | {"code": "4+11", "set": "delta=1e-6"})
    with pytest.raises(derive.InputError, match="in a formula with 2 kinds of failure and a delay"):
        model.derive("mttdl")


@pytest.mark.parametrize("name", ["g", "z", "reads", "lam_D", "lam_s", "T_s"])
@pytest.mark.parametrize("layout", [{}, {"domains": 10}])
def test_a_format_1_file_keeps_its_own_parameters(name, layout):
    def tables(name):
        return {"format": 1, "parameters": {name: "mine"}, "rebuild": {"rate": f"at_risk*b/({name} + 1)"}}

    own = derive.load(tables(name), **SIZES, **layout, set={name: "5/2"})
    assert own.effects == () and float(own.derive("mttdl")) == mttdl(
        tables("y"), **SIZES, **layout, set="y=5/2"
    )


def test_the_built_in_files_are_what_a_user_would_write(tmp_path):
    for name in ("domains", "lrc"):
        (tmp_path / f"my-{name}.toml").write_text(derive.models(name).source)
    hosts = SIZES | {"domains": 6, "set": "lam_D=1/2"}
    assert mttdl(tmp_path / "my-domains.toml", **hosts) == mttdl(**hosts)
    assert "lam_D is 0" in derive.load(tmp_path / "my-domains.toml", domains=6).warnings[0]
    local = mttdl(tmp_path / "my-lrc.toml", **SIZES | {"code": "6+4"}, set={"z": 2, "g": 2})
    assert local == mttdl(**SIZES | {"code": "lrc:6,2,2"})


def test_a_declared_rate_may_be_zero_and_is_asked_for():
    tables = {"parameters": {"lam_D": "of a host"}, "failure": [HOST]}
    assert mttdl(tables, **SIZES, domains=6, set="lam_D=0") == mttdl(**SIZES, domains=6)
    with pytest.raises(derive.InputError, match="no value for lam_D"):
        derive.load(tables, **SIZES, domains=6).eval()


def test_a_count_may_have_the_name_of_an_index():
    tables = {"parameters": {"i": "losses survived"}, "code": {"tolerates": "i", "reads": "prod(2, j, 1, u)"}}
    general = derive.load(tables, placement="clustered", lazy=1).derive("p_dl")
    assert float(general.subs(i=2, l=4, m=8, lam=1, c=1, b=1000)) == 6 / 1000


def test_a_group_of_m_devices_keeps_the_code_and_the_failures():
    placement = {"group": "k", "at_risk": "k - u", "share": "(m - u)/(k - u)", "when_group_is_m": "clustered"}
    flags = SIZES | {"code": "lrc:4,2,1", "devices": 70}
    narrowed = mttdl({"placement": placement} | failing(), **flags, group=7)
    assert narrowed == mttdl(failing(), placement="clustered", **flags) != mttdl("clustered", **flags)


def test_scrubbing():
    found = derive.load(**DRIVES, scrub="14d", latent_rate="0.05/year").eval()
    assert float(found["p_uf"]) == pytest.approx(1.655436911e-7, rel=1e-9, abs=0)
    assert float(found["mttdl"]) == pytest.approx(4685245.783, rel=1e-9)


@pytest.mark.parametrize("rate", ["1e-30", "0.05", "1e12", "1e20"])
def test_scrubbing_keeps_its_digits_and_combines_with_read_errors(rate):
    system = describe(DRIVES | {"scrub": "73d", "latent-rate": f"{rate}/year", "sector-error": "1e-45"})
    with mpmath.workdps(200):
        errors = mpmath.mpf(rate) * 512 / 20e12 / 5
        expected = 1 - (1 - mpmath.exp(-errors)) / errors * (1 - mpmath.mpf("1e-45"))
        assert abs(mpmath.mpf(system.at(P_s).p) / system.at(P_s).q / expected - 1) < 1e-35


def test_the_sector_error_follows_what_it_is_made_of():
    scrubbed = derive.load(**DRIVES | {"capacity": None}, latent_rate="0.05/year", bit_error="1e-15")
    later = scrubbed.derive("mttdl").subs(c=2 * 10**13, T_s=Fraction(14, 365))
    assert math.isclose(
        float(later), mttdl(**DRIVES, latent_rate="0.05/year", bit_error="1e-15", scrub="14d")
    )


def test_replacing_a_count_of_a_local_code():
    model = derive.load(**SIZES | {"code": "lrc:6,2,2"})
    assert float(model.replace(set={"z": 3}).derive("mttdl")) == mttdl(**SIZES | {"code": "lrc:6,3,2"})
    assert float(model.replace(set={"z": 3}).replace(code="4+2").derive("mttdl")) == mttdl(**SIZES)
