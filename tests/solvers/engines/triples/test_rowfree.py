"""The row-free bound is the plain sum over triples, is true, and the checker derives it too."""

import itertools

import networkx as nx
import numpy as np
import pytest

import hcf
from hcf_solvers.engines.triples.rowfree import row_free_bound
from hcf_solvers.run.preparing import prepare
from hcf_solvers.run.results import certificate_of
from support import KINDS, literal_optimum, random_instance, random_leaves


def bounded(instance, leaves):
    run = prepare(instance, leaves, time_limit=None)
    row_free_bound(run)
    verdict = hcf.verify(run.instance, certificate_of(run))
    assert verdict.valid
    return run.best.bound, verdict.lower_bound


@pytest.mark.parametrize("kind", KINDS)
def test_it_never_passes_the_optimum(kind):
    for seed in range(25):
        instance = random_instance(seed, n=4 + seed % 2, m=6 + seed % 3, max_weight=1 + seed % 3)
        leaves = random_leaves(kind, instance, seed)
        own, checked = bounded(instance, leaves)
        assert own == checked <= literal_optimum(instance, leaves)


@pytest.mark.parametrize("leaves", ["trees", "size:2", "size:4"])
def test_it_is_positive_and_true_on_dense_graphs_with_larger_leaves(leaves):
    for seed in range(3):
        instance = random_instance(seed, n=11, m=55, max_weight=1 + seed % 2, similarities=(8, 9))
        own, checked = bounded(instance, leaves)
        assert 0.5 <= own / hcf.solve(instance, leaves, method="search").cost <= 1
        assert own == checked


def test_it_is_the_sum_over_triples_of_the_two_cheapest_pairs():
    instance = random_instance(0, n=70, m=1500, max_weight=9)
    c, w = np.zeros((70, 70), int), instance.weight
    c[tuple(instance.edges.T)] = instance.similarity
    total = int((c * (w + w[:, None])).sum())
    for u, v, x in itertools.combinations(range(70), 3):
        total += sum(sorted([c[u, v] * w[x], c[u, x] * w[v], c[v, x] * w[u]])[:2])
    assert bounded(instance, "singletons") == (total, total)


def test_it_is_exact_on_a_clique():
    assert bounded(nx.complete_graph(130), "singletons")[1] == (130**3 - 130) // 3


@pytest.mark.parametrize("order", list(itertools.permutations(range(3))))
def test_it_tells_neighbouring_floats_apart_under_equal_weights(order):
    similarity = np.array([0.42221092576252406, 0.8444218515250481, 0.8444218515250482])
    triangle = [(0, 1), (0, 2), (1, 2)]
    instance = hcf.Instance.from_edges(range(3), triangle, similarity[[*order]], weight=[3] * 3)
    run = prepare(instance, "singletons")
    row_free_bound(run)
    assert run.best.bound == literal_optimum(instance, run.leaves)
