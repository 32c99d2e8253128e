"""What a half-built split forces. Each rule returns the two sides, which overlap if it is dead."""

import numpy as np

from hcf_solvers.engines.search.bits import (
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
from hcf_solvers.engines.search.model import TOLERANCE

#: Moving a little more flow than would level two gains makes the gains settle sooner.
_PUSH = 0.7


@inner
def cut_limit(graph: Record, listing: Record, size: int, low: float, high: float) -> float:
    """Return the largest cut of a side of `size` vertices that weighs from `low` to `high`."""
    weight = min(max(listing.weight / 2, low), high)
    limit = min(listing.density[size] * weight * (listing.weight - weight), listing.most)
    return float(np.floor(limit) if graph.integral else limit)


@inner
def _reach(graph: Record, within: Bits, side: Bits) -> Bits:
    """Return the component of `within` that holds the first vertex of `side`."""
    reached = fresh = single(lowest(side))
    while fresh and reached != within:
        around = nothing()
        for v in fresh:
            around |= load(graph.near, v)
        fresh = around & within & ~reached
        reached |= fresh
    return reached


@inner
def place_vertices(
    graph: Record, node: Record, members: Bits, first: Bits, second: Bits
) -> tuple[Bits, Bits]:
    """Bring a node up to the given sides. Returns them, with what twins and connectivity force.

    Twins can be renamed so that side 0 takes the earlier ones. A vertex that one side cannot
    reach without crossing the other belongs to the other, since both must be connected.
    """
    sides = (first, second)
    for x in range(2):
        fresh = sides[x] & ~load(node.placed, x)
        if not fresh and (x or load(node.placed, 1)):  # a side that has just begun is checked too
            continue
        for v in fresh:
            node.cut += node.tie[1 - x, v]
            node.weight[x] += graph.weight[v]
            for i in range(graph.start[v], graph.start[v + 1]):
                node.tie[x, graph.head[i]] += graph.arc[i]
        store(node.placed, x, sides[x])
        forced, rest = nothing(), members & ~sides[x]
        for v in fresh & load(graph.twinned, 0):
            forced |= (
                load(graph.twins, v) & ~load(graph.upto, v) & members if x else load(graph.upto, v)
            )
        if sides[1 - x]:
            forced |= rest & ~_reach(graph, rest, sides[1 - x])
        if x:
            second |= forced
        else:
            first |= forced
    return first, second


@inner
def level_gains(listing: Record, node: Record, unplaced: Bits) -> float:
    """Bound the cut by the value returned plus the `gain` of each vertex that joins side 1.

    A cut between unplaced vertices carries any flow within their similarities, so such a flow may
    move gain among them. One sweep levels the gains, starting from the flow that was left over.
    """
    base, size = float(node.cut), 0
    for v in unplaced:
        listing.open[v] = 1
    for i in range(node.open):
        v = node.order[i]
        node.order[size] = v
        size += listing.open[v]
        base += node.tie[1, v] * listing.open[v]
        listing.gain[v] = node.tie[0, v] - node.tie[1, v]
    e, live = 0, node.live
    while e < live:
        u, v = listing.ends[e, 0], listing.ends[e, 1]
        if listing.open[u] & listing.open[v]:
            listing.gain[u] += listing.flow[e, 0]
            listing.gain[v] -= listing.flow[e, 0]
            e += 1
        else:
            live -= 1
            for x in range(2):
                listing.ends[e, x], listing.ends[live, x] = (
                    listing.ends[live, x],
                    listing.ends[e, x],
                )
                listing.flow[e, x], listing.flow[live, x] = (
                    listing.flow[live, x],
                    listing.flow[e, x],
                )
    for e in range(live):
        u, v, old, capacity = (
            listing.ends[e, 0],
            listing.ends[e, 1],
            listing.flow[e, 0],
            listing.flow[e, 1],
        )
        new = listing.flow[e, 0] = min(
            max(old + _PUSH * (listing.gain[v] - listing.gain[u]), -capacity), capacity
        )
        listing.gain[u] += new - old
        listing.gain[v] -= new - old
    for i in range(size):
        v, place = node.order[i], i
        listing.open[v] = 0
        while place and listing.gain[node.order[place - 1]] > listing.gain[v]:
            node.order[place] = node.order[place - 1]
            place -= 1
        node.order[place] = v
    node.open, node.live = size, live
    listing.work += size + live
    return base


@inner
def apply_limits(
    graph: Record, listing: Record, node: Record, first: Bits, second: Bits, cut: float
) -> tuple[Bits, Bits]:
    """Return the sides with what the cut limits force, given the bound of `level_gains`.

    If k more vertices join side 1, the k least gains bound the cut. A vertex outside those can
    join only if the limit leaves room to exchange it for the last of them, and conversely.
    """
    size, taken, fewest, most = node.open, count(second), -1, -1
    for k in range(size + 1):
        limit = listing.limit[taken + k]
        if graph.lightest < graph.heaviest and limit > 0:
            rest = listing.weight - node.weight[0]
            low = max(node.weight[1] + k * graph.lightest, rest - (size - k) * graph.heaviest)
            high = min(node.weight[1] + k * graph.heaviest, rest - (size - k) * graph.lightest)
            limit = min(limit, cut_limit(graph, listing, taken + k, low, high))
        listing.slack[k] = limit + listing.margin - cut
        if listing.slack[k] >= 0:
            fewest, most = k if fewest < 0 else fewest, k
        if k < size:
            cut += listing.gain[node.order[k]]
    if most < 0:
        return first, first
    room = -np.inf
    for k in range(fewest, most + 1):
        if k and listing.slack[k] >= 0:
            room = max(room, listing.slack[k] + listing.gain[node.order[k - 1]])
    for k in range(most, size):
        if listing.gain[node.order[k]] > room:
            first |= single(node.order[k])
    room = -np.inf
    for k in range(fewest, most + 1):
        if k < size and listing.slack[k] >= 0:
            room = max(room, listing.slack[k] - listing.gain[node.order[k]])
    for k in range(fewest):
        if -listing.gain[node.order[k]] > room:
            second |= single(node.order[k])
    # Move v from side A to just above side B. Its edges to A cost at most w(S) each, and those to
    # B save w(A) - w(v). In an optimal tree that is no gain.
    light_first = node.weight[0] + (size - most) * graph.lightest
    light_second = node.weight[1] + fewest * graph.lightest
    for v in load(listing.members, 0):
        degree = listing.degree[v] * listing.weight * (1 + TOLERANCE)
        if node.tie[1, v] * (listing.weight + light_first - graph.weight[v]) > degree:
            second |= single(v)
        if node.tie[0, v] * (listing.weight + light_second - graph.weight[v]) > degree:
            first |= single(v)
    return first, second
