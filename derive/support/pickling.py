"""Pickling and copying objects that hold SymPy's expressions.

SymPy would evaluate each anew: it would multiply out what was kept apart, and decide conditions by its unsound facts.
"""

import io
import pickle
from functools import partial
from typing import Any

from derive.support.guest import guest

# By name, as some commands never import SymPy.
_KEPT_AS_THEY_STAND = {"Add", "Mul", "Piecewise", "Min", "Max", "Abs", "floor", "ceiling", "Mod"}


class _Pickler(pickle.Pickler):
    def reducer_override(self, value: Any) -> Any:
        kind: Any = type(value)
        is_sympys = str(kind.__module__).startswith("sympy.")
        if is_sympys and (kind.__name__ in _KEPT_AS_THEY_STAND or hasattr(kind, "rel_op")):
            return partial(kind, evaluate=False), value.args
        return NotImplemented


def dumps(value: Any) -> bytes:
    """For `pickle.loads`."""
    buffer = io.BytesIO()
    _Pickler(buffer).dump(value)
    return buffer.getvalue()


@guest
class RebuiltInTurn:
    """Its expressions come back as they were, whatever the caller has set in SymPy."""

    def __getstate__(self) -> bytes:
        return dumps(vars(self))

    def __setstate__(self, state: bytes) -> None:
        vars(self).update(pickle.loads(state))
