"""Sends flow from many roots along shortest paths, to every vertex that is nearer than 1."""

import math
from typing import NamedTuple

import numpy as np
from numba.cpython.unsafe.numbers import trailing_zeros
from numpy.typing import NDArray

from hcf_models.arrays import Floats, Ints, kernel
from hcf_models.problem.instance import Adjacency, Instance
from hcf_solvers.engines.flows.lanes import FAR, LANES, Table, enrol, hand_back, relax, table

#: Covers the relative rounding error of sums of fewer than 10^8 terms of one sign.
ROUNDING = 1e-7
#: Marks a root as queued, though no lane has reached it by an arc.
_QUEUED = 1 << LANES
#: The places in the queue for each vertex. Pruning leaves at most `LANES` + 2 of them filled.
_QUEUE = LANES + 8
#: After this many rounds of a search, the far part of the queue waits for the near part.
_PLAIN_ROUNDS = 12

_index = np.uint64  # numba tests a signed index for being negative


class Flow(NamedTuple):
    """Root v sends `amount[v]` for each unit of weight that it serves, and `sent[v]` in all.

    `load[i]` enters a vertex by its arc i of the adjacency lists.
    """

    amount: Floats
    sent: Floats
    load: Floats

    @classmethod
    def none(cls, instance: Instance) -> "Flow":
        """Return the flow that sends nothing."""
        return cls(np.zeros(instance.n), np.zeros(instance.n), np.zeros(2 * instance.m))


def component_weights(instance: Instance) -> Ints:
    """Return the exact weight of each vertex's component."""
    totals = np.zeros(instance.n, np.int64)
    np.add.at(totals, instance.components, instance.weight)
    return totals[instance.components]


class Network:
    """An instance as the flows see it, with similarities in multiples of `unit`."""

    def __init__(self, instance: Instance) -> None:
        self.instance, self.graph = instance, instance.adjacency
        self.unit = float(instance.similarity.max())
        similarity = instance.similarity / self.unit
        self.similarity = np.where(similarity > 1e-100, similarity, 0.0)
        self.weight = instance.weight.astype(float)
        self.component = component_weights(instance)
        #: Demands are weights in multiples of `grain`, rounded down, so that sums fit in a lane.
        self.grain = int(self.component.max()) // FAR + 1
        self.demand = instance.weight // self.grain
        #: The two arcs of each edge.
        self.arcs = np.argsort(self.graph.edge, kind="stable").reshape(-1, 2).T.copy()
        reverse = np.empty(2 * instance.m, np.int64)
        reverse[self.arcs] = self.arcs[::-1]
        #: The place of each arc's reverse among the arcs of its head.
        self.back = reverse - self.graph.start[self.graph.neighbour]
        self.low = (1 << int(self.back.max()).bit_length()) - 1

    def on_edges(self, load: Floats) -> Floats:
        """Add up the loads of each edge's two arcs."""
        return np.asarray(load[self.arcs[0]] + load[self.arcs[1]])


class _Scratch(NamedTuple):
    keys: Table
    #: The demand of each vertex and of those whose paths pass it.
    beyond: Table
    #: Vertices in the order of their scans, and the lanes in which each had come nearer.
    queue: Ints
    changed: Ints
    #: For each vertex, its lanes that await a scan, and those that `_prune` has met. Else zero.
    waiting: Ints
    met: Ints
    reached: Ints
    near: NDArray[np.float32]
    amount: Floats


class Router:
    """The working memory of one thread."""

    #: Bytes for each vertex.
    SIZE = 8 * LANES + 16 * _QUEUE + 24

    def __init__(self, network: Network, flag: Ints) -> None:
        self._network, self._flag, n = network, flag, network.instance.n
        self._scratch = _Scratch(
            keys=table(n, FAR),
            beyond=table(n, 0),
            queue=np.empty(_QUEUE * n, np.int64),
            changed=np.empty(_QUEUE * n, np.int64),
            waiting=np.zeros(n, np.int64),
            met=np.zeros(n, np.int64),
            reached=np.empty(n, np.int64),
            near=np.zeros(LANES, np.float32),
            amount=np.zeros(LANES),
        )

    def route(
        self, length: Floats, roots: Ints, wanted: Floats, odds: Floats, flow: Flow, gap: Floats
    ) -> Floats:
        """Route from distinct roots, fill in their part of `flow`, and return the edges' loads.

        The lengths grant a root the cluster weight sum(w * max(0, 1 - distance)). `gap` receives
        the logarithm of how far that weight's odds against the rest of the component exceed
        `odds`. The root sends somewhat more than `wanted` if they do, and else less, which damps
        the swings of the iteration. Roots in a row should lie close together.
        """
        network, load = self._network, np.zeros(len(flow.load))
        step = ((length * FAR).astype(np.int64) | network.low) + 1
        _route(
            network.graph,
            step[network.graph.edge] + network.back,
            network.low,
            network.demand,
            network.component / network.grain,
            roots,
            wanted,
            odds,
            Flow(flow.amount, flow.sent, load),
            gap,
            self._scratch,
            self._flag,
        )
        load *= network.grain
        flow.sent[roots] *= network.grain
        flow.load[:] += load
        return network.on_edges(load)


