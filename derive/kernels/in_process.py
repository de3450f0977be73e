"""Kernels as functions in this process."""

import inspect
import math
import sys
from collections.abc import Callable, Collection, Iterable, Mapping
from functools import lru_cache
from typing import Any

import sympy as sp

from derive.kernels import python
from derive.kernels.spec import Spec
from derive.support.errors import InputError, unknown

MODULES = ("mpmath", "math", "numpy")
_LOG_RANGE = (math.log(sys.float_info.min), math.log(sys.float_info.max))


def loaded(spec: Spec, module: str) -> dict[str, Any]:
    """The kernel's namespace. Of users' text, its code holds only checked identifiers."""
    if module not in MODULES:
        raise unknown("module", module, MODULES)
    return _run(python.source(spec, module), spec.name)


@lru_cache(maxsize=256)
def array_function(expr: sp.Expr, arguments: tuple[sp.Symbol, ...], exactly: bool) -> Callable[..., Any]:
    """A small expression over arrays of doubles, with no domain. With `exactly`, a fraction is rounded only once."""
    return _run(python.value_source(expr, list(arguments), exactly), "value")["value"]


def _run(source: str, name: str) -> dict[str, Any]:
    namespace: dict[str, Any] = {}
    exec(compile(source, f"<{name} kernel>", "exec"), namespace)
    return namespace


def numeric_function(
    spec: Spec,
    module: str,
    log: bool,
    ignored: Collection[str] = (),
    fixed: Mapping[str, float] | None = None,
) -> Callable[..., Any]:
    """Takes the arguments by name or in order. Other names in `ignored` may be given too, at their `fixed` values."""
    kernel = loaded(spec, module)
    names, spellings = [symbol.name for symbol in spec.arguments], python.public_names(spec)
    meant = dict(zip(spellings, names, strict=True))

    def function(*listed: Any, **named: Any) -> Any:
        given = {meant.get(name, name): value for name, value in named.items()}
        if len(listed) > len(names) or given.keys() & names[: len(listed)]:
            raise InputError(f"{spec.name} takes {', '.join(names) or 'nothing'}; give each once")
        given |= dict(zip(names, listed, strict=False))
        if strangers := sorted(given.keys() - {*names, *ignored}):
            raise unknown("symbol", strangers[0], names or ignored)
        if missing := [name for name in names if name not in given]:
            raise InputError(f"no value for {', '.join(missing)}; give {missing[0]}=...")
        for name, value in (fixed or {}).items():
            if name in given and name not in names and _differs(given[name], value):
                raise InputError(
                    f"{name} is fixed at {value:g} in this model; load it with another value, or none"
                )
        ordered = [given[name] for name in names]
        if module == "mpmath" and not log:
            return kernel[spec.name](*ordered)
        logarithm = kernel[f"log_{spec.name}"](*ordered)
        return logarithm if log else _within_doubles(spec.name, logarithm, module)

    kind = inspect.Parameter.POSITIONAL_OR_KEYWORD
    signature = inspect.Signature([inspect.Parameter(name, kind) for name in spellings])
    function.__name__ = f"log_{spec.name}" if log else spec.name
    function.__dict__["__signature__"] = signature
    return function


def _differs(given: Any, fixed: float) -> bool:
    if isinstance(given, Iterable) and not isinstance(given, str) and getattr(given, "ndim", None) != 0:
        return any(_differs(item, fixed) for item in given)
    return not math.isclose(float(given), fixed)


def _within_doubles(name: str, logarithm: Any, module: str) -> Any:
    """The exponential, unless that would pass for 0 or infinity."""
    low, high = _LOG_RANGE
    beyond = ((logarithm < low) & (logarithm > -math.inf)) | (logarithm > high)
    if beyond if module == "math" else beyond.any():
        raise OverflowError(f"{name} is beyond the range of a double here; use log=True, or mpmath")
    if module == "math":
        return math.exp(logarithm)
    import numpy

    return numpy.exp(logarithm)
