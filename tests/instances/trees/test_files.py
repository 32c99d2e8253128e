import csv
import io
import json
import re
from dataclasses import replace

import networkx as nx
import numpy as np
import pandas as pd
import pytest
import scipy.sparse
from scipy.cluster import hierarchy

import hcf_instances as files
from hcf_models import InputError, Instance, Metric, Tree
from support import random_instance

AWKWARD = ["it's", 'say "a"', "a, b", "(c):[d];", "=1+1", "a_b", "a b", "-3", "@x", "é\\", "007"]


def random_tree(seed, least=0, names=None):
    """A tree with wide nodes, nodes of one child and, unless `least` is 1, large leaves."""
    instance = random_instance(seed, n=11, m=16)
    instance = replace(instance, names=tuple(names or instance.names))
    return Tree.from_heights(instance, np.random.default_rng(seed).integers(least, 5, instance.m))


def sets_of(tree):
    found = {frozenset(tree.members(node).tolist()) for node in range(len(tree))}
    return {members for members in found if len(members) > 1}


def sets_in(merges, ranks):
    """The nodes of a hierarchy: the clusters that are not merged again at their own rank."""
    n = len(merges) + 1
    clusters, inner = [frozenset([v]) for v in range(n)], set()
    for (a, b), rank in zip(merges.tolist(), ranks, strict=True):
        clusters.append(clusters[a] | clusters[b])
        assert all(ranks[part - n] <= rank for part in (a, b) if part >= n)
        inner |= {part for part in (a, b) if part >= n and ranks[part - n] == rank}
    return {members for k, members in enumerate(clusters) if k >= n and k not in inner}


@pytest.mark.parametrize("name", ["t.nwk", "t.nwk.gz", "t.linkage", "t.npy"])
@pytest.mark.parametrize("seed", range(8))
def test_what_is_written_reads_back(tmp_path, seed, name):
    tree = random_tree(seed, names=AWKWARD)
    files.write_tree(tree, tmp_path / name)
    merges, ranks = files.read_hierarchy(tmp_path / name, tree.instance)
    assert (merges.shape, merges.dtype, ranks.dtype) == ((10, 2), np.int64, np.int64)
    assert sets_in(merges, ranks) == sets_of(tree)


@pytest.mark.parametrize("seed", range(8))
def test_scipy_accepts_the_linkage_and_its_heights_give_the_cost(seed):
    tree = random_tree(seed, least=1)
    linkage = files.to_linkage(tree)
    hierarchy.is_valid_linkage(linkage, throw=True)
    hierarchy.to_tree(linkage)  # checks the counts
    assert hierarchy.is_monotonic(linkage)
    # A node that cuts without disconnecting is no merge, so compare with where pairs part.
    joined = scipy.spatial.distance.squareform(hierarchy.cophenet(linkage))
    for u, v in tree.instance.edges:
        weights = [tree.instance.weight[list(s)].sum() for s in sets_of(tree) if {u, v} <= s]
        assert joined[u, v] == min(weights)


@pytest.mark.parametrize("seed", range(3))
def test_higra_and_scikit_network_find_the_same_cost(seed):
    higra = pytest.importorskip("higra")
    sknetwork = pytest.importorskip("sknetwork.hierarchy")
    from hcf_solvers import solve

    instance = files.generate("random", n=12, max_similarity=9, connected=True, seed=seed)
    result = solve(instance, method="search")
    linkage = files.to_linkage(result.tree)

    graph = higra.UndirectedGraph(instance.n)
    graph.add_edges(*instance.edges.T)
    theirs = higra.scipy_linkage_matrix_to_binary_hierarchy(linkage)[0]
    assert higra.dasgupta_cost(theirs, instance.similarity, graph, mode="similarity") == result.cost

    upper = scipy.sparse.csr_matrix((instance.similarity, instance.edges.T), (12, 12))
    share = sknetwork.dasgupta_cost(upper + upper.T, linkage, weights="uniform", normalized=False)
    assert share * instance.total_similarity == pytest.approx(result.cost)


def test_a_linkage_of_another_tool_stays_binary_at_equal_heights(write):
    instance = Instance.from_edges(range(4), [(0, 1)])
    linkage = hierarchy.linkage(np.arange(4.0)[:, None], "single")
    frame, plain = pd.DataFrame(linkage), io.StringIO()
    np.savetxt(plain, linkage, header="merges")
    titled = frame.set_axis(["left", "right", "height", "size"], axis=1)
    for text in (
        plain.getvalue(),
        frame.to_csv(),
        frame.to_csv(index=False),
        frame.to_csv(header=False),
        titled.to_csv(sep=";", decimal=",", index=False).encode("utf-16"),
        frame.iloc[:, :2].to_csv(index=False, header=False),
    ):
        merges, ranks = files.read_hierarchy(write(text), instance)
        assert np.array_equal(merges, linkage[:, :2])
        assert np.array_equal(ranks, linkage[:, 3])


