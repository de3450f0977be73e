"""A claim as it was typed, with each call under its name: MTTDL with the placement above, and its changes."""

import ast
from collections.abc import Iterable, Mapping
from itertools import pairwise

import sympy as sp

from derive.chain import symbols
from derive.derivation.metrics import METRICS
from derive.derivation.notation import Raised, label
from derive.exact.syntax import connected, syntax_tree
from derive.inputs.expressions import FUNCTIONS, comparison
from derive.printing import names
from derive.printing.face import Face
from derive.printing.latex import bracketed, latex
from derive.printing.text import text
from derive.printing.width import width
from derive.prover.reading import syntax
from derive.prover.steps import Fact, Let
from derive.prover.writing.literal import literal
from derive.prover.writing.measures import number
from derive.prover.writing.named_parts import NamedPart
from derive.prover.writing.superscripts import Superscripts
from derive.symbolic.arithmetic import build
from derive.symbolic.mended import Product
from derive.symbolic.piecewise import Mod

_WIDEST_UNDER_A_LIMIT, _WIDEST_CHANGES, _WIDEST_UNBROKEN = 170, 110, 195  # points


# The sides of a comparison as they are printed, by what they were read as.
Links = dict[tuple[sp.Basic, ...], tuple[sp.Expr, sp.Expr]]


class CallFace(Face):
    """The name of a call. A rule may make one, and the proposition then gives it the user's superscript."""

    typed: str


def call_face(call: str, known: Iterable[sp.Symbol] = ()) -> sp.Expr:
    return Claimed(known).call(call)


