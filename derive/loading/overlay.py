"""Flags as text, and one set of them laid over another: a command line over a file, or changes over a model."""

from collections.abc import Collection
from contextlib import suppress
from dataclasses import dataclass, field, replace

from derive.chain.quantities import QUANTITIES, QUANTITY_OF_FLAG, SCRUBBING
from derive.inputs import units
from derive.inputs.codes import Code, Layout, local_code, read_code
from derive.loading.flags import FLAG_NAMED, symbols_of, with_rival
from derive.loading.model_file import read_model, without_table
from derive.support.errors import InputError, located, read_at

TABLES = ("placement", "rebuild")  # which a flag or a model may give
OF_SCRUBBING = {name for name, quantity in QUANTITIES.items() if quantity.effect == SCRUBBING}


@dataclass
class Options:
    """Flags as text, each with the place that it came from."""

    flags: dict[str, str] = field(default_factory=dict)
    settings: dict[str, str] = field(default_factory=dict)  # --set, by symbol name
    effects: list[str] = field(default_factory=list)
    places: dict[str, str] = field(default_factory=dict)  # by flag name, or "set NAME"
    overriding: set[str] = field(default_factory=set)  # settings that win over a flag beneath them
    stored: set[str] = field(default_factory=set)  # flags that only the layer beneath gives
    ranging: set[str] = field(default_factory=set)  # symbols that a claim's givens range over: no default

    @property
    def layout(self) -> Layout:
        """What a code's name may take its width from."""

        def count(flag: str, name: str) -> int | None:
            with suppress(InputError):  # what is not a count is refused where the flag itself is read
                return units.whole(self.settings.get(name) or self.flags.get(flag, ""))
            return None

        return Layout(count("group", "k"), count("devices", "n"))

    @property
    def local_code(self) -> tuple[int, ...] | None:
        return read_at(self.places.get("code", "--code"), local_code, self.flags.get("code", ""))

    @property
    def code(self) -> Code | None:
        """That of --code, if it names an MDS code."""
        if "code" not in self.flags or self.local_code is not None:
            return None
        with located(self.places.get("code", "--code")):
            return read_code(self.flags["code"], self.layout)

    @property
    def parameters(self) -> set[str]:
        """The names that its model files declare."""
        files = (read_model(self.flags[flag]) for flag in ("model", *TABLES) if flag in self.flags)
        return {symbol.name for file in files for symbol, _ in file.parameters}

    def gives(self, name: str) -> bool:
        """Whether a flag or a setting decides that symbol."""
        return name in self.settings or any(name in symbols_of(flag) for flag in self.flags)

    def model_has(self, table: str) -> bool:
        return "model" in self.flags and bool(getattr(read_model(self.flags["model"]), table))


def overlay(old: Options, new: Options) -> Options:
    """What is new displaces whatever says the same thing.

    An old flag stays beneath a new setting, which is then `overriding`, since the flag may say more than that one
    value: its units, or a code's placement.
    """
    decided = decided_by(new.flags, old)
    if ":" in new.flags.get("rebuild-law", ""):
        decided.add("shape")
    overriding = new.settings.keys() - decided
    both = replace(old, flags=old.flags | new.flags)
    decided.update(*(with_rival(name) for name in new.settings if _rival(name, both)))
    displaced = {name for name in old.settings if _rival(name, both) in {*decided, *new.settings}}
    effects = old.effects
    if "P_s" in new.settings:  # in place of the scrubbing that gave it
        effects = [effect for effect in effects if effect.lower() != SCRUBBING]
        hidden = both.parameters
        old = replace(
            old, flags={x: text for x, text in old.flags.items() if not symbols_of(x) & OF_SCRUBBING}
        )
        decided |= OF_SCRUBBING - hidden
    flags = {flag: text for flag, text in old.flags.items() if not symbols_of(flag) & decided}
    if "inner" in old.flags:  # a whole system is not displaced by a rate, which is then given twice
        flags["inner"] = old.flags["inner"]
    for table in TABLES:
        if table in flags and new.model_has(table):
            del flags[table]
        elif table in new.flags and "model" in flags.keys() - new.flags.keys():
            rest = without_table(flags.pop("model"), table)
            flags |= {"model": rest} if rest else {}
    return Options(
        flags | new.flags,
        {name: text for name, text in old.settings.items() if name not in decided | displaced} | new.settings,
        effects + new.effects,
        old.places | new.places,
        overriding,
        flags.keys() - new.flags.keys(),
    )


