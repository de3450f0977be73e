"""From the text of a claim and its givens to the problems to decide."""

import ast
from collections.abc import Collection, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property, partial
from typing import Any

import sympy as sp

from derive.chain import symbols
from derive.chain.definition import Requirement
from derive.chain.symbols import u
from derive.chain.system import System
from derive.derivation.metrics import METRICS
from derive.exact.syntax import connected, syntax_tree
from derive.inputs.expressions import comparison
from derive.loading.description import check_width_stays
from derive.prover.problem import UPPER_BOUNDS, Comparison, Growing, Problem, assumed, flattened
from derive.prover.reading import ambiguities, limit_calls, syntax
from derive.prover.reading.calls import Call, Outside
from derive.prover.reading.declared import Declared, read_declarations
from derive.prover.reading.limit_calls import Notes
from derive.prover.reading.setting import Setting, resolve
from derive.prover.reading.values import ValueReader
from derive.support.errors import InputError, located
from derive.symbolic.arithmetic import free_symbols, substitute

_OTHER_H = symbols.parameter("h'")  # the share of parities in r_star, where h is the model's own
_CLAIM, _GIVEN = "the claim", "--given"


@dataclass(frozen=True)
class Case:
    """The claim on one branch of its givens."""

    problem: Problem
    calls: tuple[Call, ...]
    givens: tuple[sp.Basic, ...]  # the part of the domain that the user wrote
    plain_givens: tuple[sp.Basic, ...]  # those of them that hold no call
    given_needs: tuple[sp.Basic, ...]  # obligations inside the givens' sums and products
    words: Mapping[sp.Basic, str]  # for each obligation
    claim: ast.expr
    branch: list[syntax.Condition]
    meanings: Mapping[ast.expr, sp.Expr]  # what each part of the text was read as
    flat: tuple[sp.Expr, ...]  # each is group - m for some call, and 0 in this case
    declared: Declared

    @cached_property
    def symbols(self) -> list[sp.Symbol]:
        """Of its text, with those that cancel."""
        found = {symbol for meaning in self.meanings.values() for symbol in free_symbols(meaning)}
        return symbols.in_order({symbol for symbol in found if not symbol.is_Dummy})


class Statement:
    """A claim and its givens, read: one case for each branch of the givens in which every call has a value."""

    def __init__(
        self,
        claim: str,
        given: Sequence[str],
        flags: Mapping[str, Any],
        listed: Collection[str] = (),
        declarations: Any = (),
    ) -> None:
        with located(_GIVEN):
            givens = list(map(syntax_tree, given))
        with located(_CLAIM):
            claimed = syntax_tree(claim)
        self.setting = resolve([claimed, *givens], listed, flags, read_declarations(declarations))
        self.claim, *givens = self.setting.wording.texts
        ambiguities.check_the_settings_keep_to_one_cap(self.setting)
        self.cases: list[Case] = []
        self.refusals: list[str] = []  # of the other branches
        for branch in syntax.branches([(node, False) for node in givens]):
            try:
                self.cases.append(ClaimReader(self.setting, ()).case(self.claim, branch))
            except Outside as refusal:
                self.refusals.append(str(refusal))
        if not self.cases:
            raise InputError(self.refusals[0])
        varying = {symbol.name for call in self.calls for symbol in call.free_symbols}
        check_width_stays(self.setting.flagged.options, varying)

    @property
    def calls(self) -> list[Call]:
        return [call for case in self.cases for call in case.calls]

    def at_boundary(self, case: Case, flat: tuple[sp.Expr, ...]) -> Case | None:
        """The same case where each of `flat` is 0, so that some groups are one codeword wide."""
        try:
            return ClaimReader(self.setting, flat).case(self.claim, case.branch)
        except Outside:
            return None


