"""Runs a kernel as plain Python while that is quicker than compiling it."""

import time
from typing import Any

import numpy as np

#: A kernel is compiled once it has been interpreted for this long, or meets a larger array. The
#: smallest kernels take 0.1 s to compile, and a pass over this many entries takes a few ms.
ALLOWED_SECONDS, MAX_ENTRIES = 0.05, 4096


class Interpreter:
    """Stands in for the method by which a numba dispatcher gets code for new types of arguments."""

    def __init__(self, dispatcher: Any) -> None:
        self._dispatcher, self._compile = dispatcher, dispatcher._compile_for_args
        self._seconds = 0.0
        self._stored: bool | None = None

    def __call__(self, *arguments: Any) -> Any:
        if self._seconds < ALLOWED_SECONDS and _small(arguments) and not self._is_stored(arguments):
            return self._interpret
        return self._compile(*arguments)

    def _is_stored(self, arguments: tuple[Any, ...]) -> bool:
        if self._stored is None:
            signature = tuple(map(self._dispatcher.typeof_pyval, arguments))
            self._stored = self._dispatcher._cache.holds(signature)
        return bool(self._stored)

    def _interpret(self, *arguments: Any) -> Any:
        began = time.thread_time()
        with np.errstate(all="ignore"):  # as in compiled code
            value = self._dispatcher.py_func(*arguments)
        self._seconds += time.thread_time() - began
        return value.item() if isinstance(value, np.generic) else value


def _small(value: object) -> bool:
    if isinstance(value, tuple):
        return all(map(_small, value))
    return not isinstance(value, np.ndarray) or value.size <= MAX_ENTRIES
