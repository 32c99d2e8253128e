"""The threads of one search, with their working space and the table they share."""

from functools import partial
from typing import NamedTuple

import numpy as np

from hcf_models.arrays import Bools, Ints
from hcf_solvers.engines.search.bits import WORDS, Record, pack, unpack
from hcf_solvers.engines.search.bounds import SUMMARY
from hcf_solvers.engines.search.descent import BUSY, BUSY_SLOTS, FRAME, HALT, ROOM, descend
from hcf_solvers.engines.search.model import TOLERANCE, Model
from hcf_solvers.engines.search.splits import LISTING, NODE, SPLIT
from hcf_solvers.engines.search.table import WAYS, Table, grown, growth, new_table
from hcf_solvers.run.budget import Budget

#: Splits are listed and sorted this many at a time.
BUFFER = 512
UNLIMITED = 2**62
#: Less work than this is done sooner than a thread is started.
_ALONE = 400_000
#: After a stop, this much work may still go into reading the best tree out of the table.
_GRACE = 5_000_000


class Answer(NamedTuple):
    """Bounds on a set's optimum. The tree of cost `upper` splits off `side`, or is a leaf."""

    finished: bool
    lower: float
    upper: float
    side: Ints


class _Worker:
    def __init__(self, n: int) -> None:
        self.summary: Record = np.empty(1, SUMMARY)[0]
        self.listing: Record = np.empty(1, LISTING)[0]
        self.listing["open"] = self.listing["sets"] = 0
        self.nodes = np.empty(n + 1, NODE)
        self.frames = np.zeros(n + 1, FRAME)
        self.stacks = np.empty((n + 1, 2 * n + 2, WORDS), np.int64)
        self.buffers = np.empty((n + 1, BUFFER), SPLIT)


class Team:
    """All threads search the same set, and each leaves for later what another is working on."""

    def __init__(self, model: Model, budget: Budget, threads: int, memory: float) -> None:
        self.model, self.budget, self.threads, self.memory = model, budget, threads, memory
        #: The work of all threads so far, in units of some nanoseconds.
        self.work = 0
        self.table = new_table()
        self._workers = [_Worker(model.n)]
        self._shared = np.zeros(BUSY + BUSY_SLOTS, np.int64)
        self._shared[ROOM] = len(self.table) * WAYS // 2

    @property
    def nodes(self) -> int:
        """How many times the splits of a set have been listed."""
        return sum(int(worker.listing["sets"]) for worker in self._workers)

    def adopt(self, table: Table) -> None:
        """Go on with a saved table, unless it is of another layout or passes the memory limit."""
        if table.dtype == self.table.dtype and table.nbytes <= self.memory:
            self.table = table
            used = np.count_nonzero(table["members"].any(axis=2))
            self._shared[ROOM] = len(table) * WAYS // 2 - used

    def ask(self, members: Bools, below: float, allowance: int, flag: Ints | None = None) -> Answer:
        """Look for a tree of a connected set that costs less than `below`.

        The set must be canonical. The search ends unfinished after about
        `allowance` work, or when the flag, by default the budget's, is raised.
        """
        flag = self.budget.flag if flag is None else flag
        end, words = self.work + allowance, pack(members)
        alone = min(allowance, _ALONE) if self.threads > 1 else allowance
        answer = self._round(1, words, below, alone, flag)
        while not answer.finished and self.work < end and not flag[0]:
            answer = self._round(self.threads, words, below, end - self.work, flag)
        return answer

    def _round(self, threads: int, words: Ints, below: float, allowance: int, flag: Ints) -> Answer:
        shared = self._shared
        if shared[ROOM] <= 0:
            factor = growth(self.table, self.memory)
            shared[ROOM] = (factor - 1) * len(self.table) * WAYS // 2 or UNLIMITED
            self.table = grown(self.table, factor) if factor > 1 else self.table
        shared[HALT] = shared[BUSY:] = 0
        self._workers += [_Worker(self.model.n) for _ in range(threads - len(self._workers))]

        def work(worker: _Worker) -> Answer:
            worker.listing["work"], worker.listing["allowance"] = 0, allowance // threads + 1
            root = worker.frames[0]
            root["members"] = words
            space = (
                worker.summary,
                worker.listing,
                worker.nodes,
                worker.frames,
                worker.stacks,
                worker.buffers,
            )
            finished = descend(self.model.graph, *space, self.table, shared, flag, float(below))
            shared[HALT] = 1
            return Answer(finished, float(root["lower"]), float(root["upper"]), root["side"].copy())

        workers = self._workers[:threads]
        answers = self.budget.together([partial(work, worker) for worker in workers])
        self.work += sum(int(worker.listing["work"]) for worker in workers)
        return min(answers, key=lambda answer: answer.upper)._replace(
            finished=any(answer.finished for answer in answers),
            lower=max(answer.lower for answer in answers),
        )

    def heights(self, root: Answer, members: Bools) -> Ints | None:
        """Return the heights of a set's tree of cost `root.upper`, or None if stopped too soon.

        Sets that the table has forgotten are solved again.
        """
        model = self.model
        heights, error = np.zeros(len(model.ends), np.int64), TOLERANCE * root.upper
        waiting = [(members, root.upper, unpack(root.side, model.n))]
        while waiting:
            members, cost, side = waiting.pop()
            inside, weight = members[model.ends].all(axis=1), model.weight[members].sum()
            heights[inside] = weight
            if not side.any():
                heights[model.forest(members) if model.acyclic else inside] = 0
                continue
            left = cost - weight * model.matrix[side][:, members & ~side].sum()
            for child in (side, members & ~side):
                if child.sum() > 1:
                    canonical, name = model.canonical(child)
                    below = left + 1 if model.integral else left + error
                    if (found := self._solve_again(canonical, below)) is None:
                        return None
                    waiting.append((child, found.upper, unpack(found.side, model.n)[name]))
                    left -= found.upper
        return heights

    def _solve_again(self, members: Bools, below: float) -> Answer | None:
        answer = self.ask(members, below, UNLIMITED)
        if not answer.finished:
            answer = self.ask(members, below, _GRACE // self.model.n, np.zeros(1, np.int64))
        return answer if answer.finished and answer.upper < below else None
