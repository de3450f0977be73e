"""Large sweeps and searches, as whole processes, against importing SymPy."""

import tempfile

from processes import measured, sympy_import

SWEEP = (
    "-m derive sweep mttdl --vary phi=0.001..1:log=1000 --code 8+3 --rho 0.001 -o rows.csv --vary n=1001.."
)
OPTIMIZE = "-m derive optimize mttdl --efficiency 1/2 --devices 10000 --rho 0.001 --phi 0.1"
EVERY_GROUP = """
from fractions import Fraction
from derive.loading.description import describe
from derive.studies.optimize import best_lengths
for phi in ("1", "0.1", "0.01", "0.001"):
    system = describe({"placement": "symmetric", "rho": "0.001", "phi": phi})
    for m in range(2, 9):
        best_lengths(system, "mttdl", Fraction(m - 1, m), range(1, 1001))
"""

unit = sympy_import()
with tempfile.TemporaryDirectory() as folder:
    for title, words in (
        ("sweep, 1e6 rows", f"{SWEEP}2000".split()),
        ("sweep, 1e6 rows, each with its first-order term", f"{SWEEP}2000 --correction".split()),
        ("sweep, 5e6 rows", f"{SWEEP}6000".split()),
        ("optimize, k = 10,000", OPTIMIZE.split()),
        ("optimize, n = 10,000, over k and m", f"{OPTIMIZE} --over k,m".split()),
        ("m* for every k up to 1000, 7 efficiencies, 4 caps", ["-c", EVERY_GROUP]),
    ):
        run = measured(words, folder)
        assert run.status == 0, run.errors
        print(f"{title}: {run.summary(unit)}")
