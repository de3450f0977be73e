"""A process of ours that runs generator functions for the caller, and can be stopped at any moment.

That is the only way to a time limit that holds on every thread and platform, inside z3 or a long multiplication
too. It also keeps the work apart from what the caller has set in SymPy, mpmath or flint. These are plain
subprocesses: those of `multiprocessing` would run the caller's script again, and Windows allows only 61.
"""

import atexit
import os
import pickle
import subprocess
import sys
import threading
import time
import traceback
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import Executor, ThreadPoolExecutor
from contextlib import ExitStack, contextmanager, suppress
from importlib import import_module
from pathlib import Path
from queue import Empty, SimpleQueue
from typing import Any, BinaryIO

from derive.support import channel
from derive.support.errors import InputError
from derive.support.guest import turn

_PROGRAM = (
    "import sys; sys.path[:] = sys.argv[1:]; from derive.support.processes import _serve; _serve({}, {})"
)
_MOST_KEPT = 4
_STARTED, _RESULT, _FAILURE, _DONE, _LOST = range(5)


class ProcessLost(InputError):
    """A worker process ended by itself, as when memory runs out."""


class Imported:
    """Arrives in the other process as the function of that name, so that only that process imports its module."""

    def __init__(self, module: str, name: str) -> None:
        self.module, self.name = module, name

    def __reduce__(self) -> tuple[Any, ...]:
        return _imported, (self.module, self.name)


def _imported(module: str, name: str) -> Any:
    return getattr(import_module(module), name)


class Worker:
    def __init__(self) -> None:
        try:
            with ExitStack() as theirs, ExitStack() as ours:
                their_requests, self._requests = _pipe(theirs, ours)
                replies, their_replies = _pipe(ours, theirs)
                self.process = _started(their_requests, their_replies)
                ours.pop_all()  # these ends stay open, now that there is someone to talk to
        except OSError as error:
            raise InputError(f"cannot start a worker process ({error.strerror}); use fewer workers") from None
        self.is_free = True
        self._replies: SimpleQueue[bytes] = SimpleQueue()
        threading.Thread(target=self._listen, args=(replies,), daemon=True).start()

    def results(
        self, function: Callable[..., Iterable[Any]] | Imported, *args: Any, seconds: float | None = None
    ) -> Iterator[Any]:
        """What the function yields in at most `seconds`, which count from when its imports are done.

        If the time runs out first, `is_free` stays false, and the worker can only be stopped.
        """
        request, deadline = pickle.dumps((os.getcwd(), function, args)), None
        self.is_free = False
        with suppress(OSError, ValueError):  # the listener will tell that the process has ended
            channel.send(self._requests, request)
        while not self.is_free:
            seconds_left = None if deadline is None else max(deadline - time.monotonic(), 0)
            try:
                reply = self._replies.get(timeout=seconds_left)
            except Empty:
                return
            kind, content = pickle.loads(reply)
            self.is_free = kind in (_FAILURE, _DONE)
            if kind == _STARTED and seconds is not None:
                deadline = time.monotonic() + seconds
            elif kind == _RESULT:
                yield content
            elif kind == _FAILURE:
                raise content
            elif kind == _LOST:
                self._replies.put(reply)  # for whoever asks next
                status = self.process.wait()
                raise ProcessLost(
                    f"a worker process ended with status {status}; if memory ran out, use fewer workers"
                )

    def _listen(self, replies: BinaryIO) -> None:
        with replies, suppress(EOFError, OSError):
            while True:
                self._replies.put(channel.receive(replies))
        self._replies.put(pickle.dumps((_LOST, None)))

    def stop(self) -> None:
        self.process.kill()
        self.process.wait()
        self._requests.close()


def _pipe(reader: ExitStack, writer: ExitStack) -> tuple[BinaryIO, BinaryIO]:
    """A pipe, each of whose ends is closed with its stack."""
    reading, writing = channel.pipe()
    return reader.enter_context(reading), writer.enter_context(writing)


