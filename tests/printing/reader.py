"""Printed mathematics, in text or in LaTeX, as a reader of a paper would take it, with nothing of the printer's code.

Each method of a reader takes one construct off its source, and gives the value as a function of a `Scope`.
"""

import re
from typing import NamedTuple

import mpmath

_INDEX = r"(?:[ijuvqtwσ]|\\sigma)'*"
_FUNCTIONS = {"min": min, "max": max, "exp": mpmath.exp, "log": mpmath.log}
_SUPERSCRIPTS = "⁰¹²³⁴⁵⁶⁷⁸⁹"


class Misprint(AssertionError):
    """It cannot be read, or can be read in two ways."""


class Name(NamedTuple):
    head: str  # with # in the place of a subscript that is an index
    index: tuple = ()  # that subscript's value, if there is one


class Scope(NamedTuple):
    indices: dict
    named: object  # gives the value of a head at some arguments and indices

    def bind(self, index, number):
        return Scope(self.indices | {index: mpmath.mpf(number)}, self.named)


def _apply(function, *parts):
    return lambda at: function(*(part(at) for part in parts))


def _floor(number):
    return mpmath.floor(number + 1e-40)


def _ceiling(number):
    return mpmath.ceil(number - 1e-40)


def _remainder(dividend, divisor):
    return dividend - divisor * _floor(dividend / divisor)


def _quotient(above, below):
    return above / below


class _Reader:
    """`symbols` are those of the table, as printed. `arities` has the number of bracketed arguments of each head."""

    def __init__(self, source, symbols=(), arities=None):
        self.rest, self.arities = source.strip(), arities or {}
        self.symbols = sorted(symbols, key=len, reverse=True)

    def sees(self, pattern):
        return re.match(pattern, self.rest.lstrip())

    def skips(self, pattern):
        if found := self.sees(pattern):
            self.rest = self.rest.lstrip()[found.end() :]
        return found

    def take(self, pattern):
        if not (found := self.skips(pattern)):
            raise Misprint(f"no {pattern} at {self.rest[:60]!r}")
        return found

    def touches(self, pattern):
        """As `skips`, with no space before it."""
        return re.match(pattern, self.rest) and self.skips(pattern)

    def sides(self):
        found = [self.sum()]
        while self.skips("="):
            found.append(self.sum())
        self.take("$")
        return found

    def sum(self):
        total = (lambda at: 0) if self.sees("-") else self.term()
        while sign := self.skips("[-+]"):
            direction = 1 if sign[0] == "+" else -1
            total = _apply(lambda so_far, term, by=direction: so_far + by * term, total, self.term())
        return total

    def term(self, index=None):
        """Under a big operator it runs to the term's end, or to the next product over the same `index`."""
        product = self.factor()
        while not self.sees(self.END):
            if self.skips("/"):
                product = _apply(_quotient, product, self.factor())
                if not self.sees(f"{self.END}|{self.TIMES}"):
                    raise Misprint(f"{self.rest[:30]!r} may be above or below the line")
            elif self.skips(r"\\bmod"):
                product = _apply(_remainder, product, self.factor())
            elif index and self.sees(rf"(?:{self.TIMES})?\s*{self.PRODUCT}{re.escape(index)}="):
                break
            else:
                self.skips(self.TIMES)
                product = _apply(lambda so_far, factor: so_far * factor, product, self.factor())
        return product

    def factor(self):
        found = self.atom()
        while mark := self.touches(f"[!^]|[{_SUPERSCRIPTS}]+"):
            if mark[0] == "!":
                found = _apply(mpmath.factorial, found)
            elif mark[0] == "^":
                found = _apply(pow, found, self.atom())
            else:
                power = int("".join(str(_SUPERSCRIPTS.index(digit)) for digit in mark[0]))
                found = _apply(lambda base, power=power: base**power, found)
        return found

    def atom(self):
        if number := self.skips(r"[0-9]+(\.[0-9]*)?(e[-+][0-9]+)?"):
            value = mpmath.mpf(number[0])
            return lambda at: value
        for opening, closing in (r"\(", r"\)"), (r"\[", r"\]"):
            if self.skips(opening):
                return self.until(closing)
        if special := self.special():
            return special
        name = self.name()
        arguments = [*name.index, *(self.arguments() if self.arities.get(name.head) else ())]

        def value(at):
            if name.head in at.indices:
                if name.head in self.symbols and name.head != "u":
                    raise Misprint(f"{name.head} is an index and a symbol too")
                return at.indices[name.head]
            return at.named(name.head, tuple(argument(at) for argument in arguments), at.indices)

        return value

    def until(self, closing):
        inside = self.sum()
        self.take(closing)
        return inside

    def arguments(self):
        self.take(r"[(\[]")
        found = [self.sum()]
        while self.skips("[,;]"):
            found.append(self.sum())
        self.take(r"[)\]]")
        return found

    def name(self):
        for symbol in self.symbols:
            if self.skips(re.escape(symbol) + self.AFTER_A_SYMBOL):
                return Name(symbol)
        if self.skips(r"E\((?=[QYTHG][_)])"):
            inner = self.own_name()
            self.take(r"\)")
            return Name(f"E({inner.head})", inner.index)
        return self.own_name()

    def left_side(self):
        """The head, the number of bracketed arguments, all the arguments, and the indices that stand in them."""
        indices = set(re.findall(rf"(?<![A-Za-z\\]){_INDEX}(?![A-Za-z_])", self.rest[1:]))
        name = self.name()
        bracketed = self.arguments() if self.sees(r"\(") else []
        self.take("$")
        return (
            name.head,
            len(bracketed),
            [*name.index, *bracketed],
            indices - {*self.symbols} | indices & {"u"},
        )

    def big(self, is_product, index, first, last):
        body = self.term(index if is_product else None)

        def value(at):
            lowest, highest = (int(mpmath.nint(end(at))) for end in (first, last))
            terms = (body(at.bind(index, number)) for number in range(lowest, highest + 1))
            return mpmath.fprod(terms) if is_product else mpmath.fsum(terms)

        return value


