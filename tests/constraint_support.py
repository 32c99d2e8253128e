"""Seeded triplets and groups, and the optimum under them by enumeration of hierarchies of sets."""

import functools
import itertools
import random
from fractions import Fraction

import networkx as nx

from support import literal_membership


def random_clusters(names, rng):
    """The sets of a random binary hierarchy, single vertices included."""
    waiting = [frozenset([name]) for name in names]
    found = list(waiting)
    while len(waiting) > 1:
        one, other = (waiting.pop(rng.randrange(len(waiting))) for _ in range(2))
        waiting.append(one | other)
        found.append(one | other)
    return found


def drawn_from(clusters, names, triplets, groups, rng):
    """Triplets and groups that a binary hierarchy obeys."""
    rows = []
    for _ in range(triplets):
        three = rng.sample(list(names), 3)
        pair = next(own for cluster in clusters if len(own := cluster.intersection(three)) == 2)
        rows.append((*sorted(pair), *(set(three) - pair)))
    return rows, [sorted(group) for group in rng.sample(clusters, groups)]


def constrained(instance, seed, triplets=3, groups=1):
    """The instance under constraints from a hierarchy that has nothing to do with its edges."""
    rng = random.Random(seed)
    clusters = random_clusters(instance.names, rng)
    return instance.with_constraints(*drawn_from(clusters, instance.names, triplets, groups, rng))


def sets_of_tree(tree):
    return {frozenset(tree.members(node).tolist()) for node in range(len(tree))}


def obeys(sets, triplets, groups):
    kept = (any({a, b} <= own and c not in own for own in sets) for a, b, c in triplets)
    return all(kept) and all(frozenset(group) in sets for group in groups)


def hierarchies(members):
    """Yield the sets and the leaves of every hierarchy that is binary above its leaves."""
    yield [members], [members]
    for size in range(1, len(members)):
        for side in map(frozenset, itertools.combinations(sorted(members)[1:], size)):
            for one, other in itertools.product(_all(side), _all(members - side)):
                yield [members, *one[0], *other[0]], one[1] + other[1]


@functools.cache
def _all(members):
    return list(hierarchies(members))


def enumerated_optimum(instance, leaves, contains=None):
    """Try every hierarchy of sets, connected or not. For up to 6 vertices.

    A lowest set deletes the cheapest edges that leave one connected member of the class.
    """
    contains = contains or literal_membership(instance, leaves)
    ends, weight = instance.edges.tolist(), instance.weight.tolist()
    similarity = [Fraction(repr(c)) for c in instance.similarity.tolist()]
    given = instance.constraints
    triplets = given.triplets.tolist() if given else []
    groups = [group.tolist() for group in given.groups] if given else []

    @functools.cache
    def within(members):
        return [e for e, pair in enumerate(ends) if members.issuperset(pair)]

    def worth(edges):
        return sum(similarity[e] for e in edges)

    def is_leaf(members, kept):
        if len(kept) < len(members) - 1 or not contains(members, kept):
            return False
        graph = nx.empty_graph(members)
        graph.add_edges_from(ends[e] for e in kept)
        return nx.is_connected(graph)

    @functools.cache
    def as_leaf(members):
        inside = within(members)
        choices = (own for k in range(len(inside) + 1) for own in itertools.combinations(inside, k))
        for kept in sorted(choices, key=worth, reverse=True):
            if is_leaf(members, kept):
                return (worth(inside) - worth(kept)) * sum(weight[v] for v in members)
        return None

    costs = []
    for sets, lowest in _all(frozenset(range(instance.n))):
        if None not in map(as_leaf, lowest) and obeys(sets, triplets, groups):
            cost = sum(map(as_leaf, lowest))
            for e, pair in enumerate(ends):
                home = min((own for own in sets if own.issuperset(pair)), key=len)
                if home not in lowest:
                    cost += similarity[e] * sum(weight[v] for v in home)
            costs.append(cost)
    return Fraction(min(costs))
