"""A sweep's rows as CSV or JSON text, a chunk at a time."""

import json
from collections.abc import Iterable, Iterator

import numpy as np

from derive.studies.sweep import Chunk, Sweep

_WIDEST_EXPONENT = 307


def columns(sweep: Sweep) -> list[str]:
    numbers = [f"{axis.name} ({axis.shown[0]})" if axis.shown[0] else axis.name for axis in sweep.numbers]
    return [
        *(x.name for x in sweep.choices),
        *numbers,
        *(x for y in sweep.metrics for x in (y, f"log10_{y}")),
    ]


def csv_cell(text: str) -> str:
    """Text stays text: a spreadsheet would run what starts as a formula does."""
    text = (
        "'" + text
        if text.lstrip().startswith(("=", "+", "-", "@")) or text.startswith(("\t", "\r"))
        else text
    )
    return '"' + text.replace('"', '""') + '"' if any(char in text for char in ',;"\r\n') else text


def numeric_columns(chunk: Chunk) -> list[np.ndarray]:
    """A value beyond a double is NaN, since a reader would take it for 0; its logarithm stays."""
    with np.errstate(all="ignore"):
        values = [
            np.where((abs(x) < _WIDEST_EXPONENT) | (x == -np.inf), 10.0**x, np.nan) for x in chunk.log10
        ]
    logs = [np.where(np.isfinite(x), x, np.nan) for x in chunk.log10]
    return [*chunk.numbers, *(column for pair in zip(values, logs, strict=True) for column in pair)]


def _lines(chunk: Chunk, words: list[str], blank: str) -> list[str]:
    table = numeric_columns(chunk)
    pattern = ",".join(["%.15g"] * len(chunk.numbers) + ["%.12g", "%.15g"] * len(chunk.log10))
    lead = "".join(word + "," for word in words)
    return [
        lead + (pattern % row).replace("nan", blank) for row in zip(*(x.tolist() for x in table), strict=True)
    ]


def as_csv(names: list[str], chunks: Iterable[Chunk]) -> Iterator[str]:
    yield ",".join(map(csv_cell, names)) + "\n"
    for chunk in chunks:
        yield "".join(line + "\n" for line in _lines(chunk, list(map(csv_cell, chunk.words)), ""))


def as_json(names: list[str], chunks: Iterable[Chunk]) -> Iterator[str]:
    yield f'{{"columns": {json.dumps(names)}, "rows": ['
    separator = "\n"
    for chunk in chunks:
        if lines := _lines(chunk, list(map(json.dumps, chunk.words)), "null"):
            yield separator + ",\n".join(f"[{line}]" for line in lines)
            separator = ",\n"
    yield "\n]}\n"


WRITERS = {"csv": as_csv, "json": as_json}
