"""The metrics in numbers: what each payoff is, and the ratios that define the rest."""

from collections.abc import Mapping
from copy import copy
from functools import cached_property

from flint import arb, fmpq

from derive.exact import balls
from derive.exact.balls import ONE, ZERO, Number, kept, total
from derive.exact.calculator import quotient
from derive.on_numbers.paths import Path, Paths, amount, exposed, rate
from derive.on_numbers.rule import frequency, hit, worth
from derive.on_numbers.typed_chain import TypedChain


class Metrics:
    """Each metric of a chain, by name. With the `limit` "small" or "large", latent errors take that form in P_s."""

    def __init__(self, chain: TypedChain, limit: str | None = None) -> None:
        self.chain, self.limit = chain, limit
        self._known: dict[str, Number] = {}
        self._paths = Paths(chain)
        self._hits: dict[int, Number] = {}
        self._hazards: dict[int, Number] = {}
        has_errors = limit is not None or not balls.is_zero(chain["P_s"])
        self.levels_read = range(chain.threshold + 1, chain.top + 1) if has_errors else range(0)

    def __getitem__(self, metric: str) -> Number:
        if metric not in self._known:
            self._known[metric] = kept(self._metric(metric))
        return self._known[metric]

    def _metric(self, metric: str) -> Number:
        at = self.chain
        match metric:
            case "p_df":
                return self.by_failures("p_dl")
            case "p_uf":
                return total(self.by_errors("p_dl", level) for level in self.levels_read)
            case "p_dl":
                return self["p_df"] + self["p_uf"]
            case "e_q" | "e_y":
                return self._worth(1, self.due(metric))
            case "e_h":
                return self._quotient(self["e_q"], self["p_dl"])
            case "e_g":
                return self._quotient(self["e_y"], self["p_dl"])
            case "e_t":
                return self.wait(at.design.cycle)
            case "mttdl":
                return self._quotient(self["e_t"], self["p_dl"])
            case "eafdl":
                return self["e_q"] / (self["e_t"] * at["n"] * at["c"] * at["l"] / at["m"])
            case "eafel":
                return self["e_y"] / (self["e_t"] * at["n"] * at["c"] / (at["m"] * at["J"] * at["s"]))
            case "p_loss":
                return self._hit(self._quotient(at["T_m"], self["mttdl"]), 0)
            case "theta":
                return self._theta()
            case "rebuild_time":
                return self._quotient(at.capacity, rate(at, 1, Path()))
        raise KeyError(metric)

    def _worth(self, exponent: int, due: Mapping[int, Number]) -> Number:
        if self.chain.depends_on_path:
            return self._paths.worth(exponent, due)
        return worth(self.chain, exponent, due)

    def wait(self, cycle: str) -> Number:
        """E(T): a group waits for a failure at each level up to d, and the groups wait side by side."""
        at = self.chain
        first, *later = (
            1 / frequency(at, level) if at.groups is None else self._paths.wait(level)
            for level in range(at.threshold + 1)
        )
        if cycle == "published":  # Iliadis (2023), equation 14
            return kept(at.group / at["n"] * first + total(later))
        return kept(at.group / at["n"] * (first + total(later)))

    def _theta(self) -> Number:
        """The chance of a loss by failures without the cap, over that with it. Pauses are left out."""
        if not self.chain.is_capped:
            return ONE
        capped, free = copy(self.chain), copy(self.chain)
        capped.delay = free.delay = ZERO
        capped.pauses = free.pauses = None
        free.is_capped = False
        return self._quotient(*(type(self)(chain).by_failures("p_dl") for chain in (free, capped)))

    def by_failures(self, mean: str) -> Number:
        """The part of p_dl, e_q or e_y that failures cause alone."""
        if mean == "p_dl" and self.chain.groups is not None:
            return self._any_group_lost()
        return self._worth(int(mean != "p_dl"), self.due_at_loss(mean))

    def _any_group_lost(self) -> Number:
        """A path's weight counts from one group that passes the last level. A loss counts once, however many do."""
        at, of_one_pattern = self.chain, self.at_loss("p_dl")
        fatal = at.of_code("fatal") / of_one_pattern

        def losses(path: Path, _: int) -> Number:
            hit_first = path.first * at.groups
            return self._any(fatal * path.share, hit_first) * exposed(at, path) / (hit_first * path.share)

        due = at.beyond_the_top(of_one_pattern)
        return total(payoff * self._paths.mean(level, losses) for level, payoff in due.items())

    def due(self, mean: str) -> dict[int, Number]:
        """The payoffs of e_q or e_y, by level, for each unit of the amount."""
        found = self.due_at_loss(mean)
        for level in self.levels_read:
            found[level] = found.get(level, ZERO) + self.unreadable(mean, level)
        return found

    def due_at_loss(self, mean: str) -> dict[int, Number]:
        return self.chain.beyond_the_top(self.at_loss(mean))

    def at_loss(self, mean: str) -> Number:
        """The payoff beyond the last level. For e_q and e_y it is that of each unit of the amount."""
        at, fatal = self.chain, self.chain.of_code("fatal")
        if mean == "e_q":
            return fatal * (at["l"] if at.design.loss == "codeword" else at.of_code("lost"))
        if mean == "e_y":
            return fatal / (at["J"] * at["s"])
        return fatal if fatal == 1 else self._where_every_share_is_one(fatal)

    def _where_every_share_is_one(self, value: Number) -> Number:
        """And 1 elsewhere. Only there do all the codewords have one pattern of losses."""
        at = self.chain
        shares = (share for level in range(1, at.top + 1) for _, share in at.kinds(level))
        return ONE if any(balls.sign(1 - share) for share in shares) else value

    def by_errors(self, mean: str, level: int) -> Number:
        """The part of p_dl, e_q or e_y that unreadable symbols cause at one level."""
        at = self.chain
        if mean != "p_dl":
            return self._worth(1, {level: self.unreadable(mean, level)})
        if self.limit == "small":
            return self._worth(1, {level: at["f_cor"] * self._lost_codewords(level) / at["s"]})
        if self._errors_are_certain:
            return self._worth(0, {level: ONE})
        if level not in self._hits:
            self._hits[level] = self._paths.mean(
                level, lambda path, shares: self.chance_of_error(level, amount(at, path), shares)
            )
        return self._hits[level]

    def plateau(self, mean: str, level: int) -> Number:
        """The P_s at which the level's form for small P_s meets its form for large."""
        chain, order = self.chain.with_values(P_s=ONE), self.chain.top + 1 - level
        flat, rising = (Metrics(chain, limit).by_errors(mean, level) for limit in ("large", "small"))
        return balls.power(self._quotient(flat, rising), fmpq(1, order))

    @cached_property
    def _errors_are_certain(self) -> bool:
        return self.limit == "large" or (self.limit is None and self.chain["P_s"] == 1)

    def chance_of_error(self, level: int, amount: Number, shares: int) -> Number:
        """The mean of G_u of p_dl, where A is the amount times the least of so many uniform shares."""
        if self._errors_are_certain:
            return ONE
        return self._hit(self.hazard(level) * amount / self.chain["s"], shares)

    def unreadable(self, mean: str, level: int) -> Number:
        """G_u of e_q or e_y, for each unit of the amount."""
        at = self.chain
        if mean == "e_y":
            return self._lost_entities(level) / (at["J"] * at["s"])
        if at.design.loss == "codeword":
            return at["l"] * self._lost_codewords(level)
        # With more than the fewest errors, the failed and the bad symbols are lost, and l/m of them hold data.
        survivors, fewest = self._counts(level)
        beyond = ZERO
        if self.limit != "small":
            bad = survivors * self._chance * self._at_least(survivors - 1, fewest)
            beyond = level * self._at_least(survivors, fewest + 1) + bad
        return kept(self._lost_to_the_fewest(level) * at.of_code("lost") + beyond * at["l"] / at["m"])

    def _lost_entities(self, level: int) -> Number:
        at = self.chain
        if self.limit == "small":
            return at["f_cor"] * at["J"] * self._lost_codewords(level)
        return ONE if self._errors_are_certain else self._hit(at["J"] * self.hazard(level), 0)

    def hazard(self, level: int) -> Number:
        """-f_cor log(q_u), where q_u is the chance that a most-exposed codeword can be restored."""
        if level not in self._hazards:
            self._hazards[level] = -self.chain["f_cor"] * self._log_restored(level)
        return self._hazards[level]

    def _restored(self, level: int) -> Number:
        """q_u, with its digits where it is small."""
        survivors, fewest = self._counts(level)
        fewer = self._tail(survivors, survivors - fewest + 1, self._complement, self._chance)  # are good
        return kept(fewer + self._lost_to_the_fewest(level) * (1 / self.chain.of_code("fatal") - 1))

    def _lost_codewords(self, level: int) -> Number:
        """1 - q_u. A code may survive the fewest errors that can be fatal; any more are counted as a loss."""
        survivors, fewest = self._counts(level)
        more = ZERO if self.limit == "small" else self._at_least(survivors, fewest + 1)
        return kept(self._lost_to_the_fewest(level) + more)

    def _lost_to_the_fewest(self, level: int) -> Number:
        complement = ONE if self.limit == "small" else self._complement
        return kept(
            self.chain.of_code("fatal") * self._exactly(*self._counts(level), self._chance, complement)
        )

    def _counts(self, level: int) -> tuple[Number, Number]:
        """The symbols that a most-exposed codeword has left, and the fewest errors among them that can lose it."""
        return self.chain["m"] - level, fmpq(self.chain.top + 1 - level)

    @cached_property
    def _chance(self) -> Number:
        return ONE if self.limit == "large" else self.chain["P_s"]

    @cached_property
    def _complement(self) -> Number:
        return kept(1 - self._chance)

    def _at_least(self, symbols: Number, errors: Number) -> Number:
        return self._tail(symbols, errors, self._chance, self._complement)

    # What takes a decision, and the special functions. A study has its own, for arrays.

    def _quotient(self, dividend: Number, divisor: Number) -> Number:
        return quotient(dividend, divisor)

    def _log_restored(self, level: int) -> Number:
        lost = self._lost_codewords(level)
        return kept(arb(-lost).log1p()) if 2 * lost < 1 else balls.log(self._restored(level))

    def _hit(self, mean: Number, shares: int) -> Number:
        return hit(mean, shares)

    def _any(self, chance: Number, trials: Number) -> Number:
        """1 - (1 - chance)^trials, with its digits where it is small."""
        return ONE if chance == 1 else hit(kept(-trials * arb(-chance).log1p()), 0)

    def _exactly(self, trials: Number, count: Number, chance: Number, complement: Number) -> Number:
        """The chance that just so many of the trials succeed."""
        ways = balls.binomial(trials, count)
        return ways * balls.power(chance, count) * balls.power(complement, trials - count)

    def _tail(self, trials: Number, least: Number, chance: Number, complement: Number) -> Number:
        """The chance that at least so many of the trials succeed, for a `least` of 1 or more."""
        if least > trials or chance == 0:
            return ZERO
        if complement == 0:
            return ONE
        return kept(arb(chance).beta_lower(least, trials - least + 1, regularized=True))
