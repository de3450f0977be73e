"""The notebook runs, and its stored outputs are current. Run this file with Python to store them afresh."""

import tempfile
from pathlib import Path

import nbformat
import pytest
from nbclient import NotebookClient

NOTEBOOK = Path(__file__).parent.parent / "docs" / "new-chain.ipynb"


def stored():
    return nbformat.read(NOTEBOOK, as_version=4)


def executed(folder):
    """With nothing of this machine in it: no times, and no version of Python."""
    notebook, resources = stored(), {"metadata": {"path": str(folder)}}
    NotebookClient(notebook, record_timing=False, coalesce_streams=True, resources=resources).execute()
    notebook.metadata.language_info = {"name": "python"}
    return notebook


def outputs(notebook):
    return [cell.outputs for cell in notebook.cells if cell.cell_type == "code"]


@pytest.mark.long
def test_the_stored_outputs_are_current(tmp_path, monkeypatch):
    monkeypatch.setenv("IPYTHONDIR", str(tmp_path / "ipython"))  # no profile of the user's
    assert outputs(executed(tmp_path)) == outputs(stored()), "stale: run python tests/test_notebook.py"
    assert "log_mttdl" in (tmp_path / "mttdl.h").read_text(encoding="utf-8")


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        nbformat.write(executed(scratch), NOTEBOOK)
