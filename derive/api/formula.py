"""Formulas."""

from derive.api.model import Formula

__all__ = ["Formula"]
