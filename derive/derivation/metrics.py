"""The metrics: the rule's results for the payoffs, and the ratios that define the rest."""

from dataclasses import dataclass
from functools import cached_property, lru_cache
from typing import NamedTuple

import sympy as sp

from derive.chain.quantities import DELAY, LATENT_ERRORS
from derive.chain.symbols import J, N_g, P_s, T_m, b, c, d, l, lam, m, n, s, u
from derive.chain.system import System
from derive.derivation import payoffs, premises
from derive.derivation.by_path import Path, passage_of_paths
from derive.derivation.collapse import collapse
from derive.derivation.induction import Passage, passage, sequences
from derive.derivation.notation import (
    AT_RISK,
    FREE_RATE,
    FREQUENCY,
    PAUSE,
    RATE,
    A,
    Named,
    Step,
    for_system,
    i,
    inlined,
    kind,
    label,
    r_tilde,
    t,
)
from derive.derivation.rule import over_kinds
from derive.derivation.tabled import Tabled
from derive.support.errors import InputError, unknown
from derive.symbolic.mended import Min
from derive.symbolic.signs import Signs
from derive.symbolic.special import Hit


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
    "rebuild_time": Metric("mean time to rebuild one failed device", "time"),
    "p_loss": Metric("probability of any data loss within the mission", ""),
}
# These do not depend on which paths are counted, so they have no first-order term and no range.
PATHLESS_METRICS = ("theta", "rebuild_time")
LIMITS = ("small", "large", "plateau")

