"""What `eval` hands back."""

from collections.abc import Iterator, Mapping, Sequence
from fractions import Fraction
from typing import Any

import mpmath

from derive.api import in_print
from derive.api.report import Block, Report, Table, is_latex
from derive.api.values import advised, brief, heading, metric_entry, unit
from derive.chain.quantities import LATENT_ERRORS
from derive.chain.symbols import T_m
from derive.chain.system import System
from derive.derivation.metrics import METRICS, metric_name
from derive.inputs.units import show_duration
from derive.loading.unused import warnings_of
from derive.numeric.digits import decimal
from derive.numeric.metrics import level_values, metric_values
from derive.numeric.nines import all_nines, durability
from derive.numeric.overview import available_metrics, cycle_note
from derive.numeric.second_opinion import confirmed
from derive.numeric.spread import unlimited_spread
from derive.numeric.validity import Range, change
from derive.support.errors import InputError
from derive.support.guest import guest
from derive.support.precision import ordinary

_MOST_LEVELS_LISTED = 12
_UNCONFIRMED = (
    "the rule could not be run on numbers for this model, so these values have had no second opinion"
)


@guest
class Evaluation(Report, Mapping[str, mpmath.mpf]):
    """Every metric of one system, as a mapping from its name to an mpmath number.

    `units` has each one's unit, `nines` the durability in a year, and `p_uf_by_level` the loss by latent errors.
    `corrections` has each one's first-order term, or None: over all paths it is about value * (1 + correction).
    `confirmed` is True when the rule, run on numbers without SymPy, gives every value too.
    Where real hardware is taken to spread its data without limit, `unlimited_spread` has its `nines` with 100
    placement groups on a device. Otherwise that is None. `storage_efficiency` counts any inner system too.

    >>> import derive
    >>> found = derive.load(code="8+3", devices=96, rebuild_time="2d", afr="1%").eval()
    >>> found.units["mttdl"], found["mttdl"] > 1e9
    ('years', True)
    >>> round(float(found.corrections["p_dl"]), 4)
    0.0018
    """

    def __init__(self, system: System, flags: Mapping[str, Any], format: str = "text") -> None:
        self._system, self._is_latex = system, is_latex(format)
        if system.ageing and T_m not in system.values:
            raise InputError(
                f"--{system.ageing.flag} concerns a mission; give its length, as in --mission 5y"
            )
        steady = [name for name in available_metrics(system) if not (system.ageing and name == "p_loss")]
        self._values = values = metric_values(system, steady)
        self.p_uf_by_level = level_values(system) if LATENT_ERRORS in system.effects else {}
        self.confirmed = confirmed(system, values, self.p_uf_by_level)
        of_ageing = self._add_ageing() if system.ageing else []
        self.units = {name: unit(system, name) for name in values}
        self.storage_efficiency: float | None = float(system.number(system.efficiency))
        self.nines = all_nines(values) if system.time_unit == "years" else {}
        self._spread = unlimited_spread(system)
        self.unlimited_spread: dict[str, Any] | None = self._spread.as_data() if self._spread else None
        found = Range(system, values)
        self._corrections = {name: found.correction(name) for name in values}
        self.corrections: dict[str, mpmath.mpf | None] = {
            name: correction.term for name, correction in self._corrections.items()
        }
        self._caveat = found.caveat if self.nines else None
        of_the_input = warnings_of(system, named=["s"]) if found.turns_on_the_symbol_size else system.warnings
        self.warnings = (
            *of_the_input,
            *cycle_note(system, values["e_t"]),
            *advised(found, flags),
            *of_ageing,
        )
        if not self.confirmed:
            self.warnings += (_UNCONFIRMED,)

    def _add_ageing(self) -> list[str]:
        """Adds p_loss, and returns the warnings about it."""
        from derive.numeric.aged import Aged  # only this needs NumPy

        aged = Aged(self._system)
        self._values["p_loss"] = aged.p_loss
        self.confirmed &= aged.confirmed
        return aged.warnings

    def __getitem__(self, metric: str) -> mpmath.mpf:
        try:
            name = metric_name(str(metric))
        except InputError as error:
            raise KeyError(str(error)) from None
        if name not in self._values:
            needs = {"theta": "a finite, positive rate without the cap", "p_loss": "--mission"}
            raise KeyError(f"{name} needs {needs.get(name, '--entity-size')}")
        return self._values[name]

    def __iter__(self) -> Iterator[str]:
        return iter(self._values)

    def __len__(self) -> int:
        return len(self._values)

    def _blocks(self) -> Sequence[Block]:
        rows = []
        for name in self._values:
            if self.p_uf_by_level or name not in ("p_df", "p_uf"):
                rows.append(self._row(name))
            if name == "p_uf":
                rows += self._rows_of_levels()
        return [heading(self._system), Table(rows), self._key(), self._durability(), *self._notes()]

    def _latex_blocks(self) -> Sequence[Block]:
        is_shown = (name for name in self._values if self.p_uf_by_level or name not in ("p_df", "p_uf"))
        values = {name: self._values[name] for name in is_shown}
        table = in_print.evaluation(self._system, values, self._corrections)
        return [*table, self._durability(), *self._notes()]

    def _notes(self) -> list[str]:
        """What the numbers assume."""
        if self._system.inner:
            return [
                f"The storage efficiency of the whole is {self.storage_efficiency:.2%}. An inner loss is taken as "
                "total,\nso the chance of a loss is an upper bound."
            ]
        if self._system.ageing:
            return [
                "In p_loss the devices start new, age, and are replaced as they fail. All other rows, and the\n"
                "nines, assume the constant rate lam."
            ]
        return []

    def _durability(self) -> str:
        lines = durability(self.nines, self._caveat)
        return f"{lines}\n{self._spread.line()}" if self._spread else lines

    def _row(self, name: str) -> tuple[str, ...]:
        value, meaning = self._values[name], METRICS[name].meaning
        if name == "rebuild_time" and self.units[name] == "years":
            return name, _readable_time(value), "", "", meaning
        term, ratio, is_estimate, _ = self._corrections[name]
        beside = ""
        if term is not None:
            beside = ("~" if is_estimate else "") + change(term, ratio)
        return name, brief(value, 15), self.units[name], beside, meaning

    def _rows_of_levels(self) -> list[tuple[str, ...]]:
        """The levels at which latent errors lose the most, in their order."""
        chances = self.p_uf_by_level
        worst = sorted(chances, key=chances.__getitem__)[-_MOST_LEVELS_LISTED:]
        return [
            (f"  u = {level}", brief(chances[level], 15), "", "", "of that, at this level")
            for level in sorted(worst)
        ]

    def _key(self) -> str:
        term, _, is_estimate, reason = self._corrections["p_dl"]
        if term is None:
            return f"No first-order term: {reason}."
        key = "Beside a value is its first-order term: about what the paths that it leaves out would change."
        if is_estimate:
            key += "\nWith latent errors, those marked ~ are estimates."
        return key

    def _entry(self, name: str) -> dict[str, Any]:
        term, _, is_estimate, reason = self._corrections[name]
        entry = metric_entry(self._system, name, self._values[name])
        if self._system.ageing:
            entry["assumes_constant_rate"] = name != "p_loss"
            if name == "p_loss":
                from derive.numeric.mission import DIGITS

                entry |= {
                    "value": decimal(self._values[name], DIGITS),
                    "log10": round(entry["log10"], DIGITS),
                }
        return entry | {
            "correction": None if term is None else decimal(term),
            "correction_is_estimate": is_estimate,
            "correction_reason": reason,
        }

    def _data(self) -> dict[str, Any]:
        system, levels = self._system, self.p_uf_by_level
        return {
            "model": system.chain.name,
            "read": list(system.readings),
            "metrics": {name: self._entry(name) for name in self._values},
            "p_uf_by_level": {str(level): metric_entry(system, "p_uf", levels[level]) for level in levels},
            "confirmed": self.confirmed,
            "nines": dict(self.nines),
            "nines_caveat": self._caveat,
            "unlimited_spread": self.unlimited_spread,
        } | ({"storage_efficiency": self.storage_efficiency} if system.inner else {})


def _readable_time(years: mpmath.mpf) -> str:
    """Two figures in a unit that suits the time, such as 38 s or 4.6 h. Whole units are not rounded away."""
    number, _, time_unit = show_duration(Fraction(decimal(years))).partition(" ")
    size = ordinary(number)
    return f"{size:.0f} {time_unit}" if 10 <= size < 10**6 else f"{size:.2g} {time_unit}"
