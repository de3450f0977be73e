"""Deciding claims: one at once, or those of a script."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from copy import deepcopy
from dataclasses import dataclass, field, fields
from pathlib import Path
from typing import Any

from derive.api import propositions
from derive.api.account import account
from derive.api.paper_index import paper_index
from derive.api.report import Block, Report, Table, markdown, table
from derive.prover import scripts
from derive.prover.outcome import PAGE, Outcome, decide
from derive.prover.scripts import Claim, chosen_claims
from derive.support.errors import unknown
from derive.support.files import write_atomically
from derive.support.guest import guest

__all__ = ["PAGE", "Proofs", "Verdict", "account", "check", "chosen_claims", "claim", "prove"]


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

    _as_latex: bool = field(default=False, compare=False)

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
        return propositions.fragment([propositions.in_latex(self)])

    def __str__(self) -> str:
        return self.latex() if self._as_latex else super().__str__()

    def _repr_markdown_(self) -> str:
        return "\n\n".join(filter(None, [propositions.in_markdown(self), markdown([], self.warnings)]))

    def _blocks(self) -> Sequence[Block]:
        lines = [f"{self.verdict}: {self.method}"]
        if self.counterexample:
            lines.append("at " + ", ".join(f"{name} = {x}" for name, x in self.counterexample.items()))
        if self.sides:
            lines.append("the left side is {}, and the right {}".format(*self.sides))
        lines += [f"{x['call']}: {_described(x)}" for x in self.calls]
        lines += [f"domain: {'; '.join(self.assumptions)}"] * bool(self.assumptions)
        lines += [f"left out: {x}" for x in self.left_out]
        if self.calls and self.verdict != "unknown":
            lines.append(_confirmation(self.confirmed_at))
        return ["\n".join([*lines, *self.steps])]

    def _data(self) -> dict[str, Any]:
        public = {x.name: deepcopy(getattr(self, x.name)) for x in fields(self) if x.name[0] != "_"}
        return {name: list(x) if isinstance(x, tuple) else x for name, x in public.items()} | {
            "latex": self.latex()
        }

    @property
    def _status(self) -> int:
        return {"refuted": 1, "unknown": 3}.get(self.verdict, 0)


def _confirmation(points: int) -> str:
    if points == 0:
        return "not confirmed: the rule could not be run on numbers at any point"
    return f"confirmed by the rule on numbers at {'one point' if points == 1 else f'{points} points'}"


def _described(call: Mapping[str, Any]) -> str:
    effects = [f"{x} (as {call['cap']})" if x == "bandwidth-cap" else x for x in call["effects"]]
    parts = [f"{call['placement']} placement", f"{call['rebuild']} rebuild", f"{call['law']} law"]
    parts += [f"{call['code']} code"] * (call["code"] != "mds")
    return ", ".join([*parts, f"with {', '.join(effects)}" if effects else "no effects"])


def check(
    claim: str,
    given: str | Sequence[str] = (),
    *,
    effects: Iterable[str] = (),
    over: Mapping[str, Iterable[Any]] | None = None,
    timeout: float = 20,
    format: str = "text",
    width: float = PAGE,
    **flags: Any,
) -> Verdict:
    """Proves or refutes `claim` on the models' own domain and `given`. `flags` are those of `load`.

    With `over`, which lists values for every symbol, it instead checks each combination exactly.
    After `timeout` seconds the verdict is "unknown". With `format="latex"` the result prints as its `latex()`,
    whose formulas are broken to `width` points.

    >>> import derive
    >>> derive.check("mttdl(symmetric, k=k+1) > mttdl(symmetric)", given="p >= 2").verdict
    'proved'
    """
    as_latex = _is_latex(format)
    outcome = decide(claim, given, effects=effects, over=over, timeout=timeout, width=width, **flags)
    return Verdict(**vars(outcome), _as_latex=as_latex)


def _is_latex(format: str) -> bool:
    if format not in ("text", "latex"):
        raise unknown("format", str(format), ("text", "latex"))
    return format == "latex"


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
        self.files, self._as_latex = tuple(map(str, files)), as_latex
        self._results = [(stated, Verdict(**vars(outcome))) for stated, outcome in results]
        self._surprises = [y.verdict for x, y in self._results if y.verdict != x.expect]
        self.verdicts: dict[str, Verdict] = {x.name: y for x, y in self._results}
        self.warnings = tuple(f"{x.title}: {warning}" for x, y in self._results for warning in y.warnings)

    def __getitem__(self, name: str) -> Verdict:
        return self.verdicts[name]

    def __iter__(self) -> Iterator[str]:
        return iter(self.verdicts)

    def __len__(self) -> int:
        return len(self.verdicts)

    def __bool__(self) -> bool:
        return not self._surprises

    @property
    def _table(self) -> Table:
        expected = ("" if y.verdict == x.expect else f"EXPECTED {x.expect}" for x, y in self._results)
        return Table(
            [(x.title, y.verdict, note) for (x, y), note in zip(self._results, expected, strict=True)]
        )

    @property
    def _summary(self) -> str:
        count = (
            f"{len(self._results) - len(self._surprises)} of {len(self._results)} verdicts are as expected"
        )
        return f"wrote {' and '.join(self.files)}\n{count}" if self.files else count

    def latex(self) -> str:
        r"""Each claim under its name, with its proof or counterexample. It needs amsmath, amssymb and amsthm.

        >>> import derive
        >>> r"\begin{proposition}[{2017 Remark 9}]" in derive.prove("2017 Remark 9").latex()
        True
        """
        return propositions.fragment([propositions.in_latex(y, x) for x, y in self._results])

    def _blocks(self) -> Sequence[Block]:
        return [self._table, self._summary]

    def __str__(self) -> str:
        return self.latex() if self._as_latex else f"{table(self._table.rows)}\n{self._summary}"

    def _data(self) -> dict[str, Any]:
        results = [{"name": x.name, "expected": x.expect} | y.to_dict() for x, y in self._results]
        return {"results": results, "files": list(self.files), "latex": self.latex()}

    @property
    def _status(self) -> int:
        return 0 if not self._surprises else 3 if set(self._surprises) == {"unknown"} else 1


@guest
def prove(*names: str | Path, output: str | Path | None = None, format: str = "text") -> Proofs:
    """Decides the claims of proof scripts, or the papers' claims whose names start so; with no names, all of those.

    With `output`, it writes their account into that folder, in Markdown and LaTeX. With `format="latex"` the
    result prints as its `latex()`.

    >>> import derive
    >>> print(derive.prove("2017 Remark 9"))
    2017 Remark 9  proved
    1 of 1 verdicts are as expected
    """
    as_latex = _is_latex(format)
    results = scripts.decided(list(chosen_claims(list(map(str, names)))))
    files = {}
    if output is not None:
        index = () if names else paper_index({x.name: y.verdict for x, y in results})
        files = {Path(output, path): content for path, content in (*index, *account(results))}
    for path, content in files.items():
        write_atomically(path, content)
    return Proofs(results, list(files), as_latex)
