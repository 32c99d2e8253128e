"""The words in which a plan is written: stages, and the roles that engines have in them."""

import math
from collections.abc import Callable, Sequence
from dataclasses import KW_ONLY, dataclass, replace
from typing import Any

from hcf_solvers.run.engine import Engine
from hcf_solvers.run.state import Goal, Run

Condition = Callable[[Run], object]


def _always(_: object) -> bool:
    return True


def _never(_: object) -> None:
    return None


@dataclass(frozen=True)
class Role:
    """An engine's part in a stage. It takes part if `when` holds, it applies, and it fits."""

    engine: type[Engine]
    _: KW_ONLY
    when: Condition = _always
    #: Its claim on the threads, against those of the others. An engine that works in one piece
    #: gets this share of the stage's time for each thread, but at most `seconds`.
    share: float = 1.0
    seconds: float = math.inf
    #: It leaves the stage once this holds of the engine.
    until: Callable[[Any], object] = _never
    #: It gets a turn even with no time left, and raises its own error if it cannot work.
    required: bool = False


@dataclass(frozen=True)
class Stage:
    """Engines that share the threads and the memory. Where they cannot all, the first ones do.

    A stage is skipped unless `when` holds. It has a `share` of the time that is left, but at most
    `seconds`. It ends sooner when its engines have finished, or a tree or a bound reaches the goal
    `until`. A share of unlimited time is unlimited, so a stage that has to end needs `seconds`.
    """

    roles: Sequence[Role]
    _: KW_ONLY
    when: Condition = _always
    share: float = 1.0
    seconds: float = math.inf
    until: Goal = _never

    def only_if(self, condition: Condition, until: Goal = _never) -> "Stage":
        """Return the stage with a further condition, and with a goal."""
        return replace(self, when=lambda run: condition(run) and self.when(run), until=until)

    def time(self, run: Run) -> float:
        """Return the seconds that the stage has if it begins now."""
        return min(self.share * run.budget.remaining, self.seconds)


Plan = Sequence[Stage]
