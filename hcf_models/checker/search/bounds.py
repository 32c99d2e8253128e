"""The bound that prices give for the trees of a set S whose splits all have density at least q.

For any height h that is a level, with `paid` the sum of the prices of S at the levels under h,

    cost >= h c(S) - paid + q (K(S) - h pairs(S)) - q loss + surplus + spare.

Each leaf L of weight over h adds K(L) - h pairs(L) to the loss. With trees as leaves, the surplus
is what the prices of the heaviest leaf have above their floors, and the spare is what the floors
of all leaves have above the similarity that those keep. Case i is that the heaviest leaf of several
vertices has its weight in block i. Case 0 also covers the trees without such a leaf.
"""

from bisect import bisect, bisect_left
from functools import lru_cache
from itertools import accumulate

from .component import Cluster
from .prices import Prices

#: Prices are mixed for the densities that have this many leading bits.
_BITS = 7


class Bounds:
    """Bounds from prices, which must not change afterwards."""

    def __init__(self, prices: Prices) -> None:
        self.prices, self.component, self.level = prices, prices.component, prices.level
        self._weights = set(self.component.weight)
        self._lightest = min(self._weights)
        heaviest = list(accumulate(sorted(self.component.weight, reverse=True), initial=0))
        #: The fewest vertices of a leaf in each case.
        self._fewest = [bisect_left(heaviest, level) for level in self.level]
        self._mixed = lru_cache(maxsize=1 << 14)(self._mix)
        self._terms = lru_cache(maxsize=1 << 14)(self._case_terms)
        #: The height that did best of late, by the number of vertices and the case.
        self._guess: dict[tuple[int, int], int] = {}

    def cases(self, cluster: Cluster, within: int) -> int:
        """Return the number of cases for the leaves of a set that weigh at most `within`."""
        return bisect(
            self.level, min(cluster.heaviest_leaf, cluster.weight - self._lightest, within)
        )

    def leaf(self, cluster: Cluster, enough: int) -> int:
        """Return the cost of making a connected set one leaf, or `enough` if that is less."""
        component, weight = self.component, cluster.weight
        if weight > cluster.heaviest_leaf:
            return enough
        if not component.acyclic:
            return 0
        if weight * (cluster.inside - sum(cluster.pick(self.prices.floor))) >= enough:
            return enough
        kept = sum(c for c, _, _ in component.forest(cluster.members))
        return min(weight * (cluster.inside - kept), enough)

    def any_tree(self, cluster: Cluster, density: int, enough: int, thorough: bool = False) -> int:
        """Bound the trees of a connected set, split or not. Stops looking at `enough`."""
        enough = self.leaf(cluster, enough)
        if enough <= 0:
            return 0
        cases = range(self.cases(cluster, cluster.weight))
        return min(self.split(cluster, density, enough, cases, thorough), enough)

    def split(
        self, cluster: Cluster, density: int, enough: int, cases: range, thorough: bool = False
    ) -> int:
        """Bound the trees that split a set, in some of the cases. Stops looking at `enough`.

        Every height gives a valid bound. Unless `thorough`, the search for the best one is local.
        """
        grain, size = self.component.grain, len(cluster.vertices)
        heights = range(bisect(self.level, cluster.weight))
        k = self._guess.get((size, cases.start), 0)
        rows = {k: self._row(cluster, density, k, cases) for k in (heights if thorough else [k])}
        best = [max(own) for own in zip(*rows.values(), strict=True)] if thorough else rows[k]
        while (worst := min(best)) <= enough - grain:
            i = best.index(worst)
            top = max(rows, key=lambda k: rows[k][i])
            guess = self._guess.get((size, cases[i]), top)
            for k in (guess, top + 1, top - 1):
                if k not in rows and k in heights:
                    break
            else:
                break
            row = rows[k] = self._row(cluster, density, k, cases)
            self._guess[size, cases[i]] = k if row[i] > worst else top
            best = [a if a > b else b for a, b in zip(best, row, strict=True)]
        return max(-(-worst // grain) * grain, 0)

    def _row(self, cluster: Cluster, density: int, k: int, cases: range) -> list[int]:
        """Return the bound at the height `level[k]` for each case."""
        component, height = self.component, self.level[k]
        component.spend(1)
        dropped = density.bit_length() - _BITS
        paid, above = self._mixed(density >> dropped << dropped if dropped > 0 else density, k)
        plain = height * (cluster.inside - density * cluster.pairs) + density * cluster.cubic
        plain -= sum(cluster.pick(paid))
        if not cluster.heaviest_leaf:
            return [plain]
        terms = self._terms(cluster.weight, cluster.heaviest_leaf, k, cases)
        own = sorted(cluster.pick(above)) if component.acyclic else ()
        total = list(accumulate(own, initial=plain))
        return [total[fewest] + spare - density * loss for loss, fewest, spare in terms]

    def _mix(self, density: int, k: int) -> tuple[list[int], list[int]]:
        """Return each vertex's prices summed over the levels under block k, and less its floors.

        A mixture of the prices of two shifts is valid for the same mixture of the shifts.
        """
        shifts, level = self.prices.shifts, self.level
        j = bisect(shifts, density) - 1
        if density == shifts[j]:
            paid = [0] * self.component.n
            if k:
                width, below = level[k] - level[k - 1], self._mixed(density, k - 1)[0]
                paid = [
                    a + width * b for a, b in zip(below, self.prices.table[j][k - 1], strict=True)
                ]
        else:
            paid = self._mixed(shifts[j], k)[0]
            if j + 1 < len(shifts):
                share, span = density - shifts[j], shifts[j + 1] - shifts[j]
                ends = zip(paid, self._mixed(shifts[j + 1], k)[0], strict=True)
                paid = [a - (a - b) * share // span for a, b in ends]
        return paid, [a - level[k] * b for a, b in zip(paid, self.prices.floor, strict=True)]

    def _case_terms(
        self, weight: int, heaviest: int, k: int, cases: range
    ) -> list[tuple[int, int, int]]:
        """Return for each case the most loss, the vertices with a surplus, and the least spare.

        A leaf of weight x >= h loses at most x rate(x) / 6. That is convex, and the rate rises.
        """
        component, height, terms = self.component, self.level[k], []
        own = max(3 * height * w - 2 * w * w for w in self._weights)
        full, weakest = component.n * self._lightest, component.edges[-1][0] * component.acyclic

        def rate(x: int) -> int:
            return 2 * x * x - 3 * height * x + own

        for i in cases:
            low, high = self.level[i], min(self.level[i + 1] - 1, heaviest)
            second = max(
                min(high, weight - low), self._lightest
            )  # no other leaf of several is heavier
            loss = fewest = 0
            if i >= k:
                loss = max(low * rate(low), high * rate(high))
                loss += (weight - low) * max(rate(second), 0) if second > height else 0
                fewest = self._fewest[i] if component.acyclic else 0
            rest = (weight - high) * height // max(second, height, *self._weights)
            spare = min(low, height) * max(full - high, 0) + rest * max(full - second, 0)
            terms.append((-(-loss // 6), fewest, weakest * spare // full))
        return terms
