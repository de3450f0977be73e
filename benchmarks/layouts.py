"""Layouts: 8,192 groups of 8+3 within 30 imports of SymPy and 1 GB, and ten times as many in proportion."""

import random
import sys
import tempfile
from pathlib import Path

from processes import measured, sympy_import_in_cpu_time

GROUPS, ON_A_HOST = 8_192, 12
HARDWARE = "--capacity 12TB --bandwidth 50MB/s --afr 2%"
HOSTS = "--domain-afr 1% --delay 10min"
# title: (data symbols, parities, further flags, whether it has the targets)
CASES = {
    "8+3": (8, 3, "", True),
    "8+3, hosts failing, a delay": (8, 3, HOSTS, True),
    "8+3, the same with latent errors": (8, 3, f"{HOSTS} --bit-error 1e-15", False),
    "20+10, hosts failing, a delay": (20, 10, HOSTS, False),
}


def cost(folder, groups, hosts, data, parities, flags):
    """Of the whole command, on a random layout with one symbol on a host."""
    draw = random.Random(groups)
    with Path(folder, "layout").open("w") as file:
        file.write("PG_STAT BYTES STATE ACTING\n")
        for group in range(groups):
            devices = (
                host * ON_A_HOST + draw.randrange(ON_A_HOST)
                for host in draw.sample(range(hosts), data + parities)
            )
            file.write(
                f"1.{group:x} {draw.randint(900, 1100) * 10**9} active+clean [{','.join(map(str, devices))}]\n"
            )
    rows = (f"{device},host{device // ON_A_HOST}\n" for device in range(hosts * ON_A_HOST))
    Path(folder, "disks").write_text("device,host\n" + "".join(rows))
    command = f"-m derive eval --layout layout --disks disks --code {data}+{parities} {HARDWARE} {flags}"
    run = measured(command.split(), folder)
    assert run.status == 0, run.errors
    return run


def main():
    unit, missed = sympy_import_in_cpu_time(), False
    print(f"{GROUPS:,} groups on 600 devices, in CPU time; an import of SymPy takes {unit:.2f} s")
    with tempfile.TemporaryDirectory() as folder:
        for title, (*case, has_targets) in CASES.items():
            few = cost(folder, GROUPS, 50, *case)
            line = f"{title:34} {few.cpu_seconds / unit:5.1f} imports {few.megabytes:5.0f} MB"
            if has_targets:
                many = cost(folder, 10 * GROUPS, 500, *case)
                ratios = many.cpu_seconds / few.cpu_seconds, many.megabytes / few.megabytes
                line += f"   ten times the cluster: {ratios[0]:.1f} times the time, {ratios[1]:.1f} times the memory"
                missed |= few.cpu_seconds > 30 * unit or few.megabytes > 1024 or max(ratios) > 12
            print(line, flush=True)
    return int(missed)


if __name__ == "__main__":
    sys.exit(main())
