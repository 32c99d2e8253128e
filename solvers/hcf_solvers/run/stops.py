"""Every reason for which work ends, and the one exception that unwinds unfinished work."""

from enum import StrEnum


class Stop(StrEnum):
    """Why work ended. A member equals the text that results hold as `stopped_by`."""

    #: The bound met the tree, with a certificate if one was asked for.
    PROVEN = "optimal"
    #: The bound came within the `gap` that was asked for.
    GAP = "gap"
    #: The method ran to its end without a proof.
    FINISHED = "finished"
    TIME_LIMIT = "time_limit"
    #: Ctrl-C, or a signal that asks the process to end.
    INTERRUPT = "interrupt"
    ITERATION_LIMIT = "iteration_limit"
    #: What would gain more is too large for the method.
    SIZE_LIMIT = "size_limit"
    MEMORY_LIMIT = "memory_limit"
    NODE_LIMIT = "node_limit"
    #: Another limit of a back end, which the user set through its options.
    SOLVER_LIMIT = "solver_limit"
    SOLVER_ERROR = "solver_error"
    #: An exception in another thread. It is raised, so no result holds this.
    ERROR = "error"

    def __repr__(self) -> str:
        return repr(self.value)


class StoppedError(Exception):
    """The time or the allowance of work ended before there was anything to return."""
