"""A model's kernels, in each language."""

from collections.abc import Iterator

from derive.build import Artifact
from derive.build.formulas import folder_name
from derive.chain.system import System
from derive.formulas.metric import Result
from derive.kernels.emit import LANGUAGES, source
from derive.kernels.spec import Spec, spec_of

_METRICS = ("p_dl", "e_h", "mttdl", "eafdl")


def artifacts(system: System) -> Iterator[Artifact]:
    for metric in _METRICS:
        yield from in_each_language(spec_of(Result(system, metric)), f"kernels/{folder_name(system)}")


def in_each_language(spec: Spec, folder: str) -> Iterator[Artifact]:
    for language, ending in LANGUAGES.items():
        if language != "math":
            suffix = f"_{language}" if ending == ".py" else ""
            yield f"{folder}/{spec.name}{suffix}{ending}", source(spec, language)
