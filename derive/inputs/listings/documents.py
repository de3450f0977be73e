"""Finding the JSON in a text, where a tool may have printed a banner before or after it."""

import json
import re
from collections.abc import Callable
from typing import Any

from derive.inputs.listings.listing import NO_DEVICE
from derive.inputs.pasted import Text, spans
from derive.support.errors import InputError, quoted

_START = re.compile(r'^[ \t]*(?=\{\s*"|\[\s*\{)', re.MULTILINE)
_OPENING = 100_000  # characters


def has_objects(text: Text) -> bool:
    return bool(re.search(r'^[ \t]*(?:\[\s*)?\{\s*"[^"\n]*"\s*:', text.content[:_OPENING], re.MULTILINE))


def visit_objects(text: Text, visit: Callable[[dict[str, Any]], Any]) -> list[str]:
    """A dump is large, so each object gives way to what `visit` returns for it. Says which lines were not JSON."""
    decoder, content = json.JSONDecoder(object_hook=visit), text.content
    position, line, skipped = 0, 1, list[int]()
    while True:
        start = _START.search(content, position)
        begin = start.end() if start else len(content)
        for number, banner in enumerate(content[position:begin].split("\n"), line):
            if re.search(r'"\s*:|^\s*[\]},]', banner):
                raise text.refusal(
                    number, "a piece of JSON stands outside the rest; is the listing cut short?"
                )
            if banner.strip():
                skipped.append(number)
        if not start:
            return [f"skipped {spans(skipped)}"] if skipped else []
        try:
            end = decoder.raw_decode(content, begin)[1]
        except json.JSONDecodeError as error:
            cause = f"not valid JSON at column {error.colno} ({error.msg}); is the listing cut short?"
            raise text.refusal(error.lineno, cause) from None
        except InputError:
            raise
        except (RecursionError, ValueError):
            raise InputError(f"{text.path}: this JSON is no listing; is it the right file?") from None
        position, line = end, line + content.count("\n", position, end)


def members(text: Text, place: str, key: str, given: Any) -> list[str]:
    """The devices of a list such as [3, 7, "NONE"]."""
    found = list(map(str, given)) if isinstance(given, list) else [""]
    if not all(member.isdecimal() or member in NO_DEVICE for member in found):
        raise InputError(f"{text.path}, {place}: '{key}' is {quoted(given)}; give a list of devices' numbers")
    return found
