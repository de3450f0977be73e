"""Which jobs a build has, and running them."""

from collections.abc import Callable
from functools import partial
from importlib import import_module
from typing import Any, NamedTuple

from derive.api.claims import account
from derive.build import Artifact, formulas, handbook
from derive.chain.system import System
from derive.loading.description import describe
from derive.prover.scripts import chosen_claims
from derive.support.workers import results

PARTS = ("formulas", "kernels", "proofs", "figures")


class Job(NamedTuple):
    part: str
    label: str
    make: Callable[[], list[Artifact]]


def _call(target: str, *args: object) -> list[Artifact]:
    """Imports a module only when its job runs, since matplotlib is slow to load."""
    module, function = target.split(".")
    return list(getattr(import_module(f"derive.build.{module}"), function)(*args))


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
    ("figures", "figures.artifacts"),
    ("figures", "ring.figure"),
    ("figures", "error_map.artifacts"),
)


def make(own: System | None = None, only: str | None = None) -> dict[str, str | bytes]:
    """Every file's content by its path. The handbook and the index come only with a whole build."""
    chosen = [job for job in jobs(own) if only in (None, job.part)]
    claims = list(chosen_claims([])) if own is None and only in (None, "proofs") else []
    # The claims come last: being many and short, they keep every core busy to the end.
    tasks: list[tuple[str, Callable[[], Any]]] = [(job.label, job.make) for job in chosen]
    tasks += [(claim.name, claim.decide) for claim in claims]
    found = results("Building", tasks, own is None)
    by_part = [(job.part, artifacts) for job, artifacts in zip(chosen, found, strict=False)]
    if claims:
        by_part.append(("proofs", list(account(list(zip(claims, found[len(chosen) :], strict=True))))))
    made = dict(x for part in PARTS for own_part, artifacts in by_part if own_part == part for x in artifacts)
    return made if only else made | dict(handbook.artifacts(made))
