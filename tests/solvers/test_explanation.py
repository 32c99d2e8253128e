"""An explanation is the rounding that `solve` runs, and its numbers can be recomputed."""

import json

import networkx as nx
import numpy as np
import pytest

import hcf
from hcf import explain
from support import random_instance, random_leaves


@pytest.mark.parametrize("kind", ["singletons", "trees", "diameter", "multicut", "size", "own"])
def test_the_steps_make_the_rounded_tree_and_keep_their_budgets(kind):
    for seed in range(4):
        instance = random_instance(seed, n=8, m=7 + 3 * seed, max_weight=1 + seed % 2)
        leaves = nx.is_bipartite if kind == "own" else random_leaves(kind, instance, seed)
        found = explain(instance, leaves, threads=1)
        tree = found.tree
        assert tree.cost == hcf.round_solution(instance, found.leaves, found.solution).cost
        assert sorted(s.node for s in found.steps) == sorted(set(tree.cut_at.tolist()) - {-1})
        assert sum(step.cost for step in found.steps) == found.cost
        alive = np.ones(instance.m, bool)
        for step in found.steps:
            assert step.vertices == tree.members(step.node).tolist()
            assert found.integral or step.level == step.weight // 2
            row = found.solution.row(step.level)
            assert step.finished == [v for v in step.vertices if found.x[row, v] >= 0.5]
            inside = alive & np.isin(instance.edges, step.vertices).all(axis=1)
            guide = instance.similarity[inside] @ np.minimum(2 * found.y[row, inside], 1)
            for cut in (step.cover, step.spreading):
                assert cut.guide == pytest.approx(guide, abs=1e-4)
                assert cut.similarity <= cut.budget + 1e-6
            own = tree.cut_at == step.node
            pairs = set(map(tuple, instance.edges[own].tolist()))
            assert {*step.cover.edges, *step.spreading.edges} == pairs
            alive &= ~own
        document = json.loads(json.dumps(found.to_json(), allow_nan=False))
        assert (document["guarantee"] is None) == (kind == "own")


def test_it_is_the_tree_of_the_method_rounding():
    graph = hcf.load("figure1")
    solved = hcf.solve(graph, "trees", method="rounding", threads=1)
    assert explain(graph, "trees", threads=1).tree.to_json() == solved.tree.to_json()


def test_an_integral_point_is_explained_by_its_level_cuts():
    found = explain(nx.path_graph("ab"))
    (step,) = found.steps
    assert found.integral
    assert (step.cost, step.level, step.cover.edges) == (2, 1, [("a", "b")])
    assert explain(nx.path_graph(4), "trees").steps == []
    with pytest.raises(hcf.InputError, match="paper's formulation"):
        explain(nx.path_graph(3), formulation="strong")


def test_the_steps_that_put_edges_back_add_up_and_both_costs_are_given():
    instance = hcf.generate("planted", n=12, seed=1)
    plain, restored = (explain(instance, "trees", put_back=on, threads=1) for on in (False, True))
    assert plain.costs == restored.costs == {"rounded": 444, "put_back": restored.cost}
    assert 222 <= restored.cost == sum(step.cost for step in restored.steps) < 300
    assert restored.to_json()["steps"][0]["restored"]
    assert not any(step.restored for step in plain.steps)
