"""The exact MTTDL of a clustered group whose lifetimes and repairs are exponential.

A group waits for d + 1 failures and then repairs until it is whole. The repair that ends at level u
meets an unrecoverable error with probability h_u. Rates are in units of lam, so that the results
are ratios of polynomials in mu/lam. The solution never subtracts, so rounded h_u lose no digits.
"""

from dataclasses import dataclass
from functools import cached_property
from itertools import accumulate
from math import prod
from operator import mul
from typing import Any, NamedTuple

import mpmath
import sympy as sp

from derive.chain.quantities import LATENT_ERRORS
from derive.chain.symbols import P_s, b, c, l, lam, m, n, u
from derive.chain.system import System
from derive.support import limits
from derive.support.errors import InputError
from derive.support.precision import mp, ordinary
from derive.symbolic.piecewise import Min
from derive.symbolic.special import unrolled
from derive.witnesses.last_level import check_further_level, height
from derive.witnesses.latent_errors import DIGITS, readings, real

REPAIRS = ("serial", "parallel")
MU = sp.Symbol("mu", positive=True)
_SHOWN_DIGITS = 15


class Step(NamedTuple):
    """The ways out of one level during a repair."""

    failure: Any  # the rate, over lam
    repair: Any  # the rate, over mu
    unreadable: Any  # h_u
    readable: Any  # 1 - h_u
    fatal: Any = sp.S.Zero  # the rate, over lam, of further failures that lose data short of the top


class Solution(NamedTuple):
    """MTTDL = time/loss for one group, in units of 1/lam, and P_DL = loss/whole."""

    time: Any
    loss: Any
    whole: Any


@dataclass(frozen=True)
class MarkovChain:
    waits: tuple[sp.Expr, ...]  # the failure rates at the levels 0, ..., d, before a repair starts
    steps: tuple[Step, ...]  # at the levels 1, 2, ...
    groups: sp.Expr

    def solve(self, speed: Any, number: Any) -> Solution:
        """In the ring of `speed`, which is mu/lam and into which `number` converts."""
        steps = [Step(*map(number, step)) for step in self.steps]
        up, down = [step.failure for step in steps], [step.repair * speed for step in steps]
        losses = [rate * step.unreadable + step.fatal for rate, step in zip(down, steps, strict=True)]
        one, entry = number(sp.S.One), len(self.waits) - 1

        # The generator is tridiagonal, so its inverse is made of the minors above and below each row.
        above, escape = [one], one
        for row in reversed(range(len(steps))):
            above.append((down[row] + steps[row].fatal) * above[-1] + up[row] * escape)
            escape = losses[row] * above[-2] + up[row] * escape
        above.reverse()
        below, escape = [one], one
        for row in range(entry):
            escape = losses[row] * below[-1] + down[row] * steps[row].readable * escape
            below.append(up[row] * below[-1] + escape)

        def total(rewards: list[Any]) -> Any:
            """The mean reward of an episode times the determinant, from each level's reward rate."""
            rising = accumulate(up[entry:-1], mul, initial=one)
            higher = sum(reach * rewards[row] * above[row + 1] for row, reach in enumerate(rising, entry))
            lower = 0 * one
            for row in range(entry):
                lower = (lower + rewards[row] * below[row]) * down[row + 1] * steps[row + 1].readable
            return higher * below[entry] + lower * above[entry + 1]

        losses[-1] += up[-1]
        wait = number(sum(1 / rate for rate in self.waits))
        return Solution(wait * above[0] + total([one] * len(steps)), total(losses), above[0])

    def values(self, speed: sp.Expr) -> tuple[mpmath.mpf, mpmath.mpf]:
        """lam MTTDL for the system, and P_DL, at mu/lam = `speed`."""
        with mp.workdps(DIGITS):
            time, loss, whole = self.solve(real(speed), real)
            return ordinary(time / loss / real(self.groups)), ordinary(loss / whole)

    @cached_property
    def unknown_errors(self) -> list[sp.Symbol]:
        """Those h_u that are symbols."""
        return [step.unreadable for step in self.steps if step.unreadable.is_Symbol]

    def mttdl(self) -> sp.Expr:
        """As a rational function of lam and mu, and of those h_u that are symbols."""
        numbers = (*self.waits, *(part for step in self.steps for part in step))
        exact = all(number.is_Rational for number in numbers if number.is_number)
        ring, speed, *_ = sp.ring([MU, *self.unknown_errors], sp.QQ if exact else sp.RealField(dps=DIGITS))
        time, loss, _ = self.solve(speed, lambda part: ring(part if exact else part.evalf(DIGITS)))
        factor, groups = (1 / self.groups).as_coeff_Mul()
        if exact:
            (above, time), (below, loss) = time.primitive(), loss.primitive()
            factor *= ring.domain.to_sympy(above / below)
            time, loss = time * factor.p, loss * factor.q
        else:
            time, loss = (time * ring(factor)).quo_ground(time.LC), loss.quo_ground(time.LC)
        degree = max(time.degree(speed), loss.degree(speed))

        def homogeneous(polynomial: Any) -> sp.Expr:
            by_power: dict[int, list[sp.Expr]] = {}
            for (power, *powers), coefficient in polynomial.terms():
                number = ring.domain.to_sympy(coefficient)
                if not exact:
                    number = sp.S.One if number == 1.0 else sp.Float(number, _SHOWN_DIGITS)
                by_power.setdefault(power, []).append(number * prod(map(pow, self.unknown_errors, powers)))
            return sp.Add(
                *(sp.Add(*terms) * MU**power * lam ** (degree - power) for power, terms in by_power.items())
            )

        return groups * homogeneous(time) / (lam * homogeneous(loss))

    def leading_term(self) -> sp.Expr:
        """The MTTDL when each way to lose data is taken to its lowest order in lam/mu."""
        reach, loss = sp.S.One, []
        for step in self.steps[len(self.waits) - 1 :]:
            chance = step.unreadable
            loss.append(reach * (sp.Float(chance, _SHOWN_DIGITS) if chance.is_Float else chance))
            reach *= (step.fatal or step.failure) * lam / (step.repair * MU)
            if step.fatal:
                break
        wait = sum(1 / rate for rate in self.waits)
        return wait / (self.groups * lam * sp.Add(*loss, reach))


