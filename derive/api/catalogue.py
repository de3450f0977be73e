"""The built-in models."""

from collections.abc import Sequence
from typing import Any

from derive.api.report import Block, Report, Table
from derive.loading.model_file import builtin, builtin_names
from derive.printing.document import Code
from derive.support.errors import unknown
from derive.support.files import bundled, read_text
from derive.support.guest import guest


@guest
class Catalogue(Report):
    """The names of the built-in `placements`, `rebuilds` and `codes`. For one model, `source` is its file.

    >>> import derive
    >>> derive.models().rebuilds
    ['distributed', 'msr', 'spare']
    """

    def __init__(self, name: str | None) -> None:
        self._name = None if name is None else str(name).lower()
        if self._name not in (None, *builtin_names()):
            raise unknown("model", str(name), builtin_names())
        names = [self._name] if self._name else builtin_names()
        self.placements = [model for model in names if builtin(model).placement]
        self.rebuilds = [model for model in names if builtin(model).rebuild]
        self.codes = [model for model in names if builtin(model).code]
        self.source = read_text(bundled("models") / f"{self._name}.toml") if self._name else None

    def _rows(self) -> list[tuple[str, str, str]]:
        kinds = (("placement", self.placements), ("rebuild", self.rebuilds), ("code", self.codes))
        return [(kind, model, builtin(model).description) for kind, names in kinds for model in names]

    def _blocks(self) -> Sequence[Block]:
        return [Code(self.source.rstrip()) if self.source else Table(self._rows())]

    def _data(self) -> dict[str, Any]:
        if self.source:
            return {"name": self._name, "source": self.source}
        return {
            "models": [
                {"name": model, "kind": kind, "description": words} for kind, model, words in self._rows()
            ]
        }


@guest
def models(name: str | None = None) -> Catalogue:
    """Lists the built-in models, or shows the file of one, to start your own from.

    >>> import derive
    >>> print(derive.models("spare"))
    description = "Read l surviving devices and write the lost symbols to a spare"
    ...
    """
    return Catalogue(name)
