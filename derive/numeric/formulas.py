"""A formula's number."""

import mpmath

from derive.formulas.compound import Compound
from derive.formulas.metric import Result
from derive.numeric.evaluate import evaluate
from derive.numeric.metrics import metric_values
from derive.numeric.second_opinion import confirmed
from derive.support import limits
from derive.support.errors import InputError


def formula_value(formula: Result | Compound, digits: int) -> mpmath.mpf:
    if not (isinstance(digits, int) and 1 <= digits <= limits.DIGITS):
        raise InputError(f"the digits must be from 1 to the limit of {limits.DIGITS:,}")
    compound = formula if isinstance(formula, Compound) else Compound(formula)
    if missing := [x.name for x in compound.arguments]:
        raise InputError(f"no value for {', '.join(missing)}; give one with subs({missing[0]}=...)")
    for part in compound.parts:
        metric_values(part.system, [])  # checks the chain at every level
    value = evaluate(compound.levelwise, compound.constants, digits)
    if isinstance(formula, Result) and (formula.level, formula.limit, formula.order) == (None, None, 0):
        confirmed(formula.system, {formula.metric: value})
    return value
