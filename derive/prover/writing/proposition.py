"""A claim and its argument laid out: the formulas, then the steps, with like cases in a table."""

from collections.abc import Iterator, Sequence

import sympy as sp

from derive.chain import symbols
from derive.printing.document import Grid, Math, Paragraph, Proposition
from derive.prover.cuts import irrational_values
from derive.prover.reading.statement import Case, Statement
from derive.prover.steps import LEFT, RIGHT, Fact, Let, Part, Say, Show, Steps, Where, sayings
from derive.prover.writing.assumptions import balanced, listed
from derive.prover.writing.faces import CallFace, Claimed, Links
from derive.prover.writing.formulas import Formulas, opening
from derive.prover.writing.formulas import formulas as formulas
from derive.prover.writing.named_parts import PartFace
from derive.prover.writing.notation import Notation, with_exponents_factored
from derive.prover.writing.sentences import Setter
from derive.prover.writing.statement import Stated

_FEWEST_ROWS = 3

_Block = Paragraph | Grid


def document(
    statement: Statement, cases: Sequence[Case], steps: Steps, column: float, claimed: Claimed
) -> Proposition:
    """Its remarks are what a proof leaves out although its assumptions allow it."""
    stated = Stated(statement, cases, claimed)
    notation = Notation(stated.free, claimed)
    notation.measures = stated.measures()
    writer = _Writer(stated, Setter(notation, column))
    paragraphs = writer.paragraph(stated.claim()), writer.paragraph(stated.meanings(_named_in(steps)))
    gaps = dict.fromkeys(gap for case in cases for gap in irrational_values(case))
    return Proposition(
        tuple(paragraph for paragraph in paragraphs if paragraph.pieces),
        tuple(writer.blocks([*_named_parts(stated), *steps] if steps else [], 0, "")),
        tuple(Paragraph((f"Left out: {gap}.",)) for gap in gaps),
    )


def _named_parts(stated: Stated) -> Steps:
    meanings = stated.cases[0].meanings
    named = [[Let(part.face, meanings[side])] for side, part in stated.claimed.parts.items()]
    return [Say("The derivation gives ", *listed(named), ".")] if named else []


def _named_in(steps: Steps) -> set[sp.Basic]:
    """The names whose values the argument shows."""
    found: set[sp.Basic] = set()
    for place, step in enumerate(steps):
        if not isinstance(step, Say):
            found |= _named_in(step.steps)
            continue
        for part in opening(step, steps[place + 1 :]) if isinstance(step, Formulas) else step.parts:
            if isinstance(part, Let):
                found.add(part.name)
            elif isinstance(part, Fact) and part.signs[:1] == ["=="]:
                found.add(part.sides[0])
    return found


