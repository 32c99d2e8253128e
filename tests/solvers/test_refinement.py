"""Refining leaves down to single vertices."""

import networkx as nx
import numpy as np
import pytest

from hcf_instances import load
from hcf_models import InputError, Instance, Singletons, Tree, Trees, as_instance
from hcf_solvers import solve
from hcf_solvers.engines.heuristic.problem import Problem
from hcf_solvers.engines.heuristic.sparsest_edge import sparsest_edge_heights
from hcf_solvers.refinement import refine
from support import KINDS, literal_optimum, random_instance, random_leaves


def solved(graph, leaves):
    return solve(graph, leaves, method="heuristic", iterations=20)


def random_tree(n, seed):
    random, heads = np.random.default_rng(seed), np.arange(1, n)
    ends = np.c_[random.integers(heads), heads]
    return Instance.from_edges(
        range(n), ends, random.uniform(1, 9, n - 1), weight=random.integers(1, 5, n)
    )


def plain_sparsest_edge(instance, edges):
    if not edges:
        return 0
    graph = nx.Graph([(*instance.edges[e], {"number": e}) for e in edges])
    total, choices = instance.weight[list(graph)].sum(), []
    for u, v, e in graph.edges(data="number"):
        side = nx.node_connected_component(nx.restricted_view(graph, [], [(u, v)]), u)
        weight = instance.weight[list(side)].sum()
        choices.append((instance.similarity[e] / (weight * (total - weight)), e, side))
    _, cut, side = min(choices)
    halves = [
        [e for e in edges if e != cut and (instance.edges[e, 0] in side) == k] for k in (0, 1)
    ]
    return total * instance.similarity[cut] + sum(plain_sparsest_edge(instance, h) for h in halves)


@pytest.mark.parametrize("kind", KINDS)
def test_small_leaves_are_refined_optimally_and_old_nodes_stay(kind):
    for seed in range(15):
        instance = random_instance(seed, n=7, m=3 + seed % 6)
        result = solved(instance, random_leaves(kind, instance, seed))
        old, refined = result.tree, refine(result)
        refined.tree.validate(Singletons())
        kept = old.cut_at < 0
        inside = Instance(
            instance.names, instance.edges[kept], instance.similarity[kept], instance.weight
        )
        assert refined.cost == result.cost + literal_optimum(inside, Singletons())
        assert refined.tree.parent[: len(old)].tolist() == old.parent.tolist()
        assert refined.tree.cut_at[~kept].tolist() == old.cut_at[~kept].tolist()
        assert refined.leaves.name == "singletons"
        assert refined.lower_bound <= literal_optimum(instance, Singletons())
        assert refine(result, restore=True).cost <= refined.cost


def test_one_leaf_at_a_time_ends_where_all_at_once_does():
    result = solved(load("figure1"), "trees")
    large = [names for names in result.tree.clusters() if len(names) > 1]
    step = refine(result, large[0][0])
    assert step.leaves.name == "trees"
    assert sorted(names for names in step.tree.clusters() if len(names) > 1) == sorted(large[1:])
    rest = refine(step, [names[-1] for names in large[1:]])
    assert (rest.leaves.name, rest.cost) == ("singletons", refine(result).cost)


def test_restoring_cuts_a_cycles_spare_edge_lower_down():
    result = solved(nx.lollipop_graph(3, 5), "trees")
    assert result.cost == 8
    best = literal_optimum(result.tree.instance, Singletons())
    assert refine(result, restore=True).cost == best < refine(result).cost


def test_a_leaf_of_middle_size_goes_to_the_exact_search():
    instance = random_tree(16, 1)
    assert refine(solved(instance, "trees")).cost == solve(instance, method="search").cost


def test_a_large_leaf_with_cycles_goes_to_the_heuristic():
    result = solved(nx.complete_graph(30), "diameter:1")
    assert refine(result, iterations=10).cost == (30**3 - 30) // 3


def test_large_trees_get_the_recursive_sparsest_edge():
    for seed in range(4):
        instance = random_tree(40, seed)
        expected = plain_sparsest_edge(instance, list(range(instance.m)))
        assert refine(solved(instance, Trees())).cost == pytest.approx(expected)


def test_a_huge_star_is_cut_in_nearly_the_best_order():
    n, similarity = 50_000, np.random.default_rng(0).uniform(1, 100, 49_999)
    instance = Instance.from_edges(range(n), [(0, v) for v in range(1, n)], similarity)
    tree = Tree.from_heights(instance, sparsest_edge_heights(Problem.of(instance, None)))
    tree.validate(Singletons())
    assert tree.cost <= 1.01 * np.sort(similarity) @ np.arange(n, 1, -1)


def test_with_no_time_the_leaves_are_still_split():
    refined = refine(solved(as_instance(nx.wheel_graph(9)), "diameter:2"), time_limit=0)
    refined.tree.validate(Singletons())
    assert refined.stopped_by == "time_limit"


def test_bad_arguments_are_named():
    result = solved(nx.path_graph(3), "trees")
    with pytest.raises(InputError, match="unknown vertex 'x'"):
        refine(result, ["x"])
    with pytest.raises(InputError, match="expected a Result"):
        refine(result.tree)
