"""Lower bounds on the optimum of a vertex set, from vertex prices and the density of its splits.

Let every split of a tree of S have density at least q. Level t cuts `cut_t` and separates `sep_t`
pairs, where a pair counts the product of its weights. The sum of all `sep_t` is K(S) less K(L)
for each leaf L, with K(X) = (w(X)^3 - sum of w(v)^3) / 3, and `cut_t - q sep_t` is never negative.
Prices (see prices.py) bound that excess from below. Summed over the levels under any height h:

    cost >= h c(S) - paid(S, h) + q (K(S) - h pairs(S)) + what the leaves add or take away.

A leaf L is one part of each level below its weight, and keeps no more than its prices there. So it
adds q (min(h, w(L)) pairs(L) - K(L)), which is not negative if w(L) <= h, and a tree adds the
surplus of its prices over their floors. There is one case for each block that the heaviest leaf
may weigh, and case 0 for single vertices only. Prices are linear in q between two shifts.
"""

import math

import numpy as np

from hcf_solvers.search.bits import CAPACITY, Bits, Record, inner, load, lowest, single
from hcf_solvers.search.model import MAX_BLOCKS, TOLERANCE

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
    ],
    align=True,
)


@inner
def leaf_cost(g: Record, s: Record, members: Bits) -> float:
    """Return the cost of making a connected set one leaf, or infinity if that is not allowed."""
    for v in members:
        if load(g.apart, v) & members:
            return math.inf
    if not g.acyclic:
        return 0.0
    weight = deleted = 0.0
    for v in range(g.n):
        s.member[v], s.link[v] = 0, v
    for v in members:
        s.member[v] = 1
        weight += g.weight[v]
    for e in range(g.m):
        a, b = g.ends[e, 0], g.ends[e, 1]
        if s.member[a] & s.member[b]:
            while s.link[a] != a:
                a = s.link[a]
            while s.link[b] != b:
                b = s.link[b]
            if a == b:
                deleted += g.similarity[e]
            s.link[max(a, b)] = min(a, b)
    return weight * deleted


@inner
def _heaviest_leaf(g: Record, members: Bits) -> float:
    """Bound the weight of a leaf of several vertices: it has at most one of a conflict clique."""
    total, cliques = 0.0, 0
    while members:
        clique, heaviest = members, 0.0
        while clique:
            v = lowest(clique)
            members ^= single(v)
            clique &= load(g.apart, v)
            heaviest = max(heaviest, g.weight[v])
        total += heaviest
        cliques += 1
    return total if cliques > 1 else 0.0


@inner
def _loss_rate(g: Record, weight: float, height: float) -> float:
    """Bound (K(L) - height pairs(L)) / w(L) for a set L of the given weight."""
    worst = min(max(0.75 * height, g.lightest), g.heaviest)
    return weight * (weight * (1 / 3) - height / 2) + worst * (height / 2 - worst * (1 / 3))


@inner
def describe(g: Record, s: Record, members: Bits) -> None:
    """Prepare the summary of a set of two or more vertices."""
    weight = squares = cubes = inside = 0.0
    s.size = 0
    for v in range(g.n):
        s.member[v] = 0
    for v in members:
        s.member[v] = 1
    for v in members:
        own, degree = g.weight[v], 0.0
        weight, squares, cubes = weight + own, squares + own * own, cubes + own * own * own
        for i in range(g.start[v], g.start[v + 1]):
            degree += g.arc[i] * s.member[g.head[i]]
        inside += degree / 2
        s.size += 1
    largest = min(_heaviest_leaf(g, members), weight - g.lightest)
    blocks = cases = 1
    while g.level[blocks] <= weight:
        cases += g.level[blocks] <= largest
        blocks += 1
    s.weight, s.inside, s.cases = weight, inside, cases
    s.stride = 1 if cases == 1 else 1 + blocks // (_HEIGHTS + 1)
    s.heights = (blocks - 1) // s.stride + 1
    cube = weight * weight * weight
    for i in range(s.heights):
        height = g.level[i * s.stride]
        plain = (cube - cubes) / 3 - height * (weight * weight - squares) / 2 - SAFETY * cube
        s.slope[i, 0] = plain
        for case in range(1, cases):
            low, high = g.level[case], min(g.level[case + 1] - 1, largest)
            if low < height:
                loss = min(0.0, high * (_loss_rate(g, high, high) + high * high / 6) - low**3 / 6)
            else:  # the loss is convex in the leaf's weight, and its rate rises
                loss = max(low * _loss_rate(g, low, height), high * _loss_rate(g, high, height))
                second = min(high, weight - low)
                if second > height:
                    loss += (weight - low) * max(0.0, _loss_rate(g, second, height))
            s.slope[i, case] = plain - loss


