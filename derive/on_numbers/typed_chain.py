"""A chain in numbers, from the text of its model and the values of its symbols."""

import ast
from collections.abc import Callable, Hashable, Mapping
from functools import cached_property, lru_cache

from flint import arb, ctx, fmpq

from derive.exact import balls
from derive.exact.balls import ONE, ZERO, Number, Undefined, is_zero, kept, whole
from derive.exact.calculator import Calculator, Indices, quotient
from derive.exact.syntax import syntax_tree
from derive.on_numbers.design import Design, Table
from derive.on_numbers.rule import Kind, hit

# A number, a text in other symbols, or what computes the number from the chain's other values.
Value = Number | str | Callable[["TypedChain"], Number]

_SHORTHANDS = {"p": "m - l", "mu": "b/c", "rho": "lam*c/b", "lambda": "lam"}
_VAST = 2**14  # bits of a bandwidth that stands for no cap

_tree = lru_cache(maxsize=1024)(syntax_tree)


@lru_cache(maxsize=256)
def _trees(table: Table) -> dict[str, ast.expr]:
    return {key: syntax_tree(text, with_units=False) for key, text in table.texts}


class TypedChain(Calculator):
    """A design at values, which are given by name. An effect that is off has its neutral value.

    `parameters` are the values of the names that the model declares. Use it inside one `balls.precision`.
    """

    def __init__(
        self, design: Design, values: Mapping[str, Value], parameters: Mapping[str, Value] | None = None
    ) -> None:
        self.design, self._values, self._parameters = design, values, parameters or {}
        self._known: dict[object, Number] = {}
        self._rows: dict[tuple[int, int], _Row] = {}
        self._kinds: dict[int, list[Kind]] = {}
        self.is_capped = "phi" in values or "B_max" in values
        self.top = whole(self.of_code("tolerates"))
        self.threshold = whole(self["d"])
        self.delay = self["delta"]
        self.groups = self["N_g"] if "N_g" in values else None  # the placement groups on a device
        self.pauses = self._own_pauses()

    def _own_pauses(self) -> list[Number] | None:
        """The pause after each of `every_kind`, unless they are all `delay`."""
        if "delta_D" not in self._values and not any(
            "delay" in _trees(table) for table in self.design.failures
        ):
            return None
        pauses = [self.delay, *map(self._pause, self._happening)]
        return None if all(pause is self.delay or is_zero(pause - self.delay) for pause in pauses) else pauses

    def _pause(self, table: Table) -> Number:
        if "delay" in _trees(table):
            return self.row(table, 1)["delay"]
        return self["delta_D"] if "lam_D" in table.names_in("rate") else self.delay

    @property
    def depends_on_path(self) -> bool:
        """If so, `kinds`, `rate` and `delay` are not all of a level, and `paths.py` has the rest."""
        return self.groups is not None or self.pauses is not None

    def with_values(self, **values: Value) -> "TypedChain":
        return TypedChain(self.design, {**self._values, **values}, self._parameters)

    def __getitem__(self, name: str) -> Number:
        """The value of a standard symbol."""
        if name not in self._known:
            given = self._values.get(name)
            self._known[name] = self._implied(name) if given is None else self._computed(given)
        return self._known[name]

    def parameter(self, name: str) -> Number:
        if name not in self._parameters:
            raise Undefined(f"no value for {name}")
        if (name,) not in self._known:
            self._known[name,] = self._computed(self._parameters[name])
        return self._known[name,]

    def _computed(self, value: Value) -> Number:
        if isinstance(value, str):
            return self.value(_tree(value), {})
        return value(self) if callable(value) else value

    def _implied(self, name: str) -> Number:
        if name in _SHORTHANDS:
            return self._computed(_SHORTHANDS[name])
        if name == "delta_D":
            return self["delta"]
        if name == "B_max" and "phi" in self._values:
            return kept(self["phi"] * self.group * self["b"])
        if name == "phi" and "B_max" in self._values:
            return balls.least(quotient(self["B_max"], self.group * self["b"]), ONE)
        raise Undefined(f"no value for {name}")

    def name(self, node: ast.Name, indices: Indices) -> Number:
        """A name within the value of another."""
        return self.parameter(node.id) if node.id in self._parameters else self[node.id]

    def call(self, node: ast.Call, indices: Indices) -> Number:
        """scrubbed(P): the chance of a read error P, or of a latent error at an age that is uniform up to T_s."""
        read_error = self.value(node.args[0], indices)
        latent = hit(self["lam_s"] * self["T_s"] * self["s"] / self["c"], 1)
        return kept(read_error + (1 - read_error) * latent)

    def row(self, table: Table, level: int) -> "_Row":
        if (key := (id(table), level)) not in self._rows:
            self._rows[key] = _Row(self, table, level)
        return self._rows[key]

    def of_code(self, key: str) -> Number:
        return self.row(self.design.code, 1)[key]

    @cached_property
    def group(self) -> Number:
        return self.row(self.design.placement, 1)["group"]

    @cached_property
    def capacity(self) -> Number:
        return self["c"]

    def kinds(self, level: int) -> list[Kind]:
        """The devices first, and then those other kinds that can happen at that level."""
        if level not in self._kinds:
            self._kinds[level] = [self._devices(level), *self._other_kinds(level)]
        return self._kinds[level]

    def _devices(self, level: int) -> Kind:
        design = self.design
        has_own_rate = "failure_rate" in _trees(design.devices)
        rate = self.row(design.devices, level)["failure_rate"] if has_own_rate else self["lam"]
        if level == 0:
            return Kind(kept(self.group * rate), ONE)
        placement = self.row(design.placement, level)
        return Kind(kept(placement["at_risk"] * rate), placement["share"])

    def _other_kinds(self, level: int) -> list[Kind]:
        return [
            self._other_kind(table, level) for table in self.design.failures if self._happens(table, level)
        ]

    def _happens(self, table: Table, level: int) -> bool:
        row = self.row(table, level)
        return not (row["rate"] == 0 or row["at_risk"] == 0)

    def _other_kind(self, table: Table, level: int) -> Kind:
        row = self.row(table, level)
        # At first, each unit holds its share of all the group's codewords.
        scale = self.group / self["m"] if level == 0 else ONE
        return Kind(kept(row["at_risk"] * row["rate"]), kept(row["share"] * scale))

    def every_kind(self, level: int) -> list[Kind]:
        """Those that can happen at any level, so that a kind has the same place at each."""
        if len(kinds := self.kinds(level)) > len(self._happening):
            return kinds
        return [kinds[0], *(self._other_kind(table, level) for table in self._happening)]

    @cached_property
    def _happening(self) -> list[Table]:
        levels = range(self.top + 1)
        return [table for table in self.design.failures if any(self._happens(table, u) for u in levels)]

    # A study's chain holds many systems, whose last levels differ. So what depends on `top` is asked for.

    def has_level(self, level: int) -> Number:
        """1 if no data is lost by failures alone at that level, and else 0."""
        return ONE if level <= self.top else ZERO

    def beyond_the_top(self, payoff: Number) -> dict[int, Number]:
        """The payoff, by the level at which failures alone lose data."""
        return {self.top + 1: payoff}

    def likeness(self, amount: Number) -> Hashable:
        """A key that only equal amounts share."""
        return amount if type(amount) is fmpq else object()  # only fractions are known to be equal

    def rate(self, level: int) -> Number:
        if self.is_capped:
            return self.row(self.design.rebuild, level)["rate"]
        return self.uncapped_rate(level)

    def uncapped_rate(self, level: int) -> Number:
        """The limit of the rate as B_max grows, if two vast bandwidths give nearly the same."""
        if ("uncapped", level) not in self._known:
            vast, vaster = (
                _Row(self, self.design.rebuild, level, {"B_max": arb((1, bits)), "phi": ONE})["rate"]
                for bits in (_VAST, 2 * _VAST)
            )
            if not is_zero(vast - vaster):
                if abs(vast - vaster) > abs(vaster) * arb((1, -ctx.prec // 2)):
                    raise Undefined("the rate does not settle as the bandwidth cap grows")
                vaster = vaster + (vast - vaster) * arb(0, 1) + vaster * arb(0, arb((1, -ctx.prec)))
            self._known["uncapped", level] = vaster
        return self._known["uncapped", level]

    def moment(self, order: int) -> Number:
        """E(X^order)/E(X)^order, for the time X that reading one device takes."""
        if order < 2 or self.design.law == "deterministic":
            return ONE
        if ("moment", order) not in self._known:
            self._known["moment", order] = moment(self.design.law, fmpq(order), lambda: self["shape"])
        return self._known["moment", order]


def moment(law: str, order: Number, shape: Callable[[], Number]) -> Number:
    """E(X^order)/E(X)^order under a law that is not deterministic."""
    if law == "exponential":
        return balls.gamma(order + 1)
    if law == "weibull":
        return kept(balls.gamma(1 + order / shape()) / balls.power(balls.gamma(1 + 1 / shape()), order))
    if law == "gamma":
        return balls.product(1 + step / shape() for step in range(whole(order)))
    if law == "lognormal":
        return balls.exp(order * (order - 1) * shape() * shape() / 2)
    raise Undefined("the moments of the rebuild time are unknown; name their law with --rebuild-law")


class _Row(Calculator):
    """The keys of one table, at one level. `fixed` names stand in for the chain's."""

    def __init__(
        self, chain: TypedChain, table: Table, level: int, fixed: Mapping[str, Number] | None = None
    ) -> None:
        self._chain, self._table, self._level, self._trees = chain, table, level, _trees(table)
        self._known: dict[str, Number] = {"u": fmpq(level), **(fixed or {})}

    def __getitem__(self, key: str) -> Number:
        if key not in self._known:
            self._known[key] = self.value(self._trees[key], {})
        return self._known[key]

    def name(self, node: ast.Name, indices: Indices) -> Number:
        chain, name = self._chain, node.id
        if name in self._table.parameters:
            return chain.parameter(name)
        if name in self._known or name in self._trees:
            return self[name]
        if name in ("group", "at_risk", "share"):
            return chain.row(chain.design.placement, self._level)[name]
        if name == "reads":
            return chain.row(chain.design.code, self._level)[name]
        return chain[name]
