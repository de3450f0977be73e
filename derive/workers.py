"""Work spread over this machine's cores.

The workers are plain subprocesses. Those of `multiprocessing` would run the caller's script again, fix
the caller's start method, and be limited to 61 on Windows.
"""

import os
import pickle
import subprocess
import sys
import threading
import traceback
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import Executor, Future, ThreadPoolExecutor, as_completed
from contextlib import contextmanager, suppress
from functools import partial
from pathlib import Path
from queue import SimpleQueue
from typing import Any, TypeVar

from derive.errors import InputError
from derive.guest import out_of_turn
from derive.progress import progress

_MOST_WORKERS = 8  # each loads SymPy, and more would gain little
_PROGRAM = "import sys; sys.path[:] = sys.argv[1:]; from derive.workers import _serve; _serve()"
T = TypeVar("T")


def results(title: str, tasks: Sequence[tuple[str, Callable[[], T]]], in_parallel: bool = True) -> list[T]:
    """Of labelled tasks, in their order, with a progress bar. Parallel tasks must be picklable."""
    workers = min(usual_workers(), len(tasks)) if in_parallel else 1
    with local_processes(workers) as (executor, _), progress(title, len(tasks)) as advance:
        if executor is None:
            found = []
            for label, task in tasks:
                advance(0, label)
                found.append(task())
                advance()
            return found
        futures = {executor.submit(task): label for label, task in tasks}
        with out_of_turn():
            for future in as_completed(futures):
                future.result()  # the first failure ends the rest
                advance(1, futures[future])
        return [future.result() for future in futures]


def usual_workers() -> int:
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
    return min(cores, _MOST_WORKERS)


@contextmanager
def local_processes(workers: int) -> Iterator[tuple[Executor | None, int]]:
    """One worker needs no process of its own."""
    if workers <= 1:
        yield None, 1
        return
    with _Pool(workers) as pool:
        for _ in range(workers):
            pool.add_worker()
        yield pool, workers


class _Pool(Executor):
    """A thread for each running task sends it to an idle worker, and waits for the answer."""

    def __init__(self, workers: int) -> None:
        self._threads = ThreadPoolExecutor(workers)
        self._processes: list[subprocess.Popen[bytes]] = []
        self._idle: SimpleQueue[Any] = SimpleQueue()

    def add_worker(self) -> None:
        home, paths = str(Path(__file__).parents[1]), list(map(str, sys.path))
        try:
            process = subprocess.Popen(
                [sys.executable, "-c", _PROGRAM, *[home] * (home not in paths), *paths],
                stdin=subprocess.PIPE,
                stdout=subprocess.PIPE,
                stderr=subprocess.DEVNULL,
                # Ctrl-C is the parent's to handle. One of these is for POSIX, and one for Windows.
                start_new_session=True,
                creationflags=getattr(subprocess, "CREATE_NEW_PROCESS_GROUP", 0),
            )
        except OSError as error:
            raise InputError(f"cannot start a worker process ({error.strerror}); use fewer workers") from None
        self._processes.append(process)
        self._idle.put(process)

    def submit(self, function: Callable[..., T], /, *args: Any, **kwargs: Any) -> Future[T]:
        return self._threads.submit(self._ask, pickle.dumps(partial(function, *args, **kwargs)))

    def _ask(self, task: bytes) -> Any:
        process = self._idle.get()
        try:
            pickle.dump(task, process.stdin)
            process.stdin.flush()
            answer = pickle.load(process.stdout)
        except (OSError, EOFError, pickle.UnpicklingError):
            raise InputError(
                f"a worker process ended with status {process.wait()}; if memory ran out, use fewer workers"
            ) from None
        finally:
            self._idle.put(process)
        result, error = pickle.loads(answer)
        if error is not None:
            raise error
        return result

    def shutdown(self, wait: bool = True, *, cancel_futures: bool = True) -> None:
        """What is still running is not needed."""
        self._threads.shutdown(wait=False, cancel_futures=True)
        for process in self._processes:
            process.kill()
        self._threads.shutdown()
        for process in self._processes:
            with suppress(OSError), process:  # closes its pipes, and waits for it
                pass


def _serve() -> None:
    """A worker's life. Messages are pickled twice, so that one that cannot be read spoils no other."""
    sys.set_int_max_str_digits(0)  # this process is ours
    requests, answers = open(os.dup(0), "rb"), open(os.dup(1), "wb")  # noqa: SIM115
    for stream in (0, 1):  # what a task prints or reads must not be taken for a message
        os.dup2(os.open(os.devnull, os.O_RDWR), stream)
    tasks: SimpleQueue[bytes] = SimpleQueue()

    def listen() -> None:
        try:
            while True:
                tasks.put(pickle.load(requests))
        finally:
            os._exit(1)  # a worker does not outlive its parent

    threading.Thread(target=listen, daemon=True).start()
    try:
        while True:
            pickle.dump(_answer(tasks.get()), answers)
            answers.flush()
    finally:
        os._exit(1)


def _answer(task: bytes) -> bytes:
    try:
        return pickle.dumps((pickle.loads(task)(), None))
    except Exception as error:
        if not isinstance(error, InputError):
            error.add_note(f"In a worker process:\n{traceback.format_exc()}")
        return pickle.dumps((None, error))
