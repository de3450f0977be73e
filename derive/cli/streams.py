"""Standard output and error for the length of a command, with a failed write as a one-line error."""

import errno
import os
import sys
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, suppress
from typing import Any

from derive.support.errors import InputError


class _Checked:
    def __init__(self, stream: Any, title: str) -> None:
        self._stream, self._title = stream, title  # the stream is None if it was closed at the start

    def __getattr__(self, name: str) -> Any:
        return getattr(self._stream, name)

    def isatty(self) -> bool:
        return self._stream is not None and self._stream.isatty()

    def write(self, text: str) -> int:
        with self._checking():
            if self._stream is None:
                raise OSError(errno.EBADF, "it is closed")
            return int(self._stream.write(text))

    def writelines(self, lines: Iterable[str]) -> None:
        for line in lines:
            self.write(line)

    def flush(self) -> None:
        if self._stream is not None:
            with self._checking():
                self._stream.flush()

    @contextmanager
    def _checking(self) -> Iterator[None]:
        try:
            yield
        except OSError as error:
            # What is left in the buffer goes nowhere, or the flush at exit would fail again.
            with suppress(OSError, AttributeError), open(os.devnull, "wb") as nowhere:
                os.dup2(nowhere.fileno(), self._stream.fileno())
            if isinstance(error, BrokenPipeError):
                raise
            raise InputError(
                f"cannot write to {self._title} ({error.strerror or error}); send it somewhere else"
            ) from None


@contextmanager
def checked(name: str, title: str) -> Iterator[None]:
    """Of `sys.stdout` or `sys.stderr`. Output that is not for a terminal is UTF-8, like every file we write."""
    stream = getattr(sys, name)
    wrapper, before = _Checked(stream, title), None
    if hasattr(stream, "reconfigure"):
        before = {"encoding": stream.encoding, "errors": stream.errors}
        is_file = name == "stdout" and not stream.isatty()
        stream.reconfigure(encoding="utf-8" if is_file else stream.encoding, errors="backslashreplace")
    setattr(sys, name, wrapper)
    try:
        yield
    finally:
        setattr(sys, name, stream)
        try:
            wrapper.flush()
        finally:
            if before:
                with suppress(OSError):
                    stream.reconfigure(**before)
