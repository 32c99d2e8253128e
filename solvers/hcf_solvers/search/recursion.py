"""The compiled recursion over connected sets, with a table of all sets."""

import numpy as np

from hcf_models.arrays import Floats, Ints, kernel


@kernel
def _component(near: Ints, members: int, seed: int) -> int:
    reached = fresh = seed
    while fresh:
        around = 0
        for v in range(len(near)):
            if fresh >> v & 1:
                around |= near[v]
        fresh = around & members & ~reached
        reached |= fresh
    return reached


@kernel
def fill(
    ends: Ints,
    similarity: Floats,
    weight: Ints,
    near: Ints,
    apart: Ints,
    acyclic: bool,
    optimum: Floats,
    inside: Floats,
    side: Ints,
    kept: Ints,
    flag: Ints,
) -> bool:
    """Solve every connected set. Edges come heaviest first. Returns False if stopped."""
    link = np.empty(len(near), np.int64)
    for members in range(1, len(optimum)):
        if flag[0]:
            return False
        low = members & -members
        if _component(near, members, low) != members:
            continue
        total, fits, deleted = 0, True, 0.0
        for v in range(len(near)):
            link[v] = v
            if members >> v & 1:
                total += weight[v]
                fits = fits and not apart[v] & members
        for e in range(len(ends)):
            a, b = ends[e, 0], ends[e, 1]
            if members >> a & members >> b & 1:
                inside[members] += similarity[e]
                while link[a] != a:
                    a = link[a]
                while link[b] != b:
                    b = link[b]
                link[a] = b
                if a == b and acyclic:
                    deleted += similarity[e]
        best = total * deleted if fits else np.inf
        rest = other = members ^ low
        while other and best > 0:
            cost = optimum[other] + optimum[members ^ other]
            if cost < best:
                for e in range(len(ends)):
                    a, b = ends[e, 0], ends[e, 1]
                    if members >> a & members >> b & (other >> a ^ other >> b) & 1:
                        cost += total * similarity[e]
                if cost < best:
                    best, side[members] = cost, other
            other = (other - 1) & rest
        optimum[members] = best
    return True
