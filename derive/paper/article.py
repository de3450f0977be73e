"""Making a paper's parts in turn, and writing them into its folder."""

from collections.abc import Mapping, Sequence
from os import PathLike
from pathlib import Path
from typing import Any, NamedTuple

from derive.api.claims import Claim, Verdict, chosen_claims
from derive.api.report import Block, Report, Table
from derive.api.simulated_points import checked_settings
from derive.paper import curves, findings, frame, propositions, theory, typesetting, values
from derive.paper.subject import Subject
from derive.support.errors import InputError, unknown
from derive.support.files import write_atomically
from derive.support.guest import guest
from derive.support.progress import progress

_USUAL_SIMULATION = {"seed": 0, "precision": "5%", "time_limit": "20s"}
_THEORY = {
    "design": theory.design,
    "derivation": theory.derivation,
    "formulas": theory.formulas,
}


class Request(NamedTuple):
    """The keywords of `Model.paper` that decide what is in the paper."""

    against: str | None = None
    claims: str | PathLike[str] | None = None
    document_class: str = "article"
    superscript: str | None = None
    vary: Mapping[str, Any] | Sequence[str] = ()
    timeout: float = 20
    simulation: Mapping[str, Any] = {}


class Draft(NamedTuple):
    """A paper that is not yet on disk."""

    files: dict[str, str | bytes]
    verdicts: list[tuple[Verdict, list[str]]]  # each with its givens
    notes: list[str]


@guest
class Paper(Report):
    """What `Model.paper` wrote: its `files`, by their names in its `directory`.

    `propositions` holds the Verdict of each claim, also of those that stayed unknown and are not in the paper.

    >>> import derive
    >>> paper = derive.load("clustered").paper("paper")
    >>> paper.files[0], paper.propositions
    ('paper.tex', [])
    """

    def __init__(self, directory: Path, files: list[str], draft: Draft, notes: Sequence[str]) -> None:
        self.directory, self.files, self._verdicts = directory, files, draft.verdicts
        self.propositions = [verdict for verdict, _ in draft.verdicts]
        self.warnings = tuple(dict.fromkeys([*draft.notes, *notes]))

    def _blocks(self) -> Sequence[Block]:
        rows = [(verdict.verdict, verdict.claim) for verdict in self.propositions]
        main = self.directory / (typesetting.PDF if typesetting.PDF in self.files else frame.MAIN)
        ending = f"wrote {main} and its parts; your own words go in {self.directory / frame.AUTHORS}"
        return [Table(rows), ending] if rows else [ending]

    def _data(self) -> dict[str, Any]:
        claims = [
            {"claim": verdict.claim, "given": given, "verdict": verdict.verdict, "method": verdict.method}
            | {"counterexample": verdict.counterexample}
            for verdict, given in self._verdicts
        ]
        return {"directory": str(self.directory), "files": list(self.files), "propositions": claims}


