"""What a flow proves when leaves are trees, which may be heavier than the level.

Flow is not cut on the edges that such a leaf keeps. But they form a tree, and flow that passes
through the leaf is cut twice. So loads are charged to the vertices, and set against what passes.
"""

from typing import NamedTuple

import numpy as np

from hcf_models.arrays import Floats, Ints, kernel
from hcf_solvers.engines.flows.routing import ROUNDING, Flow, Network

#: The shares of a similarity that may be charged upwards.
_SHARES = (0.0, 0.2, 0.35, 0.5, 0.7, 1.0)
#: The sweeps that even out the charges, and how far each step overshoots.
_SWEEPS, _OVERSHOOT = 12, 1.6


class Allowance(NamedTuple):
    """A heavy leaf adds `each` of all its vertices to the cut, and `once` of any one of them."""

    each: Floats
    once: Floats


class Forests:
    """Finds the allowances of one block, whose middle level is `level`."""

    def __init__(self, network: Network, level: float) -> None:
        self._network, self._level, self._choice = network, level, len(_SHARES) // 2

    def best(self, flow: Flow, cluster: Floats) -> tuple[Allowance, float]:
        """Return an allowance, and about how much less the flow proves than with light leaves.

        Each call tries the share that was best in the last, and those next to it.
        """
        usual, tried = flow.amount * cluster, []
        part = self._network.weight / (1.5 * self._level)  # a vertex's part of a heavy leaf
        for choice in range(max(self._choice - 1, 0), min(self._choice + 2, len(_SHARES))):
            found = allowance(self._network, flow, _SHARES[choice], usual)
            left = usual + found.each + part * found.once
            tried.append((-float(left.clip(max=0).sum()), choice, found))
        loss, self._choice, found = min(tried)
        return found, loss


def allowance(network: Network, flow: Flow, share: float, usual: Floats) -> Allowance:
    """Charge the loads to the vertices so that `each + usual` is as even as may be.

    `share` of an edge's similarity is charged upwards: to the end that is further from the root
    of the leaf, so that a vertex pays for one such edge only. The rest is divided between the
    ends. An end may be given the edge's slack, which is cut if that end's leaf does not keep it.
    """
    graph, ends, n = network.graph, network.instance.edges, network.instance.n

    def at_vertices(first: Floats, second: Floats) -> Floats:
        return np.asarray(np.bincount(ends[:, 0], first, n) + np.bincount(ends[:, 1], second, n))

    upward = share * network.similarity * (np.diff(graph.start)[ends].min(axis=1) > 1)
    once, load = np.zeros(n), network.on_edges(flow.load)
    np.maximum.at(once, graph.neighbour, upward[graph.edge])
    rest, slack = load - upward, (network.similarity - load).clip(0)
    leaving = np.bincount(graph.neighbour, flow.load, n)
    passing, first = leaving - flow.sent - once, rest / 2
    _even_out(ends, -slack, rest + slack, first, usual + passing - at_vertices(first, first))
    error = ROUNDING * (flow.sent + at_vertices(load + slack, load + slack))
    return Allowance(passing - at_vertices(first, rest - first) - error, once)


@kernel
def _even_out(ends: Ints, least: Floats, most: Floats, first: Floats, balance: Floats) -> None:
    """Move each edge's charge on its first end, within limits, to the end that has more left."""
    for _ in range(_SWEEPS):
        for e in range(len(first)):
            a, b = ends[e, 0], ends[e, 1]
            charge = first[e] + _OVERSHOOT * (balance[a] - balance[b]) / 2
            charge = min(max(charge, least[e]), most[e])
            balance[a] -= charge - first[e]
            balance[b] += charge - first[e]
            first[e] = charge
