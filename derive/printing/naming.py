"""Keeping printed names apart, so that two quantities never share one, in text or in LaTeX.

The standard symbols, the metrics and π keep their names. A model's parameter keeps its own, and is spelled as it
was typed where it would look like another of these. Indices, working symbols and defined functions give way to
both, with a prime.
"""

from collections.abc import Iterable, Iterator, Sequence
from itertools import chain, count

import sympy as sp
from sympy.core.function import AppliedUndef

from derive.chain.symbols import MEANINGS, parameter, u
from derive.printing import names
from derive.printing.latex import BIG_OPERATORS, latex
from derive.printing.text import text
from derive.support.errors import Disagreement

_Spelling = tuple[str, str]  # the format, and the name in it


class NameClash(Disagreement):
    """Two quantities would be printed under one name. That is a fault in derive, so nothing is printed."""

    def __init__(self, name: str) -> None:
        ArithmeticError.__init__(self, name)

    def __str__(self) -> str:
        return (
            f"this is a fault in derive, not in your input: two quantities would both be printed as {self.args[0]}; "
            "please report it, with your model and flags"
        )


def subexpressions(expr: sp.Basic) -> set[sp.Basic]:
    """All the parts of `expr`. Each is visited once, where SymPy's `atoms` visits one as often as it recurs."""
    found, waiting = {expr}, [expr]
    while waiting:
        new = set(waiting.pop().args) - found
        found |= new
        waiting += new
    return found


def standing_names(expr: sp.Basic) -> frozenset[sp.Basic]:
    """The names that mean the same wherever they stand: a model's and the standard symbols, metrics, constants."""
    return frozenset(filter(_is_standing, subexpressions(expr)))


def _is_standing(part: sp.Basic) -> bool:
    if isinstance(part, AppliedUndef):
        return not part.args and names.label(part.func.__name__, False, latex=False) is not None
    return isinstance(part, sp.NumberSymbol) or _is_a_models(part) or (part in MEANINGS and part != u)


def _is_a_models(part: sp.Basic) -> bool:
    if not isinstance(part, sp.Symbol) or part in MEANINGS:
        return False
    return part == parameter(part.name) or bool(part.assumptions0.get("declared"))


class Naming:
    """The names for some rows of an equation. Equations that are given the same standing names `around` them agree."""

    def __init__(self, rows: Sequence[sp.Basic], around: frozenset[sp.Basic] = frozenset()) -> None:
        self._standing = around | standing_names(sp.Tuple(*rows))
        own = sorted(filter(_is_a_models, self._standing), key=_precedence)
        self._new: dict[sp.Basic, sp.Basic] = {}
        if sp.E in self._standing and any(symbol.name == "e" for symbol in own):
            self._new[sp.E] = sp.Symbol("exp(1)", positive=True)

        self._taken = _spellings(self._standing.difference(own, self._new))
        for symbol in own:
            self._new[symbol] = _first_free(symbol, self._taken, names.as_typed(symbol.name))
            self._taken |= _spellings([self._new[symbol]])
        self._letters = {letter for symbol in own for letter in names.letters_of(symbol.name)}

        scopes = {scope - self._standing for row in rows for scope in _scopes(row, row.free_symbols)}
        for symbol in sorted(set().union(*scopes), key=_precedence):
            beside = {other for scope in scopes if symbol in scope for other in scope if other in self._new}
            self._new[symbol] = _first_free(symbol, self._taken | _spellings(map(self._new.get, beside)))

    def shown(self, expr: sp.Basic) -> sp.Basic:
        """`expr` under these names."""
        parts = subexpressions(expr)
        symbols = {part: self._symbol(part) for part in parts if part.is_Symbol or part in self._new}
        expr = expr.xreplace({old: new for old, new in symbols.items() if old != new})
        for function in {part.func for part in parts if isinstance(part, AppliedUndef)}:
            if self.primes_function(function.__name__):
                expr = expr.replace(function, sp.Function(function.__name__ + "'"))
        return expr

    def _symbol(self, symbol: sp.Symbol) -> sp.Basic:
        if symbol in self._new:
            return self._new[symbol]
        return symbol if _is_standing(symbol) else _first_free(symbol, self._taken)

    def primes_function(self, name: str) -> bool:
        """Whether the model has taken the letter of one of our functions, as W or W_1 takes that of W_u(i, j)."""
        return names.letter_of_function(name) in self._letters

    @property
    def parameters(self) -> list[str]:
        """The names of the model's own symbols."""
        return sorted(symbol.name for symbol in self._standing if _is_a_models(symbol))


def _precedence(symbol: sp.Symbol) -> tuple:
    """A key by which, of two symbols that look alike, the first keeps its look: a_1 before a1, ours before typed."""
    facts = symbol.assumptions0
    age = symbol.dummy_index if symbol.is_Dummy else 0
    return "typed" in facts, symbol.is_Dummy, "_" not in symbol.name, symbol.name, sorted(facts.items()), age


def _spellings(parts: Iterable[sp.Basic]) -> set[_Spelling]:
    return {(printer.__name__, printer(part)) for part in parts for printer in (text, latex)}


def _first_free(symbol: sp.Symbol, taken: set[_Spelling], *rather: str) -> sp.Symbol:
    """The symbol itself, or else one under a name of `rather`, or with primes."""
    primed = (symbol.name + "'" * primes for primes in count(1))
    others = (sp.Symbol(name, **symbol.assumptions0) for name in chain(rather, primed))
    return next(choice for choice in chain([symbol], others) if taken.isdisjoint(_spellings([choice])))


def _scopes(expr: sp.Basic, outer: Iterable[sp.Symbol]) -> Iterator[frozenset[sp.Symbol]]:
    """The sets of symbols that are in force together: the `outer` ones, and the indices of the operators around."""
    in_force = frozenset(outer).union(expr.variables if isinstance(expr, BIG_OPERATORS) else ())
    yield in_force
    for arg in expr.args:
        if arg.args:
            yield from _scopes(arg, in_force)


def require_distinct(rows: Sequence[sp.Tuple]) -> None:
    """Raises NameClash unless the printed rows, each a left side and what it equals, keep their quantities apart."""
    everything = subexpressions(sp.Tuple(*rows))
    own = set(filter(_is_a_models, everything))
    scopes = {scope | own for row in rows for scope in _scopes(row, row.free_symbols)}
    fixed = [part for part in everything if isinstance(part, AppliedUndef | sp.NumberSymbol)]
    for printer in (text, latex):
        printed = {symbol: printer(symbol) for symbol in set().union(*scopes)}
        for scope in scopes:
            _require_one_each((printed[symbol], symbol) for symbol in scope)
        if own and (shared := {printed[symbol] for symbol in own}.intersection(map(printer, fixed))):
            raise NameClash(min(shared))
        _require_one_each((printer(row[0]), row[-1]) for row in rows if _is_a_name(row[0]))


def _is_a_name(expr: sp.Basic) -> bool:
    return isinstance(expr, sp.Symbol | AppliedUndef)


def _require_one_each(meanings: Iterable[tuple[str, sp.Basic]]) -> None:
    known: dict[str, sp.Basic] = {}
    for name, meaning in meanings:
        if known.setdefault(name, meaning) != meaning:
            raise NameClash(name)
