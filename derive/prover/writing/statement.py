"""What a proposition states: its assumptions, its claim, and what its symbols and metrics stand for."""

import ast
from collections.abc import Collection, Sequence
from functools import cached_property

import sympy as sp

from derive.chain import symbols
from derive.chain.symbols import M
from derive.exact.syntax import measure_of
from derive.printing.face import Face
from derive.printing.text import text
from derive.prover.reading.statement import Case, Statement
from derive.prover.steps import Let, Part
from derive.prover.trial_points import free_symbols
from derive.prover.writing import designs
from derive.prover.writing.assumptions import Assumptions, listed
from derive.prover.writing.faces import Claimed
from derive.prover.writing.measures import number, with_its_unit

_LARGEST_PLAIN_NUMBER = 100  # a value such as 1/100 is more likely a pure number than the rate 1%/year


class Stated:
    def __init__(self, statement: Statement, cases: Sequence[Case], claimed: Claimed) -> None:
        self.setting, self.cases, self.claimed = statement.setting, cases, claimed
        self.typed, self.assumptions = statement.claim, Assumptions(cases)
        self.calls = [call for case in cases for call in case.calls]
        self.free = {symbol for case in cases for symbol in free_symbols(case.problem) if not symbol.is_Dummy}

    def claim(self) -> list[Part]:
        stated = listed([[fact] for fact in self.claimed.facts(self.typed)])
        if self.claimed.named:
            stated += [", where ", *listed([[definition] for definition in self.claimed.named])]
        if not self._assumed:
            return ["We have ", *stated, "."]
        return ["Assume that ", *self._assumed, ". Then ", *stated, "."]

    def meanings(self, named_later: Collection[sp.Basic]) -> list[Part]:
        """Sentences on the symbols and the systems. Of b_u and the like, those `named_later` are left to the proof."""
        sentences: list[list[Part]] = []
        if clauses := [*self._definitions(), *self._kinds()]:
            sentences.append(["Here ", *[part for clause in clauses for part in ("; ", *clause)][1:], "."])
        unknown = set[sp.Basic]().union(*(designs.of_the_user(call.system) for call in self.calls))
        later = set(map(text, named_later))  # a proof may have its own symbol for the level
        defined = {name for name in unknown if text(name) not in later} | set(self._chain_names.values())
        sentences += designs.sentences(self.calls, self.claimed, defined)
        if any(sp.Tuple(*(goal.relation for goal in case.problem.goals)).has(M) for case in self.cases):
            order = sp.Symbol("j")
            sentences.append(
                [M(order), " is the moment of order ", order, " of the rebuild time, in units of its mean."]
            )
        return [part for sentence in sentences for part in (" ", *sentence)][1:]

    def measures(self) -> dict[sp.Basic, sp.Basic]:
        """The values that were typed with a unit, by their number of years or bytes."""
        base, options = self.setting.base, self.setting.flagged.options
        found = {value: with_its_unit(symbol, base, options) for symbol, value in base.exact_values.items()}
        nodes = (node for typed in self.setting.wording.texts for node in ast.walk(typed))
        for node in nodes:
            if isinstance(node, ast.Constant) and measure_of(node):
                found[sp.Rational(node.value)] = number(node)
        return {
            value: face
            for value, face in found.items()
            if isinstance(face, Face) and max(value.p, value.q) > _LARGEST_PLAIN_NUMBER
        }

    @cached_property
    def _chain_names(self) -> dict[sp.Expr, sp.Expr]:
        """Of ñ_u, V_u and b_u, those about which something is assumed, by their values in the calls."""
        bounded = {
            required.condition.args[0] for required in self.assumptions.at_levels if required.condition.args
        }
        return {
            call.at(value): name
            for call in self.calls
            for name, value in designs.quantities(call.system).items()
            if not call.system.chain.is_builtin and call.at(value) in bounded
        }

    @cached_property
    def _assumed(self) -> list[Part]:
        return self.assumptions.parts(self.claimed, self._chain_names)

    def _definitions(self) -> list[list[Part]]:
        setting = self.setting
        own = setting.parameters | {symbol.name for symbol in setting.declared}
        short = [
            [Let(sp.Symbol(name), value)]
            for name, value in symbols.SHORTHANDS.items()
            if name in setting.typed_names - {"lambda", *own}
        ]
        clauses = [listed(short)] if short else []
        clauses += [[part.face, f" is {part.meaning}"] for part in self.claimed.parts.values()]
        clauses += [
            [symbol, f" is {meaning}"]
            for symbol, meaning in setting.declared.items()
            if meaning and symbol in self.free
        ]
        if not self.calls:  # or else each call's values are listed with its system
            named = setting.flagged.meant_by(setting.typed_names)
            valued = (symbol for symbol in setting.base.exact_values if symbol.name in named)
            clauses += [
                [Let(symbol, with_its_unit(symbol, setting.base, setting.flagged.options))]
                for symbol in valued
            ]
        return clauses

    def _kinds(self) -> list[list[Part]]:
        kinds: dict[str, list[list[Part]]] = {}
        in_text = {symbol for case in self.cases if not case.problem.limits for symbol in case.symbols}
        cancelled = {symbol for symbol in in_text if symbol.name in self.setting.typed_names}
        for symbol in symbols.in_order(self.free | cancelled):
            sign = "positive" if symbol.is_positive else "non-negative"
            kinds.setdefault(f"{sign} and whole" if symbol.is_integer else sign, []).append([symbol])
        return [
            [*listed(alike), f" {'is' if len(alike) == 1 else 'are'} {kind}"] for kind, alike in kinds.items()
        ]
