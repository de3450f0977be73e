"""One call as the comparison lemma sees it: the quantities that the rule reads, each with its name."""

import dataclasses
from collections.abc import Iterator
from functools import cached_property
from typing import Any, NamedTuple

import sympy as sp

from derive.chain import quantities
from derive.chain.in_force import Kind
from derive.chain.symbols import B_max, J, P_s, b, c, d, delta, f_cor, l, lam, m, n, phi, s, shape, u
from derive.chain.system import System
from derive.derivation.metrics import derivation
from derive.derivation.notation import label
from derive.printing.names import as_typed
from derive.prover.reading.calls import Call
from derive.symbolic.arithmetic import substitute
from derive.symbolic.mended import Product

LEVEL = sp.Dummy("u", integer=True, nonnegative=True)
ORDER = sp.Dummy("j", integer=True, nonnegative=True)  # of a moment
READS = sp.Function("reads", positive=True)  # what a repair reads, where both chains have one code

# The lemma is proved for the rule with these effects and symbols, and for systems that these fields describe in full.
# Anything else could change the rule, so the lemma refuses it until it is listed here.
_EFFECTS = {
    quantities.CAP,
    quantities.RANDOM_REBUILD,
    quantities.LAZY,
    quantities.LATENT_ERRORS,
    quantities.DELAY,
    quantities.DOMAIN_FAILURES,
    quantities.SCRUBBING,
}
_SYMBOLS = {n, m, l, u, lam, c, b, phi, B_max, shape, d, delta, P_s, s, f_cor, J}
_OF_EVERY_PART = "name description where builtin requires parameters obligations typed units"
_FIELDS = {
    "System": "chain effects law loss cycle cap values time_unit data_unit readings warnings",
    "Law": "name shape",
    "Chain": "placement rebuild code added_failures",
    "Placement": f"{_OF_EVERY_PART} group at_risk share usual_rebuild when_group_is_m failure_rate "
    "first_failure_rate failures lasting_obligations typed_failure_rate",
    "Rebuild": f"{_OF_EVERY_PART} rate traffic",
    "Code": f"{_OF_EVERY_PART} tolerates fatal lost reads length",
    "Failure": f"{_OF_EVERY_PART} at_risk rate share first",
}
# For each metric that the lemma covers: the payoff, and the power to which the metric has its mean.
_MEANS = {
    "p_dl": ("p_dl", 1),
    "p_df": ("p_dl", 1),
    "p_uf": ("p_dl", 1),
    "mttdl": ("p_dl", -1),
    "e_q": ("e_q", 1),
    "eafdl": ("e_q", 1),
    "e_y": ("e_y", 1),
    "eafel": ("e_y", 1),
}
_RATES = ("mttdl", "eafdl", "eafel")


class Stopped(Exception):
    """The lemma does not reach the claim, for the reason given. That says nothing of the claim."""


class Quantity(NamedTuple):
    name: sp.Expr  # as the proof writes it. Where it has no name, that is its value
    value: sp.Expr
    words: str


