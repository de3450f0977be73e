"""Counted orders against each order written out, sampled ones against those, and both against a simulation."""

import random
from fractions import Fraction
from itertools import combinations, permutations
from math import factorial, prod

import pytest

import derive
from derive.support import limits
from tests.layouts.examples import FANO, amounts, ceph_dump, complete, in_hosts, scattered
from tests.layouts.simulation import simulate


def uneven_pools(seed, devices=12, counts=(5, 4, 4), codes=((1, 3), (3, 5), (2, 5))):
    draw = random.Random(seed)
    return [
        (
            data,
            [
                (group, draw.randint(1, 9) * 1000)
                for group in scattered(devices, length, count, draw.random())
            ],
        )
        for count, (data, length) in zip(counts, codes, strict=True)
        if count
    ]


def written(pools, folder):
    (folder / "dump.txt").write_text(ceph_dump(pools))
    return folder / "dump.txt"


def order_by_order(groups, units, bandwidth, cap):
    """The rate of losses and of data lost, for a connected layout in which some host has two symbols of a group."""
    everything = {device for _, _, devices, _ in groups for device in devices}

    def is_fatal(chosen, data, devices):
        return len({device for unit in chosen for device in unit[0]} & set(devices)) > len(devices) - data

    events, data_lost = {}, 0
    alone = {unit for unit in units if any(is_fatal([unit], data, own) for _, data, own, _ in groups)}
    for _, data, devices, amount in groups:
        own = [unit for unit in units if set(unit[0]) & set(devices)]
        for size in range(1, len(devices) - data + 2):
            for chosen in combinations(own, size):
                parts = combinations(chosen, size - 1)
                if not is_fatal(chosen, data, devices) or any(
                    is_fatal(part, data, devices) for part in parts
                ):
                    continue
                symbols = len({device for unit in chosen for device in unit[0]} & set(devices))
                for order in permutations(chosen):
                    weights = [prod(rate for _, rate, _ in order)]
                    for count in range(1, size):
                        hit = [x for x in groups if all(set(unit[0]) & set(x[2]) for unit in order[:count])]
                        helpers = len(everything.difference(*(unit[0] for unit in order[:count])))
                        traffic = sum(size * (reads + 1) for _, reads, _, size in hit)
                        time = max(amount / bandwidth, traffic / min(max(helpers, data + 1) * bandwidth, cap))
                        pairs = zip([*weights, 0], [0, *weights], strict=True)
                        weights = [same * order[count - 1][2] + less * time for same, less in pairs]
                    if size == 1 or alone.isdisjoint(order):
                        rate = sum(weight / factorial(j) for j, weight in enumerate(weights))
                        events[order] = max(events.get(order, 0), rate)
                    share = sum(weight / factorial(j + 1) for j, weight in enumerate(weights))
                    data_lost += share * amount * data * symbols / len(devices)
    return sum(events.values()), data_lost / sum(data * amount for _, data, _, amount in groups)


@pytest.mark.parametrize("seed", range(4))
@pytest.mark.mostly_long
def test_unequal_groups_pools_hosts_and_racks_order_by_order(seed, tmp_path):
    pools = uneven_pools(seed, devices=16, counts=(6, 4, 2 if seed else 0))
    used = {device for _, groups in pools for devices, _ in groups for device in devices}
    disks = [row | {"rate": 1 + row["device"] % 3} for row in in_hosts(16, 2, 4)]
    own, domains = Fraction(1, 5000), Fraction(1, 300)
    units = [((row["device"],), Fraction(row["rate"]), own) for row in disks]
    units += [(range(start, start + 2), Fraction(1, 2), domains) for start in range(0, 16, 2)]
    units += [(range(start, start + 4), Fraction(1, 7), domains) for start in range(0, 16, 4)]
    values = {"lam_D": "1/2", "lam_R": "1/7", "delta": own, "delta_D": domains}
    model = derive.load(layout=written(pools, tmp_path), disks=disks, rho="1/1000", phi="3/4", set=values)
    losses, share = order_by_order(amounts(pools), units, 1000, Fraction(3, 4) * len(used) * 1000)
    assert (model.derive("mttdl").exact, model.derive("eafdl").exact) == (1 / losses, share)


def test_pools_on_devices_of_their_own_do_not_slow_each_other():
    one, disks = complete(3, 2, 3), [{"device": x, "host": f"h{x % 6 // 2}"} for x in range(12)]
    both = one + [[device + 6 for device in group] for group in one]
    flags = {"code": "2+1", "rho": "1/1000", "disks": disks, "set": {"lam_D": 1}}
    alone, together = (derive.load(layout=layout, **flags).derive("eafdl").exact for layout in (one, both))
    assert alone == together


