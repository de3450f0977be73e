"""Algebra that knows nothing of storage."""

from derive.symbolic import certain_signs as certain_signs  # no algebra is to be done without it