def markov_chain(system: System, repair: str) -> MarkovChain:
    """A repair takes c/b_u on average. `parallel` runs one for each failed device."""
    system.ask_for((m, l))
    if (parities := height(system)) > limits.MARKOV_PARITIES:
        raise InputError(
            f"{parities} parities pass the Markov chain's limit of {limits.MARKOV_PARITIES}; use fewer"
        )
    if system.at(system.delay) != 0:
        raise InputError("a fixed delay has no Markov chain; drop it, or use 'derive simulate'")
    if system.has_groups:
        raise InputError("the Markov chain has no placement groups; drop --pgs, or use 'derive simulate'")
    if system.law.name != "exponential":
        raise InputError("a Markov chain's rebuilds are exponential; drop the law, or use 'derive simulate'")
    devices, *added = system.kinds
    if others := [kind.name for kind in added if system.at(kind.rate) != 0]:
        raise InputError(f"the Markov chain has no {others[0]} failures; drop them, or use 'derive simulate'")
    if (speedup := sp.cancel(devices.rate / lam)).has(lam, b, c):
        raise InputError(
            "a Markov chain needs a failure_rate that is a multiple of lam; write it so, or use 'derive simulate'"
        )
    parts = system.at(sp.Tuple(system.share, system.at_risk * speedup, _in_units_of_b(system.rate)))
    levels = [
        tuple(unrolled(system.at(part.xreplace({u: sp.Integer(level)}))) for part in parts)
        for level in range(1, parities + 1)
    ]
    if any(share != 1 for share, _, _ in levels):
        raise InputError(
            f"only a clustered group (share = 1) has a Markov chain, and the {system.chain.placement.name} "
            "placement is not one; use --placement clustered, or 'derive simulate'"
        )
    system.ask_for(parts.free_symbols - {u})
    steps = [
        Step(at_risk, rate * (level if repair == "parallel" else 1), *chances)
        for level, ((_, at_risk, rate), chances) in enumerate(zip(levels, _chances(system), strict=True), 1)
    ]
    if (chance := system.number(system.loss_chance)) < 1:
        check_further_level(system, *levels[-1])
        rate = steps[-2].failure
        steps[-2] = steps[-2]._replace(failure=rate * (1 - chance), fatal=rate * chance)
    size, threshold = system.number(system.group), int(system.number(system.threshold))
    first = size * system.number(system.first_failures[0].rate / lam)
    return MarkovChain(
        (first, *(step.failure for step in steps[:threshold])), tuple(steps), system.at(n) / size
    )


def _in_units_of_b(rate: sp.Expr) -> sp.Expr:
    """`rate`/b, without b where it cancels, as it does in min(b, phi m b/l)/b."""
    scaled = rate.replace(sp.Min, lambda *args: b * Min(*(argument / b for argument in args)))
    return sp.cancel(scaled / b) if scaled.is_Add else scaled / b


def _chances(system: System) -> list[tuple[sp.Expr, sp.Expr]]:
    """h_u and 1 - h_u at each level: symbols, if P_s has no value."""
    parities = height(system)
    if LATENT_ERRORS in system.effects and not system.at(P_s).is_number:
        if parities > limits.MARKOV_PARITIES_WITH_SYMBOLS:
            raise InputError(
                f"symbolic latent errors are limited to {limits.MARKOV_PARITIES_WITH_SYMBOLS} parities in a "
                "Markov chain; give --sector-error"
            )
        return [(chance, 1 - chance) for chance in sp.symbols(f"h_1:{parities + 1}", positive=True)]
    with mp.workdps(DIGITS):
        # Beyond a thousand bursts, the chance of none is too small to reach any digit of a result.
        found = [
            (1, 0) if bursts > 1000 else (-mp.expm1(-bursts), mp.exp(-bursts))
            for bursts, _ in readings(system)
        ]
    return [
        (sp.Float(ordinary(h), DIGITS), sp.Float(ordinary(q), DIGITS))
        if h and q
        else (sp.Integer(h), sp.Integer(q))
        for h, q in found
    ]


def speed_of(system: System) -> sp.Expr:
    """mu/lam, which may hold symbols."""
    return system.at(b / (c * lam))
