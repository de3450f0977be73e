"""A model's chain, derivation and formulas with every symbol free, as blocks that share one notation."""

from collections.abc import Iterable, Sequence
from dataclasses import replace
from functools import cached_property
from typing import NamedTuple

import sympy as sp

from derive.api.described import Described
from derive.api.formula import Formula
from derive.chain.quantities import DELAY, LATENT_ERRORS
from derive.chain.symbols import P_s, delta, u
from derive.derivation import premises
from derive.derivation.notation import AT_RISK, FREQUENCY, RATE, SHARE, Raised, Step, label
from derive.formulas.metric import Result
from derive.printing.display import Equation, as_math, legend, symbol_meanings
from derive.printing.document import DerivationStep, Displayed, Legend, Math
from derive.printing.naming import standing_names
from derive.printing.steps import Appendix
from derive.support.guest import guest
from derive.symbolic.special import Corrected

ALL_PATHS = "all"  # the superscript of a metric with its first-order term
_OF_THE_METRIC = "The metric"
_OF_SUMS = {DELAY: delta, LATENT_ERRORS: P_s}
_WORDS = {AT_RISK: "at risk", SHARE: "share", RATE: "rebuild", FREQUENCY: "failures"}


class ChainRow(NamedTuple):
    words: str
    equation: Equation


