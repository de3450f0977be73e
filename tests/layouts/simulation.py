"""A layout's life, event by event. It knows nothing of fatal orders.

A group's codewords are stretches of the interval from 0 to 1, each with the devices on which it lacks its symbol.
The stretches that lack the most are restored first, side by side, and whole. A group is written at b at most, and
all together move no more than the surviving devices can. After a loss everything starts afresh.
"""

import itertools
import math
import random
import statistics

_FAILURES_ALWAYS_FOLLOWED = 3


def simulate(groups, units, bandwidth, episodes, seed=0, unreadable=0):
    """The rate of losses and that of the share of the data lost, each with its standard error.

    `groups` are (pool, data symbols, devices, amount), and `units` (devices, rate, delay). `unreadable` is the
    number of bad symbols in a unit of the amount.
    """
    draw, rates = random.Random(seed), [rate for _, rate, _ in units]
    groups = [(data, frozenset(devices), float(amount)) for _, data, devices, amount in groups]
    everything = frozenset().union(*(devices for _, devices, _ in groups))
    hit = [[i for i, (_, own, _) in enumerate(groups) if own & set(devices)] for devices, _, _ in units]
    total, time, losses, lost = sum(rates), 0.0, [], []
    for _ in range(episodes):
        stretches = {}  # by group: {missing devices: share of its codewords}
        weight, loss, data_lost = 1.0, 0.0, 0.0
        for failures in itertools.count(1):
            time += weight / total
            (unit,) = draw.choices(range(len(units)), rates)
            devices, _, delay = units[unit]
            gone, to_read = _strike(groups, stretches, hit[unit], frozenset(devices))
            chance = 1 if gone else -math.expm1(-to_read * unreadable)
            loss, data_lost, weight = loss + weight * chance, data_lost + weight * gone, weight * (1 - chance)
            if failures > _FAILURES_ALWAYS_FOLLOWED:
                weight *= 0 if draw.random() < 0.5 else 2
            if not weight:
                break
            # The next failure is made to come before all is restored, and the episode is weighted by that chance.
            undisturbed = {index: dict(own) for index, own in stretches.items()}
            in_time = -math.expm1(
                -total * (delay + _rebuild(groups, undisturbed, everything, bandwidth, math.inf))
            )
            weight *= in_time
            _rebuild(
                groups,
                stretches,
                everything,
                bandwidth,
                -math.log1p(-draw.random() * in_time) / total - delay,
            )
        losses.append(loss)
        lost.append(data_lost / sum(data * amount for data, _, amount in groups))
    return [(sum(x) / time, statistics.stdev(x) * episodes**0.5 / time) for x in (losses, lost)]


def _strike(groups, stretches, hit, failed):
    """The data lost, and the symbols that must newly be read without any to spare."""
    gone = to_read = 0.0
    for index in hit:
        data, devices, amount = groups[index]
        before, after = stretches.get(index, {}), {}
        for missing, share in (*before.items(), (frozenset(), 1 - sum(before.values()))):
            if share > 1e-12:
                now = missing | (failed & devices)
                after[now] = after.get(now, 0) + share
                if len(now) > len(devices) - data:
                    gone += share * amount * data * len(now) / len(devices)
                elif len(now) == len(devices) - data and now != missing:
                    to_read += share * amount * data
        stretches[index] = after
    return gone, to_read


def _rebuild(groups, stretches, everything, bandwidth, available):
    """Rebuilds for at most so long, and gives the time that it took."""
    spent = 0.0
    while stretches and spent < available:
        worst = {index: max(own, key=len) for index, own in stretches.items()}
        spare = {index: len(groups[index][1]) - groups[index][0] - len(worst[index]) for index in worst}
        urgent = [index for index in worst if spare[index] == min(spare.values())]
        helpers = len(everything.difference(*(worst[index] for index in urgent)))
        left = {index: stretches[index][worst[index]] * groups[index][2] for index in urgent}
        traffic = sum(amount * (groups[index][0] + 1) for index, amount in left.items())
        shared = traffic / max(helpers, *(groups[index][0] + 1 for index in urgent))
        needs = {index: max(amount, shared) / bandwidth for index, amount in left.items()}
        step = min(min(needs.values()), available - spent)
        spent += step
        for index, need in needs.items():
            own = stretches[index]
            own[worst[index]] *= 1 - step / need
            if step >= need * (1 - 1e-9):
                del own[worst[index]]
                if not own:
                    del stretches[index]
        if spent >= available * (1 - 1e-12):
            break
    return spent
