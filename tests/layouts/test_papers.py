"""Layouts against the chains of the papers, and against figures worked out by other means."""

from fractions import Fraction
from itertools import combinations

import pytest

import derive
from tests.layouts.examples import FANO, complete, exactly, in_hosts


def every(devices, length, start=0):
    return [list(group) for group in combinations(range(start, start + devices), length)]


HOSTS = {"layout": complete(5, 2, 3), "disks": in_hosts(10, 2)}
COMPLETE = {
    "clustered": ("3+2", {"layout": every(5, 5) + every(5, 5, 5)}, {"placement": "clustered", "devices": 10}),
    "symmetric": ("2+2", {"layout": every(7, 4) + every(7, 4, 7)}, {"group": 7, "devices": 14}),
    "declustered": ("3+3", {"layout": every(9, 6)}, {"devices": 9}),
    "domains": ("3x", HOSTS, {"devices": 10, "domains": 5}),
}


def of_the_chain(metric, **flags):
    return Fraction(str(derive.load(**flags).derive(metric).expr))


@pytest.mark.parametrize("name", COMPLETE)
@pytest.mark.parametrize(
    "effects", [{}, {"set": {"delta": "1/3000"}, "rebuild_law": "exponential", "loss": "codeword"}], ids=len
)
def test_a_complete_layout_is_its_chain_in_exact_fractions(name, effects):
    code, layout, chain = COMPLETE[name]
    for metric in ("mttdl", "eafdl", "e_h", "rebuild_time"):
        flags = {"code": code, "rho": "1/1000", **effects}
        assert exactly(metric, **flags, **layout) == of_the_chain(metric, **flags, **chain), metric


@pytest.mark.parametrize(
    "effects",
    [{"set": {"lam_D": "1/2"}}, {"set": {"lam_D": 3, "delta": "1/700"}, "phi": "1/2"}, {"phi": "1/10"}],
    ids=str,
)
def test_host_failures_and_a_cap_too(effects):
    for metric in ("mttdl", "eafdl", "p_dl"):
        flags = {"code": "3x", "rho": "1/1000", **effects}
        assert exactly(metric, **flags, **HOSTS) == of_the_chain(metric, **flags, devices=10, domains=5)


def test_racks_that_keep_the_symbols_apart_are_the_domains():
    flags = {"code": "3x", "rho": "1/1000"}
    found = exactly("mttdl", **flags, layout=HOSTS["layout"], disks=in_hosts(10, 1, 2), set={"lam_R": 2})
    assert found == of_the_chain("mttdl", **flags, devices=10, domains=5, set={"lam_D": 2})


@pytest.mark.parametrize("name", ["declustered", "clustered", "domains"])
@pytest.mark.parametrize(
    "errors", [{"bit_error": "1e-15"}, {"sector_error": "1e-4", "burst": 3, "delay": "1h"}]
)
@pytest.mark.mostly_long
def test_latent_errors_and_entities_are_the_chains(name, errors):
    code, layout, chain = COMPLETE[name]
    flags = {
        "code": code,
        "capacity": "4TB",
        "bandwidth": "50MB/s",
        "afr": "2%",
        "entity_size": "3MiB",
        **errors,
    }
    flags |= {"domain_afr": "1%"} if name == "domains" else {}
    found, expected = derive.load(**flags, **layout).eval(), derive.load(**flags, **chain).eval()
    assert len(found) == 12
    for metric, value in found.items():
        assert float(value / expected[metric]) == pytest.approx(1, rel=1e-11), metric


def test_the_fano_plane():
    flags = {"layout": FANO, "code": "3x", "rho": "0.001"}
    assert (exactly("mttdl", **flags), exactly("eafdl", **flags)) == (
        Fraction(3000000, 7),
        Fraction(1, 9000000),
    )
    disks = [{"device": device, "rate": 10 if device == 4 else 1} for device in range(7)]
    assert exactly("mttdl", **flags, disks=disks) == Fraction(3000000, 34)
    found = derive.load(**flags, disks=disks).eval()
    assert float(found["eafdl"]) == pytest.approx(5.396825397e-7, rel=1e-9)
    assert found.riskiest[0][:3] == ("device", "4", pytest.approx(30 / 34))


@pytest.mark.parametrize(
    "values, mttdl, eafdl",
    [
        ({}, 14640.52288, 2.827380952e-6),
        ({"lam_D": 0.5}, 53.13975281, 3.440327381e-3),
        ({"lam_D": 0.5, "delta_D": 0.01}, 8.076350355, 4.344032738e-2),
    ],
)
def test_two_symbols_a_host(values, mttdl, eafdl):
    listed = {"layout": complete(3, 3, 3, per_host=2), "disks": in_hosts(9, 3)}
    for layout in (listed, {"devices": 9, "domains": 3, "per_domain": 2}):
        found = derive.load(code="4+2", rho=0.001, set=values, **layout).eval()
        assert (float(found["mttdl"]), float(found["eafdl"])) == pytest.approx((mttdl, eafdl), rel=1e-9)
        if list(values) == ["lam_D"]:
            assert found.to_dict()["ways"][0] == {"failures": ["device", "domain"], "share": "0.8967"}


@pytest.mark.parametrize(
    "code, layout, chain",
    [
        ("17+3", [range(20)], {"placement": "clustered", "devices": 20}),
        ("4+3", every(12, 7), {"devices": 12}),
    ],
)
def test_the_neglected_order_is_near_the_chains_first_order_term(code, layout, chain):
    found, expected = (
        derive.load(code=code, rho=0.001, **flags).eval() for flags in ({"layout": layout}, chain)
    )
    for metric in ("mttdl", "eafdl"):
        assert float(found.corrections[metric]) == pytest.approx(float(expected.corrections[metric]), rel=0.3)
