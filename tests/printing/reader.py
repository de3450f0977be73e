"""The value of printed LaTeX as a reader of a paper would take it, with nothing of the printer's code."""

import re

import mpmath

_SPACING = (
    r"\\left(?![a-z])|\\right(?![a-z])|\\biggl|\\biggr|\\quad|\\,|\\\\|\{\}|&|\\(?:begin|end)\{aligned\}"
)
_TOKEN = r"B_\{\\max\}|\\[A-Za-z]+|\d+\.\d*|\d+|\S"
_NAMES = {r"\lambda": "lam", r"\phi": "phi", r"\delta": "delta", r"\eta": "shape", r"B_{\max}": "B_max"}
_CALLS = {r"\min": min, r"\max": max, r"\exp": mpmath.exp, r"\Gamma": mpmath.gamma, r"\log": mpmath.log}
_BRACKETS = {
    "(": (")", lambda x: x),
    "[": ("]", lambda x: x),
    "{": ("}", lambda x: x),
    r"\lfloor": (r"\rfloor", lambda x: mpmath.floor(x + 1e-40)),
    r"\lceil": (r"\rceil", lambda x: mpmath.ceil(x - 1e-40)),
}
_ENDS = {"+", "-", ",", "/", r"\bmod", "", *(closing for closing, _ in _BRACKETS.values())}


def value(latex, symbols):
    marked = latex.replace(r"\left|", r"\abs ").replace(r"\right|", "")
    reader = _Reader(re.findall(_TOKEN, re.sub(_SPACING, " ", marked)))
    function = reader.sum()
    reader.take("")
    with mpmath.workdps(60):
        return function({name: mpmath.mpf(x.numerator) / x.denominator for name, x in symbols.items()})


def _apply(function, *parts):
    return lambda at: function(*(part(at) for part in parts))


class _Reader:
    """Each method reads one construct, and gives its value as a function of the symbols' values."""

    def __init__(self, tokens):
        self.tokens = [*tokens, "", "", "", ""]

    def take(self, *expected):
        assert not expected or self.tokens[0] in expected, self.tokens
        return self.tokens.pop(0)

    def skips(self, token):
        return self.tokens[0] == token and self.take()

    def sum(self):
        total = (lambda at: 0) if self.tokens[0] == "-" else self.term()
        while self.tokens[0] in ("+", "-"):
            sign = 1 if self.take() == "+" else -1
            total = _apply(lambda x, y, sign=sign: x + sign * y, total, self.term())
        return total

    def term(self):
        product = self.product()
        if self.skips(r"\bmod"):
            return _apply(lambda x, y: x % y, product, self.term())
        return _apply(lambda x, y: x / y, product, self.product()) if self.skips("/") else product

    def product(self, index=None):
        """Under a big operator it runs to the term's end, or to the next operator with the same index."""
        factors = []
        while self.tokens[0] not in _ENDS:
            if not (self.skips(r"\times") or self.skips(r"\cdot")):
                if factors and self.tokens[0] == r"\prod" and self.tokens[3] == index:
                    break
                factors.append(self.factor())
        assert factors, self.tokens
        return lambda at: mpmath.fprod(x(at) for x in factors)

    def factor(self):
        found = self.atom()
        while self.tokens[0] in ("^", "!"):
            found = _apply(pow, found, self.atom()) if self.take() == "^" else _apply(mpmath.factorial, found)
        return found

    def atom(self):
        token = self.take()
        if token in _BRACKETS:
            closing, function = _BRACKETS[token]
            inside = self.sum()
            self.take(closing)
            return _apply(function, inside)
        if token == r"\frac":
            quotient = _apply(lambda x, y: x / y, self.atom(), self.atom())
            assert self.tokens[0] not in ("^", "!"), "a power or factorial of a bare fraction is ambiguous"
            return quotient
        if token == r"\binom":
            return _apply(mpmath.binomial, self.atom(), self.atom())
        if token in (r"\sqrt", r"\abs"):
            return _apply(mpmath.sqrt if token == r"\sqrt" else abs, self.atom())
        if token in _CALLS:
            return self.call(_CALLS[token])
        if token in (r"\prod", r"\sum"):
            return self.big(mpmath.fprod if token == r"\prod" else mpmath.fsum)
        if token[0].isdigit():
            return lambda at: mpmath.mpf(token)
        constants = {"e": mpmath.e, r"\pi": mpmath.pi}
        return lambda at: +constants[token] if token in constants else at[_NAMES.get(token, token)]

    def call(self, function):
        if self.tokens[0] not in ("(", "["):  # log k m would be the logarithm of k m
            return _apply(function, self.product(None) if self.tokens[1] != r"\log" else self.atom())
        self.take()
        arguments = [self.sum()]
        while self.skips(","):
            arguments.append(self.sum())
        self.take(")", "]")
        return _apply(function, *arguments)

    def big(self, gather):
        self.take("_"), self.take("{")
        index, _, first = self.take(), self.take("="), self.sum()
        self.take("}"), self.take("^")
        last, body = self.atom(), self.product(index)
        return lambda at: gather(
            body(at | {index: mpmath.mpf(x)}) for x in range(int(first(at)), int(last(at)) + 1)
        )
