"""The optimiser at 10,000 devices, and for every group size up to 1000, against importing SymPy."""

import resource
import subprocess
import sys

ONE = "-m derive optimize mttdl --efficiency 1/2 --devices 10000 --rho 0.001 --phi 0.1"
ALL = """
from fractions import Fraction
from derive.chain.description import describe
from derive.studies.optimize import best_lengths
for phi in ("1", "0.1", "0.01", "0.001"):
    system = describe({"placement": "symmetric", "rho": "0.001", "phi": phi})
    for m in range(2, 9):
        best_lengths(system, "mttdl", Fraction(m - 1, m), range(1, 1001))
"""


def cpu_seconds(*arguments: str) -> float:
    before = resource.getrusage(resource.RUSAGE_CHILDREN)
    subprocess.run([sys.executable, *arguments], check=True, capture_output=True)
    after = resource.getrusage(resource.RUSAGE_CHILDREN)
    return after.ru_utime + after.ru_stime - before.ru_utime - before.ru_stime


unit = min(cpu_seconds("-c", "import sympy") for _ in range(3))
for title, arguments in (
    ("k = 10,000", ONE.split()),
    ("n = 10,000, over k and m", [*ONE.split(), "--over", "k,m"]),
    ("every k up to 1000, 7 efficiencies, 4 caps", ["-c", ALL]),
):
    seconds = cpu_seconds(*arguments)
    print(f"{title}: {seconds:.1f} s of CPU, {seconds / unit:.1f} times the import of SymPy")
