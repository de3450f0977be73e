"""A Dask cluster for the batches, as an executor and its width."""

from collections.abc import Iterator
from concurrent.futures import Executor
from contextlib import contextmanager
from importlib.util import find_spec

from derive.support.errors import InputError, quoted

_CONNECTION_SECONDS = 5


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
