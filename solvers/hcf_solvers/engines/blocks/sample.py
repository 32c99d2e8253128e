"""A bound that holds with a stated probability, from blocks that are drawn at random.

Let a block be a uniformly random set of k vertices, and Y what an optimal tree loses on its triples
against the baseline. Y is not negative, and its mean is the optimum less the baseline's bound,
times the share of all triples that a block holds. No rows can gain more than Y on that block.
"""

import math
import threading
from collections.abc import Generator

import numpy as np

from hcf_models.arrays import Floats
from hcf_solvers.engines.blocks.baseline import Baseline
from hcf_solvers.engines.blocks.block import Block

#: The rounds of a block and the slack of its rows. Tuned on segmentation and spambase.
ROUNDS, _SLACK = 9, 0.04
#: The parts of its capital that a bet stakes on each draw, and the capital that each bet begins
#: with. The first suits gains that vary little, and the last those that are mostly zero.
_STAKES, _CAPITAL = np.array([0.95, 0.5, 0.1]), np.array([0.8, 0.1, 0.1])
_HALVINGS = 40


def least_mean(draws: Floats, confidence: float) -> float:
    """Return a number that the mean is at least, with this probability, whenever one stops.

    The draws are not negative. They, or numbers at least as large, are independent and have that
    mean. A bet multiplies its capital by 1 - stake + stake * draw / m. If m is the mean, Ville's
    inequality says that the capital ever reaches 1 / (1 - confidence) with at most the probability
    1 - confidence. A lower m would win even more, so every m at which it does is ruled out.
    """
    ruled_out, possible = 0.0, float(draws.max(initial=0))
    goal = -math.log1p(-confidence)
    for _ in range(_HALVINGS if possible else 0):
        mean = (ruled_out + possible) / 2
        growth = np.log1p(_STAKES * (draws[:, None] / mean - 1)).cumsum(axis=0)
        if np.logaddexp.reduce(growth + np.log(_CAPITAL), axis=1).max() > goal + 1e-9:
            ruled_out = mean
        else:
            possible = mean
    return ruled_out


class Sample:
    """Blocks of a size that is fixed before the first is drawn. Threads may share the `work`."""

    def __init__(self, base: Baseline, members: int, random: np.random.Generator) -> None:
        self.members, self._base, self._random = members, base, random
        self.finished = False
        #: The gains in the order of drawing. A draw counts as zero until it is done, so that
        #: the time that it takes cannot select the gains.
        self._gains: list[int] = []
        self._paused: list[tuple[int, Block]] = []
        self._lock = threading.Lock()

    def estimates(self) -> Floats:
        """Return each draw's gain, scaled from the triples of its block to all."""
        triples = math.comb(len(self._base.order), 3) / math.comb(self.members, 3)
        return np.array(self._gains.copy(), np.float64) * triples

    def work(self, threads: int) -> Generator[None, None, None]:
        """Draw blocks until it is `finished`. The caller may close this at any of its pauses."""
        while not self.finished:
            number, block = self._take()
            try:
                while block.rounds < ROUNDS:
                    yield
                    block.round(_SLACK)
            except GeneratorExit:
                self._paused.append((number, block))
                raise
            self._gains[number] = max(block.gain(), 0)

    def _take(self) -> tuple[int, Block]:
        with self._lock:
            if self._paused:
                return self._paused.pop()
            places = self._random.choice(len(self._base.order), self.members, replace=False)
            number = len(self._gains)
            self._gains.append(0)
        return number, Block(self._base, np.sort(places), places, np.ones(4, np.int64))
