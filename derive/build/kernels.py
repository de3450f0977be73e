"""A model's kernels, in each language."""

from collections.abc import Callable, Iterator

from derive.api.kernel import LANGUAGES
from derive.api.model import Model
from derive.build import Artifact
from derive.build.formulas import folder_name

_METRICS = ("p_dl", "e_h", "mttdl", "eafdl")


def artifacts(model: Model) -> Iterator[Artifact]:
    for metric in _METRICS:
        yield from in_each_language(model.derive(metric).kernel, f"kernels/{folder_name(model)}/{metric}")


def in_each_language(source: Callable[[str], str], stem: str) -> Iterator[Artifact]:
    for language, ending in LANGUAGES.items():
        if language != "math":
            suffix = f"_{language}" if ending == ".py" else ""
            yield f"{stem}{suffix}{ending}", source(language)
