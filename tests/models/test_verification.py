"""The checker of saved trees, against the validator, which shares no code with it."""

import copy
import gzip
import json
import lzma
import random
import shutil
import subprocess
import sys

import networkx as nx
import numpy as np
import pytest

from hcf_cli.main import main
from hcf_models import (
    Diameter,
    InputError,
    InvalidTreeError,
    Metric,
    Multicut,
    Tree,
    as_instance,
    verify,
)
from hcf_models.checker import documents
from hcf_models.checker.problem import Problem
from support import KINDS, ROOT, random_instance, random_leaves

TRIANGLE = nx.cycle_graph("abc")
BY_HAND = {
    "format_version": 1,
    "leaves": "trees",
    "status": "optimal",
    "cost": 3,
    "lower_bound": 3,
    "tree": [
        {"parent": None, "cut": [["a", "b"]]},
        {"parent": 0, "cut": [], "vertices": list("abc")},
    ],
}


def damage(nodes, rng):
    nodes = copy.deepcopy(nodes)
    source, target = rng.choice(nodes), rng.choice(nodes)
    key = rng.choice(["cut", "cut", "vertices", "parent", "nothing"])
    if key == "parent":
        source[key] = rng.choice([None, *range(len(nodes))])
    elif source.get(key):
        item = source[key].pop() if rng.random() < 0.9 else source[key][0]
        if rng.random() < 0.7:
            target.setdefault(key, []).append(item)
    return nodes


@pytest.mark.parametrize("kind", KINDS)
def test_checker_and_validator_accept_the_same_trees_at_the_same_cost(kind):
    accepted = 0
    for seed in range(300):
        rng = random.Random(seed)
        instance = random_instance(seed, n=6, m=3 + seed % 8, similarities=(0, 0.1, 0.25, 3))
        leaves = random_leaves(kind, instance, seed)
        nodes = damage(
            Tree.from_heights(instance, rng.choices(range(5), k=instance.m)).to_json(), rng
        )
        try:
            tree = Tree.from_json(instance, nodes)
            tree.validate(leaves)
            cost = tree.cost
        except InvalidTreeError:
            cost = None
        saved = {"leaves": leaves.name, "leaf_class": leaves.to_json(instance), "tree": nodes}
        verdict = verify(instance, saved | {"format_version": 1})
        assert (verdict.valid, verdict.cost) == (cost is not None, cost), seed
        accepted += verdict.valid
    assert 20 < accepted < 280


def test_a_result_proves_its_cost_and_not_its_own_bound():
    verdict = verify(TRIANGLE, BY_HAND)
    assert (verdict.valid, verdict.cost, verdict.lower_bound, verdict.status) == (
        True,
        3,
        None,
        None,
    )


@pytest.mark.parametrize(
    ("change", "reason"),
    [
        ({"cost": 2}, "costs 3, not 2"),
        ({"lower_bound": 4}, "above its cost"),
        ({"lower_bound": 2}, "says optimal"),
        ({"lower_bound": float("nan")}, "not a finite number"),
        ({"leaves": "singletons"}, "must part"),
        ({"leaves": "singletons", "leaf_class": {"kind": "trees"}}, "names the class"),
        ({"fingerprint": "sha256:0"}, "another graph"),
        ({"tree": [{"parent": None}]}, "exactly one leaf"),
        ({"tree": [{"cut": []}]}, "does not follow its format"),
        ({"tree": 7}, "does not follow its format"),
    ],
)
def test_false_claims_are_rejected(change, reason):
    verdict = verify(TRIANGLE, BY_HAND | change)
    assert not verdict.valid
    assert reason in verdict.reason


def test_the_class_can_be_required():
    assert verify(TRIANGLE, BY_HAND, leaves="trees").valid
    assert not verify(TRIANGLE, BY_HAND, leaves="diameter:1").valid


@pytest.mark.parametrize(("limit", "valid"), [(0.3, True), (0.29, False)])
def test_saved_metrics_are_measured_exactly(limit, valid):
    path = nx.Graph([("a", "b", {"km": 0.1}), ("b", "c", {"km": 0.2})])
    instance = as_instance(path, length="km")
    leaves = Diameter(limit)
    saved = {
        "format_version": 1,
        "leaves": leaves.name,
        "leaf_class": leaves.to_json(instance),
        "tree": Tree.from_heights(instance, [0, 0]).to_json(),
    }
    assert verify(path, saved).valid == valid


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (json.dumps(BY_HAND)[:-9], "cut short"),
        ("[" * 100_000, "nested too deeply"),
        ("[]", "no JSON object"),
        ("{}", "neither"),
        (json.dumps(BY_HAND | {"format_version": 3}), "format version 3"),
        (" " * (2 << 20), "over the limit of 1 MB"),
    ],
    ids=range(6),
)
def test_unreadable_files_are_refused(tmp_path, monkeypatch, content, cause):
    monkeypatch.setattr(documents, "MAX_BYTES", 1 << 20)
    (tmp_path / "saved.json").write_text(content)
    with pytest.raises(InputError, match=cause):
        verify(TRIANGLE, tmp_path / "saved.json")


def saved_tree(instance, leaves, heights):
    tree = Tree.from_heights(instance, heights)
    held = {"leaves": leaves.name, "leaf_class": leaves.to_json(instance)}
    return held | {"format_version": 1, "tree": tree.to_json()}


