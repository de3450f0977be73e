"""The number that a printed page states, from its formula, definitions and table of symbols alone."""

import re
from collections import defaultdict
from functools import cache

import mpmath

from tests.printing.reader import Latex, Misprint, Scope, Text

DIGITS = 80  # 1 - q_u is printed as a difference, and may be 1e-40
_RELATION = r" (?:=|≈|\\approx) |\{\}(?:=|\\approx) "
_UNIT = r"(?<=[^=]) (?:years|bytes|per year)$|\\ \\text\{[a-z ]+\}$"


def exactly(number):
    return mpmath.mpf(number.numerator) / number.denominator


def _constant(head):
    return {"e": mpmath.e, "π": mpmath.pi, r"\pi": mpmath.pi}.get(head)


def expression_value(reader, source, symbols):
    """Of one expression without definitions, for fractions by their printed names."""
    with mpmath.workdps(DIGITS):
        (function,) = reader(source, symbols).sides()
        return function(
            Scope({}, lambda head, *_: exactly(symbols[head]) if head in symbols else +_constant(head))
        )


def page_value(page, by_meaning):
    """`by_meaning` has a fraction for each meaning that the page's table may give a symbol."""
    reader, rows, table = _latex_parts(page) if "\\begin{" in page else _text_parts(page)
    if len({name for name, _ in table}) < len(table):
        raise Misprint("the table has a name twice")
    with mpmath.workdps(DIGITS):
        rows = [re.split(_RELATION, re.sub(_UNIT, "", row), maxsplit=1) for row in rows]
        return _Page(reader, rows, table, by_meaning).value()


def _text_parts(page):
    equation, _, table = page.partition("\n\n")
    rows = [" ".join(row.split()) for row in re.split(r"\n(?:  where | {8}(?! ))", equation)]
    return Text, rows, [re.split(" {2,}", line.strip(), maxsplit=1) for line in table.splitlines()]


def _latex_parts(page):
    equation, _, table = page.partition("\\noindent")
    equation = re.sub(
        r"\\(?:begin|end)\{\w+\}\}?|\{\\allowdisplaybreaks|\\notag|\\text\{where \}|&", "", equation
    )
    rows = re.split(r"\\\\\s+(?!\s|\\quad)", equation)
    rows = [" ".join(row.replace("\\\\", " ").split()).removesuffix(",") for row in rows]
    return Latex, rows, re.findall(r"\$(.*?)\$ & (.*) \\\\", table)


class _Page:
    def __init__(self, reader, rows, table, by_meaning):
        (own_name, formula), *definitions = rows
        meanings = {name: re.sub(r", (in|per) (years?|bytes).*", "", meaning) for name, meaning in table}
        defined = [name for name, _ in definitions]
        if len({own_name, *defined}) <= len(defined):
            raise Misprint(f"a name is defined twice among {own_name, *defined}")
        self.symbols = {
            name: exactly(by_meaning[meaning])
            for name, meaning in meanings.items()
            if meaning in by_meaning and name not in defined
        }
        left_sides = [reader(name, self.symbols).left_side() for name in defined]
        arities = {head: arity for head, arity, _, _ in left_sides}
        self.barnes = [
            reader(name).left_side()[0] for name in meanings if meanings[name].startswith("Barnes")
        ]
        arities |= dict.fromkeys(self.barnes, 1)
        self.formula = reader(formula, self.symbols, arities).sides()
        self.rules = defaultdict(list)
        for (head, _, patterns, indices), (_, body) in zip(left_sides, definitions, strict=True):
            self.rules[head].append((patterns, indices, reader(body, self.symbols, arities).sides()))
        self.defined = cache(self._defined)

    def value(self):
        return self._first(self.formula, Scope({}, self.named))

    @staticmethod
    def _first(sides, at):
        """The later sides of a row are other forms of the first, or its number to six digits."""
        first, *others = (side(at) for side in sides)
        if any(abs(other - first) > 2e-4 * abs(first) for other in others):
            raise Misprint(f"a row says that {mpmath.nstr(first, 8)} = {mpmath.nstr(others, 8)}")
        return first

    def named(self, head, arguments, indices):
        if head in self.symbols:
            return self.symbols[head]
        if head in self.barnes:
            return mpmath.barnesg(*arguments)
        if head not in self.rules and _constant(head):
            return +_constant(head)
        # Of the indices around it, a definition sees only the number of the sequence of kinds.
        sequence = tuple(item for item in indices.items() if item[0].rstrip("'") in ("σ", r"\sigma"))
        return self.defined(head, arguments, sequence)

    def _defined(self, head, arguments, sequence):
        """A row for fixed arguments, such as a recurrence's start, comes before one for any. Rivals must agree."""
        fitting = defaultdict(list)
        for patterns, indices, sides in self.rules[head]:
            if (bound := self._matched(patterns, indices, arguments)) is not None:
                fitting[len(bound)].append((sides, Scope(dict(sequence) | bound, self.named)))
        if not fitting:
            raise Misprint(f"{head} is not defined at {mpmath.nstr(arguments)}")
        first, *rivals = (self._first(*rule) for rule in fitting[min(fitting)])
        if any(abs(rival - first) > 1e-4 * abs(first) for rival in rivals):
            raise Misprint(f"{head} has two values at {mpmath.nstr(arguments)}")
        return first

    def _matched(self, patterns, indices, arguments):
        """The values of the indices, none negative, that make a left side fit. None if there are none."""
        bound = {}
        for pattern, argument in zip(patterns, arguments, strict=True):

            def at(values, pattern=pattern):
                return pattern(Scope(dict.fromkeys(indices, 50) | values, self.named))

            if index := next((name for name in indices if at({name: 51}) != at({})), None):
                bound[index] = argument - (at({}) - 50)
            if bound.get(index, 0) < 0 or at(bound) != argument:
                return None
        return bound
