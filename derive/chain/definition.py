"""A chain of exposure levels: a placement, a rebuild, a code and failures, as expressions in the level u."""

from dataclasses import dataclass, field, replace
from functools import cached_property

import sympy as sp

from derive.chain.symbols import l, lam, m
from derive.exact.measures import Unit
from derive.on_numbers.design import Table
from derive.symbolic.arithmetic import replaced


@dataclass(frozen=True)
class Requirement:
    """A condition on the symbols, with the words and the place to report it by."""

    condition: sp.Basic
    text: str
    where: str
    is_obligation: bool = False  # without it, an expression has no value


@dataclass(frozen=True)
class Part:
    """What the tables of a model file have in common."""

    name: str
    description: str
    where: str
    builtin: bool
    requires: tuple[Requirement, ...]
    parameters: tuple[tuple[sp.Symbol, str], ...]
    obligations: tuple[Requirement, ...]  # what its expressions need, at every level, to have a value
    typed: Table  # for the rule on numbers
    units: tuple[tuple[str, Unit], ...] = field(
        default=(), kw_only=True
    )  # of the parameters that declare one


@dataclass(frozen=True)
class Failure(Part):
    """A kind of failure beside the devices' own, such as that of a host."""

    at_risk: sp.Expr  # units whose failure raises the level
    rate: sp.Expr  # of one unit
    share: sp.Expr  # of the most-exposed codewords, on one unit
    first: tuple[sp.Expr, sp.Expr, sp.Expr]  # those three at u = 0
    delay: sp.Expr | None = None  # the pause after one, where its table gives that


@dataclass(frozen=True)
class Code(Part):
    """A code that need not be MDS."""

    tolerates: sp.Expr  # any so many losses
    fatal: sp.Expr  # the share of the patterns of one more loss that lose data
    lost: sp.Expr  # the data symbols lost in one of those, on average
    reads: sp.Expr  # to mend one symbol at level u
    length: sp.Expr | None  # m, where the code's parameters give it


@dataclass(frozen=True)
class Placement(Part):
    group: sp.Expr  # devices that fail and rebuild together
    at_risk: sp.Expr  # devices whose failure raises the level
    share: sp.Expr  # of the most-exposed codewords, on one of those devices
    usual_rebuild: str | None
    when_group_is_m: str | None  # the placement that this one becomes when a group is one codeword wide
    failure_rate: sp.Expr = lam  # of a device at level u
    first_failure_rate: sp.Expr = lam  # the same at u = 0
    failures: tuple[Failure, ...] = ()  # those of its file
    lasting_obligations: tuple[Requirement, ...] = ()  # those that hold also once it has become another
    narrow_chain: "Chain | None" = field(default=None, compare=False)  # of `when_group_is_m`
    typed_failure_rate: Table = field(kw_only=True)  # the table that has it, which outlasts that change too


# What a rebuild's expressions call the placement's, until the two are joined in a Chain.
PLACEMENT_NAMES = {  # with fixed indices, so that a chain means the same in another process
    name: sp.Dummy(name, dummy_index=index, positive=True)
    for index, name in enumerate(("group", "at_risk", "share"))
}
READS = sp.Dummy("reads", dummy_index=len(PLACEMENT_NAMES), positive=True)  # and the code's


@dataclass(frozen=True)
class Rebuild(Part):
    rate: sp.Expr
    traffic: sp.Expr | None  # symbols read to rebuild one


@dataclass(frozen=True)
class Chain:
    placement: Placement
    rebuild: Rebuild
    rebuild_is_usual: bool = field(default=False, compare=False)
    code: Code | None = None  # None for an MDS code
    added_failures: tuple[Failure, ...] = ()  # from a file without a placement

    def on_the_placement_of(self, other: "Chain") -> "Chain":
        """A rebuild that was only the usual one gives way to the other chain's."""
        rebuild = other.rebuild if self.rebuild_is_usual else self.rebuild
        return replace(self, placement=other.placement, rebuild=rebuild)

    def _joined(self, expr: sp.Basic) -> sp.Basic:
        own = {x: getattr(self.placement, name) for name, x in PLACEMENT_NAMES.items()}
        return replaced(expr, own | {READS: self.code.reads if self.code else l})

    @property
    def failures(self) -> tuple[Failure, ...]:
        return self.placement.failures + self.added_failures

    @property
    def parts(self) -> tuple[Part, ...]:
        return (self.placement, self.rebuild, *filter(None, [self.code]), *self.failures)

    @property
    def name(self) -> str:
        names = (
            self.placement.name,
            not self.rebuild_is_usual and self.rebuild.name,
            self.code and self.code.name,
        )
        return "-".join(dict.fromkeys(name for name in names if isinstance(name, str)))

    @property
    def is_builtin(self) -> bool:
        """If so, what must hold at each level follows from `requires`."""
        return all(part.builtin for part in self.parts)

    @property
    def tolerates(self) -> sp.Expr:
        return self.code.tolerates if self.code else m - l

    @property
    def group(self) -> sp.Expr:
        return self.placement.group

    @property
    def at_risk(self) -> sp.Expr:
        return self.placement.at_risk

    @property
    def share(self) -> sp.Expr:
        return self.placement.share

    @cached_property
    def rate(self) -> sp.Expr:
        """As the file gives it, in B_max. `System.rate` has the cap applied or removed."""
        return self._joined(self.rebuild.rate)

    @property
    def traffic(self) -> sp.Expr | None:
        return None if self.rebuild.traffic is None else self._joined(self.rebuild.traffic)

    @property
    def requires(self) -> tuple[Requirement, ...]:
        listed = (x for part in self.parts for x in part.requires)
        return tuple(Requirement(self._joined(x.condition), x.text, x.where) for x in listed)

    @property
    def obligations(self) -> tuple[Requirement, ...]:
        """Those of a built-in file follow from its requirements."""
        own = (x for part in self.parts if not part.builtin for x in part.obligations)
        return tuple(Requirement(self._joined(x.condition), x.text, x.where) for x in own)

    @property
    def parameters(self) -> dict[sp.Symbol, str]:
        return dict(x for part in self.parts for x in part.parameters)

    @property
    def symbols(self) -> set[sp.Symbol]:
        parts = [self.group, self.at_risk, self.share, self.rate, self.placement.failure_rate]
        parts.append(self.placement.first_failure_rate)
        parts += [x for kind in self.failures for x in (kind.at_risk, kind.rate, kind.share, *kind.first)]
        parts += [kind.delay for kind in self.failures if kind.delay is not None]
        if code := self.code:
            parts += [code.tolerates, code.fatal, code.lost, code.reads, code.length or m]
        parts += [x.condition for x in (*self.requires, *self.obligations)]
        return set().union(*(part.free_symbols for part in parts))
