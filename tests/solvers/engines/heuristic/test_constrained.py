"""The heuristic under triplets and groups."""

import random

import networkx as nx
import numpy as np
import pytest

from constraint_support import constrained, enumerated_optimum, obeys, sets_of_tree
from hcf_models import Singletons, as_instance
from hcf_solvers import solve
from hcf_solvers.engines.heuristic.following import sets_of, tree_from_merges
from hcf_solvers.engines.heuristic.hierarchy import PricedHierarchy
from hcf_solvers.engines.heuristic.mending import mended
from hcf_solvers.engines.heuristic.merges import merges_along
from hcf_solvers.engines.heuristic.problem import Problem
from hcf_solvers.engines.heuristic.subsets import best_merges
from hcf_solvers.engines.heuristic.trials import anneal
from hcf_solvers.run.budget import Budget
from support import KINDS, random_instance, random_leaves


def random_merges(n, seed):
    return merges_along(n, np.random.default_rng(seed).integers(n, size=(2 * n, 2)))


def obeyed(instance, nodes):
    given = instance.constraints
    return obeys(sets_of_tree(nodes), given.triplets.tolist(), [g.tolist() for g in given.groups])


def test_mending_obeys_and_leaves_an_obedient_hierarchy_alone():
    for seed in range(30):
        instance = constrained(random_instance(seed, n=25, m=40), seed, seed, seed % 5 + 1)
        links = instance.constraints.links
        once = mended(random_merges(25, seed), links)
        assert obeyed(instance, sets_of(instance, once))
        twice = mended(once, links)
        assert sets_of_tree(sets_of(instance, twice)) == sets_of_tree(sets_of(instance, once))


@pytest.mark.parametrize("kind", KINDS)
def test_annealing_keeps_the_triplets_and_knows_its_cost(kind):
    for seed in range(12):
        instance = constrained(random_instance(seed, n=20, m=35), seed, 1 + 2 * seed, 0)
        leaves = random_leaves(kind, instance, seed)
        problem = Problem.of(instance, leaves.structure(instance))
        found = anneal(problem, random_merges(20, seed), 9, np.random.default_rng(seed), Budget(60))
        merges = found.merges()
        assert obeyed(instance, sets_of(instance, merges))
        assert found.cost == pytest.approx(PricedHierarchy(problem, merges).cost)
        tree = tree_from_merges(instance, leaves, merges)
        tree.validate(leaves)
        assert tree.cost <= found.cost


@pytest.mark.parametrize("kind", KINDS)
def test_small_graphs_get_the_optimum_of_all_hierarchies(kind):
    for seed in range(8):
        instance = constrained(random_instance(seed, m=5 + seed % 4), seed, 1 + seed % 4, seed % 3)
        leaves = random_leaves(kind, instance, seed)
        optimum = enumerated_optimum(instance, leaves)
        result = solve(instance, leaves, method="heuristic", threads=1)
        assert obeyed(instance, result.tree)
        assert result.lower_bound <= result.cost == optimum
        if not instance.constraints.groups:
            problem = Problem.of(instance, leaves.structure(instance))
            assert tree_from_merges(instance, leaves, best_merges(problem)).cost == optimum


def test_a_predicate_stops_only_where_the_constraints_allow():
    def shallow(graph):
        assert nx.is_connected(graph)
        return len(graph) <= 4

    for seed in range(4):
        instance = constrained(random_instance(seed, n=14, m=22), seed, 4, 2)
        result = solve(instance, shallow, method="heuristic", iterations=20, threads=1)
        assert obeyed(instance, result.tree)
        plain = solve(instance, method="heuristic", iterations=20, threads=1)
        assert result.cost < plain.cost


def test_knowledge_from_a_good_tree_costs_little_on_a_graph_large_enough_for_tournaments():
    free = as_instance(nx.random_geometric_graph(260, 0.1, seed=1))
    good = solve(free, method="heuristic", iterations=60, threads=1).tree
    rng, sets = random.Random(0), sorted(sets_of_tree(good), key=len)
    groups = [sorted(own) for own in rng.sample([s for s in sets if 1 < len(s) < 9], 4)]
    triplets = [
        (*rng.sample(sorted(own), 2), rng.choice(sorted(set(range(260)) - own)))
        for own in rng.sample([s for s in sets if 1 < len(s) < 260], 60)
    ]
    result = solve(free, triplets=triplets, groups=groups, method="heuristic", iterations=400)
    result.tree.validate(Singletons())
    assert obeys(sets_of_tree(result.tree), triplets, groups)
    assert result.cost <= 1.02 * good.cost
