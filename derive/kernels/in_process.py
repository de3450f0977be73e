"""Kernels as functions in this process."""

import inspect
import math
import sys
from collections.abc import Callable, Collection, Iterable, Mapping
from functools import lru_cache
from typing import Any

import sympy as sp

from derive.kernels.backends import python
from derive.kernels.spec import Spec
from derive.support.errors import InputError, unknown
from derive.support.guest import turn

MODULES = ("mpmath", "math", "numpy")
_LOG_RANGE = (math.log(sys.float_info.min), math.log(sys.float_info.max))


def loaded(spec: Spec, module: str) -> dict[str, Any]:
    """The kernel's namespace. Of users' text, its code holds only checked identifiers."""
    return _run(_source(spec, module), spec.name)


def _source(spec: Spec, module: str) -> str:
    if module not in MODULES:
        raise unknown("module", module, MODULES)
    return python.source(spec, module)


@lru_cache(maxsize=256)
def array_function(expr: sp.Expr, arguments: tuple[sp.Symbol, ...], exactly: bool) -> Callable[..., Any]:
    """A small expression over arrays of doubles, with no domain. With `exactly`, a fraction is rounded only once."""
    return _run(python.value_source(expr, list(arguments), exactly), "value")["value"]


def _run(source: str, name: str) -> dict[str, Any]:
    namespace: dict[str, Any] = {}
    exec(compile(source, f"<{name} kernel>", "exec"), namespace)
    return namespace


class NumericFunction:
    """Takes the arguments by name or in order. Other names in `ignored` may be given too, at their `fixed` values.

    It pickles as its kernel's source.
    """

    def __init__(
        self,
        spec: Spec,
        module: str,
        log: bool,
        ignored: Collection[str] = (),
        fixed: Collection[tuple[str, float]] = (),
    ) -> None:
        self._source, self._name, self._signed = _source(spec, module), spec.name, spec.signed
        self._module, self._log, self._ignored, self._fixed = module, log, list(ignored), list(fixed)
        self._meant = dict(
            zip(python.public_names(spec), (symbol.name for symbol in spec.arguments), strict=True)
        )
        kind = inspect.Parameter.POSITIONAL_OR_KEYWORD
        self.__signature__ = inspect.Signature([inspect.Parameter(name, kind) for name in self._meant])
        self.__name__ = f"log_{spec.name}" if log else spec.name
        self._kernel = _run(self._source, self._name)

    def __getstate__(self) -> dict[str, Any]:
        return {name: value for name, value in vars(self).items() if name != "_kernel"}

    def __setstate__(self, state: dict[str, Any]) -> None:
        vars(self).update(state, _kernel=_run(state["_source"], state["_name"]))

    def __repr__(self) -> str:
        return f"<{self._module} function {self.__name__}{self.__signature__}>"

    def __call__(self, /, *listed: Any, **named: Any) -> Any:
        kernel, ordered = self._kernel, self._ordered(listed, named)
        if self._module == "mpmath":
            with turn():  # kernels in doubles share nothing, and so may run side by side
                return kernel[self.__name__](*ordered)
        if self._log:
            return kernel[self.__name__](*ordered)
        if not self._signed:
            return _within_doubles(self._name, kernel[f"log_{self._name}"](*ordered), self._module)
        size = kernel["_apply"](*kernel["_DOMAIN"], kernel["log_size"], False, *ordered)
        _within_doubles(self._name, size, self._module)
        return kernel[self._name](*ordered)

    def _ordered(self, listed: tuple[Any, ...], named: Mapping[str, Any]) -> list[Any]:
        names = list(self._meant.values())
        given = {self._meant.get(name, name): value for name, value in named.items()}
        if len(listed) > len(names) or given.keys() & names[: len(listed)]:
            raise InputError(f"{self._name} takes {', '.join(names) or 'nothing'}; give each once")
        given |= dict(zip(names, listed, strict=False))
        if strangers := sorted(given.keys() - {*names, *self._ignored}):
            raise unknown("symbol", strangers[0], names or self._ignored)
        if missing := [name for name in names if name not in given]:
            raise InputError(f"no value for {', '.join(missing)}; give {missing[0]}=...")
        for name, value in self._fixed:
            if name in given and name not in names and _differs(given[name], value):
                raise InputError(
                    f"{name} is fixed at {value:g} in this model; load it with another value, or none"
                )
        return [given[name] for name in names]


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
