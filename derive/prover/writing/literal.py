"""A side of a claim in the order in which it was typed, with nothing cancelled, merged or multiplied out."""

import ast
from collections.abc import Callable

import sympy as sp

from derive.exact.syntax import as_typed
from derive.printing.face import Face
from derive.printing.latex import bracketed, latex

Leaf = Callable[[ast.expr], sp.Expr | None]  # what stands for a part; None if it is to be taken apart


class Literal(Face):
    """A part of a claim that is printed as it was typed."""


def literal(node: ast.expr, leaf: Leaf) -> Literal:
    return Literal(as_typed(node), _typeset(node, leaf))


def _typeset(node: ast.expr, leaf: Leaf) -> str:
    if (whole := leaf(node)) is not None:
        return latex(whole)
    if isinstance(node, ast.UnaryOp):
        return ("-" if isinstance(node.op, ast.USub) else "+") + _factor(node.operand, leaf)
    assert isinstance(node, ast.BinOp)
    left, right = node.left, node.right
    match node.op:
        case ast.Add():
            return f"{_typeset(left, leaf)} + {_factor(right, leaf)}"
        case ast.Sub():
            return f"{_typeset(left, leaf)} - {_factor(right, leaf)}"
        case ast.Mult():
            first = _typeset(left, leaf) if isinstance(left, ast.UnaryOp) else _factor(left, leaf)
            second = _factor(right, leaf)
            return first + (r" \cdot " if second[0].isdigit() else r" \, ") + second
        case ast.Div():
            return rf"\frac{{{_typeset(left, leaf)}}}{{{_typeset(right, leaf)}}}"
        case ast.Mod():
            return bracketed(rf"{_base(left, leaf)} \bmod {_base(right, leaf)}")
    return f"{{{_base(left, leaf)}}}^{{{_typeset(right, leaf)}}}"


def _factor(node: ast.expr, leaf: Leaf) -> str:
    """In brackets if it has a sign of its own, or is a sum or product that would take in what follows."""
    if (whole := leaf(node)) is not None:
        is_open = whole.is_Add or isinstance(whole, sp.Sum | sp.Product)
    else:
        is_open = isinstance(node, ast.UnaryOp) or isinstance(getattr(node, "op", None), ast.Add | ast.Sub)
    typeset = _typeset(node, leaf)
    return bracketed(typeset) if is_open or typeset.startswith("-") else typeset


def _base(node: ast.expr, leaf: Leaf) -> str:
    typeset = _typeset(node, leaf)
    return typeset if isinstance(node, ast.Name) or typeset.isdigit() else bracketed(typeset)
