"""Every example in the README and the docs runs, and prints what the page says."""

import json
import re
import shlex
import textwrap
from pathlib import Path

import pytest

ROOT = Path(__file__).parent.parent
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
BLOCK = re.compile(r"(?:<!-- file: (\S+) -->\n+)?^ *```(\w+)\n(.*?)^ *```", re.DOTALL | re.MULTILINE)


def as_pattern(lines):
    """The lines in order, whatever their spacing; a line of three dots stands for any others."""
    parts = (r"(?:.*\n)*?" if line == "..." else re.escape(line) + r"\n" for line in lines)
    return "".join(parts)


def squeezed(text):
    return [" ".join(line.split()) for line in text.splitlines() if line.strip()]


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_examples(page, cli, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.syspath_prepend(tmp_path)
    namespace = {}
    for name, language, indented in BLOCK.findall(page.read_text(encoding="utf-8")):
        body = textwrap.dedent(indented)
        if name:
            Path(name).write_text(body, encoding="utf-8")
        elif language == "python":
            exec(compile(body, page.name, "exec"), namespace)
        elif language == "console":
            for example in re.split(r"^\$ ", body.replace(" \\\n", " "), flags=re.MULTILINE)[1:]:
                command, _, shown = example.partition("\n")
                program, *words = shlex.split(command, comments=True)
                assert program == "derive", command
                result = cli("", *words)
                assert result.status != 2 or "error:" in shown, (command, result.err)
                printed = "".join(line + "\n" for line in squeezed(result.out + result.err))
                assert re.match(as_pattern(squeezed(shown)), printed), f"{command}\n{printed}"


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    prose = BLOCK.sub("", page.read_text(encoding="utf-8"))
    targets = re.findall(r"\]\((?!https?:|#)([\w./-]+\.\w+|[\w./-]+/)[#)]", prose)
    assert [target for target in targets if not (page.parent / target).exists()] == []


def test_the_notebook_runs(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    namespace = {}
    for cell in json.loads((ROOT / "docs" / "new-chain.ipynb").read_text(encoding="utf-8"))["cells"]:
        if cell["cell_type"] == "code":
            exec("".join(cell["source"]), namespace)
    assert namespace["outcome"].verdict == "proved" and "log_mttdl" in Path("mttdl.h").read_text(
        encoding="utf-8"
    )
