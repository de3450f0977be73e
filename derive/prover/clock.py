"""The time limit of one claim, and Ctrl-C. Neither may be raised inside z3, whose bindings would garble it."""

import math
import signal
import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager
from types import FrameType


class OutOfTime(BaseException):
    """Not an Exception, so that no library swallows it."""


class _State(threading.local):
    deadline, interrupted = math.inf, False


_state = _State()


def tick() -> None:
    """Where no signal can be had, as off the main thread, only these calls keep the limit."""
    if _state.interrupted:
        raise KeyboardInterrupt
    if time.monotonic() >= _state.deadline:
        raise OutOfTime


def _on_signal(number: int, frame: FrameType | None) -> None:
    _state.interrupted |= number == signal.SIGINT
    while frame is not None:
        if frame.f_globals.get("__name__", "").partition(".")[0] == "z3":
            return
        frame = frame.f_back
    tick()


@contextmanager
def time_limit(seconds: float) -> Iterator[None]:
    _state.deadline, handlers, timer = time.monotonic() + seconds, {}, None
    try:
        if hasattr(signal, "setitimer") and threading.current_thread() is threading.main_thread():
            caught = [signal.SIGALRM] + [signal.SIGINT] * (
                signal.getsignal(signal.SIGINT) is signal.default_int_handler
            )
            handlers = {number: signal.signal(number, _on_signal) for number in caught}
            timer = signal.setitimer(signal.ITIMER_REAL, seconds, 0.1)
        yield
    finally:
        _state.deadline = math.inf
        if timer is not None:
            signal.setitimer(signal.ITIMER_REAL, *timer)
        for number, handler in handlers.items():
            signal.signal(number, handler)
        interrupted, _state.interrupted = _state.interrupted, False
        if interrupted:
            raise KeyboardInterrupt
