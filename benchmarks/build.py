"""The whole build, its formulas alone, and all the proofs, as whole processes."""

import tempfile

from processes import measured, sympy_import

unit = sympy_import()
with tempfile.TemporaryDirectory() as folder:
    for command, target in (("build", "180 s"), ("build --only formulas", "seconds"), ("prove", "120 s")):
        run = measured(["-m", "derive", *command.split()], folder)
        assert run.status == 0, run.errors
        print(f"derive {command}: {run.summary(unit)} (target {target})")
