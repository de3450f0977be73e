import os
from pathlib import Path

import pytest

from derive.build import handbook, plan
from derive.prover.scripts import chosen_claims
from tests.chains import write

OUTPUT = Path(__file__).parents[2] / "output"
STALE = "output/ is stale; run make output"
COMPILED = ("handbook.pdf", "paper.pdf", "page.png")  # only --pdf makes them
BUILT = os.environ.get("DERIVE_BUILT")  # the folder of a whole build of this code, if there is one already


def files_in(folder, part=None):
    paths = (path for path in sorted((folder / (part or "")).rglob("*")) if path.is_file())
    return {
        path.relative_to(folder).as_posix(): path.read_bytes()
        for path in paths
        if "__pycache__" not in path.parts and path.name not in COMPILED
    }


def built(part):
    if BUILT:
        return files_in(Path(BUILT), part)
    return {path: x.encode() if isinstance(x, str) else x for path, x in plan.make(only=part).items()}


@pytest.mark.parametrize("part", ["formulas", pytest.param(None, marks=pytest.mark.long)])
def test_the_committed_output_is_current(monkeypatch, part):
    if part:  # the other cores run other tests
        monkeypatch.setattr("derive.support.workers.usual_workers", lambda: 1)
    made, stored = built(part), files_in(OUTPUT, part)
    assert sorted(made) == sorted(stored), STALE
    texts = (path for path in made if not path.endswith((".pdf", ".png")))  # pictures vary with the fonts
    assert [path for path in texts if made[path] != stored[path]] == [], STALE


@pytest.mark.long
def test_the_handbook_compiles_with_nothing_overfull(tool, tmp_path):
    tool("pdflatex")
    assert handbook.compile_pdf(tmp_path, files_in(Path(BUILT or OUTPUT))) == []


def test_each_of_the_papers_claims_has_its_expected_verdict():
    """In the committed account, which the long test above keeps current."""
    account = (OUTPUT / "proofs" / "README.md").read_text(encoding="utf-8")
    headings = (f"\n# {claim.name}: {claim.expect}\n" for claim in chosen_claims([]))
    assert [heading for heading in headings if heading not in account] == []


def test_every_equation_file_fits_one_column_of_two(pdflatex):
    whole = ("section.tex", "derivation.tex")
    files = [
        x.decode()
        for path, x in files_in(OUTPUT).items()
        if path.startswith("formulas/") and path.endswith(".tex") and not path.endswith(whole)
    ]
    assert len(files) > 100 and "Overfull \\hbox" not in pdflatex("\n".join(files), "twocolumn")


@pytest.mark.parametrize("name", ["local-repair", "geometric"])
@pytest.mark.long
def test_a_users_chain_gets_a_handbook_and_other_files_are_left_alone(cli, tool, tmp_path, name):
    tool("pdflatex")
    path = write(tmp_path, name).rename(tmp_path / "my_chain 100%.toml")
    path.write_text(path.read_text().replace('"invented"', r"'50% of $x_1 \end{document}'"))
    (tmp_path / "README.md").write_text("mine")
    result = cli("build --pdf --json --model", path, "-o", tmp_path).json
    others = [warning for warning in result["warnings"] if "large systems are left out" not in warning]
    assert (tmp_path / "README.md").read_text() == "mine" and len(others) == 1
    assert {"handbook.pdf", "formulas/my-chain-100/mttdl.tex", "kernels/my-chain-100/mttdl.h"} <= {
        *result["files"]
    }
    assert (tmp_path / "handbook.pdf").read_bytes().startswith(b"%PDF")


def test_what_a_chain_lacks_is_said_on_the_terminal_and_not_in_its_handbook(monkeypatch, tmp_path):
    monkeypatch.setattr("derive.build.formulas.VARIANTS", ())
    example = Path(plan.__file__).parent / "example" / "escalating.toml"
    built = plan.build_output(tmp_path, only="formulas", model=example, placement="domains")
    text = "".join((tmp_path / path).read_text(encoding="utf-8") for path in built.files)
    assert "large systems are left out" in built.warnings[0]
    assert "The best codeword length for MTTDL" not in text and "No table" not in text and "--" not in text
