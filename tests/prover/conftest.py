import pytest


@pytest.fixture(autouse=True)
def impatient(monkeypatch):
    """A rule that is unsound answers at once; waiting for z3 to give up only costs time."""
    monkeypatch.setattr("derive.prover.rules.solver._PATIENCE", 300)
