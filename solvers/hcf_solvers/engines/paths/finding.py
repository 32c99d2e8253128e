"""One thread's search for new rows, each of which is met as soon as it is found.

The constants were tuned on LondonTube, USAir97, citeseer and genes.
"""

import numpy as np

from hcf_models.formulation.paths.cycles import Cycles
from hcf_models.formulation.paths.layout import CROSSINGS, PathLayout, Singles, Webs
from hcf_models.formulation.paths.separation import (
    BATCH,
    BATCH_TERMS,
    Aim,
    Candidates,
    WebSeparator,
)
from hcf_solvers.engines.paths import steps
from hcf_solvers.engines.paths.pools import POOL_TERMS, ROW_WORK, WebPool, bytes_of

#: Work is counted in the time that a sweep takes for one term. Each half of a search takes so much
#: for each variable and each pair of vertices, and a new row so much for each term.
_VARIABLE_WORK, _PAIR_WORK, _TERM_WORK = 0.125, 0.15, 6.0
#: Of the scale of shortfalls: the toll, the least shortfall of a new row, and every row's slack.
_TOLL, _LEAST, _SLACK = 0.025, 0.05, 0.2
#: The scale falls by this factor when an anchor gives fewer rows than this for each vertex, and
#: else it rises. It stays between the finest and 1.
_FALL, _ROWS_A_VERTEX, _FINEST = 0.97, 0.15, 1e-6
#: See `Aim.hope`.
_HOPE = 1.3
#: The recent gain of searches with the third path counts by this factor, and the latest search by
#: this share. With some chance a search goes against that evidence, and with the same it hopes not.
_PREFERENCE, _FORGETTING, _CHANCE = 1.5, 0.1, 0.2


def wanted_at(scale: float) -> float:
    """Return what a row is held to. Slack lets only those that matter most keep a multiplier."""
    return CROSSINGS - _SLACK * scale


class Finder:
    """`scale` follows the shortfall of the rows worth adding.

    It counts its `work`, and the bytes of `room` that are left for rows.
    """

    def __init__(self, layout: PathLayout, cycles: Cycles, seed: int) -> None:
        self._random = np.random.default_rng(seed)
        self._separator = WebSeparator(layout, cycles, self._random)
        self._n, m = len(layout.weight), len(layout.ends)
        self._search_work = self._n * (_VARIABLE_WORK * m + _PAIR_WORK * self._n)
        self.scale, self.work, self.room = 1.0, 0.0, 0.0
        self.scratch = np.empty((m, 4), np.float32)
        #: The recent gain for each unit of work, of searches without and with the third path.
        self._gains = [0.0, 0.0]
        #: The pool that is being filled, and those that are full.
        self._start, self._count = np.zeros(POOL_TERMS // 4 + 1, np.int64), 0
        self._terms, self._multipliers = np.empty(POOL_TERMS, np.uint32), np.empty(POOL_TERMS // 4)
        self._full: list[WebPool] = []

    def visit(self, anchor: int, y: Singles, field: steps.Field) -> None:
        """Add rows at one anchor, while that gains faster than a new search would."""
        closed = (_PREFERENCE * self._gains[True] >= self._gains[False]) != self._by_chance()
        hope = 0.0 if self._by_chance() else _HOPE
        aim = Aim((_LEAST + _SLACK) * self.scale, _TOLL * self.scale, hope, closed)
        work, gain, rows = self._search_work * (2 if closed else 1), 0.0, 0
        for batch in self._separator.around(y, anchor, aim):
            added, gained = self._admit(batch, aim.least, y, field)
            spent = _TERM_WORK * (len(batch.webs.terms) + ROW_WORK * BATCH)
            work, gain, rows = work + spent, gain + gained, rows + added
            if gained * work <= gain * spent or self.room <= 0:
                break
        factor = _FALL if rows < _ROWS_A_VERTEX * self._n else 1 / _FALL
        self.scale = min(max(self.scale * factor, _FINEST), 1.0)
        self.work += work
        self._gains[closed] += _FORGETTING * (gain / work - self._gains[closed])

    def take(self) -> list[WebPool]:
        """Hand over the rows that have been added."""
        self._close()
        full, self._full = self._full, []
        return full

    def _admit(
        self, batch: Candidates, least: float, y: Singles, field: steps.Field
    ) -> tuple[int, float]:
        """Returns the number of rows that have entered, and their gain."""
        no_row = self._count + BATCH > len(self._multipliers)
        if no_row or self._start[self._count] + BATCH_TERMS > POOL_TERMS:
            self._close()
        before, pool = self._count, (self._start, self._terms, self._multipliers)
        (start, terms), triples = batch
        wanted = wanted_at(self.scale)
        self._count, gain = steps.admit(
            start, terms, triples, least, y, *pool, before, field, wanted, self.scratch
        )
        rows = self._count - before
        self.room -= bytes_of(rows, int(self._start[self._count] - self._start[before]))
        return rows, gain

    def _by_chance(self) -> bool:
        return self._random.random() < _CHANCE

    def _close(self) -> None:
        count, self._count = self._count, 0
        webs = Webs(self._start[: count + 1].copy(), self._terms[: self._start[count]].copy())
        self._full.append(WebPool(webs, self._multipliers[:count].copy()))
