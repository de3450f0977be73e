"""An expression of metric calls, read as one side of a claim is."""

import ast
from collections.abc import Collection, Iterator, Mapping
from dataclasses import replace
from typing import Any

import sympy as sp

from derive.chain.symbols import R, k
from derive.chain.system import System
from derive.derivation.metrics import METRICS
from derive.exact.syntax import syntax_tree
from derive.formulas.called import checked_as_called
from derive.formulas.expression import BEST_LENGTH, Expression, Part, Varying
from derive.loading.assignment import resolved
from derive.loading.unused import unused
from derive.prover.reading.ambiguities import check_what_is_turned_off
from derive.prover.reading.calls import Call, without_idle_sizes
from derive.prover.reading.flagged import flagged_by
from derive.prover.reading.setting import Setting, resolve
from derive.prover.reading.syntax import function_of
from derive.prover.reading.values import ValueReader
from derive.support.errors import InputError, located, quoted
from derive.symbolic.arithmetic import substitute

_WHERE = "the expression"
# Bare, these are metrics even in a model that has such a parameter. Any other metric's name gives way to one.
_ALWAYS_METRICS = {
    "p_dl",
    "p_df",
    "p_uf",
    "e_q",
    "e_h",
    "theta",
    "e_t",
    "mttdl",
    "eafdl",
    "e_y",
    "e_g",
    "eafel",
}


def read_expression(text: str, flags: Mapping[str, Any], varying: Varying | None = None) -> Expression:
    """A metric's bare name stands for that of the system which the flags describe."""
    with located(_WHERE):
        tree = syntax_tree(text)
    if isinstance(tree, ast.Compare | ast.BoolOp):
        raise InputError(f"{_WHERE} is a claim; give one side of it, or decide it with `derive check`")
    tree = _with_calls(tree, flagged_by(flags, ranging=set()).parameters)
    setting = resolve([tree], (), flags, allows_bare_calls=True, of_a_formula=varying is None)
    reader = _ExpressionReader(setting, varying)
    frame = reader.read(setting.wording.texts[0], reader.value)
    if not frame.has(*reader.parts):
        raise InputError(f"{_WHERE} depends on no metric; write one such as mttdl(symmetric)")
    check_what_is_turned_off(setting, reader.calls)
    systems = [part.system for part in reader.parts.values()]
    warnings = (*_warnings(text, setting, reader.calls), *unused(systems, {*setting.named, k.name, R.name}))
    parts = {
        place: part._replace(system=replace(part.system, warnings=(*part.system.warnings, *warnings)))
        for place, part in reader.parts.items()
    }
    if varying:  # a sweep knows the functions of its calls by SymPy's classes
        frame = frame.replace(
            lambda x: hasattr(x, "in_plain_sympy") and x.has(*parts), lambda x: x.in_plain_sympy()
        )
    return Expression(" ".join(text.split()), frame, parts)


def _warnings(text: str, setting: Setting, calls: list[Call]) -> Iterator[str]:
    used = set().union(*(call.chain.symbols for call in calls))
    for size in (k, R):
        if size in setting.base.values and size not in used and size.name not in setting.named:
            yield f"no placement in {quoted(text)} has {size}, so its value plays no part there"
    for name in dict.fromkeys(name for call in calls for name in call.typed.marks):
        if len(calls) > 1 and (effect := setting.flagged.effect_of(name)) in setting.base.effects:
            yield (
                f"the flags give every call {effect}, not only the one with {name}={name}; "
                "give the others the value that turns it off"
            )
    for name in sorted(setting.parameters & {function_of(call.node) for call in calls} & _ALWAYS_METRICS):
        yield f"{name} is the metric here, and not the model's parameter; rename the parameter to use it"
    yield from setting.remarks
    for call in calls:
        yield from setting.remarks_on(call)


def _with_calls(node: Any, parameters: Collection[str]) -> Any:
    """With mttdl() for a bare mttdl. `parameters` are the model's own."""
    if isinstance(node, ast.Name) and node.id.lower() in METRICS:
        is_a_parameter = node.id in parameters and node.id.lower() not in _ALWAYS_METRICS
        return node if is_a_parameter else ast.Call(node, [], [])
    for name, child in ast.iter_fields(node):
        if isinstance(child, list):
            setattr(node, name, [_with_calls(part, parameters) for part in child])
        elif isinstance(child, ast.expr) and name != "func":
            setattr(node, name, _with_calls(child, parameters))
    return node


class _ExpressionReader(ValueReader):
    """Puts a symbol in the place of each call. In a sweep, `varying` puts the axes into each system."""

    def __init__(self, setting: Setting, varying: Varying | None) -> None:
        super().__init__(setting, _WHERE)
        self.varying = varying
        self.parts: dict[sp.Symbol, Part] = {}

    def value_in(self, system: System, expr: sp.Basic) -> sp.Basic:
        if self.varying is None:
            return super().value_in(system, expr)
        system = self.varying(system, ())
        values = {symbol.name: value for symbol, value in resolved(system.stated, {}).items()}
        capped = system.with_cap(expr)
        return substitute(capped, {symbol: values.get(symbol.name, symbol) for symbol in capped.free_symbols})

    def limit(self, name: str, node: ast.Call) -> sp.Expr:
        raise InputError(f"{name} has no formula here; use it in `derive check`, or see `derive asymptote`")

    def call(self, name: str, node: ast.Call) -> sp.Expr:
        if name.lower() != BEST_LENGTH:
            return super().call(name, node)
        if self.varying is None:
            raise InputError(f"{name} has no formula; use it in `derive sweep`, or see `derive optimize`")
        if len(node.args) != 1 or node.keywords or node.args[0] not in self.setting.calls:
            raise InputError(f"write {name}(METRIC), or {name}(METRIC(PLACEMENT))")
        place = self.value(node.args[0])
        self.parts[place] = self.parts[place]._replace(is_best_length=True)
        return place

    def metric(self, node: ast.Call) -> sp.Expr:
        if self.ranges or self.within_call:
            raise InputError("a metric cannot stand inside prod, sum or another call; move it outside")
        call = self.read_call(node)
        if self.varying:
            system = self.varying(call.system, call.changes)
        else:
            with located(call.text):
                system = checked_as_called(without_idle_sizes(call.system, call.chain))
        place = sp.Symbol(f"call {len(self.parts):04}", positive=True)
        self.parts[place] = Part(
            system, call.metric, call.level, call.limit, call.text.partition("(")[2][:-1]
        )
        return place
