"""The paper's rounding, step by step against its own factors, on optimal LP points."""

import statistics

import networkx as nx
import numpy as np
import pytest

from hcf_instances import generate
from hcf_models import (
    InputError,
    Singletons,
    Solution,
    Variant,
    as_instance,
    guarantee,
    round_solution,
)
from hcf_models.leaves.parsing import as_leaves
from hcf_models.rounding.algorithms import authorship, steps
from hcf_models.rounding.separator import separator_factor
from hcf_solvers import bound, solve
from support import KINDS, literal_membership, random_instance, random_leaves


@pytest.mark.parametrize("kind", KINDS)
def test_each_cut_keeps_its_factor_and_each_child_is_finished_or_light(kind):
    taken = 0
    for seed in range(10):
        instance = random_instance(seed, n=9, m=12 + seed, max_weight=1 + seed % 3)
        leaves = random_leaves(kind, instance, seed)
        lp = bound(instance, leaves, formulation="paper", threads=1)
        solution, c = lp.solution, instance.similarity
        assert solution.value(instance) == pytest.approx(lp.lower_bound, rel=1e-3, abs=1e-6)
        for step in steps(instance, leaves, solution):
            taken += 1
            row = solution.row(instance.weight[step.vertices].sum() // 2)
            guide = c[step.edges] @ np.minimum(2 * solution.y[row, step.edges], 1) + 1e-7
            terminals = (solution.x[row, step.vertices] >= 0.5).sum()
            assert c[step.class_cut].sum() <= leaves.factor(terminals) * guide
            assert c[step.separator_cut].sum() <= separator_factor(instance.n) * guide
            kept = set(step.edges) - set(step.class_cut) - set(step.separator_cut)
            for child in nx.connected_components(nx.Graph(instance.edges[list(kept)].tolist())):
                vertices = np.array(sorted(child))
                edges = np.array([e for e in kept if instance.edges[e, 0] in child])
                light = (
                    3 * instance.weight[vertices].sum() <= 2 * instance.weight[step.vertices].sum()
                )
                assert light or leaves.contains(instance, vertices, edges)
        rounded = round_solution(instance, leaves, solution)
        assert lp.lower_bound <= rounded.cost <= guarantee(instance, leaves) * lp.lower_bound + 1e-6
    assert taken >= 10


@pytest.mark.parametrize("kind", KINDS)
def test_an_integral_solution_becomes_a_tree_of_the_same_cost(kind):
    for seed in range(10):
        instance = random_instance(seed, n=8, m=13)
        leaves = random_leaves(kind, instance, seed)
        tree = solve(instance, leaves, method="search").tree
        levels = np.arange(1, instance.total_weight)
        y = (tree.heights > levels[:, None]).astype(float)
        x = (tree.node_weight[tree.leaf_of] >= levels[:, None]).astype(float)
        solution = Solution(levels, x, y)
        assert (
            solution.value(instance) == round_solution(instance, leaves, solution).cost == tree.cost
        )


@pytest.mark.parametrize("kind", KINDS)
def test_putting_back_keeps_what_the_proof_needs_and_leaves_no_spare_edge(kind):
    restored = 0
    for seed in range(6):
        instance = random_instance(seed, n=9, m=14 + seed, max_weight=1 + seed % 2)
        leaves = random_leaves(kind, instance, seed)
        solution = bound(instance, leaves, formulation="paper", threads=1).solution
        contains = literal_membership(instance, leaves)

        def allowed(kept, weight, instance=instance, contains=contains):
            graph = nx.Graph(instance.edges[sorted(kept)].tolist())
            return all(
                3 * instance.weight[list(child)].sum() <= 2 * weight
                or contains(child, graph.subgraph(child).edges)
                for child in nx.connected_components(graph)
            )

        for step in steps(instance, leaves, solution, Variant(put_back=True)):
            kept, weight = set(step.edges) - set(step.cut), instance.weight[step.vertices].sum()
            assert set(step.cut) | set(step.restored) == {*step.class_cut, *step.separator_cut}
            assert allowed(kept, weight)
            assert not any(allowed(kept | {e}, weight) for e in step.cut)
            restored += len(step.restored)
        round_solution(instance, leaves, solution, Variant(put_back=True)).validate(leaves)
    assert restored or kind == "singletons"


@pytest.mark.parametrize("leaves", ["singletons", "trees", "diameter:2"])
def test_putting_back_comes_within_145_percent_of_the_optimum_on_random_graphs(leaves):
    ratios = []
    for n in (12, 13, 14, 15):
        instance = generate("random", n=n, degree=4, connected=True, seed=n)
        solution = bound(instance, leaves, formulation="paper", threads=1).solution
        tree = round_solution(instance, leaves, solution, Variant(put_back=True))
        ratios.append(tree.cost / solve(instance, leaves, method="search", threads=1).cost)
    assert 1 <= statistics.geometric_mean(ratios) <= 1.45


def test_a_flat_rounding_that_is_not_the_papers_is_called_ours():
    path = as_instance(nx.path_graph(3))
    names = ("singletons", "trees", "diameter:2", "size:2", lambda graph: len(graph) < 3)
    ours = ["hcf's own" in authorship(path, as_leaves(name, path)) for name in names]
    assert ours == [False, True, False, True, True]


@pytest.mark.parametrize(
    "choice", [{"level": 0.7}, {"threshold": 1}, {"stretch": 0.5}, {"priority": [0, 1]}]
)
def test_a_variant_that_might_give_no_tree_is_refused(choice):
    solution = Solution(np.array([1]), np.full((1, 3), 0.4), np.ones((1, 2)))
    with pytest.raises(InputError, match="variant of the rounding needs"):
        round_solution(as_instance(nx.path_graph(3)), "singletons", solution, Variant(**choice))


def test_a_solution_of_another_graph_is_refused():
    solution = Solution(np.array([1]), np.full((1, 2), 0.4), np.zeros((1, 1)))
    path = as_instance(nx.path_graph(3))
    with pytest.raises(InputError, match="another size"):
        round_solution(path, Singletons(), solution)
