"""Deciding claims: one at once, or those of a script."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import asdict, dataclass
from pathlib import Path
from typing import Any

from derive.api.report import Block, Report, Table, table
from derive.prover import scripts
from derive.prover.outcome import Outcome, decide
from derive.prover.scripts import Claim, chosen_claims
from derive.support.files import write_atomically
from derive.support.guest import guest

__all__ = ["Proofs", "Verdict", "account", "check", "chosen_claims", "claim", "prove"]


@dataclass(frozen=True, repr=False)
class Verdict(Outcome, Report):
    """What `check` answers. It is true only if the claim is proved or checked.

    `verdict` is "proved", "checked", "refuted" or "unknown", and `method` and `steps` say how it was reached.
    `assumptions` are the domain, and `left_out` is what the givens allow but the verdict does not cover.
    `calls` has each call's chain, rebuild, law and effects. A refuted claim has a `counterexample`, and
    its two `sides` there.

    >>> import derive
    >>> verdict = derive.check("2*n < 7", over={"n": [3, 4]})
    >>> bool(verdict), verdict.counterexample, float(verdict.sides[0])
    (False, {'n': 4}, 8.0)
    """

    __repr__ = Report.__repr__

    def _blocks(self) -> Sequence[Block]:
        lines = [f"{self.verdict}: {self.method}"]
        if self.counterexample:
            lines.append("at " + ", ".join(f"{name} = {x}" for name, x in self.counterexample.items()))
        if self.sides:
            lines.append("the left side is {}, and the right {}".format(*self.sides))
        lines += [f"{x['call']}: {_described(x)}" for x in self.calls]
        lines += [f"domain: {'; '.join(self.assumptions)}"] * bool(self.assumptions)
        return ["\n".join([*lines, *(f"left out: {x}" for x in self.left_out), *self.steps])]

    def _data(self) -> dict[str, Any]:
        return {name: list(x) if isinstance(x, tuple) else x for name, x in asdict(self).items()}

    @property
    def _status(self) -> int:
        return {"refuted": 1, "unknown": 3}.get(self.verdict, 0)


def _described(call: Mapping[str, Any]) -> str:
    effects = [f"{x} (as {call['cap']})" if x == "bandwidth-cap" else x for x in call["effects"]]
    parts = [f"{call['placement']} placement", f"{call['rebuild']} rebuild", f"{call['law']} law"]
    return ", ".join([*parts, f"with {', '.join(effects)}" if effects else "no effects"])


def check(
    claim: str,
    given: str | Sequence[str] = (),
    *,
    effects: Iterable[str] = (),
    over: Mapping[str, Iterable[Any]] | None = None,
    timeout: float = 20,
    **flags: Any,
) -> Verdict:
    """Proves or refutes `claim` on the models' own domain and `given`. `flags` are those of `load`.

    With `over`, which lists values for every symbol, it instead checks each combination exactly.
    After `timeout` seconds the verdict is "unknown".

    >>> import derive
    >>> derive.check("mttdl(symmetric, k=k+1) > mttdl(symmetric)", given="p >= 2").verdict
    'proved'
    """
    return Verdict(**vars(decide(claim, given, effects=effects, over=over, timeout=timeout, **flags)))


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

    >>> import derive
    >>> proofs = derive.prove("2017 Remark 9")
    >>> bool(proofs), proofs["2017 Remark 9"].verdict
    (True, 'proved')
    """

    def __init__(self, results: Sequence[tuple[Claim, Outcome]]) -> None:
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
        return f"{len(self._results) - len(self._surprises)} of {len(self._results)} verdicts are as expected"

    def _blocks(self) -> Sequence[Block]:
        return [self._table, self._summary]

    def __str__(self) -> str:
        return f"{table(self._table.rows)}\n{self._summary}"

    def _data(self) -> dict[str, Any]:
        return {"results": [{"name": x.name, "expected": x.expect} | y.to_dict() for x, y in self._results]}

    @property
    def _status(self) -> int:
        return 0 if not self._surprises else 3 if set(self._surprises) == {"unknown"} else 1


@guest
def prove(*names: str | Path, output: str | Path | None = None) -> Proofs:
    """Decides the claims of proof scripts, or the papers' claims whose names start so; with no names, all of those.

    With `output`, it writes their account into that folder, in Markdown and LaTeX.

    >>> import derive
    >>> print(derive.prove("2017 Remark 9"))
    2017 Remark 9  proved
    1 of 1 verdicts are as expected
    """
    results = scripts.decided(list(chosen_claims(list(map(str, names)))))
    for path, content in account(results) if output is not None else ():
        write_atomically(Path(output or "", path), content)
    return Proofs(results)


def account(results: Sequence[tuple[Claim, Outcome]]) -> Iterator[tuple[str, str]]:
    """The files that set out some verdicts, as (path, content)."""
    from derive.prover.account import account  # it needs SymPy, which `check` alone does not

    return account(results)
