"""Which jobs a build has, and running them."""

from collections.abc import Callable, Iterable
from functools import partial
from importlib import import_module
from typing import NamedTuple

from derive.build import Artifact, formulas, handbook
from derive.chain.description import describe
from derive.chain.system import System
from derive.progress import progress

PARTS = ("formulas", "kernels", "proofs", "figures")


class Job(NamedTuple):
    part: str
    label: str
    make: Callable[[], Iterable[Artifact]]


def _call(target: str, *args: object) -> Iterable[Artifact]:
    """Imports a module only when its job runs, since matplotlib and z3 are slow to load."""
    module, function = target.split(".")
    return getattr(import_module(f"derive.build.{module}"), function)(*args)


def jobs(own: System | None = None) -> list[Job]:
    """In the handbook's order. A user's chain gets what concerns a chain; the rest concerns the papers."""
    systems = formulas.builtin_systems() if own is None else [own]
    calls: list[tuple[str, str, tuple[object, ...]]] = [
        ("formulas", "formulas.artifacts", (x,)) for x in systems
    ]
    calls.append(("formulas", "asymptotics.artifacts", (own or describe({"placement": "symmetric"}),)))
    calls += [("kernels", "kernels.artifacts", (x,)) for x in systems]
    if own is None:
        calls += [(part, target, ()) for part, target in _OF_THE_PAPERS]
    return [
        Job(part, f"{part} ({target.split('.')[0]})", partial(_call, target, *args))
        for part, target, args in calls
    ]


_OF_THE_PAPERS = (
    ("formulas", "ring.formulas"),
    ("kernels", "ring.kernels"),
    ("proofs", "proofs.artifacts"),
    ("figures", "figures.artifacts"),
    ("figures", "ring.figure"),
    ("figures", "error_map.artifacts"),
)


def make(own: System | None = None, only: str | None = None) -> dict[str, str | bytes]:
    """Every file's content by its path. The handbook and the index come only with a whole build."""
    chosen = [job for job in jobs(own) if only in (None, job.part)]
    made: dict[str, str | bytes] = {}
    with progress("Building", len(chosen)) as advance:
        for job in chosen:
            advance(0, job.label)
            made |= job.make()
            advance()
    return made if only else made | dict(handbook.artifacts(made))
