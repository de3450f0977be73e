"""The rule for a chain in which a level depends on the kinds of failure that led to it.

It does with placement groups, and where a kind has a pause of its own. Along one sequence of kinds that is an ordinary
chain. Its amounts are measured in the most that each level can hold, which takes the shares out of the rule.
"""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cache

import sympy as sp

from derive.chain.symbols import M, N_g, b, c, delta, lam, u
from derive.derivation.collapse import collapse
from derive.derivation.induction import Passage, sequences, with_delay, without_delay
from derive.derivation.notation import (
    AT_RISK,
    FATAL,
    FREQUENCY,
    KIND_AT,
    LOSS_CHANCE,
    PAUSE,
    RATE,
    SHARE,
    A,
    Named,
    S,
    Step,
    a,
    alpha,
    e,
    i,
    j,
    label,
    r_tilde,
    sequence,
    t,
    v,
)
from derive.derivation.rule import integrated, monomial
from derive.derivation.worths import table
from derive.symbolic.mended import Max, Min, Product
from derive.symbolic.signs import Signs
from derive.symbolic.special import AnyError

# What the rule reads of a level along the path: the frequency of the next failure, and the longest rebuild.
_NEXT, _TIME = (sp.Function(name, positive=True) for name in ("nu'", "tau"))


@dataclass(frozen=True)
class Path:
    """One sequence of kinds of failure, in any chain. `kinds` is 0 if only devices fail, at the rate lam."""

    threshold: sp.Expr
    kinds: int
    has_groups: bool
    is_mds: bool

    def _kind(self, level: sp.Expr) -> sp.Expr:
        return KIND_AT(level, sequence) if self.kinds > 1 else sp.S.One

    def frequency(self, level: sp.Expr, kind: int | None = None) -> sp.Expr:
        """Without groups. It is that of the path's own kind unless another is named."""
        return FREQUENCY(level, kind or self._kind(level)) if self.kinds else AT_RISK(level) * lam

    def share(self, level: sp.Expr, kind: int | None = None) -> sp.Expr:
        return SHARE(level, kind or self._kind(level)) if self.kinds else SHARE(level)

    def pause(self, level: sp.Expr) -> sp.Expr:
        return PAUSE(level - 1, self._kind(level - 1))

    @property
    def first_amount(self) -> sp.Expr:
        """In units of c."""
        return self.share(sp.S.Zero) if self.kinds > 1 else sp.S.One

    @property
    def first_groups(self) -> sp.Expr:
        return self.first_amount * N_g

    def surviving(self, level: sp.Expr) -> sp.Expr:
        """The share of the first failure's codewords that every failure below the level has hit."""
        return Named(label("pi", level), Product(self.share(v), (v, 1, level - 1)))

    def exposed(self, level: sp.Expr) -> sp.Expr:
        """The groups at the level, counted from one that gets there."""
        return Named(label("groups", level), 1 + (self.first_groups - 1) * self.surviving(level))

    @property
    def lost(self) -> sp.Expr:
        """What takes the place of `exposed` at a loss, in the level t."""
        share = self.surviving(t)
        fatal = sp.S.One if self.is_mds else FATAL / LOSS_CHANCE
        return self.first_groups * share / AnyError(fatal * share, self.first_groups)

    def most(self, level: sp.Expr) -> sp.Expr:
        """The amount at the level if every failure comes at once."""
        if self.has_groups:
            return c * self.exposed(level) / N_g
        return c * self.first_amount * self.surviving(level)

    def time(self, level: sp.Expr) -> sp.Expr:
        """To rebuild that amount."""
        if self.has_groups:
            return c / N_g * Max(1 / b, self.exposed(level) / RATE(level))
        return self.most(level) / RATE(level)

    def rarer(self, level: sp.Expr) -> sp.Expr:
        """The product of the factors by which groups lower the frequencies below the level."""
        if self.has_groups:
            return self.first_groups * self.surviving(level) / self.exposed(level)
        return sp.S.One

    def of_any_kind(self, level: sp.Expr) -> sp.Expr:
        """The frequency at which the level rises."""
        terms = []
        for kind in range(1, max(self.kinds, 1) + 1):
            frequency, share = self.frequency(level, kind), self.share(level, kind)
            if self.has_groups and level != 0:
                after = 1 + (self.first_groups - 1) * self.surviving(level) * share
                frequency *= share * self.exposed(level) / after
            terms.append(frequency)
        return sp.Add(*terms)

    def chance(self, level: sp.Expr) -> sp.Expr:
        """That the failures up to a level, none of which comes during a rebuild, are of the path's kinds."""
        if self.kinds < 2:
            return sp.S.One
        first = self.frequency(sp.S.Zero) / self.of_any_kind(sp.S.Zero)
        if level == 1:
            return first
        return first * Product(self.frequency(i) / self.of_any_kind(i), (i, 1, level - 1)) * self.rarer(level)

    def wait(self, level: sp.Expr) -> sp.Expr:
        """The mean time spent at a lazy level, over all paths."""
        term = self.chance(level) / self.of_any_kind(level)
        return term if self.kinds < 2 else sp.Sum(term, (sequence, 0, self.kinds**level - 1))


