"""`derive simulate`"""

import argparse
import math
import time
from collections.abc import Callable
from fractions import Fraction

import mpmath

from derive.api.report import PlainReport, Report, table
from derive.api.values import heading, unit
from derive.chain.laws import Law, read_law
from derive.chain.system import System
from derive.cli.system_flags import add_system_flags, system_flags
from derive.inputs import units
from derive.loading.description import describe
from derive.numeric.metrics import decimal, metric_values
from derive.support import limits
from derive.support.errors import InputError, quoted, read_at
from derive.support.precision import mp
from derive.support.progress import progress
from derive.support.workers import local_processes, usual_workers
from derive.witnesses.dask_executor import dask_cluster
from derive.witnesses.episode import MOST_PHASES
from derive.witnesses.intervals import FEWEST_EFFECTIVE
from derive.witnesses.simulation import ENDLESS, METRICS, PRECISION, Interval, Simulation, group_of, simulate


def add_arguments(parser: argparse.ArgumentParser) -> None:
    for flag, example, default, summary in (
        ("seed", "N", "0", "the same seed gives the same result, on any number of workers (default 0)"),
        (
            "precision",
            "2%",
            "2%",
            "stop when every 95%% interval is this narrow on either side (default 2%%)",
        ),
        ("time-limit", "60s", "60s", "or after this long (default 60s)"),
        ("workers", "N", None, "local processes (default: one for each core, up to 8)"),
        ("scheduler", "ADDRESS", None, "run on the Dask cluster whose scheduler is at tcp://HOST:PORT"),
        ("lifetime", "LAW", None, "exponential, weibull:1.2 or gamma:2 for the devices; implies --plain"),
    ):
        parser.add_argument(f"--{flag}", metavar=example, default=default, help=summary)
    parser.add_argument(
        "--plain",
        action="store_true",
        help="simulate event by event, without weights: for common losses only",
    )
    add_system_flags(parser)


def run(args: argparse.Namespace) -> Report:
    system = describe(system_flags(args))
    seed, precision = read_at("--seed", _seed, args.seed), read_at("--precision", _precision, args.precision)
    seconds = read_at("--time-limit", _seconds, args.time_limit)
    lifetime = Law("exponential") if args.plain else None
    if args.lifetime is not None:
        lifetime = read_at("--lifetime", _lifetime, args.lifetime)
    if args.scheduler is not None and args.workers is not None:
        raise InputError("--scheduler and --workers conflict; keep one")
    workers = usual_workers() if args.workers is None else read_at("--workers", _workers, args.workers)
    group_of(system, plain=lifetime is not None)  # refuses before any process starts
    formulas = metric_values(system, METRICS)

    place = local_processes(workers) if args.scheduler is None else dask_cluster(args.scheduler)
    with place as (executor, width), progress("simulating", 1) as advance:
        result = simulate(
            system,
            seed=seed,
            precision=precision,
            seconds=seconds,
            lifetime=lifetime,
            executor=executor,
            workers=width,
            watch=_watcher(advance, precision, seconds),
        )

    data = {
        "model": system.chain.name,
        "read": list(system.readings),
        "metrics": {
            name: {key: None if x is None else decimal(x) for key, x in interval._asdict().items()}
            | {"formula": decimal(formulas[name]), "unit": unit(system, name)}
            for name, interval in result.metrics.items()
        },
        "seed": seed,
        "stopped": result.stopped,
        "batches": result.batches,
    }
    method = "importance sampling" if lifetime is None else f"plain simulation, {lifetime} lifetimes"
    rows: list[tuple[str, ...]] = [("", "simulated", "95% interval", "formula", "ratio", "")]
    rows += [_row(system, name, interval, formulas[name]) for name, interval in result.metrics.items()]
    ending = f"{method}, seed {seed}: {_ending(result, precision, seconds)}"
    warnings = [*system.warnings, *_doubts(result, precision, plain=lifetime is not None)]
    return PlainReport("\n\n".join((heading(system), table(rows), ending)), data, warnings)


def _seed(typed: str) -> int:
    if not 0 <= (seed := units.whole(typed)) < 2**64:
        raise InputError(f"{quoted(typed)} is out of range; give a whole number from 0 to 2^64 - 1")
    return seed


