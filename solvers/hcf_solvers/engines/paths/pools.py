"""The rows in use and their multipliers, in pieces that threads can share out."""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from hcf_models.arrays import Floats
from hcf_models.formulation.paths.layout import Webs
from hcf_solvers.engines.paths import steps

#: The most terms in a pool. A sweep over one takes some hundredths of a second.
POOL_TERMS = 2**19
#: A row takes as long as so many more terms.
ROW_WORK = 4


def bytes_of(rows: int, terms: int) -> int:
    """Return the memory that rows take, with their multipliers."""
    return 16 * rows + 4 * terms


class WebPool(NamedTuple):
    """Rows, which never change, and their multipliers, which do."""

    webs: Webs
    multipliers: Floats

    def used(self) -> WebPool:
        """Return a copy without the rows whose multiplier is zero."""
        kept = self.multipliers > 0
        start = np.append(0, np.cumsum(np.diff(self.webs.start)[kept]))
        terms = np.empty(start[-1], np.uint32)
        steps.keep_used(*self.webs, self.multipliers, terms)
        return WebPool(Webs(start, terms), self.multipliers[kept])

    @classmethod
    def join(cls, pools: Sequence[WebPool]) -> WebPool:
        """Return the rows of all the pools, in order."""
        if len(pools) == 1:
            return pools[0]
        multipliers = np.concatenate([np.empty(0), *(pool.multipliers for pool in pools)])
        return cls(Webs.join([pool.webs for pool in pools]), multipliers)


def merged(pools: Sequence[WebPool], most: int) -> list[WebPool]:
    """Join neighbouring pools while they have at most `most` terms together."""
    groups: list[list[WebPool]] = []
    room = 0
    for pool in (pool for pool in pools if pool.webs.size):
        room -= len(pool.webs.terms)
        if room < 0:
            groups.append([])
            room = most - len(pool.webs.terms)
        groups[-1].append(pool)
    return [WebPool.join(group) for group in groups]
