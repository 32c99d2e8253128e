"""The linear kernel, against all binary trees."""

import itertools
import json
from fractions import Fraction

import numpy as np
import pytest
from scipy.spatial.distance import pdist, squareform

import hcf
from hcf_cli.main import main
from hcf_models.problem.dissimilarity import binary_cost, clique_cost


def values(points, distance):
    """Yield the objective of Cohen-Addad and others for each binary tree on these points."""
    if len(points) == 1:
        yield 0
    for size in range(1, len(points)):
        for right in itertools.combinations(points[1:], size):
            left = tuple(p for p in points if p not in right)
            here = len(points) * sum(distance[a][b] for a in left for b in right)
            for pair in itertools.product(values(left, distance), values(right, distance)):
                yield here + sum(pair)


def value_of(linkage, distance):
    members, total = [[v] for v in range(len(distance))], 0
    for first, second in linkage[:, :2].astype(int):
        members.append(members[first] + members[second])
        parted = itertools.product(members[first], members[second])
        total += len(members[-1]) * sum(distance[a][b] for a, b in parted)
    return total


def decimals(matrix):
    return [[Fraction(repr(d)) for d in row] for row in matrix.tolist()]


@pytest.mark.parametrize("seed", range(8))
def test_the_certified_optimum_is_the_best_binary_tree(seed):
    rng, n = np.random.default_rng(seed), 3 + seed % 4
    matrix = squareform(rng.integers(0, (4, 999)[seed % 2], n * (n - 1) // 2) / 100)
    instance = hcf.as_instance(matrix, values="distances", kernel="linear")
    assert (instance.m, instance.similarity.min()) == (n * (n - 1) // 2, 0)
    result = hcf.solve(instance, certificate=True, threads=1)
    best = max(values(tuple(range(n)), decimals(matrix)))
    assert result.certified
    assert result.dissimilarity == result.dissimilarity_bound == float(best)
    assert value_of(hcf.to_linkage(result.tree), decimals(matrix)) == best


def test_points_and_equal_distances():
    points = np.random.default_rng(0).normal(size=(6, 2))
    best = max(values(tuple(range(6)), squareform(pdist(points))))
    result = hcf.solve(points, kernel="linear", threads=1)
    assert result.dissimilarity == pytest.approx(best, rel=1e-14)
    alike = hcf.solve(np.full(6, 0.1), values="distances", kernel="linear", threads=1)
    assert (alike.cost, alike.dissimilarity) == (0, 2)


def test_a_tree_that_is_not_binary_counts_as_its_linkage():
    rng = np.random.default_rng(1)
    matrix = squareform(rng.integers(1, 50, 21) / 10)
    instance = hcf.as_instance(matrix, values="distances", kernel="linear")
    for _ in range(20):
        tree = hcf.Tree.from_heights(instance, rng.integers(1, 12, instance.m))
        value = clique_cost(instance) - binary_cost(tree)
        assert value == value_of(hcf.to_linkage(tree), decimals(matrix))


def test_there_is_no_value_where_the_identity_fails():
    points = np.array([[0.0], [1], [5], [7], [20]])
    quick = {"method": "heuristic", "iterations": 1, "threads": 1}
    for instance, leaves in [
        (hcf.from_points(points, kernel="linear"), "size:2"),
        (hcf.from_points(points, kernel="linear", neighbours=1), "singletons"),
        (hcf.from_points(points, kernel="linear", weight=[1, 2, 1, 1, 1]), "singletons"),
        (hcf.from_points(points, kernel="gaussian"), "singletons"),
        (hcf.as_instance(hcf.from_points(points, kernel="linear"), weight=None), "singletons"),
    ]:
        result = hcf.solve(instance, leaves, **quick)
        assert (result.dissimilarity, result.dissimilarity_bound) == (None, None)


def test_the_commands_give_it_and_a_saved_instance_keeps_it(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "line.csv").write_text("x\n0\n1\n5\n7\n")
    best = max(values((0, 1, 2, 3), squareform(pdist([[0], [1], [5], [7]]))))
    assert main(["export", "line.csv", "--kernel", "linear", "-o", "saved.json"]) == 0
    assert main(["solve", "saved.json", "--threads", "1", "-o", "r", "--certificate", "c"]) == 0
    assert main(["verify", "line.csv", "--kernel", "linear", "r", "c"]) == 0
    assert capsys.readouterr().out.count(f"{best:g} (the greatest)") == 2
    assert json.loads((tmp_path / "r").read_text())["dissimilarity"] == best
