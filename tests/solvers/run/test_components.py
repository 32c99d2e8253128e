"""Components that are solved one by one give the optimum of the whole, and a sound certificate."""

import copy

import networkx as nx
import numpy as np
import pytest

import hcf
from hcf_solvers import plans
from hcf_solvers.run import components
from support import KINDS, literal_optimum, random_instance, random_leaves


@pytest.fixture
def no_batch(monkeypatch):
    monkeypatch.setattr(components, "_FEW_VERTICES", 2)
    monkeypatch.setattr(components, "_FEW_EDGES", 1)


def falling_apart(seed):
    """Two groups of vertices, which some seeds join by edges of similarity zero."""
    whole, rng = random_instance(seed, n=7, m=13), np.random.default_rng(seed)
    side = rng.permutation(7) < 4
    crossing = side[whole.edges[:, 0]] != side[whole.edges[:, 1]]
    kept = ~crossing | (crossing.cumsum() <= seed % 3)
    similarity = np.where(crossing, 0, whole.similarity + 1)
    return hcf.Instance.from_edges(
        whole.names, whole.edges[kept], similarity[kept], weight=whole.weight
    )


@pytest.mark.parametrize("kind", sorted({*KINDS, "size", "size+diameter"}))
def test_the_certified_sum_is_the_optimum_of_enumeration(no_batch, kind):
    proofs = set()
    for seed in range(6):
        instance = falling_apart(seed)
        leaves = random_leaves(kind, instance, seed)
        result = hcf.solve(instance, leaves, certificate=True, threads=1)
        verdict = hcf.verify(instance, result.to_json(), result.certificate, leaves=leaves)
        assert (result.certified, verdict.status) == (True, "optimal")
        assert result.cost == literal_optimum(instance, leaves)
        proofs.add(verdict.proof)
    assert "components" in proofs


@pytest.mark.parametrize("metric", ["lengths", "matrix", "points"])
def test_a_component_keeps_its_distances(no_batch, metric):
    instance, rng = falling_apart(3), np.random.default_rng(0)
    points = rng.random((instance.n, 2))
    distances = np.linalg.norm(points[:, None] - points, axis=2)
    values = {"points": points, "matrix": distances, "lengths": rng.random(instance.m)}[metric]
    leaves = hcf.Diameter(0.5, hcf.Metric(metric, values))
    result = hcf.solve(instance, leaves, certificate=True)
    assert result.statistics["components"] > 1
    assert hcf.verify(instance, result.to_json(), result.certificate).status == "optimal"
    assert result.cost == hcf.solve(instance, leaves, method="search").cost


@pytest.fixture(scope="module")
def mixed():
    """Points that only the LP solves, a graph that suits the search, and crumbs."""
    points = np.random.default_rng(0).normal(size=(45, 2))
    dense = np.exp(-((points[:, None] - points) ** 2).sum(axis=2)) * (1 - np.eye(45))
    parts = [nx.from_numpy_array(dense), nx.circulant_graph(21, [1, 2]), nx.path_graph(5)]
    return parts, hcf.as_instance(nx.disjoint_union_all([*parts, nx.empty_graph(600)]))


def test_each_component_gets_the_engine_that_fits_it(mixed, tmp_path):
    parts, whole = mixed
    result = hcf.solve(whole, certificate=True, time_limit=None, checkpoint=tmp_path)
    assert result.cost == pytest.approx(sum(hcf.solve(part).cost for part in parts))
    assert hcf.verify(whole, result.to_json(), result.certificate).status == "optimal"
    assert {"search", "triples"} <= result.statistics["engines"].keys()
    for name in ("tree", "bound", "certificate"):
        (tmp_path / f"{name}.npz").unlink()
    assert hcf.solve(whole, certificate=True, time_limit=0, checkpoint=tmp_path).certified


def test_altered_parts_prove_no_more(no_batch):
    graph = nx.disjoint_union(nx.petersen_graph(), nx.cycle_graph(5))
    sound = hcf.solve(graph, certificate=True).certificate
    first, second = sound["parts"]
    nested = {"vertices": list(graph), "certificate": copy.deepcopy(sound)}
    swapped = [first | {"vertices": second["vertices"]}, second | {"vertices": first["vertices"]}]
    fewer = [first, second | {"vertices": second["vertices"][1:]}]
    for parts in [second, second], [second], [nested], swapped, fewer:
        assert not hcf.verify(graph, sound | {"parts": parts}).valid
    assert hcf.verify(graph, sound).lower_bound == 84 + 17
    assert not hcf.verify(graph, sound | {"leaves": "trees", "leaf_class": {"kind": "trees"}}).valid


def test_a_checkpoint_finds_its_components_in_another_order(no_batch, tmp_path):
    graph = nx.disjoint_union(nx.cycle_graph(5), nx.wheel_graph(5))
    turned = nx.empty_graph(reversed(list(graph)))
    turned.add_edges_from(graph.edges)
    first, second = (hcf.solve(own, checkpoint=tmp_path) for own in (graph, turned))
    assert (second.status, second.cost) == ("optimal", first.cost)


def test_the_pieces_of_groups_are_saved_from_the_start(no_batch, tmp_path, caplog):
    hcf.solve(nx.complete_graph(8), groups=[[0, 1, 2, 3]], checkpoint=tmp_path)
    assert "falls behind" not in caplog.text
    assert len(list(tmp_path.glob("component-*/component-*/tree.npz"))) == 2


@pytest.mark.parametrize("groups", [None, [[0, 1]]])
def test_a_dense_graph_that_divides_still_gets_its_sample(groups, monkeypatch, caplog):
    monkeypatch.setitem(plans.METHODS, "auto", plans.OPENING)
    points = np.random.default_rng(0).normal(size=(60, 5))
    points[-1] += 100
    similarity = np.exp(-((points[:, None] - points) ** 2).sum(axis=2) / 8) * (1 - np.eye(60))
    result = hcf.solve(similarity, groups=groups, confidence=0.9, time_limit=None, threads=1)
    assert "no sample" not in caplog.text
    assert result.lower_bound < result.likely_bound < result.cost
