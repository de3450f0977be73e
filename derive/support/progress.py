"""A progress bar: on standard error if that is a terminal, or in a notebook. Elsewhere, nothing."""

import html
import sys
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from importlib import import_module
from typing import Any

_PAUSE = 0.25  # seconds before a notebook shows a bar, and between its updates


@contextmanager
def progress(title: str, total: float) -> Iterator[Callable[..., None]]:
    """Yields `advance(amount=1, label=None)`."""
    if _in_a_notebook():
        shown = _NotebookBar(title, total)
        try:
            yield shown.advance
        finally:
            shown.clear()
        return
    if not _on_a_terminal():
        yield lambda amount=1, label=None: None
        return

    from rich.console import Console
    from rich.markup import escape
    from rich.progress import Progress

    with Progress(console=Console(stderr=True), transient=True, redirect_stdout=False) as bar:
        task = bar.add_task(escape(title), total=total)

        def advance(amount: float = 1, label: str | None = None) -> None:
            bar.update(task, advance=amount, description=escape(f"{title}: {label}" if label else title))

        yield advance


class _NotebookBar:
    """Plain HTML, so that it needs no widgets. A quick call shows none."""

    def __init__(self, title: str, total: float) -> None:
        self.title, self.total, self.done, self.drawn = title, total, 0.0, time.monotonic()
        self.handle: Any = None

    def advance(self, amount: float = 1, label: str | None = None) -> None:
        self.done += amount
        if time.monotonic() - self.drawn < _PAUSE:
            return
        self.drawn, share = time.monotonic(), min(self.done / self.total, 1) if self.total else 1
        words = f"{share:.0%} {self.title}" + (f": {label}" if label else "")
        bar = {
            "text/plain": words,
            "text/html": f'<progress value="{share:.3f}"></progress> {html.escape(words)}',
        }
        if self.handle is None:
            self.handle = import_module("IPython.display").display(bar, raw=True, display_id=True)
        else:
            self.handle.update(bar, raw=True)

    def clear(self) -> None:
        if self.handle is not None:
            self.handle.update({"text/plain": "", "text/html": ""}, raw=True)


def _in_a_notebook() -> bool:
    get_shell = getattr(sys.modules.get("IPython"), "get_ipython", lambda: None)
    return hasattr(get_shell(), "kernel")


def _on_a_terminal() -> bool:
    try:
        return sys.stderr.isatty()
    except (AttributeError, ValueError):  # there is no standard error, or it is closed
        return False
