"""Groups are solved as a free problem, piece by piece."""

import json
import random
from dataclasses import replace

import networkx as nx
import numpy as np
import pytest

import hcf
from constraint_support import constrained, enumerated_optimum
from hcf_models.problem.unfolding import Unfolding
from support import KINDS, random_instance, random_leaves


def proven(instance, leaves="singletons", **settings):
    result = hcf.solve(instance, leaves, certificate=True, threads=1, **settings)
    return result, json.loads(json.dumps([result.to_json(), result.certificate]))


@pytest.mark.parametrize("kind", [*KINDS, "size+diameter", "trees+size+multicut"])
def test_the_pieces_give_the_optimum_of_all_hierarchies(kind):
    for seed in range(len(kind), len(kind) + 4):
        free = random_instance(seed, m=5 + seed % 4, max_weight=2)
        instance = constrained(free, seed, 0, 1 + seed % 4)
        leaves = random_leaves(kind, instance, seed)
        _, documents = proven(instance, leaves)
        verdict = hcf.verify(free, *documents)
        assert (verdict.status, verdict.cost) == ("optimal", enumerated_optimum(instance, leaves))


def test_folding_a_tree_keeps_its_cost():
    for seed in range(20):
        instance = constrained(random_instance(seed, n=20, m=50), seed, 0, seed % 9 + 1)
        unfolding = Unfolding(instance)
        heights = np.random.default_rng(seed).integers(1, 9, unfolding.graph.m)
        tree = hcf.Tree.from_heights(unfolding.graph, heights)
        folded = unfolding.folded(tree)
        folded.validate(hcf.Singletons())
        assert folded.cost <= tree.cost
        assert unfolding.unfolded(folded).cost <= tree.cost


@pytest.fixture(scope="module")
def taxonomy():
    """A graph past the LP on triples, and twenty groups in four larger ones."""
    graph = nx.connected_caveman_graph(50, 8)
    order = sorted(graph, key=lambda v: v + random.Random(v).gauss(0, 4))
    return graph, [order[k : k + size] for size in (20, 100) for k in range(0, 400, size)]


def test_a_large_graph_is_certified_in_any_order_of_its_vertices(taxonomy, tmp_path):
    graph, groups = taxonomy
    result, documents = proven(graph, groups=groups, checkpoint=tmp_path)
    assert (result.certified, documents[1]["proof"]) == (True, "groups")
    other = nx.empty_graph(reversed(list(graph)))
    other.add_edges_from(graph.edges)
    assert hcf.verify(other, *documents).status == "optimal"
    again, _ = proven(graph, groups=groups, checkpoint=tmp_path, time_limit=0)
    assert (again.cost, again.certified) == (result.cost, True)

    bare = {key: documents[1][key] for key in documents[1].keys() - {"constraints", "fingerprint"}}
    assert "needs groups" in hcf.verify(graph, bare).reason
    crossing = {"triplets": [], "groups": [["0", "1"], ["1", "2"]]}
    assert "do not nest" in hcf.verify(graph, bare | {"constraints": crossing}).reason


def test_sums_that_no_float_holds_are_rounded_down():
    free = random_instance(0, m=12)
    free = replace(free, similarity=np.random.default_rng(0).random(free.m))
    instance = free.with_constraints(groups=[[0, 1], [2, 3, 4]])
    assert not Unfolding(instance).exact
    optimum = enumerated_optimum(instance, hcf.Singletons())
    result, documents = proven(instance)
    assert (result.status, result.tree.exact_cost) == ("optimal", optimum)
    assert hcf.verify(instance, *documents).status == "optimal"
