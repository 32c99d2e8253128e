"""All the blocks of levels, and the prices that tie their clusters to one tree."""

import itertools
from fractions import Fraction
from functools import partial

import numpy as np

from hcf_models.arrays import Floats, Ints
from hcf_models.leaves.base import Structure
from hcf_models.problem.tree import Tree
from hcf_solvers.engines.cheap import LevelCuts, heaviest_leaves
from hcf_solvers.engines.flows.block import Block
from hcf_solvers.engines.flows.chains import Chains
from hcf_solvers.engines.flows.forests import Allowance, Forests
from hcf_solvers.engines.flows.routing import ROUNDING, Network, Router
from hcf_solvers.run.state import Run

#: The first price, over the amount for each unit of weight, and the first step of its logarithm.
_FIRST_PRICE, _PRICE_STEP = 0.2, 0.5
#: The share of the latest chain in the weight that a cluster is expected to have.
_FOLLOWING = 0.3
#: Prices count in full once each root has been visited this often.
_VISITS = 6


class Stack:
    """The blocks between `ends`. The run's tree gives them their first amounts and lengths."""

    def __init__(self, run: Run, structure: Structure, ends: Ints, threads: int) -> None:
        self._network = network = Network(run.instance)
        self._budget, self._ends, self._passes, tree = run.budget, ends, 0, run.tree
        self._routers = [Router(network, run.budget.flag) for _ in range(threads)]
        self._order = _leaf_order(tree)
        height = np.where(tree.cut_at < 0, 0, tree.node_weight[tree.cut_at])
        seeds = np.random.default_rng(run.options.seed).spawn(len(ends) - 1)
        self._blocks = []
        for (low, high), random in zip(itertools.pairwise(ends.tolist()), seeds, strict=True):
            cut = (network.similarity * (height.clip(low, high) - low)).sum() / (high - low)
            self._blocks.append(Block(network, low, high, max(cut, 1e-100), random))
        self._forests = [Forests(network, b.middle) for b in self._blocks if structure.acyclic]
        self._chains = Chains(network, ends, heaviest_leaves(run.instance, structure))
        amounts = np.array([block.amount.sum() for block in self._blocks]) / network.weight.sum()
        self._price = _FIRST_PRICE * np.exp(self._on_grid(np.log(amounts)))
        self._mean_price = self._price.copy()

    def advance(self) -> None:
        """Take a pass in each block, then move the clusters' weights to the cheapest chains.

        If the budget has ended by then, the flows are of no further use.
        """
        self._passes += 1
        pace, waiting = (1 + self._passes / 4) ** -0.5, reversed(self._blocks)

        def work(router: Router) -> None:
            while not self._budget.expired and (block := next(waiting, None)):
                block.advance(router, self._order, pace)

        if self._passes > 1:
            self._budget.together([partial(work, router) for router in self._routers])
        else:
            for lower, block in itertools.pairwise([self._blocks[0], *self._blocks]):
                if not self._budget.expired:
                    block.start_from(lower)
                    block.advance(self._routers[0], self._order, 1.0)
        if self._budget.expired:
            return
        found = self._chains.shortfall(np.array([b.amount for b in self._blocks]), self._price)
        for block, cluster in zip(self._blocks, found.cluster, strict=True):
            block.cluster += _FOLLOWING * (cluster - block.cluster)
        self._mean_price += 3 / (self._passes + 2) * (self._price - self._mean_price)
        self._price *= np.exp(_PRICE_STEP * pace * found.ascent.clip(-3, 3))

    def bound(self, cheap: LevelCuts) -> Fraction:
        """Return a bound, to which each block gives its flow or else the cheap bound, if better.

        It is zero if the budget ends first.
        """
        network, count = self._network, len(self._blocks)
        total, *others = cheap.between(self._ends) / network.unit
        amounts, scales = np.zeros((count, network.instance.n)), np.zeros(count)
        allowances = [Allowance(*np.zeros((2, network.instance.n)))] * len(self._forests)
        for number, block in enumerate(self._blocks):
            if self._budget.expired:
                return Fraction(0)
            flow, sent = block.scaled()
            expected = sent - (flow.amount * block.cluster).sum()
            if self._forests:
                allowance, loss = self._forests[number].best(flow, block.cluster)
                expected -= loss
            if block.levels * expected <= others[number]:
                total += others[number]
                continue
            total += block.levels * (sent - block.middle * flow.amount.sum() * (1 + ROUNDING))
            amounts[number] = flow.amount
            scales[number] = min(flow.amount.sum() / block.amount.sum(), block.visits / _VISITS, 1)
            if self._forests:
                allowances[number] = allowance
        price = self._mean_price * self._on_grid(scales)
        total += self._chains.shortfall(amounts, price, allowances).gain
        return Fraction(max(float(total), 0.0) * (1 - ROUNDING)) * Fraction(network.unit)

    def _on_grid(self, values: Floats) -> Floats:
        """Spread a value for each block over the weights of the chains' grid."""
        middles = [block.middle for block in self._blocks]
        return np.asarray(np.interp(np.log(self._chains.grid), np.log(middles), values))


def _leaf_order(tree: Tree) -> Ints:
    """List the vertices so that those of each node stand together."""
    counts = tree.subtree_sums(np.ones(tree.instance.n, np.int64)).tolist()
    first, free = [0] * len(tree), [0] * len(tree)
    for node, parent in itertools.islice(enumerate(tree.parent.tolist()), 1, None):
        first[node] = free[node] = free[parent]
        free[parent] += counts[node]
    return np.argsort(np.array(first)[tree.leaf_of], kind="stable")