class ClaimReader(ValueReader):
    """Reads one case, and notes what its names, calls and limits add to the domain."""

    def __init__(self, setting: Setting, flat: tuple[sp.Expr, ...]) -> None:
        super().__init__(setting, _GIVEN)
        self.flat = flat
        self.notes = Notes()
        self.limits: list[Growing] = []
        self.words: dict[sp.Basic, str] = {}
        self.growing: frozenset[str] | None = None  # within a limit, the sizes that it binds

    def case(self, claim: ast.expr, branch: list[syntax.Condition]) -> Case:
        setting, notes = self.setting, self.notes
        givens = [self.read(node, partial(self.truth, negated=negated)) for node, negated in branch]
        if self.limits:
            raise InputError("--given: a limit cannot be given; move it into the claim")
        given_needs = [need for need in self._obligations() if need[0] is not sp.true]
        self.where = _CLAIM
        for needed in (need for listed in setting.base.needs.values() for need in listed):
            self._oblige(self.at_flags(needed.condition, needed.where), needed)
        goals = self.read(claim, lambda node: list(self._goals(node, False)))
        if not self.calls:
            self._note_every_value()

        in_text = sp.Tuple(*(goal.relation for goal in goals), *givens).free_symbols
        ambiguities.check_the_declared_stand_apart(setting, self.calls, self.meanings)
        ambiguities.check_the_other_cap_has_a_group(setting, self.calls, self.meanings)
        ambiguities.check_the_moments(setting, self.calls, self.meanings)
        ambiguities.check_each_name_is_one_symbol(setting, self.calls, in_text)
        ambiguities.check_what_is_turned_off(setting, self.calls)
        limit_calls.check_they_stand_alone(self.limits, notes, givens)

        at_the_boundary = (sp.Eq(gap, 0) for gap in self.flat)
        conditions = flattened((*notes.conditions, *_upper_bounds(setting), *givens, *at_the_boundary))
        problem = Problem(
            tuple(sorted(set(goals), key=str)),
            tuple(dict.fromkeys(condition for condition in conditions if condition is not sp.true)),
            tuple(dict.fromkeys(notes.levels)),
            tuple(dict.fromkeys((*self._obligations(), *notes.obligations))),
            tuple(self.limits),
        )
        plain = [
            given for given, (node, _) in zip(givens, branch, strict=True) if not syntax.metric_calls(node)
        ]
        return Case(
            problem,
            tuple(self.calls),
            tuple(given for given in flattened(givens) if given is not sp.true),
            tuple(flattened(plain)),
            tuple(given_needs),
            self.words,
            claim,
            branch,
            self.meanings,
            self.flat,
            setting.declared,
        )

    def _goals(self, node: ast.expr, negated: bool) -> Iterator[Comparison]:
        joined = connected(node, negated)
        if joined and not joined.needs_all:
            raise InputError("only comparisons, joined by 'and', can be claimed; move the rest to --given")
        if joined and not isinstance(node, ast.Compare):
            for part in joined.parts:
                yield from self._goals(*part)
            return
        links = [comparison(part) for part, _ in joined.parts] if joined else [comparison(node)]
        sides = [self.value(links[0][1]), *(self.value(right) for _, _, right in links)]  # each is read once
        for (relation, _, _), left, right in zip(links, sides, sides[1:], strict=False):
            stated = self.compare(relation, left, right)
            yield Comparison(left, (stated.negated if negated else stated).rel_op, right)

    def value_of_name(self, name: str, meaning: sp.Expr) -> sp.Expr:
        for system in self.systems_in_reach:
            self._note_values(system, system.with_cap(meaning).free_symbols)
        return super().value_of_name(name, meaning)

    def _note_values(self, system: System, named: Iterable[sp.Symbol]) -> None:
        """The flags' values of these symbols must suit them, and so must the values that they are made of."""
        for symbol in sorted(system.stated.keys() & named, key=str):
            value = system.exact_values[symbol]
            self.notes.conditions += assumed(symbol, value)
            if symbol in UPPER_BOUNDS:
                self.notes.conditions.append(value <= UPPER_BOUNDS[symbol])
            self._note_values(system, system.stated[symbol].free_symbols)

    def _note_every_value(self) -> None:
        """With no call to require it, the flags' values must still be valid: those that all chains agree on."""
        outside, systems = self.setting.around[None], self.setting.around.values()
        alike = [
            symbol
            for symbol, value in outside.exact_values.items()
            if all(system.exact_values.get(symbol) == value for system in systems)
        ]
        self._note_values(outside, alike)

    def _obligations(self) -> list[sp.Basic]:
        """Takes what has been noted so far, as (where, what must hold there)."""
        self.words |= {need.condition: f"{self.where} needs {need.words}" for need in self.needs}
        taken, self.needs = [sp.Tuple(need.within, need.condition) for need in self.needs], []
        return taken

    def compare(self, relation: Any, left: sp.Expr, right: sp.Expr) -> sp.Basic:
        return relation(left, right, evaluate=False)

    def note_arguments(self, function: str, args: list[sp.Expr]) -> None:
        """The proof rules know some functions on a smaller domain than a model or a given may use."""
        if self.where == _GIVEN or function not in ("gamma", "factorial", "binomial"):
            super().note_arguments(function, args)
        elif function == "gamma":
            self.need(args[0] > 0, "the argument {} of gamma to be positive", args[0])
        else:
            for argument in args:
                self.need(argument >= 0, f"the argument {{}} of {function} not to be negative", argument)
                self.need_whole(argument)

    def limit(self, name: str, node: ast.Call) -> sp.Expr:
        if self.ranges or self.growing is not None:
            raise InputError(f"{name} cannot stand inside a limit, prod or sum; move it outside")
        keywords = {str(x.arg): x.value for x in node.keywords}
        if len(keywords) < len(node.keywords):
            raise InputError(f"{name}: a name is given twice; keep one")
        match name, node.args:
            case "r_star", [ast.Call() as call] if call in self.setting.calls and keywords.keys() <= {"h"}:
                metric = self.setting.calls[call].metric
                direction = 1 if METRICS[metric].larger_is_better else -1
                spare = _OTHER_H if "h" in self.setting.parameters else self.outer_names["h"]
                parity = self.value(keywords["h"]) if keywords else spare
                expr, inner = self._inside_limit(node.args[0], "knml")
                group = self.calls[-1].at(self.calls[-1].system.group)
                growing = limit_calls.best_share(expr**direction, group, parity, inner, self.notes)
            case "limit", [_, size]:
                scaling = {self.value(ast.Name(key)): self.value(value) for key, value in keywords.items()}
                if len(scaling) < len(keywords):
                    raise InputError("limit: the flags make two of the growing names one size; keep one")
                expr, inner = self._inside_limit(node.args[0], map(str, (self.value(size), *scaling)))
                growing = limit_calls.limit(expr, self.value(size), scaling, inner, self.notes)
            case _:
                raise InputError(
                    "write limit(EXPR, SIZE), or r_star(METRIC(PLACEMENT)) with h=VALUE if you wish"
                )
        self.limits.append(growing)
        return growing.name

    def _inside_limit(self, node: ast.expr, sizes: Iterable[str]) -> tuple[sp.Expr, Notes]:
        self.notes.obligations += self._obligations()
        outer, self.notes, self.growing = self.notes, Notes(), frozenset(sizes)
        expr, inner = self.value(node), self.notes
        if not self.setting.calls:
            self._note_every_value()
        inner.obligations += self._obligations()
        self.notes, self.growing = outer, None
        return expr, inner

    def metric(self, node: ast.Call) -> sp.Expr:
        if self.ranges:
            raise InputError("a metric cannot stand inside prod or sum; move it outside")
        call = self.read_call(node, flat=self.flat, growing=self.growing)
        self.notes.conditions += call.conditions
        self.notes.levels += [(x, call.parities) for x in call.level_conditions]
        for needed in call.system.domain.obligations:
            if self.where == _GIVEN:  # a given says that its own sides exist
                self.notes.levels.append((call.at(needed.condition), call.parities))
            else:
                self._oblige(call.at(needed.condition), needed, call.parities)
        return call.formula

    def _oblige(self, condition: sp.Basic, source: Requirement, parities: sp.Expr = sp.S.One) -> None:
        if condition is not sp.true:
            level = sp.Dummy("u", integer=True)
            levels = sp.And(level >= 1, level <= parities) if u in condition.free_symbols else sp.true
            condition = substitute(condition, {u: level})
            self.notes.obligations.append(sp.Tuple(levels, condition))
            self.words[condition] = f"{source.where} needs {source.text}"


def _upper_bounds(setting: Setting) -> list[sp.Basic]:
    """Of the symbols that are named and have no value. A phi that follows from B_max keeps its bound by itself."""
    settled = {*setting.around[None].values, setting.other_cap}
    return [
        symbol <= most
        for symbol, most in UPPER_BOUNDS.items()
        if symbol.name in setting.named and symbol not in settled
    ]
