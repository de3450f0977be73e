"""A cluster that is lost during a simulation."""

import subprocess
import sys
import time
from concurrent.futures import CancelledError
from types import SimpleNamespace

import pytest

from derive.support.errors import InputError
from derive.witnesses.dask_executor import dask_cluster

distributed = pytest.importorskip("distributed")


@pytest.mark.parametrize(
    ("status", "failure", "raised", "words"),
    [
        ("running", CancelledError(), InputError, "closed or restarted"),
        ("running", distributed.comm.CommClosedError(), InputError, "closed or restarted"),
        ("closed", RuntimeError("the loop is closed"), InputError, "closed or restarted"),
        ("running", distributed.KilledWorker("batch", None, 3), InputError, "workers died"),
        ("running", ZeroDivisionError("a fault of ours"), ZeroDivisionError, "a fault of ours"),
    ],
)
def test_only_the_clusters_own_failures_are_blamed_on_it(monkeypatch, status, failure, raised, words):
    closed = []
    client = SimpleNamespace(
        status=status,
        wait_for_workers=lambda *_, **__: None,
        run=lambda _: {"worker": True},
        nthreads=lambda: {"worker": 2},
        close=lambda: closed.append(True),
    )
    monkeypatch.setattr(distributed, "Client", lambda *_, **__: client)
    with pytest.raises(raised, match=words), dask_cluster("a mock"):
        raise failure
    assert closed


@pytest.mark.long
@pytest.mark.parametrize("closing", ["cluster", "scheduler"])
def test_the_command_ends_at_once_with_one_line(closing):
    flags = "simulate --code 4+2 --devices 12 --rho 0.001 --precision 0.0001% --time-limit 600s --scheduler"
    with distributed.LocalCluster(
        n_workers=1,
        threads_per_worker=1,
        host="127.0.0.1",
        dashboard_address=None,
        processes=False,
        protocol="tcp://",
    ) as cluster:
        command = [sys.executable, "-m", "derive", *flags.split(), cluster.scheduler_address]
        with subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.PIPE, text=True) as run:
            try:
                while not cluster.scheduler.tasks and run.poll() is None:
                    time.sleep(0.05)
                if closing == "cluster":
                    cluster.close()
                else:
                    cluster.sync(cluster.scheduler.close)
                out, err = run.communicate(timeout=60)
            finally:
                run.kill()
    assert (run.returncode, out, len(err.splitlines())) == (2, "", 1) and "closed or restarted" in err, err
