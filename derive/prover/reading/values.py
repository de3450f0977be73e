"""The third pass: text as an expression, with each name at the flags' value and each call at its own."""

import ast
from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import sympy as sp

from derive.chain import symbols
from derive.chain.system import System
from derive.derivation.metrics import METRICS
from derive.inputs.expressions import FUNCTIONS, Reader
from derive.loading.assignment import BANDWIDTH_TWICE
from derive.prover.reading.ambiguities import check_the_cap_is_clear
from derive.prover.reading.calls import Call
from derive.prover.reading.setting import Setting
from derive.support.errors import InputError, unknown
from derive.symbolic.arithmetic import substitute

# For a claim's own use, unless the model has parameters of these names.
SPARE = {name: symbols.parameter(name) for name in "hxy"} | {"N": sp.Symbol("N", integer=True, positive=True)}


class ValueReader(Reader):
    """What claims and expressions share. A subclass says what a metric and a limit stand for."""

    def __init__(self, setting: Setting, where: str) -> None:
        super().__init__(SPARE | symbols.SHORTHANDS | dict(setting.names), where)
        self.setting = setting
        self.outer_names = self.names  # without any index
        self.calls: list[Call] = []  # those read so far
        self.within_call: ast.Call | None = None  # the one whose keywords are being read
        self._indices: dict[str, sp.Symbol] = {}
        self._first_values: dict[sp.Basic, sp.Basic] = {}

    def metric(self, node: ast.Call) -> sp.Expr:
        raise NotImplementedError

    def limit(self, name: str, node: ast.Call) -> sp.Expr:
        raise NotImplementedError

    def call(self, name: str, node: ast.Call) -> sp.Expr:
        if name.lower() in METRICS:
            return self.metric(node)
        if name in ("limit", "r_star"):
            return self.limit(name, node)
        if name == "M":
            return self._moment(node)
        if name.lower() not in FUNCTIONS and name not in ("prod", "sum"):
            raise unknown("function", name, [*METRICS, *FUNCTIONS, "prod", "sum", "M", "limit", "r_star"])
        return super().call(name, node)

    def read_call(self, node: ast.Call, **more: Any) -> Call:
        """The setting's call, with the values of its keywords and `more` fields, checked."""
        setting, call = self.setting, self.setting.calls[node]
        outer, self.within_call = self.within_call, node
        values = {name: self.value(value) for name, value in call.typed.values.items()}
        self.within_call = outer
        level = None if "level" in setting.names else values.pop("level", None)
        changes = {setting.names[name]: value for name, value in values.items()}
        if {symbols.T_r, symbols.b} <= changes.keys():
            raise InputError(BANDWIDTH_TWICE)
        call = replace(call, changes=changes, level=level, **more)
        if setting.other_cap.name in call.typed.marks:  # it leaves the cap of the same group as it is
            others = {symbol: value for symbol, value in changes.items() if symbol != setting.other_cap}
            same = replace(call, changes=others)
            keeps_the_cap = same.at(setting.cap) == self.value_in(setting.around[node], setting.cap)
            if keeps_the_cap and not setting.changes_the_bandwidth(same):
                call = same
        call.check()
        check_the_cap_is_clear(setting, call)
        self.calls.append(call)
        return call

    def _moment(self, node: ast.Call) -> sp.Expr:
        if len(node.args) != 1 or node.keywords:
            raise InputError("M takes one argument, the order of the moment, as in M(p)")
        order = self.value(node.args[0])
        self.need_whole(order)
        self.need(order >= 0, "the order {} of a moment not to be negative", order)
        law, shape = self.setting.moments
        if law.shape is not None:
            names, self.names = self.names, self.outer_names
            law = replace(law, shape=self.value(shape))
            self.names = names
        return law.moment(order)

    def _value(self, node: ast.expr) -> sp.Expr:
        value = super()._value(node)
        if not isinstance(node, ast.Name) or value.is_Dummy:  # an index
            return value
        if hidden := [symbol for symbol in value.free_symbols if self.names[symbol.name].is_Dummy]:
            raise InputError(
                f"{node.id} stands for {value}, but {hidden[0]} is an index here; rename the index"
            )
        return self.value_of_name(node.id, value)

    def value_of_name(self, name: str, meaning: sp.Expr) -> sp.Expr:
        return self.at_flags(meaning, name)

    @property
    def systems_in_reach(self) -> list[System]:
        """Those that give a name its value here."""
        nodes: Sequence[ast.Call | None] = (
            [self.within_call] if self.within_call else list(self.setting.calls)
        )
        return [self.setting.around[node] for node in nodes or [None]]

    def at_flags(self, expr: sp.Basic, name: str) -> sp.Basic:
        """It must have the same value wherever it stands."""
        values = {self.value_in(system, expr) for system in self.systems_in_reach}
        values.add(self._first_values.setdefault(expr, min(values, key=str)))
        if len(values) > 1:
            raise InputError(
                f"the cap is stated as {self.setting.cap}, and the calls have different groups, so {name} has "
                "no one value here; keep one of phi and B_max, by B_max = phi*k*b for a group of k"
            )
        return values.pop()

    def value_in(self, system: System, expr: sp.Basic) -> sp.Basic:
        """Of phi and B_max, one follows from the other by the size of the system's group."""
        return substitute(system.with_cap(expr), system.exact_values)

    def index(self, name: str, node: ast.Call) -> sp.Symbol:
        return self._indices.setdefault(ast.dump(node), sp.Dummy(name, integer=True))

    def term(self, node: ast.expr, span: tuple[sp.Symbol, sp.Expr, sp.Expr]) -> sp.Expr:
        """Its needs keep their index and its range, for the solver."""
        index, first, last = span
        self.ranges.append(sp.And(index >= first, index <= last))
        term = self.value(node)
        self.ranges.pop()
        return term
