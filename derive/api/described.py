"""What a Model is made of: its flags, and the system that they describe."""

from collections.abc import Mapping
from typing import Any, TypeVar

from derive.loading.description import describe
from derive.loading.replacement import replaced, settled
from derive.support.guest import guest
from derive.support.pickling import RebuiltInTurn

_Self = TypeVar("_Self", bound="Described")


@guest
class Described(RebuiltInTurn):
    def __init__(self, flags: Mapping[str, Any]) -> None:
        """`flags` are as `describe` takes them. They are kept as the command line would give them."""
        self._flags = settled(flags)
        self._system = describe(self._flags)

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
        return type(self)(replaced(self._flags, flags)) if flags else self
