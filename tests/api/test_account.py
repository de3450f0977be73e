import re

import derive
from derive.api.claims import chosen_claims


def written(tmp_path, *names):
    derive.prove(*names, output=tmp_path)
    return [(tmp_path / "proofs" / name).read_text(encoding="utf-8") for name in ("README.md", "section.tex")]


def test_the_papers_claims_stand_under_their_paper_and_statement(tmp_path):
    page, section = written(tmp_path, "2018 (68)", "2017 (70)", "2017 Remark 2", "Hosts: of one")
    assert re.findall("^#{2,} .*", page, re.MULTILINE) == [
        "## Iliadis and Venkatesan (2017)",
        "### Remark 2",
        "#### 2017 Remark 2: proved",
        "### Remark 8",
        "#### 2017 (70): proved",
        "## Iliadis (2018)",
        "### (68)",
        "#### 2018 (68): proved",
        "## Beyond the papers",
        "### Hosts: of one device each, they add to its rate: proved",
    ]
    assert section.count(r"\begin{proposition}") == 4
    assert "copy" not in page + section


def test_only_the_index_speaks_of_our_copies():
    assert [claim.name for claim in chosen_claims([]) if re.search("[Oo]ur cop(y|ies)", claim.note)] == []


def test_like_cases_are_the_parts_of_one_proposition(tmp_path):
    (tmp_path / "mine.py").write_text(
        "import derive\n"
        "derive.claim('2018 Remark 1, once', 'x + 1 > x', note='Of both.')\n"
        "derive.claim('2018 Remark 1, not so', 'x > 1', expect='refuted')\n"
        "derive.claim('2018 Remark 1, 50% (1, 2)', 'x + 2 > x', note='Of both.')\n"
        "derive.claim('2018 Remark 1, again', 'x + 1 > x', note='Of one.')\n"
    )
    page, section = written(tmp_path, tmp_path / "mine.py")
    assert "Iliadis" not in page  # a user's name is not taken for a paper's statement
    assert section.count(r"\begin{proposition}") == 1 and section.count("False claim") == 1
    for shown in (
        r"\emph{(b)} \textbf{50\% (1, 2).}",
        "As for (a).",
        "On (a), (b): Of both.",
        "On (c): Of one.",
    ):
        assert section.count(shown) == 1
