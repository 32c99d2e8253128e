"""Numbers at the ends of their range are kept exact or refused, and never give a false claim."""

import json
from decimal import Decimal

import networkx as nx
import numpy as np
import pandas as pd
import pytest
from scipy import sparse

import hcf
from hcf_models.checker.documents import Unreadable
from hcf_models.checker.graph import graph_of

ROUNDED, KEPT = [2**53 + 3, 2**60, 10**17 + 1], [2**53 - 1, 2**53, 10**18]
FILES = {
    "edge.txt": "a b {}\n",
    "point.txt": "a b {}.0\n",
    "grouped.tsv": "a\tb\t{:,}\n",
    "matrix.csv": ",a,b\na,0,{0}\nb,{0},0\n",
    "edge.gml": "graph [ node [ id 0 ] node [ id 1 ] edge [ source 0 target 1 weight {} ] ]",
    "edge.mtx": "%%MatrixMarket matrix coordinate integer symmetric\n2 2 1\n2 1 {}\n",
}
OBJECTS = {
    "graph": lambda c: nx.Graph([(0, 1, {"weight": c})]),
    "decimal": lambda c: nx.Graph([(0, 1, {"weight": Decimal(c)})]),
    "array": lambda c: np.array([[0, c], [c, 0]]),
    "lists": lambda c: [[0.0, c], [c, 0.0]],
    "sparse": lambda c: sparse.csr_array([[0, c], [c, 0]]),
    "frame": lambda c: pd.DataFrame({"source": ["a"], "target": ["b"], "weight": [c]}),
    "repeats": lambda c: nx.MultiGraph([(0, 1, {"weight": w}) for w in (c - c % 10**9, c % 10**9)]),
}


@pytest.mark.parametrize("source", [*FILES, *OBJECTS])
def test_an_integer_is_exact_or_refused(source, tmp_path):
    def read(value):
        if source in OBJECTS:
            return hcf.as_instance(OBJECTS[source](value))
        (tmp_path / source).write_text(FILES[source].format(value))
        return hcf.load(tmp_path / source)

    assert [read(value).total_similarity for value in KEPT] == KEPT
    for value in ROUNDED:
        with pytest.raises(hcf.InputError, match=r"past 2\*\*53"):
            read(value)


def test_the_checker_refuses_an_integer_that_it_would_round(tmp_path):
    document = {"format_version": 1, "kind": "instance", "name": "edge", "vertices": [0, 1]}
    document |= {"weights": [1, 1], "edges": [[0, 1]], "metric": None, "pairs": None}
    assert graph_of("edge", document | {"similarities": [10**18]}).similarity == [1e18]
    document["similarities"] = ROUNDED[:1]
    with pytest.raises(Unreadable, match="would round"):
        graph_of("edge", document)
    (tmp_path / "edge.json").write_text(json.dumps(document))
    with pytest.raises(hcf.InputError, match="would round"):
        hcf.load(tmp_path / "edge.json")


@pytest.mark.parametrize("large", [10**6, 10**12, 10**18])
def test_the_ilp_calls_no_dearer_tree_optimal(large):
    ends = [(0, 1), (0, 2), (0, 3), (1, 2), (1, 4), (2, 3), (2, 4), (3, 4)]
    instance = hcf.Instance.from_edges(range(5), ends, [large, 3, 1, 3, 1, 2, large, 3])
    optimum = 4 * large + 55
    result = hcf.solve(instance, method="ilp", solver="highs", threads=1)
    assert optimum * (1 - 1e-8) < result.lower_bound <= optimum <= result.cost
    assert (result.status == "optimal") == (result.lower_bound == result.cost)
    assert result.status == "optimal" or large > 10**6


def test_check_compares_exact_costs():
    ends = [(0, 1), (1, 2), (0, 2), (2, 3)]
    instance = hcf.Instance.from_edges(range(4), ends, [1e-30, 1e30, 1, 1e30])
    found = hcf.check(instance, threads=1)
    assert found.consistent
    assert hcf.verify(instance, found.optimum.to_json(), found.rounded.to_json()).valid


def test_a_certificate_spans_the_whole_range():
    ends = [(0, 1), (0, 2), (0, 3), (1, 2), (1, 3), (2, 3)]
    similarity, weight = [1e149, 1, 1e-149, 1, 1e-149, 1], [10**12, 1, 1, 1]
    instance = hcf.Instance.from_edges(range(4), ends, similarity, weight=weight)
    result = hcf.solve(instance, certificate=True, threads=1, time_limit=5)
    verdict = hcf.verify(instance, result.to_json(), result.certificate)
    assert (verdict.valid, verdict.cost) == (True, result.cost)
    assert verdict.gap < 1e-9


@pytest.mark.parametrize("method", ["search", "auto"])
def test_a_search_in_floats_is_finished_exactly(method):
    graph = nx.petersen_graph()
    similarity = [2**53 - 3**e * 10**8 - e for e in range(15)]
    instance = hcf.Instance.from_edges(graph, list(graph.edges), similarity, weight=[9] * 9 + [8])
    result = hcf.solve(instance, method=method, threads=1)
    assert (result.status, result.tolerance) == ("optimal", 0)
    assert result.cost == hcf.solve(instance, lambda graph: len(graph) == 1, method="search").cost
