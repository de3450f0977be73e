"""A proof by the comparison lemma: each hypothesis is shown, and one strictly if the claim is strict."""

import itertools
from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from dataclasses import replace
from functools import cached_property
from typing import NamedTuple

import sympy as sp

from derive.exact.balls import Undecided
from derive.printing.text import text
from derive.prover.levelwise.claims import Compared
from derive.prover.levelwise.hypotheses import Demands, Hypothesis, Pair, Stage
from derive.prover.levelwise.sides import LEVEL, READS, Side, Stopped
from derive.prover.levelwise.wording import Claimed, Shown, opening
from derive.prover.problem import ROOM, Comparison, Point, Problem, relation
from derive.prover.rules.monomial import Monomial, Unsupported
from derive.prover.rules.solver import Solver
from derive.prover.samples import evaluation_at, failure, samples
from derive.prover.steps import LEVELWISE, Fact, Part, Say, Span, Steps
from derive.prover.writing.faces import call_face
from derive.support.errors import InputError
from derive.symbolic.arithmetic import substitute
from derive.symbolic.mended import Product

_POINTS, _MOST_FACTORS = 12, 16
_ONE = sp.S.One

Prover = Callable[[Problem], Steps | None]  # the other rules, for a hypothesis that rule 2 does not show


def by_lemma(
    problem: Problem, compared: Compared, prove: Prover, declared: Sequence[sp.Symbol] = ()
) -> Steps:
    """The steps of a proof on the problem's domain. It raises Stopped where the lemma does not give one."""
    if compared.sign == "!=":
        with suppress(Stopped):
            return by_lemma(problem, compared._replace(sign=">"), prove, declared)
        return by_lemma(problem, compared._replace(sign="<"), prove, declared)
    try:
        proof = _Proof(problem, compared, prove, declared)
        try:
            return proof.steps(proof.pair.demands())
        except Stopped:
            if proof.pair.may_fold:
                with suppress(Stopped):
                    return proof.steps(proof.pair.demands(is_folded=True), is_folded=True)
            raise
    except InputError as error:  # a number grew too large, or something is undefined at an end of the levels
        raise Stopped(str(error)) from None


class _Gain(NamedTuple):
    """A stage's hypotheses, shown with a factor, and the product of that factor over the stage's levels."""

    shown: list[Shown]
    product: sp.Expr = _ONE


