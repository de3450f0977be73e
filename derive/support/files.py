"""Reading text as people save it, and writing files so that nothing is half written."""

import codecs
import os
import secrets
import tomllib
from pathlib import Path
from typing import Any

from derive.support import limits
from derive.support.errors import InputError

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),  # before UTF-16, whose mark it starts with
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)


def bundled(folder: str) -> Path:
    """`models` or `proofs`: inside the package in a wheel, beside it in a checkout."""
    package = Path(__file__).parents[1]
    return package / folder if (package / folder).is_dir() else package.parent / folder


def read_text(path: str | Path, max_bytes: int = limits.FILE_BYTES, any_code_page: bool = False) -> str:
    """The file's text with plain newlines, from UTF-8, UTF-16 or UTF-32.

    With `any_code_page`, other bytes are taken one by one. That keeps numbers right and names apart.
    """
    try:
        with open(path, "rb") as file:
            data = file.read(max_bytes + 1)
    except OSError as error:
        raise InputError(f"{path}: cannot read it ({error.strerror}); check the path") from None
    if len(data) > max_bytes:
        raise InputError(f"{path}: larger than the limit of {max_bytes:,} bytes; is it the right file?")
    try:
        text = data.decode(_encoding(data))
    except UnicodeDecodeError as error:
        if not any_code_page or _encoding(data) != "utf-8":
            line = data.count(b"\n", 0, error.start) + 1
            raise InputError(
                f"{path}, line {line}: not UTF-8 or UTF-16 text; save the file as UTF-8"
            ) from None
        text = data.removeprefix(codecs.BOM_UTF8).decode("latin-1")
    return text.lstrip("\ufeff").replace("\r\n", "\n").replace("\r", "\n")


def _encoding(data: bytes) -> str:
    for mark, encoding in _MARKS:
        if data.startswith(mark):
            return encoding
    if b"\0" in data[:2]:  # UTF-16 without a mark: an ASCII first character shows the byte order
        return "utf-16-be" if data[0] == 0 else "utf-16-le"
    return "utf-8"


def read_toml(path: str | Path) -> dict[str, Any]:
    """The file's tables. Floats stay text, so that 0.1 is read exactly."""
    text = read_text(path).replace("\u00a0", " ")
    if any(line.partition("=")[0].count(".") > 100 and "#" not in line[:2] for line in text.splitlines()):
        # tomllib takes quadratic time and memory over a dotted key
        raise InputError(f"{path}: a key has over 100 dots; is it the right file?")
    try:
        return tomllib.loads(text, parse_float=lambda number: number.replace("_", ""))
    except (ValueError, RecursionError) as error:
        cause = "nested too deeply" if isinstance(error, RecursionError) else str(error)[:200]
        raise InputError(
            f'{path}: not valid TOML: {cause}; write lines as key = "value", in straight quotes'
        ) from None


def write_atomically(path: str | Path, content: str | bytes) -> None:
    with AtomicFile(path) as file:
        file.write(content)


class AtomicFile:
    """A file that appears whole when its `with` block ends well, and otherwise not at all."""

    def __init__(self, path: str | Path) -> None:
        self._name = path
        self._target = Path(os.path.realpath(path))
        # A device or a pipe cannot be replaced, only written to.
        self._direct = Path(path).exists() and not Path(path).is_file()
        draft = self._target.parent / f".{self._target.name[:100]}.{secrets.token_hex(4)}.tmp"
        self._draft = Path(path) if self._direct else draft

    def __enter__(self) -> "AtomicFile":
        try:
            if not self._direct:
                self._target.parent.mkdir(parents=True, exist_ok=True)
            self._file = open(self._draft, "wb")
        except OSError as error:
            raise self._refusal(error) from None
        return self

    def write(self, content: str | bytes) -> None:
        try:
            self._file.write(content.encode() if isinstance(content, str) else content)
        except OSError as error:
            raise self._refusal(error) from None

    def __exit__(self, failure: type[BaseException] | None, *_: object) -> None:
        try:
            self._file.close()
            if failure is None and not self._direct:
                if self._target.exists():
                    self._draft.chmod(self._target.stat().st_mode)
                os.replace(self._draft, self._target)
        except OSError as error:
            raise self._refusal(error) from None
        finally:
            if not self._direct:
                self._draft.unlink(missing_ok=True)

    def _refusal(self, error: OSError) -> Exception:
        if isinstance(error, BrokenPipeError):
            return error
        return InputError(f"{self._name}: cannot write it ({error.strerror}); choose another path")
