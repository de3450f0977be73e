"""The top-level names, as a user's script, editor and type checker see them."""

import ast
import os
import re
import subprocess
import sys
from pathlib import Path

import pytest

import derive
from derive.support.files import bundled

SCRIPT = """\
import derive
from derive import critical_mode

model: derive.Model = derive.load("symmetric")
formula: derive.Formula = model.derive("mttdl")
ring: derive.Unavailability = derive.unavailability(code="5+2", spread=10, disks=[1e-4] * 24)
source: str = derive.unavailability(formula="identical").kernel("c")
replicas: derive.CriticalMode = critical_mode(code="2x", devices=12, rho=0.001)
number: int = formula.latex()  # assignment
derive.lod("symmetric")  # attr-defined
model.derivee("mttdl")  # attr-defined
ring.latex()  # attr-defined
derive.unavailability(formula="identical", sprad=3)  # call-overload
"""


def test_the_declared_names_are_those_that_load():
    declared = [
        (node.module, alias.name)
        for node in ast.walk(ast.parse(Path(derive.__file__).read_text()))
        if isinstance(node, ast.ImportFrom)
        for alias in node.names
        if alias.asname == alias.name
    ]
    assert sorted(name for _, name in declared) == dir(derive)
    assert all(getattr(derive, name) is getattr(sys.modules[home], name) for home, name in declared)


@pytest.mark.long
def test_mypy_checks_a_users_script(tmp_path):
    (tmp_path / "script.py").write_text(SCRIPT)
    command = [sys.executable, "-m", "mypy", "--strict", "--follow-imports=silent", "script.py"]
    environment = os.environ | {"MYPYPATH": str(Path(derive.__file__).parents[1])}
    printed = subprocess.run(command, cwd=tmp_path, env=environment, capture_output=True, text=True).stdout
    found = re.findall(r"script.py:(\d+): error: .*\[(.*)\]$", printed, re.MULTILINE)
    lines = enumerate(SCRIPT.splitlines(), 1)
    assert list(dict.fromkeys(found)) == [
        (str(number), x.partition("# ")[2]) for number, x in lines if "#" in x
    ], printed


@pytest.mark.parametrize(
    "script", sorted(bundled("proofs").rglob("*.py")), ids=lambda x: f"{x.parent.name}/{x.name}"
)
def test_a_proof_script_uses_the_top_level_names_alone(script):
    used = []
    for node in ast.walk(ast.parse(script.read_text(encoding="utf-8"))):
        if isinstance(node, ast.Import):
            used += [alias.name for alias in node.names]
        elif isinstance(node, ast.ImportFrom):
            used += [f"{node.module}.{alias.name}" for alias in node.names]
        elif isinstance(node, ast.Attribute):
            assert not node.attr.startswith("_")
            used.append(f"{ast.unparse(node.value)}.{node.attr}" if isinstance(node.value, ast.Name) else "")
    ours = {name.removeprefix("derive.") for name in used if name.startswith("derive.")}
    assert ours and ours <= set(derive.__all__)
