"""The probability of loss in critical mode, for any placement of replicas."""

from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Any, overload

import mpmath

from derive.api.closed_forms import ClosedFormula, View
from derive.api.report import Block, Report, Table
from derive.api.values import brief, entry, range_warnings
from derive.inputs.listings.pools import Pools
from derive.inputs.tables import Source
from derive.loading.unused import without_a_mission
from derive.replicas.layout import Layout, read_layout
from derive.replicas.measures import FORMULAS, chosen_formula, measures
from derive.replicas.rule import WRITES
from derive.support.errors import unknown
from derive.support.guest import guest

__all__ = ["FORMULAS", "WRITES", "CriticalMode", "critical_mode"]

_MEANINGS = {
    "p_critical": "probability of loss in critical mode",
    "p_critical_low": "the least of any placement",
    "p_critical_high": "what no placement reaches",
    "mttdl": "mean time to data loss, from p_critical",
    "mttdl_low": "what every placement exceeds",
    "mttdl_high": "the most of any placement",
    "chain_mttdl": "mean time to data loss, from the chain",
}
_NO_RANKING = (
    "Beyond two replicas this measure does not rank MTTDL: the clustered placement has the least, and can "
    "still lose data soonest."
)


@guest
class CriticalMode(Report):
    """What `critical_mode` gives without `formula=`.

    `value` is the probability of loss in critical mode. `metrics` has it as "p_critical", with its bounds over
    all placements and, where they apply, mean times to data loss in `time_unit`. The result is indexed likewise.

    >>> import derive
    >>> found = derive.critical_mode(code="2x", devices=12, rho=0.001)
    >>> found["p_critical_low"] < found.value < found["p_critical_high"]
    True
    """

    def __init__(self, layout: Layout) -> None:
        system, found = layout.system, measures(layout)
        self.placement: str = layout.name
        self.metrics: dict[str, mpmath.mpf] = found.values
        self.value: mpmath.mpf = found.values["p_critical"]
        self.time_unit: str = system.time_unit
        self._read = (system.readings, layout.reading)
        warnings = found.warnings
        if found.chain_p_dl is None:
            chain = "This placement has no chain, so there is no chain's MTTDL to show."
        else:
            chain = f"The chain is the {system.chain.name} one, with {system.law} rebuild times."
            if not layout.placement:
                warnings += [
                    f"chain_mttdl: {warning}"
                    for warning in range_warnings(system, found.chain_p_dl, layout.flags)
                ]
        if found.unused_effects:
            warnings.append(f"only the chain's MTTDL takes account of: {', '.join(found.unused_effects)}")
        self._notes, self.warnings = (_NO_RANKING, chain), tuple(warnings)

    def __getitem__(self, name: str) -> mpmath.mpf:
        if name not in self.metrics:
            raise unknown("measure", str(name), self.metrics)
        return self.metrics[name]

    def __iter__(self) -> Iterator[str]:
        return iter(self.metrics)

    def _unit(self, name: str) -> str:
        return self.time_unit if "mttdl" in name else ""

    def _blocks(self) -> Sequence[Block]:
        rows = [
            (name, brief(value), self._unit(name), _MEANINGS[name]) for name, value in self.metrics.items()
        ]
        read = "\n".join("; ".join(phrases) for phrases in self._read if phrases)
        return [f"{self.placement} placement\n{read}", Table(rows), "\n".join(self._notes)]

    def _data(self) -> dict[str, Any]:
        return {
            "placement": self.placement,
            "read": [phrase for part in self._read for phrase in part],
            "value": entry(self.value)["value"],
            "metrics": {
                name: entry(value) | {"unit": self._unit(name)} for name, value in self.metrics.items()
            },
            "notes": list(self._notes),
        }


@guest
class _ListedFormula(ClosedFormula):
    """The formula of a placement that was given block by block, with how the blocks were read."""

    def __init__(self, layout: Layout, formula: str, view: View) -> None:
        super().__init__(chosen_formula(layout, formula), view)
        self._read = [*layout.system.readings, *layout.reading]

    def _blocks(self) -> Sequence[Block]:
        if self._kernel:
            return super()._blocks()
        return [*super()._blocks(), self._remark("; ".join(self._read))]

    def _data(self) -> dict[str, Any]:
        return super()._data() | {"read": self._read}


@overload
def critical_mode(
    *,
    formula: None = ...,
    blocks: Source | None = ...,
    writes: str | None = ...,
    pool: Pools | None = ...,
    **flags: Any,
) -> CriticalMode: ...
@overload
def critical_mode(
    *,
    formula: str,
    blocks: Source | None = ...,
    writes: str | None = ...,
    pool: Pools | None = ...,
    steps: bool = ...,
    format: str | None = ...,
    lang: str | None = ...,
    output: str | Path | None = ...,
    **flags: Any,
) -> ClosedFormula: ...
@guest
def critical_mode(
    *,
    formula: str | None = None,
    blocks: Source | None = None,
    writes: str | None = None,
    pool: Pools | None = None,
    steps: bool = False,
    format: str | None = None,
    lang: str | None = None,
    output: str | Path | None = None,
    **flags: Any,
) -> CriticalMode | ClosedFormula:
    """The chance of losing data once some blocks are down to their last copy. This is `derive replicas`.

    `flags` describe the system, as for `load`. In place of a `placement`, `blocks` may give the nodes of each
    block, as a list or the path of a file. New copies then go where `writes` says: to the other "critical"
    nodes (the default), to "all" survivors, or to a "spare". The file may be a listing from Ceph, crushtool or
    Kafka, and `pool` then chooses one or more of its pools, rules or topics. Of what
    `kafka-reassign-partitions --generate` prints, it also chooses "current" or "proposed".

    For a formula, give `formula`: p_critical or mttdl, or a bound such as p_critical_low or mttdl_high.
    `steps` and `format` choose what is printed; `lang` prints a kernel instead, and `output` writes one.

    >>> import derive
    >>> float(derive.critical_mode(blocks=[["a", "b"], ["c", "d"]], rho=0.25).value)
    0.2
    >>> derive.critical_mode(formula="mttdl_low").expr
    b/(2*c*lam**2*n)
    """
    view = View(steps, format, lang, output)
    view.check(formula, "p_critical")
    layout = read_layout(flags, blocks, writes, pool)
    layout = layout._replace(system=without_a_mission(layout.system, "this measure"))
    if formula is None:
        return CriticalMode(layout)
    if layout.placement:
        return _ListedFormula(layout, str(formula), view)
    return ClosedFormula(chosen_formula(layout, str(formula)), view)
