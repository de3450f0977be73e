"""The steps that open a derivation: what is assumed, the chain, the rule, and the payoffs."""

import sympy as sp

from derive.chain.quantities import DELAY, LATENT_ERRORS, LAZY
from derive.chain.symbols import M, u
from derive.chain.system import System
from derive.derivation.notation import (
    AT_RISK,
    FATAL,
    FREQUENCY,
    LOSS_CHANCE,
    LOST,
    PAUSE,
    RATE,
    SHARE,
    A,
    Named,
    Step,
    j,
    kind,
    label,
    r_tilde,
)
from derive.derivation.rule import over_kinds, rule

_EFFECTS = {
    LAZY: "No rebuild starts before level $d + 1$.",
    DELAY: r"Each failure holds the rebuild up for the time $\delta$.",
    LATENT_ERRORS: "A symbol that a rebuild reads is unreadable with the probability $P_s$.",
}


def opening(system: System) -> list[Step]:
    """The first steps of a derivation. Their equations define all that a formula for any chain leaves open."""
    return [_assumptions(system), _chain(system), *_code(system), _moments(system)]


def _words(name: str) -> str:
    """A user's name for something, as words of a reason: on one line, and opening no mathematics."""
    return "".join(char if char.isprintable() else " " for char in name).replace("$", r"\$")


def _of_the_effects(system: System) -> list[str]:
    sentences = {effect: sentence for effect, sentence in _EFFECTS.items() if effect in system.effects}
    if system.has_own_pauses:
        sentences[DELAY] = "Each failure holds the rebuild up for a time that depends on its kind."
    return list(sentences.values())


def _assumptions(system: System) -> Step:
    sentences = [
        "The devices form independent groups, and each codeword lies on $m$ devices of one group.",
        r"Devices fail independently, at the constant rate $\lambda$."
        if system.fails_plainly
        else "Failures come independently, at rates that depend only on the level.",
        "A group is at level $u$ when its most-exposed codewords have lost $u$ symbols. Those are rebuilt first.",
        *_of_the_effects(system),
        "Data lies in placement groups, laid out at random. Within one it is treated as a fluid, and a rebuild is "
        "short against the time between failures."
        if system.has_groups
        else "Data is treated as a fluid, and a rebuild is short against the time between failures.",
        rf"Failures alone {'can lose' if system.chain.code else 'lose'} data at the level $\tilde{{r}}$:",
    ]
    return Step(" ".join(sentences), r_tilde, system.tolerates + 1, heading="Assumptions")


def _chain(system: System) -> Step:
    if system.fails_plainly:
        rows = [(AT_RISK(u), system.at_risk), (SHARE(u), system.share)]
        reason = (
            r"At level $u$, a failure of any of $\tilde{n}_u$ devices raises the level, and each of them holds a "
            "symbol of the share $V_u$ of the most-exposed codewords."
        )
    else:
        rows = [
            row
            for level, kinds in ((u, system.kinds), (0, system.first_failures))
            for number, failure in enumerate(kinds, 1)
            for row in ((FREQUENCY(level, number), failure.frequency), (SHARE(level, number), failure.share))
        ]
        kinds = ", ".join(
            f"{number} for {_words(failure.name)} failures" for number, failure in enumerate(system.kinds, 1)
        )
        reason = (
            rf"The kind $\kappa$ is {kinds}. At level $u$, failures of that kind raise the level at the rate "
            r"$\nu_u(\kappa)$, and each takes a symbol from the share $V_u(\kappa)$ of the most-exposed codewords. "
            r"In a whole group, at $u = 0$, one leaves the amount $c V_0(\kappa)$ to rebuild."
        )
    if system.has_own_pauses:
        rows += [(PAUSE(u, number), pause) for number, pause in enumerate(system.pauses, 1)]
        reason += r" A failure at level $u$ is followed by the pause $\delta_u(\kappa)$."
    if system.has_groups:
        reason += " These are as if data were spread without limit; the groups come in below."
    reason += f" The rebuild restores data at the rate $b_u$. In the {_words(system.chain.name)} chain,"
    domain = tuple(system.domain.conditions)
    return Step(
        reason, *rows[0], beside=(*rows[1:], (RATE(u), system.rate)), heading="The chain", domain=domain
    )


