"""What a command hands back to be printed."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any


@dataclass(frozen=True)
class Report:
    text: str  # for standard output
    data: dict[str, Any]  # instead, with --json
    warnings: Sequence[str] = ()  # for standard error, or the JSON key "warnings"
    status: int = 0


def table(rows: Sequence[Sequence[str]]) -> str:
    """Left-aligned columns."""
    widths = [max(len(cell) for cell in column) for column in zip(*rows, strict=True)]
    return "\n".join("  ".join(map(str.ljust, row, widths)).rstrip() for row in rows)
