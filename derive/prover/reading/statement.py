"""From the text of a claim and its givens to the problems to decide."""

import ast
import itertools
from collections.abc import Collection, Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import partial
from typing import Any

import sympy as sp

from derive.chain import symbols
from derive.chain.definition import Chain
from derive.chain.laws import read_law
from derive.chain.symbols import B_max, P_s, b, f_cor, phi, s, u
from derive.chain.system import CAP, CYCLES, LOSSES
from derive.derivation.metrics import METRICS
from derive.inputs.expressions import FUNCTIONS, Reader, comparison, connected, syntax_tree
from derive.prover.problem import Comparison, Growing, Problem, assumed, flattened
from derive.prover.reading import limit_calls, syntax
from derive.prover.reading.calls import Call, Outside, spare_devices
from derive.prover.reading.implied_system import Setting
from derive.prover.reading.limit_calls import Notes
from derive.support.errors import InputError, located, unknown
from derive.symbolic.arithmetic import wholeness
from derive.symbolic.mended import Product

# For a claim's own use, unless the model has parameters of these names.
_SPARE = {x.name: x for x in (*map(symbols.parameter, "hxy"), sp.Symbol("N", integer=True, positive=True))}
_OTHER_H = symbols.parameter("h'")  # the share of parities in r_star, where h is the model's own
SHARES = (phi, P_s, f_cor)  # each is at most 1
_CLAIM, _GIVEN = "the claim", "--given"
_MOST_BOUNDARIES = 3


@dataclass(frozen=True)
class Case:
    """The claim on one branch of its givens."""

    problem: Problem
    calls: tuple[Call, ...]
    givens: tuple[sp.Basic, ...]  # the part of the domain that the user wrote
    given_needs: tuple[sp.Basic, ...]  # obligations inside the givens' sums and products
    words: Mapping[sp.Basic, str]  # for each obligation
    branch: list[syntax.Condition]
    flat: tuple[sp.Expr, ...]  # each is group - m for some call, and 0 in this case


class Statement:
    def __init__(
        self, claim: str, given: Sequence[str], flags: Mapping[str, Any], listed: Collection[str] = ()
    ) -> None:
        with located(_GIVEN):
            givens = list(map(syntax_tree, given))
        with located(_CLAIM):
            self.claim = syntax_tree(claim)
        self.setting = Setting([self.claim, *givens], listed, flags)
        branches = syntax.branches([(x, False) for x in givens])
        self.cases = self._cases(branches)
        # One call's default must not stand beside another call's free symbol.
        calls = [call for case in self.cases for call in case.calls]
        free = {x for x in (s, f_cor) if any(x in call.free_symbols for call in calls)}
        if any(free & (call.system.values.keys() - call.changes.keys()) for call in calls):
            self.setting.symbolic |= free
            self.cases = self._cases(branches)

    def _cases(self, branches: list[list[syntax.Condition]]) -> list[Case]:
        cases, refusals = [], []
        for branch in branches:
            try:
                cases.append(_ClaimReader(self.setting, ()).case(self.claim, branch))
            except Outside as refusal:
                refusals.append(refusal)
        if not cases:
            raise InputError(str(refusals[0]))
        return cases

    def boundaries(self, case: Case, gaps: Sequence[sp.Expr]) -> Iterator[Case]:
        """The cases in which some of `gaps` are 0, so that a group is one codeword wide."""
        gaps = gaps[:_MOST_BOUNDARIES]
        for flat in (x for count in range(len(gaps)) for x in itertools.combinations(gaps, count + 1)):
            try:
                yield _ClaimReader(self.setting, flat).case(self.claim, case.branch)
            except Outside:
                continue


def gaps_of(case: Case) -> list[sp.Expr]:
    """group - m, for the calls whose placement turns into another where that is 0."""
    gaps = (spare_devices(call.system) for call in case.calls if not call.in_limit)
    return [x for x in dict.fromkeys(gaps) if x is not None and x.free_symbols]


