"""Studies as whole processes, in CPU time, against importing SymPy. Words after the script's name choose among them."""

import shlex
import sys
import tempfile

from processes import measured, sympy_import_in_cpu_time

DRIVES = "--capacity 12TB --bandwidth 50MB/s"
SITE = f"--devices 480 {DRIVES} --afr 2%"
HOSTS, DELAY, SCRUBS = (
    "--domains 24 --domain-afr 0.5%",
    "--delay 10min",
    "--latent-rate 0.05/year --scrub 14d",
)
ALL_THREE = f"{HOSTS} {DELAY} {SCRUBS}"
THE_REST = "--lazy 1 --network 10Gb/s --bit-error 1e-15 --rebuild-law weibull:2 --entity-size 4MB"
MANY_HOSTS = f"--devices 4000 --domains 400 --domain-afr 0.5% {DRIVES} --afr 2%"
RATES = f"--code 12+4 --devices 480 {DRIVES} {ALL_THREE} --vary afr=0.5%..5%:count=1000"
LENGTHS = f"--set l=12 --devices 480 {DRIVES} {ALL_THREE} --vary m=13..22 --vary afr=0.5%..5%:count=100"
SWEEP = "sweep mttdl --vary phi=0.001..1:log=1000 --code 8+3 --rho 0.001 -o rows.csv --vary n=1001.."
OPTIMIZE = "optimize mttdl --efficiency 1/2 --devices 10000 --rho 0.001 --phi 0.1"
EVERY_GROUP = """
from fractions import Fraction
from derive.loading.description import describe
from derive.studies.optimize import best_lengths
for phi in ("1", "0.1", "0.01", "0.001"):
    system = describe({"placement": "symmetric", "rho": "0.001", "phi": phi})
    for m in range(2, 9):
        best_lengths(system, "mttdl", Fraction(m - 1, m), range(1, 1001))
"""


def derive(command):
    return ["-m", "derive", *shlex.split(command)]


# title: (Python's arguments, the most that it may take in imports of SymPy)
CASES = {
    "eval, 12+4": (derive(f"eval --code 12+4 {SITE}"), 4),
    "eval, all three": (derive(f"eval --code 12+4 {SITE} {ALL_THREE}"), 10),
    "eval, every effect": (derive(f"eval --code 12+4 {SITE} {ALL_THREE} {THE_REST}"), 10),
    "recommend": (derive(f"recommend --nines 11 {SITE}"), 10),
    "recommend, a delay": (derive(f"recommend --nines 11 {SITE} {DELAY}"), 10),
    "recommend, all three": (derive(f"recommend --nines 11 {SITE} {ALL_THREE}"), 10),
    "recommend --of events, all three": (derive(f"recommend --nines 6 --of events {SITE} {ALL_THREE}"), 10),
    "optimize, all three": (derive(f"optimize mttdl --efficiency 3/4 {SITE} {ALL_THREE}"), 10),
    "sweep, 1,000 rates, all three": (derive(f"sweep mttdl eafdl {RATES} --correction"), 10),
    "sweep, 10 lengths by 100 rates, all three": (derive(f"sweep mttdl eafdl {LENGTHS} --correction"), 10),
    "plot, 1,000 rates, all three": (derive(f"plot mttdl {RATES} -o plot.pdf"), 10),
    "sweep, 500 lengths": (
        derive("sweep mttdl --vary m=2..1000 --efficiency 1/2 --devices 1000 --rho 0.001"),
        10,
    ),
    "at the limit: eval, hosts, a delay, 256 parities": (
        derive(f"eval --code 100+256 {MANY_HOSTS} {DELAY}"),
        None,
    ),
    "at the limit: eval, hosts, scrubs, 64 parities": (
        derive(f"eval --code 100+64 {MANY_HOSTS} {SCRUBS}"),
        None,
    ),
    "at the limit: optimize, a delay, 1,200 devices": (
        derive(f"optimize mttdl --efficiency 3/4 --devices 1200 {DRIVES} --afr 2% {DELAY}"),
        10,
    ),
    "large: sweep, 1e6 rows": (derive(f"{SWEEP}2000"), None),
    "large: sweep, 1e6 rows, each with its first-order term": (derive(f"{SWEEP}2000 --correction"), None),
    "large: sweep, 5e6 rows": (derive(f"{SWEEP}6000"), None),
    "large: optimize, k = 10,000": (derive(OPTIMIZE), None),
    "large: optimize, n = 10,000, over k and m": (derive(f"{OPTIMIZE} --over k,m"), None),
    "large: m* for every k up to 1000, 7 efficiencies, 4 caps": (["-c", EVERY_GROUP], None),
}


def main():
    unit = sympy_import_in_cpu_time()
    print(f"import sympy: {unit:.2f} CPU seconds")
    with tempfile.TemporaryDirectory() as folder:
        for title, (words, target) in CASES.items():
            if sys.argv[1:] and not title.startswith(tuple(sys.argv[1:])):
                continue
            run = measured(words, folder)
            assert run.status == 0, run.errors
            taken = (
                f"{run.cpu_seconds:5.1f} s  {run.cpu_seconds / unit:5.1f} times  (target {target or '-':>2})"
            )
            print(f"{taken}  {run.megabytes:4.0f} MB  {title}", flush=True)


if __name__ == "__main__":
    main()
