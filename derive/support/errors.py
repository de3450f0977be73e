"""The exceptions for bad input and for a fault of ours, and help with wording them."""

import difflib
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from typing import TypeVar

_T = TypeVar("_T")


class InputError(ValueError):
    """Bad input. The message is one line that names the cause and the mend.

    >>> import derive
    >>> try:
    ...     derive.load("symetric")
    ... except derive.InputError as error:
    ...     print(error)
    unknown model 'symetric'; did you mean 'symmetric'?
    """


class Disagreement(ArithmeticError):
    """A derived value is not what the rule on numbers gives. That is a fault in derive, so no answer is given.

    >>> import derive
    >>> print(derive.Disagreement("p_dl", "0.25", "0.5"))
    this is a fault in derive, not in your input: the derived formula gives p_dl = 0.25, but the rule run on numbers...
    """

    def __init__(self, what: str, derived: str, by_the_rule: str) -> None:
        super().__init__(what, derived, by_the_rule)

    def __str__(self) -> str:
        what, derived, by_the_rule = self.args
        return (
            f"this is a fault in derive, not in your input: the derived formula gives {what} = {derived}, but the "
            f"rule run on numbers gives {by_the_rule}; please report it, with your model and flags"
        )


@contextmanager
def located(where: str) -> Iterator[None]:
    """Bad input within is said to be at `where`: a flag, or a place in a file."""
    try:
        yield
    except InputError as error:
        raise type(error)(f"{where}: {error}") from None


def read_at(where: str, reader: Callable[[str], _T], text: str) -> _T:
    with located(where):
        return reader(text)


def quoted(text: object, width: int = 60) -> str:
    """A user's text, made short and single-line enough to stand in a message."""
    shown = "".join(char if char.isprintable() else " " for char in str(text))
    return f"'{shown}'" if len(shown) <= width else f"'{shown[: width - 3]}...'"


def unknown(kind: str, name: str, known: Iterable[str], where: str = "") -> InputError:
    """The error for a name that is not one of `known`, suggesting the nearest."""
    choices = list(known)
    by_lower_case = {choice.lower(): choice for choice in choices}
    nearest = difflib.get_close_matches(name[:80].lower(), by_lower_case, n=1)
    mend = f"did you mean '{by_lower_case[nearest[0]]}'?" if nearest else f"use one of {', '.join(choices)}"
    return InputError(f"{where + ': ' if where else ''}unknown {kind} {quoted(name)}; {mend}")
