"""A given ring beside other orders of its disks, and beside the estimates from their mean."""

from fractions import Fraction
from os import PathLike
from typing import NamedTuple

from derive.chain.symbols import l, m, n
from derive.formulas.closed_form import Values
from derive.inputs.disks import read_disks
from derive.inputs.tables import Source
from derive.ring.exact import Policy, Ring, check_work
from derive.ring.orders import blocked, interleaved
from derive.ring.rule import S
from derive.support.errors import InputError
from derive.support.progress import progress

_FLAGS = {m: "--code 5+2", l: "--code 5+2", S: "--spread 10"}


class Comparison(NamedTuple):
    policy: Policy
    disks: int
    reading: str
    lines: str  # which of a file's were used
    mean: Fraction
    variance: Fraction
    coefficient: Fraction  # of the second order
    unavailabilities: dict[str, Fraction]  # given, blocked, interleaved, identical and second_order
    warnings: tuple[str, ...]


def compare(source: Source, values: Values) -> Comparison:
    if missing := dict.fromkeys(flag for symbol, flag in _FLAGS.items() if symbol not in values):
        raise InputError(f"a value is missing; give {' and '.join(missing)}")
    policy = Policy(int(values[l]), int(values[m] - values[l]), int(values[S]))
    disks = read_disks(source, lambda count: check_work(count, policy, digits=1))
    ring, warnings = Ring.of(disks.unavailabilities), disks.warnings
    if values.get(n, len(ring)) != len(ring):
        kind = "file" if isinstance(source, str | PathLike) else "list"
        raise InputError(
            f"n = {values[n]}, but {disks.origin} lists {len(ring)} disks; drop --devices, or mend the {kind}"
        )
    policy.check_fits(len(ring))
    if 2 * policy.spread >= len(ring):
        warnings.append(
            f"a spread of {policy.spread} is half the ring or more, so configurations are in general not equally "
            "likely; each is weighted by how often the placement draws it"
        )
    with progress("Summing", 3 * len(ring)) as advance:
        results = {"given": ring.unavailability(policy, advance)}
        for name, order in (("blocked", blocked(ring)), ("interleaved", interleaved(ring, policy.spread))):
            same = order.numerators == ring.numerators
            results[name] = results["given"] if same else order.unavailability(policy, advance)
    mean, coefficient = ring.mean, ring.second_order(policy)
    results["identical"] = policy.identical(mean)
    results["second_order"] = results["identical"] + policy.identical(mean, 2) * coefficient / 2
    return Comparison(
        policy,
        len(ring),
        disks.reading,
        disks.lines,
        mean,
        ring.variance,
        coefficient,
        results,
        tuple(warnings),
    )
