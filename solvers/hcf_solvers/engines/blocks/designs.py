"""Blocks that hold every triple of vertices, from the circles of an inversive plane.

For an odd prime q, that plane has q**2 + 1 points and q**3 + q circles of q + 1 points each. Three
points lie on exactly one circle, two on q + 1, and one on q**2 + q. Its points are our cells.
"""

import math
from typing import NamedTuple

import numpy as np

from hcf_models.arrays import Ints

#: 0 stands for one block with all the vertices. The last prime gives blocks of 64 on 1,900.
ORDERS = (0, 3, 5, 7, 11, 13, 17, 19, 23, 29, 31)


class Design(NamedTuple):
    """The plane of order q on n places. Place i lies in the cell i mod `cells`."""

    n: int
    q: int

    @property
    def cells(self) -> int:
        """The number of cells."""
        return self.q**2 + 1

    @property
    def blocks(self) -> int:
        """The number of blocks."""
        return max(self.q**3 + self.q, 1)

    @property
    def mean_size(self) -> float:
        """The mean number of places in a block."""
        return self.n * (self.q + 1) / self.cells

    @property
    def triples(self) -> float:
        """About how many triples the blocks hold, when a shared one counts for each of them."""
        return self.blocks * max(math.comb(round(self.mean_size), 3), 1)

    @property
    def sharing(self) -> tuple[int, int]:
        """The number of blocks that hold two given cells, and one."""
        return self.q + 1, max(self.q**2 + self.q, 1)

    def cells_of(self, block: int) -> Ints:
        """Return the rising cells of a block.

        The cell q x + y is the point (x, y), and the last is at infinity. With s not a square, a
        circle is (x - u)**2 - s (y - v)**2 = r for some r other than 0, or a line with infinity.
        """
        q = self.q
        if not q:
            return np.zeros(1, np.int64)
        x, y = np.divmod(np.arange(q * q), q)
        r, u, v = block // (q * q), block // q % q, block % q
        if r == 0:
            return np.append(np.flatnonzero((u * x + v) % q == y), q * q)
        if r == q:
            return np.append(np.flatnonzero(x == v), q * q)
        s = min(set(range(q)) - {z * z % q for z in range(q)})
        return np.flatnonzero(((x - u) ** 2 - s * (y - v) ** 2) % q == r)

    def places_of(self, block: int) -> Ints:
        """Return the rising places of a block."""
        places = (np.arange(0, self.n, self.cells)[:, None] + self.cells_of(block)).ravel()
        return places[places < self.n]
