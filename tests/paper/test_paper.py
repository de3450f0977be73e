import re

import pytest

import derive
from derive.api import design as designs
from derive.paper import curves, findings
from derive.paper.article import Request, drafted
from derive.paper.subject import Subject

LOCAL = {"parameters": {"g": "reads"}, "rebuild": {"rate": "at_risk*b/(g + 1)"}}
SITE = {"code": "4+2", "devices": 24, "capacity": "20TB", "bandwidth": "100MB/s", "afr": "1%"}
QUICK = {"workers": 1, "precision": "10%"}


def loaded(model=LOCAL, **flags):
    return derive.load(model, **flags)


def subject_of(model, against=None):
    return Subject(model._flags, against, None)


def text_of(folder):
    return "".join(path.read_text(encoding="utf-8") for path in sorted(folder.glob("*.tex")))


def test_a_paper_has_the_results_of_the_other_commands(tmp_path):
    model = loaded(LOCAL | {"description": r"50% of $x_1 \end{document}"}, **SITE, set={"g": 2})
    paper = model.paper(tmp_path, against="declustered", **QUICK)
    assert [(verdict.claim, verdict.verdict) for verdict in paper.propositions] == [
        ("mttdl(model, g=g+x) < mttdl(model)", "proved"),
        ("eafdl(model, g=g+x) > eafdl(model)", "proved"),
        ("mttdl(model) >= mttdl(declustered)", "refuted"),
        ("mttdl(model) <= mttdl(declustered)", "refuted"),
        ("eafdl(model) <= eafdl(declustered)", "refuted"),
        ("eafdl(model) >= eafdl(declustered)", "refuted"),
    ]
    part = {name: (tmp_path / name).read_text() for name in paper.files if name.endswith(".tex")}
    assert r"\left(\frac{l + 1}{g + 1}\right)^{m - l}" in part["gain.tex"]
    assert f"${(5 / 3) ** 2:.2f}$ times the baseline's" in part["values.tex"]
    for value in (model.eval()["mttdl"], model.simulate(**QUICK)["mttdl"].value):
        digits, _, power = f"{float(value):.3e}".partition("e")
        assert rf"{digits} \times 10^{{{int(power)}}}" in part["values.tex"]
    assert r"50\% of \$x\_1" in part["design.tex"] and "B_{" not in part["notation.tex"]
    for name, source in part.items():  # so that each can be input alone
        assert set(re.findall(r"\\ref\{(.*?)\}", source)) <= set(re.findall(r"\\label\{(.*?)\}", source)), (
            name
        )
    examples = re.findall(r"With \$g = ([\d.]+)\$, \$\{\\mathrm\{MTTDL", part["propositions.tex"])
    assert [float(reads) > 4 for reads in examples] == [True, False]


def test_without_numbers_it_says_what_to_give_and_keeps_the_authors_text(cli, refused, tmp_path):
    first = cli("paper --placement clustered -o", tmp_path)
    assert "--code 8+3" in first.err and "--against" in first.err and not (tmp_path / "values.tex").exists()
    before = text_of(tmp_path).replace((tmp_path / "text.tex").read_text(), "mine")
    (tmp_path / "text.tex").write_text("mine")
    assert "paper.tex" in cli("paper --placement clustered --json -o", tmp_path).json["files"]
    assert text_of(tmp_path) == before
    (tmp_path / "formulas.tex").write_text("mine too")
    assert "was not written by derive paper" in refused("paper --placement declustered -o", tmp_path)
    assert text_of(tmp_path).count("clustered chain") == 1 and "declustered chain" not in text_of(tmp_path)


@pytest.mark.parametrize(
    ("flags", "words"),
    [
        ("--against nowhere", "unknown placement 'nowhere'"),
        ("--against declustered", "is the declustered baseline itself"),
        ("--class book", "unknown class"),
        ("--claims absent.py", "is no file"),
        ("--precision 0", "--precision"),
        ("--timeout 0", "--timeout"),
        ("--against clustered --superscript clus", "cannot name the design"),
        ("--code 8+3 --devices 60 --pgs-per-device 100", "a paper cannot have --pgs-per-device"),
    ],
)
def test_refusals(refused, tmp_path, flags, words):
    assert words in refused(f"paper {flags} -o", tmp_path / "paper") and not (tmp_path / "paper").exists()


CODE = {"parameters": {"t": "extra"}, "code": {"length": "l + 2 + t", "tolerates": "2", "lost": "1"}}
SHELVES = {"failure": [{"at_risk": "12 - u", "rate": "lam/7", "share": "(m - u)/(12 - u)"}]}


@pytest.mark.parametrize(
    ("model", "flags", "against"),
    [
        (LOCAL, {"set": {"g": 2, "k": "6*g"}, "network": "1Gb/s", "delay": "1h"}, "symmetric"),
        (LOCAL, {"set": {"g": 2}, "domains": 12, "domain_afr": "1%"}, "clustered"),
        (LOCAL, {"set": {"g": 2}, "code": "raidz2:8", "lazy": 1}, "clustered"),
        (CODE, {"set": {"t": 1, "l": 5}, "code": None}, "declustered"),
        (SHELVES, {"rebuild": "msr", "scrub": "7d", "latent_rate": "0.1/year"}, "declustered"),
        ("msr", {"rebuild_law": "weibull:2", "loss": "codeword"}, "declustered"),
    ],
)
@pytest.mark.mostly_long
def test_the_baseline_is_what_a_claim_means_by_its_name(model, flags, against):
    subject = subject_of(loaded(model, **SITE | flags), against)
    ratio = subject.design.model.derive(f"eafdl(model)/eafdl({against})")
    assert float(subject.design.values["eafdl"] / subject.baseline.values["eafdl"]) == pytest.approx(
        float(ratio)
    )
    assert designs.is_same_chain(subject.general, subject.design.model)


