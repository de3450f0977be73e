"""Evaluates each relation that a proof shows, by the letters that it is printed in, at points of its domain."""

import itertools

import sympy as sp
from flint import arb

from derive.chain.laws import Law
from derive.exact.balls import Undecided, precision
from derive.prover.point_values import Evaluation
from derive.prover.problem import Problem, relation
from derive.prover.reading.statement import Statement
from derive.prover.steps import LEFT, RIGHT, Fact, Let, Say, Where
from derive.prover.trial_points import free_symbols, points
from derive.prover.verdicts import finding
from derive.prover.writing.notation import Notation

LAW = Law("gamma", sp.Rational(3, 2))
POINTS = 4


def holds(left, sign, right):
    """Values are equal if their balls overlap, or they agree to 25 digits, as far as a root is known."""
    with precision(768):
        gap, size = arb(left) - arb(right), abs(arb(left)) + abs(arb(right))
        side = "=" if gap.contains(0) or abs(gap) <= size / 10**25 else "<>"[gap > 0]
    return side != "=" if sign == "!=" else side in sign


class Reader:
    def __init__(self, case):
        self.symbols = [x for x in free_symbols(case.problem) if not x.is_Dummy]
        self.bare = Problem((), case.problem.conditions, case.problem.levels)
        self.notation, self.checked, self.false = Notation(self.symbols), 0, []

    def by_name(self, expr):
        lettered = self.notation.lettered(sp.S(expr))
        return lettered.xreplace({x: sp.Symbol(x.name) for x in lettered.atoms(sp.Symbol)})

    def value(self, expr, point):
        return Evaluation(point, LAW.moment, 3000).value(self.by_name(expr))

    def points(self, conditions):
        domain = self.bare.given(*conditions, *(relation(x, "!=", sp.S.NegativeOne) for x in self.symbols))
        trials = itertools.islice(points(domain, []), 400)
        inside = (x for x in trials if Evaluation(x, LAW.moment, 200).verdict(domain))
        return [
            {sp.Symbol(x.name): y for x, y in point.items()} for point in itertools.islice(inside, POINTS)
        ]

    def spread(self, point, span):
        """The point at both ends of a span, and in its middle."""
        if span is None:
            return [point]
        first = int(self.value(span.first, point))
        last = first + 5 if span.last is sp.oo else int(self.value(span.last, point))
        levels = sorted({first, (first + last) // 2, last}) if first <= last else []
        return [point | {self.by_name(span.variable): sp.Integer(x)} for x in levels]

    def read(self, steps, conditions=(), spans=(), names=None):
        names = dict(names or {})
        for step in steps:
            if isinstance(step, Say):
                self.say(step, conditions, spans, names)
            elif isinstance(step, Where):
                self.read(step.steps, (*conditions, *step.conditions), spans, names)
            else:
                sides = names | {LEFT: step.goal.left, RIGHT: step.goal.right}
                inner = (*spans, step.over)
                sides.pop(step.over and step.over.variable, None)  # it now runs over its span
                if not step.is_false and not step.is_stated:
                    self.say(Say(Fact(*step.goal)), conditions, inner, sides)
                self.read(step.steps, conditions, inner, sides)

    def say(self, step, conditions, spans, names):
        names |= step.names
        names |= {x.name: x.value for x in step.parts if isinstance(x, Let) and not _is_in_a_limit(x.value)}
        facts = [x for x in (*step.parts, step.row) if isinstance(x, Fact)]
        own = [x for x in conditions if not any(y.is_Dummy for y in x.free_symbols)]
        found = self.points(own) if facts else []
        for span in spans:
            found = [y for x in found for y in self.spread(x, span)]
        found = [x for x in found if all(self.is_met(y, x) for y in conditions if y not in own)]
        span = None
        for fact in facts:
            span = fact.over or span
            sides = [x.xreplace(names).xreplace(names) for x in fact.sides]
            is_indexed = span and (fact.over or sp.Tuple(*sides).has(span.variable))
            for point in (y for x in found for y in self.spread(x, span if is_indexed else None)):
                self.links(sides, fact.signs, point)

    def is_met(self, condition, point):
        return holds(self.value(condition.lhs, point), condition.rel_op, self.value(condition.rhs, point))

    def links(self, sides, signs, point):
        for left, sign, right in zip(sides, signs, sides[1:], strict=False):
            shares = {
                x: sp.Rational(2, 7) for x in self.by_name(sp.Tuple(left, right)).free_symbols
            }  # of r_star
            try:
                if sign != "~":
                    values = [self.value(x, shares | point) for x in (left, right)]
                    self.checked += 1
                    if not holds(values[0], sign, values[1]):
                        self.false.append((left, sign, right, point))
            except Undecided:  # too many terms at this point
                continue


def _is_in_a_limit(value):
    return any(x.is_Dummy and x.name in "nkml" for x in value.free_symbols)


def read(claim, given, flags):
    flags = dict(flags)
    symbols = flags.pop("symbols", ())
    found = finding(Statement(claim, given, flags, (), symbols))
    reader = Reader(found.cases[0])
    reader.read(found.steps)
    return found, reader