@dataclass(frozen=True, kw_only=True)
class PassageOfPaths(Passage):
    path: Path

    def at_loss(self, payoff: sp.Expr) -> sp.Expr:
        return self.of(payoff).xreplace({self.path.exposed(t): self.path.lost}).xreplace({t: r_tilde})


@cache
def passage_of_paths(path: Path, is_delayed: bool, has_own_pauses: bool) -> PassageOfPaths:
    first = path.threshold + 1
    signs, unrolling = Signs([t >= first]), Passage.unrolling
    if has_own_pauses:
        term, induction = _with_own_pauses(path)
        unrolling = ""
    elif is_delayed:
        term, induction = with_delay(lambda above: _rule(above, delta), first, sp.S.One, sp.S.One)
    else:
        term, induction = without_delay(lambda above: _rule(above, sp.S.Zero), first, sp.S.One)
    term = collapse(term, signs)

    def time(level: sp.Expr) -> sp.Expr:  # a polynomial in one delay has named it already
        is_named = is_delayed and not has_own_pauses
        return path.time(level) if is_named else Named(label("tau", level), path.time(level))

    term = term.replace(_NEXT, path.frequency).replace(_TIME, time)
    term *= path.chance(first) * path.rarer(t) * path.most(t) ** alpha
    if first != 1:
        term /= path.rarer(first)
    steps = (*_opening(path, PAUSE(u - 1) if has_own_pauses else delta * int(is_delayed)), *induction)
    last_term = t - first if is_delayed or has_own_pauses else None
    return PassageOfPaths(term, last_term, signs, steps, _start(path), path.kinds, None, unrolling, path=path)


def _rule(above: sp.Expr, delay: sp.Expr) -> sp.Expr:
    """F_u from F_{u+1}, where A is the share that is left of the most that the level can hold."""
    return _NEXT(u) * (delay * above + S * _TIME(u) * sp.Integral(above.subs(A, a), (a, 0, A)))


