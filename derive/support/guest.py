"""Living in the caller's process: one thread derives at a time, under settings that are not the caller's.

SymPy and python-flint change a process-wide precision as they compute, so two threads must take turns.
"""

import inspect
import os
import sys
import threading
from collections.abc import Callable, Generator, Iterator
from contextlib import ExitStack, contextmanager
from functools import cached_property, wraps
from typing import Any, TypeVar, cast

_T = TypeVar("_T", bound=Callable[..., Any])
_SYMPY_DEFAULTS = {"evaluate": True, "distribute": True, "exp_is_pow": False}


class _Thread(threading.local):
    has_turn = False


_thread, _lock = _Thread(), threading.Lock()


@contextmanager
def turn() -> Iterator[None]:
    """Waits for the other threads, and gives this one the default settings. Turns may nest."""
    if _thread.has_turn:
        yield
        return
    try:
        _take()
        with _default_settings():
            yield
    finally:
        _let_go()


@contextmanager
def out_of_turn() -> Iterator[None]:
    """Lets other threads in during long work that needs no SymPy, mpmath, flint or matplotlib."""
    had_turn = _thread.has_turn
    try:
        _let_go()
        yield
    finally:
        if had_turn:
            _take()


def guest(entry: _T) -> _T:
    """Makes a function take a turn for each call, and a generator for each item.

    On a class, it does so for every method and property that the class itself defines.
    """
    if isinstance(entry, type):
        for name, member in list(vars(entry).items()):
            if (wrapped := _member(name, member)) is not member:
                setattr(entry, name, wrapped)
        return entry

    @wraps(entry)
    def in_turn(*args: Any, **kwargs: Any) -> Any:
        with turn():
            result = entry(*args, **kwargs)
        return _by_turns(result) if inspect.isgenerator(result) else result

    return cast(_T, in_turn)


def _member(name: str, member: Any) -> Any:
    if isinstance(member, cached_property):
        # Not left to cached_property: before Python 3.12 it has a lock, which could deadlock with ours.
        def remembered(self: Any) -> Any:
            if name not in vars(self):
                vars(self)[name] = member.func(self)
            return vars(self)[name]

        return property(guest(remembered), doc=member.__doc__)
    if isinstance(member, property) and member.fget:
        return member.getter(guest(member.fget))
    if isinstance(member, classmethod | staticmethod):
        return type(member)(guest(member.__func__))
    return guest(member) if inspect.isfunction(member) else member


def _by_turns(items: Generator[Any, Any, Any]) -> Iterator[Any]:
    end = object()
    try:
        while (item := guest(next)(items, end)) is not end:
            yield item
    finally:
        items.close()


@contextmanager
def _default_settings() -> Iterator[None]:
    """Both libraries keep these for each thread. One that is not loaded yet has its defaults."""
    with ExitStack() as undo:
        if parameters := getattr(sys.modules.get("sympy.core.parameters"), "global_parameters", None):
            for name, default in _SYMPY_DEFAULTS.items():
                if (theirs := getattr(parameters, name)) != default:
                    undo.callback(setattr, parameters, name, theirs)
                    setattr(parameters, name, default)
        if errstate := getattr(sys.modules.get("numpy"), "errstate", None):
            undo.enter_context(errstate(all="warn", under="ignore"))
        yield


def _take() -> None:
    _thread.has_turn = _lock.acquire()


def _let_go() -> None:
    if _thread.has_turn:
        _thread.has_turn = False
        _lock.release()


def _after_fork() -> None:
    """The thread whose turn it was may not exist in the child."""
    global _lock
    _lock = threading.Lock()
    if _thread.has_turn:
        _take()


if hasattr(os, "register_at_fork"):
    os.register_at_fork(after_in_child=_after_fork)
