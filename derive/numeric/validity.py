"""When to say that the direct path is outside its range."""

from derive.chain.symbols import l, m
from derive.chain.system import System
from derive.numeric.omitted_paths import estimated_ratios

# Between the 1% under which the warning must be quiet and the 10% past which it must fire.
_THRESHOLD = 0.045


_FIRST_ORDER_HOLDS = 0.25


_MOST_PARITIES = 400


def range_warning(system: System) -> str | None:
    """What to tell someone who is about to trust the formulas for this fully numeric system."""
    if system.number(m - l) > _MOST_PARITIES:
        return (
            f"the direct path's error is not estimated beyond {_MOST_PARITIES} parities; it about doubles "
            "with each parity, so the results may be off by orders of magnitude"
        )
    name, ratio = max(estimated_ratios(system).items(), key=lambda item: abs(item[1] - 1))
    if abs(ratio - 1) < _THRESHOLD:
        return None
    side = "higher" if ratio > 1 else "lower"
    if abs(ratio - 1) < _FIRST_ORDER_HOLDS:
        size = f"{name} is about {abs(ratio - 1):.0%} {side} than its formula says"
    else:
        size = "the results may be off by 25% or more, even by orders of magnitude"
    if system.cycle == "published" and system.number(system.threshold) > 0:
        return f"the direct path with the published cycle is outside its range here: {size}"
    return f"the direct path is outside its range here: {size}"
