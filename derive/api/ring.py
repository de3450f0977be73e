"""The mean unavailability of files on a ring of unequal disks."""

from collections.abc import Iterable, Mapping, Sequence
from fractions import Fraction
from pathlib import Path
from typing import Any, overload

import mpmath

from derive.api.closed_forms import ClosedFormula, View
from derive.api.report import Block, Report, Table
from derive.api.values import brief, entry, real
from derive.inputs.tables import Source
from derive.ring.catalogue import chosen_formula
from derive.ring.comparison import Comparison, compare
from derive.ring.parameters import read_values
from derive.support.errors import InputError
from derive.support.guest import guest

_Settings = Mapping[str, Any] | Iterable[str]
_Path = str | Path
_ROWS = {
    "given": "as given",
    "blocked": "blocked",
    "interleaved": "interleaved",
    "identical": "all at the mean",
    "second_order": "second-order estimate",
}


@guest
class Unavailability(Report):
    """What `unavailability` gives for `disks=`.

    `value` is the mean unavailability of a file, and `exact` the same as a fraction. `comparison` has it for the
    same disks "blocked" and "interleaved", for "identical" disks at their `mean`, and to the "second_order".

    >>> import derive
    >>> ring = derive.unavailability(code="2+1", spread=3, disks=[0.1, 0.2] * 4)
    >>> ring.disks, ring.comparison["blocked"] > ring.value
    (8, True)
    """

    def __init__(self, found: Comparison) -> None:
        self._found, self.warnings = found, found.warnings
        self.exact: Fraction = found.unavailabilities["given"]
        self.comparison: dict[str, mpmath.mpf] = {
            name: real(value) for name, value in found.unavailabilities.items()
        }
        self.value: mpmath.mpf = self.comparison.pop("given")
        self.disks: int = found.disks
        self.mean: mpmath.mpf = real(found.mean)
        self.variance: mpmath.mpf = real(found.variance)
        self.second_order_coefficient: mpmath.mpf = real(found.coefficient)

    @property
    def _read(self) -> list[str]:
        policy = self._found.policy
        return [
            f"{self.disks} disks ({self._found.reading}), of mean unavailability {brief(self.mean, 6)}",
            f"{policy.data}+{policy.parities} code, spread {policy.spread}",
            *filter(None, [self._found.lines]),
        ]

    def _blocks(self) -> Sequence[Block]:
        found = self._found.unavailabilities
        rows = [("order", "unavailability", "over that at the mean")]
        for name, x in found.items():
            rows.append((_ROWS[name], brief(x), brief(x / found["identical"], 6) if self.mean else ""))
        coefficient, variance = brief(self.second_order_coefficient, 6), brief(self.variance, 6)
        closing = f"The second-order coefficient is {coefficient}; the variance, {variance}."
        return ["\n".join(self._read), Table(rows, has_header=True), closing]

    def _data(self) -> dict[str, Any]:
        return entry(self.value) | {
            "read": self._read,
            "disks": self.disks,
            "mean": entry(self.mean)["value"],
            "second_order_coefficient": entry(self.second_order_coefficient)["value"],
            "comparison": {name: entry(value) for name, value in self.comparison.items()},
        }


@overload
def unavailability(
    *,
    disks: Source,
    spread: int | str | None = ...,
    code: str | None = ...,
    devices: int | str | None = ...,
    set: _Settings | None = ...,
    system: _Path | None = ...,
) -> Unavailability: ...
@overload
def unavailability(
    *,
    formula: str,
    spread: int | str | None = ...,
    code: str | None = ...,
    devices: int | str | None = ...,
    set: _Settings | None = ...,
    system: _Path | None = ...,
    second_order: bool = ...,
    steps: bool = ...,
    format: str | None = ...,
    lang: str | None = ...,
    output: _Path | None = ...,
) -> ClosedFormula: ...
@guest
def unavailability(
    *,
    disks: Source | None = None,
    formula: str | None = None,
    spread: int | str | None = None,
    code: str | None = None,
    devices: int | str | None = None,
    set: _Settings | None = None,
    system: _Path | None = None,
    second_order: bool = False,
    steps: bool = False,
    format: str | None = None,
    lang: str | None = None,
    output: _Path | None = None,
) -> Unavailability | ClosedFormula:
    """The share of the time that a file on a ring of disks cannot be read.

    A file's first chunk is on any disk, and its others are among the `spread` disks that follow.
    For a number, give `disks`: each disk's unavailability in ring order, as a list or the path of a file.

    For a formula, give `formula`: identical, two-blocks, blocks, blocks:3, alternating, pattern:4, pattern:AABC
    or any. `second_order` expands it about the disks' mean, and `set` gives values such as {"q_1": 1e-4}.
    `steps` and `format` choose what is printed; `lang` prints a kernel instead, and `output` writes one.

    >>> import derive
    >>> float(derive.unavailability(code="5+2", spread=10, disks=[1e-4] * 24).value)
    3.4989...e-11
    >>> list(derive.unavailability(formula="alternating", code="5+2").symbols)
    ['S', 'q_1', 'q_2']
    """
    view = View(steps, format, lang, output)
    view.check(formula, "alternating")
    flags = {"code": code, "devices": devices, "set": set, "system": system}
    if disks is not None and formula is None:
        return Unavailability(compare(disks, read_values(flags, spread)))
    if formula is not None and disks is None:
        return ClosedFormula(
            chosen_formula(str(formula), second_order, flags, spread, not view.wants_kernel), view
        )
    raise InputError("give either --disks FILE, for a number, or --formula NAME, such as alternating")
