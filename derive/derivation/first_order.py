"""The first-order term of each metric: what the paths with one failure more add to the direct path."""

from collections.abc import Callable
from dataclasses import replace
from functools import cached_property, lru_cache

import sympy as sp

from derive.chain.quantities import LATENT_ERRORS
from derive.chain.symbols import P_s, d, lam, n, u
from derive.chain.system import System, of_the_inner
from derive.derivation import payoffs
from derive.derivation.metrics import PATHLESS_METRICS, Derivation, derivation, metric_name
from derive.derivation.notation import (
    RATE,
    A,
    Named,
    Step,
    a,
    alpha,
    for_system,
    inlined,
    label,
    r_tilde,
    sequence,
    t,
)
from derive.derivation.rule import integrated
from derive.derivation.two_amounts import TwoAmounts, Z, below, past_first_level
from derive.derivation.worths import Term, Worths, closes, gathered, passing, power, worths
from derive.support.errors import InputError
from derive.symbolic.arithmetic import substitute
from derive.symbolic.special import Corrected, Hit

# Each metric is a product of powers of means over a cycle, and of constants. e_s is the time to the cycle's end or
# its first loss, which to this order only latent errors make shorter than e_t.
POWERS = {
    "p_dl": {"p_dl": 1},
    "e_q": {"e_q": 1},
    "e_h": {"e_q": 1, "p_dl": -1},
    "e_t": {"e_t": 1},
    "mttdl": {"e_s": 1, "p_dl": -1},
    "eafdl": {"e_q": 1, "e_t": -1},
    "e_y": {"e_y": 1},
    "e_g": {"e_y": 1, "p_dl": -1},
    "eafel": {"e_y": 1, "e_t": -1},
}
_TIMES = ("e_t", "e_s")
# The work grows as the square of the parities, and by recurrence as their fourth power.
_MOST_PARITIES, _MOST_WITH_LATENT_ERRORS, _MOST_BY_RECURRENCE = 400, 64, 24
_HIGHEST_THRESHOLD = 48


class FirstOrder:
    """The first-order term of one mean, for one chain, with every symbol free. Made by `first_order`."""

    def __init__(self, system: System, mean: str) -> None:
        self._mean, self._rule = mean, TwoAmounts.of(system)
        self._is_latent = LATENT_ERRORS in system.effects and mean not in _TIMES
        self.is_estimate = self._is_latent and (mean == "p_dl" or system.threshold != 0)
        self._paths = worths(self._rule, int(mean != "p_dl"))
        self._plain = (
            _cycle(system, self._rule, mean == "e_s") if mean in _TIMES else self._paths.entering(r_tilde, u)
        )
        term = _with_latent_errors(system, mean, self._paths, self._plain) if self._is_latent else self._plain
        self.of_any_chain = term
        self._names = label(f"gain_{mean}"), label(f"loss_{mean}")
        self.shown = Term(
            *(Named(name, own(side, system)) for name, side in zip(self._names, term, strict=True))
        )

    @cached_property
    def term(self) -> Term:
        """The gain and the loss, with their `Named` parts written out."""
        return Term(*map(inlined, self.shown))

    @property
    def general_factor(self) -> sp.Expr:
        """The factor 1 + gain - loss, before the chain's expressions and the moments are put in."""
        return Corrected(*map(Named, self._names, self.of_any_chain))

    @cached_property
    def steps(self) -> list[Step]:
        steps = [] if self._mean in _TIMES else [*_rule_steps(self._rule), *self._paths.steps]
        letter = self._mean[0 if self._mean == "p_dl" else -1].upper()
        name = r"P_{\mathrm{DL}}" if letter == "P" else f"E({letter.replace('S', 'T')})"
        gain, loss = (rf"\varepsilon^{sign}_{letter}" for sign in "+-")
        reason = f"Over all paths, ${name}$ takes the factor $1 + {gain} - {loss}$. "
        if self._mean in _TIMES:
            if self._mean == "e_s":
                reason += _CUT_SHORT
            reason += _CYCLE_REASON
            if self._rule.threshold != 0:
                reason += _LAZY_CYCLE_REASON
        elif self._is_latent:
            reason += _LATENT_REASONS[self._mean == "p_dl"]
        else:
            reason += self._paths.reading
        first, second = zip(self._names, self.of_any_chain, strict=True)
        return [*steps, Step(reason + ":", *first, beside=(second,), heading=_HEADING)]


