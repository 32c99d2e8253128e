"""The compact form of a saved tree, which the library and the checker read by separate code."""

import json
import random

import networkx as nx
import numpy as np
import pytest

import hcf
from hcf_models.checker.compact import cuts_of
from hcf_models.problem import saved
from hcf_models.verification import checker_problem
from support import random_instance


def test_both_readers_find_every_cut_again(monkeypatch):
    monkeypatch.setattr(saved, "MAX_LISTED_CUTS", -1)
    keys = set()
    for seed in range(200):
        rng, instance = random.Random(seed), random_instance(seed, n=9, m=4 + seed % 30)
        heights = rng.choices(range(2 + seed % 7), k=instance.m)
        tree = hcf.Tree.from_heights(instance, heights)
        nodes = json.loads(json.dumps(tree.to_json(compact=True)))
        keys.update(*nodes)
        assert hcf.Tree.from_json(instance, nodes).to_json() == tree.to_json()
        problem = checker_problem(instance, {"kind": "multicut", "pairs": []})
        cuts = cuts_of(problem, nodes, dict(enumerate(tree.leaf_of.tolist())))
        expected = [np.flatnonzero(tree.cut_at == k).tolist() for k in range(len(tree))]
        assert list(map(sorted, cuts)) == expected
    assert keys == {"parent", "vertices", "early", "keeps"}


@pytest.mark.parametrize("leaves", ["singletons", "trees", "size:30"])
def test_a_result_grows_with_the_vertices(leaves):
    graph = hcf.as_instance(nx.complete_graph(f"{'n' * 200}{v}" for v in range(90)))
    result = hcf.solve(graph, leaves, method="heuristic", iterations=1, threads=1)
    document = json.loads(text := json.dumps(result.to_json()))
    assert len(text) < 90 * 1000
    assert hcf.Result.from_json(document, graph).tree.to_json() == result.tree.to_json()
    assert hcf.verify(graph, document).cost == result.cost


@pytest.mark.parametrize(
    "nodes",
    [
        [{"parent": None}, {"parent": 2, "vertices": [0]}, {"parent": 1, "vertices": [1, 2]}],
        [{"parent": None}, {"parent": 0, "vertices": [0]}],
        [{"parent": None}, {"parent": 0, "cut": [], "vertices": [0, 1, 2]}],
        [
            {"parent": None, "early": [[0, 1]]},
            {"parent": 0, "keeps": [[0, 1]], "vertices": [0, 1, 2]},
        ],
    ],
)
def test_a_damaged_compact_tree_is_refused(nodes):
    triangle = hcf.as_instance(nx.cycle_graph(3))
    with pytest.raises(hcf.InvalidTreeError):
        hcf.Tree.from_json(triangle, nodes)
    assert not hcf.verify(triangle, {"format_version": 2, "leaves": "trees", "tree": nodes}).valid
