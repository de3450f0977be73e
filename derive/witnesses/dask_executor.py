"""A Dask cluster for the batches, as an executor and its width."""

from collections.abc import Callable, Iterator
from concurrent.futures import CancelledError, Executor
from contextlib import contextmanager, suppress
from importlib.util import find_spec
from typing import Any

from derive.support.errors import InputError, quoted

_CONNECTION_SECONDS = 5


class _OnTheCluster(Executor):
    """Hands out Dask's own futures. One from `Client.get_executor` may never end if the scheduler is lost."""

    def __init__(self, client: Any) -> None:
        self._client = client

    def submit(self, function: Callable[..., Any], /, *args: Any, **kwargs: Any) -> Any:
        return self._client.submit(function, *args, pure=False, **kwargs)


@contextmanager
def dask_cluster(address: str) -> Iterator[tuple[Executor | None, int]]:
    """If the cluster is lost at any time within the block, that is an InputError."""
    try:
        from distributed import Client, KilledWorker
        from distributed.comm import CommClosedError
    except ImportError:
        raise InputError("--scheduler needs Dask; install it with: pip install 'ecderive[dask]'") from None
    try:
        client = Client(address, timeout=_CONNECTION_SECONDS, set_as_default=False)
    except (OSError, ValueError):
        raise InputError(
            f"--scheduler: no Dask scheduler answers at {quoted(address)}; give its address, as tcp://HOST:8786"
        ) from None
    try:
        yield _OnTheCluster(client), _threads_ready(client)
    except KilledWorker:
        raise InputError(
            "--scheduler: the cluster's workers died while running a batch; see their logs, or use --workers"
        ) from None
    except Exception as error:
        # What a client raises once it has lost its scheduler depends on the moment, and on Dask's version.
        if client.status == "running" and not isinstance(error, CancelledError | CommClosedError):
            raise
        raise InputError(
            f"--scheduler: the Dask cluster at {quoted(address)} closed or restarted during the simulation; "
            "run it again once the cluster is back, or use --workers"
        ) from None
    finally:
        with suppress(OSError):  # a cluster that goes now takes nothing from the result
            client.close()  # the scheduler then drops the batches that are left


def _threads_ready(client: Any) -> int:
    """How many batches the cluster can run at once."""
    try:
        client.wait_for_workers(1, timeout=_CONNECTION_SECONDS)
    except TimeoutError:
        raise InputError("--scheduler: the cluster has no workers; start one with 'dask worker'") from None
    if not all(client.run(lambda: find_spec("derive") is not None).values()):
        raise InputError("--scheduler: a worker cannot import derive; install ecderive on every worker")
    return max(sum(client.nthreads().values()), 1)  # the last worker may just have left
