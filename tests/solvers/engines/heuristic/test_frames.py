"""The heuristic on classes that are known only by a predicate."""

import networkx as nx
import numpy as np
import pytest

from hcf_models import Tree, as_instance
from hcf_models.leaves.membership import LeafClassError
from hcf_models.leaves.parsing import as_leaves
from hcf_solvers import refine, solve
from hcf_solvers.engines.heuristic.frames import Framer
from hcf_solvers.engines.heuristic.hierarchy import PricedHierarchy
from hcf_solvers.engines.heuristic.merges import merges_along
from hcf_solvers.engines.heuristic.subsets import best_merges
from hcf_solvers.run.budget import Budget
from support import literal_optimum, random_instance

PREDICATES = {
    "bipartite": nx.is_bipartite,
    "paths and cycles": lambda graph: max(degree for _, degree in graph.degree) <= 2,
    "triangle-free": lambda graph: not any(nx.triangles(graph).values()),
    "three edges": lambda graph: graph.size() <= 3,
}


def found(graph, predicate, iterations=60, **settings):
    settings |= {"method": "heuristic", "iterations": iterations, "time_limit": None}
    return solve(graph, predicate, **settings)


def optimum(instance, predicate):
    def contains(vertices, edges):
        return predicate(nx.Graph(instance.edges[list(edges)].tolist()))

    return literal_optimum(instance, None, contains)


@pytest.mark.parametrize("name", PREDICATES)
def test_it_meets_the_literal_definition(name):
    for seed in range(6):
        instance = random_instance(seed, n=5 + seed % 3, m=8)
        assert found(instance, PREDICATES[name]).cost == optimum(instance, PREDICATES[name])


@pytest.mark.parametrize(
    ("graph", "predicate", "cost"),
    [
        (nx.complete_graph(5), nx.is_planar, 5),
        (nx.cycle_graph(41), nx.is_bipartite, 41),
        (nx.petersen_graph(), nx.is_bipartite, 30),
    ],
)
def test_a_node_deletes_edges_without_disconnecting(graph, predicate, cost):
    result = found(graph, predicate)
    assert (result.cost, len(result.tree.clusters())) == (cost, 1)


@pytest.mark.parametrize(
    ("predicate", "built_in"), [(nx.is_forest, "trees"), (lambda graph: len(graph) <= 4, "size:4")]
)
def test_a_predicate_does_about_as_well_as_the_same_class_built_in(predicate, built_in):
    graphs = [random_instance(seed, n=12, m=24, max_weight=1) for seed in range(3)]
    ratios = [found(graph, predicate).cost / found(graph, built_in, 300).cost for graph in graphs]
    assert np.mean(ratios) < 1.02


def test_a_grown_frame_is_the_greedy_one():
    for seed in range(10):
        instance = random_instance(seed, n=12, m=26)
        order = np.random.default_rng(seed).permutation(instance.m)
        framer = Framer.of(instance, as_leaves(nx.is_bipartite, instance))
        frame, kept = framer.grown(np.zeros(instance.m, bool), order, Budget()), []
        for e in order.tolist():
            kept += [e] * nx.is_bipartite(nx.Graph(instance.edges[[*kept, e]].tolist()))
        assert np.flatnonzero(frame).tolist() == sorted(kept)


def test_the_kernels_price_the_edges_outside_a_frame():
    for seed in range(10):
        instance, random = random_instance(seed, n=6, m=8), np.random.default_rng(seed)
        frame = random.random(instance.m) < 0.7
        priced = Framer.of(instance, None).priced(frame)
        least = literal_optimum(instance, None, lambda _, edges, f=frame: f[list(edges)].all())
        assert PricedHierarchy(priced, best_merges(priced)).cost == least
        hierarchy = PricedHierarchy(priced, merges_along(6, instance.edges))
        hierarchy.anneal(5000, 20.0, 2.0, seed, Budget().flag)
        assert hierarchy.cost == PricedHierarchy(priced, hierarchy.merges()).cost >= least


def test_results_repeat_and_can_be_polished_and_refined():
    instance = random_instance(0, n=30, m=60)
    one, two = (found(instance, nx.is_bipartite, 8, threads=threads) for threads in (1, 2))
    assert one.stopped_by == "iteration_limit"
    assert one.tree.to_json() == two.tree.to_json()
    poor = Tree.from_heights(instance, np.ones(instance.m, int))
    assert found(instance, nx.is_bipartite, 4, start=poor, polish=True).cost < poor.cost / 2
    assert refine(one, iterations=5).leaves.name == "singletons"


def test_a_predicate_that_fails_late_is_reported():
    def picky(graph):
        if len(graph) > 50:
            raise ValueError("too large")
        return nx.is_forest(graph)

    with pytest.raises(LeafClassError, match="too large"):
        found(as_instance(nx.cycle_graph(60)), picky)
