"""The word above a metric that says which design it is of, as sym does in MTTDL^sym."""

from collections.abc import Mapping
from pathlib import Path
from typing import NamedTuple

from derive.prover.reading.setting import Setting
from derive.support.errors import InputError, quoted

_SHORT = {"symmetric": "sym", "clustered": "clus", "declustered": "declus"}
_MODEL = "model"


class Superscripts(NamedTuple):
    """Each table is by the word that a call starts with."""

    usual: Mapping[str, str] = _SHORT
    chosen: Mapping[str, str] = {}  # by the user
    warnings: tuple[str, ...] = ()

    def of(self, design: str) -> str:
        return self.chosen.get(design) or self.usual.get(design, design)


def superscripts(setting: Setting, typed: str | None) -> Superscripts:
    """`typed` is the model's superscript, or pairs DESIGN=TEXT parted by commas. By default it is its file's name."""
    designs = sorted({str(call.placement) for call in setting.wording.calls})
    chosen = {} if typed is None else _pairs(typed)
    unused = (
        f"no call names {'the model' if design == _MODEL else quoted(design)}, so its superscript goes unused"
        for design in chosen
        if design not in designs
    )
    found = Superscripts(_SHORT, chosen, tuple(unused))
    file = str(setting.flagged.options.flags.get("model", ""))
    if file and not file.startswith("{"):  # tables that were given in line have no name
        own = _SHORT.get(Path(file).stem, Path(file).stem)
        if own not in map(found.of, designs):
            found = found._replace(usual=_SHORT | {_MODEL: own})
    elif designs == [_MODEL]:  # it has no name, and needs none
        found = found._replace(usual={_MODEL: ""})
    if len(set(map(found.of, designs))) < len(designs):
        raise InputError("--superscript gives two different designs one name; give each its own")
    return found


def _pairs(typed: str) -> dict[str, str]:
    if "=" not in typed:
        return {_MODEL: typed.strip()}
    pairs = (pair.partition("=") for pair in typed.split(","))
    chosen = {design.strip(): word.strip() for design, _, word in pairs}
    if not all(chosen.values()):
        raise InputError("write --superscript as a word for the model, or as pairs such as model=a,domains=b")
    return chosen
