"""A sweep's rows as CSV, JSON or LaTeX text, a chunk at a time."""

import json
from collections.abc import Iterable, Iterator

import numpy as np

from derive.studies.latex_table import Heads, as_latex
from derive.studies.sweep import Chunk, Sweep

FORMATS = ("csv", "json", "latex")


def columns(sweep: Sweep) -> list[str]:
    numbers = [axis.column_name for axis in sweep.numbers]
    return [
        *(choice.name for choice in sweep.choices),
        *numbers,
        *(name for metric in sweep.metrics for name in (metric, f"log10_{metric}")),
        *(
            [*(f"correction_{metric}" for metric in sweep.metrics), "in_range"]
            if sweep.shows == "terms"
            else []
        ),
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
    logs = [np.where(np.isfinite(log10), log10, np.nan) for log10 in chunk.log10]
    pairs = (column for pair in zip(chunk.values, logs, strict=True) for column in pair)
    if chunk.checked is None:
        return [*chunk.numbers, *pairs]
    in_range = np.where(chunk.inside, chunk.checked.in_range, np.nan)
    return [*chunk.numbers, *pairs, *chunk.checked.terms, in_range]


def _lines(chunk: Chunk, words: list[str], blank: str) -> list[str]:
    table = numeric_columns(chunk)
    formats = ["%.15g"] * len(chunk.numbers) + ["%.12g", "%.15g"] * len(chunk.log10)
    pattern = ",".join(formats + ["%.9g"] * (len(table) - len(formats)))
    lead = "".join(word + "," for word in words)
    return [
        lead + (pattern % row).replace("nan", blank)
        for row in zip(*(column.tolist() for column in table), strict=True)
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


def written(file_format: str, names: list[str], heads: Heads, chunks: Iterable[Chunk]) -> Iterator[str]:
    if file_format == "latex":
        return as_latex(heads, chunks)
    return (as_csv if file_format == "csv" else as_json)(names, chunks)
