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
        *([*(f"correction_{x}" for x in sweep.metrics), "in_range"] if sweep.shows == "terms" else []),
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
    pairs = (column for pair in zip(values, logs, strict=True) for column in pair)
    if chunk.checked is None:
        return [*chunk.numbers, *pairs]
    in_range = np.where(np.isnan(chunk.log10[0]), np.nan, chunk.checked.in_range)
    return [*chunk.numbers, *pairs, *chunk.checked.terms, in_range]


def _lines(chunk: Chunk, words: list[str], blank: str) -> list[str]:
    table = numeric_columns(chunk)
    formats = ["%.15g"] * len(chunk.numbers) + ["%.12g", "%.15g"] * len(chunk.log10)
    pattern = ",".join(formats + ["%.9g"] * (len(table) - len(formats)))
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
