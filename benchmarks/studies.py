"""A sweep of a million rows and of five million, and the optimiser at 10,000 devices, as whole processes."""

import os
import subprocess
import sys
import tempfile
import time

SWEEP = "sweep mttdl --vary phi=0.001..1:log=1000 --code 8+3 --rho 0.001 -o rows.csv --vary n=1001.."

with tempfile.TemporaryDirectory() as folder:
    for title, command in (
        ("1e6 rows", SWEEP + "2000"),
        ("5e6 rows", SWEEP + "6000"),
        ("optimize, k = 10,000", "optimize mttdl --efficiency 1/2 --devices 10000 --rho 0.001 --phi 0.1"),
    ):
        start, quiet = time.perf_counter(), subprocess.DEVNULL
        process = subprocess.Popen(
            [sys.executable, "-m", "derive", *command.split()], cwd=folder, stdout=quiet, stderr=quiet
        )
        _, status, usage = os.wait4(process.pid, 0)
        assert status == 0, command
        print(f"{title}: {time.perf_counter() - start:.1f} s, at most {usage.ru_maxrss / 1024:.0f} MB")
