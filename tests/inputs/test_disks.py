"""Files in these forms must always open."""

from fractions import Fraction

import pytest

from derive.inputs.disks import read_disks
from derive.support.errors import InputError

RING = [Fraction(15, 10**5)] * 2 + [Fraction(5, 10**5)]


def read(tmp_path, text, encoding="utf-8"):
    (tmp_path / "disks.csv").write_bytes(text.encode(encoding))
    return read_disks(tmp_path / "disks.csv")


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
@pytest.mark.parametrize(
    "text",
    [
        "1.5e-4\n1.5e-4\n5e-5",
        "# rack 1\r\n0.00015\r\n\r\n0.015 %  # old\r\n1/20000\r\n",
        "0,00015\n0,00015\n0,00005\n",
        "1,50E-04\n1,50E-04\n5,00E-05\n",
        "q\n1,5e−4\n1,5e-4\n5e-5\n",
        "0,015%\n0,015%\n0,005%\n",
        "1.5e-4, 1.5e-4, 5e-5",
        "sda 1.5e-4\nsdb 1.5e-4\nsdc 5e-5\n",
        "1,1.5e-4\n2,1.5e-4\n3,5e-5\n",
        "old,2,1.5e-4\nnew,1,5e-5\n",
        "1.5e-4,2\n5e-5,1\n",
        "Name,Count,Unavailability\nold,2,0.015%\nnone,0,1\nnew,1,0.005%\n",
        'disk,q\n"a, left","0,00015"\nb,"0,00015"\nc,"0,00005"\n',
        "sep=;\nRing;;\nPlatte;Nichtverfügbarkeit (%);Anzahl\nalt;0,015;2\nneu;0,005;1\n;;\nTotal;;3\n",
        "#,TB,AFR,unavailability\n7,20,1.5%,1.5e-4\n9,20,1.5%,1.5e-4\n8,16,0.5%,5e-5\n",
        "model\tdisks\tavailability\nA\t2\t99.985%\nB\t1\t99.995%\n",
    ],
)
def test_each_way_of_writing_gives_the_same_ring(tmp_path, text, encoding):
    assert read(tmp_path, text, encoding).unavailabilities == RING


@pytest.mark.parametrize(
    ("encoding", "name"), [("cp1252", "Gerät"), ("cp1251", "диск"), ("cp932", "ディスク")]
)
def test_a_spreadsheet_in_its_own_code_page(tmp_path, encoding, name):
    text = f"name;count;unavailability\n{name};2;0,00015\n{name};1;0,00005\n"
    assert read(tmp_path, text, encoding).unavailabilities == RING


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("", "no disks"),
        ("q\n", "no number"),
        ("1e-4x\n1e-4\n", "line 1"),
        ("nan\n1e-4\n", "line 1"),
        ("1e-4\noops\n1e-4\n", "line 2"),
        ("1e-4\n1.5\n", "no probability"),
        ("1e-4\n-1e-4\n", "no probability"),
        ("1,5e-4\n2,5e-4\n", "ambiguous"),
        ("12,1.5e-4\n8,5e-5\n", "counts or names"),
        ("a,0.1,0.2\nb,0.1,0.2\n", "several columns"),
        ("name,q\na,\nb,1e-4\nc,1e-4\n", "line 2"),
        ("name,q\na,oops\nb,1e-4\nc,1e-4\n", "line 2"),
        ("name,q\na,0,001\n", "decimal commas"),
        ("name,afr\na,1%\n", "MTTR"),
        ("count,q\n2.5,1e-4\n", "whole number"),
        ("count;q\n1.000;0,1\n", "ambiguous"),
        ("count,q\n99999999999,1e-4\n", "limit"),
        ("1e-999999\n", "limit"),
    ],
)
def test_doubtful_files_are_refused(tmp_path, text, cause):
    with pytest.raises(InputError, match=cause):
        read(tmp_path, text)


@pytest.mark.parametrize(
    "text",
    [
        "name,count,unavailability\n-,pcs,%\nold,2,0.015\nnew,1,0.005\n",
        "Ring\nname;TB;q\n;[TB];[-]\na;20;0,00015\nb;20;0,00015\nc;16;0,00005\n",
        "unavailability\n(%)\n0.015\n0.015\n0.005\n",
        "name,count,q\n,-,-\nold,2,1.5e-4\nnew,1,5e-5\n",
        "０．０００１５\n1.5e-4\n５ｅ－５\n",
        "```csv\ncount,q\n2,\x1b[31m1.5e-4\x1b[0m\n1,5e-5\n```\n",
        "| count | q |\n|--:|---|\n| 2 | 1.5e-4 |\n| 1 | 5e-5 |\n",
    ],
)
def test_units_and_what_pasting_adds(tmp_path, text):
    found = read(tmp_path, text)
    assert found.unavailabilities == RING and not found.warnings


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("name,unavailability\n,ppm\na,0.5\n", "unit 'ppm'"),
        ("name,downtime (h/year)\na,0.5\n", "unit 'h/year'"),
        ("name q\n     %\na 0.5\n", "line 2: cannot tell which columns"),
        ("q\n-\n1e-4\n", "line 2"),
        ("99.9\n99.9\n", "uptimes"),
    ],
)
def test_units_that_cannot_be_used_are_named(tmp_path, text, cause):
    with pytest.raises(InputError, match=cause):
        read(tmp_path, text)


def test_the_lines_used_and_skipped_are_said(tmp_path):
    found = read(tmp_path, "Ring\n# new\ncount,q\npcs,%\n2,0.1\n\n1,0.2\nTotal,3\n")
    assert found.lines == "read 2 rows below the header on lines 3-4; skipped lines 1-2, 8"


def test_values_that_look_like_uptimes_get_a_warning(tmp_path):
    (warning,) = read(tmp_path, "99.9%\n" * 3).warnings
    assert "lines 1-3" in warning and "99.9% of the time" in warning and "uptimes" in warning
    assert "line 2" in read(tmp_path, "1e-4\n0.9999\n1e-4\n").warnings[0]
    assert "look like unavailabilities" in read(tmp_path, "uptime\n1e-4\n1e-4\n").warnings[-1]
    assert "uptimes" in read_disks([0.999] * 3).warnings[0]
    assert not read(tmp_path, "1e-4\n1\n0.5\n").warnings  # one dead disk
