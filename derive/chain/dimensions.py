"""What the symbols are measured in, and whether a text that has units is consistent in them.

A text is held to its dimensions wherever it has a unit, as `7d` has, or a parameter that declares one. Other texts
are taken as they stand, since the papers set lam = c = 1 and then mix times with amounts freely.
"""

import ast
import copy
import re
from collections.abc import Callable, Collection, Mapping
from dataclasses import dataclass, replace
from fractions import Fraction
from functools import cached_property
from typing import Any, NamedTuple

import sympy as sp

from derive.chain import symbols
from derive.chain.definition import Part, Rebuild
from derive.chain.quantities import QUANTITIES
from derive.exact.measures import (
    BANDWIDTH,
    DATA,
    PER_TIME,
    PURE,
    TIME,
    UNIT_IN_AN_EXPRESSION,
    Dimension,
    Unit,
)
from derive.exact.syntax import NUMBER, as_typed, constant, measure_of, syntax_tree
from derive.inputs import units
from derive.support.errors import InputError, located, quoted

BY_NAME = {"time": TIME, "data": DATA, "per time": PER_TIME}  # as a metric states its unit
DIMENSIONS: dict[sp.Symbol, Dimension] = {
    symbol: quantity.dimension
    for symbol, quantity in symbols.QUANTITY_OF.items()
    if quantity.dimension != PURE
}
_STANDARD = {name: quantity.dimension for name, quantity in QUANTITIES.items()}
_STANDARD |= {"p": PURE, "rho": PURE, "mu": PER_TIME, "lambda": PER_TIME}
_EXAMPLES = {TIME: "7d", DATA: "20TB", PER_TIME: "0.01/year", BANDWIDTH: "10Gb/s"}
_OF_PURE_NUMBERS = ("exp", "log", "floor", "ceil", "factorial", "gamma", "binomial")


@dataclass(frozen=True)
class Units:
    """Those of a system's values, with the `parts` of its model, whose parameters may have units of their own."""

    time: str  # "years", "1/lam", or "time unit" while nothing says
    data: str  # "bytes", "c" or "data unit"
    parts: tuple[Part, ...] = ()

    @cached_property
    def declared(self) -> dict[str, Unit]:
        return {name: unit for part in self.parts for name, unit in part.units}

    @cached_property
    def _known(self) -> dict[str, Dimension]:
        own = {symbol.name for part in self.parts for symbol, _ in part.parameters}
        standard = {name: dimension for name, dimension in _STANDARD.items() if name not in own}
        return standard | {name: unit.dimension for name, unit in self.declared.items()}

    def dimension(self, name: str) -> Dimension | None:
        """That of a parameter without a unit is the only one that suits the model. None if there is no telling."""
        if name in self._known:
            return self._known[name]
        users = [part for part in self.parts if name in part.typed.parameters]
        if not users and name.endswith(symbols.INNER):
            return _STANDARD.get(name.replace(symbols.INNER, ""))
        fitting = [tried for tried in units.READERS if users and _suits(users, name, tried)]
        return fitting[0] if len(fitting) == 1 else None

    def are_real(self, dimension: Dimension) -> bool:
        """Whether a value of that dimension is in years or in bytes here."""
        return bool(dimension.time and self.time == "years" or dimension.data and self.data == "bytes")

    def are_all_real(self, dimension: Dimension) -> bool:
        """Whether it has a dimension, and each unit in that is years or bytes."""
        wanted = [unit for unit, power in ((self.time, dimension.time), (self.data, dimension.data)) if power]
        return bool(wanted) and set(wanted) <= {"years", "bytes"}

    def with_real(self, dimension: Dimension) -> "Units":
        """The units once a value of that dimension is in years and bytes. Normalised ones stay as they are."""
        return replace(
            self,
            time="years" if dimension.time and self.time == "time unit" else self.time,
            data="bytes" if dimension.data and self.data == "data unit" else self.data,
        )

    def with_those_of(self, values: Mapping[str, ast.expr]) -> "Units":
        """The units once these values are given, by the names of their symbols.

        A bare number for a parameter brings the unit that it declares, unless the other values are bare too.
        """
        found = self
        for node in (node for tree in values.values() for node in ast.walk(tree)):
            if isinstance(node, ast.Constant) and node.value and (measure := measure_of(node)):
                found = found.with_real(measure.dimension)
        bare = {name for name, tree in values.items() if is_bare_number(tree)}
        others_are_bare = self.time == "1/lam" or any(
            self._known.get(name, PURE) != PURE for name in bare - self.declared.keys()
        )
        for dimension in (self.declared[name].dimension for name in bare & self.declared.keys()):
            if found.are_real(dimension) or not others_are_bare:
                found = found.with_real(dimension)
        return found

    def require_real(
        self, dimension: Dimension, instead: str = "a plain number, or a multiple of a symbol"
    ) -> None:
        """Refuses a value in years or bytes where the others are in the papers' normalised units."""
        if dimension.data and self.data == "c":
            mend = f"use {instead}" if self.time == "1/lam" else f"add --capacity, or use {instead}"
            raise InputError(f"amounts are in units of c here, not in bytes; {mend}")
        if dimension.time and self.time == "1/lam":
            raise InputError(f"times are in units of 1/lam here, as with --rho; use {instead}")

    def value_of(self, name: str, node: ast.expr) -> ast.expr:
        """`node` as the value of a symbol. It is refused if its dimension is another.

        Among real units, a bare number for a parameter that declares its unit is in that unit.
        """
        analysis = _Analysis(self, self.dimension, self.declared)
        return analysis.assigned(name, copy.deepcopy(node))

    def checked(self, tree: ast.expr, results: Mapping[str, Dimension] | None = None) -> ast.expr:
        """A claim, a given or an expression, with `value_of` applied to every keyword of a call.

        It is refused if it adds or compares unlike things. `results` are the dimensions of the metrics.
        """
        tree = copy.deepcopy(tree)
        _Analysis(self, self.dimension, self.declared, results or {}).of(tree)
        return tree


