"""Deciding claims: one at once, or those of a script."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from copy import deepcopy
from dataclasses import dataclass, field, fields
from pathlib import Path
from typing import Any

from derive.api.account import account
from derive.api.paper_index import paper_index
from derive.api.propositions import proposition
from derive.api.report import Block, Report, Table, is_latex
from derive.loading.system_file import with_plain_inner
from derive.printing.document import Propositions, Together
from derive.printing.width import COLUMN
from derive.prover import scripts
from derive.prover.outcome import PAGE, Outcome, decide
from derive.prover.scripts import Claim, chosen_claims
from derive.support.files import write_atomically
from derive.support.guest import guest

__all__ = ["COLUMN", "Proofs", "Verdict", "account", "check", "chosen_claims", "claim", "prove"]


@dataclass(frozen=True, repr=False)
class Verdict(Outcome, Report):
    """What `check` answers. It is true only if the claim is proved or checked.

    `verdict` is "proved", "checked", "refuted" or "unknown", and `method` and `steps` say how it was reached.
    `assumptions` are the domain, and `left_out` is what the givens allow but the verdict does not cover.
    `calls` has each call's chain, rebuild, law and effects. A refuted claim has a `counterexample`, and
    its two `sides` there. `confirmed_at` counts the points at which the rule, run on numbers, bore the verdict out.

    >>> import derive
    >>> verdict = derive.check("2*n < 7", over={"n": [3, 4]})
    >>> bool(verdict), verdict.counterexample, float(verdict.sides[0])
    (False, {'n': 4}, 8.0)
    """

    _is_latex: bool = field(default=False, compare=False)

    __repr__ = Report.__repr__

    def latex(self) -> str:
        r"""The proposition and its proof, or the claim and its counterexample. It needs amsmath, amssymb and amsthm.

        >>> import derive
        >>> print(derive.check("n + 1 > n").latex())
        \ifcsname...
        \begin{proposition}
        We have $n + 1 > n$...
        \end{proof}
        """
        return self.to_latex()

    def _blocks(self) -> Sequence[Block]:
        return [Propositions([proposition(self)])]

    def __str__(self) -> str:
        """A terminal gets the verdict first, and what it is about."""
        if self._is_latex:
            return self.latex()
        lines = [f"{self.verdict}: {self.method}"]
        if self.counterexample:
            lines.append(
                "at " + ", ".join(f"{name} = {value}" for name, value in self.counterexample.items())
            )
        if self.sides:
            lines.append("the left side is {}, and the right {}".format(*self.sides))
        lines += [f"{call['call']}: {_described(call)}" for call in self.calls]
        if self.assumptions:
            lines.append(f"domain: {'; '.join(self.assumptions)}")
        lines += [f"left out: {gap}" for gap in self.left_out]
        if self.calls and self.verdict != "unknown":
            lines.append(_confirmation(self.confirmed_at))
        return "\n".join([*lines, *self.steps])

    def _data(self) -> dict[str, Any]:
        public = {
            member.name: deepcopy(getattr(self, member.name))
            for member in fields(self)
            if member.name[0] != "_"
        }
        data = {name: list(value) if isinstance(value, tuple) else value for name, value in public.items()}
        return data | {"latex": self.latex()}

    @property
    def _status(self) -> int:
        return {"refuted": 1, "unknown": 3}.get(self.verdict, 0)


def _confirmation(points: int) -> str:
    if points == 0:
        return "not confirmed: the rule could not be run on numbers at any point"
    return f"confirmed by the rule on numbers at {'one point' if points == 1 else f'{points} points'}"


def _described(call: Mapping[str, Any]) -> str:
    effects = [
        f"{effect} (as {call['cap']})" if effect == "bandwidth-cap" else effect for effect in call["effects"]
    ]
    parts = [f"{call['placement']} placement", f"{call['rebuild']} rebuild", f"{call['law']} law"]
    if call["code"] != "mds":
        parts.append(f"{call['code']} code")
    return ", ".join([*parts, f"with {', '.join(effects)}" if effects else "no effects"])


def check(
    claim: str,
    given: str | Sequence[str] = (),
    *,
    effects: Iterable[str] = (),
    over: Mapping[str, Iterable[Any]] | None = None,
    symbols: Mapping[str, str | Mapping[str, str]] | Sequence[str] = (),
    timeout: float = 20,
    format: str = "text",
    width: float = COLUMN,
    superscript: str | None = None,
    label: str | None = None,
    derived: str | Sequence[str] = (),
    **flags: Any,
) -> Verdict:
    """Proves or refutes `claim` on the models' own domain and `given`. `flags` are those of `load`.

    With `over`, which lists values for every symbol, it instead checks each combination exactly.
    `symbols` declares the claim's own, as {"r": "positive whole; the number of copies"} does.
    After `timeout` seconds the verdict is "unknown". With `format="latex"` the result prints as its `latex()`,
    whose formulas are broken to `width` points. There the proposition gets the `label`, and the `superscript`
    names the user's model in place of its file's name. `derived` names the left side of each comparison, as
    "P_low; the derived lower bound" does, so that the proposition need not print its formula.

    >>> import derive
    >>> derive.check("mttdl(symmetric, k=k+1) > mttdl(symmetric)", given="p >= 2").verdict
    'proved'
    """
    as_latex = is_latex(format)
    looks: dict[str, Any] = {"width": width, "superscript": superscript, "label": label, "derived": derived}
    outcome = decide(
        claim,
        given,
        effects=effects,
        over=over,
        symbols=symbols,
        timeout=timeout,
        **looks,
        **with_plain_inner(flags),
    )
    return Verdict(**vars(outcome), _is_latex=as_latex)


def claim(
    name: str,
    statement: str,
    given: str | Sequence[str] = (),
    *,
    expect: str = "proved",
    note: str = "",
    **options: Any,
) -> None:
    """States a claim in a proof script, for `prove` to decide. `options` are those of `check`.

    >>> import derive
    >>> derive.claim("wider groups lose less", "e_h(symmetric, k=k+1) < e_h(symmetric)")
    """
    scripts.state(Claim(name, statement, expect, note, {"given": given, **options}))


class Proofs(Report):
    """What `prove` answers: a verdict for each claim, by name. It is true if every one is as expected.

    `files` are those that it wrote.

    >>> import derive
    >>> proofs = derive.prove("2017 Remark 9")
    >>> bool(proofs), proofs["2017 Remark 9"].verdict
    (True, 'proved')
    """

    def __init__(
        self, results: Sequence[tuple[Claim, Outcome]], files: Sequence[Path] = (), as_latex: bool = False
    ) -> None:
        self.files, self._is_latex = tuple(map(str, files)), as_latex
        self._results = [(stated, Verdict(**vars(outcome))) for stated, outcome in results]
        self._surprises = [found.verdict for stated, found in self._results if found.verdict != stated.expect]
        self.verdicts: dict[str, Verdict] = {stated.name: found for stated, found in self._results}
        self.warnings = tuple(
            f"{stated.title}: {warning}" for stated, found in self._results for warning in found.warnings
        )

    def __getitem__(self, name: str) -> Verdict:
        return self.verdicts[name]

    def __iter__(self) -> Iterator[str]:
        return iter(self.verdicts)

    def __len__(self) -> int:
        return len(self.verdicts)

    def __bool__(self) -> bool:
        return not self._surprises

    def latex(self) -> str:
        r"""Each claim under its name, with its proof or counterexample. It needs amsmath, amssymb and amsthm.

        >>> import derive
        >>> r"\begin{proposition}[{2017 Remark 9}]" in derive.prove("2017 Remark 9").latex()
        True
        """
        return self.to_latex()

    def _latex_blocks(self) -> Sequence[Block]:
        return [Propositions([proposition(found, stated) for stated, found in self._results])]

    def _blocks(self) -> Sequence[Block]:
        rows = [
            (
                stated.title,
                found.verdict,
                "" if found.verdict == stated.expect else f"EXPECTED {stated.expect}",
            )
            for stated, found in self._results
        ]
        summary = f"{len(rows) - len(self._surprises)} of {len(rows)} verdicts are as expected"
        if self.files:
            summary = f"wrote {' and '.join(self.files)}\n{summary}"
        return [Together([Table(rows), summary])]

    def _data(self) -> dict[str, Any]:
        results = [
            {"name": stated.name, "expected": stated.expect} | found.to_dict()
            for stated, found in self._results
        ]
        return {"results": results, "files": list(self.files), "latex": self.latex()}

    @property
    def _status(self) -> int:
        return 0 if not self._surprises else 3 if set(self._surprises) == {"unknown"} else 1


@guest
def prove(
    *names: str | Path, output: str | Path | None = None, format: str = "text", width: float | None = None
) -> Proofs:
    """Decides the claims of proof scripts, or the papers' claims whose names start so; with no names, all of those.

    With `output`, it writes their account into that folder, in Markdown and LaTeX. With `format="latex"` the
    result prints as its `latex()`. Formulas fit `width` points, unless a claim has its own. The default is one
    column of two, but the account of all the papers' claims takes a page.

    >>> import derive
    >>> print(derive.prove("2017 Remark 9"))
    2017 Remark 9  proved
    1 of 1 verdicts are as expected
    """
    as_latex = is_latex(format)
    if width is None:
        width = COLUMN if names else PAGE
    claims = chosen_claims(list(map(str, names)))
    results = scripts.decided(
        [stated._replace(options={"width": width} | stated.options) for stated in claims]
    )
    files = {}
    if output is not None:
        index = () if names else paper_index({stated.name: outcome.verdict for stated, outcome in results})
        files = {Path(output, path): content for path, content in (*index, *account(results))}
    for path, content in files.items():
        write_atomically(path, content)
    return Proofs(results, list(files), as_latex)