# The metrics that are ratios of others: the reason, and the ratio in the others' labels.
_RATIOS = {
    "e_h": ("The data lost, given that there is a loss, has the mean $E(H)$:", label("e_q") / label("p_dl")),
    "e_g": ("The entities lost, given that any are, have the mean $E(G)$:", label("e_y") / label("p_dl")),
    "mttdl": (
        r"Each rebuild is an independent trial, so the mean time to data loss, $\mathrm{MTTDL}$, is",
        label("e_t") / label("p_dl"),
    ),
    "eafdl": (
        r"The expected annual fraction of data lost, $\mathrm{EAFDL}$, is the loss per unit of time over the user "
        "data $n c l/m$:",
        label("e_q") / label("e_t") * m / (l * n * c),
    ),
    "eafel": (
        r"The expected annual fraction of entities lost, $\mathrm{EAFEL}$, is the loss per unit of time over the "
        "$n c/(m J s)$ entities:",
        label("e_y") / label("e_t") * m * J * s / (n * c),
    ),
}
# By payoff: a heading, its name with # for a subscript, and what it is.
_MEANS = {
    "p_dl": ("The probability of a loss", r"P_{#}", "the probability that a rebuild ends in a loss"),
    "e_q": ("The data lost", "E(Q_{#})", "the mean user data that a rebuild loses"),
    "e_y": ("The entities lost", "E(Y_{#})", "the mean number of entities that a rebuild loses"),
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
    of_any_chain: sp.Expr  # before the chain's expressions and the moments are put in
    definitions: tuple[tuple[sp.Expr, sp.Expr], ...]  # of what that leaves open

    @cached_property
    def any_chain(self) -> sp.Expr:
        """The collapsed formula for any chain, which is the form that the papers state first."""
        return collapse(self.of_any_chain, level_signs(d if self.of_any_chain.has(d) else sp.S.Zero))

    @cached_property
    def shown(self) -> sp.Expr:
        """The collapsed formula, with its `Named` parts."""
        return collapse(self.uncollapsed, self.signs)

    @cached_property
    def closed(self) -> sp.Expr:
        """The collapsed formula, in SymPy's functions and those of `special`."""
        return inlined(self.shown)

    @cached_property
    def levelwise(self) -> sp.Expr:
        """The same value, with one factor for each level and no sign assumed."""
        return inlined(self.uncollapsed)


def level_signs(threshold: sp.Expr) -> Signs:
    return Signs([r_tilde > threshold + 1, u > threshold, u < r_tilde])


def metric_name(typed: str) -> str:
    name = typed.strip().lower().replace("-", "_").replace("(", "_").replace(")", "").replace("θ", "theta")
    name = {known.replace("_", ""): known for known in METRICS}.get(name, name)
    if name not in METRICS:
        raise unknown("metric", typed, METRICS)
    return name


def derivation(
    system: System, metric: str, by_level: bool = False, limit: str | None = None, tabled: bool = False
) -> Derivation:
    """The metric in general. Of the system's values only this counts: that 0 switches an effect off,
    and that P_s = 1 is the limit of large P_s.

    `by_level` keeps only the loss by latent errors at level u. `limit` is one of LIMITS, in P_s.
    With `tabled` it is meant for numbers alone, and several kinds of failure take the quicker form of `tabled.py`.
    """
    if system.ageing and metric_name(metric) == "p_loss":
        raise system.ageing.refusal("a formula for p_loss")
    general = system.in_general(keeps_zeros=bool(by_level or limit))
    if system.at(P_s) == 1 and limit is None:
        limit = "large"
    has_tables = len(general.kinds) > 1 and not general.depends_on_path
    return _derivation(general, metric_name(metric), by_level, limit, tabled and has_tables)


@lru_cache(maxsize=512)
def _derivation(system: System, metric: str, by_level: bool, limit: str | None, tabled: bool) -> Derivation:
    if limit not in (None, *LIMITS):
        raise unknown("limit", str(limit), LIMITS)
    if (by_level or limit) and LATENT_ERRORS not in system.effects:
        raise InputError("levels and limits in P_s concern latent errors; add --with latent-errors")
    if (by_level or limit == "plateau") and metric not in _BY_LEVEL:
        raise InputError(f"{metric} has no part for each level; use one of {', '.join(_BY_LEVEL)}")
    work = _Work(system, limit, tabled)
    conditions = system.domain.conditions
    if limit == "plateau" or by_level:
        conditions += [u > system.threshold, u <= system.tolerates]
    if limit == "plateau":
        base, exponent = work.plateau(_BY_LEVEL[metric])
        lhs, general = label("plateau", u), base**exponent
        own = collapse(for_system(base, system), Signs(conditions), factorials=False) ** for_system(
            exponent, system
        )
    else:
        lhs = label(_PARTS[_BY_LEVEL[metric]][1], u) if by_level else label(metric)
        general = work.unreadable(_BY_LEVEL[metric], limit) if by_level else work.metric(metric)
        own = for_system(general, system)
    steps = tuple(dict.fromkeys(work.steps))
    return Derivation(lhs, own, Signs(conditions), steps, general, tuple(work.definitions))


class _Work:
    """Derives for any chain, under one system's effects, and keeps the steps."""

    def __init__(self, system: System, limit: str | None, tabled: bool) -> None:
        self.system, self.limit, self.delay = system, limit, system.delay
        self.kinds = 0 if system.fails_plainly else len(system.kinds)
        self.is_mds = system.chain.code is None
        self.path = Path(system.threshold, self.kinds, system.has_groups, self.is_mds)
        self.passage: Passage | Tabled
        if tabled:
            self.passage = Tabled(system.threshold, system.delay, self.kinds, system.has_countable_kinds)
        else:
            self.passage = self._passage(with_pauses=True)
        if system.has_own_pauses:
            self.delay = PAUSE(u - 1)
        self.signs = level_signs(system.threshold)
        self.steps = premises.opening(system)
        defining = [*self.steps, sequences(self.kinds)] if self.kinds > 1 else self.steps
        self.definitions = [row for step in defining for row in ((step.lhs, step.expr), *step.beside)]
        self.has_errors = LATENT_ERRORS in system.effects

    def _passage(self, with_pauses: bool) -> Passage:
        system = self.system
        is_delayed, has_own_pauses = (
            with_pauses and DELAY in system.effects,
            with_pauses and system.has_own_pauses,
        )
        if system.has_groups or has_own_pauses:
            return passage_of_paths(self.path, is_delayed, has_own_pauses)
        return passage(system.threshold, is_delayed, self.kinds)

    def metric(self, name: str) -> sp.Expr:
        if name in _RATIOS:
            return self._ratio(name)
        if name == "e_t":
            return self._cycle()
        if name == "theta":
            return self._penalty()
        if name == "rebuild_time":
            return self._rebuild_time()
        if name == "p_loss":
            return self._within_the_mission()
        if name == "p_df":
            return self._device_failures("p_dl", is_part=True)
        if name == "p_uf":
            total = self._all_unreadable("p_dl") if self.has_errors else sp.S.Zero
            reason = (
                r"Over all levels, unreadable symbols cause a loss with the probability $P_{\mathrm{UF}}$:"
            )
            self.steps.append(Step(reason, label(name), total, "≈"))
            return total
        if not self.has_errors:
            return self._device_failures(name, is_part=False)
        total = Named(label(_PARTS[name][0]), self._device_failures(name, is_part=True))
        total += self._all_unreadable(name)
        reason = f"The parts add up to ${_name(name)}$, {_MEANS[name][2]}:"
        self.steps.append(Step(reason, label(name), total, "≈"))
        return total

    def _ratio(self, name: str) -> sp.Expr:
        reason, ratio = _RATIOS[name]
        parts = {}
        for other in METRICS:
            if ratio.has(label(other)):
                value = self.metric(other)
                stays_named = self.has_errors or (other == "e_t" and self.system.threshold != 0)
                parts[label(other)] = Named(label(other), value) if stays_named else value
        general = ratio.xreplace(parts)
        *via, last = [ratio] if self.has_errors else [ratio, collapse(general, self.signs)]
        self.steps.append(Step(reason, label(name), last, "≈", tuple(via), heading="The metric"))
        return general

    def _follow(self) -> None:
        self.steps.append(premises.rule_step(self.system, self.delay, self.kinds, self.has_errors))
        self.steps += self.passage.steps

    def _device_failures(self, quantity: str, is_part: bool) -> sp.Expr:
        payoff = payoffs.payoff(quantity, self.system.loss, self.is_mds).at_loss
        heading, _, meaning = _MEANS[quantity]
        self._follow()
        part, cause = ("DF", " by failures alone") if is_part else ("", "")
        reason = f"Let ${_name(quantity, part)}$ be {meaning}{cause}. "
        reason += premises.at_loss(quantity, self.system.loss, self.is_mds)
        shown = payoff.subs(m - l + 1, r_tilde)
        self.steps.append(Step(reason, label("F", r_tilde, A), shown, heading=heading))
        worth = self.passage.at_loss(payoff)
        if self.delay == 0:
            worth = worth.xreplace({i: u})  # the papers' index, which is free here
        worth = collapse(worth.subs(m - l + 1, r_tilde), self.signs)
        name, via = _PARTS[quantity][0] if is_part else quantity, self.passage.in_worths(shown, r_tilde)
        self.steps.append(Step("Therefore", label(name), worth, "≈", (via,)))
        return worth

    def unreadable(self, quantity: str, limit: str | None) -> sp.Expr:
        """The part that latent errors at level u contribute."""
        payoff = payoffs.payoff(quantity, self.system.loss, self.is_mds).unreadable
        self._follow()
        self.steps += premises.unreadable_steps(quantity, self.system.loss, self.is_mds, payoff)
        if limit is not None:
            payoff = (payoffs.rare_errors if limit == "small" else payoffs.certain_errors)(payoff)
            reason = "As $P_s$ tends to " + (
                "0, its leading term is" if limit == "small" else "1, it becomes"
            )
            self.steps.append(Step(reason, label("G", u, A), payoff, "≈"))
        worth = collapse(self.passage.of(payoff).xreplace({t: u}), self.signs)
        reason = (
            f"Let ${_name(quantity, 'UF', 'u')}$ be {_MEANS[quantity][2]} by unreadable symbols at level $u$."
        )
        if series := self.passage.series_steps(payoff):
            self.steps += series
            reason += (
                r" By that factor its series is Kummer's, ${}_1F_1$. Here $z_u$ is the mean number of codewords "
                "that cannot be restored, had none been rebuilt before"
            )
            if worth.has(label("P", u)):
                reason += ", and $P_u$ the probability of reaching level $u$"
                if self.kinds > 1:
                    reason += " by that sequence"
            reason += ":"
        via = self.passage.in_worths(payoff, u)
        self.steps.append(Step(reason, label(_PARTS[quantity][1], u), worth, "≈", (via,)))
        return worth

    def _all_unreadable(self, quantity: str) -> sp.Expr:
        at_level = Named(label(_PARTS[quantity][1], u), self.unreadable(quantity, self.limit))
        return sp.Sum(at_level, (u, self.system.threshold + 1, r_tilde - 1))

    def plateau(self, quantity: str) -> tuple[sp.Expr, sp.Expr]:
        """The P_s at which the rising form of level u meets its plateau, as (base, exponent)."""
        rising, flat = self.unreadable(quantity, "small"), self.unreadable(quantity, "large")
        order = payoffs.fatal_errors(self.is_mds)
        ratio = collapse(flat / rising * P_s**order, self.signs)
        reason = r"The two forms meet where $P_s$ is $P_{s,u}^{\ast}$:"
        self.steps.append(Step(reason, label("plateau", u), ratio ** (1 / order), "≈"))
        return ratio, 1 / order

    def _cycle(self) -> sp.Expr:
        system, waiting = self.system, sp.S.Zero
        # In a unit that leaves the papers' form where only devices fail.
        unit, first, later = lam, system.group, AT_RISK(u)
        if self.kinds:
            unit, (first, later) = 1, (over_kinds(FREQUENCY(level, kind), self.kinds) for level in (0, u))
        if system.threshold != 0 and system.has_groups:
            waiting = collapse(sp.Sum(unit * self.path.wait(u), (u, 1, system.threshold)), self.signs)
        elif system.threshold != 0:
            waiting = sp.Sum(1 / later, (u, 1, system.threshold))
        reason = "Let $E(T)$ be the mean time between the system's rebuilds, whose own length is left out. "
        if system.cycle == "published":
            reason += "It is the wait for $d + 1$ failures, as Iliadis (2023) gives it in (14):"
            cycle = (system.group / (n * first) + waiting) / unit
        else:
            reason += "A group waits for its first failure"
            if waiting != 0:
                reason += ", and for one at each level up to $d$"
            reason += ". The groups wait side by side, which divides that time by their number:"
            cycle = system.group / n * (1 / first + waiting) / unit
        step = Step(reason, label("e_t"), collapse(cycle, self.signs), heading="The time between rebuilds")
        self.steps.append(step)
        return cycle

    def _rebuild_time(self) -> sp.Expr:
        time = c / (Min(RATE(1), N_g * b) if self.system.has_groups else RATE(1))
        reason = (
            "One failed device leaves the amount $c$ to rebuild at level 1. As $M_1 = 1$, the mean time that this "
            "takes, without any wait before it, is"
        )
        self.steps.append(Step(reason, label("rebuild_time"), time, heading="The metric"))
        return time

    def _within_the_mission(self) -> sp.Expr:
        if any(symbol.name == T_m.name for symbol in self.system.chain.parameters):
            raise InputError("p_loss needs the name T_m for the mission; rename the model's parameter")
        self.metric("mttdl")  # for its steps
        chance, wait = Named(label("p_dl"), self.metric("p_dl")), self.metric("e_t")
        if self.system.threshold != 0:
            wait = Named(label("e_t"), wait)
        reason = (
            "Losses are rare, and each rebuild is an independent trial, so the time to the first loss is "
            "exponential. The probability of any within a mission of length $T_m$ is"
        )
        self.steps.append(Step(reason, label("p_loss"), Hit(1, T_m / label("mttdl")), "≈"))
        return Hit(1, T_m * chance / wait)

    def _penalty(self) -> sp.Expr:
        system = self.system
        if system.uncapped_rate is sp.oo:
            raise InputError(f"{system.chain.rebuild.where} has no finite rate without the cap, so no theta")
        # The pauses are left out of the rule, but a rate that depends on them still does.
        self.passage, self.delay = self._passage(with_pauses=False), sp.S.Zero
        capped = self._device_failures("p_dl", is_part=True)
        # A name for a time would mean one thing with the cap, and another without it.
        capped = capped.xreplace({part: part.args[1] for part in capped.atoms(Named) if part.has(RATE)})
        ratio = collapse(capped.replace(RATE, FREE_RATE) / capped, self.signs)
        self.definitions.append((FREE_RATE(u), system.uncapped_rate))
        reason = r"Without a cap on the network's bandwidth, the rate would be $b_u(\infty)$:"
        self.steps.append(Step(reason, *self.definitions[-1], heading="The metric"))
        reason = r"The factor $\theta$ is that probability without the cap, over that with it"
        if any(pause != 0 for pause in system.pauses):
            reason += ", both without pauses"
        self.steps.append(Step(reason + ":", label("theta"), ratio))
        return ratio


def _name(quantity: str, part: str = "", level: str = "") -> str:
    """The name of a mean, or of its part from one cause, in LaTeX."""
    subscript = rf"\mathrm{{{part or 'DL'}}}" + (f",{level}" if level else "")
    pattern = _MEANS[quantity][1]
    return pattern.replace("#", subscript) if part or quantity == "p_dl" else pattern.replace("_{#}", "")
