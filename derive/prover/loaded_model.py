"""What `derive.load` returned, on its way to the prover's process."""

from typing import Any, NamedTuple


class LoadedModel(NamedTuple):
    flags: dict[str, Any]  # with each file as it was when the model was loaded
