"""Algebra that knows nothing of storage."""

# No algebra is to be done without these.
from derive.symbolic import certain_facts as certain_facts
from derive.symbolic import certain_signs as certain_signs