def is_bare_number(tree: ast.expr) -> bool:
    """Whether it has neither a unit nor a symbol, and is not just 0."""
    has_more = any(isinstance(node, ast.Name) or measure_of(node) for node in ast.walk(tree))
    return not has_more and getattr(tree, "value", None) != 0


def check_declared_units(part: Part) -> None:
    """Refuses a table of a model file that uses a parameter against its declared unit."""
    _check_table(part, {name: unit.dimension for name, unit in part.units}, _Analysis)


def _suits(parts: list[Part], name: str, dimension: Dimension) -> bool:
    try:
        for part in parts:
            _check_table(part, {name: dimension}, _StrictAnalysis)
    except InputError:
        return False
    return True


def _check_table(part: Part, stated: Mapping[str, Dimension], kind: "type[_Analysis]") -> None:
    rate = BANDWIDTH if isinstance(part, Rebuild) else PER_TIME
    measured = {"rate": rate, "failure_rate": PER_TIME, "delay": TIME}
    keys = ("group", "at_risk", "share", "reads", *(key for key, _ in part.typed.texts))
    of_keys = {key: measured.get(key, PURE) for key in keys}
    known = {
        name: found for name, found in (_STANDARD | of_keys).items() if name not in part.typed.parameters
    }
    analysis = kind(Units("years", "bytes"), {**known, **stated}.get, stated)
    for key, text in part.typed.texts if stated else ():
        try:
            analysis.alike(
                _Found(ast.Name(key), of_keys[key]), analysis.of(syntax_tree(text, with_units=False))
            )
        except InputError as error:
            cause = str(error).partition(";")[0]
            raise InputError(f"{part.where} {key}: {cause}; mend it, or the unit of a parameter") from None


class _Found(NamedTuple):
    """What is known of one part of a text."""

    node: ast.expr
    dimension: Dimension | None  # None if any would do
    has_units: bool = False  # so that it is held to its dimension
    is_number: bool = False  # it has neither a symbol nor a unit


