"""Where the batches run: local processes, or a Dask cluster. Each gives an executor and its width."""

import multiprocessing
import os
import signal
import threading
from collections.abc import Iterator
from concurrent.futures import Executor, ProcessPoolExecutor
from contextlib import contextmanager
from importlib.util import find_spec

from derive.errors import InputError, quoted

_CONNECTION_SECONDS = 5


def available_cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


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

    def end_with_parent() -> None:
        if parent := multiprocessing.parent_process():
            parent.join()
            os._exit(1)

    threading.Thread(target=end_with_parent, daemon=True).start()


@contextmanager
def dask_cluster(address: str) -> Iterator[tuple[Executor | None, int]]:
    try:
        from distributed import Client
    except ImportError:
        raise InputError("--scheduler needs Dask; install it with: pip install 'ecderive[dask]'") from None
    try:
        client = Client(address, timeout=_CONNECTION_SECONDS, set_as_default=False)
    except (OSError, ValueError):
        raise InputError(
            f"--scheduler: no Dask scheduler answers at {quoted(address)}; give its address, as tcp://HOST:8786"
        ) from None
    with client:
        try:
            client.wait_for_workers(1, timeout=_CONNECTION_SECONDS)
        except TimeoutError:
            raise InputError(
                "--scheduler: the cluster has no workers; start one with 'dask worker'"
            ) from None
        if not all(client.run(lambda: find_spec("derive") is not None).values()):
            raise InputError("--scheduler: a worker cannot import derive; install ecderive on every worker")
        executor = client.get_executor(pure=False)
        try:
            yield executor, sum(client.nthreads().values())
        finally:
            executor.shutdown(wait=False)