def _with_own_pauses(path: Path) -> tuple[sp.Expr, tuple[Step, ...]]:
    """The term of j failures during a rebuild. The pauses differ from level to level, so their sum is a table."""
    first, pause = path.threshold + 1, PAUSE(u - 1)
    image = integrated(_rule(A**e, pause))
    damping, _ = monomial(sp.expand_power_base(image.xreplace({pause: 0}) / (S * _NEXT(u) * _TIME(u))), A)

    def one_level_more(own: Callable[..., sp.Expr]) -> sp.Expr:
        chosen = (
            Min(j, 1) * _TIME(u) * own(u, Max(j - 1, 0), sequence)
        )  # a kernel's table has no negative places
        return path.pause(u) * own(u, j, sequence) + chosen

    choices = table("e", first, sp.Lambda((j, sequence), Max(1 - j, 0)), one_level_more)
    summed = choices(
        t, j, sp.Mod(sequence, path.kinds ** (t - 1))
    )  # the last failure's kind has no part in it
    steps = (
        Step(
            r"A failure in the pause keeps a power of $A$, and one in the rebuild raises it. For $F_{u+1}(A) = A^e$,",
            label("F", u, A),
            image,
            heading="Induction on the level",
        ),
        Step(
            r"So a payoff $A^\alpha$ that is due at a level $t$ has one term for each choice of the $j$ levels that "
            r"are left during their rebuild. Whichever they are, they divide by $\alpha + 1, \dots, \alpha + j$. Each "
            "level gives its longest rebuild if it is chosen, and else its pause. Level by level, the sum over the "
            "choices is",
            label("e", t),
            summed,
        ),
    )
    divided = Product(damping.xreplace({e: alpha + v - 1}), (v, 1, j))
    return Product(_NEXT(i), (i, first, t - 1)) * M(j) * divided * summed, steps


def _opening(path: Path, delay: sp.Expr) -> list[Step]:
    steps = [sequences(path.kinds)] if path.kinds > 1 else []
    reason = r"Of the codewords that the first failure hits, the share $\pi_u$ can reach level $u$:"
    heading = "Placement groups" if path.has_groups else "The pauses"
    steps.append(Step(reason, label("pi", u), path.surviving(u).args[1], heading=heading))
    frequency = [(_NEXT(u), path.frequency(u))]
    if path.has_groups:
        steps += _of_the_groups(path)
        frequency = []
    reason = r"Let $\tau_u$ be the mean time to rebuild the most that level $u$ can hold"
    reason += r", and $\nu'_u$ the frequency of the failure that comes next:" if frequency else ":"
    steps.append(Step(reason, _TIME(u), path.time(u), beside=tuple(frequency)))
    reason = (
        "From here on, let $A$ be the share of that most which is left. A failure keeps it, so the rule is"
    )
    return [*steps, Step(reason, label("F", u, A), _rule(label("F", u + 1, A), delay))]


def _of_the_groups(path: Path) -> list[Step]:
    exposed, share = label("groups", u), label("V'", u)
    lost = "At the last level, what counts is the mean number of groups lost, given that one is"
    if not path.is_mds:
        lost = "At the last level, what counts is the mean number of groups there for each loss"
    return [
        Step(
            r"A device holds $N_{\mathrm{g}}$ placement groups, with the amount $c/N_{\mathrm{g}}$ of each. In a "
            "random layout, the later failures hit them independently. Counted from one that reaches level $u$, "
            "the groups that are most exposed there number $N_u$:",
            *path.exposed(u).args,
        ),
        Step(lost + ":", label("groups", r_tilde), path.lost.xreplace({t: r_tilde})),
        Step(
            r"That gives another chain. A failure moves the share $V'_u$ of those groups up a level. It comes at the "
            r"frequency $\nu'_u$, at which as much data moves on average as before. Each group is rebuilt onto one "
            "device, which bounds the rate $b'_u$:",
            share,
            label("groups", u + 1) / exposed,
            beside=(
                (_NEXT(u), path.frequency(u) * path.share(u) / share),
                (label("b'", u), Min(RATE(u), exposed * b)),
            ),
        ),
    ]


def _start(path: Path) -> str:
    start = "It starts with $A = 1$, and the payoff is scaled by the most that level $t$ can hold."
    if path.kinds > 1:
        start += (
            " The first failure, and any other before the rebuild starts, is of a kind with a probability "
            "proportional to its frequency."
        )
    if path.has_groups:
        start += r" In the product of the $\nu'_u$, the ratios of successive $N_u$ cancel."
    return start
