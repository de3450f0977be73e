"""A progress bar on standard error, shown only on a terminal."""

import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager


@contextmanager
def progress(title: str, total: float) -> Iterator[Callable[..., None]]:
    """Yields `advance(amount=1, label=None)`."""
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


def _on_a_terminal() -> bool:
    try:
        return sys.stderr.isatty()
    except (AttributeError, ValueError):  # there is no standard error, or it is closed
        return False
