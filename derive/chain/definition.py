"""A chain of exposure levels: a placement and a rebuild process, as expressions in the level u."""

from dataclasses import dataclass, field

import sympy as sp


@dataclass(frozen=True)
class Requirement:
    """A condition on the symbols, with the words and the place to report it by."""

    condition: sp.Basic
    text: str
    where: str


@dataclass(frozen=True)
class Part:
    """What the two tables of a model file have in common."""

    name: str
    description: str
    where: str
    builtin: bool
    requires: tuple[Requirement, ...]
    parameters: tuple[tuple[sp.Symbol, str], ...]
    obligations: tuple[Requirement, ...]  # what its expressions need, at every level, to have a value


@dataclass(frozen=True)
class Placement(Part):
    group: sp.Expr  # devices that fail and rebuild together
    at_risk: sp.Expr  # devices whose failure raises the level
    share: sp.Expr  # of the most-exposed codewords, on one of those devices
    usual_rebuild: str | None
    when_group_is_m: str | None  # the placement that this one becomes when a group is one codeword wide


# What a rebuild's expressions call the placement's, until the two are joined in a Chain.
PLACEMENT_NAMES = {  # with fixed indices, so that a chain means the same in another process
    name: sp.Dummy(name, dummy_index=index, positive=True)
    for index, name in enumerate(("group", "at_risk", "share"))
}


@dataclass(frozen=True)
class Rebuild(Part):
    rate: sp.Expr
    traffic: sp.Expr | None  # symbols read to rebuild one


@dataclass(frozen=True)
class Chain:
    placement: Placement
    rebuild: Rebuild
    rebuild_is_usual: bool = field(default=False, compare=False)

    def _joined(self, expr: sp.Basic) -> sp.Basic:
        return expr.xreplace({x: getattr(self.placement, name) for name, x in PLACEMENT_NAMES.items()})

    @property
    def name(self) -> str:
        if self.rebuild_is_usual or self.rebuild.name == self.placement.name:
            return self.placement.name
        return f"{self.placement.name}-{self.rebuild.name}"

    @property
    def is_builtin(self) -> bool:
        """If so, what must hold at each level follows from `requires`."""
        return self.placement.builtin and self.rebuild.builtin

    @property
    def group(self) -> sp.Expr:
        return self.placement.group

    @property
    def at_risk(self) -> sp.Expr:
        return self.placement.at_risk

    @property
    def share(self) -> sp.Expr:
        return self.placement.share

    @property
    def rate(self) -> sp.Expr:
        """As the file gives it, in B_max. `System.rate` has the cap applied or removed."""
        return self._joined(self.rebuild.rate)

    @property
    def traffic(self) -> sp.Expr | None:
        return None if self.rebuild.traffic is None else self._joined(self.rebuild.traffic)

    @property
    def requires(self) -> tuple[Requirement, ...]:
        both = self.placement.requires + self.rebuild.requires
        return tuple(Requirement(self._joined(x.condition), x.text, x.where) for x in both)

    @property
    def obligations(self) -> tuple[Requirement, ...]:
        """Those of a built-in file follow from its requirements."""
        own = (x for part in (self.placement, self.rebuild) if not part.builtin for x in part.obligations)
        return tuple(Requirement(self._joined(x.condition), x.text, x.where) for x in own)

    @property
    def parameters(self) -> dict[sp.Symbol, str]:
        return dict(self.placement.parameters + self.rebuild.parameters)

    @property
    def symbols(self) -> set[sp.Symbol]:
        parts = (self.group, self.at_risk, self.share, self.rate)
        parts += tuple(x.condition for x in (*self.requires, *self.obligations))
        return set().union(*(part.free_symbols for part in parts))
