"""All the shortest paths that the triples with one vertex, the anchor, need.

A key holds a distance in its high bits, where `FAR` stands for 1 or more, and the path's last edge
in its low bits. The key of v in the search that belongs to c is `keys[c // BLOCK, v, c % BLOCK]`.
"""

import numpy as np
from numpy.typing import NDArray

from hcf_models.arrays import Bools, Ints, kernel_with
from hcf_models.arrays.lanes import LANES, greater, greatest, lesser, load, spread, store
from hcf_models.arrays.prefetch import prefetch
from hcf_models.formulation.paths.layout import BLOCK, PathLayout, Singles, at, bare

#: The key of a vertex that is not reached. Twice that still fits in a lane.
FAR = 1 << 29
#: The lengths of a block are fetched so many edges early.
_AHEAD = 16

Table = NDArray[np.int32]


def _table(rows: int) -> Table:
    """Return rows of `BLOCK` keys that start on cache lines."""
    space = np.empty((rows + 1) * BLOCK, np.int32)
    first = -space.ctypes.data % 64 // 4
    return space[first : first + rows * BLOCK].reshape(rows, BLOCK)


class AnchorPaths:
    """The keys for one anchor a at a time.

    `outward` has the paths from a under each y(c, .), and `across` those from each c under y(a, .).
    """

    def __init__(self, layout: PathLayout) -> None:
        n, m = len(layout.weight), len(layout.ends)
        blocks = layout.apart.shape[1] // BLOCK
        #: The bits of a key that hold the edge.
        self.low = (1 << m.bit_length()) - 1
        self.outward = _table(blocks * n).reshape(blocks, n, BLOCK)
        self.across = _table(blocks * n).reshape(blocks, n, BLOCK)
        self._across_filled = True
        self._layout = layout
        self._scratch = _table(m), np.empty(1 << n.bit_length(), np.int64), np.zeros(n, np.bool_)

    def find(self, y: Singles, anchor: int, toll: float, across: bool = True) -> None:
        """Fill the tables. An edge is as long as the toll plus the positive part of its `y`.

        Without `across`, all those paths count as `FAR`.
        """
        if self._across_filled and not across:
            self.across.fill(FAR)
        self._across_filled = across
        wanted = self.across if across else self.across[:0]
        _find(self._layout, y, anchor, toll, self.low, self.outward, wanted, *self._scratch)


@kernel_with(fastmath=True, _nrt=False)
def _step(value: np.float32, toll: float, low: int, e: int) -> np.int32:
    """Return what an edge adds to a key. It is never nothing, so that no path runs in a circle."""
    length = min(max(value, np.float32(0)) + np.float32(toll), np.float32(1))
    return np.int32((np.int32(length * np.float32(FAR)) | np.int32(low)) + np.int32(1 + e))


@kernel_with(fastmath=True, _nrt=False)
def _find(
    layout: PathLayout,
    y: Singles,
    anchor: int,
    toll: float,
    low: int,
    outward: Table,
    across: Table,
    steps: Table,
    queue: Ints,
    waiting: Bools,
) -> None:
    """Run Bellman and Ford's method for `BLOCK` vertices c at a time."""
    start, neighbour, edge = layout.start, layout.neighbour, layout.edge
    blocks, n, ring = len(outward), len(waiting), len(queue) - 1
    for turn in range(blocks + len(across)):
        first = turn % blocks * BLOCK
        keys = outward[turn] if turn < blocks else across[turn - blocks]
        for e in range(len(steps) if turn < blocks else 0):
            coming = min(e + _AHEAD, len(steps) - 1) * y.shape[1] + first
            for part in range(0, BLOCK + 1, LANES):
                prefetch(y, at(coming + part))
            for lane in range(steps.shape[1]):
                steps[at(e), at(lane)] = _step(y[at(e), at(first + lane)], toll, low, e)
        for e in range(len(steps) if turn == blocks else 0):
            steps[e] = _step(y[e, anchor], toll, low, e)
        for v in range(n):
            for lane in range(BLOCK):
                keys[at(v), at(lane)] = FAR
        taken = added = 0
        for lane in range(BLOCK):
            source = anchor if turn < blocks else min(first + lane, n - 1)
            keys[source, lane], queue[added] = 0, source
            added += not waiting[source]
            waiting[source] = True
        while taken < added:
            tail = at(queue[at(taken & ring)])
            waiting[tail] = False
            taken += 1
            for arc in range(at(start[tail]), at(start[tail + at(1)])):
                head = at(neighbour[arc])
                gain = spread(0)
                for part in range(0, BLOCK, LANES):
                    place = neighbour[arc] * BLOCK + part
                    reach = load(keys, np.int64(tail) * BLOCK + part) & spread(~low)
                    old = load(keys, place)
                    new = lesser(old, reach + load(steps, edge[arc] * BLOCK + part))
                    store(keys, place, new)
                    gain = greater(gain, old - new)
                nearer = greatest(gain) > low
                queue[at(added & ring)] = head
                added += nearer & (not waiting[head])
                waiting[head] |= nearer


@bare
def trace(keys: Table, ends: Ints, low: int, c: int, v: int, edges: Ints, count: int) -> int:
    """Append the path from v back to the source of c's search. Returns the new `count`."""
    block, lane = at(c // BLOCK), at(c % BLOCK)
    while keys[block, at(v), lane] > 0:
        e = at(keys[block, at(v), lane] & low)
        edges[at(count)] = e
        count += 1
        v = ends[e, 0] + ends[e, 1] - v
    return count
