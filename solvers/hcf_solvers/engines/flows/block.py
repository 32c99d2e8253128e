"""The flow of one block of levels, and the lengths and amounts that steer it."""

import numpy as np

from hcf_models.arrays import Floats, Ints
from hcf_solvers.engines.flows.lanes import LANES
from hcf_solvers.engines.flows.routing import ROUNDING, Flow, Network, Router

#: The first steps of the logarithms of the lengths and of the amounts.
_LENGTH_STEP, _AMOUNT_STEP = 0.3, 0.6
#: How often the lengths are adjusted in a pass.
_SLICES = 16
#: Shares of the first length: the least length, and what every edge adds to a path besides.
#: Without the latter, all paths would crowd onto whichever idle edges are shortest.
_SHORTEST, _HOP = 1e-4, 0.025
#: A root whose amount is below this share of the mean is visited less often, down to `_SELDOM`.
_SMALL, _SELDOM = 0.3, 0.1
#: A block's first pass covers each vertex with about this many batches, and later ones with more.
_BATCHES, _GROWTH = 16, 1.15
_GOLDEN = (5**0.5 - 1) / 2
#: The most that the logarithm of a length rises at once, and the greatest length. No path takes an
#: edge of length 1, so that more only remembers an overload.
_LEAP, _LONGEST = 3.0, 2.0


class Block:
    """The levels from `low` up to `high`, which share one flow. A known tree cuts about `cut`."""

    def __init__(
        self, network: Network, low: int, high: int, cut: float, random: np.random.Generator
    ) -> None:
        self._network, self._random, instance = network, random, network.instance
        self.levels, self.middle = high - low, (low + high - 1) / 2
        self._roots = network.component > self.middle
        #: What each root is to send, and the weight that its cluster is expected to have.
        self.amount = 0.7 * cut / self.middle * network.weight / network.weight.sum() * self._roots
        self.cluster = np.full(instance.n, 0.75 * self.middle)
        #: The mean of the passes' flows, in which later ones count for more.
        self.flow = Flow.none(instance)
        #: How often a root has been visited, if its amount is not small.
        self.visits = 0.0
        self._first = 0.8 * cut / network.similarity.sum()
        self._length = np.where(network.similarity > 0, self._first, 1.0)
        # Batches fall due in an order that spreads them evenly over the graph.
        self._due = (random.random() + _GOLDEN * (np.arange(instance.n) // LANES)) % 1
        batches = _BATCHES * max(network.weight.sum() / (3 * self.middle), 1)
        self._sample, self._counted, self._passes = min(batches * LANES / instance.n, 1.0), 0.0, 0

    def start_from(self, lower: "Block") -> None:
        """Take the lengths of a lower block, in proportion to the cuts. Bottlenecks persist."""
        scaled = lower._length.clip(max=1) * min(self._first / lower._first, 1.0)
        self._length = np.where(self._network.similarity > 0, scaled, 1.0)

    def advance(self, router: Router, order: Ints, pace: float) -> None:
        """Route from the roots that are due. Overloaded edges grow longer, and a root whose
        cluster the lengths leave too heavy sends more. `order` keeps close vertices together."""
        network, similarity, sample = self._network, self._network.similarity, self._sample
        usual = network.weight * self.amount.sum() / network.weight.sum()
        chance = sample * (self.amount / (_SMALL * usual)).clip(_SELDOM, 1)
        roots = self._choose(order, chance)
        odds = self.cluster / ((network.component - self.cluster).clip(0) + network.grain / 2)
        flow, gap, wanted = Flow.none(network.instance), np.zeros(len(order)), self.amount / chance
        size = LANES * max(round(len(roots) / (LANES * _SLICES)), 1)
        for first in range(0, len(roots), size):
            some = roots[first : first + size]
            length = (self._length + _HOP * self._first).clip(max=1)
            load = router.route(length, some, wanted, odds, flow, gap)
            over = (load - len(some) / len(roots) * similarity) / (similarity + 1e-100)
            growth = np.exp(np.minimum(_LENGTH_STEP * pace * over, _LEAP))
            self._length = (self._length * growth).clip(_SHORTEST * self._first, _LONGEST)
        common = (flow.amount * gap).sum() / (flow.amount.sum() + 1e-300)
        self.amount *= np.exp(_AMOUNT_STEP * pace * (gap + (1 - sample) * common))
        self.amount = np.maximum(self.amount, 0.003 * usual + 1e-150) * self._roots
        self._passes += 1
        self._counted += (count := sample * self._passes**2)
        for mean, latest in zip(self.flow, flow, strict=True):
            mean *= 1 - count / self._counted
            mean += count / self._counted * latest
        self.visits, self._sample = self.visits + sample, min(sample * _GROWTH, 1.0)

    def _choose(self, order: Ints, chance: Floats) -> Ints:
        """Return the roots that are due, in batches of neighbours that come in a random order."""
        self._due += (chance * self._roots)[order]
        roots = order[self._due >= 1]
        self._due %= 1
        if self._sample == 1:
            roots = np.roll(roots, self._random.integers(LANES))
        whole = roots[: len(roots) // LANES * LANES].reshape(-1, LANES)
        return np.append(self._random.permutation(whole), roots[whole.size :])

    def scaled(self) -> tuple[Flow, float]:
        """Return the best multiple of the mean flow, and what it sends less its overloads.

        A cut edge counts once, so a load above its similarity takes no more than the excess away.
        """
        network = self._network
        load = network.on_edges(self.flow.load)
        gain = self.flow.sent.sum() - (self.flow.amount * self.cluster).sum()
        room = network.similarity[load > 0] / load[load > 0]
        if gain <= 0 or not len(room):
            return Flow.none(network.instance), 0.0
        order = np.argsort(room)
        enough = np.searchsorted(np.cumsum(load[load > 0][order]), gain)
        scale = min(room[order[min(enough, len(room) - 1)]], 1e6)
        flow = Flow(*(scale * part for part in self.flow))
        excess = (scale * load * (1 + ROUNDING) - network.similarity).clip(0).sum()
        return flow, float(flow.sent.sum() * (1 - ROUNDING) - excess)
