"""The functions of a kernel's file, in the loop form, and the public functions that call them."""

import ast
from typing import NamedTuple

from derive.kernels.passes import optimised
from derive.kernels.recurrences import with_quick_path
from derive.kernels.signed import lower
from derive.kernels.spec import Spec


class Entry(NamedTuple):
    """A public function. Within the domain it returns what `function` does, or the exponential of that."""

    name: str
    function: str
    exponential: bool = False


def entries(spec: Spec) -> list[Entry]:
    value = Entry(spec.name, "signed_value") if spec.signed else Entry(spec.name, "log_value", True)
    return [Entry(f"log_{spec.name}", "log_value"), value]


def domain_tests(spec: Spec) -> list[str]:
    return ["in_domain", "levels_hold"][: 1 + bool(spec.level_conditions)]


def in_doubles(spec: Spec, quick: bool) -> list[ast.FunctionDef]:
    """`quick` is for a language whose runtime has what recurrences.py calls."""
    functions = lower(spec)
    return list(map(optimised, with_quick_path(functions, spec) if quick else functions))
