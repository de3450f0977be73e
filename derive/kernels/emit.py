"""A kernel's source in any language."""

from dataclasses import replace

from derive.kernels.backends import c, javascript, python
from derive.kernels.naming import check_name
from derive.kernels.spec import Spec
from derive.support.errors import unknown

# language: the ending of its files
LANGUAGES = {"numpy": ".py", "mpmath": ".py", "math": ".py", "c": ".h", "js": ".mjs"}


def source(spec: Spec, language: str) -> str:
    if language not in LANGUAGES:
        raise unknown("language", language, LANGUAGES)
    if language in ("c", "js"):
        return (c if language == "c" else javascript).source(spec)
    return python.source(spec, language)


def renamed(spec: Spec, name: str | None, language: str) -> Spec:
    """The spec with its functions called `name` and `log_name`, if a name is given."""
    if name is None or name == spec.name:
        return spec
    check_name(name, source(replace(spec, name="_"), language))
    return replace(spec, name=name)
