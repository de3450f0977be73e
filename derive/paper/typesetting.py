"""Compiling a paper, to the same bytes every time."""

import re
import shutil
import subprocess
import tempfile
from pathlib import Path

from derive.paper.frame import AUTHORS, MAIN
from derive.support.errors import InputError
from derive.support.files import write_atomically

PDF = "paper.pdf"
_WITHOUT_DATE_OR_PATH = r"\pdfinfoomitdate=1 \pdftrailerid{} \pdfsuppressptexinfo=-1 "
_FAULT = re.compile(
    r"^(Overfull .*|LaTeX Warning: (?:Reference|Citation|Label|Float too large) .*)$", re.MULTILINE
)


def require_latex(document_class: str) -> None:
    if not shutil.which("pdflatex"):
        raise InputError("--pdf needs pdflatex; install LaTeX (texlive-latex-recommended), or drop --pdf")
    search = ["kpsewhich", f"{document_class}.cls"]
    if shutil.which(search[0]) and subprocess.run(search, capture_output=True).returncode:
        raise InputError(f"--pdf needs {document_class}.cls; install it (texlive-publishers), or drop --pdf")


def compile_pdf(folder: Path) -> list[str]:
    """Writes the PDF, and returns LaTeX's reports of overfull lines and undefined references.

    It runs in the folder, where the author's text may have files of its own. Its scratch files stay elsewhere.
    """
    with tempfile.TemporaryDirectory() as scratch:
        options = ["-no-shell-escape", "-interaction=nonstopmode", "-halt-on-error", "-file-line-error"]
        options += [f"-output-directory={scratch}", f"-jobname={Path(PDF).stem}"]
        for _ in range(3):  # references settle in the second pass, unless they move a float
            done = subprocess.run(
                ["pdflatex", *options, rf"{_WITHOUT_DATE_OR_PATH}\input{{{MAIN}}}"],
                cwd=folder,
                stdin=subprocess.DEVNULL,
                capture_output=True,
                text=True,
                errors="replace",
            )
            if done.returncode:
                cause = re.search(r"^(!|\S+:\d+:) .*", done.stdout, re.MULTILINE)
                raise InputError(
                    f"pdflatex failed ({cause[0] if cause else done.stdout[-200:]}); the LaTeX is written, so "
                    f"check {folder / AUTHORS}, and that texlive-latex-recommended is installed"
                )
            if "Rerun to get" not in done.stdout:
                break
        write_atomically(folder / PDF, Path(scratch, PDF).read_bytes())
    return [f"LaTeX: {fault}" for fault in _FAULT.findall(done.stdout)]
