"""Every example in the README and the docs runs, and prints what the page says.

A page's blocks run in order, in one empty folder. A block under `<!-- file: NAME -->` is saved as that file.
A `python` block is executed, and a `text` block straight after it is what it prints. In a `console` block, each
line that starts with `$` is run, and the lines under it are what it prints.
"""

import re
import shlex
import subprocess
import textwrap
from pathlib import Path

import pytest

ROOT = Path(__file__).parent.parent
PAGES = [ROOT / "README.md", ROOT / "proofs" / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
BLOCK = re.compile(
    r"(?:<!-- file: (\S+) -->\n+)?^ *```(\w+)\n(.*?)^ *```(?:\n+```text\n(.*?)^```)?",
    re.DOTALL | re.MULTILINE,
)


def squeezed(text):
    return [" ".join(line.split()) for line in text.splitlines() if line.strip()]


def matches(shown, printed):
    """Whether these are the same lines, whatever their spacing. A line of three dots stands for any others."""
    parts = (r"(?:.*\n)*?" if line == "..." else re.escape(line) + r"\n" for line in squeezed(shown))
    return re.fullmatch("".join(parts), "".join(line + "\n" for line in squeezed(printed))) is not None


@pytest.fixture
def shell(cli, tool):
    """Runs a page's command, which may end in `> FILE`, and returns what a terminal would show."""

    def run(command, may_be_refused):
        program, *words = shlex.split(command, comments=True)
        words, target = (words[:-2], words[-1]) if words[-2:-1] == [">"] else (words, None)
        if program == "derive":
            result = cli("", *words)
            out, err = result.out, result.err
            assert result.status != 2 or may_be_refused, (command, err)
        else:
            path = program if program.startswith("./") else tool(program)
            done = subprocess.run([path, *words], input="", capture_output=True, text=True, errors="replace")
            out, err = done.stdout, done.stderr
            assert done.returncode == 0, (command, out, err)
        if target:
            Path(target).write_text(out, encoding="utf-8")
        return err if target else out + err

    return run


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.relative_to(ROOT).as_posix())
@pytest.mark.mostly_long
def test_examples(page, shell, capsys, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.syspath_prepend(tmp_path)
    namespace = {}
    for name, language, indented, output in BLOCK.findall(page.read_text(encoding="utf-8")):
        body = textwrap.dedent(indented)
        if name:
            Path(name).write_text(body, encoding="utf-8")
        elif language == "python":
            capsys.readouterr()
            exec(compile(body, page.name, "exec"), namespace)
            printed = capsys.readouterr().out
            assert matches(output or "...", printed), f"{body}\n{printed}"
        elif language == "console":
            for example in re.split(r"^\$ ", body.replace(" \\\n", " "), flags=re.MULTILINE)[1:]:
                command, _, shown = example.partition("\n")
                printed = shell(command, may_be_refused="error:" in shown)
                assert matches(shown, printed), f"{command}\n{printed}"


def prose(page):
    return BLOCK.sub("", page.read_text(encoding="utf-8"))


def anchors(page):
    headings = re.findall(r"^#+ (.*)", prose(page), re.MULTILINE)
    return [re.sub(r"[^\w -]", "", heading).lower().replace(" ", "-") for heading in headings]


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.relative_to(ROOT).as_posix())
def test_links_lead_somewhere(page):
    for path, anchor in re.findall(r"\]\((?!https?:)([\w./-]*)(?:#([\w-]+))?\)", prose(page)):
        target = page.parent / path if path else page
        assert target.exists(), path
        assert not anchor or anchor in anchors(target), f"{path}#{anchor}"


def test_the_readme_links_to_every_page():
    readme = prose(ROOT / "README.md")
    pages = (x for x in (ROOT / "docs").iterdir() if x.suffix in (".md", ".ipynb"))
    assert [x.name for x in pages if f"(docs/{x.name})" not in readme] == []


@pytest.mark.parametrize("name", ["architecture.md", "trusted-core.md"])
def test_the_source_files_that_a_page_names_exist(name):
    files = [x.as_posix() for folder in ("derive", "tests") for x in (ROOT / folder).rglob("*.py")]
    named = re.findall(r"`([\w/]+\.py)`", prose(ROOT / "docs" / name))
    assert named and [x for x in named if not any(file.endswith(f"/{x}") for file in files)] == []
