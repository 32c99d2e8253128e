"""Work that is done from time to time beside the engines, such as saving."""

import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager

from hcf_solvers.run.state import Run

#: A chore waits this many times as long as it took, and so costs at most a twentieth of a thread.
PATIENCE = 20
_SHORTEST_WAIT = 0.5


@contextmanager
def regularly(chore: Callable[[], object]) -> Iterator[None]:
    """Within the block, have a thread do the chore again and again. Its error is raised after."""
    done, errors = threading.Event(), list[Exception]()

    def repeat() -> None:
        wait = _SHORTEST_WAIT
        while not errors and not done.wait(wait):
            began = time.monotonic()
            try:
                chore()
            except MemoryError:
                pass  # there may be room the next time
            except Exception as error:
                errors.append(error)
            wait = max(PATIENCE * (time.monotonic() - began), _SHORTEST_WAIT)

    thread = threading.Thread(target=repeat, name="hcf-chore", daemon=True)
    thread.start()
    try:
        yield
    finally:
        done.set()
        thread.join()
    if errors:
        raise errors[0]


@contextmanager
def reporting(run: Run, report: Callable[[Run], object]) -> Iterator[Run]:
    """Yield the time for work on other problems, whose answers `report` passes on to the run.

    It is called before the block, regularly within it, and after it. The first call shows how much
    time to leave for the last. No sample is drawn, since a run makes one likely statement.
    """
    began = run.budget.elapsed
    report(run)
    reserve = 2 * (run.budget.elapsed - began)
    with (
        run.part(run.budget.remaining - reserve, confidence=None) as part,
        regularly(lambda: report(run)),
    ):
        yield part
    report(run)
