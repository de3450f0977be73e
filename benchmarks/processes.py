"""Measuring a whole Python process."""

import os
import subprocess
import sys
import time
from typing import NamedTuple


class Run(NamedTuple):
    seconds: float
    megabytes: float  # at most: the count starts from what this process has had
    status: int
    errors: str
    cpu_seconds: float

    def summary(self, unit):
        return f"{self.seconds:.1f} s ({self.seconds / unit:.1f} imports of SymPy), {self.megabytes:.0f} MB"


def measured(words, folder=None):
    start, pipes = time.perf_counter(), {"stdout": subprocess.DEVNULL, "stderr": subprocess.PIPE}
    process = subprocess.Popen([sys.executable, *words], cwd=folder, text=True, **pipes)
    errors = process.stderr.read()
    _, status, usage = os.wait4(process.pid, 0)
    seconds, cpu_seconds = time.perf_counter() - start, usage.ru_utime + usage.ru_stime
    return Run(seconds, usage.ru_maxrss / 1024, os.waitstatus_to_exitcode(status), errors, cpu_seconds)


def sympy_import():
    return min(measured(["-c", "import sympy"]).seconds for _ in range(5))


def sympy_import_in_cpu_time():
    return min(measured(["-c", "import sympy"]).cpu_seconds for _ in range(5))
