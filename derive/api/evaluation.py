"""What `eval` hands back."""

from collections.abc import Iterator, Mapping, Sequence
from typing import Any

import mpmath

from derive.api.report import Block, Report, Table
from derive.api.values import brief, heading, metric_entry, range_warnings, unit
from derive.chain.system import LATENT_ERRORS, System
from derive.derivation.metrics import METRICS, metric_name
from derive.numeric.metrics import level_values, metric_values
from derive.numeric.nines import all_nines, durability
from derive.numeric.overview import available_metrics, cycle_note
from derive.support.errors import InputError
from derive.support.guest import guest

_MOST_LEVELS_LISTED = 12


@guest
class Evaluation(Report, Mapping[str, mpmath.mpf]):
    """Every metric of one system, as a mapping from its name to an mpmath number.

    `units` has each one's unit, `nines` the durability in a year, and `p_uf_by_level` the loss by latent errors.

    >>> import derive
    >>> found = derive.load(code="8+3", devices=96, rebuild_time="2d", afr="1%").eval()
    >>> found.units["mttdl"], found["mttdl"] > 1e9
    ('years', True)
    """

    def __init__(self, system: System, flags: Mapping[str, Any]) -> None:
        self._system = system
        self._values = values = metric_values(system, available_metrics(system))
        self.units = {name: unit(system, name) for name in values}
        self.p_uf_by_level = level_values(system) if LATENT_ERRORS in system.effects else {}
        self.nines = all_nines(values) if system.time_unit == "years" else {}
        doubts = range_warnings(system, values["p_dl"], flags)
        self.warnings = (*system.warnings, *cycle_note(system, values["e_t"]), *doubts)

    def __getitem__(self, metric: str) -> mpmath.mpf:
        try:
            name = metric_name(str(metric))
        except InputError as error:
            raise KeyError(str(error)) from None
        if name not in self._values:
            raise KeyError(
                f"{name} needs {'a finite rate without the cap' if name == 'theta' else '--entity-size'}"
            )
        return self._values[name]

    def __iter__(self) -> Iterator[str]:
        return iter(self._values)

    def __len__(self) -> int:
        return len(self._values)

    def _blocks(self) -> Sequence[Block]:
        rows, levels = [], self.p_uf_by_level
        for name, value in self._values.items():
            if levels or name not in ("p_df", "p_uf"):
                rows.append((name, brief(value, 15), self.units[name], METRICS[name].meaning))
            if name == "p_uf":
                largest = sorted(sorted(levels, key=levels.__getitem__)[-_MOST_LEVELS_LISTED:])
                rows += [(f"  u = {x}", brief(levels[x], 15), "", "of that, at this level") for x in largest]
        return [heading(self._system), Table(rows), durability(self.nines)]

    def _data(self) -> dict[str, Any]:
        system, levels = self._system, self.p_uf_by_level
        return {
            "model": system.chain.name,
            "read": list(system.readings),
            "metrics": {name: metric_entry(system, name, value) for name, value in self._values.items()},
            "p_uf_by_level": {str(level): metric_entry(system, "p_uf", x) for level, x in levels.items()},
            "nines": dict(self.nines),
        }
