"""An equation with the definitions that it needs, as LaTeX or text, and the table of its symbols."""

import re
from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property

import sympy as sp
from sympy.core.function import AppliedUndef

from derive.chain.symbols import u
from derive.derivation.notation import j, label, q
from derive.printing import names
from derive.printing.breaking import broken
from derive.printing.decimals import DIGITS, in_decimals
from derive.printing.definitions import with_definitions
from derive.printing.document import Legend, Math
from derive.printing.latex import latex
from derive.printing.naming import NameClash, Naming, require_distinct, subexpressions
from derive.printing.text import text
from derive.printing.width import COLUMN, LETTER, TERMINAL, width

_RELATIONS = {"=": "=", "≈": r"\approx", "↦": r"\mapsto"}
_LABELS = {
    label("M", j): "j-th moment of the time to read a device, over the j-th power of its mean",
    label("barnes_G", sp.Dummy("z")): "Barnes's function: G(z + 1) = Gamma(z) G(z)",
    label("e_t"): "mean time between rebuilds",
    label("p_dl_direct"): "P_DL on the direct path alone",
    label("e_q_direct"): "E(Q) on the direct path alone",
    label("e_y_direct"): "E(Y) on the direct path alone",
    label("P", u): "probability of reaching level u",
    label("P_any", u): "probability of reaching level u, by any sequence of kinds of failure",
    label("q", u): "probability that a most-exposed codeword can be restored at level u",
    label("z", u): "mean number of unrestorable codewords at level u, had none been rebuilt before",
    label("pi", u): "share of the first failure's codewords that can reach level u",
    label("groups", u): "placement groups that are most exposed at level u, counted from one of them",
    label("tau", u): "longest time that the rebuild at level u can take, on average",
    label(
        "e", j, u
    ): "j-th elementary symmetric polynomial in the levels' longest rebuild times, up to level u",
    **{
        label(f"{part}_{mean}"): f"{change} in {name}, to first order and relative to it"
        for mean, name in (
            ("p_dl", "P_DL"),
            ("e_q", "E(Q)"),
            ("e_y", "E(Y)"),
            ("e_t", "E(T)"),
            ("e_s", "the time to a rebuild's end or a loss"),
        )
        for part, change in (
            ("gain", "what is left out"),
            ("loss", "what is overcounted"),
            ("term", "the change"),
        )
    },
    label("L", u): "failures expected while level u rebuilds the most that it can hold",
    label(
        "zeta", j
    ): "most that the top two levels hold after j + 1 failures, over the most that level j can",
    label("h", q, u): "complete symmetric polynomial of degree q, with one variable for each level up to u",
    label("certain", u): "probability of a loss by unreadable symbols at level u, once it is reached",
    label("held", u, j): "mean amount at level j after u failures with no rebuild",
    **{
        label(f"{table}{power}", u, *place): f"{meaning}, for the payoff A^{power}" if power else meaning
        for table, place, meaning in (
            (
                "W_direct",
                sp.symbols("i j"),
                "worth of (top amount)^i (top two amounts)^j at level u of the direct path",
            ),
            ("W_lazy", sp.symbols("i j"), "the same before the rebuild starts"),
            ("W_gain", [j], "worth of (top amount)^j at level u of the paths that stepped down once"),
            ("W_loss", [j], "what the direct path overcounts of the worth of (top amount)^j at level u"),
        )
        for power in ("", "0", "1")
    },
}


_Row = tuple[sp.Expr, list[tuple[str, sp.Expr]]]
_Pairs = tuple[tuple[sp.Expr, sp.Expr], ...]


