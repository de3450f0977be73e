"""The letters of one proof: each stands for one thing, and long or special parts get a name and a definition."""

import itertools
from collections.abc import Iterable, Iterator

import sympy as sp

from derive.derivation.collapse import readable_exponent
from derive.derivation.notation import label
from derive.printing import names
from derive.printing.face import Face
from derive.printing.text import text
from derive.prover.problem import Root
from derive.prover.steps import Fact, Part, Span
from derive.prover.writing.faces import CallFace, Claimed
from derive.symbolic.special import AnyError, BinomialTail, Elementary, Hazard, Hit, Special

_INDICES = "ijvwt"
_LONGEST_ARGUMENT = 6  # operations
_RANGES = (sp.Sum, sp.Product, sp.Lambda)
_FUNCTIONS = {Hit: "Hit", Hazard: "Hazard", BinomialTail: "Tail", AnyError: "Any"}


class Notation:
    def __init__(self, taken: Iterable[sp.Symbol], claimed: Claimed | None = None) -> None:
        self.claimed = claimed or Claimed()
        self.measures: dict[sp.Basic, sp.Basic] = {}  # as they were typed, by their number of years or bytes
        self.taken = {symbol.name for symbol in taken}
        self.letters: dict[sp.Symbol, sp.Symbol] = {}  # for the prover's working symbols
        self._names: dict[sp.Basic | str, Face] = {}
        self._defined: set[object] = set()
        self.definitions: list[list[Part]] = []  # those not yet given

    def lettered(self, expr: sp.Basic) -> sp.Basic:
        """The same value, in which symbols that are printed alike are one symbol."""
        for x in sorted(expr.free_symbols - self.letters.keys(), key=sp.default_sort_key):
            if x.is_Dummy:  # those of one name are never in force together, unless they meet here
                met = {self.letters[symbol].name for symbol in expr.free_symbols & self.letters.keys()}
                self.letters[x] = _letter(x, self.taken | met)
        return self._with_own_indices(expr.xreplace(self.letters), frozenset(self.taken))

    def _with_own_indices(self, expr: sp.Basic, around: frozenset[str]) -> sp.Basic:
        if not expr.has(*_RANGES):
            return expr
        if not isinstance(expr, _RANGES):
            return expr.func(*(self._with_own_indices(part, around) for part in expr.args))
        around |= {symbol.name for symbol in expr.free_symbols}
        new = {}
        for index in expr.variables:
            new[index] = _letter(index, around)
            around |= {new[index].name}
        # The inner ranges go first, so that none of them can capture a new letter.
        return expr.func(*(self._with_own_indices(part, around).xreplace(new) for part in expr.args))

    def shown(self, expr: sp.Basic) -> sp.Basic:
        calls = {face: self.claimed.call(face.typed) for face in expr.atoms(CallFace)}
        expr = with_exponents_factored(self.measures.get(expr, expr).xreplace(calls))
        return self._named(self.lettered(expr), frozenset())

    def introduced(self, root: Root) -> sp.Basic:
        """The root's name, with no definition added, as the sentence around it is that definition."""
        count = len(self.definitions)
        name = self.shown(root)
        del self.definitions[count:]
        return name

    def _named(self, expr: sp.Basic, bound: frozenset[sp.Symbol]) -> sp.Basic:
        if isinstance(expr, Face) and expr.parts:
            return self._numbered(expr)
        if not expr.has(Root, Elementary, *_FUNCTIONS) and not any(face.parts for face in expr.atoms(Face)):
            return expr
        if isinstance(expr, Root):
            name, is_new = self._name(expr, "xi")
            if is_new:
                equation = Fact(self._named(expr.equation.expr, bound), "==", 0)
                self.definitions.append(
                    [name, " is the one ", *expr.equation.variables, " in (0, 1) with ", equation]
                )
            return name
        if isinstance(expr, Elementary):
            return self._elementary(expr)
        if isinstance(expr, sp.Sum | sp.Product):
            bound |= set(expr.variables)
        args = [self._named(part, bound) for part in expr.args]
        if expr.func not in _FUNCTIONS:
            return expr.func(*args)
        self._define(expr.func)
        return label(_FUNCTIONS[expr.func], *(self._short(part, bound) for part in args))

    def _numbered(self, call: Face) -> Face:
        if call not in self._names:
            head, *changes = call.parts
            number = 1 + sum(isinstance(thing, Face) for thing in self._names)
            self._names[call] = Face(f"{head.name}[{number}]", f"{head.typeset}[{number}]")
            values = [part for change in changes for part in (", ", change)][1:]
            self.definitions.append([self._names[call], " is ", head, " with ", *values])
        return self._names[call]

    def _short(self, argument: sp.Expr, bound: frozenset[sp.Symbol]) -> sp.Expr:
        if sp.count_ops(argument) <= _LONGEST_ARGUMENT:
            return argument
        working = {letter for letter in self.letters.values() if letter.is_integer}
        indices = sorted(argument.free_symbols & (bound | working), key=str)
        places = {letter: sp.Symbol(f"#{place}") for place, letter in enumerate(indices)}
        name, is_new = self._name(_spelled(argument.xreplace(places)), "z")
        face = name.of(*indices) if indices else name
        if is_new:
            self.definitions.append([Fact(face, "==", argument)])
        return face

    def _elementary(self, polynomial: Elementary) -> sp.Expr:
        degree, variable, first, last = polynomial.args
        name, is_new = self._name(_spelled(sp.Sum(variable.expr, (*variable.variables, first, last))), "tau")
        if Elementary not in self._defined:
            self._defined.add(Elementary)
            general = label("e", sp.Symbol("j"), name)
            self.definitions.append(
                [general, " is the sum of all products of ", sp.Symbol("j"), " distinct members of a list"]
            )
        if is_new:
            (index,) = variable.variables
            member = Fact(variable.expr, over=Span(index, first, last))
            self.definitions.append([name, " is the list of ", member])
        return label("e", degree, name)

    def _name(self, thing: sp.Basic | str, stem: str) -> tuple[Face, bool]:
        """The thing's name, and whether that name is new."""
        if is_new := thing not in self._names:
            suffixes = itertools.chain([""], (f"_{count}" for count in itertools.count(2)))
            suffix = next(ending for ending in suffixes if stem + ending not in self.taken)
            self.taken.add(stem + suffix)
            self._names[thing] = Face(names.symbol(stem, False) + suffix, names.symbol(stem + suffix, True))
        return self._names[thing], is_new

    def _define(self, function: type[Special]) -> None:
        if function in self._defined:
            return
        self._defined.add(function)
        args = sp.symbols({Hit: "j z", AnyError: "P N"}.get(function, "N t P"), positive=True)
        meaning = function(*args, evaluate=False).definition()
        self.definitions.append([Fact(label(_FUNCTIONS[function], *args), "==", meaning)])


