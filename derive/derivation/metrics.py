"""The metrics: the rule's results for the payoffs, and the ratios that define the rest."""

import re
from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cached_property, lru_cache
from typing import NamedTuple

import sympy as sp

from derive.chain.symbols import J, M, P_s, c, d, delta, f_cor, l, lam, lam_D, m, n, s, u
from derive.chain.system import DELAY, DOMAIN_FAILURES, LATENT_ERRORS, LAZY, System
from derive.derivation import payoffs
from derive.derivation.collapse import collapse
from derive.derivation.notation import (
    AT_RISK,
    FATAL,
    FREQUENCY,
    KIND_AT,
    LOSS_CHANCE,
    LOST,
    RATE,
    SHARE,
    A,
    Named,
    Step,
    i,
    inlined,
    kind,
    label,
    r_tilde,
    sequence,
    t,
    with_chain,
)
from derive.derivation.rule import integrated, over_kinds, passage, rule
from derive.support.errors import InputError, unknown
from derive.symbolic.signs import Signs


class Metric(NamedTuple):
    meaning: str
    unit: str  # "time", "data", "per time", or a plain word
    larger_is_better: bool = False


METRICS = {
    "p_dl": Metric("probability that a rebuild ends in data loss", ""),
    "p_df": Metric("probability of a loss by device failures alone", ""),
    "p_uf": Metric("probability of a loss by unreadable symbols", ""),
    "e_q": Metric("expected user data lost in a rebuild", "data"),
    "e_h": Metric("expected user data lost, given a loss", "data"),
    "theta": Metric("reliability that the bandwidth cap leaves", "", True),
    "e_t": Metric("mean time between rebuilds", "time", True),
    "mttdl": Metric("mean time to data loss", "time", True),
    "eafdl": Metric("expected annual fraction of data lost", "per time"),
    "e_y": Metric("expected entities lost in a rebuild", "entities"),
    "e_g": Metric("expected entities lost, given a loss", "entities"),
    "eafel": Metric("expected annual fraction of entities lost", "per time"),
}
LIMITS = ("small", "large", "plateau")

# The metrics that are ratios of others: the reason, and the ratio in the others' labels.
_RATIOS = {
    "e_h": ("The loss, given that there is one.", label("e_q") / label("p_dl")),
    "e_g": ("The entities lost, given that any are.", label("e_y") / label("p_dl")),
    "mttdl": ("Each rebuild is one trial.", label("e_t") / label("p_dl")),
    "eafdl": (
        "The loss per unit of time, over the user data $lnc/m$.",
        label("e_q") / label("e_t") * m / (l * n * c),
    ),
    "eafel": (
        "The loss per unit of time, over the $nc/(mJs)$ entities.",
        label("e_y") / label("e_t") * m * J * s / (n * c),
    ),
}
# By payoff: the labels of its part from device failures and of its part from errors at one level.
_PARTS = {"p_dl": ("p_df", "p_uf"), "e_q": ("e_q_df", "e_q_uf"), "e_y": ("e_y_df", "e_y_uf")}
_BY_LEVEL = {"p_uf": "p_dl", "e_q": "e_q", "e_y": "e_y"}


@dataclass(frozen=True)
class Derivation:
    """One metric of one chain, with every symbol free."""

    lhs: sp.Expr
    uncollapsed: sp.Expr  # with the chain's own expressions under each Product
    signs: Signs
    steps: tuple[Step, ...]

    @cached_property
    def shown(self) -> sp.Expr:
        """Collapsed, with `Named` parts."""
        return collapse(self.uncollapsed, self.signs)

    @cached_property
    def closed(self) -> sp.Expr:
        """Collapsed, in SymPy's functions and those of `special`."""
        return inlined(self.shown)

    @cached_property
    def levelwise(self) -> sp.Expr:
        """The same value, with one factor for each level and no sign assumed."""
        return inlined(self.uncollapsed)


def metric_name(typed: str) -> str:
    name = typed.strip().lower().replace("-", "_").replace("(", "_").replace(")", "").replace("θ", "theta")
    name = {known.replace("_", ""): known for known in METRICS}.get(name, name)
    if name not in METRICS:
        raise unknown("metric", typed, METRICS)
    return name


def derivation(system: System, metric: str, by_level: bool = False, limit: str | None = None) -> Derivation:
    """The metric in general. Of the system's values only this counts: that 0 switches an effect off,
    and that P_s = 1 is the limit of large P_s.

    `by_level` keeps only the loss by latent errors at level u. `limit` is one of LIMITS, in P_s.
    """
    neutral = {effect for effect, x in ((LAZY, d), (DELAY, delta), (LATENT_ERRORS, P_s)) if system.at(x) == 0}
    if system.chain.symbols & {d, delta, P_s, f_cor} or by_level or limit:
        neutral = set()
    if system.at(lam_D) == 0:
        neutral.add(DOMAIN_FAILURES)
    if system.at(P_s) == 1 and limit is None:
        limit = "large"
    general = replace(system, effects=system.effects - neutral, values={}, readings=(), warnings=())
    return _derivation(general, metric_name(metric), by_level, limit)


