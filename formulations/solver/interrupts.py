"""Keep other threads out of compiled code, and keep Ctrl-C from being lost in it."""

import signal
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager

LOCK = threading.RLock()
"""MUMPS cannot run in two threads of one process, nor can a model be compiled in two."""

_pending = threading.Event()


@contextmanager
def _handled_by(handler: Callable[..., object]) -> Iterator[None]:
    former = signal.signal(signal.SIGINT, handler)
    try:
        yield
    finally:
        signal.signal(signal.SIGINT, former)


def _is_main_thread() -> bool:
    return threading.current_thread() is threading.main_thread()


def _note_and_raise(*_: object) -> None:
    _pending.set()
    raise KeyboardInterrupt


def raise_if_interrupted() -> None:
    if _pending.is_set() and _is_main_thread():
        raise KeyboardInterrupt


@contextmanager
def one_at_a_time() -> Iterator[None]:
    """Holds the lock. A Ctrl-C that CasADi swallows, or turns into another error, is raised again:
    at the next look at a deadline, or on leaving."""
    with LOCK:
        if (
            not _is_main_thread()
            or signal.getsignal(signal.SIGINT) is not signal.default_int_handler
        ):
            yield
            return
        _pending.clear()
        try:
            with _handled_by(_note_and_raise):
                yield
        finally:
            if _pending.is_set():
                _pending.clear()
                raise KeyboardInterrupt from None


@contextmanager
def deferred_interrupt() -> Iterator[threading.Event]:
    """Ctrl-C only sets the event, and takes effect on leaving.

    An exception inside one of cyipopt's structure callbacks is swallowed, or crashes IPOPT.
    """
    raise_if_interrupted()
    pressed, handler = threading.Event(), signal.getsignal(signal.SIGINT)
    if not _is_main_thread() or not callable(handler):
        yield pressed
        return
    try:
        with _handled_by(lambda *_: pressed.set()):
            yield pressed
    finally:
        if pressed.is_set():
            handler(signal.SIGINT, None)
