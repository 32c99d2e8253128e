"""Makes vertex prices valid, by a search through all the sets that they must pay for."""

import numpy as np

from hcf_models.arrays import Floats, Ints
from hcf_solvers.engines.search.bits import (
    CAPACITY,
    WORDS,
    Bits,
    Record,
    count,
    digest,
    inner,
    load,
    nothing,
    single,
    store,
)

MAX_ROWS = 1024
#: The linear program of one shift: its known sets, with their worth and multipliers.
POOL = np.dtype(
    [
        ("work", "i8"),
        ("allowance", "i8"),
        ("seed", "i8"),
        ("shift", "f8"),
        ("slack", "f8"),  # a shortfall of this much counts as none
        ("raised", "f8"),
        ("rows", "i8"),
        ("members", "i8", (MAX_ROWS, WORDS)),
        ("digest", "i8", MAX_ROWS),
        ("worth", "f8", MAX_ROWS),
        ("multiplier", "f8", MAX_ROWS),
        ("lift", "f8", CAPACITY),  # the multipliers of the floors
        ("saved", "f8", CAPACITY),
        ("tie", "f8", CAPACITY),
        ("tabu", "i8", CAPACITY),
        ("rate", "f8", CAPACITY),
        ("size", "f8", CAPACITY),
    ]
)
#: A set that is being grown. `tie` and `loose` are similarities to it and to the `open` vertices.
GROWTH = np.dtype(
    [
        ("members", "i8", WORDS),
        ("open", "i8", WORDS),
        ("weight", "f8"),
        ("worth", "f8"),
        ("tie", "f8", CAPACITY),
        ("loose", "f8", CAPACITY),
    ]
)


@inner
def add_row(pool: Record, members: Bits, worth: float) -> bool:
    """Put a set into the pool, unless it is there or the pool is full. Returns whether it did."""
    code = digest(members)
    for row in range(pool.rows):
        if pool.digest[row] == code and pool.worth[row] >= worth - pool.slack:
            return False
    if pool.rows == MAX_ROWS:
        return False
    store(pool.members, pool.rows, members)
    pool.digest[pool.rows], pool.worth[pool.rows], pool.multiplier[pool.rows] = code, worth, 0.0
    pool.rows += 1
    return True


@inner
def _shut(graph: Record, node: Record, vertices: Bits) -> None:
    store(node.open, 0, load(node.open, 0) & ~vertices)
    for v in vertices:
        for i in range(graph.start[v], graph.start[v + 1]):
            node.loose[graph.head[i]] -= graph.arc[i]


@inner
def _knapsack(pool: Record, items: int, room: float) -> float:
    """Return the best fractional filling of `room` with items of a `size` and a `rate` for it."""
    total = 0.0
    while items and room > 0:
        best = 0
        for i in range(items):
            if pool.rate[i] > pool.rate[best]:
                best = i
        total += pool.rate[best] * min(pool.size[best], room)
        room, items = room - pool.size[best], items - 1
        pool.rate[best], pool.size[best] = pool.rate[items], pool.size[items]
    return total


@inner
def _branch_vertex(
    graph: Record,
    pool: Record,
    node: Record,
    price: Floats,
    smaller: Floats,
    shift: float,
    room: float,
) -> int:
    """Return a vertex to branch on, or -1 if no larger set under this node is short of its worth.

    The worth within the vertices still to come is at most half their `loose` similarity, and at
    most their `smaller` prices, which are valid for the room that is left.
    """
    shortfall, chosen, best, useless = node.worth - pool.slack, -1, -np.inf, nothing()
    for v in load(node.members, 0):
        shortfall -= price[v]
    for v in load(node.open, 0):
        gain = pool.tie[v] = node.tie[v] - shift * graph.weight[v] * node.weight - price[v]
        if gain + node.loose[v] <= 0 or graph.weight[v] > room:
            useless |= single(v)
        elif node.tie[v] > 0 and gain + node.tie[v] + node.loose[v] / 2 > best:
            chosen, best = v, gain + node.tie[v] + node.loose[v] / 2
    if chosen < 0:
        return -1
    _shut(graph, node, useless)
    for kind in range(2):
        items, total, size = 0, 0.0, 0.0
        for v in load(node.open, 0):
            gain = pool.tie[v] + (node.loose[v] / 2 if kind else smaller[v])
            if gain > 0:
                pool.rate[items], pool.size[items] = gain / graph.weight[v], graph.weight[v]
                items, total, size = items + 1, total + gain, size + graph.weight[v]
        if shortfall + total <= 0 or (
            size > room and shortfall + _knapsack(pool, items, room) <= 0
        ):
            return -1
    return chosen


@inner
def verify(
    graph: Record, pool: Record, nodes: Record, prices: Floats, block: int, leaves: bool, flag: Ints
) -> bool:
    """Raise a block's prices until they pay for each light set, or with `leaves`, for each leaf.

    Sets are grouped by their first vertex, last group first. So the prices hold already for
    whatever can be added to a set, and they stay so, since they only rise. A set that is not
    connected is worth no more than its components. Returns False if work had to stop.
    """
    price, later = prices[block], nothing()
    shift, most = (0.0, graph.capacity) if leaves else (pool.shift, graph.level[block + 1] - 1)
    for first in range(graph.n - 1, -1, -1):
        root, depth, chosen = nodes[0], 0, first
        later |= single(first)
        store(root.members, 0, nothing())
        store(root.open, 0, later)
        root.weight = root.worth = 0.0
        for v in range(graph.n):
            root.tie[v] = root.loose[v] = 0.0
        for v in later:
            for i in range(graph.start[v], graph.start[v + 1]):
                root.loose[graph.head[i]] += graph.arc[i]
        while chosen >= 0:
            parent, node = nodes[depth], nodes[depth + 1]
            _shut(graph, parent, single(chosen))
            members, own = load(parent.members, 0) | single(chosen), graph.weight[chosen]
            store(node.members, 0, members)
            store(node.open, 0, load(parent.open, 0))
            node.weight = parent.weight + own
            node.worth = parent.worth + parent.tie[chosen] - shift * own * parent.weight
            for v in range(graph.n):
                node.tie[v], node.loose[v] = parent.tie[v], parent.loose[v]
            for i in range(graph.start[chosen], graph.start[chosen + 1]):
                node.tie[graph.head[i]] += graph.arc[i]
            if leaves:
                _shut(graph, node, load(node.open, 0) & load(graph.apart, chosen))
            shortfall = node.worth
            for v in members:
                shortfall -= price[v]
            if shortfall > pool.slack:
                add_row(pool, members, node.worth)
                pool.raised += shortfall
                for v in members:
                    price[v] += shortfall / count(members)
            depth, chosen = depth + 1, -1
            while depth and chosen < 0:
                room, k = most - nodes[depth].weight, 0 if leaves else block
                while k and graph.level[k] > room:
                    k -= 1
                chosen = _branch_vertex(graph, pool, nodes[depth], price, prices[k], shift, room)
                depth -= chosen < 0
                pool.work += graph.n
            if pool.work > pool.allowance or flag[0]:
                return False
    return True
