"""A formula's number."""

import mpmath

from derive.formulas.derived import Derived
from derive.numeric.evaluate import evaluate
from derive.numeric.metrics import metric_values
from derive.numeric.second_opinion import confirmed
from derive.support import limits
from derive.support.errors import InputError


def formula_value(formula: Derived, digits: int) -> mpmath.mpf:
    if not (isinstance(digits, int) and 1 <= digits <= limits.DIGITS):
        raise InputError(f"the digits must be from 1 to the limit of {limits.DIGITS:,}")
    if missing := [symbol.name for symbol in formula.arguments]:
        raise InputError(f"no value for {', '.join(missing)}; give one with subs({missing[0]}=...)")
    for part in formula.parts:
        metric_values(part.system, [])  # checks the chain at every level
    value = evaluate(*formula.for_numbers(), digits)
    if (single := formula.single) and single.is_whole and not single.order:
        confirmed(single.system, {single.metric: value})
    return value
