"""Placement listings: 100,000 groups in seconds, and time and memory in proportion to the groups."""

import json
import random
import subprocess
import sys
import tempfile
from pathlib import Path

SIZES = (25_000, 100_000)
STAMP = "2031-04-05T06:07:08.123456+0000"
# About as many as Ceph prints for a group, which make most of the bytes of its JSON.
COUNTERS = json.dumps({f"num_counter_{i}": i for i in range(40)})
STAMPS = ",".join(f'"last_stamp_{i}":"{STAMP}"' for i in range(25))

# title: (what stands first, a row, what stands last)
FORMS = {
    "ceph pg dump": (
        "dumped all\nPG_STAT OBJECTS BYTES STATE STATE_STAMP UP UP_PRIMARY ACTING ACTING_PRIMARY SCRUB_STAMP\n",
        lambda i, x: f"1.{i:x}{'          0' * 12} active+clean {STAMP} [{x}] 0 [{x}] 0{f'  {STAMP}' * 4}\n",
        "sum 0 0 0\n",
    ),
    "ceph pg dump -f json": (
        '{"pg_map":{"pg_stats":[',
        lambda i, x: f'{"," * bool(i)}{{"pgid":"1.{i:x}",{STAMPS},"stat_sum":{COUNTERS},"acting":[{x}]}}',
        "]}}",
    ),
    "crushtool": ("", lambda i, x: f"CRUSH rule 0 x {i} [{x}]\n", ""),
    "kafka-topics": (
        "",
        lambda i, x: f"\tTopic: t{i // 50}\tPartition: {i % 50}\tReplicas: {x}\tIsr: {x}\n",
        "",
    ),
    "CSV with spaces": ("block,nodes\n", lambda i, x: f"{i},node {x.replace(',', ',node ')}\n", ""),
}
# In a process of its own, and beyond what the imports take.
MEASURE = """
import resource, sys, time, derive
derive.critical_mode(blocks=[[1, 2, 3], [2, 3, 4]], rho=0.001)
def used(): return time.process_time(), resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024
before = used()
assert f"{sys.argv[2]} blocks" in str(derive.critical_mode(blocks=sys.argv[1], rho=0.001))
print(*(y - x for x, y in zip(before, used())))
"""


def cost(form, groups, path):
    """CPU seconds and megabytes, to read three copies on 1000 devices and to compute p_critical."""
    (first, row, last), draw = form, random.Random(groups)
    with path.open("w") as file:
        file.write(first)
        file.writelines(row(i, ",".join(map(str, draw.sample(range(1000), 3)))) for i in range(groups))
        file.write(last)
    return map(float, subprocess.check_output([sys.executable, "-c", MEASURE, path, str(groups)]).split())


def main():
    missed = False
    print(f"{SIZES[1]:,} groups, and the ratio to {SIZES[0]:,} (targets: 10 s, and ratios of about 4)")
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "listing")
        for title, form in FORMS.items():
            (few_seconds, few_megabytes), (seconds, megabytes) = (cost(form, x, path) for x in SIZES)
            ratios = seconds / few_seconds, megabytes / few_megabytes
            print(
                f"{title:22} file {path.stat().st_size / 1e6:4.0f} MB  "
                f"{seconds:4.1f} s ({ratios[0]:.1f})  {megabytes:4.0f} MB ({ratios[1]:.1f})"
            )
            missed |= seconds > 10 or max(ratios) > 7
    return int(missed)


if __name__ == "__main__":
    sys.exit(main())
