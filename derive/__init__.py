"""Symbolic derivation of the reliability of erasure-coded storage."""

from importlib import import_module
from typing import Any

from derive.support.errors import InputError
from derive.support.guest import turn

__version__ = "0.1.0"

# Imported on first use, so that `derive --help` does not pay for SymPy.
_HOMES = {
    "load": "derive.api.model",
    "Model": "derive.api.model",
    "Formula": "derive.api.formula",
    "symbol": "derive.api.formula",
    "latex": "derive.api.formula",
    "models": "derive.api.catalogue",
    "check": "derive.api.claims",
    "claim": "derive.api.claims",
    "prove": "derive.api.claims",
    "unavailability": "derive.api.ring",
    "critical_mode": "derive.api.replicas",
    "build_output": "derive.build.plan",
}

__all__ = ["InputError", *_HOMES]


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module 'derive' has no attribute {name!r}")
    with turn():  # or the caller's SymPy settings would shape the modules' constants
        return getattr(import_module(_HOMES[name]), name)


def __dir__() -> list[str]:
    return __all__
