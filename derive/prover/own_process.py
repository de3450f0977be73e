"""What `check` runs in the prover's own process. It is the only place that changes SymPy."""

from collections.abc import Iterator
from typing import Any

from derive.prover import sound_sympy, verdicts
from derive.prover.outcome import Outcome


def outcomes(*request: Any) -> Iterator[Outcome]:
    sound_sympy.install()
    return verdicts.outcomes(*request)
