"""Every binary hierarchy on a few vertices, as an independent check of the Pyomo models."""

import functools
import itertools


@functools.cache
def hierarchies(vertices):
    """Each hierarchy on a tuple of vertices, as a frozenset of frozensets."""
    whole, (first, *rest) = frozenset([frozenset(vertices)]), vertices
    found = [] if rest else [whole]
    for size in range(len(rest)):
        for own in itertools.combinations(rest, size):
            others = tuple(v for v in rest if v not in own)
            halves = itertools.product(hierarchies((first, *own)), hierarchies(others))
            found += [whole | left | right for left, right in halves]
    return found


def above(hierarchy, *vertices):
    """The lowest set above some vertices."""
    return min((own for own in hierarchy if own.issuperset(vertices)), key=len)


def cost(hierarchy, instance, f=lambda weight: weight):
    weight, edges = instance.weight.tolist(), instance.edges.tolist()
    pairs = zip(edges, instance.similarity.tolist(), strict=True)
    return sum(c * f(sum(weight[v] for v in above(hierarchy, *ends))) for ends, c in pairs)