@lru_cache(maxsize=512)
def _derivation(system: System, metric: str, by_level: bool, limit: str | None) -> Derivation:
    if limit not in (None, *LIMITS):
        raise unknown("limit", str(limit), LIMITS)
    if (by_level or limit) and LATENT_ERRORS not in system.effects:
        raise InputError("levels and limits in P_s concern latent errors; add --with latent-errors")
    if (by_level or limit == "plateau") and metric not in _BY_LEVEL:
        raise InputError(f"{metric} has no part for each level; use one of {', '.join(_BY_LEVEL)}")
    work = _Work(system, limit)
    conditions = [x.condition for x in system.requirements]
    if limit == "plateau" or by_level:
        conditions += [u > system.threshold, u <= system.tolerates]
    if limit == "plateau":
        lhs, general = label("plateau", u), work.plateau(_BY_LEVEL[metric], Signs(conditions))
    elif by_level:
        lhs, general = label(_PARTS[_BY_LEVEL[metric]][1], u), work.unreadable(_BY_LEVEL[metric], limit)
    else:
        lhs, general = label(metric), work.metric(metric)
    steps = tuple(dict.fromkeys((*_chain_steps(system), *work.steps)))
    return Derivation(lhs, work.own(general), Signs(conditions), steps)


def _chain_steps(system: System) -> Iterator[Step]:
    if system.fails_plainly:
        yield Step("The chain. Devices whose failure raises the level from $u$:", AT_RISK(u), system.at_risk)
        yield Step("The share of the most-exposed codewords on one of them:", SHARE(u), system.share)
    else:
        for number, (later, first) in enumerate(zip(system.kinds, system.first_failures, strict=True), 1):
            name = re.sub(r"[^A-Za-z0-9 -]", " ", later.name)  # a reason is LaTeX
            reason = f"Kind {number}, {name} failures. How often they raise the level from $u$:"
            yield Step("The chain. " * (number == 1) + reason, FREQUENCY(u, number), later.frequency)
            yield Step(
                "The share of the most-exposed codewords that one takes:", SHARE(u, number), later.share
            )
            yield Step("How often one strikes a whole group:", FREQUENCY(0, number), first.frequency)
            yield Step("What that leaves to rebuild, over $c$:", SHARE(0, number), first.share)
    rebuilt = "they are" if system.fails_plainly else "the most-exposed codewords are"
    yield Step(f"The rate at which {rebuilt} rebuilt:", RATE(u), system.rate)
    yield Step("The level at which data is lost:", r_tilde, system.tolerates + 1)
    if system.chain.code:
        yield Step("The share of the patterns of so many losses that lose data:", FATAL, system.fatal)
        yield Step("The data symbols lost in one of those, on average:", LOST, system.lost)
        reason = "The chance that any codeword has such a pattern. It is 1 unless all have the same one:"
        yield Step(reason, LOSS_CHANCE, system.loss_chance)


