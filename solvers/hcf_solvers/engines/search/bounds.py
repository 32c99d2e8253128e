"""Lower bounds on the optimum of a vertex set, from vertex prices and the density of its splits.

Let every split of a tree of S have density at least q. Level t cuts `cut_t` and separates `sep_t`
pairs, where a pair counts the product of its weights. The sum of all `sep_t` is K(S) less K(L)
for each leaf L, with K(X) = (w(X)^3 - sum of w(v)^3) / 3, and `cut_t - q sep_t` is never negative.
Prices (see prices.py) bound that excess from below. Summed over the levels under any height h:

    cost >= h c(S) - paid(S, h) + q (K(S) - h pairs(S)) + what the leaves add or take away.

A leaf L is one part of each level below its weight, and keeps no more than its prices there. So it
adds q (min(h, w(L)) pairs(L) - K(L)), which is not negative if w(L) <= h, and a tree adds the
surplus of its prices over their floors, and what the floors have to spare. There is one case for
each block that the heaviest leaf may weigh, and case 0 for single vertices only. Prices are linear
in q between two shifts.
"""

import math

import numpy as np

from hcf_solvers.engines.search.bits import CAPACITY, Bits, Record, inner, load, lowest, single
from hcf_solvers.engines.search.model import MAX_BLOCKS, TOLERANCE

#: Every inexact term of a bound is moved by this share of itself, to the safe side.
SAFETY = 1e-12
#: With leaves to consider, about this many heights are tried.
_HEIGHTS = 10
_CASES = MAX_BLOCKS + 2

#: Working space. `describe` fills it for one set, and the other functions read it.
SUMMARY = np.dtype(
    [
        ("weight", "f8"),
        ("inside", "f8"),  # the similarity of the edges within the set
        ("size", "i8"),
        ("cases", "i8"),
        ("heights", "i8"),
        ("stride", "i8"),  # height i is `level[i * stride]`
        ("member", "u1", CAPACITY),
        ("link", "u1", CAPACITY),
        ("paid", "f8", _CASES),
        ("surplus", "f8", _CASES),
        ("density", "f8", _CASES),
        # By height and case, the bound at two shifts without its term in q, and that term's factor.
        ("fixed", "f8", (2, _CASES, _CASES)),
        ("slope", "f8", (_CASES, _CASES)),
        ("spare", "f8", (_CASES, _CASES)),
    ],
    align=True,
)


@inner
def leaf_cost(graph: Record, summary: Record, members: Bits) -> float:
    """Return the cost of making several connected vertices one leaf: infinity if not allowed."""
    weight = deleted = 0.0
    for v in members:
        weight += graph.weight[v]
        if load(graph.apart, v) & members or weight > graph.capacity:
            return math.inf
    if not graph.acyclic:
        return 0.0
    for v in range(graph.n):
        summary.member[v], summary.link[v] = 0, v
    for v in members:
        summary.member[v] = 1
    for e in range(graph.m):
        a, b = graph.ends[e, 0], graph.ends[e, 1]
        if summary.member[a] & summary.member[b]:
            while summary.link[a] != a:
                a = summary.link[a]
            while summary.link[b] != b:
                b = summary.link[b]
            if a == b:
                deleted += graph.similarity[e]
            summary.link[max(a, b)] = min(a, b)
    return weight * deleted


@inner
def _heaviest_leaf(graph: Record, members: Bits) -> float:
    """Bound the weight of a leaf of several vertices: it has at most one of a conflict clique."""
    total, cliques = 0.0, 0
    while members:
        clique, heaviest = members, 0.0
        while clique:
            v = lowest(clique)
            members ^= single(v)
            clique &= load(graph.apart, v)
            heaviest = max(heaviest, graph.weight[v])
        total += heaviest
        cliques += 1
    return total if cliques > 1 else 0.0


@inner
def _loss_rate(graph: Record, weight: float, height: float) -> float:
    """Bound (K(L) - height pairs(L)) / w(L) for a set L of the given weight."""
    worst = min(max(0.75 * height, graph.lightest), graph.heaviest)
    return weight * (weight * (1 / 3) - height / 2) + worst * (height / 2 - worst * (1 / 3))


@inner
def _spare(graph: Record, weight: float, height: float, low: float, high: float) -> float:
    """Bound what tree leaves keep less than their floors, over the levels under a height.

    A leaf of l vertices spares 1 - l / n of the weakest similarity, at each level below its weight.
    The heaviest leaf of several vertices weighs from `low` to `high`.
    """
    if not graph.acyclic:
        return 0.0
    full, second = graph.n * graph.lightest, max(min(high, weight - low), graph.lightest)
    first = min(low, height) * max(1 - high / full, 0.0)
    rest = (weight - high) * min(height / max(second, graph.heaviest), 1.0)
    return float(graph.weakest * (first + rest * max(1 - second / full, 0.0)) * (1 - SAFETY))