@dataclass(frozen=True)
class Equation:
    """lhs = rhs = each of `also`, where each `Named` part of it, and each of `given`, is as defined below."""

    lhs: sp.Expr
    rhs: sp.Expr
    relation: str = "="  # or "≈"
    also: tuple[sp.Expr, ...] = ()
    given: _Pairs = ()
    beside: _Pairs = ()  # further equations, which are no definitions of its parts
    known: frozenset[tuple[sp.Expr, sp.Expr]] = frozenset()  # definitions that were shown before
    around: frozenset[sp.Basic] = frozenset()  # the standing names of the equations around it
    in_decimals: bool = False
    values: _Pairs = ()  # the number that a row ends in, by its left side
    units: tuple[tuple[sp.Expr, str], ...] = ()  # likewise

    @cached_property
    def _exact_rows(self) -> list[_Row]:
        """The rows of the equation, before any symbol is renamed to avoid a clash."""
        sides = [self.rhs, *self.also]
        shown, defined = with_definitions([*sides, *(body for _, body in (*self.beside, *self.given))])
        if self.lhs in defined:
            raise NameClash(text(self.lhs))
        bodies = iter(shown)
        rows = [(self.lhs, [(sign, next(bodies)) for sign in [self.relation, *("=" for _ in self.also)]])]
        rows += [(name, [("=", next(bodies))]) for name, _ in self.beside]
        given = [(name, body) for (name, _), body in zip(self.given, bodies, strict=True) if name != self.lhs]
        rows += [
            (name, [("=", body)])
            for name, body in (*defined.items(), *given)
            if (name, body) not in self.known
        ]
        if any(name.is_Symbol and sides[0][1].has_free(name) for name, sides in rows):  # as a call's k=2*k
            return [(name, [("↦", sides[0][1])] if name.is_Symbol else sides) for name, sides in rows]
        return rows

    @cached_property
    def naming(self) -> Naming:
        return Naming(_side_by_side(self._exact_rows), self.around)

    @cached_property
    def _named_rows(self) -> list[_Row]:
        shown = self.naming.shown
        rows = [
            (shown(lhs), [(sign, shown(side)) for sign, side in sides]) for lhs, sides in self._exact_rows
        ]
        require_distinct(_side_by_side(rows))
        return rows

    def stated(self) -> dict[sp.Expr, sp.Expr]:
        """What each row ends in, by its left side, as `known` holds them."""
        return {lhs: sides[-1][1] for lhs, sides in self._exact_rows}

    def rows(self) -> list[_Row]:
        """(lhs, [(relation, expression), ...]) for the equation, and then for each definition."""
        return [(lhs, self._in_numbers(lhs, sides)) for lhs, sides in self._named_rows]

    def _in_numbers(self, lhs: sp.Expr, sides: list[tuple[str, sp.Expr]]) -> list[tuple[str, sp.Expr]]:
        relation, first = sides[0]
        value = next((number for name, number in self.values if self.naming.shown(name) == lhs), None)
        if self.in_decimals:
            sides = [(sign, in_decimals(side)) for sign, side in sides]
        if value is None or (first.is_Integer and abs(first) < 10**DIGITS):
            return sides
        if self.in_decimals and first.is_number and not first.has(AppliedUndef):
            return [(relation, value)]
        return [*sides, ("=", value)]

    def _latex_rows(self, column: float) -> list[list[str]]:
        rows, units = [], dict(self.units)
        for position, (lhs, sides) in enumerate(self.rows()):
            is_first_definition = position == len(self.beside) + 1
            head = rf"\text{{where }} {latex(lhs)}" if is_first_definition else latex(lhs)
            lines = _sides_latex(head, [(_RELATIONS[sign], side) for sign, side in sides], column - 5)
            if lhs in units:
                if width(lines[-1]) + LETTER * (len(units[lhs]) + 1) > column - 5:
                    lines.append(r"\quad")
                lines[-1] += r"\ " + _unit_latex(units[lhs])
            rows.append(lines)
        return [*([*lines[:-1], lines[-1] + ","] for lines in rows[:-1]), rows[-1]]

    def latex_lines(self, column: float = COLUMN) -> list[str]:
        return [line for lines in self._latex_rows(column) for line in lines]

    def latex(self, column: float = COLUMN) -> str:
        """For math mode: one line, or an `aligned` block of lines at most `column` points wide."""
        lines = self.latex_lines(column)
        if len(lines) == 1:
            return lines[0]
        return "\\begin{aligned}\n" + " \\\\\n".join(f"& {line}" for line in lines) + "\n\\end{aligned}"

    def displayed(
        self,
        column: float = COLUMN,
        numbered: bool = True,
        label: str | None = None,
        number_each: bool = False,
    ) -> str:
        """For a document. A long one may break across pages.

        With `number_each`, every definition has a number too, and the labels go on as LABEL-2, LABEL-3.
        """
        names.check_label(label)
        rows, star = self._latex_rows(column), "" if numbered else "*"
        rows = rows if number_each else [[line for lines in rows for line in lines]]
        labels = [label, *(f"{label}-{number}" for number in range(2, len(rows) + 1))]
        marks = [f"\\label{{{own}}}" if label else "" for own in labels]
        if len(rows) == 1 and len(rows[0]) <= 8:
            return f"\\begin{{equation{star}}}{marks[0]}\n{self.latex(column)}\n\\end{{equation{star}}}"
        within_a_row = " \\notag \\\\\n" if numbered else " \\\\\n"
        body = " \\\\\n".join(
            within_a_row.join(f"& {line}" for line in lines) + (f" {mark}" if mark else "")
            for lines, mark in zip(rows, marks, strict=True)
        )
        return f"{{\\allowdisplaybreaks\n\\begin{{align{star}}}\n{body}\n\\end{{align{star}}}}}"

    def text(self) -> str:
        lines, units = [], dict(self.units)
        for position, (lhs, sides) in enumerate(self.rows(), -len(self.beside)):
            lead = "" if position <= 0 else "  where " if position == 1 else " " * 8
            line = lead + text(lhs) + "".join(f" {sign} {text(side)}" for sign, side in sides)
            lines += _wrapped(line, " " * (len(lead) + 4))
            lines[-1] += f" {units[lhs]}" if lhs in units else ""
        return "\n".join(lines)


