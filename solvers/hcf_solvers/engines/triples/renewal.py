"""Keeps the rows in use: it drops those without a multiplier, and adds violated ones."""

from __future__ import annotations

import math
from collections.abc import Callable, Container, Iterator

import numpy as np
from numpy.typing import DTypeLike

from hcf_models.arrays import Floats, Ints
from hcf_models.formulation.triples.anchors import RESOLUTION, violated_rows
from hcf_models.formulation.triples.columns import Columns
from hcf_models.formulation.triples.drawing import Tables, draw_starts
from hcf_models.formulation.triples.patterns import (
    VERTEX_MASK,
    drawn_patterns,
    patterns,
    shift_of,
    workspace,
)
from hcf_models.formulation.triples.positions import Reals
from hcf_solvers.engines.triples import steps
from hcf_solvers.engines.triples.crew import Crew
from hcf_solvers.engines.triples.pools import Multipliers, Pool, Sums

#: A pool has the rows of some consecutive anchors, whose variables share lines of the cache. It has
#: at least so many anchors, and more where that leaves it fewer than so many triples.
_ANCHORS, _TRIPLES_A_POOL = 8, 5000
#: On more vertices than this, only about so many are tried as the fourth of a row in one round.
#: The best of those is nearly as good, and the search then takes time in proportion to the triples.
_TRIED = 192
#: Pools that are renewed without a pause.
_POOLS_AT_ONCE = 16
#: Draws for a cut, in each round, for each pattern and triple.
_DRAWS = 0.03
#: Rows whose excess is looked at for the typical one.
_SAMPLE = 20_000


class Renewal:
    """The rows of a stepper, in one pool for each range of the vertex a."""

    def __init__(
        self, columns: Columns, crew: Crew, real: DTypeLike, *, cuts: bool, skip: Container[str]
    ) -> None:
        n = columns.instance.n
        self._columns, self._crew, self._cuts, self._skip = columns, crew, cuts, skip
        self._anchored = [z for z in patterns(columns, with_cuts=cuts) if z.name not in skip]
        self._drawn = [z for z in drawn_patterns(columns) if z.name not in skip]
        count = max(min(n // _ANCHORS, columns.triples // _TRIPLES_A_POOL) // 2 * 2, 1)
        self._ends = np.arange(count + 1) * n // count
        self._anchors = list(map(range, self._ends[:-1].tolist(), self._ends[1:].tolist()))
        pools = [Pool(np.empty(0, np.int64), np.empty(0, real))] * count
        self.rows = Multipliers(pools, Sums([], np.empty(0)))
        self._random = np.random.default_rng(0)

    def adopt(self, given: Multipliers, real: DTypeLike) -> None:
        """Take over a copy of some rows, in this precision."""
        pools = given.pools
        if len(pools) != len(self._anchors):
            keys, multipliers = map(np.concatenate, zip(*pools, strict=True))
            owner = self._owners(keys)
            order = np.lexsort((keys, owner))
            ends = np.searchsorted(owner[order], np.arange(1, len(self._anchors)))
            pools = [Pool(keys[own], multipliers[own]) for own in np.split(order, ends)]
        pools = [Pool(keys, multipliers.astype(real)) for keys, multipliers in pools]
        self.rows = Multipliers(pools, given.sums.having(given.sums.multipliers.copy()))

    def renew(
        self, state: Reals, threshold: float, most: int, importance: Callable[[], Floats] | None
    ) -> Iterator[None]:
        """Add rows that the centre violates by more than the threshold, up to `most` in all.

        Cuts are drawn if there is an `importance`. It yields wherever it can pause.
        """
        columns, (pools, sums) = self._columns, self.rows
        room = max(most - sum(pool.used for pool in pools), 0)
        drawn = np.empty(0, np.int64)
        if importance is not None and self._drawn and columns.instance.n > 3:
            drawn = self._draw(state, threshold, importance(), room // 2 // len(self._drawn))
            yield
        owner = self._owners(drawn)
        share = math.ceil((room - len(drawn)) / columns.instance.n / max(len(self._anchored), 1))

        fourths = self._random.random((columns.instance.n,) * 2) * columns.instance.n < _TRIED

        def renew(j: int) -> None:
            anchors = self._anchors[j]
            own = violated_rows(columns, state, self._anchored, anchors, threshold, share, fourths)
            pools[j] = pools[j].renewed(np.concatenate((own, drawn[owner == j])))

        for first in range(0, len(pools), _POOLS_AT_ONCE):
            self._crew.each(renew, range(len(pools))[first : first + _POOLS_AT_ONCE])
            yield
        sums = sums.renewed(columns, state, max(threshold, RESOLUTION), self._cuts, self._skip)
        self.rows = Multipliers(pools, sums)

    def prune(self) -> None:
        """Drop the short rows that have no multiplier."""
        pools, none = self.rows.pools, np.empty(0, np.int64)

        def prune(j: int) -> None:
            pools[j] = pools[j].renewed(none)

        self._crew.each(prune, range(len(pools)))

    def typical_excess(self, state: Reals) -> float:
        """Return the mean excess of a sample of the violated rows, weighted by itself, or zero."""
        stride, columns = self.rows.rows // _SAMPLE + 1, self._columns
        keys = np.sort(np.concatenate([pool.keys[::stride] for pool in self.rows.pools]))
        total, squares = steps.excesses(keys, columns.width, columns.pairs, workspace(), state)
        return squares / total if total else 0.0

    def _draw(self, state: Reals, threshold: float, importance: Floats, most: int) -> Ints:
        """Return the ascending keys of some violated cuts, up to `most` of each pattern."""
        columns, running = self._columns, np.cumsum(importance, out=importance)
        count = min(int(_DRAWS * columns.triples) + 200, most + 1)
        tables = Tables(columns)
        self._crew.each(lambda anchors: tables.fill(state, anchors), self._anchors)

        # Neighbouring draws are alike, so the patterns take them in turn.
        starts = draw_starts(columns, running, count * len(self._drawn), self._random)

        def complete(j: int) -> Ints:
            return tables.violated(self._drawn[j], starts[j :: len(self._drawn)].copy(), threshold)

        return np.concatenate(self._crew.each(complete, range(len(self._drawn))))

    def _owners(self, keys: Ints) -> Ints:
        """Return the pool to which each row belongs."""
        return np.asarray(
            np.searchsorted(self._ends[1:], keys >> shift_of(0) & VERTEX_MASK, "right")
        )
