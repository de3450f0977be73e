"""The example of `derive paper`, with the model and the system that it is made from."""

import shutil
import subprocess
from collections.abc import Iterator
from pathlib import Path

from derive.build import Artifact
from derive.paper.article import Request, drafted
from derive.paper.typesetting import PDF, compile_pdf
from derive.support.files import read_text, write_atomically

FOLDER = "paper"
_SOURCES = {"model": "escalating.toml", "system": "site.toml"}
_PAGE, _PICTURE = 4, "page.png"  # for the README
# Limits that no machine meets, so that the files do not depend on its speed.
_REQUEST = Request(against="domains", timeout=3600, simulation={"time_limit": "1h", "workers": 1})


def artifacts() -> Iterator[Artifact]:
    paths = {flag: Path(__file__).parent / "example" / name for flag, name in _SOURCES.items()}
    for name, content in drafted(dict(paths), _REQUEST).files.items():
        yield f"{FOLDER}/{name}", content
    for path in paths.values():
        yield f"{FOLDER}/{path.name}", read_text(path)


def compiled(output: Path) -> tuple[list[str], list[str]]:
    """Writes its PDF and a picture of one page. Returns their paths, and any warnings."""
    folder = output / FOLDER
    faults = compile_pdf(folder)
    if not shutil.which("pdftoppm"):
        return [f"{FOLDER}/{PDF}"], [*faults, f"{folder / _PICTURE} needs pdftoppm; install poppler-utils"]
    command = ["pdftoppm", "-png", "-r", "90", "-f", str(_PAGE), "-singlefile", str(folder / PDF)]
    write_atomically(folder / _PICTURE, subprocess.run(command, capture_output=True, check=True).stdout)
    return [f"{FOLDER}/{PDF}", f"{FOLDER}/{_PICTURE}"], faults