def _precision(typed: str) -> float:
    share = units.number(typed)
    if share >= 1 and "%" not in typed:
        raise InputError(f"{quoted(typed)} is ambiguous; write a percentage, as 2%, or a share, as 0.02")
    if not Fraction(1, 10**9) <= share < 1:
        raise InputError(f"{quoted(typed)} is out of range; give from 1e-9 to below 100%, as 2%")
    return float(share)


def _seconds(typed: str) -> float:
    seconds = units.duration(typed) / units.SECOND
    if not 0 < seconds <= limits.SIMULATION_SECONDS:
        raise InputError(
            f"give a time above 0 and up to the limit of {limits.SIMULATION_SECONDS // 86_400} days"
        )
    return float(seconds)


def _workers(typed: str) -> int:
    if not 1 <= (count := units.whole(typed)) <= limits.SIMULATION_WORKERS:
        raise InputError(f"give from 1 to the limit of {limits.SIMULATION_WORKERS}")
    return count


def _lifetime(typed: str) -> Law:
    law = read_law(typed)
    if law.name not in ("exponential", "weibull", "gamma"):
        raise InputError(f"lifetimes cannot be {law.name}; use exponential, weibull:1.2 or gamma:2")
    # Outside this range, a batch is too short to see the law's mean or to mix the devices' ages.
    if law.shape is not None and not (law.shape.is_number and 0.3 <= law.shape <= 10):
        raise InputError(f"give a shape from 0.3 to 10, as {law.name}:1.2")
    return law


def _watcher(advance: Callable[..., None], precision: float, seconds: float) -> Callable[[float], None]:
    """Moves the bar towards whichever end is nearer. The work needed goes as 1/precision^2."""
    start, shown = time.monotonic(), 0.0

    def watch(reached: float) -> None:
        nonlocal shown
        done = min(max((precision / reached) ** 2, (time.monotonic() - start) / seconds, shown), 0.99)
        advance(done - shown, f"±{_percent(reached)}" if math.isfinite(reached) else "no interval yet")
        shown = done

    return watch


def _row(system: System, name: str, interval: Interval, formula: mpmath.mpf) -> tuple[str, ...]:
    value, low, high = interval
    # Enough digits to tell the ends of a narrow interval apart.
    digits = 4 if low is None else min(max(4, 2 - int(mp.log10(mp.fdiv(high, low) - 1 + 1e-12))), 12)

    def shown(number: mpmath.mpf) -> str:
        return mpmath.nstr(number, digits, strip_zeros=False, min_fixed=-3, max_fixed=min(digits, 7))

    return (
        name,
        "unknown" if value is None else shown(value),
        "too few samples" if low is None else f"{shown(low)} to {shown(high)}",
        shown(formula),
        "" if value is None else shown(mp.fdiv(value, formula)),
        unit(system, name),
    )


def _percent(share: float) -> str:
    return f"{float(f'{100 * share:.2g}'):g}%"


def _ending(result: Simulation, precision: float, seconds: float) -> str:
    if result.stopped == PRECISION:
        return f"stopped at the precision of ±{100 * precision:g}%, after {result.batches} batches"
    if result.stopped == ENDLESS:
        return f"stopped after {result.batches} batches, since episodes do not end"
    return f"stopped at the time limit of {seconds:g} s, after {result.batches} batches"


def _doubts(result: Simulation, precision: float, plain: bool) -> list[str]:
    if result.stopped == PRECISION:
        return []
    if result.stopped == ENDLESS:
        return [
            f"no estimate: episodes that matter were still under way after {MOST_PHASES:,} phases, as the "
            "rebuild barely keeps up with the failures, if at all; the formulas do not hold here either. "
            "If losses are common, use --plain"
        ]
    mend = "raise --time-limit" + ", or drop --plain and --lifetime if losses are rare" * plain
    if math.isfinite(result.precision):
        return [
            f"the time limit came at ±{_percent(result.precision)}, short of ±{100 * precision:g}%; {mend}"
        ]
    unseen = "no loss was seen, which does not mean that there is none; " * (
        result.batches > 0 and result.metrics["p_dl"].value is None
    )
    slow = "a batch takes seconds with many parities, or where some rebuilds barely keep up; " * (
        not plain and result.batches < FEWEST_EFFECTIVE
    )
    return [
        f"too few effective samples for an interval ({int(result.effective)} of the {FEWEST_EFFECTIVE} "
        f"batches needed): {unseen}{slow}{mend}"
    ]