@kernel
def _route(
    graph: Adjacency,
    step: Ints,
    low: int,
    demand: Ints,
    component: Floats,
    roots: Ints,
    wanted: Floats,
    odds: Floats,
    flow: Flow,
    gap: Floats,
    scratch: _Scratch,
    flag: Ints,
) -> None:
    keys, beyond, queue, changed, _, _, reached, near, amount = scratch
    start, neighbour, load = graph.start, graph.neighbour, flow.load
    for first in range(0, len(roots), LANES):
        batch = roots[first : first + LANES]
        scans = _search(graph, step, low, batch, scratch, flag)
        if flag[0]:
            return
        scans, count = _prune(scans, scratch)
        for i in range(count):
            enrol(keys, beyond, near, reached[i], demand[_index(reached[i])])
        for lane in range(len(batch)):
            root, granted = batch[lane], near[lane] / FAR + 1e-9
            miss = math.log(granted / (max(component[root] - granted, 0.0) + 0.5) / odds[root])
            gap[root], near[lane] = min(max(miss, -1.0), 1.0), 0.0
            amount[lane] = wanted[root] * math.exp(min(gap[root], 0.5))
        # In each lane, a vertex's last change comes after that of the vertex before it on its path.
        for i in range(scans - 1, -1, -1):
            v, lanes = _index(queue[i]), changed[i] & ~_QUEUED
            while lanes:
                back = keys[v, _index(trailing_zeros(lanes))] & low
                arc = _index(start[v] + back)
                done, moved = hand_back(keys, beyond, amount, v, neighbour[arc], back, low, lanes)
                load[arc] += moved
                lanes ^= done
        for lane in range(len(batch)):
            flow.amount[batch[lane]] = amount[lane]
            flow.sent[batch[lane]] = amount[lane] * beyond[batch[lane], lane]
        for i in range(count):
            for lane in range(LANES):
                keys[_index(reached[i]), lane] = FAR


@kernel
def _search(
    graph: Adjacency, step: Ints, low: int, roots: Ints, scratch: _Scratch, flag: Ints
) -> int:
    """Run Bellman and Ford's method from a root in each lane. Returns the length of the queue.

    A round takes the vertices that the one before has queued. In a deep graph most such scans
    would be wasted, so it puts off those beyond a horizon, which is never below the nearest.
    """
    keys, queue, changed, waiting = scratch.keys, scratch.queue, scratch.changed, scratch.waiting
    start, neighbour = graph.start, graph.neighbour
    for lane in range(len(roots)):
        keys[roots[lane], lane], waiting[roots[lane]], queue[lane] = 0, _QUEUED, roots[lane]
    scans: int = np.int64(0)  # type: ignore[assignment]  # a literal would compile `_prune` twice
    end, count = len(roots), 1
    rounds = left = horizon = total = nearest = 0
    while scans < end and not flag[0]:
        if end + len(waiting) >= len(queue):
            kept = _prune(scans, scratch)[0]
            for i in range(end - scans):
                queue[kept + i] = queue[scans + i]
            scans, end = kept, kept + end - scans
        if not left:
            rounds, left, horizon = rounds + 1, end - scans, (total // count + 2 * nearest) // 3
            total, count, nearest = 0, left, FAR
        tail = _index(queue[scans])
        distance = keys[tail, _index(trailing_zeros(waiting[tail]) % LANES)]
        total, nearest, left, scans = total + distance, min(nearest, distance), left - 1, scans + 1
        if rounds > _PLAIN_ROUNDS and distance > horizon:
            changed[scans - 1], queue[end] = 0, tail
            end += 1
            continue
        changed[scans - 1], waiting[tail] = waiting[tail], 0
        for arc in range(_index(start[tail]), _index(start[tail + _index(1)])):
            head = _index(neighbour[arc])
            before, nearer = waiting[head], relax(keys, tail, head, step[arc], low)
            queue[_index(end)], waiting[head] = head, before | nearer
            end += (before == 0) & (nearer != 0)
    return scans


@kernel
def _prune(scans: int, scratch: _Scratch) -> tuple[int, int]:
    """Keep only each vertex's last change in each lane, and list the vertices in `reached`.

    Returns the numbers of the scans that are left and of the vertices.
    """
    queue, changed, met, reached = scratch.queue, scratch.changed, scratch.met, scratch.reached
    count = kept = 0
    for i in range(scans - 1, -1, -1):
        v = _index(queue[i])
        if changed[i] and not met[v]:
            reached[count] = v
            count += 1
        changed[i] &= ~met[v]
        met[v] |= changed[i]
    for i in range(scans):
        met[_index(queue[i])] = 0
        queue[_index(kept)], changed[_index(kept)] = queue[i], changed[i]
        kept += changed[i] != 0
    return kept, count