@pytest.mark.parametrize(
    ("value", "expected"),
    [
        ("10Gb/s", "1Gb/s..100Gb/s:log=41"),
        ("4*b", "1*b..40*b:log=41"),
        ("2", "0.8..20:log=41"),  # in the declared Gb/s, from b
        ("b + b", "0.8..16:log=41"),
    ],
)
def test_a_figure_keeps_the_unit_of_its_parameter_and_its_requirements(value, expected):
    uplink = {"w": {"meaning": "uplink", "unit": "Gb/s"}}
    model = {"parameters": uplink, "rebuild": {"rate": "min(at_risk*b, w)", "requires": ["w >= b"]}}
    assert designs.range_of(loaded(model, **SITE, set={"w": value}), "w") == expected


@pytest.mark.long
def test_a_baseline_follows_a_parameter_that_gives_the_length():
    subject = subject_of(loaded(CODE, **SITE | {"code": None}, set={"t": 1, "l": 4}), "declustered")
    (study,) = curves.studies(subject, {"t": [1, 2]}, QUICK)
    expected = [float(derive.load(**SITE | {"code": code}).eval()["mttdl"]) for code in ("4+3", "4+4")]
    assert 10 ** study.panels["mttdl"].curves[1].y == pytest.approx(expected)


def test_what_stays_unknown_is_on_the_terminal_alone(monkeypatch):
    def undecided(self, claim, given):
        return derive.Verdict("unknown", "no proof and no counterexample within 10 s", claim=claim)

    monkeypatch.setattr(findings.Prover, "check", undecided)
    draft = drafted(loaded()._flags, Request(against="declustered"))
    assert any("unknown, so not in the paper: mttdl(model, g=g+x)" in note for note in draft.notes)
    assert not re.search("proposition}|grows|unknown|at least|is above", "".join(draft.files.values()))


@pytest.mark.long
def test_a_simulation_that_meets_its_time_limit_is_left_out_and_said():
    request = Request(simulation={"time_limit": "0.001s", "workers": 1})
    draft = drafted(derive.load(**SITE)._flags, request)
    assert sum("another run may differ" in note for note in draft.notes) == 2
    assert "simulat" not in draft.files["values.tex"] + draft.files["figure-afr.tex"]


@pytest.mark.long
def test_only_the_authors_claims_that_hold_are_printed(tmp_path):
    (script := tmp_path / "claims.py").write_text(
        "import derive\n"
        "derive.claim('Fewer reads', 'mttdl(model) > mttdl(declustered)', 'g < l')\n"
        "derive.claim('Wishful', 'mttdl(model) > mttdl(declustered)')\n"
    )
    paper = loaded().paper(tmp_path, against="declustered", claims=script, superscript="loc")
    printed = (tmp_path / "claims.tex").read_text()
    assert "Fewer reads" in printed and "{loc}" in printed and "Wishful" not in printed
    assert any(warning.startswith("Wishful: refuted") for warning in paper.warnings)
    assert paper.to_dict()["propositions"][-2] | {"method": ""} == {
        "claim": "mttdl(model) > mttdl(declustered)",
        "given": ["g < l"],
        "verdict": "proved",
        "method": "",
        "counterexample": None,
    }


@pytest.mark.parametrize("document_class", ["article", "IEEEtran"])
@pytest.mark.long
def test_it_compiles_cleanly_to_the_same_bytes(tool, tmp_path, document_class):
    tool("pdflatex")
    model, made = loaded(**SITE, set={"g": 2}), []
    for workers in (1, 2):
        folder = tmp_path / str(workers)
        paper = model.paper(
            folder, against="declustered", document_class=document_class, pdf=True, workers=workers
        )
        assert not [warning for warning in paper.warnings if warning.startswith("LaTeX")]
        made.append({name: (folder / name).read_bytes() for name in paper.files})
    assert made[0] == made[1] and {"paper.pdf", "figure-g.pdf"} <= made[0].keys()


def test_a_fault_of_the_authors_is_reported(tool, tmp_path):
    tool("pdflatex")
    model = derive.load("clustered")
    model.paper(tmp_path)
    text = (tmp_path / "text.tex").read_text()
    (tmp_path / "text.tex").write_text(text.replace(r"\paperconclusion}{}", r"\paperconclusion}{\ref{lost}}"))
    assert [warning[:31] for warning in model.paper(tmp_path, pdf=True).warnings if "LaTeX" in warning] == [
        "LaTeX: LaTeX Warning: Reference"
    ]
    (tmp_path / "text.tex").write_text(r"\nonsense")
    with pytest.raises(derive.InputError, match="text.tex:1: Undefined control sequence"):
        model.paper(tmp_path, pdf=True)