class _ClaimReader(Reader):
    def __init__(self, setting: Setting, flat: tuple[sp.Expr, ...]) -> None:
        self.setting, self.flat, self.values = setting, flat, setting.base.exact_values
        names = _SPARE | symbols.SHORTHANDS | setting.base.names
        super().__init__({name: x.xreplace(self.values) for name, x in names.items()}, _GIVEN)
        self.notes = self._fresh_notes()
        self.indices: dict[str, sp.Symbol] = {}
        self.calls: list[Call] = []
        self.limits: list[Growing] = []
        self.words: dict[sp.Basic, str] = {}
        self.chain: Chain | None = None  # of the call whose values are being read
        self.in_limit = False

    def case(self, claim: ast.expr, branch: list[syntax.Condition]) -> Case:
        givens = [self.read(node, partial(self.truth, negated=negated)) for node, negated in branch]
        if self.limits:
            raise InputError("--given: a limit cannot be given; move it into the claim")
        given_needs = [x for x in self._obligations() if x[0] is not sp.true]
        self.where = _CLAIM
        goals = self.read(claim, lambda node: list(self._goals(node, False)))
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
        shares = [x <= 1 for x in SHARES if self.calls and self.names[x.name] == x]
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
        return Case(problem, tuple(self.calls), own, tuple(given_needs), self.words, branch, self.flat)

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

    def _fresh_notes(self) -> Notes:
        return Notes([x for symbol, value in self.values.items() for x in assumed(symbol, value)])

    def _obligations(self) -> list[sp.Basic]:
        """Takes what has been noted so far, as (where, what must hold there)."""
        self.words |= {need.condition: f"{self.where} needs {need.words}" for need in self.needs}
        taken, self.needs = [sp.Tuple(need.within, need.condition) for need in self.needs], []
        return taken

    def _need_whole(self, value: sp.Expr) -> None:
        if value.is_number and value.is_integer is False:
            raise InputError(f"{value} stands where a whole number must; mend the range or the argument")
        if not value.is_integer:
            self.need(wholeness(value), "{} to be whole", value)

    def compare(self, relation: Any, left: sp.Expr, right: sp.Expr) -> sp.Basic:
        return relation(left, right, evaluate=False)

    def note_argument(self, function: str, argument: sp.Expr) -> None:
        """The proof rules know these functions on a smaller domain than a model may use."""
        if function == "gamma":
            self.need(argument > 0, "the argument {} of gamma to be positive", argument)
        elif function in ("factorial", "binomial"):
            self.need(argument >= 0, f"the argument {{}} of {function} not to be negative", argument)
            self._need_whole(argument)
        else:
            super().note_argument(function, argument)

    def _value(self, node: ast.expr) -> sp.Expr:
        other = B_max if self._by_phi else phi
        if isinstance(node, ast.Name) and node.id == other.name and self.names[node.id] == other:
            chains = [self.chain] if self.chain else list(map(self.setting.chain_of, self.setting.calls))
            return self.setting.tied(other, chains)
        return super()._value(node)

    def call(self, name: str, node: ast.Call) -> sp.Expr:
        if name.lower() in METRICS:
            return self._metric(name.lower(), node)
        if name in ("limit", "r_star"):
            return self._limit(name, node)
        if name in ("prod", "sum"):
            return self._over_range(Product if name == "prod" else sp.Sum, node)
        if name == "M" and len(node.args) == 1 and not node.keywords:
            order = self.value(node.args[0])
            self._need_whole(order)
            self.need(order >= 0, "the order {} of a moment not to be negative", order)
            return self.setting.law.moment(order)
        if name.lower() not in FUNCTIONS:
            raise unknown("function", name, [*METRICS, *FUNCTIONS, "prod", "sum", "M", "limit", "r_star"])
        return super().call(name, node)

    def _over_range(self, kind: Any, node: ast.Call) -> sp.Expr:
        if len(node.args) != 4 or node.keywords or not isinstance(node.args[1], ast.Name):
            raise InputError("write a product as prod(TERM, INDEX, FIRST, LAST), and a sum likewise")
        name = node.args[1].id
        # The same text gets the same index, so that SymPy sees its values to be one.
        index = self.indices.setdefault(ast.dump(node), sp.Dummy(name, integer=True))
        names = self.names
        first, last = map(self.value, node.args[2:])
        # SymPy inverts a range that runs backwards.
        self.need(last >= first - 1, "the range that ends at {} not to run backwards", last)
        self._need_whole(first)
        self._need_whole(last)
        self.names = {**names, name: index}
        self.ranges.append(sp.And(index >= first, index <= last))
        term = self.value(node.args[0])
        self.names = names
        self.ranges.pop()
        return kind(term, (index, first, last))

    def _limit(self, name: str, node: ast.Call) -> sp.Expr:
        if self.ranges or self.in_limit:
            raise InputError(f"{name} cannot stand inside a limit, prod or sum; move it outside")
        keywords = {str(x.arg): x.value for x in node.keywords}
        match name, node.args:
            case "r_star", [ast.Call(ast.Name(metric))] if metric.lower() in METRICS and keywords.keys() <= {
                "h"
            }:
                direction = 1 if METRICS[metric.lower()].larger_is_better else -1
                spare = _OTHER_H if "h" in self.setting.parameters else _SPARE["h"]
                parity = self.value(keywords["h"]) if keywords else spare
                expr, inner = self._inside_limit(node.args[0])
                group = self.calls[-1].at(self.calls[-1].system.group)
                growing = limit_calls.best_share(expr**direction, group, parity, inner, self.notes)
            case "limit", [_, size] if len(keywords) == len(node.keywords):
                scaling = {self.value(ast.Name(key)): self.value(value) for key, value in keywords.items()}
                expr, inner = self._inside_limit(node.args[0])
                growing = limit_calls.limit(expr, self.value(size), scaling, inner, self.notes)
            case _:
                raise InputError(
                    "write limit(EXPR, SIZE), or r_star(METRIC(PLACEMENT)) with h=VALUE if you wish"
                )
        self.limits.append(growing)
        return growing.name

    def _inside_limit(self, node: ast.expr) -> tuple[sp.Expr, Notes]:
        self.notes.obligations += self._obligations()
        outer, self.notes, self.in_limit = self.notes, self._fresh_notes(), True
        expr, inner = self.value(node), self.notes
        inner.obligations += self._obligations()
        self.notes, self.in_limit = outer, False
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
        level = sp.Dummy("u", integer=True)
        for needed in call.system.obligations:
            condition = call.at(needed.condition)
            if self.where == _GIVEN:  # a given says that its own sides exist
                self.notes.levels.append((condition, call.parities))
            elif condition is not sp.true:
                levels = sp.And(level >= 1, level <= call.parities) if condition.has(u) else sp.true
                condition = condition.xreplace({u: level})
                self.notes.obligations.append(sp.Tuple(levels, condition))
                self.words[condition] = f"{needed.where} needs {needed.text}"
        return call.formula

    def _call(self, metric: str, node: ast.Call) -> Call:
        setting, names = self.setting, self.setting.base.names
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
        outer, self.chain = self.chain, chain
        values = {name: self.value(value) for name, value in keywords.items() if name not in words}
        self.chain = outer
        level = values.pop("level", None) if "level" not in names else None
        for name in values:
            if name not in names or name == "u":
                raise unknown("symbol", name, [*names, *syntax.WORDS, "level"], metric)
        changes = {names[name]: value for name, value in values.items()}
        return Call(
            syntax.typed(node),
            metric,
            setting.options,
            parts,
            changes,
            frozenset(setting.symbolic),
            level,
            words.get("limit"),
            self.flat,
            self.in_limit,
        )

    def _check_the_cap(self, call: Call) -> None:
        inherits = CAP in call.system.effects and not call.changes.keys() & {phi, B_max}
        whole = call.system.group * b
        if self.setting.cap_is_ambiguous and inherits and call.at(whole) != whole.xreplace(self.values):
            raise InputError(
                f"{call.text} changes what a group could use, so it cannot keep both phi and B_max; "
                "write phi=phi or B_max=B_max in it"
            )
