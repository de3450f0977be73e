"""Units within expressions, and the check of their dimensions."""

from fractions import Fraction

import pytest

from derive import InputError
from derive.chain.dimensions import Units
from derive.chain.symbols import STANDARD, b, d, s
from derive.exact.measures import TIME
from derive.exact.syntax import as_typed, syntax_tree
from derive.inputs import units
from derive.inputs.expressions import Reader

REAL, NORMALISED = Units("years", "bytes"), Units("1/lam", "c")


@pytest.mark.parametrize(
    "text",
    ["7d", "7 days", "10min", "1.5e3h", "10Gb/s", "10Gbps", "100 MB/s", "360GB/h", "18.2TiB", "512B", "8Mbit"]
    + ["2/week", "0.5%/year"],
)
def test_a_unit_means_in_an_expression_what_it_means_in_a_flag(text):
    value, _ = units.measure(text)
    assert Reader(STANDARD, "here").expression(f"2*{text} + 1") == 2 * value + 1
    assert as_typed(syntax_tree(f"2*{text}")) == f"2*{text}".replace(" ", "")


def test_a_division_by_a_symbol_stays_one():
    read = Reader(STANDARD, "here").expression
    assert (read("2/d"), read("4MB / s"), read("30*b"), read("min(5%, 1)")) == (
        2 / d,
        4000000 / s,
        30 * b,
        Fraction(1, 20),
    )


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("m > 2d", "'m' is a pure number, but '2d' is a time"),
        ("delta < 7d + 1", "'7d' is a time, but '1' is a pure number"),
        ("mttdl(declustered, T_s=20TB) > 0", "'T_s' is a time, but '20TB' is an amount of data"),
        ("mttdl(declustered) > 10Gb/s", "is a time, but '10Gb/s' is a bandwidth"),
        ("exp(-7d) < 1", "where a pure number is needed"),
        ("min(b, 1TB) > 0", "'b' is a bandwidth"),
    ],
)
def test_a_wrong_dimension_is_refused_by_name(text, words):
    with pytest.raises(InputError, match=words):
        REAL.checked(syntax_tree(text), {"mttdl": TIME})


@pytest.mark.parametrize(
    "text",
    [
        "c/b < 2d and lam*7d < 1",
        "sqrt(delta*7d) > 0",
        "mttdl(declustered, b=c/1d, delta=0) > 1e6y",
        "sum(s*1h, s, 1, 3) == 6h",
        "c == 2*b",  # without a unit, anything goes
    ],
)
def test_what_is_consistent_passes(text):
    assert as_typed(REAL.checked(syntax_tree(text), {"mttdl": TIME})) == as_typed(syntax_tree(text))


def test_years_and_bytes_do_not_go_with_the_normalised_units():
    for name, text, words in (("delta", "10min", "1/lam"), ("s", "512B", "units of c")):
        with pytest.raises(InputError, match=words):
            NORMALISED.value_of(name, syntax_tree(text))
