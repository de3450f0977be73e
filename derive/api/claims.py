"""Claims."""

from derive.prover.outcome import check
from derive.prover.scripts import claim

__all__ = ["check", "claim"]
