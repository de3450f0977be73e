"""Text that SymPy has changed the value of is refused. The faults here are planted."""

import pytest
import sympy as sp

from derive.chain.symbols import STANDARD
from derive.exact import calculator
from derive.inputs import expressions
from derive.inputs.expressions import Reader
from derive.support.errors import InputError
from derive.support.guest import turn


@pytest.fixture(autouse=True)
def with_sympys_known_faults_mended():
    with turn():
        yield


def test_it_knows_every_function():
    assert calculator.FUNCTIONS.keys() == expressions.FUNCTIONS.keys()


@pytest.mark.parametrize(
    ("text", "name", "fault"),
    [
        ("b*min(1, 100/(n*l))", "min", lambda first, *_: first),
        ("floor(2^m/6)", "floor", sp.Id),
        ("sum(abs(j - 2), j, 1, u)", "abs", sp.Id),
        ("ceil(exp(1e-20))", "ceil", sp.floor),
    ],
)
def test_a_wrong_value(monkeypatch, text, name, fault):
    Reader(STANDARD, "rate").expression(text)
    monkeypatch.setitem(expressions.FUNCTIONS, name, (fault, 1, 2))
    with pytest.raises(InputError, match="simplifies this wrongly"):
        Reader(STANDARD, "rate").expression(text)
    with pytest.raises(InputError, match="simplifies this wrongly"):
        Reader(STANDARD, "requires").condition(f"n > 5 or {text} > b")


@pytest.mark.parametrize(
    "text", ["0*log(m - l)", "sqrt(u - 2)^2", "sum((j - 2)/(j - 2), j, 1, u)", "0*gamma(d)"]
)
def test_a_lost_obligation(monkeypatch, text):
    Reader(STANDARD, "rate").expression(text)
    monkeypatch.setattr(Reader, "need", lambda *_: None)
    with pytest.raises(InputError, match="simplifies this wrongly"):
        Reader(STANDARD, "rate").expression(text)