class _Writer:
    def __init__(self, stated: Stated, setter: Setter) -> None:
        self.setter, self.cases = setter, stated.cases
        self.conditions: frozenset[sp.Basic] = frozenset()  # of the cases around the step in hand
        self.links: Links = {}
        for case in stated.cases:
            self.links |= stated.claimed.links(case.claim, case.meanings)
        # Where two calls have one formula, a side could be either.
        texts: dict[sp.Expr, set[str]] = {}
        for call in stated.calls:
            texts.setdefault(call.formula, set()).add(call.text)
        self.faces = {
            formula: stated.claimed.call(*typed)
            for formula, typed in texts.items()
            if len(typed) == 1 and not formula.is_Atom
        }
        self.claimed_sides: dict[int, tuple[sp.Basic, ...]] = {}  # of each Show that is a part of the claim

    def paragraph(self, parts: Sequence[Part], depth: int = 0, label: str = "") -> Paragraph:
        return Paragraph(tuple(self.setter.pieces(parts)), depth, label)

    def _as_claimed(self, steps: Steps) -> Steps:
        """The steps with the parts of the claim in the order in which it has them."""
        parts = [step for step in steps if isinstance(step, Show) and (step.is_stated or step.is_false)]
        goals = [part.goal for part in parts]
        problem = self.cases[0].problem
        if problem.limits and len(self.cases) == 1 and len(parts) == len(problem.goals):
            goals = list(problem.goals)  # which still have the limits' names, and not their values
        for part, (left, _, right) in zip(parts, goals, strict=True):
            self.claimed_sides[id(part)] = (left, right)
        order = {sides: place for place, sides in enumerate(self.links)}
        ordered = iter(sorted(parts, key=lambda part: order.get(self.claimed_sides[id(part)], 0)))
        return [next(ordered) if any(step is part for part in parts) else step for step in steps]

    def blocks(self, steps: Steps, depth: int, number: str) -> Iterator[_Block]:
        steps = self._as_claimed([step for step in steps if len(steps) == 1 or not _says_nothing(step)])
        nested = [step for step in steps if not isinstance(step, Say)]
        rows = {id(step): row for step in nested if (row := _row(step))}
        if len(rows) < _FEWEST_ROWS or len({row.signs[-1] for _, row in rows.values()}) > 1:
            rows = {}
        count, is_alone = 0, len(nested) == 1 and steps[-1] is nested[0]
        bodies: dict[tuple[_Block, ...], str] = {}  # with the label under which each was first given
        for place, step in enumerate(steps):
            if isinstance(step, Formulas):
                if words := opening(step, steps[place + 1 :]):
                    yield self.paragraph(words, depth)
            elif isinstance(step, Say):
                yield self.paragraph(step.parts, depth)
            elif id(step) in rows:
                if id(step) == next(iter(rows)):
                    needs_z3 = any(said.names_z3 for said in sayings([x for x in nested if id(x) in rows]))
                    yield from self._table(list(rows.values()), depth, needs_z3)
            elif is_alone:
                yield from self._nested(step, depth, number, "")
            else:
                count += 1
                label = f"{'Case' if isinstance(step, Where) else 'Part'} {number}{count}."
                heading, *body = self._nested(step, depth, f"{number}{count}.", label)
                first = bodies.setdefault(tuple(body), label)
                is_repeated = first != label and isinstance(step, Where) and len(body) > 1
                yield heading
                yield from (
                    [self.paragraph([f"The steps of {first[:-1]} hold here too."], depth + 1)]
                    if is_repeated
                    else body
                )

    def _nested(self, step: Where | Show, depth: int, number: str, label: str) -> Iterator[_Block]:
        if isinstance(step, Where):
            conditions, around = list(map(balanced, step.conditions)), self.conditions
            if label or not around.issuperset(conditions):
                yield self.paragraph(
                    ["Let ", *listed([[condition] for condition in conditions]), "."], depth, label
                )
            self.conditions = around.union(conditions)
            yield from self.blocks(step.steps, depth + bool(label), number)
            self.conditions = around
            return
        outer, self.setter.faces = self.setter.faces, {}
        yield from self._goal(step, depth, number, label)
        self.setter.faces = outer

    def _goal(self, step: Show, depth: int, number: str, label: str) -> Iterator[_Block]:
        left, sign, right = step.goal
        typed = self.links.get(self.claimed_sides.get(id(step), ()))
        sides = typed or [side if left == right else self.faces.get(side, side) for side in (left, right)]
        has_names = [isinstance(side, CallFace | PartFace) for side in sides]
        are_short = all(
            is_named or type(side) is sp.Symbol for is_named, side in zip(has_names, sides, strict=True)
        )
        if (all(has_names) or (any(has_names) and are_short and sign != "==")) and sides[0] != sides[1]:
            self.setter.faces = dict(zip((LEFT, RIGHT), sides, strict=True))
        if sides[0] == sides[1] and sign in ("==", "<=", ">=") and not step.is_stated:
            yield self.paragraph(["Here both sides are ", Fact(left, over=step.over), "."], depth, label)
            return
        if label or not step.is_stated:
            goal = Fact(left, over=step.over)
            goal.signs, goal.sides = [sign], list(sides)
            if sides[0].is_Rational and sides[1].is_Rational and not step.is_false:
                yield self.paragraph(["Evidently ", goal, "."], depth, label)
                return
            yield self.paragraph(["Consider " if step.is_false else "We show that ", goal, "."], depth, label)
        steps = step.steps
        if typed and left == right and not step.is_false and not any(has_names) and left not in sides:
            steps = [Say("Both sides come to ", left, ".")]
        yield from self.blocks(steps, depth + bool(label), number)

    def _table(
        self, rows: list[tuple[tuple[sp.Basic, ...], Fact]], depth: int, needs_z3: bool
    ) -> Iterator[_Block]:
        """A column for each symbol that every case fixes."""
        fixed = [
            {equation.lhs: equation.rhs for equation in conditions if isinstance(equation, sp.Eq)}
            for conditions, _ in rows
        ]
        columns = symbols.in_order(
            {symbol for symbol in fixed[0] if symbol.is_Symbol and all(symbol in case for case in fixed)}
        )
        cells = []
        for (conditions, fact), values in zip(rows, fixed, strict=True):
            others = [
                condition
                for condition in conditions
                if not (isinstance(condition, sp.Eq) and condition.lhs in columns)
            ]
            shown = [self.setter.math(condition.lhs, condition.rel_op, condition.rhs) for condition in others]
            beside = Math(", ".join(math.text for math in shown), r",\ ".join(math.latex for math in shown))
            own = [self.setter.math(values[symbol]) for symbol in columns]
            cells.append([*own, beside, self.setter.math(fact.sides[-2])])
        fact = rows[0][1]
        heads = [*map(self.setter.math, columns), Math("and", r"\text{and}"), self.setter.math(fact.sides[0])]
        used = [place for place in range(len(heads)) if any(row[place].text for row in cells)]
        why = " (z3 decides this)" if needs_z3 else ", as its numerator less its denominator shows"
        if not needs_z3 and any(row.sides[-2].has(sp.Min) for _, row in rows):
            why += ", branch by branch"
        verdict = "exceeds 1" if fact.signs[-1] == ">" else "is at least 1"
        yield self.paragraph(
            [
                f"In each of these {len(rows)} cases every factor is positive, and the ratio in the last column "
                f"{verdict}{why}."
            ],
            depth,
        )
        yield Grid(
            tuple(tuple(row[place] for place in used) for row in (heads, *sorted(cells, key=_by_length))),
            depth,
        )


def _says_nothing(step: Say | Where | Show) -> bool:
    """Whether all its mathematics is X >= X, once that is printed."""
    if not isinstance(step, Say) or step.method:
        return False
    match [part for part in step.parts if not isinstance(part, str)]:
        case [Fact(sides=[left, right], signs=["<=" | ">="])]:
            return bool(with_exponents_factored(left) == with_exponents_factored(right))
    return False


def _by_length(cells: list[Math]) -> list[tuple[int, str]]:
    """A key for sorting rows, which puts whole numbers in their order."""
    return [(len(cell.text), cell.text) for cell in cells]


def _row(step: Where | Show) -> tuple[tuple[sp.Basic, ...], Fact] | None:
    """The conditions of a case and its gist, if it comes down to one ratio."""
    if not isinstance(step, Where) or not all(isinstance(condition, sp.Rel) for condition in step.conditions):
        return None
    last = step.steps[-1]
    if (
        isinstance(last, Say)
        and last.row
        and all(isinstance(earlier, Say) and not earlier.method for earlier in step.steps[:-1])
    ):
        return step.conditions, last.row
    return None
