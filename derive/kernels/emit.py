"""A kernel's source in any language."""

from derive.kernels import curly, python
from derive.kernels.spec import Spec
from derive.support.errors import unknown

# language: the ending of its files
LANGUAGES = {"numpy": ".py", "mpmath": ".py", "math": ".py", "c": ".h", "js": ".mjs"}


def source(spec: Spec, language: str) -> str:
    if language not in LANGUAGES:
        raise unknown("language", language, LANGUAGES)
    return (curly if language in ("c", "js") else python).source(spec, language)
