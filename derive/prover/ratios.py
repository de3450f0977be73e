"""Comparing two positive sides through their ratio, by rules 4 to 6."""

from dataclasses import dataclass

import sympy as sp

from derive.prover.problem import Comparison
from derive.prover.rules import factorwise
from derive.prover.rules.monomial import Monomial, Unsupported, gathered, over_levels
from derive.prover.rules.solver import Solver
from derive.prover.steps import LEFT, RIGHT, Fact, Part, Say, Show, Steps

METHOD = "factor by factor"


@dataclass(frozen=True)
class Ratio:
    goal: Comparison
    left: Monomial  # that side alone
    forms: list[Monomial]  # of left/right: telescoped where that can be done, and last as it stands
    is_moved: bool  # the goal was a - b against 0, and is now a against b

    @property
    def side(self) -> int:
        """1 if the left side is to be the greater, -1 if the right, and 0 for an equation or its opposite."""
        return {">": 1, "<": -1}.get(self.goal.sign[0], 0)

    @property
    def is_strict(self) -> bool:
        return "=" not in self.goal.sign

    def compared(self) -> Steps | None:
        steps = next(filter(None, (self._by(form, self.goal.sign) for form in self.forms)), None)
        return steps and self.under_its_goal(steps)

    def under_its_goal(self, steps: Steps) -> Steps:
        return [Show(self.goal, steps)] if self.is_moved else steps

    def _by(self, form: Monomial, sign: str) -> Steps | None:
        if sign == "!=":
            return self._by(form, ">") or self._by(form, "<")
        if sign == "==":
            return self._equal(form)
        side = -1 if sign[0] == "<" else 1
        ratio, strictly = form.raised(side), "=" not in sign
        for length in (*factorwise.lengths(ratio), None):
            if argument := factorwise.at_least_one(ratio, strictly, length):
                gist = Fact((LEFT / RIGHT) ** side, "==", argument.form, ">" if strictly else ">=", 1)
                row = None if gist.sides[1].has(sp.Product, sp.Sum) else gist
                return [Say(*self.opening(side, argument.form), *argument.sentences, method=METHOD, row=row)]
        return None

    def opening(self, side: int, *regrouped: sp.Expr) -> list[Part]:
        """The ratio after cancelling, and then in the form that an argument needs."""
        plain = self.forms[-1].raised(side).expr
        if not plain.has(sp.Product, sp.gamma, sp.factorial) and regrouped:
            plain = regrouped[0]
        if self.goal[1 + side] == 1 and {plain, *regrouped} == {self.goal[1 - side]}:  # it is its own ratio
            return ["Consider ", LEFT if side > 0 else RIGHT, "."]
        fact = Fact((LEFT / RIGHT) ** side, "==", plain, *(y for x in regrouped for y in ("==", x)))
        how = ", where the last step regroups the factors, some of which telescope" * (len(fact.sides) > 2)
        return ["Every factor is positive, and cancelling leaves ", fact, how + "."]

    def _equal(self, form: Monomial) -> Steps | None:
        if form.is_one:
            return [
                Say(*(self._common_form() if self.forms[-1].is_one else self._telescoping()), method=METHOD)
            ]
        for length in (*factorwise.lengths(form), None):
            if argument := factorwise.exactly_one(form, length):
                return [Say(*self.opening(1, argument.form), *argument.sentences, method=METHOD)]
        one = self._by(form, ">=")
        other = one and self._by(form, "<=")
        return [*one, Say("In the other direction:"), *other] if one and other else None

    def _common_form(self) -> list[Part]:
        words = []
        if self.goal.relation.has(sp.Product):
            words.append("start each product at 1 and take out of it what does not depend on its index")
        if self.goal.relation.has(sp.binomial):
            words.append("write each binomial coefficient in factorials")
        if self.goal.relation.has(sp.factorial, sp.gamma, sp.binomial):
            words.append("cancel between factorials")
        how = ", ".join([*words, "and " * bool(words) + "collect the powers of each factor"])
        lead = f"Every factor is positive. {how.capitalize()}. That brings both sides to one form, "
        return [lead, Fact(LEFT, "==", self.left.expr, "==", RIGHT), "."]

    def _telescoping(self) -> list[Part]:
        plain, parts = self.forms[-1], list[Part]()
        for length, factors in plain.under.items():
            alone = Monomial(plain.solver)
            alone.under[length], alone.levels = factors, plain.levels
            closed, barnes = alone.with_barnes()
            if factors and not barnes:
                parts += [" and ", Fact(over_levels(gathered(factors), length), "==", closed.expr)]
        ending: list[Part] = [": ", *parts[1:]] if parts else []
        return [*self.opening(1), " This is 1, since the products telescope", *ending, "."]


def ratio_of(goal: Comparison, solver: Solver) -> Ratio | None:
    """Where both sides are products of positive factors."""
    left, sign, right = goal
    if is_moved := right == 0 and left.is_Add and len(left.args) == 2:
        left, right = sorted(left.args, key=lambda term: term.could_extract_minus_sign())
        right = -right
    alone = Monomial(solver)
    try:
        if alone.absorb(left, sp.S.One) < 0 or (plain := alone.raised(1)).absorb(right, sp.S.NegativeOne) < 0:
            return None
        plain.cancel_gammas()
    except Unsupported:
        return None
    try:
        forms = [plain.telescoped(), plain] if any(plain.under.values()) else [plain]
    except Unsupported:
        forms = [plain]
    if len(forms) > 1 and forms[0].under == plain.under:
        forms = [plain]
    return Ratio(Comparison(left, sign, right), alone, forms, is_moved)