@pytest.mark.parametrize(
    "text",
    [
        "(a,(b,c_d,'e''s'));",
        '[&R] ((a:1e-3)x:2,\n (b : 0.5 [note], c d, "e\'s")0.95:1[&&NHX:S=x])root:0;\n',
        "(a,(b,'c d',e's))",
    ],
)
def test_newick_as_other_tools_write_it(write, text):
    instance = Instance.from_edges(["a", "b", "c d", "e's"], [(0, 1)])
    expected = {frozenset([1, 2, 3]), frozenset(range(4))}
    assert sets_in(*files.parse_newick(text, instance)) == expected
    assert sets_in(*files.read_hierarchy(write(text.encode("utf-16")), instance)) == expected


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("(a,\n(b,x));", "line 2: unknown vertex 'x'"),
        ("(a,(b,a));", "stands twice"),
        ("(a,b);", "no tip is the vertex 'c'"),
        ("(a,(b,c)", "cut short"),
        ("(a,b,c,);", "did not expect"),
        ("(a,b),c;", "did not expect"),
        ("(a,b,c:x);", "did not expect"),
        ("(a,b,'c);", "did not expect"),
        ("(a,b,c);(a,b,c);", "one tree to a file"),
        ("0 1 1 2\n", "has 2 rows"),
        ("0 1 1 2\n1 2 1 2\n", "merged twice"),
        ("0 1 1 2\n2 4 1 3\n", "merge 2 joins 4"),
        ("0 1 1 2\n2 2.5 1 3\n", "merge 2 joins 2.5"),
        (b"\x93NUMPY\x01\x00\x05\x00{'a':", "no whole NumPy array"),
    ],
)
def test_a_tree_that_does_not_fit_is_refused(write, text, message):
    with pytest.raises(InputError, match=f"tree.*{message}"):
        files.read_hierarchy(write(text, "tree"), Instance.from_edges("abc", [(0, 1)]))


@pytest.mark.parametrize("n", [1, 2, 5000])
def test_any_depth(tmp_path, n):
    instance = Instance.from_edges(range(n), [(v, v + 1) for v in range(n - 1)])
    tree = Tree.from_heights(instance, np.arange(1, n))
    for name in ("t.nwk", "t.linkage", "t.npy"):
        files.write_tree(tree, tmp_path / name)
        assert files.read_hierarchy(tmp_path / name, instance).ranks.tolist() == [*range(2, n + 1)]
    assert files.to_dot(tree).count("->") == 2 * n - 2
    assert files.flat_labels(tree, size=1).tolist() == [*range(n)]


@pytest.mark.parametrize("seed", range(8))
def test_flat_labels(seed, caplog):
    tree = random_tree(seed)
    leaves, weight = int(tree.is_leaf.sum()), tree.instance.weight
    for count in range(1, leaves + 1):
        labels = files.flat_labels(tree, clusters=count)
        assert list(dict.fromkeys(labels)) == [*range(count)]
        assert len(set(zip(tree.leaf_of, labels, strict=True))) == leaves
    assert np.array_equal(files.flat_labels(tree, clusters=99), files.flat_labels(tree))
    assert f"has {leaves} leaves" in caplog.text
    nodes = [(tree.members(k), tree.is_leaf[k]) for k in range(len(tree))]
    for size in (1, 4, 9, 99):
        labels = files.flat_labels(tree, size=size)
        for v in range(tree.instance.n):
            small = [m for m, leaf in nodes if v in m and (leaf or weight[m].sum() <= size)]
            assert np.array_equal(np.flatnonzero(labels == labels[v]), max(small, key=len))


def test_names_survive_in_csv_and_none_is_a_formula(tmp_path, caplog):
    files.write_tree(random_tree(0, names=AWKWARD), tmp_path / "labels.csv", clusters=3)
    with (tmp_path / "labels.csv").open(encoding="utf-8-sig", newline="") as file:
        names = [row["vertex"] for row in csv.DictReader(file)]
    assert names == [f"'{name}" if name in ("=1+1", "@x") else name for name in AWKWARD]
    assert "2 name(s)" in caplog.text


def test_names_stay_inside_the_labels_of_dot():
    lines = files.to_dot(random_tree(0, names=AWKWARD)).splitlines()[2:-1]
    statement = r'  \d+ -> \d+;|  \d+ \[label="(?:[^"\\]|\\["\\n])*", style=\w+\];'
    assert all(re.fullmatch(statement, line) for line in lines)
    assert any(r"say \"a\"" in line for line in lines)