def lacking(system: System, metric: str) -> str | None:
    """Why the metric has no first-order term in this system."""
    if metric in PATHLESS_METRICS:
        return f"{metric} is exact by its definition"
    if metric == "p_loss":
        return "p_loss is no product of means, and only eval carries the term of mttdl over to it"
    if metric not in POWERS:
        return f"{metric} is only a part of p_dl"
    if system.inner and (reason := _lacking_of_the_inner(system, system.inner.system)):
        return reason
    if metric != "e_t" and system.at(system.fatal) != 1:
        return "the code survives some patterns beyond the chain's last level, and the chain does not say what follows"
    if system.follows_paths and system.has_groups:
        return "placement groups give a mean over random layouts, which is known only for the direct path"
    if system.follows_paths:
        return "it is not derived where the kinds of failure have different delays"
    return None


def _lacking_of_the_inner(system: System, inner: System) -> str | None:
    """A formula takes the inner term over as a power, so each mean must be a power of lam."""
    if reason := lacking(inner, "mttdl") or beyond_reach(inner):
        return f"in the inner system, {reason}"
    is_a_power = system.fails_plainly and not system.has(LATENT_ERRORS) and not system.rate.has(lam)
    if not is_a_power or inner.has(LATENT_ERRORS) or not is_closed(inner):
        return "for such a nested system only eval and sweep give it"
    return None


def first_order(system: System, mean: str) -> FirstOrder:
    """The term of one mean. As in `derivation`, a value counts only where it is 0 and so switches an effect off."""
    system = general(system)
    return _first_order(system, "e_t" if mean == "e_s" and LATENT_ERRORS not in system.effects else mean)


def is_closed(system: System) -> bool:
    """Whether its terms for the losses are free of recurrences."""
    return closes(TwoAmounts.of(general(system)))


def reach(system: System) -> dict[sp.Expr, int]:
    """The most parities, and the highest lazy threshold, at which the terms are computed."""
    system = general(system)
    if not is_closed(system):
        parities = _MOST_BY_RECURRENCE
    else:
        parities = _MOST_WITH_LATENT_ERRORS if LATENT_ERRORS in system.effects else _MOST_PARITIES
    return {system.tolerates: parities} | ({d: _HIGHEST_THRESHOLD} if system.threshold != 0 else {})


def beyond_reach(system: System) -> str | None:
    for size, most in reach(system).items():
        if (system.at(size) - most).is_positive:
            what = f"a lazy threshold of {most}" if size == d else f"{most} parities for such a system"
            return f"it is not computed beyond {what}"
    return None


def is_estimate(system: System, metric: str) -> bool:
    return any(first_order(system, mean).is_estimate for mean in POWERS[metric])


def factor(system: System, metric: str) -> sp.Expr:
    """All paths over the direct path, to first order. Each mean has its own term, so a ratio stays positive."""
    own_factors = (
        Corrected(*first_order(system, mean).shown) ** times for mean, times in POWERS[metric].items()
    )
    return sp.Mul(*own_factors, _factor_of_the_inner(system, metric))


def _factor_of_the_inner(system: System, metric: str) -> sp.Expr:
    """The factor of the inner MTTDL divides lam, and so counts once for each power of lam in the metric."""
    if system.inner is None:
        return sp.S.One
    inner = system.inner.system
    of_mttdl = inlined(factor(inner, "mttdl"))
    if inner.inner:
        of_mttdl = of_mttdl.xreplace({lam: inner.inner.rate})
    degrees = {mean: -1 if mean in _TIMES else system.failures_in_a_loss - 1 for mean in POWERS[metric]}
    degree = sum(times * degrees[mean] for mean, times in POWERS[metric].items())
    return Named(label("inner_factor"), of_the_inner(of_mttdl)) ** -degree


