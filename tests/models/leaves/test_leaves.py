"""Membership, separation and flat rounding of each class, against rows listed by networkx."""

import itertools
import json

import networkx as nx
import numpy as np
import pytest
from scipy.optimize import linprog

from hcf_models import Diameter, InputError, Metric, Multicut, Trees, as_instance
from hcf_models.leaves.parsing import as_leaves, leaves_from_json
from support import KINDS, literal_membership, random_instance, random_leaves

#: The rows of `size` are found by a heuristic, and have tests of their own.
EXACTLY_SEPARATED = [kind for kind in KINDS if kind != "size"]


def all_rows(instance, leaves):
    """Every cover row, as a terminal and a set of edges."""
    graph = nx.empty_graph(instance.n)
    graph.add_edges_from((u, v, {"e": e}) for e, (u, v) in enumerate(instance.edges.tolist()))

    def numbers(walk):
        return frozenset(graph.edges[step]["e"] for step in itertools.pairwise(walk))

    if isinstance(leaves, Trees):
        return {(v, numbers([*c, c[0]])) for c in nx.simple_cycles(graph) for v in c}
    contains = literal_membership(instance, leaves)
    return {
        (v, numbers(path))
        for v, u in itertools.permutations(graph, 2)
        if not contains({u, v}, ())
        for path in nx.all_simple_paths(graph, v, u)
    }


@pytest.mark.parametrize("kind", EXACTLY_SEPARATED)
def test_separation_finds_the_most_violated_row_of_every_vertex(kind):
    for seed in range(25):
        instance, rng = random_instance(seed, n=7, m=10), np.random.default_rng(seed)
        leaves = random_leaves(kind, instance, seed)
        x, y = rng.random(7), rng.random(10) * rng.integers(0, 2, 10) / 2
        rows, covers = all_rows(instance, leaves), leaves.separate(instance, x, y, 1e-9)
        found = {
            (v, frozenset(covers.edges[a:b].tolist()))
            for v, a, b in zip(covers.terminal, covers.start, covers.start[1:], strict=False)
        }
        assert found <= rows
        for v in range(7):
            least = [
                min([x[v], *(y[list(edges)].sum() for u, edges in among if u == v)])
                for among in (rows, found)
            ]
            assert least[0] == pytest.approx(least[1], abs=1e-8)


@pytest.mark.parametrize("kind", EXACTLY_SEPARATED)
def test_flat_rounding_is_feasible_and_within_its_factor(kind):
    for seed in range(30):
        instance = random_instance(seed, n=8, m=13)
        leaves = random_leaves(kind, instance, seed)
        terminals = np.random.default_rng(seed).permutation(8)[: 1 + seed % 8]
        rows = [edges for v, edges in all_rows(instance, leaves) if v in terminals]
        matrix = np.array([[e in row for e in range(13)] for row in rows], float).reshape(-1, 13)
        optimal = linprog(instance.similarity, -matrix, -np.ones(len(rows)), bounds=(0, 1)).x
        spread = np.full(13, 1 / min(map(len, rows), default=1))
        for y in (optimal, (optimal + spread) / 2):
            cut = leaves.round_flat(instance, np.arange(13), terminals, y)
            assert all(row & set(cut) for row in rows)
            allowed = leaves.factor(len(terminals)) * (instance.similarity @ y)
            assert instance.similarity[cut].sum() <= allowed + 1e-9


def test_diameter_is_measured_in_the_whole_graph():
    wheel = as_instance(nx.wheel_graph(7))
    rim = np.flatnonzero(wheel.edges[:, 0] > 0)
    assert Diameter(2).contains(wheel, np.arange(1, 7), rim)
    assert not Diameter(1).contains(wheel, np.arange(1, 7), rim)


@pytest.mark.parametrize(
    "metric",
    [
        Metric("lengths", [0.1, 0.2, 0.1]),
        Metric("points", [[0, 0], [0.1, 0], [0.3, 0], [0.4, 0]]),
        Metric(
            "matrix",
            [[0, 0.1, 0.3, np.inf], [0.1, 0, 0.2, 0.3], [0.3, 0.2, 0, 0.1], [np.inf, 0.3, 0.1, 0]],
        ),
    ],
)
def test_metrics_agree_and_survive_saving_and_reordering(metric):
    path = as_instance(nx.path_graph(4))
    leaves = Diameter(0.3, metric)
    assert np.argwhere(leaves.structure(path).conflicts()).tolist() == [[0, 3], [3, 0]]
    shuffled = as_instance(nx.Graph([(1, 2), (3, 2), (0, 1)]))
    loaded = leaves_from_json(json.loads(json.dumps(leaves.to_json(path))), shuffled)
    assert np.argwhere(loaded.structure(shuffled).conflicts()).tolist() == [[2, 3], [3, 2]]


@pytest.mark.parametrize(
    ("leaves", "cause"),
    [
        ("forests", "unknown leaf class"),
        ("diameter:two", "needs a number"),
        ("diameter:-1", "at least 0"),
        ("diameter:nan", "finite"),
        ("multicut", "no pairs"),
        (Multicut([(0, 9)]), "unknown vertex '9'"),
        (Multicut([(1, 1)]), "from itself"),
        (Diameter(1, np.zeros((2, 2))), "for 2 vertices"),
    ],
)
def test_bad_classes_are_refused(leaves, cause):
    with pytest.raises(InputError, match=cause):
        as_leaves(leaves, as_instance(nx.path_graph(3)))
