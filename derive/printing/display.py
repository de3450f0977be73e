"""An equation with the definitions that it needs, as LaTeX or text, and the table of its symbols."""

import re
import textwrap
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass

import sympy as sp
from sympy.core.function import AppliedUndef

from derive.chain.symbols import parameter, u
from derive.derivation.notation import Named, Step, j, label, q
from derive.printing import names
from derive.printing.breaking import COLUMN, broken
from derive.printing.latex import latex
from derive.printing.text import text
from derive.symbolic.special import Complete, Elementary, Recurrence, Special

_RELATIONS = {"=": "=", "≈": r"\approx"}
_TERMINAL = 100
_INDEX_NAMES = ("i", "j", "v", "q", "t", "e", "A", "a", "S", "h", "x", "Z")
_AT_ANY_LEVEL = ("L", "certain")
_LABELS = {
    label("M", j): "j-th moment of the time to read a device, over the j-th power of its mean",
    label("barnes_G", sp.Dummy("z")): "Barnes's function: G(z + 1) = Gamma(z) G(z)",
    label("e_t"): "mean time between rebuilds",
    label("P", u): "probability of reaching level u",
    label("q", u): "probability that a most-exposed codeword can be restored at level u",
    label("z", u): "mean number of unrestorable codewords at level u, had none been rebuilt before",
    label("tau", u): "longest time that the rebuild at level u can take, on average",
    label("e", j, u): "j-th elementary symmetric polynomial in those times, up to level u",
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
    label("h", q, u): "complete symmetric polynomial of degree q in those ratios, up to j = u",
    label("certain", u): "probability of a loss by unreadable symbols at level u, once it is reached",
    label("held", u, j): "mean amount at level j after u failures with no rebuild",
    **{
        label(f"{table}{power}", u, *place): meaning + f", for the payoff A^{power}" * bool(power)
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


@dataclass(frozen=True)
class Equation:
    """lhs = rhs = each of `also`, where each `Named` part of it, and each of `given`, is as defined below."""

    lhs: sp.Expr
    rhs: sp.Expr
    relation: str = "="  # or "≈"
    also: tuple[sp.Expr, ...] = ()
    given: tuple[tuple[sp.Expr, sp.Expr], ...] = ()

    def rows(self) -> list[tuple[sp.Expr, list[tuple[str, sp.Expr]]]]:
        """(lhs, [(relation, expression), ...]) for the equation, and then for each definition."""
        definitions: dict[sp.Expr, sp.Expr] = {}
        sides = [(self.relation, _faces(self.rhs, definitions)), *(("=", x) for x in self.also)]
        rows = [(self.lhs, sides)]
        rows += [
            (name, [("=", body)]) for name, body in (*definitions.items(), *self.given) if name != self.lhs
        ]
        primed = _primes(sp.Tuple(*(x for lhs, sides in rows for x in (lhs, *(side for _, side in sides)))))
        return [
            (lhs.xreplace(primed), [(sign, x.xreplace(primed)) for sign, x in sides]) for lhs, sides in rows
        ]

    def latex_lines(self, column: float = COLUMN) -> list[str]:
        lines: list[str] = []
        for position, (lhs, sides) in enumerate(self.rows()):
            if position:
                lines[-1] += ","
            head = r"\text{where } " * (position == 1) + latex(lhs)
            lines += broken(head, [(_RELATIONS[sign], x) for sign, x in sides], column - 5)
        return lines

    def latex(self, column: float = COLUMN) -> str:
        """For math mode: one line, or an `aligned` block of lines at most `column` points wide."""
        lines = self.latex_lines(column)
        if len(lines) == 1:
            return lines[0]
        return "\\begin{aligned}\n" + " \\\\\n".join(f"& {line}" for line in lines) + "\n\\end{aligned}"

    def displayed(self, column: float = COLUMN, numbered: bool = True) -> str:
        """For a document. A long one may break across pages."""
        lines, star = self.latex_lines(column), "" if numbered else "*"
        if len(lines) <= 8:
            return f"\\begin{{equation{star}}}\n{self.latex(column)}\n\\end{{equation{star}}}"
        body = (" \\notag" * numbered + " \\\\\n").join(f"& {line}" for line in lines)
        return f"{{\\allowdisplaybreaks\n\\begin{{align{star}}}\n{body}\n\\end{{align{star}}}}}"

    def text(self) -> str:
        lines = []
        for position, (lhs, sides) in enumerate(self.rows()):
            lead = "" if position == 0 else "  where " if position == 1 else " " * 8
            line = lead + text(lhs) + "".join(f" {sign} {text(x)}" for sign, x in sides)
            lines += _wrapped(line, " " * (len(lead) + 4))
        return "\n".join(lines)


def shown_latex(expr: sp.Basic) -> str:
    """One line, in which named parts stand by their names and special functions are written out."""
    return latex(_faces(expr, {}) if isinstance(expr, sp.Basic) else expr)


def _wrapped(line: str, indent: str) -> list[str]:
    """Breaks before an operator, preferring one outside brackets."""
    lines = []
    while len(line) > _TERMINAL:
        joints = [x.start() for x in re.finditer(r" [-+·=] | \(", line) if len(indent) + 20 < x.start()]
        near = [x for x in joints if x <= _TERMINAL] or joints[:1]
        if not near:
            break
        cut = min(near, key=lambda x: (_depth(line[:x]), line[x + 1] == "(", -x))
        lines.append(line[:cut])
        line = indent + line[cut + 1 :]
    return [*lines, line]


def _depth(start: str) -> int:
    return sum(map(start.count, "([")) - sum(map(start.count, ")]"))


def _faces(expr: sp.Expr, definitions: dict[sp.Expr, sp.Expr]) -> sp.Expr:
    """`expr` as it is shown. Adds what that leaves to define."""
    if isinstance(expr, Named):
        face, body = expr.args
        if not expr.is_defined:
            return _faces(face, definitions)
        _define(face, body, definitions)
        return face
    if isinstance(expr, Elementary):
        degree, variable, first, last = expr.args
        _faces(variable.expr, definitions)
        newest = variable.expr.args[0].xreplace({variable.variables[0]: u})
        definitions[label("e", j, u)] = label("e", j, u - 1) + newest * label("e", j - 1, u - 1)
        definitions[label("e", 0, u)] = sp.S.One
        definitions[label("e", j + 1, first - 1)] = sp.S.Zero
        return label("e", degree, last)
    if isinstance(expr, Complete):
        degree, variable, first, last = expr.args
        newest = _faces(variable.expr, definitions).xreplace({variable.variables[0]: u})
        definitions[label("h", q + 1, u)] = label("h", q + 1, u - 1) + newest * label("h", q, u)
        definitions[label("h", 0, u)] = sp.S.One
        definitions[label("h", q + 1, first - 1)] = sp.S.Zero
        return label("h", degree, last)
    if isinstance(expr, Recurrence):
        name, first, start, step = expr.table
        level, *place = step.variables
        for face, body in ((name.func(level + 1, *place), step.expr), (name.func(first, *place), start.expr)):
            _define(face, body, definitions)
        return name.func(*expr.args[4:])
    if isinstance(expr, Special):
        return expr.func(*(_faces(arg, definitions) for arg in expr.args), evaluate=False).definition()
    if not expr.has(Named, Special):
        return expr
    return expr.func(*(_faces(arg, definitions) for arg in expr.args))


def _define(face: sp.Expr, body: sp.Expr, definitions: dict[sp.Expr, sp.Expr]) -> None:
    """A quantity that is defined at the level u needs no line for another level."""
    is_covered = face.func.__name__ in _AT_ANY_LEVEL and face.func(u) in definitions
    if face not in definitions and not is_covered:
        definitions[face] = face  # holds its place, ahead of what its body needs
        definitions[face] = _faces(body, definitions)


def _primes(everything: sp.Basic) -> dict[sp.Symbol, sp.Symbol]:
    """Primes a working symbol whose name a model has taken for a parameter."""
    found = everything.atoms(sp.Symbol)
    taken = {name for name in _INDEX_NAMES if parameter(name) in found}
    working = [x for x in found if x.name in taken and x != parameter(x.name)]
    return {x: sp.Symbol(x.name + "'", **x.assumptions0) for x in working}


def symbol_meanings(equation: Equation, meanings: Mapping[sp.Symbol, str]) -> dict[sp.Expr, str]:
    """The meaning of each symbol that the equation shows, in the order of `meanings`."""
    shown = sp.Tuple(*(x for _, sides in equation.rows() for _, x in sides))
    table = {symbol: meaning for symbol, meaning in meanings.items() if shown.has(symbol)}
    used_names = {x.func.__name__ for x in shown.atoms(AppliedUndef)}
    return table | {name: meaning for name, meaning in _LABELS.items() if name.func.__name__ in used_names}


def symbol_table_latex(table: Mapping[sp.Expr, str], room: str = r"0.72\linewidth") -> str:
    rows = "".join(f"${latex(symbol)}$ & {names.escape(meaning)} \\\\\n" for symbol, meaning in table.items())
    return f"\\noindent\\begin{{tabular}}{{@{{}}lp{{{room}}}@{{}}}}\n{rows}\\end{{tabular}}"


def symbol_table_text(table: Mapping[sp.Expr, str]) -> str:
    printed = {text(symbol): names.one_line(meaning) for symbol, meaning in table.items()}
    room = max(map(len, printed), default=0)
    return "\n".join(f"  {symbol:<{room}}  {meaning}" for symbol, meaning in printed.items())


def steps_latex(steps: Iterable[Step], column: float = COLUMN) -> str:
    shown = (
        f"{step.reason}\n{Equation(step.lhs, step.expr).displayed(column, numbered=False)}" for step in steps
    )
    return "\n".join(shown)


def steps_text(steps: Sequence[Step]) -> str:
    blocks = []
    for number, step in enumerate(steps, 1):
        reason = re.sub(r"[$\\]", "", step.reason).replace("{", "(").replace("}", ")")
        blocks.append(textwrap.fill(f"{number:>2}. {reason}", _TERMINAL, subsequent_indent="    "))
        blocks.append(textwrap.indent(Equation(step.lhs, step.expr).text(), " " * 6))
    return "\n".join(blocks)
