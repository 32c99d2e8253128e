"""Triplets and groups through the public interface: optima, proofs, and what must not pass."""

import json

import networkx as nx
import numpy as np
import pytest

import hcf
from constraint_support import constrained, enumerated_optimum, obeys, sets_of_tree
from hcf import InputError, InvalidTreeError, Result
from hcf_instances.published.best import best_known
from support import KINDS, random_instance, random_leaves

PATH, TRIPLETS = nx.path_graph(4), [(0, 2, 1)]


@pytest.fixture(scope="module")
def saved():
    """The documents of the free path, and of the path under a triplet that makes it dearer."""
    found = [hcf.solve(PATH, certificate=True, threads=1, triplets=own) for own in (None, TRIPLETS)]
    assert [(result.cost, result.certified) for result in found] == [(8, True), (10, True)]
    return json.loads(json.dumps([[result.to_json(), result.certificate] for result in found]))


@pytest.mark.parametrize("kind", [*KINDS, "size+diameter", "trees+multicut"])
def test_auto_the_ilp_and_the_bound_agree_with_enumeration(kind):
    for seed in range(len(kind), len(kind) + 3):
        instance = constrained(random_instance(seed, m=5 + seed % 4), seed, seed % 4, 1 + seed % 2)
        leaves = random_leaves(kind, instance, seed)
        optimum = enumerated_optimum(instance, leaves)
        result = hcf.solve(instance, leaves, certificate=True, threads=1)
        verdict = hcf.verify(instance, result.to_json(), result.certificate)
        assert (verdict.status, verdict.cost) == ("optimal", optimum)
        exact = hcf.solve(instance, leaves, method="ilp", cold=seed % 2 == 0, threads=1)
        assert (exact.status, exact.cost) == ("optimal", optimum)
        bound = hcf.bound(instance, leaves, threads=1)
        assert hcf.verify(instance, bound.certificate).lower_bound <= optimum


def test_the_verdict_says_what_was_assumed(saved):
    free, assumed = (hcf.verify(PATH, *documents) for documents in saved)
    assert (free.constraints, free.note) == (None, None)
    assert (assumed.status, assumed.constraints) == ("optimal", "1 triplet")
    assert "those that the file holds" in assumed.note
    assert hcf.verify(PATH, *saved[1], triplets=[(2, 0, 1)]).note is None
    for asked in [], [(1, 3, 0)]:
        assert "constraints differ" in hcf.verify(PATH, *saved[1], triplets=asked).reason


def test_files_of_two_problems_do_not_mix(saved):
    for one in saved[0]:
        for other in saved[1]:
            assert "constraints differ" in hcf.verify(PATH, one, other).reason
            assert "constraints differ" in hcf.verify(PATH, other, one).reason


def test_removing_the_constraints_leaves_nothing_that_passes(saved):
    for document in saved[1]:
        bare = {key: value for key, value in document.items() if key != "constraints"}
        assert not hcf.verify(PATH, bare).valid
        assert not hcf.verify(PATH, bare | {"fingerprint": saved[0][0]["fingerprint"]}).valid
        assert "version" in hcf.verify(PATH, document | {"format_version": 1}).reason
    with pytest.raises(InputError, match="other constraints"):
        Result.from_json(saved[1][0] | {"constraints": None}, PATH)


@pytest.mark.parametrize(
    ("triplets", "groups", "reason"),
    [([["0", "2", "1"]], [], "no node holds"), ([], [["1", "2"]], "is not a node")],
)
def test_the_checker_enforces_them_on_the_tree(saved, triplets, groups, reason):
    claimed = saved[0][0] | {"constraints": {"triplets": triplets, "groups": groups}}
    assert reason in hcf.verify(PATH, claimed).reason