class Side:
    """A call's chain, with amounts in units of its own c. With `is_primed`, its names have a prime."""

    def __init__(self, call: Call, is_primed: bool) -> None:
        self.call, self.system, self.prime = call, call.system, "'" if is_primed else ""
        if call.metric not in _MEANS or call.limit == "plateau":
            raise Stopped(f"it does not cover {'a plateau' if call.metric in _MEANS else call.metric}")
        if unknown := next(_unknown_features(self.system), None):
            raise Stopped(f"it does not cover {unknown}")
        if unread := sorted(call.general.free_symbols - _SYMBOLS - self.system.chain.symbols, key=str):
            raise Stopped(f"it does not cover {unread[0]}")
        self.payoff, self.power = _MEANS[call.metric]
        self.is_rate = call.metric in _RATES
        self.threshold = self.at(self.system.threshold)
        # A part from latent errors has the payoff G of one level as its last, and the chain ends before that level.
        self.ends_in_errors = call.level is not None or call.metric == "p_uf"
        self.top = call.parities
        if self.ends_in_errors:
            self.top = (call.parities if call.level is None else call.level) - 1

    def at(self, expr: sp.Expr) -> sp.Expr:
        """At the call's values. The level gets its own symbol first, since a value may hold the claim's u."""
        return self.call.at(substitute(expr, {u: LEVEL}))

    def plain(self, expr: sp.Expr, words: str) -> Quantity:
        return Quantity(self.at(expr), self.at(expr), words)

    def named(self, letter: str, index: tuple[Any, ...], value: sp.Expr, words: str) -> Quantity:
        return Quantity(label(letter + self.prime, *index), value, words)

    @cached_property
    def kinds(self) -> dict[str, tuple[Kind, Kind]]:
        """By name, each kind of failure that can happen: at the first failure, and at a later level."""
        system, found = self.system, dict[str, tuple[Kind, Kind]]()
        for first, later in zip(system.first_failures, system.kinds, strict=True):
            name = later.name
            while name in found:
                name += "+"
            if not found or self.at(first.frequency) != 0 or self.at(later.frequency) != 0:
                found[name] = first, later
        return found

    def frequency(self, kind: str, at_start: bool, says_kind: bool) -> Quantity:
        """At the start it is that in the whole system. It is 0 for a kind that only the other chain has."""
        value = sp.S.Zero
        if kind in self.kinds:
            first, later = self.kinds[kind]
            value = self.at(first.frequency * n / self.system.group if at_start else later.frequency)
        return self.named("nu", _index(kind, at_start, says_kind), value, "the frequencies of failure")

    def share(self, kind: str, at_start: bool, says_kind: bool, other: "Side") -> Quantity:
        """A kind that this chain lacks has no weight here, so it may as well have the other chain's share."""
        owner = self if kind in self.kinds else other
        value = owner.at(owner.kinds[kind][0 if at_start else 1].share)
        return self.named("V", _index(kind, at_start, says_kind), value, "the shares")

    def chance(self, kind: str, at_start: bool) -> Quantity:
        """That a failure which finds no rebuild running is of this kind."""
        total = sp.Add(*(self.frequency(each, at_start, True).value for each in self.kinds))
        value = sp.factor_terms(self.frequency(kind, at_start, True).value / total)
        return self.named("P", _index(kind, at_start, True), value, "the chances of the kinds")

    def amount(self, level: sp.Expr) -> Quantity:
        """The most that a level holds, with one kind of failure."""
        index = sp.Dummy("i", integer=True, positive=True)
        share = self.at(self.system.share).xreplace({LEVEL: index})
        value = sp.S.One if share == 1 else Product(share, (index, 1, level - 1))
        return self.named("C", (level,), value, "the shares")

    @cached_property
    def reads(self) -> sp.Expr | None:
        """What a repair reads, if a code gives that by a long formula."""
        code = self.system.chain.code
        is_long = code is not None and code.reads.has(sp.Sum, sp.Product)
        return self.at(self.system.with_effects(code.reads)) if code and is_long else None

    def rate(self, names_the_reads: bool) -> Quantity:
        system, reads = self.system, sp.Dummy(positive=True)
        if names_the_reads and (code := system.chain.code):
            chain = dataclasses.replace(system.chain, code=dataclasses.replace(code, reads=reads))
            system = dataclasses.replace(system, chain=chain)
        return self.named(
            "b", (LEVEL,), self.at(system.rate).xreplace({reads: READS(LEVEL)}), "the rebuild rates"
        )

    @property
    def error_chance(self) -> sp.Expr:
        """Of a latent error in one symbol, as the payoffs have it."""
        if quantities.LATENT_ERRORS not in self.system.effects or self.call.metric == "p_df":
            return sp.S.Zero
        return sp.S.One if self.call.limit == "large" else self.at(P_s)

    @property
    def exposure(self) -> sp.Expr:
        """The power to which G raises the chance q that a codeword can be restored."""
        return {"p_dl": f_cor * c / s, "e_y": f_cor * J, "e_q": sp.S.One}[self.payoff]

    @property
    def scale(self) -> sp.Expr:
        """The factor that all its payoffs share, times what the metric divides by, other than n and E(T)."""
        if self.payoff == "p_dl":
            return sp.S.One
        if self.payoff == "e_y":
            return m if self.is_rate else c / (J * s)
        symbols_lost = m if self.system.loss == "codeword" else sp.S.One
        return symbols_lost if self.is_rate else symbols_lost * c * l / m

    @property
    def last_payoff(self) -> sp.Expr:
        """Without the `scale` and the amount."""
        system = self.system
        if self.payoff == "p_dl":
            return system.loss_chance
        return system.fatal * system.lost * m / l if self.counts_symbols else system.fatal

    @property
    def counts_symbols(self) -> bool:
        return self.payoff == "e_q" and self.system.loss == "symbols"

    @cached_property
    def wait(self) -> Quantity:
        """E(T), as it is derived."""
        value = self.call.at(derivation(self.system, "e_t").closed)
        return Quantity(label("E", sp.Symbol("T" + self.prime)), value, "the time between rebuilds")

    @property
    def moment(self) -> Quantity:
        law = self.system.law
        if law.shape is not None:  # its value goes in with all the others
            law = dataclasses.replace(law, shape=shape)
        return self.plain(law.moment(ORDER), "the law of the rebuild time")


def _index(kind: str, at_start: bool, says_kind: bool) -> tuple[sp.Expr, ...]:
    level = sp.S.Zero if at_start else LEVEL
    return (level, sp.Symbol(as_typed(kind))) if says_kind else (level,)


def _unknown_features(system: System) -> Iterator[str]:
    """Fields that no comparison of systems reads are left out, as the derivation cannot depend on them either."""
    yield from (f"the effect {effect}" for effect in sorted(system.effects - _EFFECTS))
    things: list[Any] = [system, system.law, system.chain, *system.chain.parts]
    for thing in things:
        known = _FIELDS.get(type(thing).__name__, "").split()
        for field in dataclasses.fields(thing):
            if field.compare and field.name not in known and getattr(thing, field.name) != _default(field):
                yield f"a {type(thing).__name__.lower()} with {field.name}"
    if system.depends_on_path:
        yield "levels that depend on the path to them"
    if Kind._fields != ("name", "at_risk", "rate", "share"):
        yield "kinds of failure that have more than a frequency and a share"


def _default(field: "dataclasses.Field[Any]") -> Any:
    return field.default if field.default_factory is dataclasses.MISSING else field.default_factory()
