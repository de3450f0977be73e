"""The symbols that a claim declares for itself. Each hides any standard symbol or shorthand of its name."""

import re
from collections.abc import Mapping
from typing import Any

import sympy as sp

from derive.chain.symbols import Typeset
from derive.exact.syntax import plain
from derive.loading.parameters import latex_name
from derive.support.errors import InputError, located, quoted, unknown

Declared = Mapping[sp.Symbol, str]  # each with its meaning, which may be empty

_KEYS = ("kind", "meaning", "latex")
_KINDS = {
    "positive whole": {"positive": True, "integer": True},
    "nonnegative whole": {"nonnegative": True, "integer": True},
    "positive real": {"positive": True},
    "nonnegative real": {"nonnegative": True},
}


def read_declarations(entries: Any) -> Declared:
    """They are a table by name, or texts "NAME: KIND; MEANING; LATEX" as the flag takes them."""
    if isinstance(entries, Mapping):
        pairs = list(entries.items())
    else:
        texts = entries if isinstance(entries, list | tuple) else [entries]
        pairs = [str(text).partition(":")[::2] for text in texts]
    declared: dict[sp.Symbol, str] = {}
    for typed, entry in pairs:
        name = plain(typed).strip()
        if not re.fullmatch("[A-Za-z][A-Za-z0-9_]*", name):
            raise InputError(
                f'cannot declare {quoted(typed)}; write a name and a kind, as "r: positive whole"'
            )
        if name == "lambda":
            raise InputError("lambda is only another spelling of lam; declare lam")
        if any(symbol.name == name for symbol in declared):
            raise InputError(f"the symbol {name} is declared twice; keep one")
        with located(f"the symbol {name}"):
            table = _table(entry)
            declared[_symbol(name, table)] = table.get("meaning", "")
    return declared


def _table(entry: Any) -> dict[str, str]:
    if not isinstance(entry, Mapping):
        parts = str(entry).split(";")
        if len(parts) > len(_KEYS):
            raise InputError('write "KIND; MEANING; LATEX", with no other semicolon')
        entry = dict(zip(_KEYS, parts, strict=False))
    for key in entry:
        if key not in _KEYS:
            raise unknown("key", key, _KEYS)
    return {key: " ".join(str(text).split()) for key, text in entry.items() if text is not None}


def _symbol(name: str, table: Mapping[str, str]) -> sp.Symbol:
    """Its mark keeps it apart from a standard symbol of the same name and kind."""
    kind = re.sub("non-|not ", "non", table.get("kind", "").lower()).replace("integer", "whole")
    words = sorted(re.findall(r"\w+", kind))
    assumptions = next((found for known, found in _KINDS.items() if known.split() == words), None)
    if assumptions is None:
        raise InputError(f"{quoted(table.get('kind', ''))} is no kind; write one of: {', '.join(_KINDS)}")
    symbol = sp.Symbol(name, declared=True, **assumptions)
    return Typeset.of(symbol, latex_name(table["latex"])) if table.get("latex") else symbol