def _side_by_side(rows: list[_Row]) -> list[sp.Tuple]:
    return [sp.Tuple(lhs, *(side for _, side in sides)) for lhs, sides in rows]


def _sides_latex(head: str, sides: list[tuple[str, sp.Expr]], column: float) -> list[str]:
    """A later side starts a line of its own, where it then fits whole."""
    lines = broken(head, sides, column)
    if len(lines) > 1 and len(sides) > 1:
        apart = [*_sides_latex(head, sides[:-1], column), *broken(r"\quad {}", sides[-1:], column)]
        return apart if len(apart) <= len(lines) else lines
    return lines


def _unit_latex(unit: str) -> str:
    """A unit as LaTeX. It is words, except for the symbols in "(in units of 1/λ)"."""
    if found := re.fullmatch(r"(\(in units of )(.*)\)", unit):
        return rf"\text{{{found[1]}}}" + found[2].replace("λ", r"\lambda") + r"\text{)}"
    return rf"\text{{{unit}}}"


def shown_latex(expr: sp.Basic) -> str:
    """One line, in which named parts stand by their names and special functions are written out."""
    if not isinstance(expr, sp.Basic):
        return latex(expr)
    shown, _ = with_definitions([expr])
    return latex(Naming(shown).shown(shown[0]))


def _wrapped(line: str, indent: str) -> list[str]:
    """Breaks before an operator, preferring one outside brackets."""
    lines = []
    while len(line) > TERMINAL:
        joints = [
            found.start() for found in re.finditer(r" [-+·=] | \(", line) if len(indent) + 20 < found.start()
        ]
        near = [joint for joint in joints if joint <= TERMINAL] or joints[:1]
        if not near:
            break
        cut = min(near, key=lambda x: (_depth(line[:x]), line[x + 1] == "(", -x))
        lines.append(line[:cut])
        line = indent + line[cut + 1 :]
    return [*lines, line]


def _depth(start: str) -> int:
    return sum(map(start.count, "([")) - sum(map(start.count, ")]"))


def symbol_meanings(equation: Equation, meanings: Mapping[sp.Symbol, str]) -> dict[sp.Expr, str]:
    """The meaning of each symbol that the equation shows, under its name there, in the order of `meanings`."""
    renamed = equation.naming.shown
    shown = subexpressions(sp.Tuple(*(side for _, sides in equation.rows() for _, side in sides)))
    table = {renamed(symbol): meaning for symbol, meaning in meanings.items() if renamed(symbol) in shown}
    functions = sorted({part.func.__name__ for part in shown if isinstance(part, AppliedUndef)})
    for face, meaning in _LABELS.items():
        alike = (name for name in functions if names.unmarked(name) == face.func.__name__)
        table |= {label(name, *map(renamed, face.args)): meaning for name in alike}
    return table


def as_math(expr: sp.Basic) -> Math:
    return Math(text(expr), latex(expr))


def legend(meanings: Mapping[sp.Expr, str]) -> Legend:
    return Legend([(as_math(symbol), meaning) for symbol, meaning in meanings.items()])
