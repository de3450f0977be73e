"""Which jobs a build has, and running them."""

from collections.abc import Callable, Collection, Iterable, Sequence
from functools import partial
from importlib import import_module
from pathlib import Path
from typing import Any, NamedTuple

from derive.api.claims import account, chosen_claims
from derive.api.model import Model, load
from derive.api.paper_index import paper_index
from derive.api.report import Block, Report
from derive.build import Artifact, asymptotics, formulas, handbook
from derive.support.errors import InputError, unknown
from derive.support.files import write_atomically
from derive.support.guest import guest
from derive.support.workers import results

PARTS = ("formulas", "kernels", "proofs", "figures", "paper")


class Job(NamedTuple):
    part: str
    label: str
    make: Callable[[], list[Artifact]]


def _call(target: str, *args: object) -> list[Artifact]:
    """Imports a module only when its job runs, since matplotlib is slow to load."""
    module, function = target.split(".")
    return list(getattr(import_module(f"derive.build.{module}"), function)(*args))


def jobs(own: Model | None = None) -> list[Job]:
    """The jobs of a build, in the handbook's order. A user's chain gets none of those that concern the papers."""
    models = formulas.builtin_models() if own is None else [own]
    calls: list[tuple[str, str, tuple[object, ...]]] = [
        ("formulas", "formulas.artifacts", (model,)) for model in models
    ]
    calls.append(("formulas", "asymptotics.artifacts", (own or load("symmetric"),)))
    calls += [("kernels", "kernels.artifacts", (model,)) for model in models]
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
    ("figures", "all_paths.artifacts"),
    ("figures", "beyond.artifacts"),
    ("figures", "placement_groups.artifacts"),
    ("paper", "example_paper.artifacts"),
)


def make(own: Model | None = None, only: str | Iterable[str] | None = None) -> dict[str, str | bytes]:
    """Every file's content by its path. The handbook and the index come only with a whole build."""
    parts = _parts(only) or PARTS
    chosen = [job for job in jobs(own) if job.part in parts]
    claims = list(chosen_claims([])) if own is None and "proofs" in parts else []
    # The claims come last: being many and short, they keep every core busy to the end.
    tasks: list[tuple[str, Callable[[], Any]]] = [(job.label, job.make) for job in chosen]
    tasks += [(claim.name, claim.decide) for claim in claims]
    found = results("Building", tasks, own is None)
    by_part = [(job.part, artifacts) for job, artifacts in zip(chosen, found, strict=False)]
    if claims:
        decided = list(zip(claims, found[len(chosen) :], strict=True))
        index = paper_index({claim.name: outcome.verdict for claim, outcome in decided})
        by_part.append(("proofs", [*index, *account(decided)]))
    by_part.sort(key=lambda entry: PARTS.index(entry[0]))
    made = {path: content for _, artifacts in by_part for path, content in artifacts}
    return made if only else made | dict(handbook.artifacts(made))


def _parts(only: str | Iterable[str] | None) -> Collection[str]:
    listed = [only] if isinstance(only, str) else only or ()
    parts = [part.strip() for entry in listed for part in str(entry).split(",")]
    for part in parts:
        if part not in PARTS:
            raise unknown("part", part, PARTS, "--only")
    return parts


@guest
class Built(Report):
    """The `files` that `build_output` wrote, by their paths in its `directory`."""

    def __init__(self, directory: Path, files: list[str], warnings: Sequence[str]) -> None:
        self.directory, self.files, self.warnings = directory, files, tuple(warnings)

    def _blocks(self) -> Sequence[Block]:
        return [f"wrote {len(self.files)} files to {self.directory}"]

    def _data(self) -> dict[str, Any]:
        return {"directory": str(self.directory), "files": list(self.files)}


@guest
def build_output(
    output: str | Path | None = None,
    *,
    only: str | Iterable[str] | None = None,
    pdf: bool = False,
    **flags: Any,
) -> Built:
    """Writes the formulas, kernels, proofs, figures, handbook and an example of a paper into the folder `output`.

    `only` names some of the parts, which the handbook is not. `pdf` compiles the handbook and the paper.
    With the flags of `load`, it writes the
    formulas and kernels of that chain alone.

    >>> import derive, tempfile
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     derive.build_output(folder, only="kernels", model="clustered").files[:2]
    ['kernels/clustered/p_dl_numpy.py', 'kernels/clustered/p_dl_mpmath.py']
    """
    own, parts = load(**flags) if any(value is not None for value in flags.values()) else None, _parts(only)
    if own and (part := next((name for name in parts if name in ("proofs", "figures", "paper")), None)):
        raise InputError(
            f"--only {part} concerns the papers, not one chain; use 'derive check', 'derive plot' or 'derive paper'"
        )
    if pdf and parts and "paper" not in parts:
        raise InputError("--pdf needs the whole handbook, or the paper; drop --only")
    if pdf:
        handbook.require_latex()
    folder = Path(output or (f"output-{formulas.folder_name(own)}" if own else "output"))
    if folder.exists() and not folder.is_dir():
        raise InputError(f"{folder} is a file; give -o a folder")
    made = make(own, parts)
    foreign = [path for path in made if "/" not in path and _is_foreign(folder / path)]
    written = [path for path in made if path not in foreign]
    for path in written:
        write_atomically(folder / path, made[path])
    warnings = [f"{folder / path} was not made by derive build, so it is left as it is" for path in foreign]
    if own and "formulas" in (parts or PARTS) and f"{asymptotics.FOLDER}/table-ii.tex" not in made:
        warnings.append(
            "the best codeword lengths of large systems are left out; 'derive asymptote mttdl' says why"
        )
    if pdf and not parts:
        warnings += handbook.compile_pdf(folder, made)
        written.append("handbook.pdf")
    if pdf and own is None:
        compiled, faults = import_module("derive.build.example_paper").compiled(folder)
        written, warnings = written + compiled, warnings + faults
    return Built(folder, written, [*(own.warnings if own else ()), *warnings])


def _is_foreign(path: Path) -> bool:
    if not path.is_file():
        return False
    with open(path, "rb") as file:
        return handbook.MARK.encode() not in file.read(200)