class _Work:
    """Derives for any chain, under one system's effects, and keeps the steps."""

    def __init__(self, system: System, limit: str | None) -> None:
        self.system, self.limit, self.delay = system, limit, system.delay
        self.kinds = 0 if system.fails_plainly else len(system.kinds)
        self.is_mds = system.chain.code is None
        self.passage = passage(system.threshold, DELAY in system.effects, self.kinds)
        self.signs = Signs([r_tilde > system.threshold + 1, u > system.threshold, u < r_tilde])
        self.steps: list[Step] = []

    def own(self, general: sp.Expr) -> sp.Expr:
        """For the system's chain and law."""
        expr = with_chain(general, self.system).xreplace({r_tilde: self.system.tolerates + 1})
        return expr.xreplace({moment: self.system.law.moment(*moment.args) for moment in expr.atoms(M)})

    def metric(self, name: str) -> sp.Expr:
        latent = LATENT_ERRORS in self.system.effects
        if name in _RATIOS:
            return self._ratio(name, latent)
        if name == "e_t":
            return self._cycle()
        if name == "theta":
            return self._penalty()
        if name == "p_df":
            return self._device_failures("p_dl", label("p_df"))
        if name == "p_uf":
            return self._all_unreadable("p_dl") if latent else sp.S.Zero
        if not latent:
            return self._device_failures(name, label(name))
        part = label(_PARTS[name][0])
        return Named(part, self._device_failures(name, part)) + self._all_unreadable(name)

    def _ratio(self, name: str, latent: bool) -> sp.Expr:
        reason, ratio = _RATIOS[name]
        parts = {}
        for other in METRICS:
            if ratio.has(label(other)):
                value = self.metric(other)
                stays_named = (latent or self.system.threshold != 0) if other == "e_t" else latent
                parts[label(other)] = Named(label(other), value) if stays_named else value
        self.steps.append(Step(reason, label(name), ratio))
        general = ratio.xreplace(parts)
        if not latent:
            self.steps.append(Step("For any chain, then:", label(name), collapse(general, self.signs)))
        return general

    def _device_failures(self, quantity: str, name: sp.Expr) -> sp.Expr:
        payoff = payoffs.payoff(quantity, self.system.loss, self.is_mds).at_loss
        self.steps += self.passage.steps
        self.steps.append(Step("The payoff when data is lost:", label("F", r_tilde, A), payoff))
        below = integrated(rule(payoff, r_tilde - 1, self.delay, kind if self.kinds else None))
        below = over_kinds(below, self.kinds)
        self.steps.append(Step("One level down, by the rule:", label("F", r_tilde - 1, A), below))
        worth = self.passage.of(payoff).xreplace({t: r_tilde})
        if self.delay == 0:
            worth = worth.xreplace({i: u})  # the papers' index, which is free here
        worth = collapse(worth.subs(m - l + 1, r_tilde), self.signs)
        self._explain_sequences(worth)
        reason = "All the way down, to $F_1(c)$, and averaged over $S$ with $E(S^j) = M_j$:"
        self.steps.append(Step(reason, name, worth))
        return worth

    def unreadable(self, quantity: str, limit: str | None) -> sp.Expr:
        """The part that latent errors at level u contribute."""
        payoff = payoffs.payoff(quantity, self.system.loss, self.is_mds).unreadable
        self.steps += self.passage.steps
        self.steps.append(Step("The payoff from unreadable symbols at level $u$:", label("G", u, A), payoff))
        if limit is not None:
            payoff = (payoffs.rare_errors if limit == "small" else payoffs.certain_errors)(payoff)
            reason = (
                "Its leading term as $P_s$ tends to 0:"
                if limit == "small"
                else "Its limit as $P_s$ tends to 1:"
            )
            self.steps.append(Step(reason, label("G", u, A), payoff))
        worth = collapse(self.passage.of(payoff).xreplace({t: u}), self.signs)
        self._explain_sequences(worth)
        reason = "Carried down to the first failure"
        if quantity == "p_dl" and limit is None:
            reason += ", term by term of its series in $A$, which sums to Kummer's function"
        self.steps.append(Step(reason + ":", label(_PARTS[quantity][1], u), worth))
        return worth

    def _explain_sequences(self, worth: sp.Expr) -> None:
        if worth.has(sequence):
            reason = (
                "Each sequence of kinds is followed alone. Its kinds are the digits of a number $\\sigma$:"
            )
            digit = sp.Mod(sp.floor(sequence / self.kinds**u), self.kinds)
            self.steps.append(Step(reason, KIND_AT(u, sequence), digit + 1))

    def _all_unreadable(self, quantity: str) -> sp.Expr:
        at_level = Named(label(_PARTS[quantity][1], u), self.unreadable(quantity, self.limit))
        return sp.Sum(at_level, (u, self.system.threshold + 1, r_tilde - 1))

    def plateau(self, quantity: str, signs: Signs) -> sp.Expr:
        """The P_s at which the rising form of level u meets its plateau."""
        rising, flat = self.unreadable(quantity, "small"), self.unreadable(quantity, "large")
        order = payoffs.fatal_errors(self.is_mds)
        ratio = collapse(flat / rising * P_s**order, self.signs)
        meeting = collapse(self.own(ratio), signs, factorials=False) ** (1 / self.own(order))
        self.steps.append(Step("The two forms meet at:", label("plateau", u), meeting))
        return meeting

    def _cycle(self) -> sp.Expr:
        system, waiting = self.system, sp.S.Zero
        # In a unit that leaves the papers' form where only devices fail.
        unit, first, later = lam, system.group, AT_RISK(u)
        if self.kinds:
            unit, (first, later) = 1, (over_kinds(FREQUENCY(x, kind), self.kinds) for x in (0, u))
        if system.threshold != 0:
            waiting = sp.Sum(1 / later, (u, 1, system.threshold))
        if system.cycle == "published":
            reason = "The wait for $d+1$ failures, as Iliadis (2023) gives it in (14)."
            cycle = (system.group / (n * first) + waiting) / unit
        else:
            reason = "A group waits for its next rebuild, and the groups wait side by side."
            cycle = system.group / n * (1 / first + waiting) / unit
        self.steps.append(Step(reason, label("e_t"), cycle))
        return cycle

    def _penalty(self) -> sp.Expr:
        system = self.system
        if system.uncapped_rate is sp.oo:
            raise InputError(f"{system.chain.rebuild.where} has no finite rate without the cap, so no theta")
        # The pauses are left out of the rule, but a rate that depends on them still does.
        self.passage, self.delay = passage(system.threshold, False, self.kinds), sp.S.Zero
        capped = self._device_failures("p_dl", label("p_df"))
        free = sp.Function("b_free", positive=True)
        ratio = collapse(capped.replace(RATE, free) / capped, self.signs)
        self.steps.append(Step("The rate without the cap:", free(u), system.uncapped_rate))
        self.steps.append(Step("The probability without the cap, over that with it:", label("theta"), ratio))
        return ratio.xreplace({x: system.uncapped_rate.xreplace({u: x.args[0]}) for x in ratio.atoms(free)})
