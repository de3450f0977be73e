"""Seeded formulas of random systems, each with a point and the number that the rule on numbers gives there."""

import random
from fractions import Fraction
from functools import cache
from typing import NamedTuple

import mpmath
from flint import arb

import derive
from derive.exact.balls import precision
from tests.systems import by_the_rule, random_flags

_EFFECTS = {
    "delta": "delay",
    "d": "lazy",
    "P_s": "latent-errors",
    "phi": "bandwidth-cap",
    "lam_D": "domain-failures",
}
_SIZES = ("devices", "group", "domains")
_METRICS = ("p_dl", "e_q", "e_h", "mttdl", "eafdl", "eafel", "e_g", "e_y")


class Case(NamedTuple):
    """A `metric` of the system with these `flags`, or its ratio to that in which one symbol is `doubled`."""

    metric: str
    flags: dict  # with every value
    given: str = "nothing"  # of those, to the formula: "nothing", "code" or "everything"
    order: int = 0
    doubled: str | None = None

    @property
    def text(self):
        if self.doubled is None:
            return self.metric
        chain = "model, " if "model" in self.flags else ""
        return f"{self.metric}({chain}{self.doubled}=2*{self.doubled})/{self.metric}({chain.rstrip(', ')})"

    @property
    def model(self):
        if self.given == "everything":
            return derive.load(**self.flags)
        values = self.flags["set"]
        flags = {name: flag for name, flag in self.flags.items() if name not in (*_SIZES, "set")}
        flags |= {"placement": "domains"} if "domains" in self.flags else {}
        if "B_max" in values:  # only a value makes it the cap, so it gets one that is no number
            flags["set"] = {"B_max": f"{Fraction(values['B_max']) / Fraction(values['lam'])}*lam"}
        if self.given == "nothing" and not flags["code"].startswith("lrc"):
            del flags["code"]
        return derive.load(effects=[_EFFECTS[name] for name in values if name in _EFFECTS], **flags)

    @property
    def point(self):
        """The value of each symbol, as a fraction."""
        values = derive.load(**self.flags)._system.values
        return {symbol: Fraction(value.p, value.q) for symbol, value in values.items() if value.is_Rational}

    @property
    def by_meaning(self):
        meanings = derive.load(**self.flags)._system.meanings
        return {meanings[symbol]: value for symbol, value in self.point.items()}

    @property
    def wanted(self):
        with mpmath.workdps(40):
            value = _number(self.metric, self.flags, self.order)
            if self.doubled is None:
                return value
            twice = {self.doubled: str(2 * Fraction(self.flags["set"][self.doubled]))}
            return _number(self.metric, self.flags | {"set": self.flags["set"] | twice}, self.order) / value


def _number(metric, flags, order):
    with precision(256):
        value = mpmath.mpf(arb(by_the_rule(metric, **flags)).str(40, radius=False))
    return value * (1 + derive.load(**flags).eval().corrections[metric]) if order else value


@cache
def random_case(seed, order=0, is_ratio=False):
    rng, flags = random.Random(f"{seed} {order} {is_ratio}"), random_flags(seed)
    has_no_term = flags["code"].startswith("lrc") or "code" in flags.get("model", {})
    doubled = rng.choice([name for name in ("b", "c", "delta", "a", "lam_D") if name in flags["set"]])
    given = rng.choice(["nothing", "nothing", "code", "code", "everything"])
    return Case(
        rng.choice(_METRICS), flags, given, 0 if has_no_term else order, doubled if is_ratio else None
    )
