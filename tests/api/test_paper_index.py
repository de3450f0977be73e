import re
from pathlib import Path

import pytest

from derive import InputError
from derive.api.claims import chosen_claims
from derive.api.paper_index import Statement, paper_index, papers, tally

STATEMENTS = [x for _, _, some in papers() for x in some]
LAST_NUMBERS = {
    "2010": {"Remark": 1},
    "2017": {"Remark": 9},
    "2018": {"Proposition": 15, "Lemma": 1, "Remark": 14},
    "2023": {"Proposition": 1, "Corollary": 2, "Remark": 8},
}


@pytest.fixture(scope="module")
def expected():
    return {claim.name: claim.expect for claim in chosen_claims([])}


def statuses(verdicts, title):
    page = dict(paper_index(verdicts))["proofs/index.md"].partition(f"## {title}")[2].partition("\n## ")[0]
    return dict(re.findall(r"^\| (.*?) \| \*\*(.*?)\*\* \|", page, re.MULTILINE))


def test_every_numbered_statement_has_a_row():
    numbered = {("2010", x) for x in ("Proposition V.1", "Lemma VI.1", "Lemma VI.2", "Lemma A.1")} | {
        (paper, f"{kind} {number}")
        for paper, kinds in LAST_NUMBERS.items()
        for kind, last in kinds.items()
        for number in range(1, last + 1)
    }
    assert numbered <= {(x.paper, x.label) for x in STATEMENTS}


def test_every_row_names_claims_that_exist_unless_there_is_nothing_to_claim(expected):
    unclaimed = [x for x in STATEMENTS if not x.claims(expected)]
    assert unclaimed == [x for x in STATEMENTS if x.unreadable and not x.says]


def test_every_claim_of_the_papers_shows_in_a_row(expected):
    shown = {name for x in STATEMENTS for name in x.claims(expected)}
    known = {x.paper for x in STATEMENTS}
    assert {name for name in expected if name.split()[0] in known} == shown


@pytest.mark.parametrize("fields", [{}, {"also": ["(2)"]}, {"says": "so", "unreadable": "its end"}])
def test_a_row_without_its_claims_is_refused(fields):
    with pytest.raises(InputError, match="no claim is named 2018"):
        Statement("2018", "Remark 1", **fields).claims(["2018 Remark 10", "2017 Remark 1", "2018 (28)"])


def test_a_label_is_matched_whole():
    names = ["2010 Lemma V.1, step", "2010 Lemma V.10", "2010 (3) and Lemma V.1", "2010 Lemma V.1.2"]
    assert Statement("2010", "Lemma V.1").claims(names) == [names[0], names[2]]


@pytest.mark.parametrize(
    ("verdict", "status"),
    [
        ("proved", "proved"),
        ("checked", "only partly checked"),
        ("unknown", "only partly checked"),
        ("refuted", "refuted"),
    ],
)
def test_one_verdict_moves_the_status_of_its_row_alone(expected, verdict, status):
    before = statuses(expected, "Iliadis (2018)")
    after = statuses(expected | {"2018 Remark 11, and why": verdict}, "Iliadis (2018)")
    assert after == before | {"Remark 11": status}


@pytest.mark.parametrize(
    ("fields", "verdicts", "standing"),
    [
        ({"omits": "half"}, ["proved"], "only partly checked"),
        ({"in_words": "the induction"}, ["proved"], "only partly checked"),
        ({"omits": "half", "unreadable": "the rest"}, ["proved"], "only partly checked"),
        ({}, ["checked"], "only partly checked"),
        ({"unreadable": "half"}, ["proved"], "proved as we reconstruct it"),
        ({"unreadable": "all"}, [], "not checked"),
        ({}, ["unknown"], "not checked"),
    ],
)
def test_a_gap_is_never_plainly_proved(fields, verdicts, standing):
    assert Statement("1", "a", **fields).standing(verdicts) == standing


def test_the_readme_has_the_current_counts(expected):
    readme = " ".join((Path(__file__).parents[2] / "README.md").read_text(encoding="utf-8").split())
    counts = tally(expected, numbered=True)
    assert f"papers have {counts.total()} numbered" in readme
    assert (
        f"proves {counts['proved']} of them, and {counts['proved as we reconstruct it']} more as we reconstruct them"
    ) in readme
    assert f"refutes {counts['refuted']}, " in readme
    assert f"checks {counts['only partly checked']} only in part" in readme
    assert f"{counts['not checked']} are not checked" in readme
    assert f"{len(expected)} claims" in readme
