"""Running a function in a process of ours, so that it can be stopped at a time limit.

No other way works on every thread and platform, inside z3 or a long multiplication too. It also keeps the work
apart from whatever the caller has set in SymPy, mpmath or flint. A process is kept for the next call.
"""

import atexit
import os
import pickle
import queue
import signal
import subprocess
import sys
import threading
import time
import traceback
from collections.abc import Iterator
from contextlib import suppress
from importlib import import_module
from typing import IO, Any

from derive.errors import InputError

_START = "import pickle, sys; sys.path[:] = pickle.load(sys.stdin.buffer); import derive.isolation as x; x.serve()"
_MOST_KEPT = 4
_STARTED, _RESULT, _FAILURE, _DONE, _LOST = range(5)


class ProcessLost(RuntimeError):
    """It ended by itself, as for want of memory."""


def results_within(seconds: float, module: str, function: str, *args: Any) -> Iterator[Any]:
    """What a generator function yields in that time. Starting the process and importing `module` do not count."""
    worker, is_free = _take(), False
    try:
        _send(worker.requests, (os.getcwd(), module, function, args))
        deadline = None
        while True:
            try:
                kind, content = worker.replies.get(timeout=deadline and max(deadline - time.monotonic(), 0))
            except queue.Empty:
                return
            is_free = kind in (_FAILURE, _DONE)
            if kind == _STARTED:
                deadline = time.monotonic() + seconds
            elif kind == _RESULT:
                yield content
            elif kind == _DONE:
                return
            else:
                raise (
                    content if kind == _FAILURE else ProcessLost(f"ended with status {worker.process.wait()}")
                )
    finally:
        if is_free and len(_idle) < _MOST_KEPT:
            _idle.append(worker)
        else:
            worker.stop()


class _Worker:
    def __init__(self) -> None:
        self.process = subprocess.Popen(
            [sys.executable, "-P", "-c", _START],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            stderr=subprocess.DEVNULL,
            env=os.environ | {"PYTHONHASHSEED": "0"},  # so that every run takes the same course
            start_new_session=True,  # Ctrl-C is the caller's
        )
        assert self.process.stdin and self.process.stdout
        self.requests = self.process.stdin
        self.replies: queue.SimpleQueue[tuple[int, Any]] = queue.SimpleQueue()
        threading.Thread(target=self._listen, args=(self.process.stdout,), daemon=True).start()
        _send(self.requests, [os.path.dirname(os.path.dirname(__file__)), *map(os.path.abspath, sys.path)])

    def _listen(self, stream: IO[bytes]) -> None:
        # Unbuffered: a daemon thread that holds a buffer's lock can stop the interpreter from exiting.
        with stream, suppress(EOFError, OSError):
            while True:
                self.replies.put(_received(stream.fileno()))
        self.replies.put((_LOST, None))

    def stop(self) -> None:
        self.process.kill()
        self.process.wait()
        with suppress(OSError):
            self.requests.close()


_idle: list[_Worker] = []  # append and pop are atomic, so threads need no lock
_inherited: list[_Worker] = []  # a forked child must neither use its parent's nor close them


def _take() -> _Worker:
    with suppress(IndexError):
        while (worker := _idle.pop()).process.poll() is not None:
            worker.stop()
        return worker
    return _Worker()


@atexit.register
def _stop_all() -> None:
    while _idle:
        _idle.pop().stop()


def _disown() -> None:
    _inherited.extend(_idle)
    _idle.clear()


if hasattr(os, "register_at_fork"):
    os.register_at_fork(after_in_child=_disown)


def _send(stream: IO[bytes], message: Any) -> None:
    with suppress(BrokenPipeError):  # the reader will tell that the process has ended
        pickle.dump(message, stream)
        stream.flush()


def _received(descriptor: int) -> Any:
    def exactly(count: int) -> bytes:
        data = b""
        while len(data) < count:
            if not (more := os.read(descriptor, count - len(data))):
                raise EOFError
            data += more
        return data

    return pickle.loads(exactly(int.from_bytes(exactly(8))))


def serve() -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    sys.set_int_max_str_digits(0)  # exact values can be long; the parsers bound what users type
    replies, sys.stdout = sys.stdout.buffer, sys.stderr
    requests: queue.SimpleQueue[Any] = queue.SimpleQueue()

    def reply(kind: int, content: Any = None) -> None:
        data = pickle.dumps((kind, content))
        replies.write(len(data).to_bytes(8) + data)
        replies.flush()

    def listen() -> None:
        try:
            while True:
                requests.put(pickle.load(sys.stdin.buffer))
        finally:
            os._exit(0)  # the caller has gone

    threading.Thread(target=listen, daemon=True).start()
    while True:
        folder, module, function, args = requests.get()
        try:
            os.chdir(folder)
            run = getattr(import_module(module), function)
            reply(_STARTED)
            for result in run(*args):
                reply(_RESULT, result)
            reply(_DONE)
        except Exception as error:
            if not isinstance(error, InputError):
                error.add_note(traceback.format_exc())
            reply(_FAILURE, error)
