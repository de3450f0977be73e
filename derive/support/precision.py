"""An mpmath context of our own, so that the caller's precision is neither used nor changed.

Arithmetic has the precision of its left operand's context: `mp.convert` takes a number in, and
`ordinary` hands one out. Both are exact. Threads share the context by taking turns (see `guest`).
"""

from typing import Any

import mpmath

from derive.support.formattable import Formattable

mp = mpmath.MPContext()
Real = Any  # a number of that context


def ordinary(value: Real) -> mpmath.mpf:
    return Formattable.of(mp.convert(value)._mpf_)
