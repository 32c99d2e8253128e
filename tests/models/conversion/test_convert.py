"""Python's inputs, against formulas worked out with SciPy and scikit-learn."""

import networkx as nx
import numpy as np
import pandas as pd
import pytest
import scipy.sparse
from scipy.spatial.distance import pdist, squareform
from sklearn.metrics.pairwise import cosine_similarity
from sklearn.neighbors import kneighbors_graph

from hcf_models import InputError, as_instance
from hcf_models.conversion import points
from hcf_models.conversion.points import from_points

POINTS = np.random.default_rng(0).normal(size=(9, 12))
DISTANCES = squareform(pdist(POINTS))
OFF = 1 - np.eye(9)
GAUSSIAN = np.exp(-(DISTANCES**2) / 8) * OFF


def dense(instance):
    values = np.zeros((instance.n, instance.n))
    values[tuple(instance.edges.T)] = instance.similarity
    return values + values.T


def near(count, metric="euclidean"):
    graph = kneighbors_graph(POINTS, count, metric=metric).toarray()
    return np.maximum(graph, graph.T)


@pytest.mark.parametrize(
    "source",
    [
        DISTANCES,
        DISTANCES.astype(np.float32),
        DISTANCES.tolist(),
        pdist(POINTS),
        np.triu(DISTANCES),
        np.where(np.tri(9, k=-1), DISTANCES, np.nan),
        np.ma.masked_array(DISTANCES + 7 * np.tri(9), np.tri(9)),
        scipy.sparse.csr_array(DISTANCES),
        pd.DataFrame(DISTANCES).iloc[::-1],
        pd.DataFrame(DISTANCES).stack(),
        pd.DataFrame(DISTANCES).stack().reset_index(),
        nx.from_numpy_array(DISTANCES),
        as_instance(DISTANCES, values="similarities"),
    ],
)
def test_distances_in_any_container(source):
    instance = as_instance(source, values="distances", sigma=2)
    assert np.allclose(dense(instance), GAUSSIAN)
    assert np.allclose(instance.metric.values, DISTANCES)
    thinned = as_instance(source, values="distances", sigma=2, neighbours=2)
    assert np.allclose(dense(thinned), GAUSSIAN * near(2))
    assert np.allclose(thinned.metric.values, DISTANCES)


def test_sigma_is_the_median_distance_as_for_points():
    expected = from_points(POINTS, sigma="auto").similarity
    assert np.allclose(as_instance(DISTANCES, values="distances").similarity, expected)


def test_a_distance_of_zero_is_an_edge_and_an_infinite_one_is_none():
    instance = as_instance([[0, 0, np.inf], [0, 0, 1], [np.inf, 1, 0]], values="distances", sigma=1)
    assert instance.edges.tolist() == [[0, 1], [1, 2]]
    assert instance.similarity.tolist() == [1, np.exp(-0.5)]
    assert instance.metric.values[0, 2] == np.inf


def test_distances_on_some_pairs_are_lengths_and_never_add_up():
    graph = kneighbors_graph(POINTS, 2, mode="distance")
    instance = as_instance(graph, values="distances", sigma=2)
    assert np.allclose(dense(instance), GAUSSIAN * near(2))
    assert np.allclose(instance.metric.values, DISTANCES[tuple(instance.edges.T)])
    roads = nx.DiGraph([(0, 1, {"weight": 2}), (1, 0, {"weight": 4}), (1, 2, {"weight": 1})])
    assert as_instance(roads, values="distances").metric.values.tolist() == [3, 1]


def test_paths_may_use_edges_that_neighbours_drops():
    path = nx.Graph([(k, k + 1, {"weight": w}) for k, w in enumerate([1, 5, 1])])
    instance = as_instance(path, values="distances", neighbours=1)
    assert (instance.m, instance.metric.values[0, 3]) == (2, 7)


def test_correlations_are_shifted_as_decimals():
    instance = as_instance([[1, 0.671, 0], [0.671, 1, -0.9], [0, -0.9, 1]], values="correlations")
    assert instance.similarity.tolist() == [0.8355, 0.5, 0.05]
    computed = np.corrcoef(POINTS)
    assert np.allclose(
        dense(as_instance(computed, values="correlations")), (1 + computed) / 2 * OFF
    )


@pytest.mark.parametrize("form", ["dense", "sparse", "sparse and wide"])
def test_points(form, monkeypatch):
    monkeypatch.setattr(points, "_FEW_CELLS", 0 if "wide" in form else 10**6)
    given = POINTS if form == "dense" else scipy.sparse.csr_matrix(POINTS)
    cosine = (1 + cosine_similarity(POINTS)) / 2 * OFF
    for convert in (from_points, as_instance):
        assert np.allclose(dense(convert(given, sigma=2)), GAUSSIAN)
        assert np.allclose(dense(convert(given, neighbours=3)), near(3))
        assert np.allclose(dense(convert(given, metric="cosine")), cosine)
        thinned = convert(given, metric="cosine", neighbours=3)
        assert np.allclose(dense(thinned), cosine * near(3, "cosine"))


def test_masked_entries_are_no_edges():
    assert np.allclose(
        dense(as_instance(np.ma.masked_less(GAUSSIAN, 0.1))), GAUSSIAN * (GAUSSIAN >= 0.1)
    )


EDGES = pd.DataFrame({"source": list("abc"), "target": list("bca"), "weight": [1.5, 2, 4]})


