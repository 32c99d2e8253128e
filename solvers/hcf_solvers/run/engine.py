"""The one interface through which the scheduler sees every method."""

from typing import Any, ClassVar, Protocol

from hcf_solvers.run.state import Run
from hcf_solvers.run.stops import Stop

#: Each value is a NumPy array of numbers, or something that JSON can hold.
State = dict[str, Any]


class Engine(Protocol):
    """A method that works in turns. It reports trees by `run.offer`, and bounds by `run.prove`.

    Each turn brings its own part of the run, with the deadline, threads and memory of that turn.
    An engine knows nothing of the others. Subclass this to get the defaults.
    """

    #: Its name in `statistics["engines"]`, in notes and in checkpoints.
    name: ClassVar[str]
    #: Whether it needs all its time in one turn, because it plans by that time or cannot pause.
    one_piece: ClassVar[bool] = False
    #: Whether it gains by more memory than it needs.
    uses_spare_memory: ClassVar[bool] = True
    #: Whether more time would not help.
    finished: bool = False

    def __init__(self, run: Run) -> None:
        """Make the engine, and leave all that takes time or memory to the first turn."""
        self.finished = False

    @staticmethod
    def applies(run: Run) -> bool:
        """Whether its rules hold for this problem, and it takes one of this size."""
        return True

    @staticmethod
    def memory(run: Run) -> float:
        """Return the least memory limit, in megabytes, under which it can work."""
        return 0.0

    def advance(self, run: Run) -> Stop | None:
        """Go on until the budget ends or it has finished. Returns its own limit, if it met one."""

    def state(self) -> State:
        """Return what a later process needs to go on from here. It is asked between turns."""
        return {}

    def restore(self, run: Run, state: State) -> None:
        """Go on from a state that was saved for this problem. No certificate may rest on it."""
        return