@inner
def describe(graph: Record, summary: Record, members: Bits) -> None:
    """Prepare the summary of a set of two or more vertices."""
    weight = squares = cubes = inside = 0.0
    summary.size = 0
    for v in range(graph.n):
        summary.member[v] = 0
    for v in members:
        summary.member[v] = 1
    for v in members:
        own, degree = graph.weight[v], 0.0
        weight, squares, cubes = weight + own, squares + own * own, cubes + own * own * own
        for i in range(graph.start[v], graph.start[v + 1]):
            degree += graph.arc[i] * summary.member[graph.head[i]]
        inside += degree / 2
        summary.size += 1
    largest = min(_heaviest_leaf(graph, members), weight - graph.lightest, graph.capacity)
    blocks = cases = 1
    while graph.level[blocks] <= weight:
        cases += graph.level[blocks] <= largest
        blocks += 1
    summary.weight, summary.inside, summary.cases = weight, inside, cases
    summary.stride = 1 if cases == 1 else 1 + blocks // (_HEIGHTS + 1)
    summary.heights = (blocks - 1) // summary.stride + 1
    cube = weight * weight * weight
    for i in range(summary.heights):
        height = graph.level[i * summary.stride]
        plain = (cube - cubes) / 3 - height * (weight * weight - squares) / 2 - SAFETY * cube
        summary.slope[i, 0] = plain
        summary.spare[i, 0] = _spare(graph, weight, height, 0.0, 0.0)
        for case in range(1, cases):
            low, high = graph.level[case], min(graph.level[case + 1] - 1, largest)
            if low < height:
                loss = min(
                    0.0, high * (_loss_rate(graph, high, high) + high * high / 6) - low**3 / 6
                )
            else:  # the loss is convex in the leaf's weight, and its rate rises
                loss = max(
                    low * _loss_rate(graph, low, height), high * _loss_rate(graph, high, height)
                )
                second = min(high, weight - low)
                if second > height:
                    loss += (weight - low) * max(0.0, _loss_rate(graph, second, height))
            summary.slope[i, case] = plain - loss
            summary.spare[i, case] = _spare(graph, weight, height, low, high)


@inner
def _tabulate(graph: Record, summary: Record, members: Bits, j: int) -> None:
    """Fill `fixed[j % 2]` from the prices at shift j."""
    top = (summary.heights - 1) * summary.stride + 1
    for k in range(top):
        summary.paid[k] = 0.0
    for v in members:
        for k in range(top):
            summary.paid[k] += graph.paid[j, v, k]
    for case in range(summary.cases):
        summary.surplus[case] = 0.0
    for i in range(summary.heights):
        k = i * summary.stride
        height = graph.level[k]
        if graph.acyclic and k:  # the least surplus of a leaf that is heavier than these levels
            case, weight, surplus = k, 0.0, 0.0
            for place in range(graph.n):
                v = graph.by_surplus[j, k, place]
                if summary.member[v]:
                    own = graph.paid[j, v, k] - height * graph.floor[v]
                    weight, surplus = weight + graph.weight[v], surplus + own
                    while case < summary.cases and graph.level[case] <= weight:
                        summary.surplus[case] = (
                            surplus - own * (weight - graph.level[case]) / graph.weight[v]
                        )
                        case += 1
        plain = height * summary.inside * (1 - SAFETY) - summary.paid[k] * (1 + SAFETY)
        for case in range(summary.cases):
            summary.fixed[j & 1, i, case] = plain + summary.surplus[case] + summary.spare[i, case]


@inner
def split_bound(graph: Record, summary: Record, members: Bits, density: float) -> float:
    """Bound the trees of the described set that split it, and never below the given density."""
    j = min(graph.shifts, 0)  # a literal zero would compile `_tabulate` a second time
    while j + 1 < graph.shifts and graph.shift[j + 1] <= density:
        j += 1
    _tabulate(graph, summary, members, j)
    share, other = 0.0, j
    if j + 1 < graph.shifts:
        share, other = (density - graph.shift[j]) / (graph.shift[j + 1] - graph.shift[j]), j + 1
        _tabulate(graph, summary, members, other)
    bound = math.inf
    for case in range(summary.cases):
        best = 0.0
        for i in range(summary.heights):
            fixed = (1 - share) * summary.fixed[j & 1, i, case] + share * summary.fixed[
                other & 1, i, case
            ]
            best = max(best, fixed + density * summary.slope[i, case])
        bound = min(bound, best)
    return np.ceil(bound) if graph.integral else bound


@inner
def limit_densities(graph: Record, summary: Record, members: Bits, most: float) -> None:
    """Find how dense the root split of an optimal tree that costs at most `most` can be.

    `density[case]` holds for the trees whose heaviest leaf is in that case or an earlier one. It
    is negative if there is no such tree.
    """
    for case in range(summary.cases):
        summary.density[case] = math.inf
    for j in range(graph.shifts):
        _tabulate(graph, summary, members, j)
        here, settled = graph.shift[j], True
        for case in range(summary.cases):
            if summary.density[case] < math.inf:
                continue
            for i in range(summary.heights):
                slope, found = summary.slope[i, case], math.inf
                value = summary.fixed[j & 1, i, case] + here * slope
                if value > most and j == 0:
                    found = -1.0
                elif value > most:
                    there = graph.shift[j - 1]
                    before = summary.fixed[1 - (j & 1), i, case] + there * slope
                    found = there + (here - there) * (most - before) / (value - before)
                elif j + 1 == graph.shifts and slope > 0:
                    found = here + (most - value) / slope
                summary.density[case] = min(summary.density[case], found)
            settled &= summary.density[case] < math.inf
        if settled:
            break
    for case in range(summary.cases):
        summary.density[case] = max(
            summary.density[case] * (1 + TOLERANCE), summary.density[max(case - 1, 0)]
        )
