"""The process of one run. It tells its host when its clock runs, and then what it found."""

import faulthandler
import json
import multiprocessing
import os
import pickle
import signal
import sys
import tempfile
import threading
import time
import traceback
from collections import defaultdict
from contextlib import suppress
from multiprocessing.connection import Connection
from typing import Any, NamedTuple

import psutil
from numba.core import event

from hcf_models.problem.tree import Tree
from hcf_models.support.errors import (
    ContradictionError,
    HcfError,
    InvalidTreeError,
    SolverError,
    TooLargeError,
)
from hcf_solvers.comparison import calls, preloading
from hcf_solvers.comparison.orders import Answer, Order
from hcf_solvers.run import compilation
from hcf_solvers.run.compilation import clock

START, PAUSE, RESUME, FINISH = "start", "pause", "resume", "finish"
_FAILURES: dict[type[BaseException], str] = {
    TooLargeError: "too_large",
    SolverError: "solver_error",
    MemoryError: "out_of_memory",
    InvalidTreeError: "invalid",
    ContradictionError: "invalid",
}


class Surroundings(NamedTuple):
    """What a run takes over from the program that asked for it, as it is at that moment."""

    folder: str
    path: list[str]
    environment: dict[str, str]


class _Reporter(event.Listener):  # type: ignore[misc]
    """Sends news from any thread, and has the host's clock stand still while numba compiles."""

    def __init__(self, pipe: Connection) -> None:
        self._pipe, self._lock = pipe, threading.Lock()
        self._began: dict[int, list[float]] = defaultdict(list)
        #: The processor time that numba has taken.
        self.cpu_seconds = 0.0

    def send(self, news: object) -> None:
        with self._lock:
            self._pipe.send(news)

    def mark(self, news: str) -> None:
        """Send news, and wait while the host measures."""
        self.send(news)
        self._pipe.recv()

    def on_start(self, _: object) -> None:
        self._began[threading.get_ident()].append(time.thread_time())
        self.send(PAUSE)

    def on_end(self, _: object) -> None:
        self.send(RESUME)
        nested = self._began[threading.get_ident()]
        began = nested.pop()
        self.cpu_seconds += 0.0 if nested else time.thread_time() - began


def main(order: Order, around: Surroundings, rehearse: bool, pipe: Connection, log: str) -> None:
    """Carry out an order, with all that it prints going to the file `log`."""
    _settle(around, log)
    reporter = _Reporter(pipe)
    try:
        answer = _answer(order, rehearse, reporter)
    except BaseException as error:
        failure = next((s for kind, s in _FAILURES.items() if isinstance(error, kind)), "error")
        reason = str(error)
        if not isinstance(error, HcfError):
            reason = f"{type(error).__name__}: {error}".removesuffix(": ")
            traceback.print_exc()
        answer = Answer(failure, reason)
    sys.stdout.flush()
    sys.stderr.flush()
    reporter.send((answer, preloading.loaded()))
    os._exit(0)  # threads that the method left behind must not hold the process


def _answer(order: Order, rehearse: bool, reporter: _Reporter) -> Answer:
    instance, leaves, method = map(pickle.loads, (order.instance, order.leaves, order.method))
    start = Tree.from_json(instance, json.loads(order.start)["tree"]) if order.start else None
    if rehearse:
        calls.rehearse(method, leaves)
    reporter.mark(START)
    # numba holds this lock while it compiles, and also while it loads a kernel from its cache.
    for listener in (reporter, compilation._watch):
        event.register("numba:compiler_lock", listener)
    cpu, began = _helpers_cpu() + time.process_time(), clock()
    try:
        returned = calls.call(method, instance, leaves, order.seed, order.limits, start)
    finally:
        seconds = clock() - began
        cpu = time.process_time() + _helpers_cpu() - cpu
        reporter.mark(FINISH)
    answer = calls.answer_of(returned, method, instance, leaves, seconds)
    answer.cpu_seconds = max(cpu - reporter.cpu_seconds, 0.0)
    return answer


def _helpers_cpu() -> float:
    """Return the processor time of the processes that this one started."""
    times = os.times()
    seconds = times.children_user + times.children_system
    with suppress(psutil.Error):
        seconds += sum(sum(p.cpu_times()[:2]) for p in psutil.Process().children(recursive=True))
    return seconds


def _settle(around: Surroundings, log: str) -> None:
    if hasattr(os, "setpgid"):
        os.setpgid(0, 0)  # so that one signal also ends whatever the method starts
    signal.signal(signal.SIGTERM, signal.SIG_DFL)
    output = os.open(log, os.O_WRONLY | os.O_APPEND)
    os.dup2(output, 1)
    os.dup2(output, 2)
    stdout: Any = sys.stdout
    stdout.reconfigure(line_buffering=True, encoding="utf-8", errors="backslashreplace")
    faulthandler.enable()
    with suppress(OSError):
        os.chdir(around.folder)
    sys.path[:] = around.path
    os.environ.clear()
    os.environ.update(around.environment)
    tempfile.tempdir = os.path.dirname(log)  # the host removes it, also if the run is killed
    threading.Thread(target=_end_with_host, daemon=True).start()


def _end_with_host() -> None:
    host = multiprocessing.parent_process()
    assert host is not None
    host.join()
    if hasattr(os, "killpg"):
        os.killpg(os.getpid(), signal.SIGKILL)
    os._exit(1)
