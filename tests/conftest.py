import json
import os
import shutil
import subprocess
from dataclasses import dataclass

import pytest
from hypothesis import settings

from derive.cli.main import main

settings.register_profile("seeded", derandomize=True, deadline=None, database=None, max_examples=40)
settings.load_profile("seeded")


@pytest.hookimpl(tryfirst=True)  # before -m chooses
def pytest_collection_modifyitems(items):
    quick = {}
    for item in items:
        is_open = item.get_closest_marker("mostly_long") and not item.get_closest_marker("long")
        if is_open and quick.setdefault(item.function, item) is not item:
            item.add_marker(pytest.mark.long)
    # The builds are much the longest tests, so they start first and the others run beside them.
    items.sort(key=lambda item: "output_is_current" not in item.name)


@dataclass
class Run:
    status: int
    out: str
    err: str

    @property
    def json(self):
        return json.loads(self.out)


@pytest.fixture
def cli(capsys):
    """Runs the command line in this process: cli("eval --code 8+3", "--json"). Only the first is split."""

    def run(command, *more):
        capsys.readouterr()
        status = main([*command.split(), *map(str, more)])
        result = Run(status, *capsys.readouterr())
        assert status != 70 or "Traceback" not in result.err, result.err  # a crash fails every test
        return result

    return run


@pytest.fixture
def refused(cli):
    """Runs a command that must be refused as bad input, and returns its one line."""

    def run(command, *more):
        result = cli(command, *more)
        assert (result.status, result.out, len(result.err.splitlines())) == (2, "", 1), result
        return result.err

    return run


@pytest.fixture(scope="session")
def tool():
    """The path of an outside program. Its absence skips the test, except in CI."""

    def find(name):
        path = shutil.which(name)
        if path is None:
            (pytest.fail if os.environ.get("CI") else pytest.skip)(f"{name} is not installed")
        return path

    return find


@pytest.fixture
def pdflatex(tool, tmp_path):
    """Compiles a document's body with amsmath, amssymb, booktabs and any other `packages`, and returns the log."""

    def compile_body(body, options="", packages="amsmath"):
        preamble = rf"\documentclass[{options}]{{article}}\usepackage{{amsmath,amssymb,booktabs,{packages}}}"
        (tmp_path / "test.tex").write_text(f"{preamble}\n\\begin{{document}}\n{body}\n\\end{{document}}\n")
        command = [tool("pdflatex"), "-interaction=nonstopmode", "-halt-on-error", "test.tex"]
        done = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True, errors="replace")
        assert done.returncode == 0, done.stdout[-2000:]
        return done.stdout

    return compile_body
