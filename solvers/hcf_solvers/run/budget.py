"""Time limits and Ctrl-C, in a form that Python, kernels and back ends can all obey."""

from __future__ import annotations

import math
import threading
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor, wait
from contextlib import AbstractContextManager, contextmanager
from typing import TypeVar

import numpy as np

from hcf_models.support import interrupts
from hcf_models.support.errors import log
from hcf_solvers.run.compilation import clock, compiling
from hcf_solvers.run.stops import Stop

T = TypeVar("T")

_POLL_SECONDS = 0.01
#: Work with no time limit is first planned as if it had the default one.
_FIRST_HORIZON = 60.0


class Budget:
    """A deadline, and a flag that is raised when it passes or work must stop for another reason.

    Work runs under `supervise`, in a thread of its own, which leaves the calling thread free to
    watch the clock and to receive Ctrl-C. Python loops test `expired`. Kernels take `flag` and
    test `flag[0]`; they must write to memory or make a call between tests, or the compiler may
    read it once. Back ends register a way to interrupt them with `on_stop`.
    """

    def __init__(self, seconds: float = math.inf) -> None:
        self.flag = np.zeros(1, np.int64)
        self.stopped_by: Stop | None = None
        self._began = clock()
        self._seconds = seconds
        self._hooks: list[tuple[Callable[[], bool], Callable[[], object]]] = []
        self._parts: list[Budget] = []

    @property
    def elapsed(self) -> float:
        """Seconds since the budget began, without compilation."""
        return clock() - self._began

    @property
    def remaining(self) -> float:
        """Seconds left: zero once stopped, infinity if there is no limit."""
        return 0.0 if self.stopped_by else max(self._seconds - self.elapsed, 0.0)

    @property
    def horizon(self) -> float:
        """Seconds to share out: those left, or with no limit as many as have passed."""
        left = self.remaining
        return left if left < math.inf else max(self.elapsed, _FIRST_HORIZON)

    @property
    def expired(self) -> bool:
        """Whether work must stop now."""
        if self.remaining == 0:
            self.stop(Stop.TIME_LIMIT)
        return self.stopped_by is not None

    def stop(self, reason: Stop) -> None:
        """Stop this budget and its parts. The first reason stands, unless Ctrl-C follows."""
        if self.stopped_by is None or reason == Stop.INTERRUPT:
            self.stopped_by = reason
        self.flag[0] = 1
        for part in list(self._parts):
            part.stop(reason)

    @contextmanager
    def part(self, seconds: float = math.inf) -> Iterator[Budget]:
        """Yield a budget that ends after `seconds`, or with this one."""
        part = Budget(min(seconds, self.remaining))
        self._parts.append(part)
        if self.stopped_by:
            part.stop(self.stopped_by)
        try:
            yield part
        finally:
            self._parts.remove(part)

    def on_stop(self, hook: Callable[[], object]) -> AbstractContextManager[None]:
        """Within the block, have the supervising thread keep calling `hook` once stopped."""
        return self._whenever(lambda: self.expired, hook)

    def ending_when(self, test: Callable[[], bool]) -> AbstractContextManager[None]:
        """Within the block, end early once `test` holds. The supervising thread calls it."""
        return self._whenever(test, lambda: self.stop(Stop.TIME_LIMIT))

    @contextmanager
    def _whenever(self, test: Callable[[], bool], action: Callable[[], object]) -> Iterator[None]:
        self._hooks.append((test, action))
        try:
            yield
        finally:
            self._hooks.remove((test, action))

    def supervise(self, work: Callable[[], T], tick: Callable[[], object] | None = None) -> T:
        """Return what `work` returns. Ctrl-C stops the budget; a second one is raised.

        On the command line, a first Ctrl-C that comes later cannot lose what the work found either.
        """
        interrupts.defer()
        values: list[T] = []
        errors: list[BaseException] = []
        done = threading.Event()

        def guarded() -> None:
            try:
                values.append(work())
            except BaseException as error:
                errors.append(error)
            finally:
                done.set()

        self._poll()
        threading.Thread(target=guarded, name="hcf", daemon=True).start()
        while not done.is_set():
            try:
                while not done.wait(_POLL_SECONDS):
                    if interrupts.requested() and self.stopped_by != Stop.INTERRUPT:
                        self._interrupt()
                    self._poll()
                    if tick is not None:
                        tick()
            except KeyboardInterrupt:
                if self.stopped_by == Stop.INTERRUPT or interrupts.requested():
                    raise
                self._interrupt()
            except BaseException:
                self.stop(Stop.ERROR)
                raise
        if errors:
            raise errors[0]
        return values[0]

    def together(self, tasks: Sequence[Callable[[], T]]) -> list[T]:
        """Run the tasks at once, a thread each. If one raises, stop the others and raise."""
        if len(tasks) == 1:
            return [tasks[0]()]
        with ThreadPoolExecutor(len(tasks)) as pool:
            futures = [pool.submit(task) for task in tasks]
            _, unfinished = wait(futures, return_when="FIRST_EXCEPTION")
            if unfinished:
                self.stop(Stop.ERROR)
        return [future.result() for future in futures]

    def _interrupt(self) -> None:
        self.stop(Stop.INTERRUPT)
        if compiling():
            log.info("stopping after this kernel is compiled; Ctrl-C again quits now")

    def _poll(self) -> None:
        if self.remaining == 0:
            self.stop(Stop.TIME_LIMIT)
        for test, action in list(self._hooks):
            if test():
                action()
        for part in list(self._parts):
            part._poll()
