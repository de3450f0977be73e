from fractions import Fraction

import pytest

from derive import InputError
from derive.inputs import units

YEAR = 8760 * 3600


@pytest.mark.parametrize(
    ("reader", "texts", "value"),
    [
        (units.size, ["20TB", "20 tb", "20,000 GB", "2e13 bytes", "160Tbit", "20\u00a0TB"], 20 * 10**12),
        (units.size, ["18.2TiB", "18.2 tib"], Fraction(182, 10) * 2**40),
        (units.bandwidth, ["100MB/s", "100 MBps", "0.8Gb/s", "800Mbps", "800 mbps", "360GB/h"], 10**8 * YEAR),
        (units.bandwidth, ["10Gbps", "10Gb/s", "10 Gbit/s"], 10**10 // 8 * YEAR),
        (units.duration, ["876,000h", "876000 hours", "100y", "876k h", "0.876M hours", "876 000 h"], 100),
        (units.duration, ["6.5 days", "6.5d", "156h", "9360min"], Fraction(13, 730)),
        (
            units.annual_rate,
            ["0.405%", "0.405 %", "0.00405", "0.00405/year", "0.405%/yr"],
            Fraction(405, 10**5),
        ),
        (
            units.duration,
            ["1 days 02:55:32", "26:55:32", "1 day, 2:55:32", "26h55m32s"],
            Fraction(96932, YEAR),
        ),
        (units.duration, ["0h46m", "0 days 00:46:00", "45m60s"], Fraction(2760, YEAR)),
        (units.number, ["75%", "3/4", "0.75", ".75", "7.5e-1", "3 / 4"], Fraction(3, 4)),
        (units.code, ["8+3", "8 + 3", "k=8,m=3", "m=3 k=8", "RS(8+3)"], (8, 3)),
        (units.code, ["raid5:8", "RAID-5:8"], (7, 1)),
        (units.code, ["raid6:12"], (10, 2)),
        (units.code, ["3x", "3×"], (1, 2)),
    ],
)
def test_spellings(reader, texts, value):
    assert [reader(text) for text in texts] == [value] * len(texts)


@pytest.mark.parametrize(
    ("reader", "text", "readings"),
    [
        (units.code, "RS(14,10)", ["10+4", "14+10"]),
        (units.code, "RS(6,3)", ["3+3", "6+3"]),
        (units.annual_rate, "1", ["1%", "100%"]),
        (units.annual_rate, "0,405%", ["0.405%"]),
        (units.size, "20", ["20GB", "20TB"]),
        (units.size, "20T", ["20TB", "20TiB"]),
        (units.size, "20Tb", ["bytes", "bits"]),
        (units.duration, "1,5h", ["1.5h", "15h"]),
        (units.duration, "0,500h", ["0.500h"]),
        (units.duration, "19:07", ["19:07:00", "0:19:07"]),
        (units.duration, "1y6m", ["2h46min"]),
        (units.duration, "10m", ["minutes", "months"]),
        (units.bandwidth, "100mb/s", ["MB/s", "Mb/s"]),
    ],
)
def test_what_is_ambiguous_is_refused_with_its_readings(reader, text, readings):
    with pytest.raises(InputError) as refusal:
        reader(text)
    assert all(reading in str(refusal.value) for reading in readings)


@pytest.mark.parametrize(
    "text",
    [
        "1 in 10^15",
        "<1 per 10^15 bits",
        "10^-15",
        "1/10^15",
        "1x10^-15",
        "1 × 10⁻¹⁵",
        "≤10 in 10^16",
        "1e-15 per bit",
    ]
    + ["1 sector per 10E15", "1 error per 1E15 bits read", "1 per 10E15, max", "1 in 1,000,000,000,000,000"],
)
def test_a_data_sheets_error_rate(text):
    assert units.error_rate(text)[0] * 10**15 == 1


def test_a_data_sheets_other_figures():
    assert (
        units.duration("2.5x10^6 hours")
        == units.duration("up to 2.5 Million hours")
        == units.duration("2500000h")
    )
    assert (
        units.annual_rate("<0.35% AFR") == units.annual_rate("0.35% per year") == units.annual_rate("0.0035")
    )
    assert units.size("20 terabytes") == units.size("20TB")
    assert units.bandwidth("up to 285 MB per second") == units.bandwidth("285MB/s")


@pytest.mark.parametrize(
    ("words", "hint"),
    [
        (["--bandwidth", "150M/s"], "150MB/s"),
        (["--bandwidth", "150MB"], "150MB/s"),
        (["--network", "10GbE"], "10Gb/s"),
        (["--mttr", "1d"], "'--rebuild-time'"),
        (["--ure", "1e-15"], "'--bit-error'"),
        (["--latex"], "'--format latex'"),
        (["--mtbf=1y"], "'--mttf'"),
        (["--mttf", "2.5M"], "2.5M hours"),
        (["--delay", "600"], "600s"),
        (["--bit-error", "1 in 1014"], "10^14"),
    ],
)
def test_a_hint_names_what_was_meant(refused, words, hint):
    assert hint in refused("formula mttdl", *words)


def test_an_odd_reading_is_said_and_an_expression_keeps_its_own(cli):
    assert "10^15" in cli("formula p_dl --bit-error", "1 sector per 10E15").err
    assert cli("formula e_t --set n=1/2*10^3").out == cli("formula e_t --devices 500").out
