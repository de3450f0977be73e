"""What tells whether a system is inside the direct path's range, from the rule on numbers.

The gauges are `p_dl`; `symbols_lost`, which is E(H) in symbols; `gain_MEAN` and `loss_MEAN`, the two parts of a mean's
first-order term; and `slow_p_dl`, `slow_e_q`, `survived` and `longer_wait` of `on_numbers.rough`. Where a
system `follows_paths`, the two parts are rough too, and serve only the warning.
"""

from collections.abc import Callable, Iterable
from dataclasses import replace

import sympy as sp
from flint import arb

from derive.chain.laws import Law
from derive.chain.quantities import LATENT_ERRORS, SECTOR_BYTES
from derive.chain.symbols import N_g, P_s, b, c, f_cor, l, m, n, s, u
from derive.chain.system import System
from derive.exact.balls import Number, Undecided, Undefined, precision
from derive.numeric.second_opinion import typed_chain
from derive.on_numbers.first_order import FirstOrder
from derive.on_numbers.metrics import Metrics
from derive.on_numbers.rough import RoughTerms
from derive.support.precision import Real, mp

DIGITS = 40  # of a term's two parts, which may cancel
_ACCURATE_BITS = 140
_PRECISIONS = (256, 1024, 4096)


def gauged(system: System) -> System:
    """A rebuild time of no named law is judged as a fixed one, which is the mildest."""
    return replace(system, law=Law()) if system.law.name == "any" else system


def symbol_size(system: System) -> sp.Expr | None:
    """A symbol is a sector unless more is said. Without a unit of data, there is no telling."""
    return s if s in system.values else sp.Integer(SECTOR_BYTES) if system.data_unit == "bytes" else None


def has_errors(system: System) -> bool:
    return system.has(LATENT_ERRORS)


def needed_by_the_rule(system: System) -> set[sp.Symbol]:
    """The symbols without whose values the rule gives no P_DL."""
    parts = [
        system.group,
        system.rate,
        system.tolerates,
        system.threshold,
        *system.pauses,
        system.fatal,
        system.lost,
    ]
    parts += [part for kind in (*system.kinds, *system.first_failures) for part in kind[1:]]
    if system.has_groups:
        parts += [N_g, b]
    if has_errors(system):
        parts += [P_s, f_cor, s]
    if system.law.shape is not None:
        parts.append(system.law.shape)
    return sp.Tuple(c, l, m, *parts).free_symbols - {u}


def needed_by_the_terms(system: System) -> set[sp.Symbol]:
    """The number of groups counts only in the published cycle of a lazy rebuild."""
    counts_groups = system.cycle == "published" and system.at(system.threshold) != 0
    return needed_by_the_rule(system) | ({n} if counts_groups else set())


def term_gauges(metrics: Metrics, means: Iterable[str], roughly: bool = False) -> dict[str, Number]:
    terms, found = RoughTerms(metrics) if roughly else FirstOrder(metrics), {}
    for mean in means:
        found[f"gain_{mean}"], found[f"loss_{mean}"] = terms[mean]
    return found


class InBalls:
    """Runs tasks on the metrics of one system, at a precision that rises until their digits are fixed."""

    def __init__(self, system: System) -> None:
        self._system = system
        self._metrics: dict[int, Metrics] = {}

    def __call__(self, task: Callable[[Metrics], dict[str, Number]]) -> dict[str, Real]:
        """Raises Undefined where there is no value."""
        for bits in _PRECISIONS:
            with precision(bits):
                try:
                    if bits not in self._metrics:
                        self._metrics[bits] = Metrics(typed_chain(self._system))
                    found = task(self._metrics[bits])
                    return {name: _real(arb(value), bits) for name, value in found.items()}
                except Undefined:
                    raise
                except Undecided:
                    continue
        raise Undefined("it cancels past all precision")


def _real(value: arb, bits: int) -> Real:
    """A ball that still holds 0 at the last precision, and little else, is taken for 0."""
    if value.rel_accuracy_bits() >= _ACCURATE_BITS:
        with mp.workdps(DIGITS):
            return mp.mpf(tuple(map(int, value.mid().man_exp())))
    if bits == _PRECISIONS[-1] and abs(value) < arb((1, -bits // 2)):
        return mp.zero
    raise Undecided
