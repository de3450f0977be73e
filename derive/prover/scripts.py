"""Proof scripts: Python files that state claims with `derive.claim`."""

import sys
import traceback
from collections.abc import Iterator, Sequence
from contextlib import suppress
from contextvars import ContextVar
from pathlib import Path
from typing import Any, NamedTuple

from derive.prover.outcome import VERDICTS, Outcome, decide
from derive.support.errors import InputError, located, unknown
from derive.support.files import bundled, read_text
from derive.support.guest import out_of_turn
from derive.support.processes import side_by_side
from derive.support.progress import progress
from derive.support.workers import usual_workers

_SCRIPT_SECONDS = 120
_WORTH_PROCESSES = 10  # claims


class Claim(NamedTuple):
    name: str
    statement: str
    expect: str
    note: str
    options: dict[str, Any]
    is_bundled: bool = False  # whether its script is one of proofs/

    @property
    def title(self) -> str:
        """Its name on one line."""
        return " ".join("".join(x if x.isprintable() else " " for x in str(self.name)).split())

    def decide(self) -> Outcome:
        with located(self.name):
            return decide(self.statement, **dict[str, Any](timeout=_SCRIPT_SECONDS) | self.options)


_stated: ContextVar[list[Claim]] = ContextVar("claims")  # of the script that is being run


def state(claim: Claim) -> None:
    if claim.expect not in VERDICTS:
        raise unknown("verdict", claim.expect, VERDICTS, claim.name)
    _stated.get([]).append(claim)


def decided(claims: Sequence[Claim]) -> list[tuple[Claim, Outcome]]:
    """Side by side where they are many: each thread only waits for a prover's process."""
    width = usual_workers() if len(claims) > _WORTH_PROCESSES else 1
    with out_of_turn(), progress("Proving", len(claims)) as advance, side_by_side(width) as threads:
        futures, outcomes = [threads.submit(claim.decide) for claim in claims], []
        for claim, future in zip(claims, futures, strict=True):
            advance(0, claim.name)
            outcomes.append(future.result())
            advance()
    return list(zip(claims, outcomes, strict=True))


def claims_of(path: Path) -> list[Claim]:
    """Runs the script, which is a program like any other."""
    source, folder, modules = read_text(path), path.resolve().parent, set(sys.modules)
    stated: list[Claim] = []
    outer = _stated.set(stated)
    sys.path.insert(0, str(folder))  # as Python does, so that it can import its siblings
    try:
        exec(compile(source, str(path), "exec"), {"__name__": "__main__", "__file__": str(path)})
    except Exception as error:
        lines = [x.lineno for x in traceback.extract_tb(error.__traceback__) if x.filename == str(path)]
        where = f"{path}, line {lines[-1]}" if lines else str(path)
        raise InputError(f"{where}: {type(error).__name__}: {error}; mend the script") from None
    finally:
        _stated.reset(outer)
        with suppress(ValueError):
            sys.path.remove(str(folder))
        for name in sys.modules.keys() - modules:  # another folder's script may have a sibling of this name
            if Path(getattr(sys.modules[name], "__file__", None) or "").parent == folder:
                del sys.modules[name]
    if not stated:
        raise InputError(f"{path} states no claim; call derive.claim(NAME, STATEMENT) in it")
    return stated


def is_script(name: str) -> bool:
    return name.endswith(".py") or Path(name).is_file()


def chosen_claims(names: Sequence[str]) -> Iterator[Claim]:
    """Those of files, or the papers' claims whose name starts with one of `names`; with no names, all of those."""
    files = list(filter(is_script, names))
    scripts = sorted(bundled("proofs").glob("*/*.py")) if len(files) < max(len(names), 1) else []
    papers = [claim._replace(is_bundled=True) for path in scripts for claim in claims_of(path)]
    if not names:
        yield from papers
    for name in names:
        if name in files:
            yield from claims_of(Path(name))
        elif found := [x for x in papers if x.name.lower().startswith(name.lower())]:
            yield from found
        else:
            raise unknown("claim or file", name, dict.fromkeys(x.name.split()[0] for x in papers))
