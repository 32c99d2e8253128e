"""The program in which HiGHS solves MIPs. It imports nothing of hcf, so that it starts quickly.

Nothing but its time limit ends an LP inside HiGHS's MIP solver, so only a process can be stopped
at Ctrl-C. Jobs arrive on stdin, and news of each leaves on stdout, both as pickles.
"""

import math
import os
import pickle
import signal
import sys
import threading
from contextlib import suppress
from queue import SimpleQueue
from typing import Any, BinaryIO

import highspy
import numpy as np

_REACHED = highspy.HighsModelStatus.kOptimal, highspy.HighsModelStatus.kObjectiveTarget


def _listen(jobs: SimpleQueue[dict[str, Any]]) -> None:
    with suppress(Exception):
        while True:
            jobs.put(pickle.load(sys.stdin.buffer))
    os._exit(0)  # the parent has gone


def _solve(job: dict[str, Any], news: BinaryIO, earlier: int) -> int:
    """Send (status, bound, point, nodes) at each better bound or point. The last has a status.

    Returns the nodes of this job and the `earlier` ones.
    """
    highs, height, nodes = highspy.Highs(), -math.inf, 0

    def send(status: int | None, bound: float, point: Any) -> None:
        pickle.dump(
            (status, bound, None if point is None else np.array(point), earlier + nodes), news
        )
        news.flush()

    def progressed(event: Any) -> None:
        nonlocal height, nodes
        nodes = event.data_out.mip_node_count
        if (bound := min(event.data_out.mip_dual_bound, event.data_out.mip_primal_bound)) > height:
            send(None, height := bound, None)

    for name, value in job["settings"].items():
        highs.setOptionValue(name, value)
    steps = [getattr(highs, name)(*arguments) for name, arguments in job["steps"]]
    if highspy.HighsStatus.kError not in steps:
        highs.cbMipInterrupt.subscribe(progressed)
        highs.cbMipImprovingSolution.subscribe(
            lambda event: send(None, -math.inf, event.data_out.mip_solution)
        )
        highs.run()
    status = highs.getModelStatus()
    point = highs.getSolution().col_value if status in _REACHED else None
    nodes = max(highs.getInfo().mip_node_count, nodes)
    send(int(status), highs.getInfo().mip_dual_bound, point)
    return earlier + nodes


def main() -> None:
    """Solve jobs until stdin closes."""
    # A batch queue signals every process of a job. The parent saves its work, and ends this one.
    signal.signal(signal.SIGTERM, signal.SIG_IGN)
    news = os.fdopen(os.dup(1), "wb")
    os.dup2(2, 1)
    jobs: SimpleQueue[dict[str, Any]] = SimpleQueue()
    threading.Thread(target=_listen, args=(jobs,), daemon=True).start()
    nodes = 0
    while True:
        nodes = _solve(jobs.get(), news, nodes)


if __name__ == "__main__":
    main()
