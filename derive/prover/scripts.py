"""Proof scripts: Python files that state claims with `derive.claim`."""

import sys
import traceback
from collections.abc import Iterator, Sequence
from contextlib import suppress
from contextvars import ContextVar
from pathlib import Path
from typing import Any, NamedTuple

from derive.prover.outcome import VERDICTS, Outcome, check
from derive.support.errors import InputError, located, unknown
from derive.support.files import bundled, read_text

_SCRIPT_SECONDS = 120


class Claim(NamedTuple):
    name: str
    statement: str
    expect: str
    note: str
    options: dict[str, Any]

    def decide(self) -> Outcome:
        with located(self.name):
            return check(self.statement, **dict[str, Any](timeout=_SCRIPT_SECONDS) | self.options)


_stated: ContextVar[list[Claim]] = ContextVar("claims")  # of the script that is being run


def claim(
    name: str,
    statement: str,
    given: str | Sequence[str] = (),
    *,
    expect: str = "proved",
    note: str = "",
    **options: Any,
) -> None:
    """States a claim for `derive prove`. `options` are those of `check`."""
    if expect not in VERDICTS:
        raise unknown("verdict", expect, VERDICTS, name)
    _stated.get([]).append(Claim(name, statement, expect, note, {"given": given, **options}))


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
    papers = [x for path in scripts for x in claims_of(path)]
    if not names:
        yield from papers
    for name in names:
        if name in files:
            yield from claims_of(Path(name))
        elif found := [x for x in papers if x.name.lower().startswith(name.lower())]:
            yield from found
        else:
            raise unknown("claim or file", name, dict.fromkeys(x.name.split()[0] for x in papers))