def test_the_networkx_tree(tmp_path):
    tree = random_tree(3, names=AWKWARD)
    files.write_tree(tree, tmp_path / "t.json")
    saved = nx.node_link_graph(json.loads((tmp_path / "t.json").read_text()), edges="edges")
    for graph in (files.to_digraph(tree), saved):
        assert nx.is_arborescence(graph)
        assert sum(cost for _, cost in graph.nodes(data="cost")) == tree.cost
        assert [names for _, names in graph.nodes(data="vertices") if names] == tree.clusters()


@pytest.mark.parametrize("kind", ["lengths", "matrix", "points", None])
def test_our_own_format_keeps_everything(tmp_path, kind):
    instance = replace(random_instance(1, 11, 9, similarities=(0, 0.1, 1 / 3)), name="mine")
    instance = replace(instance, names=(*AWKWARD[:9], "e\u0308", 7)).with_pairs([(7, "a b")])
    far = np.where(np.eye(11), 0, np.inf)
    values = {"lengths": np.arange(9) / 7, "matrix": far, "points": np.arange(22).reshape(11, 2)}
    instance = instance.with_metric(kind and Metric(kind, values[kind]))
    files.save(instance, tmp_path / "g.json")
    again = files.load(tmp_path / "g.json")
    assert (again.names, again.summary()) == (instance.names, instance.summary())
    assert np.array_equal(again.pairs, instance.pairs)
    assert kind is None or np.array_equal(again.metric.values, values[kind])


@pytest.mark.parametrize(
    "change",
    [
        {"format_version": 3},
        {"edges": [[0, 99]] * 15},
        {"edges": [[0, 1], [2]]},
        {"similarities": [1]},
        {"pairs": [[0, -1]]},
        {"metric": {"kind": "matrix", "values": [[0]]}},
        {"metric": 5},
        {"vertices": "abcdefghij"},
    ],
)
def test_a_damaged_instance_is_refused(tmp_path, change):
    path = tmp_path / "g.json"
    files.save(files.load("petersen"), path)
    path.write_text(json.dumps(json.loads(path.read_text()) | change))
    with pytest.raises(InputError, match=r"g\.json"):
        files.load(path)


@pytest.mark.parametrize("name", ["g.graphml", "g.csv"])
def test_instances_for_other_tools(tmp_path, caplog, name):
    names = [name for name in AWKWARD if name[0] not in "=@"]
    instance = replace(random_instance(2, n=9, m=5), names=tuple(names))
    files.save(instance, tmp_path / name)
    again = files.load(tmp_path / name)
    if name == "g.csv":
        assert "leaves out the vertex weights" in caplog.text
        instance = instance.with_weights([1] * 9)
    assert again.fingerprint == instance.fingerprint


@pytest.mark.parametrize(
    "text",
    [
        '"","V1","V2"\n"1",-1,-2\n"2",-3,1\n"3",-4,2\n',
        '"V1" "V2"\n"1" -1 -2\n"2" -3 1\n"3" -4 2\n',
        "     [,1] [,2]\n[1,]   -1   -2\n[2,]   -3    1\n[3,]   -4    2\n",
        "-1 -2 0.5\n-3 1 1.5\n-4 2 2\n",
        "1,2,0.5\n3,5,1.5\n4,6,2\n",
        "   1.0000000e+00   2.0000000e+00   5.0e-01\n   3.0e+00   5.0e+00   1\n   4   6   2\n",
    ],
)
def test_merge_tables_as_r_and_matlab_save_them(write, text):
    merges, _ = files.read_hierarchy(write(text), nx.path_graph(4))
    assert merges.tolist() == [[0, 1], [2, 4], [3, 5]]


def test_a_first_column_that_counts_by_chance_is_kept(write):
    merges, _ = files.read_hierarchy(write("1,4,1\n2,5,2\n3,6,3\n"), nx.path_graph(4))
    assert merges.tolist() == [[0, 3], [1, 4], [2, 5]]


@pytest.mark.parametrize("scale", [1, 2**47])
@pytest.mark.parametrize("seed", range(4))
def test_a_rising_linkage_can_be_cut_into_any_number_of_clusters(tmp_path, seed, scale):
    tree = random_tree(seed)
    tree = Tree.from_json(tree.instance.with_weights(np.full(11, scale)), tree.to_json())
    files.write_tree(tree, tmp_path / "t.linkage", rising=True)
    rows = np.loadtxt(tmp_path / "t.linkage", delimiter=",")
    assert np.array_equal(np.floor(rows), files.to_linkage(tree))
    assert [hierarchy.fcluster(rows, k, "maxclust").max() for k in range(1, 12)] == [*range(1, 12)]
