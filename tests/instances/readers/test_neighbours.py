"""What scikit-learn, SciPy, FAISS and PyTorch Geometric return, against the graph of the points."""

import io

import networkx as nx
import numpy as np
import pandas as pd
import pyarrow as pa
import pytest
from scipy.spatial import KDTree
from sklearn.neighbors import NearestNeighbors

from hcf_instances import from_points, load
from hcf_models import InputError, as_instance

POINTS = np.random.default_rng(0).normal(size=(12, 3))
SEARCH = NearestNeighbors(n_neighbors=3).fit(POINTS)
DISTANCES, HITS = SEARCH.kneighbors()
QUERIES = np.repeat(range(12), 3)
LONG = pd.DataFrame(
    {"query": QUERIES, "rank": [1, 2, 3] * 12, "hit": HITS.ravel(), "d": DISTANCES.ravel()}
)
MEASURED = {"values": "distances", "sigma": 2}
WEIGHTED, PLAIN = from_points(POINTS, neighbours=3, sigma=2), from_points(POINTS, neighbours=3)


def same(instance, expected):
    assert instance.labels == expected.labels
    assert np.array_equal(instance.edges, expected.edges)
    assert np.allclose(instance.similarity, expected.similarity)


def saved(function, *arrays, **more):
    out = io.BytesIO()
    function(out, *arrays, **more)
    return out.getvalue()


@pytest.mark.parametrize(
    "titles", ["query rank neighbor distance", "id k neighbour_id dist", "item n other km"]
)
@pytest.mark.parametrize("order", [[0, 1, 2, 3], [1, 0, 2, 3], [0, 2, 3, 1]])
def test_a_rank_is_neither_an_end_nor_a_weight(write, caplog, titles, order):
    frame = LONG.set_axis(titles.split(), axis=1).iloc[:, order]
    same(load(write(frame.to_csv(index=False)), **MEASURED), WEIGHTED)
    assert f"left out column {titles.split()[1]!r}" in caplog.text
    same(load(write(saved(frame.to_parquet)), **MEASURED), WEIGHTED)
    same(as_instance(frame, **MEASURED), WEIGHTED)
    same(as_instance(pa.Table.from_pandas(frame), **MEASURED), WEIGHTED)


def test_weights_that_count_stay_weights(read, caplog):
    text = "0 1 1\n0 2 2\n1 3 1\n1 4 2\n2 5 1\n2 6 2\n"
    assert read(text) == "0-1 0-2:2 1-3 1-4:2 2-5 2-6:2"
    assert "looks like ranks" in caplog.text


@pytest.mark.parametrize(("filler", "far"), [(-1, 3.4028235e38), (12, np.inf), (2**32 - 1, np.nan)])
def test_padding_is_no_vertex(write, caplog, filler, far):
    distances, hits = KDTree(POINTS).query(POINTS, 4, distance_upper_bound=1.3)
    found = hits < 12
    expected = as_instance(
        pd.DataFrame({"from": found.nonzero()[0], "to": hits[found], "weight": distances[found]}),
        **MEASURED,
    )
    distances, hits = np.where(found, distances, far), np.where(found, hits, filler)
    columns = {"query": np.repeat(range(12), 4), "neighbor": hits.ravel(), "d": distances.ravel()}
    frame = pd.DataFrame(columns)
    same(load(write(frame.to_csv(index=False)), **MEASURED), expected)
    assert f"{(~found).sum()} pair(s) with {filler} as padding" in caplog.text
    same(as_instance(frame, **MEASURED), expected)
    same(as_instance((distances, hits), **MEASURED), expected)
    same(load(write(saved(np.savez, D=distances, I=hits)), **MEASURED), expected)


def test_a_vertex_may_be_called_minus_one(read):
    assert read("0 -1 2\n1 -1 3\n") == "-1-0:2 -1-1:3"
    assert read("-1 0\n0 1\n1 -1\n") == "-1-0 -1-1 0-1"


@pytest.mark.parametrize("hits", [HITS, SEARCH.kneighbors(POINTS, 4)[1]], ids=["others", "itself"])
def test_rows_of_neighbours_do_not_pass_for_edges(write, hits):
    for content in (saved(np.save, hits), saved(np.savetxt, hits), pd.DataFrame(hits).to_csv()):
        with pytest.raises(InputError, match="--format neighbours"):
            load(write(content))
        same(load(write(content), format="neighbours"), PLAIN)
    assert load(write(saved(np.save, hits + 1)), format="neighbours").labels[::11] == ["1", "12"]
    with pytest.raises(InputError, match="none of the 12 rows"):
        load(write(saved(np.save, hits * 2)), format="neighbours")


def test_small_lists_of_edges_do_not_pass_for_neighbours(write):
    rng = np.random.default_rng(0)
    for seed in range(30):
        edges = rng.permuted(rng.permutation(nx.gnm_random_graph(9, 10, seed).edges), axis=1)
        rows = np.column_stack((edges, rng.integers(1, 9, 10)))[:, : 2 + seed % 2]
        assert load(write(saved(np.savetxt, rows, fmt="%d")), header=False).m == 10


def test_an_edge_index(write, caplog):
    index = np.vstack((QUERIES, HITS.ravel()))
    same(as_instance(index), PLAIN)
    for content in (saved(np.save, index), saved(np.savetxt, index), pd.DataFrame(index).to_csv()):
        same(load(write(content)), PLAIN)
    archive = saved(np.savez, edge_index=index, edge_weight=DISTANCES.ravel(), x=POINTS)
    same(load(write(archive), **MEASURED), WEIGHTED)
    assert "left out the array(s) 'x'" in caplog.text
    with pytest.raises(InputError, match="two weighted edges, or three"):
        load(write(saved(np.save, index[:, :3])))


@pytest.mark.parametrize("dense", [False, True])
def test_a_graph_of_neighbours_shows_what_its_numbers_are(caplog, dense):
    graph = SEARCH.kneighbors_graph(mode="distance").sorted_indices()
    similar = graph.copy()
    similar.data = np.exp(-(graph.data**2) / 8)
    same(as_instance(similar.toarray() if dense else similar), WEIGHTED)
    same(as_instance(graph.toarray() if dense else graph, **MEASURED), WEIGHTED)
    assert "--values distances" not in caplog.text
    as_instance(graph.toarray() if dense else graph)
    assert "distances to nearest neighbours" in caplog.text


def test_a_word_among_numbered_vertices_is_pointed_out(write, caplog):
    text = LONG.rename(columns={"hit": "neighbor", "d": "distance"}).to_csv(index=False)
    load(write(text.replace("\n", "\n-,-,-,-\n", 1)), **MEASURED)
    assert "took '-' as a vertex" in caplog.text
