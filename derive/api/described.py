"""What a Model is made of: its flags, and the system that they describe."""

from collections.abc import Mapping
from typing import Any

from derive.loading.description import describe
from derive.support.guest import guest


@guest
class Described:
    def __init__(self, flags: Mapping[str, Any]) -> None:
        """`flags` are as `describe` takes them."""
        self._flags = {name.replace("_", "-"): value for name, value in flags.items() if value is not None}
        self._system = describe(self._flags)
