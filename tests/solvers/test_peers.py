"""The other tools' hierarchies."""

import sys

import networkx as nx
import pytest

from hcf_instances import load
from hcf_models import Singletons, SolverError, TooLargeError, as_instance
from hcf_solvers.heuristic import tree_from_merges
from hcf_solvers.peers import MAX_DENSE_VERTICES, PEERS, average_linkage, paris
from support import SHARED, needs_shared, random_instance


@pytest.mark.parametrize("name", PEERS)
def test_each_peer_cuts_the_bridge_between_two_cliques_first(name):
    graph = nx.barbell_graph(6, 0)
    graph.edges[5, 6]["weight"] = 0.5
    instance = as_instance(graph)
    tree = tree_from_merges(instance, Singletons(), PEERS[name](instance))
    assert instance.edges[tree.cut_at == 0].tolist() == [[5, 6]]


@pytest.mark.parametrize("name", PEERS)
def test_each_peer_copes_with_tiny_and_disconnected_graphs(name):
    for seed in range(20):
        instance = random_instance(seed, n=1 + seed % 8, m=seed % 7)
        tree_from_merges(instance, Singletons(), PEERS[name](instance)).validate(Singletons())


@needs_shared
def test_the_costs_on_karate_are_the_known_ones():
    karate = load(SHARED / "graphs/karate.graph")
    costs = [
        tree_from_merges(karate, Singletons(), f(karate)).cost for f in (paris, average_linkage)
    ]
    assert costs == [887, 999]


@needs_shared
def test_paris_lists_children_first_when_their_heights_tie():
    instance = load(SHARED / "graphs/netscience.gml")
    tree_from_merges(instance, Singletons(), paris(instance)).validate(Singletons())


def test_a_missing_library_or_too_large_a_graph_is_named(monkeypatch):
    monkeypatch.setitem(sys.modules, "sknetwork.hierarchy", None)
    with pytest.raises(SolverError, match="peers"):
        paris(as_instance(nx.path_graph(3)))
    with pytest.raises(TooLargeError, match="average linkage"):
        average_linkage(as_instance(nx.empty_graph(MAX_DENSE_VERTICES + 1)))
