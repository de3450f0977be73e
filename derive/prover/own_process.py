"""What `check` calls in its own process. Only there may SymPy be tuned."""

from collections.abc import Iterator
from functools import cache, lru_cache
from typing import Any

from sympy.functions.elementary.miscellaneous import MinMaxBase

from derive.prover import verdicts
from derive.prover.outcome import Outcome


def outcomes(*request: Any) -> Iterator[Outcome]:
    _remember_comparisons()
    return verdicts.outcomes(*request)


@cache
def _remember_comparisons() -> None:
    """SymPy compares the branches of a minimum whenever it rebuilds one, which is a third of a proof with a cap."""
    if compare := getattr(MinMaxBase, "_is_connected", None):
        remembering: Any = lru_cache(maxsize=4096, typed=True)(compare.__func__)
        MinMaxBase._is_connected = classmethod(remembering)