def test_a_loaded_result_keeps_its_claims_only_for_its_own_constraints(saved):
    assumed = Result.from_json(saved[1][0], PATH)
    assert (assumed.status, str(assumed.constraints)) == ("optimal", "1 triplet")
    weaker = hcf.as_instance(PATH).with_constraints(groups=[[0, 1, 2, 3]])
    other = Result.from_json(saved[1][0], weaker)
    assert (other.status, other.lower_bound, other.certified) == ("feasible", 0, False)
    with pytest.raises(InvalidTreeError, match="breaks"):
        Result.from_json(saved[0][0], assumed.tree.instance)


def test_a_start_brings_its_tree_and_no_bound(saved):
    free, assumed = (Result.from_json(documents[0], PATH) for documents in saved)
    result = hcf.solve(PATH, start=assumed, threads=1)
    assert (result.cost, result.status, result.constraints) == (8, "optimal", None)
    with pytest.raises(InvalidTreeError, match=r"triplet \(0, 2 \| 1\)"):
        hcf.solve(PATH, start=free, triplets=TRIPLETS)


def test_best_known_values_are_for_the_free_problem():
    instance = constrained(hcf.load("petersen"), 0)
    assert not any(instance.fingerprint.endswith(row.fingerprint) for row in best_known())


@pytest.mark.parametrize(
    "call",
    [
        lambda **given: hcf.solve(PATH, method="search", **given),
        lambda **given: hcf.solve(PATH, method="rounding", **given),
        lambda **given: hcf.solve(PATH, method="ilp", formulation="strong", **given),
        lambda **given: hcf.check(PATH, **given),
        lambda **given: hcf.explain(PATH, **given),
        lambda **given: hcf.optima(PATH, **given),
    ],
)
def test_a_method_whose_rules_do_not_hold_says_so(call):
    with pytest.raises(InputError, match=r"triplets (or|and) groups"):
        call(triplets=TRIPLETS)


@pytest.mark.parametrize("formulation", ["strong", "paper", "paths"])
def test_a_bound_of_the_free_problem_holds_and_says_what_it_is(formulation, caplog):
    bound = hcf.bound(PATH, triplets=TRIPLETS, formulation=formulation, threads=1)
    assert 0 < hcf.verify(PATH, bound.certificate).lower_bound <= 8
    assert "no use of the constraints" in caplog.text


def test_score_keeps_a_disconnected_cluster_only_where_it_is_asked_for():
    merges = [[0, 2], [4, 3], [5, 1]]
    found = hcf.score(PATH, merges, triplets=TRIPLETS, threads=1)
    assert (found.given_cost, found.cost, found.lower_bound) == (11, 10, 10)
    assert (found.given_revenue, found.revenue) == (4 * 3 - 11, 4 * 3 - 10)
    with pytest.raises(InvalidTreeError, match="breaks 1 of the 1"):
        hcf.score(PATH, [[0, 1], [2, 3], [4, 5]], triplets=TRIPLETS)


@pytest.mark.parametrize("restore", [False, True])
def test_refine_keeps_them(restore):
    instance = constrained(random_instance(1, n=16, m=30), 1, 4, 2)
    coarse = hcf.solve(instance, "trees", method="heuristic", iterations=20, threads=1)
    refined, given = hcf.refine(coarse, restore=restore), instance.constraints
    assert len(refined.tree.clusters()) == 16 > len(coarse.tree.clusters())
    assert obeys(sets_of_tree(refined.tree), given.triplets, [g.tolist() for g in given.groups])
    assert hcf.verify(instance, refined.to_json()).valid
    with pytest.raises(InputError, match="takes no others"):
        hcf.refine(coarse, triplets=[])


def test_the_estimator_takes_row_numbers():
    pytest.importorskip("sklearn")
    from sklearn.base import clone

    from hcf_solvers.estimator import HierarchicalFClustering

    points = np.arange(8.0)[:, None] ** 1.2
    estimator = HierarchicalFClustering(groups=[[0, 7], [1, 2, 3, 4, 5, 6]], triplets=[(1, 6, 2)])
    labels = clone(estimator).fit_predict(points)
    assert (labels == labels[0]).tolist() == [True, *[False] * 6, True]