@guest
class Exposition:
    """Its metrics bear the superscript `mark`. It remembers the symbols that it has shown, for `notation`."""

    def __init__(self, model: Described, mark: str, metrics: Sequence[str]) -> None:
        self._given, self._system = model._system, model._system.in_general()
        self.mark, self._metrics = mark, metrics
        self._opening = premises.opening(self._system)
        self._shown: dict[str, Equation] = {}  # by label

    def name_of(self, metric: str) -> Math:
        """The metric with its superscript, which stays upright in a proposition."""
        name = as_math(self._name(metric))
        return name._replace(latex=name.latex.replace(r"\text{", r"\textup{"))

    def _name(self, metric: str) -> sp.Expr:
        return Raised(label(metric), self.mark)

    @cached_property
    def _appendix(self) -> Appendix:
        """One derivation of all the metrics, for any chain, in which they come last."""
        steps = (step for metric in self._metrics for step in Result(self._system, metric).general.steps)
        ordered = sorted(dict.fromkeys(steps), key=lambda step: step.heading == _OF_THE_METRIC)
        return Appendix(tuple(ordered), self._system.meanings)

    @cached_property
    def _around(self) -> frozenset[sp.Basic]:
        return standing_names(sp.Tuple(*self._system.chain.parameters))

    @property
    def premises(self) -> Sequence[DerivationStep]:
        """The steps that state the model: what is assumed, then the chain, and then its code and its law."""
        return self._appendix.block().steps[: len(self._opening)]

    @property
    def derivation(self) -> Sequence[DerivationStep]:
        """The steps from the `premises` to each metric."""
        return self._appendix.block().steps[len(self._opening) :]

    @property
    def chain(self) -> list[ChainRow]:
        """The equations of the second of the `premises`, one by one."""
        return self._rows(self._opening[1])

    def _rows(self, step: Step) -> list[ChainRow]:
        rows = []
        for name, expr in ((step.lhs, step.expr), *step.beside):
            words = "amount" if name.func == SHARE and name.args[0] == 0 else _WORDS.get(name.func, "code")
            rows.append(ChainRow(words, Equation(name, expr, around=self._around)))
        return rows

    @property
    def _chain_and_code(self) -> list[ChainRow]:
        steps = self._opening[1:3] if self._system.chain.code else self._opening[1:2]
        return [row for step in steps for row in self._rows(step)]

    @property
    def added_failures(self) -> list[str]:
        """The names of the kinds of failure that can happen, beside the devices'."""
        return [kind.name for kind in self._system.kinds[1:]]

    def chain_unlike(self, other: "Exposition") -> list[ChainRow]:
        """The rows of its chain and its code that say something else than the other's."""
        theirs = {(row.equation.lhs, row.equation.rhs) for row in other._chain_and_code}
        devices = other._system.kinds[0]  # under the names that they have where nothing else fails
        theirs |= {(AT_RISK(u), devices.at_risk), (SHARE(u), devices.share)}
        rows = [row for row in self._chain_and_code if (row.equation.lhs, row.equation.rhs) not in theirs]
        return [row._replace(equation=replace(row.equation, around=other._around)) for row in rows]

    def symbols_of(self, metric: str) -> set[str]:
        """The names of those that the metric's formula holds."""
        return {symbol.name for symbol in Result(self._system, metric).general.closed.free_symbols}

    def formula(self, metric: str) -> Equation:
        """The metric of this chain."""
        return replace(Result(self._system, metric).equation, lhs=self._name(metric))

    def to_first_order(self, metric: str) -> Equation:
        """The metric over all paths, in the quantities that the `premises` define.

        It is a ratio to the direct path's, where that cancels.
        """
        equation, direct = (
            Result(self._system, metric, order=order).for_any_chain().equation for order in (1, 0)
        )
        defined = {name for step in self._opening for name, _ in ((step.lhs, step.expr), *step.beside)}
        lhs, rhs = Raised(label(metric), ALL_PATHS), equation.rhs
        factor = sp.powsimp(rhs / direct.rhs, combine="exp")
        if all(isinstance(part.as_base_exp()[0], Corrected) for part in sp.Mul.make_args(factor)):
            lhs, rhs = lhs / self._name(metric), factor
        return replace(
            equation, lhs=lhs, rhs=rhs, given=tuple(row for row in equation.given if row[0] not in defined)
        )

    @property
    def without_sums(self) -> list[Math]:
        """The values that switch off those of its effects which turn a product into a sum."""
        symbols = (symbol for effect, symbol in _OF_SUMS.items() if effect in self._system.effects)
        return [as_math(sp.Eq(symbol, 0, evaluate=False)) for symbol in symbols]

    def ratio(self, metric: str, other: "Exposition", with_sums: bool = True) -> Equation | None:
        """The metric over the other's, after cancelling, perhaps at the values `without_sums`. None if that is 1."""
        off = set() if with_sums else set(_OF_SUMS)
        systems = (replace(side._system, effects=side._system.effects - off) for side in (self, other))
        mine, theirs = (Formula(Result(system, metric)) for system in systems)
        equation = (mine / theirs)._result.equation
        return None if equation.rhs == 1 else replace(equation, lhs=self._name(metric) / other._name(metric))

    def displayed(self, equations: Iterable[tuple[str, Equation]]) -> list[Displayed]:
        """Equations under their labels. None repeats a definition of those before it."""
        blocks, known = [], dict[sp.Expr, sp.Expr]()
        for name, equation in equations:
            equation = replace(equation, known=frozenset(known.items()), around=self._around)
            known |= equation.stated()
            self._shown[name] = equation
            blocks.append(Displayed(equation, label=name))
        return blocks

    def withdraw(self, blocks: Iterable[Displayed]) -> None:
        """Takes equations that were `displayed` out of the notation again."""
        for block in blocks:
            del self._shown[str(block.label)]

    def notation(self, other: "Exposition | None", with_values: bool) -> Legend:
        """Of the derivation, of what was `displayed`, of the other's chain, and perhaps of the values given."""
        meanings = {**(other._system.meanings if other else {}), **self._system.meanings}
        equations = [*self._appendix.equations, *(row.equation for row in (other.chain if other else ()))]
        used = {u, *self._appendix.notation}.union(*(symbol_meanings(each, meanings) for each in equations))
        if with_values:
            echoed = {reading.partition(" = ")[0] for reading in self._given.readings}
            used |= {symbol for symbol in self._given.values if symbol.name in echoed}
        renamed = replace(self._appendix.equations[0], around=self._around).naming.shown
        table = {renamed(symbol): words for symbol, words in meanings.items() if renamed(symbol) in used}
        for equation in self._shown.values():
            table |= symbol_meanings(equation, meanings)
        return legend(table)
