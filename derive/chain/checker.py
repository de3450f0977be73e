"""Holding a domain's conditions against numbers, in fractions or balls, as SymPy's floats can be fooled."""

from collections.abc import Iterable, Mapping, Sequence
from fractions import Fraction
from functools import partial
from typing import NamedTuple

import sympy as sp
from flint import arb, fmpq

from derive.chain import symbols
from derive.chain.definition import Requirement
from derive.chain.symbols import u
from derive.exact.balls import Undecided, Undefined
from derive.inputs import units
from derive.symbolic.decisions import with_enough_precision
from derive.symbolic.evaluator import Evaluator, Scope
from derive.symbolic.special import AnyError, Hit

Values = Mapping[sp.Symbol, sp.Expr]


class Fault(NamedTuple):
    message: str
    is_certain: bool = True  # or else no precision tells whether the condition holds


def shown(value: sp.Expr) -> str:
    """A value as a message gives it."""
    if value.is_Integer and abs(value) < 10**15:
        return str(value)
    if value.has(AnyError, Hit) and value.is_number:
        return shown(sp.Rational(value.replace(Hit, lambda *args: Hit(*args).definition()).evalf(15)))
    return units.show(Fraction(value.p, value.q)) if value.is_Rational else str(value)


def first_fault(requirements: Iterable[Requirement], values: Values, levels: Sequence[int]) -> Fault | None:
    """The first condition that does not certainly hold at each of the levels. One that lacks a value is passed over."""
    for requirement in requirements:
        unknown = requirement.condition.free_symbols - values.keys()
        if not unknown <= {u}:
            continue
        waiting: list[Scope] = [{u: level} for level in reversed(levels)] if unknown else [{}]
        finding, mend, is_certain = None, "mend the expression", True
        try:
            finding = with_enough_precision(
                partial(_finding, requirement, waiting), partial(Evaluator, values)
            )
        except Undefined as cause:
            finding, mend = "it is undefined", str(cause)
        except Undecided:
            finding, is_certain = "that cannot be told", False
            mend = "simplify the expression, which cancels past all precision"
        if finding:
            where, place = requirement.where, _place(requirement.condition, values, waiting[-1])
            if requirement.is_obligation and is_certain:
                return Fault(f"{where} is undefined{place}, as it needs {requirement.text}; {mend}")
            return Fault(f"{where} needs {requirement.text}, but {finding}{place}; {mend}", is_certain)
    return None


def _finding(requirement: Requirement, waiting: list[Scope], at: Evaluator) -> str | None:
    """What holds leaves `waiting`, so that a higher precision starts at the level in doubt."""
    condition = requirement.condition
    while waiting and at.truth(condition, waiting[-1]):
        waiting.pop()
    if not waiting:
        return None
    if not isinstance(condition, sp.Rel) or condition.rhs.free_symbols:
        return "that fails"
    value = at.value(condition.lhs, waiting[-1])
    if type(value) is fmpq:
        return f"it is {shown(sp.Rational(int(value.p), int(value.q)))}"
    return f"it is {arb(value).str(6, radius=False)}"


def _place(condition: sp.Basic, values: Values, scope: Scope) -> str:
    parts = [f"level u = {scope[u]}"] if scope else []
    parts += [
        f"{symbol} = {shown(values[symbol])}" for symbol in symbols.in_order(condition.free_symbols - {u})
    ]
    return f" at {', '.join(parts)}" if parts else ""