def _code(system: System) -> list[Step]:
    if system.chain.code is None:
        return []
    reason = (
        r"Of the patterns of $\tilde{r}$ losses, the share $\mathit{fatal}$ loses data, and then $\mathit{lost}$ "
        r"data symbols on average. Some codeword has such a pattern with the probability $\chi$, which is 1 unless "
        "all have the same pattern:"
    )
    return [
        Step(reason, FATAL, system.fatal, beside=((LOST, system.lost), (LOSS_CHANCE, system.loss_chance)))
    ]


def _moments(system: System) -> Step:
    reason = (
        "The time $X$ to read one device is drawn once for each rebuild, and stretches all its levels by the factor "
        "$S = X/E(X)$, where $E$ is the mean. Its moments are $M_j = E(S^j)$. "
    )
    if system.law.name == "any":
        return Step(reason + "They may be any, with", M(1), system.law.moment(1))
    return Step(reason + f"For the {system.law.name} law,", M(j), system.law.moment(j))


def rule_step(system: System, delay: sp.Expr, kinds: int, has_errors: bool) -> Step:
    first = "1" if system.threshold == 0 else "d + 1"
    frequency, share = (r"\nu_u(\kappa)", r"V_u(\kappa)") if kinds else (r"\tilde{n}_u \lambda", "V_u")
    reason = (
        rf"A rebuild runs from level ${first}$ until all is restored or data is lost. On the direct path the level "
        "only rises: each failure strikes before the top level is rebuilt. Any other path to a loss needs one more "
        r"failure, so it is of a higher order in the failure rate, and is left out; $\approx$ marks that. The payoff "
        "is what is counted at a loss: 1 for its probability, or the amount lost for its mean. Let $F_u(A)$ be the "
        "expected payoff, given $S$, on entering level $u$ with an amount $A$ to rebuild, which is one symbol of "
        "each most-exposed codeword. When $a$ is left, the next $da$ takes the time $S\\,da/b_u$. Failures come at "
        f"the rate ${frequency}$, and one then starts level $u + 1$ with ${share} a$."
    )
    if delay != 0:
        reason += " One that comes in the pause finds all of $A$."
    carried = over_kinds(rule(label("F", u + 1, A), u, delay, kind if kinds else None), kinds)
    if has_errors:
        carried += label("G", u, A)
        reason += (
            " Unreadable symbols add the payoff $G_u(A)$ at level $u$ itself. The sum is linear, so each payoff is "
            "carried down alone, with the others set to 0."
        )
    return Step(reason + " This gives the rule", label("F", u, A), carried, heading="The direct path")


def at_loss(quantity: str, loss: str, is_mds: bool) -> str:
    """The words that introduce the payoff at the last level."""
    if quantity == "p_dl":
        return "Its payoff counts a loss once:"
    lost = "All the most-exposed codewords are lost" if is_mds else "The fatal share of the codewords is lost"
    if quantity == "e_y":
        return f"{lost}, and the amount $J s$ makes an entity:"
    if loss == "codeword":
        return f"{lost}, each counted with all its $l$ data symbols:"
    return lost + (r", each with $\tilde{r}$ symbols, of which the share $l/m$ is data:" if is_mds else ":")


def unreadable_steps(quantity: str, loss: str, is_mds: bool, payoff: sp.Expr) -> list[Step]:
    fails = r"A most-exposed codeword has $m - u$ symbols left, and is lost if $\tilde{r} - u$ or more are unreadable."
    if not is_mds:
        fails += " With just so many only the fatal share is lost; more are all counted as a loss."
    restored = [named.args for named in payoff.atoms(Named) if named.args[0] == label("q", u)]
    steps = [Step(f"{fails} It can be restored with the probability $q_u$:", *row) for row in restored]
    trials = r"and bursts of errors leave $f_{\mathrm{cor}}$ times as many independent trials"
    reason = {
        "p_dl": f"The amount $A$ holds $A/s$ codewords, {trials}. So some codeword is lost with the probability",
        "e_y": f"The amount $A$ holds $A/(J s)$ entities of $J$ codewords, {trials}. So the entities lost are",
        "e_q": "A lost codeword counts with all its $l$ data symbols:"
        if loss == "codeword"
        else f"{fails} With $v$ of them it lacks $u + v$ symbols, of which the share $l/m$ is data:",
    }[quantity]
    return [*steps, Step(reason, label("G", u, A), payoff)]