@guest
def drafted(flags: dict[str, Any], request: Request) -> Draft:
    """Bad input is refused before the long work starts."""
    document_class = _document_class(request.document_class)
    simulation, workers = checked_settings(_USUAL_SIMULATION | _given(request.simulation))
    if not (isinstance(request.timeout, int | float) and 0 < request.timeout <= 86_400):
        raise InputError("--timeout is in seconds; give more than 0, and at most a day")
    claims = [] if request.claims is None else _claims(Path(request.claims))
    subject = Subject(flags, request.against, request.superscript)

    parts: dict[str, str | None] = {}
    with progress("Deriving", len(_THEORY) + 1) as advance:
        for name, make in _THEORY.items():
            parts[name] = make(subject)
            advance()
        parts["first-order"], terms_fit = theory.first_order(subject)
        parts["gain"], equal = theory.gain(subject)
    studies = curves.studies(subject, _ranges(request.vary), simulation)
    parts["values"] = values.values(subject, simulation)

    prover = findings.Prover(subject, request.timeout, workers)
    own, own_verdicts = propositions.own_claims(subject, prover, claims)
    found = findings.findings(subject, prover, studies, equal)
    proved = propositions.found_propositions(subject, prover, found, studies)
    parts |= propositions.with_lemmas_apart({"propositions": proved, "claims": own})

    pictures = {}
    for stem, figure, picture in curves.figures(subject, studies):
        parts[stem], pictures[f"{stem}.pdf"] = figure, picture
    parts["notation"] = theory.notation(subject)
    parts["abstract"] = frame.abstract(subject, found)
    parts["references"] = frame.references(subject)
    made = {name: source for name, source in parts.items() if source}
    included = [name for name in made if terms_fit or name != "first-order"]
    texts = {frame.MAIN: frame.main(subject, document_class, included)}
    texts |= {f"{name}.tex": source for name, source in made.items()}
    files: dict[str, str | bytes] = {name: f"{frame.HEADER}{source}\n" for name, source in texts.items()}
    verdicts = [(verdict, finding.given) for finding in found for verdict in finding.verdicts]
    verdicts += [(verdict, _givens(claim)) for verdict, claim in zip(own_verdicts, claims, strict=True)]
    return Draft(files | pictures | {frame.AUTHORS: frame.authors_text(subject)}, verdicts, subject.notes)


def _given(settings: Mapping[str, Any]) -> dict[str, Any]:
    return {name: value for name, value in settings.items() if value is not None}


def _document_class(typed: str) -> str:
    for name in frame.CLASSES:
        if name.lower() == str(typed).lower():
            return name
    raise unknown("class", str(typed), frame.CLASSES, "--class")


def _claims(script: Path) -> list[Claim]:
    if not script.is_file():
        raise InputError(f"--claims: {script} is no file; give a script that calls derive.claim")
    return list(chosen_claims([str(script)]))


def _givens(claim: Claim) -> list[str]:
    given = claim.options["given"]
    return [given] if isinstance(given, str) else list(given)


def _ranges(vary: Mapping[str, Any] | Sequence[str]) -> dict[str, Any]:
    if isinstance(vary, Mapping):
        return dict(vary)
    texts = [vary] if isinstance(vary, str) else vary
    return {name.strip(): values for name, _, values in (str(text).partition("=") for text in texts)}


@guest
def written(flags: dict[str, Any], request: Request, output: str | PathLike[str], pdf: bool) -> Paper:
    folder = Path(output)
    if folder.exists() and not folder.is_dir():
        raise InputError(f"{folder} is a file; give -o a folder")
    _refuse_foreign(folder, [frame.MAIN])
    if pdf:
        typesetting.require_latex(_document_class(request.document_class))
    draft = drafted(flags, request)
    _refuse_foreign(folder, list(draft.files))
    for name, content in draft.files.items():
        if name != frame.AUTHORS or not (folder / name).exists():
            write_atomically(folder / name, content)
    stale = [path for path in sorted(folder.glob("*.tex")) if path.name not in draft.files and _is_ours(path)]
    if not pdf and (folder / typesetting.PDF).exists():
        stale.append(folder / typesetting.PDF)
    notes = [f"{path} is from an earlier run, and may be out of date" for path in stale]
    if not pdf:
        return Paper(folder, list(draft.files), draft, notes)
    notes += typesetting.compile_pdf(folder)
    return Paper(folder, [*draft.files, typesetting.PDF], draft, notes)


def _is_ours(path: Path) -> bool:
    with open(path, "rb") as file:
        return file.readline(200).startswith(frame.MARK.encode())


def _refuse_foreign(folder: Path, names: Sequence[str]) -> None:
    """A picture is ours if the part that shows it is there."""
    for name in names:
        path, part = folder / name, (folder / name).with_suffix(".tex")
        if name != frame.AUTHORS and path.exists() and not (part.is_file() and _is_ours(part)):
            raise InputError(f"{path} was not written by derive paper; move it, or give -o another folder")
