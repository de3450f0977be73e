"""What `kernel` hands back."""

from collections.abc import Sequence
from pathlib import Path
from typing import Any

from derive.api.report import Block, Report
from derive.kernels.emit import LANGUAGES, renamed, source
from derive.kernels.listing import listing as typeset_listing
from derive.kernels.spec import Spec, correction_name
from derive.printing.document import Code
from derive.support.files import write_atomically
from derive.support.guest import guest

__all__ = ["LANGUAGES", "Kernel"]
_BY_ENDING = {".h": "c", ".c": "c", ".js": "js", ".mjs": "js"}


@guest
class Kernel(Report):
    """A standalone file: its `source` and `language`, and the names of its `functions` and their `arguments`.

    `correction` names the function for the first-order term, if it has one, which takes `correction_arguments`.

    >>> import derive
    >>> derive.load().kernel("e_t").arguments
    ['n', 'lam']
    """

    def __init__(
        self,
        spec: Spec,
        lang: str | None,
        output: str | Path | None,
        listing: bool,
        warnings: Sequence[str] = (),
        name: str | None = None,
    ) -> None:
        """With `listing`, a file takes the listing if it ends in .tex, and otherwise the code."""
        ending = Path(output or "").suffix.lower()
        self.language = lang or ("mpmath" if listing else _BY_ENDING.get(ending, "numpy"))
        spec = renamed(spec, name, self.language)
        self.functions = [spec.name, f"log_{spec.name}"]
        self.arguments = [symbol.name for symbol in spec.arguments]
        self.correction = correction_name(spec) if spec.correction else None
        self.correction_arguments = (
            [symbol.name for symbol in spec.correction.arguments] if spec.correction else []
        )
        self.source, self.listing = source(spec, self.language), typeset_listing(spec) if listing else ""
        self.file, self.warnings = None if output is None else str(output), tuple(warnings)
        self._text = self.listing or self.source.rstrip()
        if output is not None:
            holds_listing = listing and ending == ".tex"
            write_atomically(output, self.listing + "\n" if holds_listing else self.source)
            self._text = self.listing if listing and not holds_listing else f"wrote {output}"

    def _blocks(self) -> Sequence[Block]:
        return [Code(self._text)]

    def _data(self) -> dict[str, Any]:
        keys = ("language", "functions", "arguments", "correction", "correction_arguments", "file", "source")
        data = {name: getattr(self, name) for name in keys}
        return data | ({"latex": self.listing} if self.listing else {})