def _rival(name: str, options: Options) -> str | None:
    """The symbol that says the same thing as this one, unless a model's parameter has taken the name."""
    quantity = QUANTITIES.get(name)
    if quantity is None or quantity.rival is None:
        return None
    return quantity.rival if quantity.is_reserved or name not in options.parameters else None


def decided_by(flags: Collection[str], old: Options) -> set[str]:
    """The symbols whose values in `old` go when these flags are given anew, or dropped."""
    counts = {"z", "g"} if "code" in flags and old.flags.get("code", "").lower().startswith("lrc") else set()
    return counts.union(*map(symbols_of, flags))


def without_flags_for(options: Options, names: Collection[str], but: Collection[str] = ()) -> Options:
    """Less the flags that give one of these symbols, `but` for some. What else those flags say is kept."""
    flags, settings = dict(options.flags), dict[str, str]()
    for flag in [flag for flag in options.flags if flag not in but]:
        if not _symbols_given(flag, options).isdisjoint(names):
            flags.pop(flag, None)
            more_flags, more_settings = _spelled_out(flag, options)
            flags = {x: text for x, text in (flags | more_flags).items() if text}
            if "N_g" in names:  # which Ceph's pg_num would give
                flags.pop("pgs", None)
            settings |= {name: text for name, text in more_settings.items() if name not in names}
    return replace(options, flags=flags, settings=settings | options.settings, overriding=set())


def _symbols_given(flag: str, options: Options) -> set[str]:
    if flag == "code" and (counts := options.local_code) is not None:
        return set("lzg") if counts else set()
    return {"shape"} if flag == "rebuild-law" else symbols_of(flag)


def _spelled_out(flag: str, options: Options) -> tuple[dict[str, str], dict[str, str]]:
    """All that a flag says, as other flags and as settings. An empty text drops a flag that it has used up."""
    text = options.flags[flag]
    if flag == "rebuild-law":
        return {flag: text.partition(":")[0]}, {}
    if flag == "code" and (code := options.code):
        return _implied_by(code, options), {"l": str(code.data), "m": str(code.data + code.parities)}
    if flag == "code":
        return {flag: "lrc"}, dict(zip("lzg", map(str, options.local_code or ()), strict=True))
    if flag in ("afr-by-age", "inner"):
        raise InputError(f"--{flag} gives the failure rate, so nothing else can; drop one of the two")
    record = FLAG_NAMED[flag]
    if not (record.also_sets and record.gives):
        return {}, {}
    value = record.gives.replace("x", f"({read_at(f'--{flag}', record.read, text)})")
    return {}, {**record.also_sets, QUANTITY_OF_FLAG[flag].name: value}


def _implied_by(code: Code, options: Options) -> dict[str, str]:
    """The flags that stand for what a code's name implies, where the user has not said otherwise."""
    group = str(code.group) if code.group and "k" not in options.settings else None
    implied = {
        "placement": code.placement if code.keeps_its_placement(options.layout.group is not None) else None,
        "rebuild": code.rebuild,
    }
    found = {
        x: name for x, name in implied.items() if name and x not in options.flags and not options.model_has(x)
    }
    if "placement" in found and (group or code.takes_group):
        found["group"] = group or ""
    if code.pg_num is not None and not options.gives("N_g"):
        found["pgs"] = str(code.pg_num)
    return found
