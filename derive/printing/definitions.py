"""Showing the named parts, tables and polynomials of a formula by their names, with the rows that define them.

Two tables or polynomials of one name, as the two sides of a ratio have, are numbered: W[1] and W[2].
"""

from collections import defaultdict
from collections.abc import Collection, Hashable, Sequence

import sympy as sp

from derive.chain.symbols import u
from derive.derivation.notation import Named, j, q
from derive.printing.naming import NameClash, subexpressions
from derive.printing.text import text
from derive.symbolic.arithmetic import substitute
from derive.symbolic.special import Complete, Elementary, Hazard, Hit, Recurrence, Special, unfolded

_AT_ANY_LEVEL = ("L", "certain")


def with_definitions(exprs: Sequence[sp.Expr]) -> tuple[list[sp.Expr], dict[sp.Expr, sp.Expr]]:
    """Each expression as it is shown, and the definitions that they need, each ahead of those that it needs."""
    definer = _Definer(numbered=())
    shown = list(map(definer.shown, exprs))
    if shared := [name for name, quantities in definer.quantities.items() if len(quantities) > 1]:
        definer = _Definer(numbered=shared)
        shown = list(map(definer.shown, exprs))
    return shown, definer.rows


def require_one_body_each(expr: sp.Expr) -> None:
    """Raises NameClash if two named parts of one name differ.

    Ask before the products are collapsed. That may give one quantity two forms, of which the first is shown.
    """
    bodies: dict[sp.Expr, sp.Expr] = {}
    for part in subexpressions(expr):
        if isinstance(part, Named) and part.is_defined:
            face, body = part.args
            if bodies.setdefault(face, body) != body:
                raise NameClash(text(face))


class _Definer:
    def __init__(self, numbered: Collection[str]) -> None:
        self.rows: dict[sp.Expr, sp.Expr] = {}
        self.quantities: dict[str, list[Hashable]] = defaultdict(list)  # that ask for each name
        self._numbered = numbered
        self._shown: dict[sp.Expr, sp.Expr] = {}

    def shown(self, expr: sp.Expr) -> sp.Expr:
        if not expr.args:
            return expr
        if expr not in self._shown:
            self._shown[expr] = self._face(expr)
        return self._shown[expr]

    def _face(self, expr: sp.Expr) -> sp.Expr:
        if isinstance(expr, Named):
            return self._named(*expr.args) if expr.is_defined else self.shown(expr.args[0])
        if isinstance(expr, Elementary | Complete):
            return self._polynomial(expr)
        if isinstance(expr, Recurrence):
            return self._entry(expr)
        args = tuple(map(self.shown, expr.args))
        if isinstance(expr, Hazard) and args[0] == 1:  # its definition would be a sum of one term
            return -sp.log(1 - args[2])
        if isinstance(expr, Special):
            return expr.func(*args, evaluate=False).definition()
        if any(isinstance(arg, Hit) and arg.args[0] == 1 for arg in expr.args) and args[0].is_Number:
            return self._beside_a_number(expr, args)
        return expr if args == expr.args else expr.func(*args)

    def _beside_a_number(self, expr: sp.Expr, args: Sequence[sp.Expr]) -> sp.Expr:
        """The 1 of 1 - exp(-z) must not merge with a number, or rounding would lose the little that is left."""
        if expr.is_Mul and len(args) == 2:
            return sp.Mul(*args, evaluate=False)
        if not expr.is_Add:
            return expr.func(*args)
        terms = []
        for term, shown in zip(expr.args, args, strict=True):
            if isinstance(term, Hit) and term.args[0] == 1:
                mean = self.shown(term.args[1])
                shown = mean * sp.hyper([1], [2], -mean)
            terms.append(shown)
        return sp.Add(*terms)

    def _named(self, face: sp.Expr, body: sp.Expr) -> sp.Expr:
        """A quantity that is defined at the level u needs no line for another level."""
        is_covered = face.func.__name__ in _AT_ANY_LEVEL and face.func(u) in self.rows
        if face not in self.rows and not is_covered:
            self._define(face, body)
        return face

    def _define(self, face: sp.Expr, body: sp.Expr) -> None:
        self.rows[face] = face  # holds its place, ahead of what its body needs
        self.rows[face] = self.shown(body)

    def _function(self, name: str, quantity: Hashable) -> tuple[type[sp.Function], bool]:
        """What the quantity is called, and whether it is new."""
        known = self.quantities[name]
        if is_new := quantity not in known:
            known.append(quantity)
        number = f"[{known.index(quantity) + 1}]" if name in self._numbered else ""
        return sp.Function(name + number), is_new

    def _entry(self, entry: Recurrence) -> sp.Expr:
        name, first, start, _ = entry.table
        table, is_new = self._function(name.func.__name__, entry.table)
        if is_new:
            step = unfolded(entry.table)
            level, *place = step.variables
            self._define(table(level + 1, *place), step.expr)
            self._define(table(first, *start.variables), start.expr)
        return table(*entry.args[4:])

    def _polynomial(self, expr: Elementary | Complete) -> sp.Expr:
        degree, variable, first, last = expr.args
        newest = substitute(self.shown(variable.expr), {variable.variables[0]: u})
        if isinstance(expr, Elementary):
            e, _ = self._function("e", (newest, first))
            self.rows[e(j, u)] = e(j, u - 1) + newest * e(j - 1, u - 1)
            self.rows |= {e(0, u): sp.S.One, e(j + 1, first - 1): sp.S.Zero}
            return e(degree, last)
        h, _ = self._function("h", (newest, first))
        self.rows[h(q + 1, u)] = h(q + 1, u - 1) + newest * h(q, u)
        self.rows |= {h(0, u): sp.S.One, h(q + 1, first - 1): sp.S.Zero}
        return h(degree, last)