@pytest.mark.parametrize(
    "frame",
    [
        EDGES,
        EDGES.iloc[:, ::-1],
        EDGES.set_axis(range(3), axis=1),
        EDGES.set_axis(["gene", "partner", "score"], axis=1).assign(edge_id=[7, 8, 9]),
        EDGES.convert_dtypes().assign(year=1999),
        pd.DataFrame({"": list("abc"), "a": [0, 1.5, 4], "b": [1.5, 0, 2], "c": [4, 2, 0]}),
    ],
)
def test_data_frames(frame):
    expected = as_instance(nx.from_pandas_edgelist(EDGES, edge_attr=True))
    assert as_instance(frame).fingerprint == expected.fingerprint


def test_three_edges_between_numbers_are_no_matrix():
    frame = pd.DataFrame([[1, 2, 3], [2, 3, 1], [3, 1, 2]], columns=["from", "to", "calls"])
    assert as_instance(frame).similarity.tolist() == [3, 2, 1]


def test_an_index_of_integers_matches_columns_of_text():
    frame = pd.DataFrame(GAUSSIAN, range(10, 19), list(map(str, range(10, 19))))
    assert np.allclose(dense(as_instance(frame.iloc[::-1])), GAUSSIAN)


@pytest.mark.parametrize(
    ("source", "options", "note"),
    [
        (DISTANCES, {}, "--values distances"),
        (pdist(POINTS), {}, "--values distances"),
        (EDGES.rename(columns={"weight": "travelTime"}), {}, "--values distances"),
        (nx.Graph([(0, 1, {"km": 3})]), {"weight": "km"}, "--values distances"),
        (POINTS, {"metric": "euclidean"}, "clique"),
        (DISTANCES, {"values": "similarities"}, None),
        (OFF, {}, None),
        (near(2) * GAUSSIAN, {}, None),
    ],
)
def test_a_note_doubts_what_looks_like_distances(caplog, source, options, note):
    as_instance(source, **options)
    assert note in caplog.text if note else not caplog.text


@pytest.mark.parametrize(
    ("source", "options", "cause"),
    [
        (np.corrcoef(POINTS), {}, "negative: add --values correlations"),
        (DISTANCES, {"values": "correlations"}, "outside -1 to 1"),
        (-DISTANCES, {"values": "distances"}, "is negative"),
        (DISTANCES, {"values": "distance"}, "unknown values"),
        (DISTANCES, {"values": "distances", "metric": "cosine"}, "choose one"),
        (DISTANCES, {"values": "distances", "merge": "sum"}, "cannot be added up"),
        (DISTANCES, {"values": "similarities", "sigma": 1}, "does not apply"),
        (DISTANCES, {"weight": "km"}, "does not apply"),
        (nx.path_graph(3), {"values": "distances"}, "no attribute 'weight'"),
        (nx.path_graph(3), {"neighbours": 2}, "not a table of points"),
        (np.arange(4), {}, "square or condensed"),
        (pd.DataFrame(POINTS[:, :3]), {}, "for points, give"),
        (POINTS, {"metric": "cosine", "kernel": "linear"}, "only to distances"),
        (POINTS, {"sigma": 1, "kernel": "linear"}, "does not apply"),
        (np.ma.masked_less(POINTS, 0), {"sigma": 1}, "must be finite"),
    ],
)
def test_what_makes_no_sense_is_refused(source, options, cause):
    with pytest.raises(InputError, match=cause):
        as_instance(source, **options)


@pytest.mark.parametrize("metric", ["euclidean", "sqeuclidean", "cosine", "cityblock", "chebyshev"])
def test_a_zero_diagonal_alone_is_no_sign_of_distances(caplog, metric):
    rng = np.random.default_rng(1)
    distances = pdist(rng.normal(size=(20, 4)) + np.repeat(np.eye(2, 4) * 3, 10, axis=0), metric)
    for similarities in (
        0.1 ** (distances / distances.mean()),
        1 - distances / distances.max() / 9,
        rng.random(190),
    ):
        as_instance(squareform(similarities))
        as_instance(pd.DataFrame(squareform(similarities)).stack())
    assert "--values" not in caplog.text
    as_instance(squareform(distances.round(2)))
    assert "--values distances" in caplog.text


def test_a_kernel_that_underflows_is_zero():
    line = squareform(pdist([[0], [1], [20], [21]]))
    kernel = np.exp(-(line**2))
    assert 0 < kernel.min() < 1e-150
    for source in (kernel, scipy.sparse.csr_array(kernel)):
        assert as_instance(source).edges.tolist() == [[0, 1], [2, 3]]
    assert as_instance(nx.from_numpy_array(kernel)).total_similarity == 2 * np.exp(-1)


def test_half_precision_is_symmetric_and_other_differences_are_not():
    half = (GAUSSIAN + np.eye(9)).astype(np.float16)
    half = np.where(np.tri(9, dtype=bool), half, np.nextafter(half, np.float16(0)))
    for source in (half, half.astype(float), scipy.sparse.csr_array(half.astype(np.float32))):
        assert np.allclose(dense(as_instance(source)), GAUSSIAN, 2e-3)
    assert as_instance(np.float16([[0, 1], [1.5, 0]])).similarity.tolist() == [2.5]


def test_a_frame_of_edges_may_hold_lone_names_and_names_what_it_leaves_out(caplog):
    frame = pd.DataFrame({"from": [2, 1, 7], "to": [1, 3, None], "calls": [4, 5, None], "via": "x"})
    instance = as_instance(frame)
    assert (instance.names, instance.similarity.tolist()) == ((1, 2, 3, 7), [4, 5])
    assert "left out column 'via'" in caplog.text