class Text(_Reader):
    END, TIMES, PRODUCT = r"[-+,;=)\]]|\.\.|$", "·", r"∏\["
    AFTER_A_SYMBOL = r"(?![A-Za-z0-9_'⁺⁻°\[̃])"
    _CALLS = _FUNCTIONS | {"Γ": mpmath.gamma, "₁F₁": mpmath.hyp1f1, "Mod": _remainder, "Abs": abs}
    _CALLS |= {"floor": _floor, "ceiling": _ceiling}

    def special(self):
        if called := self.skips(rf"({'|'.join(self._CALLS)})(?=\()"):
            return _apply(self._CALLS[called[0]], *self.arguments())
        if self.skips(r"C(?=\()"):
            arguments = self.arguments()
            if len(arguments) == 2:
                return _apply(mpmath.binomial, *arguments)
            return _apply(lambda factor, own: factor * own, *arguments, lambda at: at.named("C", (), {}))
        if self.skips("√"):
            return _apply(mpmath.sqrt, self.atom())
        if sign := self.skips(r"([Σ∏])\[(\S+?)="):
            first = self.until(r"\.\.")
            return self.big(sign[1] == "∏", sign[2], first, self.until(r"\]"))
        return None

    def atom(self):
        if number := self.skips(r"[0-9]+(?=\.\.)"):
            return lambda at: mpmath.mpf(number[0])
        return super().atom()

    def own_name(self):
        head = self.take(r"(?:r̃|[A-Za-z]+|[ñα-ωΦ])'*(?:[01]?[⁺⁻°]?(?:\[[0-9]+\])?(?=_))?")[0]
        if not self.touches("_"):
            return Name(head)
        if word := self.touches(r"(UF|any),"):
            head += "_" + word[1]
        elif word := self.touches(r"[A-Za-z]{2,}(_[0-9]+)?|[A-Zs](_?[0-9]+)?"):
            return Name(f"{head}_{word[0]}")
        letter = self.skips("r̃|[a-zα-ω]'*")
        index = Text(letter[0], self.symbols).atom() if letter else self.atom()
        return Name(head + "_#" + ("(∞)" if self.touches(r"\(∞\)") else ""), (index,))


class Latex(_Reader):
    END = r"[-+,;=)\]}]|\\r(?:floor|ceil)|\\closed|$"
    TIMES, PRODUCT = r"\\times|\\cdot", r"\\prod_\{"
    AFTER_A_SYMBOL = r"(?![A-Za-z_'])"
    _CALLS = {f"\\{name}": function for name, function in _FUNCTIONS.items()}
    _CALLS |= {r"\Gamma": mpmath.gamma, "_{1}F_{1}": mpmath.hyp1f1}
    _ENCLOSING = {
        r"\\lfloor": (r"\\rfloor", _floor),
        r"\\lceil": (r"\\rceil", _ceiling),
        r"\\open": (r"\\closed", abs),
    }

    def __init__(self, source, symbols=(), arities=None):
        source = source.replace(r"\left|", r"\open ").replace(r"\right|", r"\closed ")
        source = re.sub(r"\\left(?![a-z])|\\right(?![a-z])|\\bigg[lr]|\{\}", "", source)
        super().__init__(re.sub(r"\\quad|\\,", " ", source), symbols, arities)

    def group(self):
        self.take(r"\{")
        return self.until(r"\}")

    def special(self):
        if self.sees(r"\{(?!\\?[A-Za-z]+'+\}[_(])"):
            return self.group()
        for opening, (closing, function) in self._ENCLOSING.items():
            if self.skips(opening):
                return _apply(function, self.until(closing))
        if self.skips(r"\\frac"):
            quotient = _apply(_quotient, self.group(), self.group())
            if self.sees("[!^]"):
                raise Misprint("a power or factorial of a bare fraction is ambiguous")
            return quotient
        if self.skips(r"\\binom"):
            return _apply(mpmath.binomial, self.group(), self.group())
        if self.skips(r"\\sqrt"):
            return _apply(mpmath.sqrt, self.group())
        if called := self.skips("|".join(map(re.escape, self._CALLS))):
            if self.sees(r"[(\[]"):
                return _apply(self._CALLS[called[0]], *self.arguments())
            is_in_a_row = self.sees(r"\S+\s+\\log")  # otherwise log k m is the logarithm of k m
            return _apply(self._CALLS[called[0]], self.atom() if is_in_a_row else self.term())
        if sign := self.skips(r"\\(sum|prod)_\{(\S+?)="):
            first = self.until(r"\}\^")
            return self.big(sign[1] == "prod", sign[2], first, self.group())
        return None

    def own_name(self):
        letter = r"\\(?:tilde|mathit|mathrm)\{[A-Za-z]+\}|\\[A-Za-z]+|[A-Za-z]"
        head, index = self.take(rf"\{{(?:{letter})'+\}}|(?:{letter})'*")[0], ()
        if self.touches("_"):
            if word := self.touches(r"[A-Z]|\{s\}|\{\\max\}|\{\\mathrm\{\w+\}\}"):
                head += "_" + word[0]
            else:
                head += "_" + self.take(r"\{(\\mathrm\{\w+\},)?")[0] + "#}"
                index = (self.until(r"\}"),)
            if mark := self.touches(r"\^([-+]|\{(?!\})[01]?(?:[-+]|\\circ)?(?:\[[0-9]+\])?\})|\(\\infty\)"):
                head += mark[0]
        return Name(head, index)
