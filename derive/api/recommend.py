"""The result of `Model.recommend`."""

from collections.abc import Iterable, Mapping, Sequence
from typing import Any

import mpmath

from derive.api.report import Block, Report, Table
from derive.chain.symbols import R
from derive.numeric.digits import decimal
from derive.numeric.mission import DIGITS
from derive.numeric.nines import shown_nines
from derive.printing.names import one_line
from derive.studies.recommend import Row, hosts_fail, recommend
from derive.support.guest import guest
from derive.support.precision import mp, ordinary

_MOST_ROWS_SHOWN = 25


def _notes(row: Row) -> str:
    notes = []
    if not row.meets_target:
        notes.append("below the target")
    elif not row.unbeaten:
        notes.append("beaten")
    if not row.in_range:
        notes.append("out of range")
    return ", ".join(notes)


@guest
class Recommendation(Report):
    """The designs worth having, from the most efficient down. Made by `Model.recommend`.

    Each of `rows` is a named tuple of `code`, `placement`, `lazy`, `efficiency`, `nines`, `traffic` (the
    symbols read for each one rebuilt), `meets_target`, `unbeaten` and `in_range` (whether the approximation
    holds). `pandas.DataFrame` takes them. `of` says what the nines count. `confirmed` is True when the derived
    formula and the rule on numbers both give those of the first row. Without placement groups, `unlimited_spread`
    has the `code` of the first row that spreads its data, and its `nines` with 100 groups on a device.
    With a mission, `p_loss` has that metric for each row, and is otherwise empty.

    >>> import derive
    >>> site = derive.load(devices=60, rebuild_time="2d", afr="1%")
    >>> site.recommend(nines=6, code=["4+2", "8+2"]).rows[0].code
    '8+2'
    """

    def __init__(
        self,
        flags: Mapping[str, Any],
        code: str | Iterable[str] | None,
        nines: float,
        of: str,
        max_width: int,
    ) -> None:
        codes = () if code is None else code
        if isinstance(codes, str) or not isinstance(codes, Iterable):
            codes = [codes]
        advice = recommend(flags, list(map(str, codes)), nines, of, max_width)
        self._system, self.warnings = advice.system, advice.warnings
        self.rows: list[Row] = advice.rows
        self.confirmed: bool = advice.confirmed
        self.of: str = of
        self.p_loss: list[mpmath.mpf] = [ordinary(mp.exp(logarithm)) for logarithm in advice.log_p_loss]
        self.unlimited_spread: dict[str, Any] | None = None
        self._spread_line = ""
        if advice.spread:
            row, spread = advice.spread
            self.unlimited_spread = {"code": row.code, **spread.as_data()}
            steady = " at a constant rate" if advice.system.ageing else ""
            self._spread_line = spread.line(f"the {one_line(row.placement)} {row.code}{steady}")

    def _data(self) -> dict[str, Any]:
        rows = [row._asdict() for row in self.rows]
        for row, chance in zip(rows, self.p_loss, strict=False):
            row["p_loss"] = decimal(chance, DIGITS)
        return {
            "of": self.of,
            "rows": rows,
            "confirmed": self.confirmed,
            "unlimited_spread": self.unlimited_spread,
        }

    def _blocks(self) -> Sequence[Block]:
        system, rows, of = self._system, self.rows, self.of
        lines = [["code", "placement", "lazy", "efficiency", "nines", "traffic", ""]]
        for row in rows[:_MOST_ROWS_SHOWN]:
            figures = f"{row.efficiency:.1%}", shown_nines(row.nines), f"{row.traffic:.3g}"
            lines.append([row.code, one_line(row.placement), str(row.lazy), *figures, _notes(row)])
        if self.p_loss:
            for line, cell in zip(
                lines, ["p_loss", *(decimal(chance, 3) for chance in self.p_loss)], strict=False
            ):
                line.insert(-1, cell)
        counted = (
            "the share of the data that survives a year"
            if of == "data"
            else "the chance of a year with no loss"
        )
        legend = [f"nines: of {counted}. traffic: symbols read for each one rebuilt."]
        if self.p_loss:
            legend.append("p_loss: the chance of any loss within the mission.")
        if system.inner:
            legend.append("efficiency: of the whole, with the inner system's.")
        if system.ageing:
            legend.append("Devices age, so the nines are those of the mission's average year.")
        if len(rows) > _MOST_ROWS_SHOWN:
            legend.append(
                f"{len(rows) - _MOST_ROWS_SHOWN} less efficient rows are left out; --json lists them all."
            )
        local = [place for place, row in enumerate(rows) if row.code.startswith("lrc")]
        if local and local[0] < _MOST_ROWS_SHOWN:
            legend.append(
                "lrc:l,z,g has l data symbols in z local groups of one parity, and g global parities."
            )
        elif local:
            legend.append(f"The most efficient locally repairable code among those is {rows[local[0]].code}.")
        if R in system.values:
            legend.append("Every row puts at most one symbol in a domain.")
            if hosts_fail(system):
                legend[-1] += " Whole domains fail too, so no row is clustered."
            elif len(system.kinds) == 1:
                legend[-1] += " No whole domain fails; --domain-afr adds that."
        if any(row.lazy for row in rows):
            legend.append(
                "Lazy traffic is a best case: one reading of a codeword mends all its lost symbols."
            )
        if not all(row.in_range for row in rows[:_MOST_ROWS_SHOWN]):
            legend.append(
                "out of range: the approximation may be far off; check that row with 'derive simulate'."
            )
        if self._spread_line:
            legend.append(self._spread_line)
        return ["; ".join(system.readings), Table(lines, has_header=True), "\n".join(legend)]
