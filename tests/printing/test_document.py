"""The renderers of a document, and every result as LaTeX."""

import re

import pytest

import derive
from derive.printing import document as doc
from derive.printing.renderers import as_latex, as_markdown, as_text

ODD = r"Gehäuse 50% $x_1$ & \input{nothing} *a* <b> [1] | 雪"
SITE = {"code": "8+3", "devices": 96, "capacity": "20TB", "bandwidth": "100MB/s", "afr": "1%"}
WORDS = doc.Paragraph((ODD,))
BLOCKS = [
    ODD,
    WORDS,
    doc.Paragraph((doc.Strong(ODD), doc.Math("x", "x"), "")),
    doc.Heading(ODD),
    doc.Items([[ODD]]),
    doc.Table([[ODD, "a"], [ODD, doc.Math("x", "x")]], has_header=True),
    doc.LongTable([ODD], [[[ODD, ODD]]]),
    doc.Legend([(doc.Math("x", "x"), ODD)]),
    doc.Propositions([doc.Proposition((WORDS,), (WORDS,), (WORDS,), "refuted", ODD)]),
    doc.Together([ODD, doc.Comment(f"first\n{ODD}")]),
]


def test_a_users_text_stays_text_in_every_block(pdflatex):
    for block in BLOCKS:
        assert ODD in as_text.render([block])
        page = as_markdown.render([block])
        assert "Gehäuse" in page and "雪" in page and not re.search(r"\$x_1|\\input|\*a\*|<b>|\[1\]", page)
    source = as_latex.render([*BLOCKS, doc.Code(ODD + "\n\n  \\end{verbatim}")])
    assert r"Geh\"{a}use 50\% \$x\_1\$" in source
    pdflatex(source, packages="amsthm,graphicx,longtable")


@pytest.mark.parametrize("name", ["Gehäuse", "стойка", "$5 rack_2 & 10% {more}"])
def test_a_kind_of_failure_keeps_its_name(pdflatex, name):
    model = derive.load({"failure": [{"name": name, "at_risk": "1", "share": "1/2", "rate": "lam/10"}]})
    sheet = model.formula("e_t", steps=True)
    assert f"2 for {name} failures" in " ".join(str(sheet).split())
    assert f"2 for {as_markdown.render([name])} failures" in sheet._repr_markdown_()
    assert f"2 for {as_latex.render([doc.Paragraph((name,))])} failures" in sheet.to_latex()
    pdflatex(sheet.to_latex())


def test_results_fit_one_column_of_two(pdflatex):
    site, pair = derive.load(**SITE), derive.load("clustered", code="2x", devices=12, rho=0.001)
    results = [
        site.eval(),
        site.formula("mttdl"),
        site.sweep("p_dl", vary={"devices": [20, 40]}),
        pair.markov(),
        derive.models(),
        derive.models("msr"),
        derive.critical_mode(code="2x", devices=12, rho=0.001),
        derive.unavailability(formula="identical", code="2+1", set={"q": 0.1}, steps=True),
    ]
    source = "\n\n".join(result.to_latex() for result in results)
    assert r"3.168 \times 10^{13}" in source and "At the values given: 0.028" in source
    assert "Overfull" not in pdflatex(source, "twocolumn", packages="graphicx")


def test_a_table_wraps_only_where_it_must():
    table = doc.Table([["mttdl", "the mean time from a whole system to its first loss of any data"]])
    assert as_latex.render([table], 225).count(r"\parbox") == 1
    assert r"\parbox" not in as_latex.render([table], 500)


def test_latex_is_what_the_format_prints():
    model = derive.load("symmetric")
    assert model.formula("mttdl").to_latex(120) == str(model.formula("mttdl", format="latex", width=120))
    assert model.formula("mttdl").to_latex(120) != model.formula("mttdl").to_latex(1000)
    with pytest.raises(derive.InputError, match="in points"):
        model.formula("mttdl").to_latex(0.5)
