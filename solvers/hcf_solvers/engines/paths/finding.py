"""One thread's search for new rows, each of which is met as soon as it is found."""

import numpy as np

from hcf_models.formulation.paths.cycles import Cycles
from hcf_models.formulation.paths.layout import CROSSINGS, Layout, Singles, Webs
from hcf_models.formulation.paths.separation import BATCH, BATCH_TERMS, Aim, Separator
from hcf_solvers.engines.paths import steps
from hcf_solvers.engines.paths.pools import POOL_TERMS, Pool

#: Work is counted in the time that a sweep takes for one term. A search from one anchor takes so
#: much for each variable and each pair of vertices, and a new row so much for each term.
_VARIABLE_WORK, _PAIR_WORK, _TERM_WORK = 0.5, 0.6, 6.0
#: Of the scale of shortfalls: the toll, the least shortfall of a new row, and every row's slack.
#: Tuned on LondonTube and USAir97, as are the next two.
_TOLL, _LEAST, _SLACK = 0.05, 0.05, 0.2
#: The scale falls by this factor when an anchor gives fewer rows than this for each vertex, and
#: else it rises.
_FALL, _ROWS_A_VERTEX = 0.97, 0.3
_FINEST = 1e-6
_HOPE = 1.0


class Finder:
    """`scale` follows the shortfall of the rows worth adding, and `work` counts the time."""

    def __init__(self, layout: Layout, cycles: Cycles, seed: int, scale: float) -> None:
        self._random = np.random.default_rng(seed)
        self._separator = Separator(layout, cycles, self._random)
        self._n, m = len(layout.weight), len(layout.ends)
        self._search_work = self._n * (_VARIABLE_WORK * m + _PAIR_WORK * self._n)
        self.scale, self.work = scale, 0.0
        self.scratch = np.empty((m, 4), np.float32)
        self._start = np.zeros(POOL_TERMS // 4 + 1, np.int64)
        self._terms, self._multipliers = np.empty(POOL_TERMS, np.uint32), np.empty(POOL_TERMS // 4)
        self._count = 0
        self._full: list[Pool] = []

    @property
    def wanted(self) -> float:
        """What a row is held to. Slack lets only those that matter most keep a multiplier."""
        return CROSSINGS - _SLACK * self.scale

    def visit(self, anchor: int, y: Singles, field: steps.Field) -> int:
        """Add rows at one anchor, while that gains faster than a new search would.

        Returns the bytes that they take.
        """
        least = (_LEAST + _SLACK) * self.scale
        aim = Aim(least, _TOLL * self.scale, _HOPE * (self._random.random() < 0.8))
        work, gain, rows, terms = self._search_work, 0.0, 0, 0
        for webs, triples in self._separator.around(y, anchor, aim):
            if self._count + BATCH > len(self._multipliers):
                self._close()
            if self._start[self._count] + BATCH_TERMS > POOL_TERMS:
                self._close()
            before, pool = self._count, (self._start, self._terms, self._multipliers)
            self._count, gained = steps.admit(
                *webs, triples, least, y, *pool, before, field, self.wanted, self.scratch
            )
            rows += self._count - before
            terms += int(self._start[self._count] - self._start[before])
            spent = _TERM_WORK * (len(webs.terms) + 4 * BATCH)
            work, gain = work + spent, gain + gained
            if gained * work <= gain * spent:
                break
        factor = _FALL if rows < _ROWS_A_VERTEX * self._n else 1 / _FALL
        self.scale = min(max(self.scale * factor, _FINEST), 1.0)
        self.work += work
        return 4 * terms + 16 * rows

    def take(self) -> list[Pool]:
        """Hand over the rows that have been added."""
        self._close()
        full, self._full = self._full, []
        return full

    def _close(self) -> None:
        count, self._count = self._count, 0
        webs = Webs(self._start[: count + 1].copy(), self._terms[: self._start[count]].copy())
        self._full.append(Pool(webs, self._multipliers[:count].copy()))
