"""An expression of metric calls, read as one side of a claim is."""

import ast
from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import sympy as sp

from derive.chain.definition import Chain
from derive.chain.symbols import R, k
from derive.chain.system import System
from derive.derivation.metrics import METRICS
from derive.exact.syntax import syntax_tree
from derive.formulas.called import checked_as_called
from derive.formulas.expression import BEST_LENGTH, Expression, Part, Varying
from derive.loading.assignment import EFFECT_OF, resolved
from derive.prover.reading import syntax
from derive.prover.reading.calls import Call
from derive.prover.reading.implied_system import Setting
from derive.prover.reading.statement import ClaimReader
from derive.support.errors import InputError, located, quoted
from derive.symbolic.arithmetic import substitute

_WHERE = "the expression"


def read_expression(text: str, flags: Mapping[str, Any], varying: Varying | None = None) -> Expression:
    """A metric's bare name stands for that of the system which the flags describe."""
    with located(_WHERE):
        tree = _with_calls(syntax_tree(text))
    if isinstance(tree, ast.Compare | ast.BoolOp):
        raise InputError(f"{_WHERE} is a claim; give one side of it, or decide it with `derive check`")
    setting = _Setting(tree, flags, varying)
    reader = _ExpressionReader(setting)
    frame = reader.read(tree, reader.value)
    if setting.frees(reader.calls, frame.free_symbols):
        reader = _ExpressionReader(setting)
        frame = reader.read(tree, reader.value)
    if not frame.has(*reader.parts):
        raise InputError(f"{_WHERE} depends on no metric; write one such as mttdl(symmetric)")
    used = set().union(*(call.chain.symbols for call in reader.calls))
    for x in (k, R):
        if x in setting.base.values and x not in used and x.name not in setting.named:
            reader.warn(f"no placement in {quoted(text)} has {x}, so its value plays no part there")
    for name, effect in ((x.name, y) for x, y in EFFECT_OF.items() if y in setting.base.effects):
        if len(setting.calls) > 1 and any(syntax.word(x, name, ()) == name for x in setting.calls):
            reader.warn(
                f"the flags give every call {effect}, not only the one with {name}={name}; "
                "give the others the value that turns it off"
            )
    if varying:  # a sweep knows the functions of its calls by SymPy's classes
        frame = frame.replace(
            lambda x: hasattr(x, "in_plain_sympy") and x.has(*reader.parts), lambda x: x.in_plain_sympy()
        )
    return Expression(" ".join(text.split()), frame, reader.parts)


def _with_calls(node: Any) -> Any:
    """With mttdl() for a bare mttdl."""
    if isinstance(node, ast.Name) and node.id.lower() in METRICS:
        return ast.Call(node, [], [])
    for name, child in ast.iter_fields(node):
        if isinstance(child, list):
            setattr(node, name, list(map(_with_calls, child)))
        elif isinstance(child, ast.expr) and name != "func":
            setattr(node, name, _with_calls(child))
    return node


class _Setting(Setting):
    def __init__(self, tree: ast.expr, flags: Mapping[str, Any], varying: Varying | None) -> None:
        self.varying = varying
        super().__init__([tree], (), flags)
        self.symbolic -= self.base.values.keys()  # `eval` would use these defaults

    @property
    def _model_is_called(self) -> bool:
        return super()._model_is_called or any(not call.args for call in self.calls)

    def chain_of(self, call: ast.Call) -> Chain:
        is_bare = not call.args and not any(x.arg in ("rebuild", "code") for x in call.keywords)
        return self.chain if is_bare else super().chain_of(call)

    def value(self, expr: sp.Expr, call: ast.Call | None) -> sp.Expr:
        if self.varying is None:
            return super().value(expr, call)
        system = self.varying(self.system_around(call), ())
        values, capped = {x.name: y for x, y in resolved(system.stated, {}).items()}, system.with_cap(expr)
        return substitute(capped, {x: values.get(x.name, x) for x in capped.free_symbols})


class _ExpressionReader(ClaimReader):
    def __init__(self, setting: _Setting) -> None:
        super().__init__(setting, ())
        self.where, self.varying = _WHERE, setting.varying
        self.parts: dict[sp.Symbol, Part] = {}

    def warn(self, warning: str) -> None:
        for place, part in self.parts.items():
            system = replace(part.system, warnings=(*part.system.warnings, warning))
            self.parts[place] = part._replace(system=system)

    def call(self, name: str, node: ast.Call) -> sp.Expr:
        if name in ("limit", "r_star"):
            raise InputError(
                f"{name} has no formula here; use it in `derive check`, or see `derive asymptote`"
            )
        if name.lower() != BEST_LENGTH:
            return super().call(name, node)
        if self.varying is None:
            raise InputError(f"{name} has no formula; use it in `derive sweep`, or see `derive optimize`")
        if len(node.args) != 1 or node.keywords or syntax.metric_calls(node.args[0])[:1] != node.args:
            raise InputError(f"write {name}(METRIC), or {name}(METRIC(PLACEMENT))")
        place = self.value(node.args[0])
        self.parts[place] = self.parts[place]._replace(is_best_length=True)
        return place

    def _metric(self, metric: str, node: ast.Call) -> sp.Expr:
        if self.ranges or self.within_call:
            raise InputError("a metric cannot stand inside prod, sum or another call; move it outside")
        call = self._call(metric, node)
        call.check()
        self._check_the_cap(call)
        self.calls.append(call)
        tag = call.text.partition("(")[2][:-1]
        place = sp.Symbol(f"call {len(self.parts):04}", positive=True)
        self.parts[place] = Part(self._system(call), metric, call.level, call.limit, tag)
        return place

    def _system(self, call: Call) -> System:
        system = call.system
        if self.varying:
            return self.varying(system, call.changes)
        idle = {k, R} - call.chain.symbols  # they are another call's
        system = replace(system, values={x: value for x, value in system.values.items() if x not in idle})
        with located(call.text):
            return checked_as_called(system)