class _Analysis:
    """Finds the dimension of each part of a text. It puts converted values into the tree that it is given."""

    def __init__(
        self,
        within: Units,
        dimension: Callable[[str], Dimension | None],
        with_units: Collection[str],
        results: Mapping[str, Dimension] | None = None,
    ) -> None:
        self.within, self.dimension, self.with_units, self.results = (
            within,
            dimension,
            with_units,
            results or {},
        )
        self.indices: list[str] = []

    def assigned(self, name: str, node: ast.expr) -> ast.expr:
        unit, with_units = self.within.declared.get(name), self.with_units
        if unit:  # all of its value is then held to its dimensions
            self.with_units = [part.id for part in ast.walk(node) if isinstance(part, ast.Name)]
        value, self.with_units = self.of(node), with_units
        if value.is_number and value.dimension and unit and self.within.are_real(unit.dimension):
            self.within.require_real(unit.dimension, f"a multiple of a symbol for {name}")
            return _in_unit(node, unit)
        if value.has_units or name in self.with_units:
            self.alike(_Found(ast.Name(name), self.dimension(name), name in self.with_units), value)
        return node

    def of(self, node: ast.expr) -> _Found:
        match node:
            case ast.Constant(number):
                if (measure := measure_of(node)) is None:
                    return _Found(node, PURE if number else None, is_number=True)
                if number:
                    with located(as_typed(node)):
                        self.within.require_real(measure.dimension)
                return _Found(node, measure.dimension, has_units=True)
            case ast.Name(name) if name in self.indices:
                return _Found(node, PURE)
            case ast.Name(name):
                return _Found(node, self.dimension(name), name in self.with_units)
            case ast.UnaryOp(_, operand):
                return self.of(operand)._replace(node=node)
            case ast.BinOp(left, operator, right):
                return self._operation(self.of(left), operator, self.of(right))._replace(node=node)
            case ast.Compare(first, _, others):
                self.alike(*map(self.of, (first, *others)))
            case ast.BoolOp(_, parts):
                for part in parts:
                    self.of(part)
            case ast.Call(ast.Name(function)):
                return self._call(function.lower(), node)._replace(node=node)
        return _Found(node, None)

    def alike(self, *parts: _Found) -> _Found:
        """What parts that are added or compared have in common."""
        has_units = any(part.has_units for part in parts)
        known = [part for part in parts if part.dimension is not None]
        named = [part for part in known if not part.is_number]
        first = (named or known or parts)[0]
        for other in known:
            if other.dimension == first.dimension:
                continue
            if not other.is_number:
                if has_units:
                    raise _mismatch(first, other)
                return _Found(first.node, None)
            is_typed = any(measure_of(node) for part in parts for node in ast.walk(part.node))
            if has_units and (is_typed or self.within.are_real(first.dimension or PURE)):
                raise _mismatch(first, other)
        return _Found(first.node, first.dimension, has_units, all(part.is_number for part in parts))

    def _operation(self, left: _Found, operator: ast.operator, right: _Found) -> _Found:
        if isinstance(operator, ast.Add | ast.Sub | ast.Mod):
            return self.alike(left, right)
        if isinstance(operator, ast.Pow):
            self._require_pure(right)
            dimension = self._power(left, _constant(right.node))
        elif left.dimension is None or right.dimension is None:
            dimension = None
        else:
            sign = 1 if isinstance(operator, ast.Mult) else -1
            dimension = Dimension(
                left.dimension.time + sign * right.dimension.time,
                left.dimension.data + sign * right.dimension.data,
            )
        return _Found(
            left.node, dimension, left.has_units or right.has_units, left.is_number and right.is_number
        )

    def _power(self, base: _Found, exponent: Any) -> Dimension | None:
        """`exponent` is None if it is no constant."""
        if base.dimension is None or base.dimension == PURE:
            return base.dimension
        return None if exponent is None else Dimension(*(power * exponent for power in base.dimension))

    def _require_pure(self, part: _Found) -> None:
        if part.has_units and part.dimension not in (None, PURE):
            raise InputError(
                f"{quoted(as_typed(part.node))} is {part.dimension}, where a pure number is needed; divide it by one"
            )

    def _call(self, function: str, node: ast.Call) -> _Found:
        if function in ("sum", "prod") and len(node.args) == 4 and isinstance(node.args[1], ast.Name):
            for end in node.args[2:]:
                self._require_pure(self.of(end))
            self.indices.append(node.args[1].id)
            term = self.of(node.args[0])._replace(is_number=False)
            self.indices.pop()
            return term if function == "sum" else term._replace(dimension=self._power(term, None))
        for keyword in node.keywords:
            keyword.value = self.assigned(str(keyword.arg), keyword.value)
        args = [self.of(arg) for arg in node.args]
        if args and function in ("min", "max", "abs"):
            return self.alike(*args)
        if args and function == "sqrt":
            return args[0]._replace(dimension=self._power(args[0], Fraction(1, 2)))
        if function in _OF_PURE_NUMBERS:
            for arg in args:
                self._require_pure(arg)
            is_pure = all(arg.dimension == PURE for arg in args)
            has_units = any(arg.has_units for arg in args)
            return _Found(node, PURE if is_pure else None, has_units, all(arg.is_number for arg in args))
        return _Found(node, self.results.get(function))


class _StrictAnalysis(_Analysis):
    """For telling a parameter's dimension from its use: the a of a^u is taken for a pure number."""

    def _power(self, base: _Found, exponent: Any) -> Dimension | None:
        if exponent is None:
            self._require_pure(base)
        return super()._power(base, exponent)


def _in_unit(number: ast.expr, unit: Unit) -> ast.expr:
    """A bare number times a unit. It is written with that unit, if the text can then be read again."""
    text = as_typed(number) + unit.text
    if re.fullmatch(NUMBER + UNIT_IN_AN_EXPRESSION, text):
        return syntax_tree(text)
    return ast.BinOp(number, ast.Mult(), constant(unit.size))


def _constant(node: ast.expr) -> Any:
    """The value of an exponent such as 2, -1 or 1/2. None for any other."""
    if isinstance(node, ast.UnaryOp) and (number := _constant(node.operand)) is not None:
        return -number if isinstance(node.op, ast.USub) else number
    if isinstance(node, ast.BinOp) and isinstance(node.op, ast.Div):
        above, below = _constant(node.left), _constant(node.right)
        return above / below if above and below else None
    return node.value if isinstance(node, ast.Constant) else None


def _mismatch(one: _Found, other: _Found) -> InputError:
    example = _EXAMPLES.get(one.dimension or PURE)
    mend = f"write one such as {example}" if example else "write * for a product, or mend the units"
    first, second = (quoted(as_typed(part.node)) for part in (one, other))
    return InputError(f"{first} is {one.dimension}, but {second} is {other.dimension}; {mend}")
