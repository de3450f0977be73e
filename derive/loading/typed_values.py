"""From the text of one value to an exact one, for a flag, for `--set`, for an axis and for `subs` alike."""

import ast
import re
from collections.abc import Collection, Mapping
from contextlib import suppress
from fractions import Fraction
from functools import cache
from typing import NamedTuple

import sympy as sp

from derive.chain import symbols
from derive.chain.checker import shown
from derive.chain.definition import Requirement
from derive.chain.dimensions import Units
from derive.chain.quantities import QUANTITY_OF_FLAG, Flag
from derive.exact.measures import BANDWIDTH, DATA, PURE, Unit
from derive.exact.syntax import NUMBER, Measure, as_typed, constant, measure_of, syntax_tree
from derive.inputs import units
from derive.inputs.expressions import Reader
from derive.support.errors import InputError, located

_TYPED = sp.Dummy("x", positive=True)


class Value(NamedTuple):
    expr: sp.Expr
    echo: str
    text: str | None = None  # for the rule on numbers, if it is no plain number
    needs: tuple[Requirement, ...] = ()
    doubt: str | None = None


def flag_number(flag: Flag, text: str, within: Units) -> Fraction:
    """What a quantity's flag says, in years and bytes. It is refused outside its range."""
    quantity = QUANTITY_OF_FLAG[flag.name]
    if is_count(flag):  # `check_values` knows its range
        return Fraction(units.whole(text))
    number = flag.read(text)
    if flag.most is not None and not 0 <= number <= flag.most:
        raise InputError(f"{units.show(number)} is no probability; give one in [0, {flag.most}]")
    if flag.least is not None and number < flag.least:
        raise InputError(f"{text} is below {flag.least}; give {flag.least} or more")
    if number < 0 or (number == 0 and not quantity.may_be_zero):
        raise InputError(f"{text} must be {'0 or more' if quantity.may_be_zero else 'positive'}")
    by_set = f"--set {quantity.name}=VALUE"
    if number:
        within.require_real(flag.dimension, (flag.dimension.data and flag.instead) or by_set)
    if flag.needs_bytes:
        within.require_real(DATA, flag.instead or by_set)
    return number


def is_count(flag: Flag) -> bool:
    return QUANTITY_OF_FLAG[flag.name].is_whole and flag.gives == "x"


def given_by(flag: Flag, typed: sp.Expr) -> sp.Expr:
    """The value of a flag's quantity, from the value that is typed."""
    return typed if flag.gives == "x" else _formula(str(flag.gives)).xreplace({_TYPED: typed})


@cache
def _formula(text: str) -> sp.Expr:
    return Reader(symbols.NAMED | {"x": _TYPED}, "a flag").expression(text)


def flag_echo(flag: Flag, text: str, number: Fraction) -> str:
    unit = typed_unit(text) if flag.dimension != PURE else None
    if callable(flag.echo):
        return flag.echo(number, units.in_unit(number, unit) if unit else text)
    value = str(number) if is_count(flag) else units.echo(number, flag.dimension, unit)
    return (flag.echo or f"{QUANTITY_OF_FLAG[flag.name].name} = {{}}").format(value)


def typed_unit(text: str) -> Unit | None:
    found = units.measure(text)
    return found and found[1]


def tree_of(text: str, names: Collection[str]) -> ast.expr:
    """A whole value may be spelled as freely as a flag's. Anything else is an expression."""
    with suppress(InputError):
        return constant(units.number(text))
    divides_by_a_symbol = "/" in text and text.rpartition("/")[2].strip() in names
    if (found := units.measure(text)) and (found[1].dimension.data or not divides_by_a_symbol):
        return constant(found[0], Measure(text, found[1].dimension))
    return syntax_tree(text)


def trees_of(texts: Mapping[str, str], names: Collection[str]) -> dict[str, ast.expr]:
    """Of those that can be read. `read_value` says what is wrong with the others."""
    trees = {}
    for name, text in texts.items():
        with suppress(InputError):
            trees[name] = tree_of(text, names)
    return trees


def read_value(name: str, text: str, names: Mapping[str, sp.Expr], within: Units, where: str) -> Value:
    """The value of a symbol: a number, a number with a unit, or an expression in `names`."""
    with located(where):
        try:
            typed = tree_of(text, names)
        except InputError:
            dimension = within.dimension(name)
            if dimension not in (None, PURE) and re.fullmatch(rf"{NUMBER} ?[A-Za-z/:0-9]+", text):
                units.READERS[dimension](text)  # which says better what is wrong with a unit
            raise
        tree = within.value_of(name, typed)
    reader = Reader(names, where)
    expr = reader.read(tree, reader.value)
    is_converted = ast.dump(tree) != ast.dump(typed)
    if isinstance(tree, ast.Constant) or (is_converted and expr.is_Rational):
        return _number(name, expr, text if measure_of(typed) else None, within, where)
    has_units = any(map(measure_of, ast.walk(tree)))
    echo = as_typed(tree) if has_units else shown(expr)
    needs = tuple(Requirement(need.condition, need.words, where) for need in reader.needs)
    return Value(expr, f"{name} = {echo}", None if is_converted else text, needs)


def _number(name: str, expr: sp.Rational, with_its_unit: str | None, within: Units, where: str) -> Value:
    number = Fraction(expr.p, expr.q)
    if with_its_unit is not None and (unit := typed_unit(with_its_unit)):
        return Value(expr, f"{name} = {units.echo(number, unit.dimension, unit)}")
    dimension = within.dimension(name)
    if dimension is None or not within.are_all_real(dimension):
        return Value(expr, f"{name} = {shown(expr)}")
    unit = within.declared.get(name, Unit(units.BASE_UNITS[dimension], Fraction(1), dimension))
    echo = f"{name} = {units.echo(number, dimension, unit)}"
    if dimension != BANDWIDTH or name in within.declared or name in symbols.STANDARD:
        return Value(expr, echo)
    doubt = f"{where}: the model uses {name} as a bandwidth, so {echo}; write its unit, as in {name}=10Gb/s"
    return Value(expr, echo, doubt=doubt)
