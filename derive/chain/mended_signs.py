"""Signs that SymPy 1.14 gets wrong, mended for the whole process. They would make min, max and abs collapse."""

from collections.abc import Callable
from typing import Any

import sympy as sp

# (class, property): the answer that SymPy gives without grounds
_GROUNDLESS = {
    (sp.binomial, "nonnegative"): False,  # binomial(a, 3), for a whole a of unknown sign
    (sp.binomial, "integer"): False,  # binomial(a, 1/2)
    (sp.Product, "zero"): True,  # a product of zeros, over a range that may be empty
    (sp.Product, "extended_nonpositive"): True,  # an empty product
}


def _doubting(handler: Callable[[Any], bool | None], groundless: bool) -> Callable[[Any], bool | None]:
    return lambda expr: None if (answer := handler(expr)) is groundless else answer


def mend() -> None:
    for (kind, name), groundless in _GROUNDLESS.items():
        kind._prop_handler[name] = _doubting(kind._prop_handler[name], groundless)
    sp.core.cache.clear_cache()
