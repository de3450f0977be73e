"""From the text of a claim and its givens to the problems to decide."""

import ast
from collections.abc import Collection, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property, partial
from typing import Any

import sympy as sp

from derive.chain import symbols
from derive.chain.definition import Requirement
from derive.chain.in_force import CAP, CYCLES, LATENT_ERRORS, LOSSES
from derive.chain.laws import read_law
from derive.chain.symbols import B_max, P_s, b, f_cor, phi, shape, u
from derive.chain.system import System
from derive.derivation.metrics import METRICS
from derive.exact.syntax import connected, syntax_tree
from derive.inputs.expressions import FUNCTIONS, Reader, comparison
from derive.loading.description import check_width_stays
from derive.prover.problem import Comparison, Growing, Problem, assumed, flattened
from derive.prover.reading import limit_calls, syntax
from derive.prover.reading.calls import Call, Outside
from derive.prover.reading.implied_system import Setting
from derive.prover.reading.limit_calls import Notes
from derive.support.errors import InputError, located, unknown
from derive.symbolic.arithmetic import free_symbols, substitute

# For a claim's own use, unless the model has parameters of these names.
_SPARE = {x.name: x for x in (*map(symbols.parameter, "hxy"), sp.Symbol("N", integer=True, positive=True))}
_OTHER_H = symbols.parameter("h'")  # the share of parities in r_star, where h is the model's own
SHARES = (phi, P_s, f_cor)  # each is at most 1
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

    @cached_property
    def symbols(self) -> list[sp.Symbol]:
        """Of its text, with those that cancel."""
        return symbols.in_order(
            {x for y in self.meanings.values() for x in free_symbols(y) if not x.is_Dummy}
        )


class Statement:
    def __init__(
        self, claim: str, given: Sequence[str], flags: Mapping[str, Any], listed: Collection[str] = ()
    ) -> None:
        with located(_GIVEN):
            givens = list(map(syntax_tree, given))
        with located(_CLAIM):
            self.claim = syntax_tree(claim)
        self.setting = Setting([self.claim, *givens], listed, flags)
        self.setting.check_the_values_keep_to_one_cap()
        branches = syntax.branches([(x, False) for x in givens])
        self.cases = self._cases(branches)
        if self.setting.frees(self.calls, [x for case in self.cases for x in case.symbols]):
            self.cases = self._cases(branches)
        check_width_stays(self.setting.options, {x.name for call in self.calls for x in call.free_symbols})

    def _cases(self, branches: list[list[syntax.Condition]]) -> list[Case]:
        cases: list[Case] = []
        self.refusals: list[str] = []  # of the branches in which a call has no value
        for branch in branches:
            try:
                cases.append(ClaimReader(self.setting, ()).case(self.claim, branch))
            except Outside as refusal:
                self.refusals.append(str(refusal))
        if not cases:
            raise InputError(self.refusals[0])
        return cases

    @property
    def calls(self) -> list[Call]:
        return [call for case in self.cases for call in case.calls]

    def at_boundary(self, case: Case, flat: tuple[sp.Expr, ...]) -> Case | None:
        """The same case where each of `flat` is 0, so that some groups are one codeword wide."""
        try:
            return ClaimReader(self.setting, flat).case(self.claim, case.branch)
        except Outside:
            return None


