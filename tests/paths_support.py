"""For the tests on paths: all the trees of a graph, and proofs written row by row."""

import base64
import functools
import itertools
import zlib

import networkx as nx
import numpy as np

from hcf_models.checker.paths import lower_bound
from hcf_models.verification import checker_problem
from support import KINDS, literal_membership

CLASSES = [*KINDS, "trees+size", "diameter+size", "trees+multicut"]


def all_points(instance, leaves):
    """Return y[tree, c, e] for every tree, by the definition. A node deletes any of its edges."""
    contains, ends = literal_membership(instance, leaves), instance.edges.tolist()

    def forests(edges):
        graph = nx.Graph([(*ends[e], {"number": e}) for e in edges])
        parts = [graph.subgraph(part) for part in nx.connected_components(graph)]
        choices = [
            trees(frozenset(part), tuple(sorted(e for *_, e in part.edges(data="number"))))
            for part in parts
        ]
        return {frozenset().union(*chosen) for chosen in itertools.product(*choices)}

    forests = functools.cache(forests)

    @functools.cache
    def trees(vertices, edges):
        found = {frozenset()} if contains(vertices, edges) else set()
        for size in range(len(edges)):
            for kept in itertools.combinations(edges, size):
                paid = frozenset(itertools.product(vertices, set(edges) - set(kept)))
                found |= {paid | below for below in forests(kept)}
        return found

    every = forests(tuple(range(instance.m)))
    points = np.zeros((len(every), instance.n, instance.m), np.int64)
    for point, ones in zip(points, every, strict=True):
        for c, e in ones:
            point[c, e] = 1
    return points


def least_sum(points, row):
    """The least value, over all trees, of a row of terms (label, edge, count)."""
    labels, edges, counts = np.array(row).T
    return int((points[:, labels, edges] @ counts).min())


def packed(numbers, kind):
    planes = np.array(numbers, kind).view(np.uint8).reshape(len(numbers), -1).T
    return base64.b64encode(zlib.compress(planes.tobytes())).decode()


def unpacked(text, kind):
    planes = np.frombuffer(zlib.decompress(base64.b64decode(text)), np.uint8)
    return planes.reshape(np.dtype(kind).itemsize, -1).T.copy().view(kind).ravel()


def proof_from(instance, rows, multipliers, exponent=0):
    labels, edges, counts = zip(*itertools.chain(*rows), strict=True)
    block = {
        "rows": len(rows),
        "sizes": packed([len(row) for row in rows], "<u4"),
        "multipliers": packed(multipliers, "<u4"),
        "edges": packed(edges, "<u2"),
        "labels": packed(labels, "<u2"),
        "counts": packed(counts, "u1"),
    }
    return {
        "proof": "paths",
        "vertices": instance.json_names,
        "ends": instance.edges.ravel().tolist(),
        "exponent": exponent,
        "blocks": [block],
    }


def checked(instance, leaves, proof):
    return lower_bound(checker_problem(instance, leaves.to_json(instance)), proof)


def random_row(instance, rng):
    """Terms that often form a web, and often miss being one by a little."""
    edges = [rng.randrange(instance.m)]
    members = set(instance.edges[edges[0]].tolist())
    for _ in range(rng.randrange(12)):
        e = rng.randrange(instance.m)
        fits = e not in edges and members & set(instance.edges[e].tolist())
        if fits or rng.random() < 0.03:
            edges.append(e)
            members |= set(instance.edges[e].tolist())
    pool = sorted(members) if rng.random() < 0.8 else range(instance.n)
    twice = rng.choice([0.2, 0.6, 1])
    return [(rng.choice(pool), e, 1 + (rng.random() < twice)) for e in edges]
