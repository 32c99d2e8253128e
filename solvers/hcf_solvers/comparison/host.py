"""A program that takes orders on stdin, runs each in a process of its own, and enforces limits.

Starting Python and loading kernels takes seconds, and a fork takes milliseconds, so one host
serves many runs. Where forking is not safe, each run gets a fresh interpreter instead.
"""

import math
import multiprocessing
import os
import pickle
import signal
import sys
import tempfile
import time
from contextlib import suppress
from importlib import metadata
from multiprocessing.connection import Connection
from pathlib import Path
from typing import Any

import psutil

from hcf_solvers.comparison import child, preloading
from hcf_solvers.comparison.orders import Answer, Limits, Order, machine
from hcf_solvers.run.results import versions

#: Loading, compiling and saving are not timed, but a run that spends longer on them has hung.
MAX_UNTIMED_SECONDS = 900.0
MAX_OUTPUT_BYTES = 1 << 16
_POLL_SECONDS = 0.02
_POLLS_PER_CENSUS = 10
_PEERS = ("scipy", "scikit-network", "pymetis", "kahip")


class _Watch:
    """Follows one run's clock and memory, until it answers, dies or passes a limit."""

    def __init__(self, process: Any, pipe: Connection, limits: Limits, caller: Any) -> None:
        self.process, self.pipe, self.limits, self.caller = process, pipe, limits, caller
        self.loaded: preloading.Loaded | None = None
        self.timed = self.untimed = 0.0
        self.peak: float | None = None
        self._family = [psutil.Process(process.pid)]
        self._pauses, self._finished = 1, False
        self._baseline = self._high_water = self._helpers = 0.0

    def wait(self) -> Answer:
        last, polls = time.monotonic(), 0
        while True:
            ready = self.pipe.poll(_POLL_SECONDS)
            last, step = (now := time.monotonic()), now - last
            self.timed += 0.0 if self._pauses else step
            self.untimed += step if self._pauses else 0.0
            self._measure(census=(polls := polls + 1) % _POLLS_PER_CENSUS == 0)
            if not self.caller.is_running() or self.caller.status() == psutil.STATUS_ZOMBIE:
                raise SystemExit
            if answer := self._listen(ready) or self._breach():
                return answer

    def _listen(self, ready: bool) -> Answer | None:
        if not ready:
            return None if self.process.is_alive() or self.pipe.poll() else self._crash()
        try:
            news = self.pipe.recv()
        except (EOFError, OSError):
            return self._crash()
        if isinstance(news, tuple):
            answer, self.loaded = news
            return self._breach() or answer
        self._pauses += 1 if news in (child.PAUSE, child.FINISH) else -1
        if news == child.START:
            self.peak, self._baseline, self._high_water = 0.0, self._resident(), self._highest()
        elif news == child.FINISH:
            # Polling misses brief peaks. The kernel's mark tells of one that set a new record.
            if (highest := self._highest()) > self._high_water:
                self.peak = max(self.peak or 0.0, highest - self._baseline)
            self._finished = True
        if news in (child.START, child.FINISH):
            with suppress(OSError):
                self.pipe.send(None)  # the run waits until it has been measured
        return None

    def _breach(self) -> Answer | None:
        limits = self.limits
        if (self.peak or 0.0) > limits.memory_limit:
            return Answer("out_of_memory", f"passed the limit of {limits.memory_limit:g} MB")
        if self.timed > limits.deadline:
            late = limits.deadline - limits.time_limit
            return Answer("timeout", f"still running {late:g} s after its time limit")
        if self.untimed > MAX_UNTIMED_SECONDS:
            return Answer("timeout", f"spent over {MAX_UNTIMED_SECONDS:g} s loading or compiling")
        return None

    def _crash(self) -> Answer:
        self.process.join(1.0)
        status = self.process.exitcode
        if status is not None and status < 0:
            return Answer("crashed", f"ended by signal {-status} ({signal.strsignal(-status)})")
        return Answer("crashed", f"exited with status {status} and no answer")

    def _measure(self, census: bool) -> None:
        if census:
            with suppress(psutil.Error):
                self._family[1:] = self._family[0].children(recursive=True)
                # Only their own pages count: a fork shares the rest with the run.
                self._helpers = sum(p.memory_full_info().uss for p in self._family[1:]) / 2**20
        if self.peak is not None and not self._finished:
            self.peak = max(self.peak, self._resident() - self._baseline)

    def _resident(self) -> float:
        with suppress(psutil.Error):
            return float(self._family[0].memory_info().rss / 2**20 + self._helpers)
        return 0.0

    def _highest(self) -> float:
        with suppress(OSError, IndexError):
            status = Path(f"/proc/{self.process.pid}/status").read_text()
            return int(status.split("VmHWM:")[1].split()[0]) / 2**10
        return -math.inf

    def end(self) -> None:
        """Kill the run, and all that it started."""
        with suppress(psutil.Error):  # a solver's process has a group of its own, and may be new
            self._family += self._family[0].children(recursive=True)
        if hasattr(os, "killpg"):
            with suppress(OSError):
                os.killpg(self.process.pid, signal.SIGKILL)
        for member in self._family:
            with suppress(psutil.Error):
                member.kill()
        self.process.join()


def _carry_out(
    context: Any, order: Order, around: child.Surroundings, rehearse: bool, caller: Any
) -> tuple[Answer, preloading.Loaded | None]:
    ours, theirs = context.Pipe()
    with tempfile.TemporaryDirectory(prefix="hcf-") as scratch, ours:
        log = Path(scratch, "output")
        log.touch()
        with theirs:
            arguments = order, around, rehearse, theirs, str(log)
            process = context.Process(target=child.main, args=arguments)
            process.start()
        watch = _Watch(process, ours, order.limits, caller)
        try:
            answer = watch.wait()
        finally:
            watch.end()
        with log.open("rb") as file:
            file.seek(max(log.stat().st_size - MAX_OUTPUT_BYTES, 0))
            answer.output = file.read().decode(errors="replace")
    answer.seconds, answer.peak_memory = answer.seconds or watch.timed, watch.peak
    return answer, watch.loaded


def main() -> None:
    """Serve orders until stdin closes. The arguments are the start method and the caller's id."""
    start_method, caller = sys.argv[1], psutil.Process(int(sys.argv[2]))
    orders, answers = os.fdopen(os.dup(0), "rb"), os.fdopen(os.dup(1), "wb")
    nothing = os.open(os.devnull, os.O_RDWR)
    os.dup2(nothing, 0)
    os.dup2(nothing, 1)
    if hasattr(os, "register_at_fork"):  # the caller must see these close if the host dies
        ends = orders.fileno(), answers.fileno()
        os.register_at_fork(after_in_child=lambda: [os.dup2(nothing, end, False) for end in ends])
    signal.signal(signal.SIGTERM, lambda *_: sys.exit())
    context, known = multiprocessing.get_context(start_method), dict(versions())
    for library in _PEERS:
        with suppress(metadata.PackageNotFoundError):
            known[library] = metadata.version(library)
    rehearsed: set[str] = set()
    loaded = None
    with suppress(EOFError, BrokenPipeError, pickle.UnpicklingError, psutil.NoSuchProcess):
        while True:
            order, around = pickle.load(orders)
            if loaded:
                preloading.load(loaded)
            answer, loaded = _carry_out(context, order, around, order.kind not in rehearsed, caller)
            if start_method != "fork":
                loaded = None
            elif loaded:
                rehearsed.add(order.kind)
            answer.versions, answer.machine = known, machine()
            pickle.dump(answer, answers)
            answers.flush()


if __name__ == "__main__":
    main()
