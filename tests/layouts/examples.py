"""Layouts to test on."""

import random
from fractions import Fraction
from itertools import combinations, product

import derive

FANO = [[0, 1, 2], [0, 3, 4], [0, 5, 6], [1, 3, 5], [1, 4, 6], [2, 3, 6], [2, 4, 5]]


def in_hosts(devices, on_a_host, in_a_rack=None):
    rows = [{"device": device, "host": f"h{device // on_a_host}"} for device in range(devices)]
    return [row | {"rack": f"r{row['device'] // in_a_rack}"} for row in rows] if in_a_rack else rows


def complete(hosts, on_a_host, hosts_of_a_group, per_host=1):
    """Every group with so many symbols on each of so many hosts."""
    inside = [range(host * on_a_host, (host + 1) * on_a_host) for host in range(hosts)]
    return [
        [device for part in parts for device in part]
        for chosen in combinations(inside, hosts_of_a_group)
        for parts in product(*(combinations(devices, per_host) for devices in chosen))
    ]


def scattered(devices, length, count, seed=0):
    draw = random.Random(seed)
    return [draw.sample(range(devices), length) for _ in range(count)]


def exactly(metric, **flags):
    """A layout's metric as a fraction."""
    return derive.load(**flags).derive(metric).exact


def ceph_dump(pools):
    """What Ceph prints for pools of (data symbols, [(devices, bytes), ...]), with their details after it."""
    lines = ["PG_STAT OBJECTS BYTES OMAP_BYTES* STATE UP UP_PRIMARY ACTING ACTING_PRIMARY"]
    for number, (_, groups) in enumerate(pools, 1):
        for index, (devices, size) in enumerate(groups):
            listed = f"[{','.join(map(str, devices))}] {devices[0]}"
            lines.append(f"{number}.{index:x} 1 {size} 0 active+clean {listed} {listed}")
    for number, (data, groups) in enumerate(pools, 1):
        kind, least = ("replicated", 2) if data == 1 else ("erasure profile p", data + 1)
        lines.append(
            f"pool {number} 'pool-{number}' {kind} size {len(groups[0][0])} min_size {least} crush_rule 0 "
            f"pg_num {len(groups)} stripe_width {0 if data == 1 else 4096 * data}"
        )
    return "\n".join(lines) + "\n"


def amounts(pools):
    """Each group as (pool, data symbols, devices, its amount on a device in units of c)."""
    groups = [
        (pool, data, devices, Fraction(size, data))
        for pool, (data, own) in enumerate(pools)
        for devices, size in own
    ]
    mean = sum(amount * len(devices) for *_, devices, amount in groups)
    mean /= len({device for _, _, devices, _ in groups for device in devices})
    return [(pool, data, devices, amount / mean) for pool, data, devices, amount in groups]
