"""The value of an expression of metric calls over arrays, from the values of its calls."""

import operator
from collections.abc import Callable, Mapping
from functools import reduce
from typing import Any

import numpy as np
import sympy as sp
from flint import fmpq

from derive.kernels.in_process import array_function
from derive.studies.wide import Wide, tidied, wide

_OPERATIONS: dict[Any, Callable[..., Wide]] = {
    sp.Add: lambda *terms: reduce(lambda so_far, term: tidied(so_far + term), terms),
    sp.Pow: operator.pow,
    sp.Abs: operator.abs,
    sp.log: Wide.log,
    sp.exp: Wide.exp,
    sp.Min: lambda *args: reduce(Wide.min, args),
    sp.Max: lambda *args: reduce(Wide.max, args),
}


def value_of(expr: sp.Expr, known: Mapping[sp.Symbol, Wide], otherwise: Callable[[sp.Expr], Any]) -> Wide:
    """`otherwise` gives the doubles of a part that holds none of the `known` symbols."""

    def of(part: sp.Expr) -> Wide:
        if part in known:
            return known[part]
        if part.is_Rational:
            return wide(fmpq(part.p, part.q))
        if not part.has(*known):
            return wide(otherwise(part))
        if part.is_Mul:
            above, below = (map(of, sp.Mul.make_args(side)) for side in sp.fraction(part, exact=True))
            return tidied(reduce(operator.mul, above) / reduce(operator.mul, below))
        args = list(map(of, part.args))
        for kind, operation in _OPERATIONS.items():
            if isinstance(part, kind):
                return operation(*args)
        names = sp.symbols(f"x:{len(args)}", real=True)
        doubles = np.broadcast_arrays(*(arg.double for arg in args))
        is_known = np.isfinite(doubles).all(axis=0)
        found = array_function(part.func(*names), names, False)(
            *(np.where(is_known, argument, 1) for argument in doubles)
        )
        return wide(np.where(is_known, found, np.nan))

    return of(expr)