class Claimed:
    """Reads only what the prover has already accepted. Its symbols carry no assumptions, so little is simplified."""

    def __init__(
        self,
        known: Iterable[sp.Symbol] = (),
        marks: Superscripts | None = None,
        parts: Mapping[ast.expr, NamedPart] | None = None,
    ) -> None:
        self.parts = parts or {}
        self.marks = marks or Superscripts()
        typeset = (symbol for symbol in known if isinstance(symbol, symbols.Typeset))
        self.looks = {
            symbol.name: symbols.Typeset.of(sp.Symbol(symbol.name), symbol.latex) for symbol in typeset
        }
        self._whole_sides: set[ast.expr] = set()  # where a limit needs no brackets
        self.named: list[Let] = []  # the parts that were too wide to stand in their place

    def call(self, typed: str) -> sp.Expr:
        return self.value(syntax_tree(typed))

    def facts(self, node: ast.expr, negated: bool = False) -> list[Fact]:
        joined = connected(node, negated)
        if joined and not isinstance(node, ast.Compare):
            return [fact for part in joined.parts for fact in self.facts(*part)]
        links = [comparison(part) for part, _ in joined.parts] if joined else [comparison(node)]
        assert isinstance(node, ast.Compare)
        first, *others = self._sides(node)
        fact = Fact(first)
        for (kind, _, _), side in zip(links, others, strict=True):
            stated = kind(sp.Dummy(), 0, evaluate=False)
            fact.signs.append((stated.negated if negated else stated).rel_op)
            fact.sides.append(side)
        return [fact]

    def links(self, condition: ast.expr, meanings: Mapping[ast.expr, sp.Expr]) -> Links:
        """Those of all its comparisons, in the order in which they were typed."""
        if not isinstance(condition, ast.Compare):
            parts = (part for part in ast.iter_child_nodes(condition) if isinstance(part, ast.expr))
            return {read: shown for part in parts for read, shown in self.links(part, meanings).items()}
        read = (meanings[side] for side in (condition.left, *condition.comparators))
        return dict(zip(pairwise(read), pairwise(self._sides(condition)), strict=True))

    def _sides(self, node: ast.Compare) -> list[sp.Expr]:
        """They are tidied as any formula is. But two that would then look alike stay as they were typed."""
        nodes = [node.left, *node.comparators]
        self._whole_sides.update(nodes)
        sides = list(map(self.value, nodes))
        without_names = list(map(Claimed(self.looks.values(), self.marks).value, nodes))
        for place in range(len(nodes) - 1):
            if latex(without_names[place]) == latex(without_names[place + 1]):
                for own in (place, place + 1):
                    if self._leaf(nodes[own]) is None:
                        typed = literal(nodes[own], self._leaf)
                        sides[own] = typed if width(typed.typeset) <= _WIDEST_UNBROKEN else sides[own]
        return sides

    def _leaf(self, node: ast.expr) -> sp.Expr | None:
        is_an_operation = isinstance(node, ast.BinOp | ast.UnaryOp)
        return None if is_an_operation and node not in self.parts else self.value(node)

    def value(self, node: ast.expr) -> sp.Expr:
        if node in self.parts:
            return self.parts[node].face
        match node:
            case ast.Constant():
                return number(node)
            case ast.Name(name):
                return self.looks.get(name, sp.Symbol("lam" if name == "lambda" else name))
            case ast.UnaryOp(sign, operand):
                return -self.value(operand) if isinstance(sign, ast.USub) else self.value(operand)
            case ast.BinOp(ast.Constant() as base, ast.Pow(), _) if isinstance(number(base), Face):
                return literal(node, self._leaf)  # it needs brackets, as (7 d)² does
            case ast.BinOp(left, operator, right):
                return _combined(self.value(left), operator, self.value(right))
        assert isinstance(node, ast.Call)
        name = syntax.function_of(node)
        if name.lower() in METRICS:
            return self._metric(name.lower(), node)
        args = list(map(self.value, node.args))
        if name in ("limit", "r_star"):
            return self._limit(name, node, *args)
        if name in ("prod", "sum"):
            return (Product if name == "prod" else sp.Sum)(args[0], tuple(args[1:]))
        if name == "M":
            return symbols.M(*args)
        return FUNCTIONS[name.lower()][0](*args, evaluate=False)

    def _metric(self, metric: str, node: ast.Call) -> Face:
        head = names.label(metric, False, latex=True) or names.symbol(metric, latex=True)
        bare, whole = syntax.typed(ast.Call(node.func, node.args, [])), syntax.typed(node)
        for design in (getattr(first, "id", "") for first in node.args[:1]):
            if mark := self.marks.of(design):
                head += f"^{{{_upright(mark)}}}"
            if design in self.marks.chosen:  # else the terminal shows the call as it was typed
                bare = text(Raised(label(metric), mark))
                whole = f"{bare}({whole.partition(', ')[2]}" if node.keywords else bare
        changes = [Face(syntax.typed(keyword), self._keyword(keyword)) for keyword in node.keywords]  # type: ignore[arg-type]
        inside = ", ".join(change.typeset for change in changes)
        face = CallFace(whole, head + bracketed(inside) if changes else head)
        face.typed = syntax.typed(node)
        if width(inside) > _WIDEST_CHANGES:
            face.parts = (Face(bare, head), *changes)
        return face

    def _keyword(self, keyword: ast.keyword) -> str:
        name, word = str(keyword.arg), getattr(keyword.value, "id", None)
        if name in syntax.WORDS and word:
            return rf"{_upright(word)}\ {_upright(name)}"
        symbol, value = self.value(ast.Name(name)), self.value(keyword.value)
        if name == "level":
            return rf"{_upright(name)}\ {latex(value)}"
        if value == symbol:
            return latex(symbol)
        if value.is_Add:  # a + x, in that order
            value = literal(keyword.value, self._leaf)
        has_symbols = any(isinstance(part, ast.Name) for part in ast.walk(keyword.value))
        return (r" \mapsto " if has_symbols else " = ").join(map(latex, (symbol, value)))

    def _limit(self, name: str, node: ast.Call, inner: sp.Expr, size: sp.Expr | None = None) -> Face:
        if width(latex(inner)) > _WIDEST_UNDER_A_LIMIT:
            known = {named.value: named.name for named in self.named}
            if inner not in known:
                self.named.append(Let(sp.Symbol(f"f_{len(self.named) + 1}"), inner))
            inner = known.get(inner, self.named[-1].name)
        along = [
            f"{latex(sp.Symbol(str(keyword.arg)))} = {latex(self.value(keyword.value))}"
            for keyword in node.keywords
        ]
        if size is None:
            head = names.label("r_star", False, latex=True)
            return Face(syntax.typed(node), f"{head}{bracketed(', '.join([latex(inner), *along]))}")
        below = r" \\ ".join([rf"{latex(size)} \to \infty", *along])
        shown = bracketed(latex(inner)) if inner.is_Add else latex(inner)
        plain = ", ".join([text(inner), text(size), *map(syntax.typed, node.keywords)])  # type: ignore[arg-type]
        typeset = rf"\lim_{{\substack{{{below}}}}} {shown}"
        return Face(f"limit({plain})", typeset if node in self._whole_sides else rf"\bigl[{typeset}\bigr]")


def _upright(word: str) -> str:
    """An accent, a hyphen or a space is right only in text."""
    font = "mathrm" if word.isascii() and word.isalnum() else "textup"
    return rf"\{font}{{{names.escape(word)}}}"


def _combined(left: sp.Expr, operator: ast.operator, right: sp.Expr) -> sp.Expr:
    match operator:
        case ast.Add():
            return left + right
        case ast.Sub():
            return left - right
        case ast.Mult():
            return left * right
        case ast.Div():
            return left / right
        case ast.Mod():
            return Mod(left, right, evaluate=False)
    return build(sp.Pow, left, right)
