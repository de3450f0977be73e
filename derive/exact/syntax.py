"""The syntax tree of a user's text. Nothing is ever executed."""

import ast
import re
from fractions import Fraction
from typing import Any, NamedTuple

from derive.exact.measures import UNIT_IN_AN_EXPRESSION, Dimension, unit_named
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
_OTHER_TOKENS = r"([A-Za-z_][A-Za-z0-9_]*)|(\*\*|[<>=!]=|[-+*/%(),<>=])|(\S)"
_TOKEN = re.compile(rf"\s*(?:({NUMBER})()|{_OTHER_TOKENS})")
_TOKEN_WITH_UNITS = re.compile(
    rf"\s*(?:({NUMBER})(?: ?({UNIT_IN_AN_EXPRESSION}|%(?=\s*(?:[,)]|$))))?|{_OTHER_TOKENS})"
)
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


def syntax_tree(text: str, with_units: bool = True) -> ast.expr:
    """The tree of `text`. Any identifier is a name, Python's keywords too; numbers are Fractions.

    A number with a unit, such as 7d or 10Gb/s, is one constant in years and bytes, which `measure_of` knows.
    """
    if len(text) > limits.EXPRESSION_LENGTH:
        raise InputError(f"longer than the limit of {limits.EXPRESSION_LENGTH:,} characters; shorten it")
    for pattern, refusal in _MISLEADING:
        if re.search(pattern, text):
            raise InputError(refusal)
    leaves: list[str | ast.Constant] = []
    tokens = []
    for number, unit, name, operator, stray in (_TOKEN_WITH_UNITS if with_units else _TOKEN).findall(
        plain(text)
    ):
        if stray:
            raise InputError(f"{quoted(stray)} is not allowed; use numbers, symbols, + - * / ^ and ( )")
        if operator or name in _CONNECTIVES:
            tokens.append(operator or name)
        else:
            tokens.append(f"_{len(leaves)}")
            leaves.append(name or _constant(number, unit))
    try:
        tree = ast.parse(" ".join(tokens), mode="eval").body
    except (SyntaxError, RecursionError, MemoryError) as error:
        if not isinstance(error, SyntaxError) or "nested" in error.msg:
            raise _too_deep() from None
        raise InputError(
            f"cannot read {quoted(text)}; check the brackets, write * for products and == for equality"
        ) from None
    return _restore(tree, leaves, 0)


class Measure(NamedTuple):
    """What a constant that has a unit keeps in the field `kind`, which Python has for a string's prefix."""

    text: str  # the number and the unit, as they were typed
    dimension: Dimension


def constant(value: Fraction, measure: Measure | None = None) -> ast.Constant:
    return ast.Constant(value, measure)  # type: ignore[arg-type]


def measure_of(node: ast.AST) -> Measure | None:
    """None unless it is a constant that has a unit."""
    return getattr(node, "kind", None)


def _constant(number: str, unit: str) -> ast.Constant:
    if unit in ("", "%"):
        return constant(exact(number) / (100 if unit else 1))
    named = unit_named(unit)
    return constant(exact(number) * named.size, Measure(number + unit, named.dimension))


def as_typed(node: ast.expr) -> str:
    """A tree as a user would write it."""

    def copied(part: Any) -> Any:
        if isinstance(part, ast.Constant) and isinstance(number := part.value, Fraction):
            measure = measure_of(part)
            return ast.Name(measure.text if measure else _decimal(number))
        if isinstance(part, ast.AST):
            return type(part)(**{name: copied(child) for name, child in ast.iter_fields(part)})
        return list(map(copied, part)) if isinstance(part, list) else part

    return ast.unparse(copied(node)).replace(" ** ", "^").replace(" * ", "*").replace(" / ", "/")


def _decimal(number: Fraction) -> str:
    if number.denominator == 1 and number < 10**9:
        return str(number)
    is_short = 1e-300 < number < 1e300 and Fraction(f"{float(number):.15g}") == number
    return f"{float(number):.15g}" if is_short else f"({number})"


def _too_deep() -> InputError:
    return InputError(f"nested deeper than the limit of {limits.EXPRESSION_NESTING} operations; flatten it")


def _restore(node: Any, leaves: list[str | ast.Constant], depth: int) -> Any:
    if depth > limits.EXPRESSION_NESTING:
        raise _too_deep()
    if isinstance(node, ast.Name):
        leaf = leaves[int(node.id[1:])]
        return ast.Name(leaf) if isinstance(leaf, str) else leaf
    if isinstance(node, ast.keyword) and node.arg:
        leaf = leaves[int(node.arg[1:])]
        node.arg = leaf if isinstance(leaf, str) else as_typed(leaf)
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
