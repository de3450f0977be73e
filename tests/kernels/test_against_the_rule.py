"""The kernels of random systems, in every language, give what the rule on numbers gives."""

from functools import cache

import mpmath
import pytest

from derive.kernels.spec import spec_of
from tests.cases import random_case
from tests.kernels.runners import RUNNERS

# (seed, order, whether it is a ratio). The printed pages of the same cases are read back too.
FEW = ((0, 0, False), (4, 0, False), (1, 1, False), (2, 0, True))
MANY = (
    *((seed, 0, False) for seed in range(5, 15)),
    *((seed, 1, False) for seed in (2, 3, 10)),
    *((seed, 0, True) for seed in (3, 4, 6, 10)),
    (0, 1, True),
)


@cache
def kernel_case(seed, order, is_ratio):
    """Its Spec, one row of arguments, and the logarithm there."""
    case = random_case(seed, order, is_ratio)
    case = case._replace(given="code") if case.given == "everything" else case
    spec, point = spec_of(case.model.derive(case.text, order=case.order)._result), case.point
    return spec, [[point[symbol] for symbol in spec.arguments]], float(mpmath.log(case.wanted))


@pytest.mark.parametrize("language", RUNNERS)
@pytest.mark.parametrize(
    "chosen", [pytest.param(FEW, id="few"), pytest.param(MANY, id="many", marks=pytest.mark.long)]
)
def test_a_kernel_gives_the_rules_number(chosen, language, tmp_path, tool):
    cases = {key: kernel_case(*key) for key in chosen}
    cases = {key: case for key, case in cases.items() if case[0].arguments}  # a ratio may be a constant
    found = dict(zip(cases, map(float, RUNNERS[language](cases, language, tmp_path, tool)), strict=True))
    wanted = {key: logarithm for key, (_, _, logarithm) in cases.items()}
    assert found == pytest.approx(wanted, abs=1e-13 if language == "mpmath" else 1e-10)
