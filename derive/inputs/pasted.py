"""A file's text without what a terminal, a chat or a word processor adds, and an account of its lines."""

import re
import unicodedata
from collections.abc import Iterable, Sequence
from functools import cached_property

from derive.support import limits
from derive.support.errors import InputError
from derive.support.files import read_text

_LOOKALIKES: dict[int, str | None] = {
    **dict.fromkeys(map(ord, "\u200b\u200c\u200d\u200e\u200f\u2060\ufeff\x1a")),
    **dict.fromkeys(map(ord, "\u00a0\u2009\u202f\u3000"), " "),
    **dict.fromkeys(map(ord, "−–‐‑"), "-"),
    **dict.fromkeys(map(ord, "“”"), '"'),
    **{code + 0xFEE0: chr(code) for code in range(0x21, 0x7F)},  # full-width forms
}
_TERMINAL_CODE = re.compile(r"(?:\x1b|\^\[|␛)(?:\[[0-9;?]*[A-Za-z]|\(B|\][^\a\n]{0,200}\a)")
_FENCE = re.compile(r" *(?:```+|~~~+) ?[\w-]*\s*")
_RULE = re.compile(r"^(?=.*(?:---|===))[-=+|: \t]+$", re.MULTILINE)
# "#3" may name a disk and "#," may head a column, so neither starts a comment.
_COMMENT = re.compile(r"^ *#(?![0-9,;|\t]).*|(?<= )# [^,;|\t\n\"]*$", re.MULTILINE)
_MOST_SPANS = 6


class Text:
    """Lines that are dropped become empty, so that the others keep their numbers."""

    def __init__(self, path: str, max_bytes: int = limits.TABLE_BYTES) -> None:
        self.path, self.warnings = path, list[str]()
        content = read_text(path, max_bytes, any_code_page=True)
        if "\0" in content:
            raise InputError(f"{path}: not a text file; save it as CSV in UTF-8")
        if any(mark in content for mark in ("\x1b", "^[", "␛")):
            content = _TERMINAL_CODE.sub("", content)
        if not content.isascii():
            content = unicodedata.normalize("NFC", content).translate(_LOOKALIKES)
            content = re.sub(r"[^\D0-9]", lambda digit: str(int(digit[0])), content)
        self.whole = content  # with what is outside Markdown's fences
        self.content = self._fenced(content) if "```" in content or "~~~" in content else content

    def _fenced(self, content: str) -> str:
        """What is inside Markdown's fences. One that has no partner is only dropped."""
        lines = self._split(content)
        fences = {index for index, line in enumerate(lines) if _FENCE.fullmatch(line)}
        is_paired = bool(fences) and len(fences) % 2 == 0
        is_inside, outside = False, []
        for index, line in enumerate(lines):
            if index in fences:
                is_inside, lines[index] = not is_inside, ""
            elif is_paired and not is_inside and line.strip():
                lines[index] = ""
                outside.append(index + 1)
        if outside:
            self.warnings.append(f"{self.path}, {spans(outside)}: left out, as outside the Markdown fence")
        return "\n".join(lines)

    @cached_property
    def lines(self) -> list[str]:
        """Without comments and ruled lines."""
        content = self.content
        if max(map(len, self._split(content))) > limits.TABLE_LINE_LENGTH:
            raise InputError(
                f"{self.path}: a line passes the limit of {limits.TABLE_LINE_LENGTH:,} characters; "
                "write one entry a line"
            )
        if "---" in content or "===" in content:
            content = _RULE.sub("", content)
        return (_COMMENT.sub("", content) if "#" in content else content).split("\n")

    def _split(self, content: str) -> list[str]:
        if content.count("\n") > limits.TABLE_LINES:
            raise InputError(
                f"{self.path}: over the limit of {limits.TABLE_LINES:,} lines; use a count column"
            )
        return content.split("\n")

    def refusal(self, line: int, cause: str) -> InputError:
        return InputError(f"{self.path}, line {line}: {cause}")

    def skipped(self, used: Iterable[int]) -> list[str]:
        """A phrase that names the lines which hold something and were not used, if there are any."""
        known = set(used)
        lines = enumerate(self.whole.split("\n"), 1)
        unused = [number for number, line in lines if number not in known and line.strip(' ,;|\t"')]
        return [f"skipped {spans(unused)}"] if unused else []


def spans(lines: Sequence[int]) -> str:
    """Rising line numbers, as in "lines 1-4, 9"."""
    runs: list[list[int]] = []
    for line in lines:
        if runs and line == runs[-1][1] + 1:
            runs[-1][1] = line
        else:
            runs.append([line, line])
    shown = ", ".join(
        str(first) if first == last else f"{first}-{last}" for first, last in runs[:_MOST_SPANS]
    )
    if more := sum(last - first + 1 for first, last in runs[_MOST_SPANS:]):
        shown += f" and {more} more"
    return f"{plural('line', len(lines))} {shown}"


def plural(noun: str, count: int) -> str:
    return noun if count == 1 else f"{noun}s"


def several(count: int, noun: str) -> str:
    return f"{count} {plural(noun, count)}"
