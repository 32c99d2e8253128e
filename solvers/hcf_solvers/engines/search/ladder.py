"""Solves one component by asking for cheaper trees under a rising series of ceilings, the rungs."""

import math
from dataclasses import asdict, dataclass
from fractions import Fraction

import numpy as np

from hcf_models.leaves.base import Structure
from hcf_solvers.engines.search.model import TOLERANCE, Model
from hcf_solvers.engines.search.parts import Standing
from hcf_solvers.engines.search.prices import PriceTuner
from hcf_solvers.engines.search.team import UNLIMITED, Team
from hcf_solvers.run.engine import State
from hcf_solvers.run.state import Run

#: The work of the first attempt, which aims straight at the best tree with untuned prices.
FIRST_EFFORT = 5_000_000
#: Tuning pays less and less. Its turn is the geometric mean of the search's and this, per vertex.
_TUNING_EFFORT = 400_000
#: Each rung should take about this many times the work of the one before.
_GROWTH = 4.0
#: A rung with less work than this says nothing about that growth.
_NOISE = 200_000
_SHORTEST_STEP, _LONGEST_STEP = 0.002, 0.06
_BISECTIONS = 6


class Ladder:
    """The search of one component. It keeps its table, prices and rung from one turn to the next.

    A rung that no tree is under is a lower bound. The work for one grows exponentially, so the
    lower rungs cost little, and they keep a poor first tree from slowing the search.
    """

    def __init__(
        self, run: Run, standing: Standing, structure: Structure, first_cost: Fraction | None = None
    ) -> None:
        self.standing = standing
        #: The cost by which the model's numbers are scaled. The table is true for those alone.
        self._first_cost = standing.cost if first_cost is None else first_cost
        self.model = Model(standing.part, structure, self._first_cost)
        self.prices = PriceTuner(self.model)
        memory = run.options.memory_limit * 2**20
        self.team = Team(self.model, run.budget, run.options.threads, memory)
        self._lower = float(standing.bound / self.model.unit)
        self._seconds = 1e-3
        self._steps = 0
        self._rungs = _Rungs()
        #: The work of the search between two turns of tuning, and the work at which one is due.
        self._effort = math.ceil(FIRST_EFFORT / 5)
        self._due = 0

    def state(self) -> State:
        """Return the table and the rung. The prices are tuned again, which takes far less time."""
        return {
            "first_cost": str(self._first_cost),
            "order": self.model.order,
            "heights": self.standing.heights,
            "table": self.team.table,
            "lower": self._lower,
            "steps": self._steps,
            "work": self.team.work,
            "seconds": self._seconds,
            "effort": self._effort,
            "rungs": asdict(self._rungs),
        }

    @classmethod
    def restored(cls, run: Run, standing: Standing, structure: Structure, state: State) -> "Ladder":
        """Return a ladder that goes on from a state."""
        standing.offer(state["heights"])
        ladder = cls(run, standing, structure, Fraction(state["first_cost"]))
        if np.array_equal(state["order"], ladder.model.order):
            ladder.team.adopt(state["table"])
        ladder.team.work = state["work"]
        ladder._lower = state["lower"]
        ladder._steps = state["steps"]
        if ladder._steps > 1:
            ladder.model.find_symmetries()
        ladder._seconds = state["seconds"]
        ladder._effort = max(state["effort"] // 2, ladder._effort)  # tuning doubles it at once
        ladder._rungs = _Rungs(**state["rungs"])
        return ladder

    @property
    def nodes(self) -> int:
        """How many times the splits of a set have been listed."""
        return self.team.nodes

    def step(self, run: Run) -> None:
        """Work on until there may be news, or the run's budget ends."""
        self.team.budget, self.team.threads = run.budget, run.options.threads
        began = run.budget.elapsed
        if self._steps == 0:
            self._attempt(self._ceiling, FIRST_EFFORT)
        elif self._steps == 1:
            self._find_first_rung()
        else:
            self._climb()
        self._steps += 1
        self._seconds += run.budget.elapsed - began

    @property
    def _ceiling(self) -> float:
        cost = float(self.standing.cost / self.model.unit)
        return cost if self.model.integral else cost * (1 - TOLERANCE / 4)

    def _attempt(self, below: float, allowance: int) -> bool:
        model, team, standing = self.model, self.team, self.standing
        everything = np.ones(model.n, np.bool_)
        answer = team.ask(everything, math.ceil(below) if model.integral else below, allowance)
        if (
            answer.upper < self._ceiling
            and (heights := team.heights(answer, everything)) is not None
        ):
            standing.offer(heights * model.weight_unit)
        self._lower = max(self._lower, answer.lower)
        if model.integral:
            standing.prove(int(self._lower) * model.unit)
        elif self._lower >= self._ceiling:
            standing.prove(standing.cost, TOLERANCE)
        else:
            standing.prove(Fraction(self._lower * (1 - TOLERANCE)) * model.unit)
        return answer.finished

    def _find_first_rung(self) -> None:
        """Solve the chains, and bisect for the highest rung that is refuted at a glance."""
        self.model.find_symmetries()
        for chain in self.model.chains:  # short stretches first, so that each is listed only once
            stretch = np.zeros(self.model.n, np.bool_)
            for size, v in enumerate(chain[:-1].tolist(), 1):
                stretch[v] = True
                if size > 1:
                    self.team.ask(stretch, self._ceiling, UNLIMITED)
        high = self._ceiling
        for _ in range(_BISECTIONS):
            below = (self._lower + high) / 2
            if not self._attempt(below, _NOISE):
                high = below

    def _climb(self) -> None:
        team, began = self.team, self.team.work
        if began >= self._due:
            self._effort *= 2
            allowance = math.isqrt(self._effort * _TUNING_EFFORT * self.model.n)
            cost = min(self._ceiling, 1.5 * self._lower or math.inf)
            self.prices.improve(cost, allowance, team.budget, team.threads)
            self._due = UNLIMITED if self.prices.done else began + self._effort
        affordable = began * team.budget.remaining / self._seconds
        below, patience = self._rungs.choose(self._lower, self._ceiling, affordable)
        finished = self._attempt(below, min(self._due - began, patience))
        self._rungs.record(team.work - began, finished)


@dataclass
class _Rungs:
    """Chooses the rungs, so that the work grows by about `_GROWTH` from one to the next."""

    #: The share by which the next rung is higher, and the work that the last one took.
    step: float = _LONGEST_STEP
    last: int = _NOISE
    #: The work that the present rung has had, and may have.
    spent: int = 0
    patience: int = 0

    def choose(self, lower: float, ceiling: float, affordable: float) -> tuple[float, int]:
        """Return a rung, and the work after which a lower one is to be tried first.

        That is half at most of the work that the time affords, so that a stop finds a high bound.
        The last rung must be climbed anyway, and may be twice as long as the others.
        """
        if not self.spent:
            self.patience = int(min(_GROWTH**3 * self.last, affordable / 2 + _NOISE))
        below = max(lower * (1 + self.step), ceiling * self.step**2)
        last = below * (1 + self.step) >= ceiling
        return ceiling if last else below, self.patience - self.spent

    def record(self, work: int, finished: bool) -> None:
        """Take note of an attempt at the present rung."""
        self.spent += work
        if finished:
            growth = math.log(max(self.spent / self.last, 1.1), _GROWTH)
            step = self.step * min(max(1 / growth, 0.4), 1.5)
            self.step = min(max(step, _SHORTEST_STEP), _LONGEST_STEP)
            self.last, self.spent = max(self.spent, self.last // 2, _NOISE), 0
        elif self.spent >= self.patience:
            self.step = max(self.step / 2, _SHORTEST_STEP)
            self.last, self.spent = max(self.spent // 8, self.last), 0