def with_exponents_factored(expr: sp.Basic) -> sp.Basic:
    powers = (power for power in expr.atoms(sp.Pow) if power.exp.is_Add)
    return expr.xreplace({power: sp.Pow(power.base, readable_exponent(power.exp)) for power in powers})


def _spelled(expr: sp.Basic) -> str:
    """A text that is the same for expressions that differ only in the letters of their indices."""

    def renamed(part: sp.Basic, depth: int) -> sp.Basic:
        if not part.has(*_RANGES):
            return part
        own = part.variables if isinstance(part, _RANGES) else ()
        new = {index: sp.Symbol(f"@{depth + place}") for place, index in enumerate(own)}
        return part.func(*(renamed(inner, depth + len(own)).xreplace(new) for inner in part.args))

    return text(renamed(expr, 0))


def _letter(symbol: sp.Symbol, taken: Iterable[str]) -> sp.Symbol:
    name = next(spelling for spelling in _spellings(symbol) if spelling not in taken)
    if name in ("LHS", "RHS"):
        return Face(name, rf"\mathrm{{{name}}}")
    return sp.Symbol(name, **symbol.assumptions0)


def _spellings(symbol: sp.Symbol) -> Iterator[str]:
    own = "j" if symbol.name.startswith("Dummy_") else symbol.name
    yield own
    yield from _INDICES if symbol.is_integer and own in f"u{_INDICES}" else ()
    yield from (own + "'" * count for count in itertools.count(1))
