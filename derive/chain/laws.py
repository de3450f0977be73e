"""The law of the time X that reading one device takes."""

from dataclasses import dataclass

import sympy as sp

from derive.chain import symbols
from derive.inputs import units
from derive.support.errors import InputError, unknown

SHAPED = ("weibull", "gamma", "lognormal")
NAMES = ("deterministic", "exponential", *SHAPED)


@dataclass(frozen=True)
class Law:
    """One of NAMES, or "any" for symbolic moments. The shape of the lognormal law is its sigma."""

    name: str = "deterministic"
    shape: sp.Expr | None = None

    def moment(self, order: sp.Expr) -> sp.Expr:
        """E(X^order)/E(X)^order."""
        order, shape = sp.sympify(order, strict=True), self.shape
        if order in (0, 1) or self.name == "deterministic":
            return sp.S.One
        if self.name == "exponential":
            return sp.factorial(order)
        if shape is None:
            return symbols.M(order)
        if self.name == "weibull":
            return sp.gamma(1 + order / shape) / sp.gamma(1 + 1 / shape) ** order
        if self.name == "gamma":
            return sp.gamma(shape + order) / (sp.gamma(shape) * shape**order)
        return sp.exp(order * (order - 1) * shape**2 / 2)

    def __str__(self) -> str:
        if self.shape is None or not self.shape.is_Rational:
            return self.name
        return f"{self.name}:{float(self.shape):g}"


def read_law(text: str) -> Law:
    """From `exponential` or `weibull:2`. A shape that is left out stays symbolic."""
    name, colon, shape = (part.strip() for part in text.lower().partition(":"))
    if name not in NAMES:
        raise unknown("law", name, NAMES)
    if name not in SHAPED:
        if colon:
            raise InputError(f"the {name} law has no shape; write just {name}")
        return Law(name)
    if not colon:
        return Law(name, symbols.shape)
    value = units.number(shape)
    if not 0.01 <= value <= 1000:
        raise InputError(f"the shape must lie between 0.01 and 1000; write, for example, {name}:2")
    return Law(name, sp.Rational(value))