class ClaimReader(Reader):
    def __init__(self, setting: Setting, flat: tuple[sp.Expr, ...]) -> None:
        self.setting, self.flat, self.values = setting, flat, setting.system_around(None).exact_values
        super().__init__(_SPARE | symbols.SHORTHANDS | setting.names, _GIVEN)
        self.meant: dict[sp.Basic, sp.Basic] = {}  # the value that each name has had
        self.notes = Notes()
        self.indices: dict[str, sp.Symbol] = {}
        self.calls: list[Call] = []
        self.limits: list[Growing] = []
        self.words: dict[sp.Basic, str] = {}
        self.within_call: ast.Call | None = None  # the one whose values are being read
        self.growing: frozenset[str] | None = None  # within a limit, the sizes that it binds
        self.outer_names = self.names  # without any index
        self.moments_shape: sp.Expr | None = None  # of the law that M was read with
        self.converted: str | None = None  # the one of phi and B_max that was read through the other

    def case(self, claim: ast.expr, branch: list[syntax.Condition]) -> Case:
        givens = [self.read(node, partial(self.truth, negated=negated)) for node, negated in branch]
        if self.limits:
            raise InputError("--given: a limit cannot be given; move it into the claim")
        given_needs = [x for x in self._obligations() if x[0] is not sp.true]
        self.where = _CLAIM
        for needed in (x for listed in self.setting.base.needs.values() for x in listed):
            self._oblige(self._at_flags(needed.condition, needed.where), needed)
        goals = self.read(claim, lambda node: list(self._goals(node, False)))
        if not self.calls:
            self._note_every_value()
        self._check_the_conversion()
        self._check_the_moments()
        self._check_the_names(goals, givens)
        notes = self.notes
        inside = [
            part for x in self.limits for part in (x.expr, x.parity or sp.S.Zero, *dict(x.scaling).values())
        ]
        if sp.Tuple(*inside, *notes.conditions, *notes.levels).has(*(x.name for x in self.limits)):
            raise InputError("the claim: a limit cannot be the value of a symbol; put its number there")
        growing = {x.name for limit in self.limits for x in limit.bound}
        if clash := sorted(growing & {x.name for x in sp.Tuple(*givens).free_symbols}):
            raise InputError(
                f"--given: {clash[0]} grows in the limit, so it cannot be given; set it inside the call"
            )
        shares = [x <= 1 for x in SHARES if x not in self.values]
        shares = [x for x in shares if x.lhs.name in self.setting.named and (x.lhs != phi or self._by_phi)]
        everything = flattened((*notes.conditions, *shares, *givens, *(sp.Eq(x, 0) for x in self.flat)))
        problem = Problem(
            tuple(sorted(set(goals), key=str)),
            tuple(dict.fromkeys(x for x in everything if x is not sp.true)),
            tuple(dict.fromkeys(notes.levels)),
            tuple(dict.fromkeys((*self._obligations(), *notes.obligations))),
            tuple(self.limits),
        )
        own = tuple(x for x in flattened(givens) if x is not sp.true)
        plain = [x for x, (node, _) in zip(givens, branch, strict=True) if not syntax.metric_calls(node)]
        return Case(
            problem,
            tuple(self.calls),
            own,
            tuple(flattened(plain)),
            tuple(given_needs),
            self.words,
            claim,
            branch,
            self.meanings,
            self.flat,
        )

    @property
    def _by_phi(self) -> bool:
        return bool(self.setting.cap == phi)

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

    def _note_values(self, system: System, names: Iterable[sp.Symbol]) -> None:
        """The flags' values of these must suit them, and so must those that they are made of."""
        for x in sorted(system.stated.keys() & names, key=str):
            value = system.exact_values[x]
            self.notes.conditions += [*assumed(x, value), *[value <= 1] * (x in SHARES)]
            self._note_values(system, system.stated[x].free_symbols)

    def _note_every_value(self) -> None:
        """Where no call requires it of its own. One that differs from chain to chain belongs to none here."""
        own, *others = map(self.setting.system_around, (None, *self.setting.calls))
        alike = (x for x, value in self.values.items() if all(y.exact_values.get(x) == value for y in others))
        self._note_values(own, alike)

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

    def _value(self, node: ast.expr) -> sp.Expr:
        value = super()._value(node)
        if not isinstance(node, ast.Name) or value.is_Dummy:  # an index
            return value
        if hidden := [x for x in value.free_symbols if self.names[x.name].is_Dummy]:
            raise InputError(
                f"{node.id} stands for {value}, but {hidden[0]} is an index here; rename the index"
            )
        if value == self.setting.other_cap:
            self.converted = node.id
        for system in map(self.setting.system_around, self._calls_in_reach):
            self._note_values(system, system.with_cap(value).free_symbols)
        return self._at_flags(value, node.id)

    @property
    def _calls_in_reach(self) -> Sequence[ast.Call | None]:
        """Those whose chains give a name its value here."""
        return [self.within_call] if self.within_call else self.setting.calls or [None]

    def _at_flags(self, expr: sp.Basic, name: str) -> sp.Basic:
        values = {self.setting.value(expr, call) for call in self._calls_in_reach}
        if len(values | {self.meant.setdefault(expr, min(values, key=str))}) > 1:
            raise InputError(
                f"the cap is stated as {self.setting.cap}, and the calls have different groups, so {name} has "
                "no one value here; keep one of phi and B_max, by B_max = phi*k*b for a group of k"
            )
        return values.pop()

    def _check_the_names(self, goals: list[Comparison], givens: list[sp.Basic]) -> None:
        typed = sp.Tuple(*(goal.relation for goal in goals), *givens).free_symbols
        typed |= {
            x for x in self.setting.chain.parameters if x.name in self.setting.named
        } - self.values.keys()
        names = [x.name for x in typed.union(*(call.free_symbols for call in self.calls)) if not x.is_Dummy]
        if twice := sorted(name for name in names if names.count(name) > 1):
            raise InputError(f"{twice[0]} means two things here; rename the model's parameter")

    def _check_the_conversion(self) -> None:
        if self.converted and not self.setting.calls and (sizes := self.setting.sizes_without_a_placement):
            raise InputError(
                f"{self.converted} depends on the placement, and the assumed one has no {sizes[0]}; name one "
                "with --placement"
            )
        if self.converted and self.calls and all(map(self._changes_the_whole, self.calls)):
            raise InputError(
                f"the cap is stated as {self.setting.cap}, and every call changes its group or b, so "
                f"{self.converted} belongs to none of them; give the group with a flag, or write it out"
            )

    def _check_the_moments(self) -> None:
        is_the_calls = self.moments_shape is not None and "rebuild-law" not in self.setting.options.flags
        if is_the_calls and any(call.at(shape) != self.moments_shape for call in self.calls):
            raise InputError(
                "a call changes the shape of its law, so M is not its moment; write shape=VALUE in it"
            )

    def _changes_the_whole(self, call: Call) -> bool:
        """Whether it changes the bandwidth that a whole group could use."""
        whole = call.chain.group * b
        return bool(call.at(whole) != whole.xreplace(self.values))

    def call(self, name: str, node: ast.Call) -> sp.Expr:
        if name.lower() in METRICS:
            return self._metric(name.lower(), node)
        if name in ("limit", "r_star"):
            return self._limit(name, node)
        if name == "M" and len(node.args) == 1 and not node.keywords:
            order = self.value(node.args[0])
            self.need_whole(order)
            self.need(order >= 0, "the order {} of a moment not to be negative", order)
            law = self.setting.law
            if law.shape is not None:
                names, self.names = self.names, self.outer_names
                self.moments_shape = self.value(self.setting.moments_shape)
                law = replace(law, shape=self.moments_shape)
                self.names = names
            return law.moment(order)
        if name == "M":
            raise InputError("M takes one argument, the order of the moment, as in M(p)")
        if name.lower() not in FUNCTIONS and name not in ("prod", "sum"):
            raise unknown("function", name, [*METRICS, *FUNCTIONS, "prod", "sum", "M", "limit", "r_star"])
        return super().call(name, node)

    def index(self, name: str, node: ast.Call) -> sp.Symbol:
        return self.indices.setdefault(ast.dump(node), sp.Dummy(name, integer=True))

    def term(self, node: ast.expr, span: tuple[sp.Symbol, sp.Expr, sp.Expr]) -> sp.Expr:
        """Its needs keep their index and its range, for the solver."""
        index, first, last = span
        self.ranges.append(sp.And(index >= first, index <= last))
        term = self.value(node)
        self.ranges.pop()
        return term

    def _limit(self, name: str, node: ast.Call) -> sp.Expr:
        if self.ranges or self.growing is not None:
            raise InputError(f"{name} cannot stand inside a limit, prod or sum; move it outside")
        keywords = {str(x.arg): x.value for x in node.keywords}
        if len(keywords) < len(node.keywords):
            raise InputError(f"{name}: a name is given twice; keep one")
        match name, node.args:
            case "r_star", [ast.Call(ast.Name(metric))] if metric.lower() in METRICS and keywords.keys() <= {
                "h"
            }:
                direction = 1 if METRICS[metric.lower()].larger_is_better else -1
                spare = _OTHER_H if "h" in self.setting.parameters else _SPARE["h"]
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

    def _metric(self, metric: str, node: ast.Call) -> sp.Expr:
        if self.ranges:
            raise InputError("a metric cannot stand inside prod or sum; move it outside")
        call = self._call(metric, node)
        call.check()
        self._check_the_cap(call)
        self.calls.append(call)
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

    def _call(self, metric: str, node: ast.Call) -> Call:
        setting, names = self.setting, self.setting.names
        chain, keywords = setting.chain_of(node), {str(x.arg): x.value for x in node.keywords}
        if len(keywords) < len(node.keywords):
            raise InputError(f"{metric}: a name is given twice; keep one")
        words = {key: found for key in syntax.WORDS if (found := syntax.word(node, key, setting.parameters))}
        parts: dict[str, Any] = {"chain": chain, "effects": setting.effects_of(node), "cap": setting.cap}
        for key, choices in (("loss", LOSSES), ("cycle", CYCLES)):
            if key in words and parts.setdefault(key, words[key]) not in choices:
                raise unknown("convention", words[key], choices)
        if "law" in words:
            parts["law"] = read_law(words["law"])
        outer, self.within_call = self.within_call, node
        values = {name: self.value(value) for name, value in keywords.items() if name not in words}
        self.within_call = outer
        level = values.pop("level", None) if "level" not in names else None
        for name in values:
            if name not in names or name == "u":
                raise unknown("symbol", name, [*names, *syntax.WORDS, "level"], metric)
        changes = {names[name]: value for name, value in values.items()}
        if LATENT_ERRORS in parts["effects"]:
            changes = setting.usual_burst | changes
        call = Call(
            node,
            metric,
            setting.options,
            parts,
            changes,
            frozenset(setting.symbolic),
            level,
            words.get("limit"),
            self.flat,
            self.growing,
        )
        other = setting.other_cap  # given as it is, it leaves the cap of the same group as it is
        if getattr(keywords.get(other.name), "id", None) == other.name:
            same = replace(call, changes={x: value for x, value in changes.items() if x != other})
            keeps_the_cap = same.at(setting.cap) == setting.value(setting.cap, node)
            return same if keeps_the_cap and not self._changes_the_whole(same) else call
        return call

    def _check_the_cap(self, call: Call) -> None:
        inherits = CAP in call.system.effects and not call.changes.keys() & {phi, B_max}
        if self.setting.cap_is_ambiguous and inherits and self._changes_the_whole(call):
            raise InputError(
                f"{call.text} changes what a group could use, so it cannot keep both phi and B_max; "
                "write phi=phi or B_max=B_max in every call that has the cap"
            )
