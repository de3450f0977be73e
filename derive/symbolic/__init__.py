"""Algebra that knows nothing of storage."""