@pytest.mark.parametrize(
    "effects",
    [
        {},
        {"domain_afr": "1%", "domain_delay": "1d", "delay": "10min", "network": "300MB/s"},
        {"domain_afr": "0.1%", "rack_afr": "0.01%", "bit_error": "1e-14", "rebuild_law": "gamma:2"},
    ],
    ids=len,
)
@pytest.mark.mostly_long
def test_a_sample_holds_the_counted_values_in_its_intervals(effects, tmp_path, monkeypatch):
    pools = uneven_pools(1, devices=24, counts=(30, 20), codes=((2, 6), (4, 8)))
    flags = {"capacity": "8TB", "bandwidth": "50MB/s", "afr": "2%", "disks": in_hosts(24, 2, 4), **effects}
    model = derive.load(layout=written(pools, tmp_path), **flags)
    counted = model.eval()
    monkeypatch.setattr(limits, "LAYOUT_SETS", 0)
    sampled = model.eval()
    assert not counted.intervals and sampled.to_dict()["sampled"] >= 8000
    for metric in ("mttdl", "eafdl"):
        low, high = sampled.intervals[metric]
        assert (
            high / low < 1.05 and abs(sampled[metric] - counted[metric]) < high - low
        )  # four standard errors
        for pool in counted.pools:
            assert float(sampled.pools[pool][metric] / counted.pools[pool][metric]) == pytest.approx(
                1, abs=0.04
            )
    assert sampled.ways[0].failures == counted.ways[0].failures


def test_a_long_code_is_sampled_and_meets_its_chain():
    flags = {"code": "40+20", "rho": 1e-5}
    found = derive.load(layout=[range(60), range(60, 120)], **flags).eval()
    expected = derive.load("clustered", devices=120, **flags).eval()
    assert "mttdl" in found.intervals and "95% interval" in str(found)
    low, high = found.intervals["mttdl"]
    assert low < expected["mttdl"] < high < 1.01 * low


def devices_and_hosts(devices, on_a_host=None, rate=0, delay=0):
    hosts = [
        (range(start, start + on_a_host), rate, delay) for start in range(0, devices, on_a_host or 1) if rate
    ]
    return [((device,), 1, 0) for device in range(devices)] + hosts


TWO_A_HOST = [(4, [(group, 1) for group in complete(3, 3, 3, per_host=2)])]
SIMULATED = {
    "two symbols a host": (TWO_A_HOST, devices_and_hosts(9, 3, 0.5), 0.001, {"lam_D": 0.5}),
    "and a delay": (TWO_A_HOST, devices_and_hosts(9, 3, 0.5, 0.002), 0.001, {"lam_D": 0.5, "delta_D": 0.002}),
    "unequal groups": (uneven_pools(2, 10, (12,), ((1, 2),)), devices_and_hosts(10), 0.004, {}),
    "unequal, coded": (uneven_pools(3, 9, (8,), ((3, 5),)), devices_and_hosts(9), 0.01, {}),
    "several pools": (uneven_pools(4, 10, (6, 4), ((1, 2), (3, 4))), devices_and_hosts(10), 0.003, {}),
    "latent errors": ([(1, [(x, 1) for x in FANO])], devices_and_hosts(7), 0.005, {"P_s": 1e-6, "s": 1e-6}),
}


@pytest.mark.parametrize("name", SIMULATED)
@pytest.mark.mostly_long
def test_against_a_simulation(name, tmp_path):
    pools, units, rho, values = SIMULATED[name]
    disks = in_hosts(12, 3) if "lam_D" in values else None
    found = derive.load(layout=written(pools, tmp_path), disks=disks, rho=rho, set=values).eval()
    unreadable = values["P_s"] / values["s"] if "P_s" in values else 0
    simulated = simulate(amounts(pools), units, 1 / rho, 2_500, unreadable=unreadable)
    # The simulation does not weigh what a latent error loses.
    rates = [1 / found["mttdl"]] if unreadable else [1 / found["mttdl"], found["eafdl"]]
    for rate, (mean, error) in zip(rates, simulated, strict=False):
        assert (
            error < 0.08 * mean and abs(mean - rate) < 3 * error + 0.02 * rate
        )  # the neglected order is 1 to 2%
