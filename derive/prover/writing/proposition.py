"""The statement of a claim, and its argument laid out: the formulas, then the steps, with like cases in a table."""

from collections.abc import Iterator, Sequence
from typing import Any

import sympy as sp

from derive.chain import symbols
from derive.chain.symbols import M
from derive.printing.document import Grid, Math, Paragraph, Proposition
from derive.prover.reading.calls import Call
from derive.prover.reading.statement import Case, Statement
from derive.prover.steps import LEFT, RIGHT, Fact, Let, Part, Say, Show, Steps, Where
from derive.prover.trial_points import free_symbols
from derive.prover.writing.assumptions import Assumptions, listed
from derive.prover.writing.faces import Claimed, call_face
from derive.prover.writing.notation import Notation
from derive.prover.writing.sentences import Setter
from derive.prover.writing.superscripts import Superscripts

_FEWEST_ROWS = 3
_EFFECTS = {
    "bandwidth-cap": "a bandwidth cap",
    "lazy": "lazy rebuild",
    "latent-errors": "latent errors",
    "delay": "a delay",
    "domain-failures": "failures of whole domains",
}
_CONVENTIONS = {"codeword": "whole codewords counted as lost", "published": "the published mean cycle"}

_Block = Paragraph | Grid


def document(
    statement: Statement, cases: Sequence[Case], steps: Steps, column: float, marks: Superscripts
) -> Proposition:
    writer = _Writer(statement, cases, column, marks)
    stated = Paragraph(tuple(writer.setter.pieces(writer.claim()))), writer.paragraph(writer.meanings())
    return Proposition(
        tuple(paragraph for paragraph in stated if paragraph.pieces), tuple(writer.blocks(steps, 0, ""))
    )


def formulas(case: Case) -> Steps:
    """The step that says which formula each call stands for."""
    calls = {call.text: call for call in case.calls}
    given = [[Let(call_face(call.text, case.declared), call.formula)] for call in calls.values()]
    if not given:
        return []
    return [Say("The chain gives " if len(given) == 1 else "The chains give ", *listed(given), ".")]


