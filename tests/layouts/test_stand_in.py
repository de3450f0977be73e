"""Designs that have no chain, and for which a layout stands."""

from collections import Counter

import pytest

import derive
from derive.layouts.stand_in import stand_in
from derive.loading.system_file import gather

HARDWARE = {"capacity": "12TB", "bandwidth": "50MB/s", "afr": "2%"}


def test_a_pool_that_ignores_hosts_loses_data_with_any_of_them():
    code = "k=10 m=2 crush-failure-domain=osd pg_num=3072"
    found = derive.load(code=code, devices=420, domains=14, domain_afr="1%", **HARDWARE).eval()
    assert float(found["mttdl"]) == pytest.approx(100 / 14, rel=1e-4)
    assert str(found).startswith("One domain alone can lose data") and "random layout (seed 0)" in str(found)


@pytest.mark.parametrize(
    "flags, spread",
    [
        ({"code": "8+4", "per_domain": 4, "devices": 36, "domains": 3}, [4, 4, 4]),
        (
            {"code": "k=8 m=6 crush-osds-per-failure-domain=4", "devices": 60, "domains": 5, "pgs": 300},
            [2, 4, 4, 4],
        ),
        ({"code": "EC:4", "group": 16, "devices": 128, "domains": 16}, [1] * 16),
        ({"code": "raidz2:8", "devices": 48, "domains": 3}, [2, 3, 3]),
        ({"code": "raidz2:8", "devices": 48, "domains": 6, "per_domain": 2}, [2, 2, 2, 2]),
    ],
)
def test_its_groups_are_spread_as_asked_and_fill_the_devices_evenly(flags, spread):
    cluster, again = (stand_in(gather(flags)).cluster for _ in range(2))
    assert cluster == again
    for group in cluster.groups:
        assert len(set(group.devices)) == sum(spread)
        assert sorted(Counter(cluster.devices[x].host for x in group.devices).values()) == spread
    loads = Counter(device for group in cluster.groups for device in group.devices).values()
    assert len(loads) == flags["devices"] and max(loads) <= 1.1 * min(loads)


def test_fixed_sets_over_as_many_hosts():
    """Each set loses a device at the rate lam + lam_D, and a loss by hosts alone strikes all eight sets at once."""
    sets = {"code": "EC:4", "group": 16, "devices": 128, **HARDWARE}
    found = derive.load(**sets, domains=16, domain_afr="1%").eval()
    alone = derive.load(**sets).eval()
    assert float(alone["mttdl"] / found["mttdl"]) == pytest.approx(1.5**5 - 7 / 8 * 0.5**5)
    assert float(found["eafdl"] / alone["eafdl"]) == pytest.approx(1.5**5)
    assert "stands for this design" in str(found) and "no spare domain" in found.warnings[0]


def test_one_symbol_in_a_domain_is_the_chain():
    flags = {"code": "4+2", "devices": 24, "domains": 8, "rho": 0.001}
    assert derive.load(**flags, per_domain=1).eval()["mttdl"] == derive.load(**flags).eval()["mttdl"]


@pytest.mark.parametrize(
    "command, cause",
    [
        ("eval --code 8+4 --per-domain 4 --devices 36", "give --domains"),
        ("eval --code 8+4 --per-domain 4 --devices 36 --domains 2", "need 3 domains"),
        (
            "eval --code 8+4 --per-domain 4 --devices 36 --domains 3 --pgs 2",
            "leave some of the devices empty",
        ),
        ("eval --code 8+4 --per-domain 4 --devices 1e9 --domains 3", "over the limit"),
        ("eval --code 8+4 --per-domain 0 --devices 36 --domains 3", "positive"),
        ("eval --code raidz2:8 --devices 20 --domains 4 --domain-afr 1%", "do not divide"),
        ("eval --code draid2:8d:36c:0s --devices 36 --domains 4 --domain-afr 1%", "no distributed spares"),
        ("optimize mttdl --efficiency 2/3 --code 8+4 --per-domain 4 --devices 36 --domains 3", "only eval"),
    ],
)
def test_refusals(command, cause, refused):
    assert cause in refused(command)


@pytest.mark.parametrize("hosts", [{}, {"domain_afr": "1%", "domain_delay": "1h"}], ids=len)
def test_a_random_layout_is_near_the_chain_with_as_many_groups(hosts):
    design = {"code": "4+2", "devices": 120, "domains": 12, "pgs": 1000}
    cluster = stand_in(gather(design)).cluster
    disks = [{"device": device.name, "host": device.host} for device in cluster.devices]
    listed = {"layout": [group.devices for group in cluster.groups], "disks": disks, "code": "4+2"}
    found, expected = (derive.load(**flags, **HARDWARE, **hosts).eval() for flags in (listed, design))
    for metric in ("mttdl", "eafdl"):
        assert float(found[metric] / expected[metric]) == pytest.approx(1, abs=0.12)


DESIGN = {"code": "2+2", "per_domain": 2, "devices": 12, "domains": 3, "capacity": "12TB", "afr": "2%"}


@pytest.mark.parametrize(
    "flags, cause",
    [
        ({"n": 24}, "another flag already gives n"),
        ({"pgs_per_device": 10, "N_g": 20}, "another flag already gives N_g"),
        ({"recovery_time": "10h", "delta": "c/(10*b)"}, "in terms of b"),
        ({"recovery_time": "10h", "B_max": "30*b"}, "in terms of b"),
        ({"recovery_time": "10h", "domain_afr": "1%", "delta_D": "c/b"}, "in terms of b"),
    ],
)
def test_a_setting_that_would_be_misread_is_refused(flags, cause):
    with pytest.raises(derive.InputError, match=cause):
        derive.load(**DESIGN, **flags)


def test_a_setting_overrides_a_system_file(tmp_path):
    stored = DESIGN | {"recovery_time": "10h", "pgs": 40}
    path = tmp_path / "design.toml"
    path.write_text("".join(f'{key} = "{value}"\n' for key, value in stored.items()))
    found = derive.load(system=path, n=18, c="6TB", b="50MB/s", N_g=20).eval()
    same = DESIGN | {"devices": 18, "capacity": "6TB", "bandwidth": "50MB/s", "pgs_per_device": 20}
    assert found["mttdl"] == derive.load(**same).eval()["mttdl"]