@inner
def _tabulate(g: Record, s: Record, members: Bits, j: int) -> None:
    """Fill `fixed[j % 2]` from the prices at shift j."""
    top = (s.heights - 1) * s.stride + 1
    for k in range(top):
        s.paid[k] = 0.0
    for v in members:
        for k in range(top):
            s.paid[k] += g.paid[j, v, k]
    for case in range(s.cases):
        s.surplus[case] = 0.0
    # All edges reach the weakest similarity, and there l vertices have l / n - 1 to spare.
    spare = g.weakest * (1 - s.size / g.n)
    for i in range(s.heights):
        k = i * s.stride
        height = g.level[k]
        if g.acyclic and k:  # the least surplus of a leaf that is heavier than these levels
            case, weight, surplus = k, 0.0, height * spare
            for place in range(g.n):
                v = g.by_surplus[j, k, place]
                if s.member[v]:
                    own = g.paid[j, v, k] - height * g.floor[v]
                    weight, surplus = weight + g.weight[v], surplus + own
                    while case < s.cases and g.level[case] <= weight:
                        s.surplus[case] = surplus - own * (weight - g.level[case]) / g.weight[v]
                        case += 1
        plain = height * s.inside * (1 - SAFETY) - s.paid[k] * (1 + SAFETY)
        for case in range(s.cases):
            s.fixed[j & 1, i, case] = plain + s.surplus[case]


@inner
def split_bound(g: Record, s: Record, members: Bits, density: float) -> float:
    """Bound the trees of the described set that split it, and never below the given density."""
    j = min(g.shifts, 0)  # a literal zero would compile `_tabulate` a second time
    while j + 1 < g.shifts and g.shift[j + 1] <= density:
        j += 1
    _tabulate(g, s, members, j)
    share, other = 0.0, j
    if j + 1 < g.shifts:
        share, other = (density - g.shift[j]) / (g.shift[j + 1] - g.shift[j]), j + 1
        _tabulate(g, s, members, other)
    bound = math.inf
    for case in range(s.cases):
        best = 0.0
        for i in range(s.heights):
            fixed = (1 - share) * s.fixed[j & 1, i, case] + share * s.fixed[other & 1, i, case]
            best = max(best, fixed + density * s.slope[i, case])
        bound = min(bound, best)
    return np.ceil(bound) if g.integral else bound


@inner
def limit_densities(g: Record, s: Record, members: Bits, most: float) -> None:
    """Find how dense the root split of an optimal tree that costs at most `most` can be.

    `density[case]` holds for the trees whose heaviest leaf is in that case or an earlier one. It
    is negative if there is no such tree.
    """
    for case in range(s.cases):
        s.density[case] = math.inf
    for j in range(g.shifts):
        _tabulate(g, s, members, j)
        here, settled = g.shift[j], True
        for case in range(s.cases):
            if s.density[case] < math.inf:
                continue
            for i in range(s.heights):
                slope, found = s.slope[i, case], math.inf
                value = s.fixed[j & 1, i, case] + here * slope
                if value > most and j == 0:
                    found = -1.0
                elif value > most:
                    there = g.shift[j - 1]
                    before = s.fixed[1 - (j & 1), i, case] + there * slope
                    found = there + (here - there) * (most - before) / (value - before)
                elif j + 1 == g.shifts and slope > 0:
                    found = here + (most - value) / slope
                s.density[case] = min(s.density[case], found)
            settled &= s.density[case] < math.inf
        if settled:
            break
    for case in range(s.cases):
        s.density[case] = max(s.density[case] * (1 + TOLERANCE), s.density[max(case - 1, 0)])