def to_first_order(system: System, metric: str) -> Derivation:
    if (reason := lacking(system, metric := metric_name(metric)) or beyond_reach(system)) is not None:
        raise InputError(f"there is no first-order term: {reason}; drop --order 1")
    direct = derivation(system, metric)
    terms = {
        first_order(system, mean): times
        for mean, times in sorted(POWERS[metric].items(), key=lambda x: x[0] in _TIMES)
    }
    # The term is relative to the direct path's value, which cannot have the name of the whole.
    renamed = {direct.lhs: label(f"{metric}_direct")}
    factors = sp.Mul(*(term.general_factor**times for term, times in terms.items())).xreplace(renamed)
    steps = (*direct.steps, *(_with_names(step, renamed) for term in terms for step in term.steps))
    factors *= _factor_of_the_inner(system, metric)
    reason = "With the factor of each of its means,"
    if system.inner:
        reason += r" and the factor $F_{\mathrm{in}}$ of the inner MTTDL once for each power of $\lambda$,"
    last = Step(reason, direct.lhs, direct.any_chain * factors, "≈")
    return replace(
        direct,
        uncollapsed=direct.uncollapsed * factor(system, metric).xreplace(renamed),
        of_any_chain=direct.of_any_chain * factors,
        steps=(*dict.fromkeys(steps), last),
    )


def _with_names(step: Step, renamed: dict[sp.Expr, sp.Expr]) -> Step:
    beside = tuple((lhs, expr.xreplace(renamed)) for lhs, expr in step.beside)
    return replace(step, expr=step.expr.xreplace(renamed), beside=beside)


def general(system: System) -> System:
    """The system without its values, and without the effects that a value of 0 switches off."""
    certain = {P_s: sp.S.One} if system.at(P_s) == 1 else {}
    return replace(system.in_general(), values=certain)


_first_order = lru_cache(maxsize=256)(FirstOrder)

_OWN_SHARES = ", here for a device, and likewise for each other kind with its own shares"
_HEADING = "The first-order term"
_CUT_SHORT = "Here time counts only up to a loss, so unreadable symbols can cut the rebuild short. "
_CYCLE_REASON = "A cycle also holds its rebuild, with any pause. The gain is that time over the wait"
_LAZY_CYCLE_REASON = (
    ", in which $D_u(v)$ is the mean amount at level $v$ after $u$ failures, and each level's amount passes through "
    "those below. The loss is what the published wait is too long by, if that was chosen"
)
_LATENT_REASONS = (
    "Each level's payoff from unreadable symbols is followed like that of the failures, and weighted by its part of "
    "the direct path. A failure cuts its reading short, and a path that comes down again reads more",
    "The chance of an unreadable symbol is no power of the amount, so this term is an estimate. Each level's is taken "
    "as certain with the weight $w_u$, and else as proportional to the amount. A loss counts only once",
)


def own(expr: sp.Expr, system: System) -> sp.Expr:
    """The expression for the system, without the sums whose term is 0 there."""
    expr = for_system(expr, system)
    return expr.xreplace({total: sp.S.Zero for total in expr.atoms(sp.Sum) if total.function == 0})


def _rule_steps(rule: TwoAmounts) -> list[Step]:
    def direct(level: sp.Expr) -> Callable[..., sp.Expr]:
        return lambda top, *_: label("F", level, top)

    back, overcount = label("back", u, Z), label("overcount", u, A)
    second = sp.Add(*rule.second_amount(rule.kinds[0], u, a))
    after = sp.Function("Z_next")
    carried = rule.climbing(lambda top, *_: label("Phi", u + 1, top, after(A if top.has(A) else a)), u)
    return [
        Step(
            "One order further, two amounts matter: $A$ at the top level and $Z$ at the top two together. "
            "A failure that leaves $a$ unrebuilt turns $Z$, which starts as $c/V_1$, "
            "into $Z_{\\mathrm{next}}(a)$" + (_OWN_SHARES if len(rule.kinds) > 1 else "") + ":",
            after(a),
            second,
            heading=_HEADING,
        ),
        Step(
            "Above level 1, a path may finish its rebuild and then fail from the level below, which holds $Z$. "
            "That adds $B_u(Z)$:",
            back,
            rule.rebuilding(direct(u), u - 1).xreplace({A: Z}),
        ),
        Step(
            "A failure comes only if none came before it, so the rule overcounts it by the failures expected "
            "until then. That is $O_u(A)$:",
            overcount,
            rule.crowding(direct(u + 1), u),
        ),
        Step(
            r"Let $\Phi_u(A, Z)$ be what $F_u(A)$ lacks at this order, which is 0 at $\tilde{r}$. "
            "The rule carries both down:",
            label("Phi", u, A, Z),
            back - overcount + carried,
        ),
        Step(
            r"Where the $F$ under the integral is $A^\alpha$, the two integrate to:",
            back,
            rule.stepping_down(power(alpha), u - 1),
            beside=((overcount, gathered(integrated(rule.crowding(power(alpha), u)))),),
        ),
    ]