class _Writer:
    def __init__(
        self, statement: Statement, cases: Sequence[Case], column: float, marks: Superscripts
    ) -> None:
        self.statement, self.cases = statement, cases
        self.calls = [call for case in cases for call in case.calls]
        self.claimed = Claimed(statement.setting.names.values(), marks)
        self.facts = self.claimed.facts(statement.claim)
        parts = (
            *(side for fact in self.facts for side in fact.sides),
            *(named.value for named in self.claimed.named),
        )
        self.typed = {symbol.name for symbol in sp.Tuple(*parts).free_symbols} | statement.setting.typed_names
        self.free = {symbol for case in cases for symbol in free_symbols(case.problem) if not symbol.is_Dummy}
        self.setter = Setter(Notation(self.free, self.claimed), column)
        # Where two calls have one formula, a side could be either.
        texts: dict[sp.Expr, set[str]] = {}
        for call in self.calls:
            texts.setdefault(call.formula, set()).add(call.text)
        self.faces = {
            formula: call_face(min(typed), statement.setting.declared)
            for formula, typed in texts.items()
            if len(typed) == 1 and not formula.is_Atom
        }

    def paragraph(self, parts: Sequence[Part], depth: int = 0, label: str = "") -> Paragraph:
        return Paragraph(tuple(self.setter.pieces(parts)), depth, label)

    def claim(self) -> list[Part]:
        assumed = [self._with_faces(part) for part in Assumptions(self.cases).parts()]
        stated = listed([[fact] for fact in self.facts])
        if self.claimed.named:
            stated += [", where ", *listed([[definition] for definition in self.claimed.named])]
        return [*(["Assume that ", *assumed, ". Then "] if assumed else ["We have "]), *stated, "."]

    def _with_faces(self, part: Part) -> Part:
        """A given that holds a call shows its name."""
        if isinstance(part, Fact):
            return part.mapped(lambda x: self.faces.get(x, x))
        if isinstance(part, sp.Rel):
            return part.func(*(self.faces.get(side, side) for side in part.args), evaluate=False)
        return part

    def meanings(self) -> list[Part]:
        """Sentences that say which systems the calls are about, and what kinds of number the symbols are."""
        sentences: list[list[Part]] = []
        declared = self.statement.setting.declared
        own = self.statement.setting.parameters | {symbol.name for symbol in declared}
        short = [
            [Let(sp.Symbol(name), value)]
            for name, value in symbols.SHORTHANDS.items()
            if name in self.typed - {"lambda", *own}
        ]
        kinds: dict[tuple[bool, bool], list[list[Part]]] = {}
        for x in symbols.in_order(self.free):
            kinds.setdefault((bool(x.is_integer), bool(x.is_positive)), []).append([x])
        clauses = [listed(short)] if short else []
        clauses += [
            [symbol, f" is {meaning}"]
            for symbol, meaning in declared.items()
            if meaning and symbol in self.free
        ]
        for (is_whole, is_positive), alike in kinds.items():
            words = ("positive" if is_positive else "non-negative") + (" and whole" if is_whole else "")
            clauses.append([*listed(alike), f" {'is' if len(alike) == 1 else 'are'} {words}"])
        if not self.calls:
            clauses += [
                [Let(symbol, value)]
                for symbol, value in self.statement.setting.base.exact_values.items()
                if symbol.name in self.typed
            ]
        if clauses:
            sentences.append(["Here ", *[part for clause in clauses for part in ("; ", *clause)][1:], "."])
        sentences += self._systems()
        if any(sp.Tuple(*(goal.relation for goal in case.problem.goals)).has(M) for case in self.cases):
            moment = M(order := sp.Symbol("j"))
            sentences.append(
                [moment, " is the moment of order ", order, " of the rebuild time, in units of its mean."]
            )
        return [part for sentence in sentences for part in (" ", *sentence)][1:]

    def _systems(self) -> Iterator[list[Part]]:
        groups: dict[tuple[Any, ...], dict[str, None]] = {}
        for call in self.calls:
            if not call.system.wide_chain or not call.flat:
                groups.setdefault(_system(call), {})[call.text] = None
        if len(groups) > 1 and len(shared := {words[3:] for words in groups}) == 1:  # said once, of them all
            groups = {words[:3]: texts for words, texts in groups.items()}
            ending = [["Each has ", *shared.pop(), "."]]
        else:
            groups = {(*words[:3], ", and with ", *words[3:]): texts for words, texts in groups.items()}
            ending = []
        for words, texts in groups.items():
            subject: list[Part] = ["The metrics are"] if len(texts) > 1 else ["The metric is"]
            if len(groups) > 1:
                subject = [
                    *listed([[call_face(typed, self.statement.setting.declared)] for typed in texts]),
                    " is" if len(texts) == 1 else " are",
                ]
            yield [*subject, " for ", *words, "."]
        yield from ending

    def blocks(self, steps: Steps, depth: int, number: str) -> Iterator[_Block]:
        nested = [step for step in steps if not isinstance(step, Say)]
        rows = {id(step): row for step in nested if (row := _row(step))}
        if len(rows) < _FEWEST_ROWS or len({row.signs[-1] for _, row in rows.values()}) > 1:
            rows = {}
        count, is_alone = 0, len(nested) == 1 and steps[-1] is nested[0]
        bodies: dict[tuple[_Block, ...], str] = {}  # with the label under which each was first given
        for step in steps:
            if isinstance(step, Say):
                yield self.paragraph(step.parts, depth)
            elif id(step) in rows:
                yield from self._table(list(rows.values()), depth) if id(step) == next(iter(rows)) else ()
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
        outer = self.setter.faces
        if isinstance(step, Where):
            yield self.paragraph(
                ["Let ", *listed([[condition] for condition in step.conditions]), "."], depth, label
            )
        else:
            left, sign, right = step.goal
            named = {
                mark: self.faces[side] for mark, side in ((LEFT, left), (RIGHT, right)) if side in self.faces
            }
            self.setter.faces = named if len(named) == 2 and left != right else {}
            if label or not step.is_stated:
                sides = (side if left == right else self.faces.get(side, side) for side in (left, right))
                goal = Fact(left, over=step.over)
                goal.signs, goal.sides = [sign], list(sides)
                if left.is_Rational and right.is_Rational and not step.is_false:
                    self.setter.faces = outer
                    yield self.paragraph(["Evidently ", goal, "."], depth, label)
                    return
                yield self.paragraph(
                    ["Consider " if step.is_false else "We show that ", goal, "."], depth, label
                )
        yield from self.blocks(step.steps, depth + bool(label), number)
        self.setter.faces = outer

    def _table(self, rows: list[tuple[tuple[sp.Basic, ...], Fact]], depth: int) -> Iterator[_Block]:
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
        verdict = "exceeds 1" if fact.signs[-1] == ">" else "is at least 1"
        yield self.paragraph(
            [
                f"In each of these {len(rows)} cases every factor is positive, and the ratio in the last column "
                f"{verdict} (z3 decides this)."
            ],
            depth,
        )
        yield Grid(
            tuple(tuple(row[place] for place in used) for row in (heads, *sorted(cells, key=_by_length))),
            depth,
        )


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


def _system(call: Call) -> tuple[Part, ...]:
    about, system = call.described(), call.system
    law = (
        "any law of the"
        if system.law.name == "any"
        else f"a {system.law.name}".replace("a e", "an e").replace("wei", "Wei")
    )
    features: list[list[Part]] = [[f"{law} rebuild time"]]
    if about["code"] != "mds":
        features.append([f"the {about['code']} code"])
    features += [[_EFFECTS.get(effect, effect)] for effect in about["effects"] if effect != "random-rebuild"]
    features += [[_CONVENTIONS[choice]] for choice in (system.loss, system.cycle) if choice in _CONVENTIONS]
    used = call.chain.symbols | call.system.meanings.keys()
    values = {
        symbol: value
        for symbol, value in system.exact_values.items()
        if symbol not in call.changes and symbol != value and symbol in used
    }
    features += [[Let(symbol, values[symbol])] for symbol in symbols.in_order(set(values))]
    return (
        f"the {about['placement']} placement",
        " with ",
        f"the {about['rebuild']} rebuild",
        *listed(features),
    )
