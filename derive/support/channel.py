"""Messages between a process and its worker, on pipes of their own.

The standard streams will not do: anything that runs in the worker may use them, even before our code starts, as a
`sitecustomize.py` does.
"""

import os
import subprocess
import sys
from collections.abc import Sequence
from typing import Any, BinaryIO

_STANDARD_STREAMS = 3
_LENGTH_BYTES = 8


def pipe() -> tuple[BinaryIO, BinaryIO]:
    """The end to read and the end to write.

    They are unbuffered, because a daemon thread that holds a buffer's lock can stop the interpreter from exiting.
    """
    reading, writing = map(_past_the_standard_streams, os.pipe())
    return open(reading, "rb", buffering=0), open(writing, "wb", buffering=0)


def _past_the_standard_streams(descriptor: int) -> int:
    """A pipe may get the number of a standard stream that is closed, and a child would put its own stream there."""
    too_low = []
    while descriptor < _STANDARD_STREAMS:
        too_low.append(descriptor)
        descriptor = os.dup(descriptor)
    for spare in too_low:
        os.close(spare)
    return descriptor


def handed_down(ends: Sequence[BinaryIO]) -> tuple[list[int], dict[str, Any]]:
    """The numbers by which a child will know these ends, and the arguments of `Popen` that pass them on."""
    numbers = [end.fileno() for end in ends]
    if sys.platform == "win32":
        import msvcrt

        handles = [msvcrt.get_osfhandle(number) for number in numbers]
        for handle in handles:
            os.set_handle_inheritable(handle, True)
        return handles, {"startupinfo": subprocess.STARTUPINFO(lpAttributeList={"handle_list": handles})}
    return numbers, {"pass_fds": numbers}


def inherited(number: int, mode: str) -> Any:
    """Opens, in the child, an end that was handed down. The child's own children do not get it."""
    if sys.platform == "win32":
        import msvcrt

        number = msvcrt.open_osfhandle(number, 0)
    os.set_inheritable(number, False)
    return open(number, mode, buffering=0)


def send(end: BinaryIO, message: bytes) -> None:
    rest = memoryview(len(message).to_bytes(_LENGTH_BYTES) + message)
    while rest:
        rest = rest[end.write(rest) :]


def receive(end: BinaryIO) -> bytes:
    """Waits for the next message. Raises EOFError once the other end is closed."""
    return _exactly(end, int.from_bytes(_exactly(end, _LENGTH_BYTES)))


def _exactly(end: BinaryIO, count: int) -> bytes:
    data = bytearray()
    while len(data) < count:
        if not (more := end.read(count - len(data))):
            raise EOFError
        data += more
    return bytes(data)