def _started(requests: BinaryIO, replies: BinaryIO) -> "subprocess.Popen[bytes]":
    """A new interpreter that finds the same modules as this one, and serves on these two pipes."""
    paths = dict.fromkeys([*map(os.path.abspath, sys.path), str(Path(__file__).parents[2])])
    numbers, inheritance = channel.handed_down([requests, replies])
    return subprocess.Popen(
        [sys.executable, "-P", "-c", _PROGRAM.format(*numbers), *paths],
        stdin=subprocess.DEVNULL,
        stdout=subprocess.DEVNULL,
        stderr=subprocess.DEVNULL,
        env=os.environ | {"PYTHONHASHSEED": "0"},  # so that every run takes the same course
        # Ctrl-C is the caller's to handle. One of these is for POSIX, and one for Windows.
        start_new_session=True,
        creationflags=getattr(subprocess, "CREATE_NEW_PROCESS_GROUP", 0),
        **inheritance,
    )


_kept: list[Worker] = []  # append and pop are atomic, so threads need no lock
_inherited: list[Worker] = []  # a forked child must neither use its parent's nor stop them


def results_within(seconds: float, function: Imported, *args: Any) -> Iterator[Any]:
    """What a generator function yields in that time. A process that ends in time is kept for the next call."""
    worker = _kept_worker() or Worker()
    try:
        _thread.started(worker)
        yield from worker.results(function, *args, seconds=seconds)
    finally:
        if worker.is_free and len(_kept) < _MOST_KEPT:
            _kept.append(worker)
        else:
            worker.stop()


class _Thread(threading.local):
    def started(self, worker: Worker) -> None:
        """Replaced in the threads of `side_by_side`."""


_thread = _Thread()


@contextmanager
def side_by_side(width: int) -> Iterator[Executor]:
    """Threads whose `results_within` end with the block, so that Ctrl-C or a failure need not wait for them."""
    workers: set[Worker] = set()
    is_over = threading.Event()

    def started(worker: Worker) -> None:
        workers.add(worker)
        if is_over.is_set():
            worker.process.kill()

    with ThreadPoolExecutor(width, initializer=lambda: setattr(_thread, "started", started)) as threads:
        try:
            yield threads
        except BaseException:
            is_over.set()
            threads.shutdown(wait=False, cancel_futures=True)
            for worker in list(workers):
                worker.process.kill()
            raise


def _kept_worker() -> Worker | None:
    with suppress(IndexError):
        while (worker := _kept.pop()).process.poll() is not None:
            worker.stop()
        return worker
    return None


@atexit.register
def _stop_kept() -> None:
    while worker := _kept_worker():
        worker.stop()


def _disown() -> None:
    _inherited.extend(_kept)
    _kept.clear()


if hasattr(os, "register_at_fork"):
    os.register_at_fork(after_in_child=_disown)


def _serve(requests_number: int, replies_number: int) -> None:
    """Runs in the worker: answers each request in turn, until the parent closes its pipe."""
    sys.set_int_max_str_digits(0)  # this process is ours
    incoming, outgoing = channel.inherited(requests_number, "rb"), channel.inherited(replies_number, "wb")
    requests: SimpleQueue[bytes] = SimpleQueue()

    def listen() -> None:
        try:
            while True:
                requests.put(channel.receive(incoming))
        finally:
            os._exit(1)  # a worker does not outlive its parent

    def reply(kind: int, content: Any = None) -> None:
        channel.send(outgoing, pickle.dumps((kind, content)))

    threading.Thread(target=listen, daemon=True).start()
    while True:
        request = requests.get()
        try:
            with turn():
                folder, function, args = pickle.loads(request)
                os.chdir(folder)
                reply(_STARTED)
                for result in function(*args):
                    reply(_RESULT, result)
            reply(_DONE)
        except Exception as error:
            if not isinstance(error, InputError):
                error.add_note(f"In a worker process:\n{traceback.format_exc()}")
            reply(_FAILURE, error)
