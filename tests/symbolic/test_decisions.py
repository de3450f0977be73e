import pytest
import sympy as sp

from derive import InputError
from derive.symbolic import mended
from derive.symbolic.decisions import decided

TINY = sp.Rational(1, 10**150)
NEARLY_ONE = sp.log(1 + TINY) / TINY  # a little less; SymPy's floats make it 0
x = sp.Symbol("x", positive=True)


@pytest.mark.parametrize(
    ("function", "args", "expected"),
    [
        (sp.floor, [5 * NEARLY_ONE], 4),
        (sp.ceiling, [5 * NEARLY_ONE], 5),
        (sp.floor, [sp.exp(-TINY)], 0),
        (sp.ceiling, [sp.log(1000) / sp.log(10)], 3),
        (sp.Min, [NEARLY_ONE, sp.S.Half], sp.S.Half),
        (sp.Min, [NEARLY_ONE, x, sp.S.Half], sp.Min(x, sp.S.Half)),
        (mended.Min, [NEARLY_ONE, sp.S.Half], sp.S.Half),
        (sp.Max, [sp.S.Half, NEARLY_ONE], NEARLY_ONE),
        (sp.Abs, [sp.S.Half - NEARLY_ONE], NEARLY_ONE - sp.S.Half),
        (sp.Gt, [NEARLY_ONE, sp.S.Zero], sp.true),
        (sp.Eq, [NEARLY_ONE, sp.S.One], sp.false),
        (sp.Le, [sp.log(8) / sp.log(2), sp.S(3)], sp.true),
        (sp.floor, [x], None),
        (sp.Min, [sp.oo, sp.pi], None),
        (sp.exp, [sp.pi], None),
    ],
)
def test_decisions(function, args, expected):
    assert decided(function, args) == expected


def test_what_cannot_be_decided_is_not_guessed():
    hair = sp.exp(-(10**9))
    assert isinstance(decided(sp.Lt, [1 - hair, sp.S.One]), sp.Lt)
    with pytest.raises(InputError, match="cancels past all precision"):
        decided(sp.floor, [1 - hair])
