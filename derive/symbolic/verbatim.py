"""Pickling expressions as they stand. SymPy would evaluate them anew, and so multiply out what was kept apart."""

import io
import pickle
from functools import partial
from typing import Any

import sympy as sp


class _Pickler(pickle.Pickler):
    def reducer_override(self, value: Any) -> Any:
        kind: Any = type(value)
        if kind in (sp.Add, sp.Mul, sp.Abs, sp.Piecewise):
            return partial(kind, evaluate=False), value.args
        return NotImplemented


def dumps(value: Any) -> bytes:
    """For `pickle.loads`."""
    buffer = io.BytesIO()
    _Pickler(buffer).dump(value)
    return buffer.getvalue()
