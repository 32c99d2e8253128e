"""Waiting for work that cannot be interrupted, but no longer than a budget allows."""

import threading
from collections.abc import Callable
from concurrent.futures import Future, wait
from typing import TypeVar

from hcf_solvers.run.budget import Budget
from hcf_solvers.run.stops import StoppedError

T = TypeVar("T")
_POLL_SECONDS = 0.05
_GRACE_SECONDS = 0.3


def unless_stopped(budget: Budget, work: Callable[[], T]) -> T:
    """Return what `work` returns, or raise `StoppedError` and leave it to finish unheeded."""
    result: Future[T] = Future()

    def guarded() -> None:
        try:
            result.set_result(work())
        except BaseException as error:
            result.set_exception(error)

    threading.Thread(target=guarded, name="hcf-unheeded", daemon=True).start()
    while not wait([result], _POLL_SECONDS).done:
        if budget.expired and not wait([result], _GRACE_SECONDS).done:
            raise StoppedError
    return result.result()
