"""A user's chain checked in exact or ball arithmetic, as SymPy's comparisons in floats can be fooled."""

from collections.abc import Iterable
from functools import partial

import sympy as sp
from flint import arb

from derive.chain.definition import Requirement
from derive.chain.symbols import u
from derive.exact.balls import Undecided, Undefined
from derive.numeric.evaluate import Values
from derive.support.errors import InputError
from derive.symbolic.decisions import with_enough_precision
from derive.symbolic.evaluator import Evaluator, Scope
from derive.symbolic.special import unrolled


def check_requirements(requirements: Iterable[Requirement], values: Values, top: sp.Expr) -> None:
    """Refuses unless each certainly holds, at every level up to `top`. One that lacks a value is passed over."""
    levels = range(1, unrolled(top) + 1) if top.is_number else ()
    for requirement in requirements:
        unknown = requirement.condition.free_symbols - values.keys()
        if unknown <= {u}:
            waiting: list[Scope] = [{u: level} for level in reversed(levels)] if unknown else [{}]
            try:
                with_enough_precision(partial(_check, requirement, waiting), partial(Evaluator, values))
            except Undefined as cause:
                raise _refusal(requirement, "it is undefined", waiting[-1], str(cause)) from None
            except Undecided:
                mend = "simplify the expression, which cancels past all precision"
                raise _refusal(requirement, "that cannot be told", waiting[-1], mend) from None


def _check(requirement: Requirement, waiting: list[Scope], at: Evaluator) -> None:
    """What holds leaves `waiting`, so that a higher precision starts at the level in doubt."""
    condition = requirement.condition
    while waiting:
        if not at.truth(condition, waiting[-1]):
            finding = "that fails"
            if isinstance(condition, sp.Rel) and not condition.rhs.free_symbols:
                finding += f", with {arb(at.value(condition.lhs, waiting[-1])).str(6, radius=False)}"
            raise _refusal(requirement, finding, waiting[-1], "mend the expression")
        waiting.pop()


def _refusal(requirement: Requirement, finding: str, scope: Scope, mend: str) -> InputError:
    place = f"level u = {scope[u]}" if scope else "these values"
    return InputError(f"{requirement.where} needs {requirement.text}, but at {place} {finding}; {mend}")
