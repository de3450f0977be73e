"""The names in the ring's formulas, and putting a formula together from its parts."""

from collections.abc import Callable, Sequence
from typing import NamedTuple

import sympy as sp
from sympy.core.function import AppliedUndef

from derive.chain.definition import Requirement
from derive.chain.symbols import l, m, n
from derive.derivation.notation import Step, label
from derive.formulas.closed_form import ClosedForm
from derive.printing.display import Equation
from derive.ring.identical import U, curvature, derivative, identical, written_out
from derive.ring.rule import S, q, z

i, K = sp.symbols("i K", integer=True, positive=True)
MEAN, MEAN_Q, GAP = label("U_mean"), label("q_mean"), label("half_gap")
VARIANCE = label("covariance", 0)
HALVES = [(n >= 2 * S, "n >= 2*S"), (sp.Eq(sp.Mod(n, 2), 0), "an even n")]

Definitions = Sequence[tuple[sp.Expr, sp.Expr]]
Conditions = Sequence[tuple[sp.Basic, str]]

_MEANINGS = {
    n: "disks on the ring",
    m: "chunks of a file",
    l: "chunks that suffice to read it",
    S: "spread: the disks after a file's first that may hold its other chunks",
    K: "blocks",
    q: "unavailability of a disk",
}


class Block(NamedTuple):
    size: sp.Expr
    q: sp.Expr


def family(number: int) -> sp.Symbol:
    return sp.Symbol(f"q_{number}", nonnegative=True)


def two_families() -> tuple[list[Block], Definitions]:
    one, other = blocks = [Block(n / 2, family(number)) for number in (1, 2)]
    return blocks, [(MEAN_Q, (one.q + other.q) / 2), (GAP, (one.q - other.q) / 2)]


class Row:
    """`count` blocks round the ring, or any number K of them."""

    def __init__(self, count: int | None) -> None:
        numbers = range(1, (count or 0) + 1)
        self.blocks = [
            Block(sp.Symbol(f"n_{number}", integer=True, positive=True), family(number)) for number in numbers
        ]
        self.name = f"blocks_{count}" if count else "blocks"
        self.title = f"{count or 'Any number of'} blocks, each of at least S disks"
        self.conditions = [(block.size >= S, f"{block.size} >= S") for block in self.blocks]
        self.definitions = [(n, self.total(lambda block, _: block.size))]

    def total(self, term: Callable[[Block, Block], sp.Expr]) -> sp.Expr:
        """The sum of `term` over each block and the one that follows it."""
        if self.blocks:
            return sp.Add(*map(term, self.blocks, self.blocks[1:] + self.blocks[:1]))
        return sp.Sum(
            term(*(Block(label("size", number), label("q", number)) for number in (i, i + 1))), (i, 1, K)
        )


def by_remainder(name: str, cases: Sequence[sp.Expr]) -> tuple[sp.Expr, sp.Expr]:
    """The definition of a name that takes one of `cases`, by the remainder of S."""
    remainder = sp.Mod(S, len(cases))
    branches = [(case, sp.Eq(remainder, place)) for place, case in enumerate(cases[:-1])]
    return label(name, remainder), sp.Piecewise(*branches, (cases[-1], True), evaluate=False)


def inlined(expr: sp.Expr, definitions: Definitions) -> sp.Expr:
    """`expr` with each definition put in. One may use those that come after it."""
    for name, body in definitions:
        if isinstance(name, AppliedUndef) and name.args and all(index.is_Symbol for index in name.args):
            expr = expr.replace(name.func, sp.Lambda(name.args, body))
        else:
            expr = expr.xreplace({name: body})
    return expr


def _meanings(expr: sp.Expr) -> dict[sp.Expr, str]:
    meanings = {symbol: meaning for symbol, meaning in _MEANINGS.items() if expr.has(symbol)}
    for symbol in sorted(expr.free_symbols - {z, *meanings}, key=lambda x: (x.name[0], len(x.name), x.name)):
        stem, _, number = symbol.name.partition("_")
        meanings[symbol] = f"{'disks in block' if stem == 'n' else 'unavailability of family'} {number}"
    if expr.has(label("size", i)):
        meanings[label("size", i)] = "disks in block i, at least S"
        meanings[label("q", i)] = "their unavailability; block K + 1 is block 1"
    elif expr.has(label("q", i)):
        meanings[label("q", i)] = "unavailability of disk i; disk n + 1 is disk 1"
    if expr.has(z):
        meanings[label("coefficient", sp.Symbol("j"))] = (
            "the coefficient of the j-th power of z in what follows"
        )
    return meanings


def closed_form(
    name: str,
    title: str,
    rhs: sp.Expr,
    definitions: Definitions,
    conditions: Conditions,
    steps: Sequence[Step],
    stable: sp.Expr | None = None,
    relation: str = "=",
) -> ClosedForm:
    expr = written_out(inlined(rhs, definitions))
    used = expr.free_symbols - {z}
    conditions = [(l < m, "l < m"), (sp.Ge(S, m - 1), "S >= m - 1"), *conditions]
    conditions += [
        (symbol <= 1, f"{symbol} <= 1") for symbol in sorted(used, key=str) if not symbol.is_integer
    ]
    given = [*definitions, (U(q), identical())]
    if relation == "≈":
        given.append((derivative(2, q), curvature()))
    return ClosedForm(
        f"unavailability_{name}",
        title,
        Equation(MEAN, rhs, relation, given=tuple(given)),
        expr,
        stable,
        _meanings(expr),
        tuple(
            Requirement(condition, text, "the formula")
            for condition, text in conditions
            if condition.free_symbols <= used
        ),
        (*steps, Step("Together:", MEAN, rhs)),
    )
