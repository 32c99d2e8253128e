"""A child process for solvers that nothing else can stop. It leads a process group of its own."""

import os
import pickle
import signal
import subprocess
import sys
import threading
from contextlib import suppress
from pathlib import Path
from queue import Empty, SimpleQueue
from typing import Any

import psutil

from hcf_models.support.errors import SolverError
from hcf_solvers.run.budget import Budget

_POLL_SECONDS = 0.05
_REAPING_SECONDS = 0.3


class Worker:
    """Runs a program of this folder, which reads pickled jobs and writes pickled news.

    The program must end, with all that it started, when its stdin closes.
    """

    def __init__(self, title: str, program: str, *arguments: str) -> None:
        self._title = title
        self._child = subprocess.Popen(
            [sys.executable, "-P", str(Path(__file__).with_name(program)), *arguments],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            stderr=subprocess.DEVNULL,
            env=os.environ | {"PYTHONPATH": os.pathsep.join(filter(None, sys.path))},
            start_new_session=True,  # Ctrl-C is the parent's to handle
        )
        self._news: SimpleQueue[Any] = SimpleQueue()
        self._reader = threading.Thread(target=self._read, daemon=True)
        self._reader.start()

    def _read(self) -> None:
        assert self._child.stdout is not None
        with suppress(EOFError, OSError, pickle.UnpicklingError):
            while True:
                self._news.put(pickle.load(self._child.stdout))
        self._news.put(None)

    def send(self, job: object) -> None:
        """Pass on a job. If the process has died, `receive` says so."""
        assert self._child.stdin is not None
        with suppress(OSError):
            pickle.dump(job, self._child.stdin)
            self._child.stdin.flush()

    def receive(self, budget: Budget) -> Any:
        """Return the next news, or None if the budget ends first."""
        while not budget.expired:
            try:
                news = self._news.get(timeout=_POLL_SECONDS)
            except Empty:
                continue
            if news is None:
                raise SolverError(
                    f"{self._title}'s process ended without an answer: use --solver scip"
                )
            return news
        return None

    def close(self) -> None:
        """Kill the process, and whatever it started."""
        if self._child.returncode is not None:
            return
        with suppress(psutil.Error):  # the solver goes first, so that its parent can reap it
            solvers = psutil.Process(self._child.pid).children(recursive=True)
            for solver in solvers:
                solver.kill()
            psutil.wait_procs(solvers, _REAPING_SECONDS)
        if hasattr(os, "killpg"):
            with suppress(OSError):
                os.killpg(self._child.pid, signal.SIGKILL)
        self._child.kill()
        self._reader.join()
        with suppress(OSError), self._child:  # closes the pipes, and waits
            pass
