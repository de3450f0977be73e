"""Where a system's formulas hold. Loading, numbers, kernels, studies and the prover all take it from here."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import sympy as sp

from derive.chain.definition import Requirement
from derive.chain.in_force import InForce, Kind
from derive.chain.quantities import CAP, LATENT_ERRORS, LAZY, PLACEMENT_GROUPS
from derive.chain.symbols import QUANTITY_OF, N_g, d, l, lam, m, n
from derive.chain.uncapped import uncapped_condition
from derive.support.errors import located
from derive.symbolic.arithmetic import build, compared, wholeness


@dataclass(frozen=True, eq=False)
class Domain:
    """The conditions on a system's symbols, beyond their being whole or positive. None has the values put in.

    Iterating over it gives them all. One that holds u must hold at every level u = 1, ..., `tolerates`.
    """

    system: InForce
    needs_of_values: tuple[Requirement, ...] = ()  # of those that were typed as expressions
    also_without_cap: bool = False  # as theta compares the system with itself without the cap
    of_the_inner: tuple[Requirement, ...] = ()  # the system that each device is

    def __iter__(self) -> Iterator[Requirement]:
        return iter((*self.obligations, *self.requirements, *self.at_levels))

    @cached_property
    def requirements(self) -> tuple[Requirement, ...]:
        """The conditions that are free of the level."""
        system = self.system
        found = [*self._of_the_effects(), *self.of_the_inner]
        found += [replace(stated, condition=self._in_force(stated)) for stated in system.chain.requires]
        placement, group = system.chain.placement, system.group
        if not placement.builtin:  # the built-in files say as much themselves
            found.append(
                Requirement(compared(m, "<=", group), f"m <= group, which is {group}", placement.where)
            )
            found.append(
                Requirement(compared(group, "<=", n), f"group <= n, the group being {group}", placement.where)
            )
        found += self._of_the_code()
        found += self._of_the_added_kinds()
        found += map(_decided_at_the_start, self._of_failures(system.kinds_at_the_start))
        return tuple(requirement for requirement in found if requirement.condition is not sp.true)

    @property
    def conditions(self) -> list[sp.Basic]:
        """The `requirements` without their words, each once."""
        return list(dict.fromkeys(requirement.condition for requirement in self.requirements))

    @cached_property
    def at_levels(self) -> tuple[Requirement, ...]:
        """What the chain's quantities must satisfy at each level. A built-in chain's follow from `requirements`."""
        system = self.system
        if system.chain.is_builtin:
            return ()
        placement, rebuild, code = system.chain.placement.where, system.chain.rebuild.where, system.chain.code
        found = self._of_failures(system.kinds)
        if code and not code.builtin:
            found.append(_bound(system.with_effects(code.reads), sp.Gt, 0, "positive reads", code.where))
        found.append(_bound(system.at_risk, sp.Gt, 0, "a positive at_risk", placement))
        found += _of_a_share(system.share, placement)
        found.append(_bound(system.rate, sp.Gt, 0, "a positive rate", rebuild))
        if CAP not in system.effects:
            factors = system.uncapped.positive
            found += [_bound(factor, sp.Gt, 0, "a positive factor of B_max", rebuild) for factor in factors]
        return (
            (*found, *_for_theta(self._without_cap.at_levels, found))
            if self.also_without_cap
            else tuple(found)
        )

    @cached_property
    def obligations(self) -> tuple[Requirement, ...]:
        """What the user's own divisors, roots and logarithms need, even where they cancel."""
        found = []
        for needed in (*self.system.chain.obligations, *self.needs_of_values):
            condition = self._in_force(needed)
            is_plain = isinstance(condition, sp.Ne) and self.system.signs.refutes(
                build(sp.Le, *condition.args)
            )
            if condition is not sp.true and not is_plain:
                found.append(replace(needed, condition=condition, is_obligation=True))
        if self.also_without_cap:
            found += _for_theta(self._without_cap.obligations, found)
        return tuple(found)

    @cached_property
    def _without_cap(self) -> "Domain":
        return Domain(replace(self.system, effects=self.system.effects - {CAP}), self.needs_of_values)

    def _in_force(self, requirement: Requirement) -> sp.Basic:
        condition = self.system.with_effects(requirement.condition)
        with located(requirement.where):
            if CAP not in self.system.effects:
                return uncapped_condition(condition, self.system.signs)
            return self.system.with_cap(condition)

    def _of_the_effects(self) -> Iterator[Requirement]:
        system = self.system
        yield Requirement(l < m, "l < m (at least one parity)", "the code")
        if LAZY in system.effects:
            top = system.tolerates if system.chain.code else "m - l"
            yield Requirement(
                compared(d, "<", system.tolerates), f"d < {top}", "the lazy threshold d (--lazy)"
            )
        if PLACEMENT_GROUPS in system.effects:
            text = "N_g >= 1, a group on every device (count only the devices that hold one)"
            yield Requirement(N_g >= 1, text, f"the effect {PLACEMENT_GROUPS} (--pgs, pg_num)")
        for symbol, quantity in QUANTITY_OF.items():
            is_in_force = quantity.effect in system.effects and (
                quantity.effect != CAP or symbol == system.cap
            )
            if is_in_force and quantity.most is not None:
                lowest = "0 <= " if quantity.may_be_zero else ""
                where = f"the effect {quantity.effect} (--{quantity.flags[0].name})"
                yield Requirement(symbol <= quantity.most, f"{lowest}{symbol} <= {quantity.most}", where)

    def _of_the_code(self) -> list[Requirement]:
        system = self.system
        if (code := system.chain.code) is None:
            return []
        top = system.tolerates
        found = [(compared(top, "<=", m - l), "tolerates <= m - l")]
        if code.length is not None:
            found.append((compared(m, "==", code.length), f"m = {code.length}"))
        if LATENT_ERRORS in system.effects:
            found.append(
                (compared(top, "<", m - 1), "tolerates < m - 1 with latent errors (else the code is MDS)")
            )
        if not code.builtin:
            found += [
                (compared(top, ">=", 1) & wholeness(top), "tolerates to be a whole number from 1"),
                (_within(system.fatal, 1), "fatal in (0, 1]"),
                (
                    _within(system.lost, l) & _within(system.lost, top + 1),
                    "lost in (0, min(l, tolerates + 1)]",
                ),
            ]
        return [Requirement(condition, text, code.where) for condition, text in found]

    def _of_the_added_kinds(self) -> Iterator[Requirement]:
        """What a user's kinds of failure need for their pauses, and for placement groups."""
        system = self.system
        added = zip(system.added_kinds, system.first_failures[1:], system.pauses[1:], strict=True)
        for (failure, _), first, pause in added:
            if failure.delay is not None:
                yield Requirement(compared(pause, ">=", 0), "a delay of 0 or more", failure.where)
            if system.has_groups and not failure.builtin:
                text = f"that one failure hits at least one placement group, of which it hits {first.share * N_g}"
                yield Requirement(compared(first.share * N_g, ">=", 1), text, failure.where)

    def _of_failures(self, kinds: Sequence[Kind]) -> list[Requirement]:
        """What a user's kinds of failure need, at every level and at u = 0."""
        devices, *added = kinds
        found = []
        if devices.rate != lam:
            where = self.system.chain.placement.where
            found.append(_bound(devices.rate, sp.Gt, 0, "a positive failure_rate", where))
        for (failure, _), kind in zip(self.system.added_kinds, added, strict=True):
            if not failure.builtin:
                found.append(_bound(kind.at_risk, sp.Ge, 0, "an at_risk of 0 or more", failure.where))
                found.append(_bound(kind.rate, sp.Ge, 0, "a rate of 0 or more", failure.where))
                found += _of_a_share(kind.share, failure.where)
        return found


def _bound(quantity: sp.Expr, relation: type[sp.Rel], bound: int, text: str, where: str) -> Requirement:
    """The quantity stays whole on the left, so that a refusal can give its value."""
    return Requirement(relation(quantity, bound, evaluate=False), text, where)


def _of_a_share(share: sp.Expr, where: str) -> list[Requirement]:
    return [
        _bound(share, relation, bound, "a share in (0, 1]", where)
        for relation, bound in ((sp.Gt, 0), (sp.Le, 1))
    ]


def _within(quantity: sp.Expr, most: sp.Expr | int) -> sp.Basic:
    return compared(quantity, ">", 0) & compared(quantity, "<=", most)


def _for_theta(uncapped: Iterable[Requirement], known: list[Requirement]) -> list[Requirement]:
    more = (requirement for requirement in uncapped if requirement not in known)
    return [
        replace(requirement, text=f"{requirement.text} without the cap too, for theta")
        for requirement in more
    ]


def _decided_at_the_start(requirement: Requirement) -> Requirement:
    with located(f"{requirement.where} at u = 0"):
        return replace(requirement, condition=build(requirement.condition.func, *requirement.condition.args))