class _Proof:
    """That the metric of one chain, to its power, is at least `bound` times that of the other."""

    def __init__(
        self, problem: Problem, compared: Compared, prove: Prover, declared: Sequence[sp.Symbol]
    ) -> None:
        self.domain, self.prove, self.declared = replace(problem, goals=(), obligations=()), prove, declared
        self.solver = Solver(self.domain, [])
        powers = compared.powers
        if len(powers) != 2 or any(abs(power) != 1 for power in powers.values()):
            raise Stopped("it compares just one metric with one other")
        primed = max(powers, key=lambda call: len(call.node.keywords))
        sides = [Side(call, call is primed) for call in powers]
        direction = -1 if compared.sign[0] == "<" else 1
        by_power = {direction * powers[side.call] * side.power: side for side in sides}
        if len(by_power) != 2:
            raise Stopped("it compares just one metric with one other")
        left, right = compared.left.coefficient, compared.right.coefficient
        if not (self._is_positive(self.solver, left) and self._is_positive(self.solver, right)):
            raise Stopped("a factor beside a metric may not be positive")
        self.bound = (right / left) ** direction
        self.is_strict, self.weak = "=" not in compared.sign, "==" if compared.sign == "==" else ">="
        self.pair = Pair(by_power[1], by_power[-1], self.solver)
        self._solvers: dict[Span | None, Solver] = {None: self.solver}
        self._shown: dict[tuple[Comparison, Span | None, bool], Shown | None] = {}

    def steps(self, demands: Demands, is_folded: bool = False) -> Steps:
        """It tries the lemma without factors first, unless the claim has one."""
        fixed = self._all(demands.fixed)
        try:
            if self.bound != 1:
                raise Stopped("it found no factor for each level whose product is the one claimed")
            gains = [self._plainly(stage) for stage in demands.stages]
            outer = self._all([demands.outer])
        except Stopped as plainly:
            try:
                gains = [self._with_a_factor(stage) for stage in demands.stages]
                gain = sp.Mul(*(self._closed(each.product) for each in gains))
                outer = self._all([demands.outer], self.bound, gain)
            except Stopped:
                raise plainly from None
        shown = [*fixed, *(each for gain in gains for each in gain.shown), *outer]
        if self.is_strict:
            shown = self._with_one_strict(shown, demands.last_payoff)
        return self._written(demands, shown, [gain.product for gain in gains], is_folded)

    # The hypotheses

    def _plainly(self, stage: Stage) -> _Gain:
        try:
            return _Gain(self._all(stage.hypotheses))
        except Stopped:
            if stage.instead and self.weak == ">=":
                with suppress(Stopped):
                    return _Gain(self._all(stage.instead))
            raise

    def _with_a_factor(self, stage: Stage) -> _Gain:
        """With the first of the factors for which the stage's hypotheses are shown."""
        for factor in self._factors(stage):
            if factor == 1:
                with suppress(Stopped):
                    return self._plainly(stage)
            elif self._is_positive(self._within(stage.span), factor):
                needs = [Claimed(hypothesis, factor) for hypothesis in stage.hypotheses]
                if stage.is_capped:
                    needs.append(Claimed(Hypothesis((), stage.span, None), factor))
                if all(self._may_hold(claimed.goal(self.weak), claimed.span) for claimed in needs):
                    with suppress(Stopped):
                        shown = [each for claimed in needs for each in self._one(claimed)]
                        return _Gain(
                            shown, factor if stage.span is None else Product(factor, tuple(stage.span))
                        )
        raise Stopped("")

    def _factors(self, stage: Stage) -> Iterator[sp.Expr]:
        """The one that the claim suggests, the quotients of branches from the largest down, and the exact ones."""
        if not stage.hypotheses:
            yield _ONE
            return
        goals = (Claimed(hypothesis).goal(">=", turned=False) for hypothesis in stage.hypotheses)
        exact = [sp.factor_terms(more / less) for more, _, less in goals if less != 0]
        of_branches = (x for quotient in exact for x in itertools.islice(_branches(quotient), _MOST_FACTORS))
        plain = _usable([_ONE, *(sp.powsimp(sp.factor_terms(quotient)) for quotient in of_branches)])
        if stage.span and stage.span.last == self.pair.top:
            yield from _usable([_root(self.bound, stage.span.last - stage.span.first + 1)], _ONE)
        if len(plain) > 1:
            plain.sort(key=lambda factor: (-self._typical(factor, stage.span), sp.count_ops(factor)))
        yield from plain
        yield from _usable(exact, *plain)

    def _closed(self, product: sp.Expr) -> sp.Expr:
        """With what does not depend on the level taken out of it."""
        monomial = Monomial(self.solver)
        with suppress(Unsupported):
            if isinstance(product, sp.Product) and monomial.absorb(product, _ONE) > 0:
                return monomial.expr
        return product

    def _all(self, hypotheses: list[Hypothesis], factor: sp.Expr = _ONE, gain: sp.Expr = _ONE) -> list[Shown]:
        return [each for hypothesis in hypotheses for each in self._one(Claimed(hypothesis, factor, gain))]

    def _one(self, claimed: Claimed) -> list[Shown]:
        """Nothing if it says nothing. It raises Stopped if it is not shown."""
        span = claimed.span
        if claimed.is_trivial or (span and self.solver.holds(relation(span.last, "<", sp.S(span.first)))):
            return []
        if found := self._show(claimed, self.weak, True):
            return [found]
        goal, point = claimed.goal(self.weak), self._failure(claimed.goal(self.weak), span)
        needed = " ".join(map(str, claimed.in_names(self.weak, text)))
        if span:
            needed += f" for {text(span.variable)} = {text(sp.S(span.first))}..{text(span.last)}"
        if point is None:
            raise Stopped(f"it needs {needed}, and no rule shows that {text(goal.relation)}")
        values = ", ".join(f"{symbol.name} = {value}" for symbol, value in point.items())
        raise Stopped(f"it needs {needed}, which fails" + (f" at {values}" if values else ""))

    def _show(self, claimed: Claimed, sign: str, by_any_rule: bool) -> Shown | None:
        goal, span = claimed.goal(sign), claimed.span
        if (key := (goal, span, by_any_rule)) not in self._shown:
            solver, found = self._within(span, claimed.level), None
            if reason := solver.comparer.holds(goal.relation):
                found = Shown(claimed, sign, reason)
            elif by_any_rule and self._may_hold(goal, span):
                steps = self.prove(replace(solver.problem, goals=(goal,)))
                found = None if steps is None else Shown(claimed, sign, steps)
            self._shown[key] = found
        found = self._shown[key]
        return found and found._replace(claimed=claimed)

    def _with_one_strict(self, shown: list[Shown], last_payoff: sp.Expr) -> list[Shown]:
        """One hypothesis must be strict at a level that exists, and where nothing that it is multiplied by is 0."""
        if not self._is_positive(self.solver, last_payoff):
            raise Stopped("the claim is strict, but both metrics may be 0")
        for by_any_rule in (False, True):
            for place, weak in enumerate(shown):
                for claimed in self._places_with_weight(weak.claimed):
                    if strict := self._show(claimed, ">", by_any_rule):
                        kept = [] if claimed.level is None else [weak]
                        strict = strict._replace(weight=(last_payoff, *claimed.weight))
                        return [*shown[:place], *kept, strict, *shown[place + 1 :]]
        raise Stopped(
            "the claim is strict, but no hypothesis was shown to be strict at a level that has weight"
        )

    def _places_with_weight(self, claimed: Claimed) -> Iterator[Claimed]:
        """The hypothesis at all its levels, at the first, and at the last."""
        span = claimed.span
        if claimed.hypothesis.weight is None:
            return
        if span and not self.solver.holds(relation(sp.S(span.first), "<=", span.last)):
            return
        for level in (None, sp.S(span.first), span.last) if span else (None,):
            there = claimed._replace(level=level)
            solver = self._within(there.span, level)
            if all(self._is_positive(solver, part) for part in there.weight):
                yield there

    def _within(self, span: Span | None, level: sp.Expr | None = None) -> Solver:
        """For the indices of a span, or for one level that exists."""
        if level is not None:
            return Solver(self.domain.given(*self._about_the_reads(level)), [], (level,))
        if span not in self._solvers:
            assert span is not None
            inside = self.domain.given(*span.conditions, *self._about_the_reads(span.variable))
            self._solvers[span] = Solver(inside, [], (span.variable,))
        return self._solvers[span]

    def _about_the_reads(self, level: sp.Expr) -> list[sp.Basic]:
        return [relation(READS(level), ">", sp.S.Zero)] if self.pair.names_the_reads else []

    @staticmethod
    def _is_positive(solver: Solver, expr: sp.Expr) -> bool:
        return expr != 0 and bool(solver.comparer.positive(expr) or solver.positive(expr))

    # Numbers, which only choose what is worth trying

    @cached_property
    def _points(self) -> list[Point]:
        sides = (self.pair.more, self.pair.less)
        wanted = self.bound.free_symbols.union(*(side.call.free_symbols for side in sides))
        return samples(self.domain, wanted, _POINTS)

    def _trials(self, span: Span | None) -> Iterator[Point]:
        for point in self._points:
            if span is None:
                yield point
                continue
            first, last = (sp.S(end).xreplace(point) for end in span[1:])
            if sp.S(first).is_Integer and sp.S(last).is_Integer and first <= last:
                yield from (point | {span.variable: sp.S(level)} for level in sorted({first, last}))

    def _in_full(self, expr: sp.Basic) -> sp.Basic:
        reads = self.pair.more.reads
        return expr.xreplace(
            {call: substitute(reads, {LEVEL: call.args[0]}, ROOM) for call in expr.atoms(READS)}
        )

    def _failure(self, goal: Comparison, span: Span | None) -> Point | None:
        condition = relation(self._in_full(goal.left), goal.sign, self._in_full(goal.right))
        return failure(condition, self._trials(span))

    def _may_hold(self, goal: Comparison, span: Span | None) -> bool:
        return self._failure(goal, span) is None

    def _typical(self, factor: sp.Expr, span: Span | None) -> float:
        """A mean of its values that keeps their order, and in which no large value drowns the others."""
        total = 0.0
        for point in self._trials(span):
            with suppress(Undecided):
                size = abs(evaluation_at(point).value(factor))
                total += float(size / (1 + size))
        return total

    # The steps

    def _written(
        self, demands: Demands, shown: list[Shown], products: list[sp.Expr], is_folded: bool
    ) -> Steps:
        more, less = self.pair.more, self.pair.less
        faces = {side: call_face(side.call.text, self.declared) for side in (more, less)}
        names = {faces[side]: side.call.formula for side in faces}
        if self.pair.names_the_reads:
            names[READS(LEVEL)] = more.reads
        steps: Steps = [Say(*opening(shown, faces, is_folded), names=names)]
        said = set()
        for each in shown:
            if each.claimed.hypothesis is demands.outer:
                for product in products:
                    if (closed := self._closed(product)) != product:
                        steps.append(Say("The factors multiply to ", Fact(product, "==", closed), "."))
            if (key := (each.claimed.in_names(each.sign), each.claimed.span)) not in said:
                said.add(key)
                steps += each.steps(self._in_full)
        sign = ">" if self.is_strict else self.weak
        if more.power == less.power == -1:
            result = Fact(faces[less], sign, self.bound * faces[more])
        else:
            result = Fact(faces[more] ** more.power, sign, self.bound * faces[less] ** less.power)
        closing: list[Part] = [
            "By the comparison lemma",
            ", in both directions" if sign == "==" else "",
            ", ",
        ]
        return [*steps, Say(*closing, result, ".", method=LEVELWISE)]


def _usable(factors: list[sp.Expr], *known: sp.Expr) -> list[sp.Expr]:
    """Each once. What a repair reads is only a name here, which must not stand under a product."""
    return [x for x in dict.fromkeys(factors) if x not in (0, *known) and not x.has(READS, sp.zoo, sp.nan)]


def _root(bound: sp.Expr, levels: sp.Expr) -> sp.Expr:
    """The r of a bound that is r to the number of levels, or else 1."""
    powers = [
        (base, sp.cancel(power / levels))
        for base, power in (x.as_base_exp() for x in sp.Mul.make_args(bound))
    ]
    return sp.Mul(*(base**power for base, power in powers)) if all(x.is_Integer for _, x in powers) else _ONE


def _branches(expr: sp.Expr) -> Iterator[sp.Expr]:
    """With each minimum and maximum replaced by one of its branches, in every way."""
    extreme = min(expr.atoms(sp.Min, sp.Max), key=sp.default_sort_key, default=None)
    if extreme is None:
        yield expr
        return
    for branch in extreme.args:
        yield from _branches(expr.xreplace({extreme: branch}))
