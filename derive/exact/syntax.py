"""The syntax tree of a user's text. Nothing is ever executed."""

import ast
import re
from fractions import Fraction
from typing import Any, NamedTuple

from derive.support import limits
from derive.support.errors import InputError, quoted

NUMBER = r"(?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:[eE][-+]?[0-9]+)?"

SUPERSCRIPTS = str.maketrans("⁰¹²³⁴⁵⁶⁷⁸⁹⁻", "0123456789-")

_TYPOGRAPHY = str.maketrans(
    {"^": "**", "×": "*", "·": "*", "⋅": "*", "∗": "*", "÷": "/", "≤": "<=", "≥": ">=", "≠": "!="}
    | dict.fromkeys("−–—‐‑", "-")
    | dict.fromkeys("\u200b\ufeff", "")
    | {"λ": " lam ", "φ": " phi ", "ϕ": " phi ", "δ": " delta ", "μ": " mu ", "µ": " mu ", "ρ": " rho "}
    | {"θ": " theta "}
)
_TOKEN = re.compile(rf"\s*(?:({NUMBER})|([A-Za-z_][A-Za-z0-9_]*)|(\*\*|[<>=!]=|[-+*/%(),<>=])|(\S))")
_MISLEADING = (
    (r"[⁰¹²³⁴⁵⁶⁷⁸⁹]\s*(\^|\*\*)", "a power of a superscript is ambiguous; add brackets"),
    (r"[0-9]%(\s*\+|\s+-)", "% is a remainder here, not a percentage; write 5/100 for 5%"),
)
_CONNECTIVES = ("and", "or", "not")


def exact(literal: str) -> Fraction:
    """A decimal literal, exactly."""
    mantissa, _, exponent = literal.lower().partition("e")
    if len(exponent) > 6 or len(mantissa) + abs(int(exponent or 0)) > limits.NUMBER_DIGITS:
        raise InputError(f"{quoted(literal)} passes the limit of {limits.NUMBER_DIGITS:,} digits")
    return Fraction(literal)


def plain(text: str) -> str:
    """`text` with pasted typography (λ, −, ², ^) in ASCII."""
    text = re.sub("[⁰¹²³⁴⁵⁶⁷⁸⁹⁻]+", lambda power: f"**({power[0].translate(SUPERSCRIPTS)})", text)
    return text.translate(_TYPOGRAPHY).strip()


def syntax_tree(text: str) -> ast.expr:
    """The tree of `text`. Any identifier is a name, Python's keywords too; numbers are Fractions."""
    if len(text) > limits.EXPRESSION_LENGTH:
        raise InputError(f"longer than the limit of {limits.EXPRESSION_LENGTH:,} characters; shorten it")
    for pattern, refusal in _MISLEADING:
        if re.search(pattern, text):
            raise InputError(refusal)
    leaves: list[str | Fraction] = []
    tokens = []
    for number, name, operator, stray in _TOKEN.findall(plain(text)):
        if stray:
            raise InputError(f"{quoted(stray)} is not allowed; use numbers, symbols, + - * / ^ and ( )")
        if operator or name in _CONNECTIVES:
            tokens.append(operator or name)
        else:
            tokens.append(f"_{len(leaves)}")
            leaves.append(name or exact(number))
    try:
        tree = ast.parse(" ".join(tokens), mode="eval").body
    except (SyntaxError, RecursionError, MemoryError) as error:
        if not isinstance(error, SyntaxError) or "nested" in error.msg:
            raise _too_deep() from None
        raise InputError(
            f"cannot read {quoted(text)}; check the brackets, write * for products and == for equality"
        ) from None
    return _restore(tree, leaves, 0)


def _too_deep() -> InputError:
    return InputError(f"nested deeper than the limit of {limits.EXPRESSION_NESTING} operations; flatten it")


def _restore(node: Any, leaves: list[str | Fraction], depth: int) -> Any:
    if depth > limits.EXPRESSION_NESTING:
        raise _too_deep()
    if isinstance(node, ast.Name):
        leaf: Any = leaves[int(node.id[1:])]
        return ast.Name(leaf) if isinstance(leaf, str) else ast.Constant(leaf)
    if isinstance(node, ast.keyword) and node.arg:
        node.arg = str(leaves[int(node.arg[1:])])
    for field, child in ast.iter_fields(node):
        if isinstance(child, ast.expr):
            setattr(node, field, _restore(child, leaves, depth + 1))
        elif isinstance(child, list):
            setattr(node, field, [_restore(item, leaves, depth + 1) for item in child])
    return node


class Connected(NamedTuple):
    needs_all: bool  # or else any one of the parts
    parts: list[tuple[ast.expr, bool]]  # each with whether it is negated


def connected(node: ast.expr, negated: bool) -> Connected | None:
    """The parts of a condition, with a negation passed down to them. None for a single comparison."""
    match node:
        case ast.UnaryOp(ast.Not(), operand):
            return Connected(True, [(operand, not negated)])
        case ast.BoolOp(connective, parts):
            return Connected(isinstance(connective, ast.And) != negated, [(x, negated) for x in parts])
        case ast.Compare(first, operators, rest) if len(operators) > 1:
            links = zip([first, *rest], operators, rest, strict=False)
            return Connected(not negated, [(ast.Compare(a, [op], [b]), negated) for a, op, b in links])
    return None
