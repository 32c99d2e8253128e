"""Lists the splits of a vertex set that could be the root of a cheap enough optimal tree.

A depth-first search puts vertices on the sides 0 and 1. Its stack of half-built splits belongs to
the caller, so the listing can pause when the buffer is full, and go on later.
"""

import numpy as np

from hcf_models.arrays import Ints
from hcf_solvers.engines.search.bits import (
    CAPACITY,
    WORDS,
    Bits,
    Record,
    count,
    inner,
    load,
    lowest,
    nothing,
    single,
    store,
)
from hcf_solvers.engines.search.bounds import SAFETY
from hcf_solvers.engines.search.forcing import apply_limits, cut_limit, level_gains, place_vertices
from hcf_solvers.engines.search.model import MAX_EDGES

#: A split, as the smaller side and its cut. The rest is for the search that tries it.
SPLIT = np.dtype(
    [("side", "i8", WORDS), ("cut", "f8"), ("rank", "f8"), ("lower", "f8", 2), ("waited", "i8")]
)
#: What a half-built split has placed. `tie[x, v]` is the similarity between v and side x.
NODE = np.dtype(
    [
        ("cut", "f8"),
        ("weight", "f8", 2),
        ("placed", "i8", (2, WORDS)),
        ("open", "i8"),  # `order` holds this many vertices, the unplaced ones among them
        ("live", "i8"),  # this many of the first edges include those between unplaced vertices
        ("order", "u1", CAPACITY),
        ("tie", "f8", (2, CAPACITY)),
    ],
    align=True,
)
#: The set that is being split. `density` and `limit` are by the number of vertices on side 1.
LISTING = np.dtype(
    [
        ("work", "i8"),
        ("allowance", "i8"),
        ("sets", "i8"),  # how many times the splits of a set were listed
        ("members", "i8", WORDS),
        ("weight", "f8"),
        ("most", "f8"),  # the largest cut
        ("margin", "f8"),  # for the rounding errors in flows
        ("edges", "i8"),
        ("open", "u1", CAPACITY),
        ("degree", "f8", CAPACITY),
        ("gain", "f8", CAPACITY),
        ("density", "f8", CAPACITY + 1),
        ("limit", "f8", CAPACITY + 1),
        ("slack", "f8", CAPACITY + 1),
        ("ends", "u1", (MAX_EDGES, 2)),
        ("flow", "f8", (MAX_EDGES, 2)),  # the flow from end 1 to end 0, and the capacity
    ],
    align=True,
)


@inner
def begin_listing(
    graph: Record, summary: Record, listing: Record, members: Bits, most: float
) -> int:
    """Prepare for the set whose summary holds its density limits. Returns a vertex to start at."""
    listing.weight, listing.most = summary.weight, most / summary.weight * (1 + SAFETY)
    listing.margin, listing.edges = SAFETY * summary.inside, 0
    store(listing.members, 0, members)
    first = lowest(members)
    for v in members:
        listing.degree[v] = 0.0
        for i in range(graph.start[v], graph.start[v + 1]):
            u, e = graph.head[i], listing.edges
            listing.degree[v] += graph.arc[i] * summary.member[u]
            if summary.member[u] and u > v:
                listing.ends[e, 0], listing.ends[e, 1], listing.flow[e, 0], listing.flow[e, 1] = (
                    v,
                    u,
                    0.0,
                    graph.arc[i],
                )
                listing.edges += 1
        if listing.degree[v] > listing.degree[first]:
            first = v
    size, listing.slack[0] = 0, 0.0  # for now, the weight of the lightest vertices by their number
    for place in range(graph.n):
        if summary.member[graph.by_weight[place]]:
            listing.slack[size + 1] = listing.slack[size] + graph.weight[graph.by_weight[place]]
            size += 1
    listing.limit[0] = listing.limit[size] = -1 - 2 * listing.margin
    for k in range(1, size):
        low, high = listing.slack[k], summary.weight - listing.slack[size - k]
        case = summary.cases - 1
        while graph.level[case] > max(high, summary.weight - low):  # a leaf lies within one side
            case -= 1
        listing.density[k] = summary.density[case]
        listing.limit[k] = cut_limit(graph, listing, k, low, high)
    return lowest(load(graph.twins, first))


@inner
def _copy(graph: Record, node: Record, source: Record) -> None:
    node.cut, node.open, node.live = source.cut, source.open, source.live
    for x in range(2):
        node.weight[x] = source.weight[x]
        store(node.placed, x, load(source.placed, x))
        for v in range(graph.n):
            node.tie[x, v] = source.tie[x, v]
    for i in range(source.open):
        node.order[i] = source.order[i]


@inner
def _clear(graph: Record, listing: Record, node: Record, members: Bits) -> None:
    node.cut, node.open, node.live = 0.0, 0, listing.edges
    for x in range(2):
        node.weight[x] = 0.0
        store(node.placed, x, nothing())
        for v in range(graph.n):
            node.tie[x, v] = 0.0
    for v in members:
        node.order[node.open] = v
        node.open += 1


@inner
def list_splits(
    graph: Record,
    listing: Record,
    nodes: Record,
    stack: Ints,
    depth: int,
    splits: Record,
    flag: Ints,
) -> tuple[int, int]:
    """Go on until the stack is empty, the buffer is full, or work must stop.

    Rows 2i and 2i + 1 of `stack` are the sides of its entry i. Returns the number of entries that
    are left, and of splits that were written.
    """
    members, found, cleared = load(listing.members, 0), 0, depth
    while depth and found < len(splits) and listing.work < listing.allowance and not flag[0]:
        top = depth - 1
        node, first, second = nodes[top], load(stack, 2 * top), load(stack, 2 * top + 1)
        if top < cleared:
            _clear(graph, listing, node, members)
            cleared = top
        before = first | second
        listing.work += 16
        first, second = place_vertices(graph, node, members, first, second)
        if first | second == before and not first & second:
            base = level_gains(listing, node, members ^ before)
            first, second = apply_limits(graph, listing, node, first, second, base)
        if first & second:
            depth -= 1
            continue
        if first | second == before == members:
            split = splits[found]
            split.cut, split.rank = node.cut, node.cut / (node.weight[0] * node.weight[1])
            store(split.side, 0, second if count(second) <= count(first) else first)
            found, depth = found + 1, depth - 1
        elif first | second == before:
            chosen, best = 0, -1.0
            for v in members ^ before:
                loose = 1.01 * listing.degree[v] - node.tie[0, v] - node.tie[1, v]
                if loose > best:
                    chosen, best = v, loose
            _copy(graph, nodes[depth], node)
            store(stack, 2 * depth, first)
            store(stack, 2 * depth + 1, second | single(chosen))
            first |= single(chosen)
            depth += 1
        store(stack, 2 * top, first)
        store(stack, 2 * top + 1, second)
    return depth, found
