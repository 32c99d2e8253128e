"""Shared by the tests: seeded and published instances, and enumeration of the definition."""

import functools
import itertools
import operator
import random
from fractions import Fraction
from pathlib import Path

import networkx as nx
import pytest

from hcf_instances import load
from hcf_instances.published.origins import local_file, origins
from hcf_models import Diameter, Instance, Multicut, Singletons, Size, Trees

ROOT = Path(__file__).resolve().parents[1]
KINDS = ["singletons", "trees", "diameter", "multicut", "size"]


def published(name):
    """Load an instance by name. The test skips if it is neither fetched nor under HCF_DATA."""
    if name.lower() in origins() and local_file(origins()[name.lower()]) is None:
        pytest.skip(f"needs hcf fetch {name}")
    return load(name)


def random_instance(seed, n=6, m=9, max_weight=3, similarities=(0, 1, 1, 2, 3, 5)):
    """A random graph with vertex weights, ties and zero similarities. It may be disconnected."""
    rng = random.Random(seed)
    pairs = list(itertools.combinations(range(n), 2))
    edges = rng.sample(pairs, min(m, len(pairs)))
    return Instance.from_edges(
        range(n),
        edges,
        [rng.choice(similarities) for _ in edges],
        weight=[rng.randint(1, max_weight) for _ in range(n)],
    )


def random_leaves(kind, instance, seed=0):
    rng = random.Random(seed)
    if "+" in kind:
        parts = [random_leaves(own, instance, seed + k) for k, own in enumerate(kind.split("+"))]
        return functools.reduce(operator.and_, parts)
    if kind == "diameter":
        return Diameter(rng.choice([1, 1, 2]))
    if kind == "size":
        return Size(rng.randint(2, 6))
    if kind == "multicut":
        pairs = list(itertools.combinations(instance.names, 2))
        return Multicut(rng.sample(pairs, min(len(pairs), rng.randint(1, instance.n))))
    return {"singletons": Singletons, "trees": Trees}[kind]()


def literal_membership(instance, leaves):
    """Membership from the definitions and networkx, with no code of the leaf classes."""
    if hasattr(leaves, "parts"):
        tests = [literal_membership(instance, part) for part in leaves.parts]
        return lambda vertices, edges: all(test(vertices, edges) for test in tests)
    if isinstance(leaves, Singletons):
        return lambda vertices, edges: len(vertices) == 1
    if isinstance(leaves, Trees):
        return lambda vertices, edges: len(edges) == len(vertices) - 1
    if isinstance(leaves, Size):
        weight = instance.weight.tolist()
        return lambda vertices, edges: not edges or sum(weight[v] for v in vertices) <= leaves.limit
    if isinstance(leaves, Multicut):
        apart = [{instance.index(u), instance.index(v)} for u, v in leaves.pairs]
    else:
        hops = dict(nx.all_pairs_shortest_path_length(nx.Graph(instance.edges.tolist())))
        apart = [{u, v} for u in hops for v in hops[u] if hops[u][v] > leaves.limit]
    return lambda vertices, edges: not any(pair <= vertices for pair in apart)


def literal_optimum(instance, leaves, contains=None):
    """The optimum by the definition: each cluster tries every set of its edges. For m <= 10."""
    contains = contains or literal_membership(instance, leaves)
    ends = instance.edges.tolist()
    similarity = [Fraction(repr(c)) for c in instance.similarity.tolist()]

    @functools.cache
    def forest(edges):
        pieces = []
        for e in edges:
            touching = [piece for piece in pieces if piece[0] & set(ends[e])]
            pieces = [piece for piece in pieces if piece not in touching]
            vertices = set(ends[e]).union(*(piece[0] for piece in touching))
            pieces.append((vertices, {e}.union(*(piece[1] for piece in touching))))
        return sum(cluster(frozenset(vs), tuple(sorted(es))) for vs, es in pieces)

    @functools.cache
    def total(edges):
        return sum(similarity[e] for e in edges)

    @functools.cache
    def cluster(vertices, edges):
        if contains(vertices, edges):
            return 0
        weight = sum(int(instance.weight[v]) for v in vertices)
        return min(
            weight * (total(edges) - total(kept)) + forest(kept)
            for size in range(len(edges))
            for kept in itertools.combinations(edges, size)
        )

    return Fraction(forest(tuple(range(instance.m))))
