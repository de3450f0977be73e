"""What a Model is made of: its flags, and the system or the layout that they describe."""

import os
from collections.abc import Mapping
from typing import TYPE_CHECKING, Any, TypeVar

from derive.chain.system import System
from derive.derivation.nesting import describe
from derive.loading.chain_choice import why_a_layout
from derive.loading.replacement import replaced, settled
from derive.loading.system_file import gather
from derive.support.errors import InputError
from derive.support.guest import guest
from derive.support.pickling import RebuiltInTurn

if TYPE_CHECKING:  # a chain is spared loading NumPy
    from derive.layouts.layout import Layout

_Self = TypeVar("_Self", bound="Described")
_SOURCES = ("layout", "disks")  # flags that name a file, and for which a program may give a list


@guest
class Described(RebuiltInTurn):
    def __init__(self, flags: Mapping[str, Any]) -> None:
        """`flags` are as `describe` takes them. They are kept as the command line would give them."""
        self._flags = settled(_as_texts(flags))
        self._layout: Layout | None = None
        self._chain: System | None = None
        if not why_a_layout(options := gather(self._flags)):
            self._chain = describe(self._flags)
            return
        from derive.layouts.layout import describe_layout
        from derive.layouts.listed import as_read

        for flag in (flag for flag in _SOURCES if flag in options.flags):
            self._flags[flag] = options.flags[flag] = as_read(flag, options.flags[flag])
        self._layout = describe_layout(options)

    @property
    def _system(self) -> System:
        if self._chain is None:
            raise InputError(f"{why_a_layout(gather(self._flags))}, which only eval, formula and kernel take")
        return self._chain

    def replace(self: _Self, **flags: Any) -> _Self:
        """A copy with some flags changed. They are those of `load`, and None drops one.

        A flag displaces whatever said the same thing: `mttf` displaces `afr`, `devices` a value set for n, and
        `placement` the model's own. `set` adds to the values already set, and so does the name of a
        symbol or of the model's own parameter, as in `replace(w="10Gb/s")`.

        >>> import derive
        >>> site = derive.load("symmetric", code="8+3", afr="1%")
        >>> site.replace(placement="clustered", code=None, mttf="1e6h", effects="lazy")
        <Model clustered +lazy>
        """
        return type(self)(replaced(self._flags, _as_texts(flags))) if flags else self


def _as_texts(flags: Mapping[str, Any]) -> dict[str, Any]:
    """With a layout's lists read, and the paths that a system file gives for it taken from that file's folder."""
    found = dict(flags)
    if (system := found.get("system")) is not None:
        stored = gather({"system": system}).flags
        for flag in (flag for flag in _SOURCES if flag in stored and found.get(flag) is None):
            found[flag] = os.path.join(os.path.dirname(system), stored[flag])
    if isinstance(pools := found.get("pool"), list | tuple):
        found["pool"] = ",".join(map(str, pools))
    for flag in _SOURCES:
        if not isinstance(found.get(flag), str | os.PathLike | None):
            from derive.layouts.listed import as_read

            found[flag] = as_read(flag, found[flag])
    return found