def _cycle(system: System, rule: TwoAmounts, ends_at_loss: bool) -> Term:
    """The term of the time between rebuilds. With `ends_at_loss`, unreadable symbols can cut the rebuild short."""
    wait, true_wait = (
        derivation(replace(system, cycle=cycle), "e_t").uncollapsed for cycle in (system.cycle, "group")
    )
    first, lasts = system.threshold + 1, passing(rule, u) / RATE(u)
    read = spared = sp.S.One
    if ends_at_loss:
        payoff = payoffs.payoff("p_dl", system.loss, system.chain.code is None).unreadable
        errors = _at_level(inlined(payoff).args[1].xreplace({A: passing(rule, u)}), first)
        read, spared = 1 - Hit(2, errors), 1 - Hit(1, errors)
    if system.threshold == 0:
        return Term(system.group / n * (system.delay + read * _at_level(lasts, first)) / wait, sp.S.Zero)
    rebuild = sp.Sum(lasts, (u, 1, first))
    if ends_at_loss:
        rebuild = read * _at_level(lasts, first) + spared * sp.Sum(lasts, (u, 1, system.threshold))
    return Term(system.group / n * (system.delay + rebuild) / wait, 1 - true_wait / wait)


def _with_latent_errors(system: System, mean: str, paths: Worths, devices: Term) -> Term:
    """The mean of the terms of the payoffs at all levels, weighted by their parts of the direct path."""
    rule, first = paths.rule, paths.first
    name = "p_uf" if mean == "p_dl" else mean
    by_level = derivation(system, name, by_level=True)
    part = Named(by_level.lhs, by_level.uncollapsed)
    linear = worths(rule, 1)
    gain, loss = linear.entering(u, t)
    gain += past_first_level(u) * linear.of(rule.stepping_down(power(sp.S.One), below(u)), u)
    read_later, unread = linear.of_returning(u), _struck(linear, lambda left: left)
    spared = sp.S.One  # the chance that the first level rebuilt loses nothing
    if mean == "p_dl":
        certain = Named(label("certain", u), part / _reaching(system, part))
        at_once, twice = paths.entering(u, t), _struck(paths, lambda _: sp.S.One)
        gain = certain * at_once.gain + (1 - certain) * gain
        loss = certain * (at_once.loss + twice) + (1 - certain) * (loss + _struck(linear, lambda _: A))
        read_before = _struck(linear, lambda left: A - left)
        survives_next = 1 - _at_level(certain, u + 1)
        read_later = survives_next * (certain * twice + (1 - certain) * (read_before + read_later))
        spared = 1 - _at_level(certain, first)
    else:
        loss += unread
    gain = sp.Sum(part * gain, (u, first, system.tolerates)) + sp.Sum(
        part * read_later, (u, first, system.tolerates - 1)
    )
    if system.threshold != 0:  # the direct path never reads the levels below its first
        payoff = payoffs.payoff(mean, system.loss, system.chain.code is None).unreadable.xreplace(
            {A: passing(rule, u)}
        )
        gain += spared * sp.Sum(payoff, (u, 1, system.threshold))
    direct = derivation(system, mean).uncollapsed
    whole = Named(label(mean), direct)
    by_devices = next(part for part in direct.args if isinstance(part, Named))
    loss = sp.Sum(part * loss, (u, first, system.tolerates))
    return Term((by_devices * devices.gain + gain) / whole, (by_devices * devices.loss + loss) / whole)


def _reaching(system: System, part: sp.Expr) -> sp.Expr:
    """The probability of reaching level u. The `part` that is lost there may name it, or that of one sequence."""
    face = label("P", u)
    named = next((inner for inner in part.atoms(Named) if inner.args[0] == face), None)
    if named is not None and not named.has(sequence):
        return named
    reaching = derivation(system, "p_uf", by_level=True, limit="large").uncollapsed
    return Named(face if named is None else label("P_any", u), reaching)


def _struck(paths: Worths, payoff: Callable[[sp.Expr], sp.Expr]) -> sp.Expr:
    return paths.of(paths.rule.struck(payoff, u), u)


def _at_level(expr: sp.Expr, level: sp.Expr) -> sp.Expr:
    return substitute(expr, {u: level})
