"""Work spread over this machine's cores."""

import os
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import Executor, Future, ThreadPoolExecutor, as_completed
from contextlib import contextmanager
from functools import partial
from queue import SimpleQueue
from typing import Any, TypeVar

from derive.support.guest import out_of_turn
from derive.support.processes import Worker
from derive.support.progress import progress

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
        self._workers: list[Worker] = []
        self._idle: SimpleQueue[Worker] = SimpleQueue()

    def add_worker(self) -> None:
        self._workers.append(Worker())
        self._idle.put(self._workers[-1])

    def submit(self, function: Callable[..., T], /, *args: Any, **kwargs: Any) -> Future[T]:
        return self._threads.submit(self._ask, partial(function, *args, **kwargs))

    def _ask(self, task: Callable[[], T]) -> T:
        worker = self._idle.get()
        try:
            (result,) = worker.results(_result_of, task)
            return result
        finally:
            self._idle.put(worker)

    def shutdown(self, wait: bool = True, *, cancel_futures: bool = True) -> None:
        """What is still running is not needed."""
        self._threads.shutdown(wait=False, cancel_futures=True)
        for worker in self._workers:
            worker.process.kill()
        self._threads.shutdown()
        for worker in self._workers:
            worker.stop()


def _result_of(task: Callable[[], T]) -> list[T]:
    return [task()]
