import math
import multiprocessing
import os
import subprocess
import sys
import time
from concurrent.futures import ThreadPoolExecutor
from functools import partial
from pathlib import Path

import psutil
import pytest

import derive
from derive.support.errors import InputError
from derive.support.workers import local_processes, results


def run_script(folder, body):
    script = folder / "script.py"
    script.write_text(f"import sys\nsys.path.insert(0, {str(Path(derive.__file__).parents[1])!r})\n{body}")
    return subprocess.run([sys.executable, script], capture_output=True, text=True, timeout=60)


def test_results_come_in_order_off_the_main_thread(monkeypatch):
    monkeypatch.setattr("derive.support.workers.usual_workers", lambda: 2)
    tasks = [("", partial(math.factorial, x)) for x in (3000, 3, 4)] + [("", partial(print, "noise"))]
    with ThreadPoolExecutor(1) as thread:
        assert thread.submit(results, "", tasks).result() == [math.factorial(3000), 6, 24, None]
    assert results("", []) == []


def test_failures_reach_the_caller():
    with local_processes(2) as (executor, _):
        with pytest.raises(ValueError, match="invalid literal"):
            executor.submit(int, "x").result()
        with pytest.raises(InputError, match="ended with status 7"):
            executor.submit(os._exit, 7).result()


def test_only_our_own_processes_are_ended():
    theirs = multiprocessing.get_context("spawn").Process(target=time.sleep, args=(60,))
    with local_processes(2) as (executor, _):
        ours = executor.submit(os.getpid).result()
        executor.submit(time.sleep, 600)
        theirs.start()
    assert theirs.is_alive() and not psutil.pid_exists(ours)
    theirs.kill()
    theirs.join()


def test_an_unguarded_script_runs_once_and_keeps_its_start_method(tmp_path):
    body = (
        "import multiprocessing\nfrom derive.support.workers import local_processes\nprint('start')\n"
        "with local_processes(2) as (executor, _):\n    print(executor.submit(abs, -3).result())\n"
        "print(multiprocessing.get_start_method(allow_none=True))\n"
    )
    done = run_script(tmp_path, body)
    assert (done.stdout.split(), done.stderr) == (["start", "3", "None"], "")


def test_a_worker_does_not_outlive_its_parent(tmp_path):
    body = (
        "import os, time\nfrom derive.support.workers import local_processes\n"
        "with local_processes(2) as (executor, _):\n    print(executor.submit(os.getpid).result(), flush=True)\n"
        "    executor.submit(time.sleep, 60), executor.submit(time.sleep, 60), time.sleep(0.2), os._exit(0)\n"
    )
    worker = int(run_script(tmp_path, body).stdout)
    for _ in range(200):
        try:
            if psutil.Process(worker).status() == psutil.STATUS_ZOMBIE:
                return
        except psutil.NoSuchProcess:
            return
        time.sleep(0.05)
    pytest.fail("the worker is still running")


def test_a_worker_whose_start_prints_and_reads_still_answers(tmp_path, monkeypatch):
    noise = "import sys\nprint('Welcome' * 50_000, flush=True)\nprint('unflushed')\nsys.stdin.read()\nhas_run = 1\n"
    (tmp_path / "sitecustomize.py").write_text(noise)
    monkeypatch.setenv("PYTHONPATH", str(tmp_path), prepend=os.pathsep)
    with local_processes(2) as (executor, _):
        assert executor.submit(eval, "__import__('sitecustomize').has_run").result(timeout=60) == 1


def test_a_worker_starts_when_the_standard_streams_are_closed(tmp_path):
    body = (
        "import os\nfrom derive.support.processes import Worker\nos.closerange(0, 3)\n"
        "os._exit(sum(Worker().results(range, 5)))\n"
    )
    assert run_script(tmp_path, body).returncode == 10
