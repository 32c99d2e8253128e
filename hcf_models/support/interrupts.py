"""Ctrl-C, and the signals by which a batch queue or a closed terminal asks a command to end.

Only the command line installs the handler. In another program, which keeps its own handlers,
nothing here has an effect, and Ctrl-C is Python's usual `KeyboardInterrupt`.
"""

import signal
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass

_SIGNALS = [
    getattr(signal, name) for name in ("SIGINT", "SIGTERM", "SIGHUP") if hasattr(signal, name)
]


@dataclass
class _State:
    #: Whether a signal has come.
    requested: bool = False
    #: Whether there is work to lose, so that the first signal is only noted.
    deferring: bool = False


_state = _State()


def _receive(number: int, _: object) -> None:
    repeated, _state.requested = _state.requested, True
    # Only a person insists. Programs such as `timeout` send their signal twice anyway.
    quits = number == signal.SIGINT if repeated else not _state.deferring
    if quits:
        raise KeyboardInterrupt


@contextmanager
def handled() -> Iterator[None]:
    """Within the block, SIGTERM and SIGHUP act as Ctrl-C does.

    A signal that is ignored, as under `nohup`, or that has a handler already, is left as it is.
    """
    usual = (signal.SIG_DFL, signal.default_int_handler)
    in_main_thread = threading.current_thread() is threading.main_thread()
    ours = [number for number in _SIGNALS if in_main_thread and signal.getsignal(number) in usual]
    _state.requested = _state.deferring = False
    before = {number: signal.signal(number, _receive) for number in ours}
    try:
        yield
    finally:
        for number, handler in before.items():
            signal.signal(number, handler)
        _state.requested = False


def requested() -> bool:
    """Whether the command has been asked to end."""
    return _state.requested


def defer() -> None:
    """For the rest of the command, the first signal raises nothing: work must test `requested`."""
    _state.deferring = True


@contextmanager
def deferred() -> Iterator[None]:
    """Let the block finish before a first signal raises `KeyboardInterrupt`."""
    before, _state.deferring = _state.deferring, True
    try:
        yield
    finally:
        _state.deferring = before
    if _state.requested:
        raise KeyboardInterrupt
