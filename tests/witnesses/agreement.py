import math

from derive.chain.laws import read_law
from derive.witnesses.simulation import simulate

SURE = {"seconds": 600}  # so that only the precision stops a run, and a result does not depend on load


def assert_agree(system, precision=0.03):
    """Within 3.3 standard errors, so that a hundred comparisons pass nine times in ten."""
    runs = [
        simulate(system, precision=precision, lifetime=x, **SURE) for x in (None, read_law("exponential"))
    ]
    for name, one in runs[0].metrics.items():
        other = runs[1].metrics[name]
        margin = math.hypot(one.high / one.value - 1, other.high / other.value - 1)
        assert abs(math.log(one.value / other.value)) < margin * 3.3 / 1.96, name
