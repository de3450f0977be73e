"""Work spread over this machine's cores."""

import multiprocessing
import os
import signal
import sys
import threading
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import Executor, ProcessPoolExecutor, as_completed
from contextlib import contextmanager
from typing import TypeVar

from derive.progress import progress

_MOST_WORKERS = 8  # each loads SymPy, and more would gain little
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
    if workers == 1:
        yield None, 1
        return
    others = set(multiprocessing.active_children())
    # Not fork: the progress bar has a thread.
    executor = ProcessPoolExecutor(workers, multiprocessing.get_context("spawn"), _serve_the_parent)
    try:
        with _interrupts_held():  # a process inherits this, and so is deaf to Ctrl-C while it starts
            for _ in range(workers):
                executor.submit(int)
        yield executor, workers
    finally:
        for process in set(multiprocessing.active_children()) - others:
            process.terminate()  # what is still running is not needed
        executor.shutdown()


@contextmanager
def _interrupts_held() -> Iterator[None]:
    if not hasattr(signal, "pthread_sigmask"):
        yield
        return
    before = signal.pthread_sigmask(signal.SIG_BLOCK, {signal.SIGINT})
    try:
        yield
    finally:
        signal.pthread_sigmask(signal.SIG_SETMASK, before)


def _serve_the_parent() -> None:
    """Ctrl-C is the parent's to handle, and a worker does not outlive it."""
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    sys.set_int_max_str_digits(0)  # as in the parent

    def end_with_parent() -> None:
        if parent := multiprocessing.parent_process():
            parent.join()
            os._exit(1)

    threading.Thread(target=end_with_parent, daemon=True).start()
