"""Lists the splits of a vertex set that could be the root of a cheap enough optimal tree.

A depth-first search puts vertices on the sides 0 and 1. Its stack of half-built splits belongs to
the caller, so the listing can pause when the buffer is full, and go on later.
"""

import numpy as np

from hcf_models.arrays import Ints
from hcf_solvers.search.bits import (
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
from hcf_solvers.search.bounds import SAFETY
from hcf_solvers.search.model import MAX_EDGES, TOLERANCE

#: A split, as the smaller side and its cut. The rest is for the search that tries it.
SPLIT = np.dtype(
    [("side", "i8", WORDS), ("cut", "f8"), ("rank", "f8"), ("lower", "f8", 2), ("waited", "i8")]
)
#: Moving a little more flow than would level two gains makes the gains settle sooner.
_PUSH = 0.7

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
def _cut_limit(g: Record, t: Record, size: int, low: float, high: float) -> float:
    """Return the largest cut of a side of `size` vertices that weighs from `low` to `high`."""
    weight = min(max(t.weight / 2, low), high)
    limit = min(t.density[size] * weight * (t.weight - weight), t.most)
    return np.floor(limit) if g.integral else limit


@inner
def begin_listing(g: Record, s: Record, t: Record, members: Bits, most: float) -> int:
    """Prepare for the set whose summary holds its density limits. Returns a vertex to start at."""
    t.weight, t.most = s.weight, most / s.weight * (1 + SAFETY)
    t.margin, t.edges = SAFETY * s.inside, 0
    store(t.members, 0, members)
    first = lowest(members)
    for v in members:
        t.degree[v] = 0.0
        for i in range(g.start[v], g.start[v + 1]):
            u, e = g.head[i], t.edges
            t.degree[v] += g.arc[i] * s.member[u]
            if s.member[u] and u > v:
                t.ends[e, 0], t.ends[e, 1], t.flow[e, 0], t.flow[e, 1] = v, u, 0.0, g.arc[i]
                t.edges += 1
        if t.degree[v] > t.degree[first]:
            first = v
    size, t.slack[0] = 0, 0.0  # for now, the weight of the lightest vertices by their number
    for place in range(g.n):
        if s.member[g.by_weight[place]]:
            t.slack[size + 1] = t.slack[size] + g.weight[g.by_weight[place]]
            size += 1
    t.limit[0] = t.limit[size] = -1 - 2 * t.margin
    for k in range(1, size):
        low, high = t.slack[k], s.weight - t.slack[size - k]
        case = s.cases - 1
        while g.level[case] > max(high, s.weight - low):  # a leaf lies within one side
            case -= 1
        t.density[k] = s.density[case]
        t.limit[k] = _cut_limit(g, t, k, low, high)
    return lowest(load(g.twins, first))


@inner
def _reach(g: Record, within: Bits, side: Bits) -> Bits:
    """Return the component of `within` that holds the first vertex of `side`."""
    reached = fresh = single(lowest(side))
    while fresh and reached != within:
        around = nothing()
        for v in fresh:
            around |= load(g.near, v)
        fresh = around & within & ~reached
        reached |= fresh
    return reached


@inner
def _place(g: Record, node: Record, members: Bits, first: Bits, second: Bits) -> tuple[Bits, Bits]:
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
            node.weight[x] += g.weight[v]
            for i in range(g.start[v], g.start[v + 1]):
                node.tie[x, g.head[i]] += g.arc[i]
        store(node.placed, x, sides[x])
        forced, rest = nothing(), members & ~sides[x]
        for v in fresh & load(g.twinned, 0):
            forced |= load(g.twins, v) & ~load(g.upto, v) & members if x else load(g.upto, v)
        if sides[1 - x]:
            forced |= rest & ~_reach(g, rest, sides[1 - x])
        if x:
            second |= forced
        else:
            first |= forced
    return first, second


@inner
def _level_gains(t: Record, node: Record, unplaced: Bits) -> float:
    """Bound the cut by the value returned plus the `gain` of each vertex that joins side 1.

    A cut between unplaced vertices carries any flow within their similarities, so such a flow may
    move gain among them. One sweep levels the gains, starting from the flow that was left over.
    """
    base, size = node.cut, 0
    for v in unplaced:
        t.open[v] = 1
    for i in range(node.open):
        v = node.order[i]
        node.order[size] = v
        size += t.open[v]
        base += node.tie[1, v] * t.open[v]
        t.gain[v] = node.tie[0, v] - node.tie[1, v]
    e, live = 0, node.live
    while e < live:
        u, v = t.ends[e, 0], t.ends[e, 1]
        if t.open[u] & t.open[v]:
            t.gain[u] += t.flow[e, 0]
            t.gain[v] -= t.flow[e, 0]
            e += 1
        else:
            live -= 1
            for x in range(2):
                t.ends[e, x], t.ends[live, x] = t.ends[live, x], t.ends[e, x]
                t.flow[e, x], t.flow[live, x] = t.flow[live, x], t.flow[e, x]
    for e in range(live):
        u, v, old, capacity = t.ends[e, 0], t.ends[e, 1], t.flow[e, 0], t.flow[e, 1]
        new = t.flow[e, 0] = min(max(old + _PUSH * (t.gain[v] - t.gain[u]), -capacity), capacity)
        t.gain[u] += new - old
        t.gain[v] -= new - old
    for i in range(size):
        v, place = node.order[i], i
        t.open[v] = 0
        while place and t.gain[node.order[place - 1]] > t.gain[v]:
            node.order[place] = node.order[place - 1]
            place -= 1
        node.order[place] = v
    node.open, node.live = size, live
    t.work += size + live
    return base


@inner
def _force(
    g: Record, t: Record, node: Record, first: Bits, second: Bits, cut: float
) -> tuple[Bits, Bits]:
    """Return the sides with what the cut limits force. They overlap if no split is left.

    If k more vertices join side 1, the k least gains bound the cut. A vertex outside those can
    join only if the limit leaves room to exchange it for the last of them, and conversely.
    """
    size, taken, fewest, most = node.open, count(second), -1, -1
    for k in range(size + 1):
        limit = t.limit[taken + k]
        if g.lightest < g.heaviest and limit > 0:
            rest = t.weight - node.weight[0]
            low = max(node.weight[1] + k * g.lightest, rest - (size - k) * g.heaviest)
            high = min(node.weight[1] + k * g.heaviest, rest - (size - k) * g.lightest)
            limit = min(limit, _cut_limit(g, t, taken + k, low, high))
        t.slack[k] = limit + t.margin - cut
        if t.slack[k] >= 0:
            fewest, most = k if fewest < 0 else fewest, k
        if k < size:
            cut += t.gain[node.order[k]]
    if most < 0:
        return first, first
    room = -np.inf
    for k in range(fewest, most + 1):
        if k and t.slack[k] >= 0:
            room = max(room, t.slack[k] + t.gain[node.order[k - 1]])
    for k in range(most, size):
        if t.gain[node.order[k]] > room:
            first |= single(node.order[k])
    room = -np.inf
    for k in range(fewest, most + 1):
        if k < size and t.slack[k] >= 0:
            room = max(room, t.slack[k] - t.gain[node.order[k]])
    for k in range(fewest):
        if -t.gain[node.order[k]] > room:
            second |= single(node.order[k])
    # Move v from side A to just above side B. Its edges to A cost at most w(S) each, and those to
    # B save w(A) - w(v). In an optimal tree that is no gain.
    light_first = node.weight[0] + (size - most) * g.lightest
    light_second = node.weight[1] + fewest * g.lightest
    for v in load(t.members, 0):
        degree = t.degree[v] * t.weight * (1 + TOLERANCE)
        if node.tie[1, v] * (t.weight + light_first - g.weight[v]) > degree:
            second |= single(v)
        if node.tie[0, v] * (t.weight + light_second - g.weight[v]) > degree:
            first |= single(v)
    return first, second


@inner
def _copy(g: Record, node: Record, source: Record) -> None:
    node.cut, node.open, node.live = source.cut, source.open, source.live
    for x in range(2):
        node.weight[x] = source.weight[x]
        store(node.placed, x, load(source.placed, x))
        for v in range(g.n):
            node.tie[x, v] = source.tie[x, v]
    for i in range(source.open):
        node.order[i] = source.order[i]


@inner
def _clear(g: Record, t: Record, node: Record, members: Bits) -> None:
    node.cut, node.open, node.live = 0.0, 0, t.edges
    for x in range(2):
        node.weight[x] = 0.0
        store(node.placed, x, nothing())
        for v in range(g.n):
            node.tie[x, v] = 0.0
    for v in members:
        node.order[node.open] = v
        node.open += 1


@inner
def list_splits(
    g: Record, t: Record, nodes: Record, stack: Ints, depth: int, splits: Record, flag: Ints
) -> tuple[int, int]:
    """Go on until the stack is empty, the buffer is full, or work must stop.

    Rows 2i and 2i + 1 of `stack` are the sides of its entry i. Returns the number of entries that
    are left, and of splits that were written.
    """
    members, found, cleared = load(t.members, 0), 0, depth
    while depth and found < len(splits) and t.work < t.allowance and not flag[0]:
        top = depth - 1
        node, first, second = nodes[top], load(stack, 2 * top), load(stack, 2 * top + 1)
        if top < cleared:
            _clear(g, t, node, members)
            cleared = top
        before = first | second
        t.work += 16
        first, second = _place(g, node, members, first, second)
        if first | second == before and not first & second:
            base = _level_gains(t, node, members ^ before)
            first, second = _force(g, t, node, first, second, base)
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
                loose = 1.01 * t.degree[v] - node.tie[0, v] - node.tie[1, v]
                if loose > best:
                    chosen, best = v, loose
            _copy(g, nodes[depth], node)
            store(stack, 2 * depth, first)
            store(stack, 2 * depth + 1, second | single(chosen))
            first |= single(chosen)
            depth += 1
        store(stack, 2 * top, first)
        store(stack, 2 * top + 1, second)
    return depth, found
