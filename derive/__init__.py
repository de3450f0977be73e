"""Symbolic derivation of the reliability of erasure-coded storage.

`load` describes a system. Its Model derives formulas, and evaluates, optimises, sweeps, plots and simulates it.
`check` and `prove` decide claims. `unavailability` is about a ring of unequal disks, and `critical_mode` about
placements of replicas. Each command of the command line is one call, with `_` for `-` in its flags, whose
result prints as the command does and has `warnings` and `to_dict()`. Bad input raises InputError.

>>> import derive
>>> mttdl = derive.load("clustered", code="2x").derive("mttdl")
>>> mttdl.expr
b/(c*lam**2*n)
>>> round(mttdl.lambdify("math")(n=10, lam=0.01, c=1, b=100))
100000
"""

from importlib import import_module
from typing import TYPE_CHECKING

from derive.support.errors import InputError as InputError
from derive.support.guest import turn

__version__ = "0.1.0"

# Editors and type checkers read the first branch. The second imports each name on first use, so that
# `derive --help` does not pay for SymPy.
if TYPE_CHECKING:
#IMPORTS
else:
    _NAMES = {
#NAMES
    }
    _HOMES = {name: home for home, names in _NAMES.items() for name in names}
    __all__ = ["InputError", *_HOMES]

    def __getattr__(name: str) -> object:
        if name not in _HOMES:
            raise AttributeError(f"module 'derive' has no attribute {name!r}")
        with turn():  # or the caller's SymPy settings would shape the modules' constants
            return getattr(import_module(f"derive.{_HOMES[name]}"), name)

    def __dir__() -> list[str]:
        return __all__
