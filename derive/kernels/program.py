"""The functions of a kernel's file, in the loop form, and the public functions that call them."""

import ast
from collections.abc import Callable
from typing import NamedTuple

from derive.kernels.passes import optimised
from derive.kernels.recurrences import with_quick_path
from derive.kernels.signed import lower
from derive.kernels.spec import Spec, correction_name

_TERM = "term_"  # before the names of the functions that compute the first-order term


class Entry(NamedTuple):
    """A public function. Within the domain it returns what `function` does, or the exponential of that."""

    name: str
    function: str
    exponential: bool
    spec: Spec  # with its arguments
    prefix: str = ""  # of the functions that serve it

    @property
    def domain_tests(self) -> list[str]:
        tests = ["in_domain", "levels_hold"] if self.spec.level_conditions else ["in_domain"]
        return [self.prefix + test for test in tests]


def entries(spec: Spec) -> list[Entry]:
    found = [Entry(f"log_{spec.name}", "log_value", False, spec)]
    found.append(Entry(spec.name, "signed_value" if spec.signed else "log_value", not spec.signed, spec))
    if spec.correction:
        found.append(Entry(correction_name(spec), _TERM + "value", False, spec.correction, _TERM))
    return found


def functions(spec: Spec, lowered: Callable[[Spec], list[ast.FunctionDef]]) -> list[ast.FunctionDef]:
    """The value's and the first-order term's, which share nothing."""
    if spec.correction is None:
        return lowered(spec)
    term = lowered(spec.correction)
    listed = ast.unparse(next(function for function in term if function.name == "log_value").args)
    term += ast.parse(f"def value({listed}): return expm1(log_value({listed}))").body  # type: ignore[arg-type]
    own = {function.name for function in term}
    for function in term:
        function.name = _TERM + function.name
        for node in {part for part in ast.walk(function) if isinstance(part, ast.Name) and part.id in own}:
            node.id = _TERM + node.id
    return lowered(spec) + term


def in_doubles(spec: Spec, quick: bool) -> list[ast.FunctionDef]:
    """`quick` is for a language whose runtime has what recurrences.py calls."""
    found = lower(spec)
    return list(map(optimised, with_quick_path(found, spec) if quick else found))