def test_files_are_checked_against_the_class_that_was_asked_for():
    """In floats these points coincide, but exactly they are 2 apart, unlike the hops."""
    points = [[10**17], [10**17 + 2], [10**17 + 4]]
    held = {"kind": "diameter", "limit": 1, "metric": "points", "vertices": [*"abc"]}
    saved = saved_tree(as_instance(TRIANGLE), Diameter(1), [1, 1, 1])
    saved["leaf_class"] = held | {"points": points}
    assert "the file holds" in verify(TRIANGLE, saved).note
    assert "other distances" in verify(TRIANGLE, saved, leaves="diameter:1").reason


def test_an_instances_own_pairs_and_distances_count_as_asked_for():
    plain = as_instance(nx.path_graph("abc"))
    one, other = plain.with_pairs([("a", "b")]), plain.with_pairs([("a", "c")])
    saved = saved_tree(one, Multicut(), [1, 0])
    assert verify(plain, saved).valid
    assert verify(one, saved).note is None
    assert "other pairs" in verify(other, saved).reason
    assert verify(other, saved, leaves=Multicut([("b", "a")])).valid
    saved = saved_tree(plain, Diameter(1), [1, 0])
    assert not verify(plain.with_metric(Metric("lengths", [5, 1])), saved).valid
    assert verify(plain.with_metric(Metric("lengths", [1, 0.75])), saved).valid


@pytest.mark.parametrize("key", ["leaves", "leaf_class"])
@pytest.mark.parametrize("leaves", [None, "trees"])
def test_a_stored_class_opens_and_runs_nothing(tmp_path, key, leaves):
    (tmp_path / "pairs").write_text("a b\n")
    (tmp_path / "own.py").write_text(f"open({str(tmp_path / 'ran')!r}, 'w')")
    for name in (f"multicut:{tmp_path / 'pairs'}", f"{tmp_path / 'own.py'}:f"):
        saved = BY_HAND | {"leaves": name} | {key: {"kind": name} if key != "leaves" else name}
        assert not verify(TRIANGLE, saved, leaves=leaves).valid
    assert not (tmp_path / "ran").exists()


def test_booleans_are_no_numbers():
    edge = nx.Graph([("a", "b", {"weight": 0.5})])
    saved = saved_tree(as_instance(edge), Diameter(0), [1])
    assert verify(edge, saved | {"cost": 1, "lower_bound": 1}).valid
    for change in ({"cost": True}, {"lower_bound": True}, {"lower_bound": False}):
        assert not verify(edge, saved | change).valid
    with pytest.raises(InputError, match="version True"):
        verify(edge, saved | {"format_version": True})


@pytest.mark.parametrize("kind", ["lengths", "points", "matrix"])
def test_the_shortcut_for_a_leafs_diameter_agrees_with_all_pairs(kind):
    outcomes = set()
    for seed in range(60):
        rng, instance = np.random.default_rng(seed), random_instance(seed, n=8, m=14)
        values = rng.integers(0, 9, {"lengths": 14, "points": (8, 2), "matrix": (8, 8)}[kind]) / 10
        metric = Metric(kind, values + values.T if kind == "matrix" else values)
        leaves = Diameter(rng.integers(3, 14) / 10, metric)
        graph = instance.labels, [1] * 8, instance.edges.tolist(), [1] * 14
        problem, apart = Problem(*graph, leaves.to_json(instance)), leaves.structure(instance)
        for size in range(1, 9):
            chosen = rng.choice(8, size, replace=False)
            expected = apart.conflicts()[np.ix_(chosen, chosen)].any()
            assert problem.holds_pair_apart(set(chosen.tolist())) == expected
            outcomes.add(expected)
    assert outcomes == {False, True}


def test_a_star_is_checked_from_its_centre_alone():
    star = as_instance(nx.star_graph(2000))
    graph = star.labels, [1] * star.n, star.edges.tolist(), [1] * star.m
    problem = Problem(*graph, Diameter(2).to_json(star))
    assert not problem.holds_pair_apart(set(range(star.n)))
    assert list(problem._distances[0]._balls) == [0]


def test_a_copy_of_the_checker_gives_the_same_verdicts_with_nothing_installed(tmp_path, capsys):
    shutil.copytree(ROOT / "hcf_models/checker", tmp_path / "checker")
    shutil.copytree(ROOT / "tests/released/7a43c87/stored", tmp_path, dirs_exist_ok=True)
    whole = (tmp_path / "trees.strong.json").read_bytes()
    (tmp_path / "packed.gz").write_bytes(gzip.compress(whole))
    (tmp_path / "packed.xz").write_bytes(lzma.compress(whole))
    (tmp_path / "short.gz").write_bytes(gzip.compress(whole)[:-20])
    (tmp_path / "high.json").write_text(json.dumps(json.loads(whole) | {"lower_bound": 15}))
    expected = {
        "trees.result.json packed.gz": 0,
        "trees.result.json packed.xz": 0,
        "diameter.result.json diameter.strong.json": 0,
        "multicut.result.json multicut.paper.json": 0,
        "trees.result.json high.json": 1,
        "trees.result.json singletons.strong.json": 1,
        "short.gz": 2,
    }
    for files, status in expected.items():
        paths = [str(tmp_path / name) for name in ("instance.json", *files.split())]
        line = [sys.executable, "-E", "-S", "-m", "checker", *paths]
        alone = subprocess.run(line, cwd=tmp_path, capture_output=True, text=True)
        assert alone.returncode == main(["verify", *paths, "--json"]) == status, alone.stderr
        assert alone.stdout == capsys.readouterr().out
