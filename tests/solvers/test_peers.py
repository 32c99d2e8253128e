"""The other tools' hierarchies."""

import sys
from importlib.util import find_spec

import networkx as nx
import numpy as np
import pytest

from hcf_instances import from_points
from hcf_models import InputError, Singletons, SolverError, TooLargeError, as_instance
from hcf_solvers.engines.heuristic.following import tree_from_merges
from hcf_solvers.peers import MAX_DENSE_VERTICES, PEERS, average_linkage, paris, run_peer
from support import published, random_instance

needs_paris = pytest.mark.skipif(not find_spec("sknetwork"), reason="it has no wheel for 3.14")
INSTALLED = [
    pytest.param(name, marks=needs_paris) if name == "paris" else name
    for name in PEERS
    if name != "ward"
]


@pytest.mark.parametrize("name", INSTALLED)
def test_each_peer_cuts_the_bridge_between_two_cliques_first(name):
    graph = nx.barbell_graph(6, 0)
    graph.edges[5, 6]["weight"] = 0.5
    instance = as_instance(graph)
    tree = tree_from_merges(instance, Singletons(), PEERS[name](instance))
    assert instance.edges[tree.cut_at == 0].tolist() == [[5, 6]]


@pytest.mark.parametrize("name", INSTALLED)
def test_each_peer_copes_with_tiny_and_disconnected_graphs(name):
    for seed in range(20):
        instance = random_instance(seed, n=1 + seed % 8, m=seed % 7)
        tree_from_merges(instance, Singletons(), PEERS[name](instance)).validate(Singletons())


@pytest.mark.parametrize("name", ["metis", "kahip"])
def test_the_partitioners_cut_a_strip_across_and_repeat_with_a_seed(name):
    instance = as_instance(nx.grid_2d_graph(4, 16))
    merges = run_peer(name, instance, seed=3)
    assert (tree_from_merges(instance, Singletons(), merges).cut_at == 0).sum() == 4
    assert (merges == run_peer(name, instance, seed=3)).all()


@needs_paris
def test_the_costs_on_karate_are_the_known_ones():
    karate = published("karate-dimacs")
    costs = [
        tree_from_merges(karate, Singletons(), f(karate)).cost for f in (paris, average_linkage)
    ]
    assert costs == [887, 999]


@needs_paris
def test_paris_lists_children_first_when_their_heights_tie():
    instance = published("netscience")
    tree_from_merges(instance, Singletons(), paris(instance)).validate(Singletons())


def test_a_missing_library_or_too_large_a_graph_is_named(monkeypatch):
    monkeypatch.setitem(sys.modules, "sknetwork.hierarchy", None)
    with pytest.raises(SolverError, match="peers"):
        paris(as_instance(nx.path_graph(3)))
    with pytest.raises(TooLargeError, match="average linkage"):
        average_linkage(as_instance(nx.empty_graph(MAX_DENSE_VERTICES + 1)))


@needs_paris
def test_paris_copes_with_outliers_whose_similarities_all_but_vanish():
    for seed in range(20, 30):
        points = np.random.default_rng(seed).normal(size=(30, 2))
        points[:4] *= seed / 2
        instance = from_points(points, sigma=1.0)
        tree_from_merges(instance, Singletons(), paris(instance)).validate(Singletons())


def test_ward_joins_the_clusters_that_add_least_variance_and_needs_points():
    # Average linkage would join 2.1 to the three points at 0, which are nearer than 4.4 is.
    instance = from_points([[0], [0], [0], [2.1], [4.4]], sigma=1.0)
    assert [3, 4] in run_peer("ward", instance).tolist()
    with pytest.raises(InputError, match="needs coordinates"):
        run_peer("ward", as_instance(nx.path_graph(3)))
