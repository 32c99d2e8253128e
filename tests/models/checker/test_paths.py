"""The rule for rows on paths against all the trees of small graphs, and against altered proofs."""

import copy
import random
from fractions import Fraction

import networkx as nx
import numpy as np
import pytest

import hcf
from hcf_models.checker.problem import Rejected
from hcf_models.formulation.paths.cycles import Cycles
from hcf_models.formulation.paths.layout import PathLayout, Webs
from hcf_models.leaves.parsing import as_leaves
from hcf_solvers.engines.paths.saving import rows_hold
from paths_support import (
    CLASSES,
    all_points,
    checked,
    least_sum,
    packed,
    proof_from,
    random_row,
    unpacked,
)
from support import literal_optimum, random_instance, random_leaves

FIELDS = {"sizes": "<u4", "multipliers": "<u4", "edges": "<u2", "labels": "<u2", "counts": "u1"}


def accepts(instance, leaves, row):
    try:
        checked(instance, leaves, proof_from(instance, [row], [1]))
    except Rejected:
        return False
    return True


@pytest.mark.parametrize("kind", CLASSES)
def test_a_row_that_is_accepted_holds_for_every_tree(kind):
    verdicts = []
    for seed, (n, m) in enumerate([(4, 5), (5, 6), (6, 5), (5, 5)]):
        instance, rng = random_instance(seed, n, m), random.Random(seed)
        leaves = random_leaves(kind, instance, seed)
        points, layout = (
            all_points(instance, leaves),
            PathLayout.of(instance, leaves.structure(instance)),
        )
        for _ in range(120):
            row = random_row(instance, rng)
            verdicts.append(accepts(instance, leaves, row))
            assert not verdicts[-1] or least_sum(points, row) >= 2, row
            labels, edges, counts = np.array(row).T
            webs = Webs.of(np.array([0, len(row)]), edges, labels, counts)
            assert rows_hold(layout, Cycles.of(layout), webs) == verdicts[-1], row
    assert 20 < sum(verdicts) < len(verdicts) - 20


@pytest.mark.parametrize(
    ("leaves", "terms", "valid"),
    [
        ("singletons", "01 12 02", True),
        ("singletons", "01 12", False),
        ("trees", "01 12 02", False),
        ("trees", "01* 12* 02*", True),
        ("trees", "01* 12* 02", False),
        ("trees", "01 12 02 13 23", True),
        ("trees", "01 12 02 02", False),
        ("trees", "01* 01*", False),
        ("size:3", "01* 12*", False),
        ("size:3", "01* 12* 23*", True),
        ("diameter:1", "01 12 02", False),
        ("diameter:1", "01* 13*", True),
        ("singletons", "01* 23*", False),
    ],
)
def test_rows_at_the_edge_of_the_rule(leaves, terms, valid):
    """On two triangles that share the edge 12. A star marks a term that counts twice."""
    instance = hcf.as_instance(nx.Graph([(0, 1), (0, 2), (1, 2), (1, 3), (2, 3)]))
    numbers = {f"{u}{v}": e for e, (u, v) in enumerate(instance.edges.tolist())}
    row = [(0, numbers[term[:2]], len(term) - 1) for term in terms.split()]
    assert accepts(instance, as_leaves(leaves, instance), row) == valid


def test_a_load_above_its_cost_is_paid_back():
    instance = hcf.Instance.from_edges("ab", [(0, 1)], [0.3], weight=[2, 5])
    leaves, rows = as_leaves("singletons", instance), [[(0, 0, 2)], [(1, 0, 2)]]
    assert checked(instance, leaves, proof_from(instance, rows, [1, 1], -2)) == Fraction("1.2")
    assert checked(instance, leaves, proof_from(instance, rows, [2**32 - 1] * 2, 900)) == (
        Fraction("2.1")
    )


@pytest.mark.parametrize("kind", CLASSES)
def test_an_altered_proof_is_refused_or_true(kind):
    instance, rng = random_instance(3, 6, 9), random.Random(1)
    leaves = random_leaves(kind, instance, 3)
    optimum = literal_optimum(instance, leaves)
    honest = hcf.bound(instance, leaves, formulation="paths", threads=1).certificate
    assert 0.8 * optimum <= checked(instance, leaves, honest) <= optimum
    refused = 0
    for _ in range(150):
        proof = copy.deepcopy(honest)
        block, name = rng.choice(proof["blocks"]), rng.choice(list(FIELDS))
        numbers = unpacked(block[name], FIELDS[name])
        numbers[rng.randrange(len(numbers))] = rng.randrange(2**32 if name[0] == "m" else 10)
        block[name] = packed(numbers, FIELDS[name])
        proof["exponent"] += rng.choice([0, 0, 1, 30])
        if rng.random() < 0.1:
            rng.shuffle(proof["vertices"])
        claim = hcf.verify(instance, proof | {"lower_bound": 0})
        refused += not claim.valid
        assert not claim.valid or claim.lower_bound <= optimum
    assert 0 < refused < 150


@pytest.mark.parametrize(
    "change",
    [
        {"exponent": 10**9},
        {"exponent": 0.5},
        {"vertices": [0, 0, 1]},
        {"ends": [0, 1, 0, 1]},
        {"ends": [0, 1, 1, -1]},
        {"ends": [0, 1, 0, 2]},
        {"rows": 2**40},
        {"rows": 0},
        {"sizes": packed([2**31], "<u4")},
        {"edges": packed([0] * 10**6, "<u2")},
        {"labels": "AAAA"},
        {"counts": 7},
    ],
)
def test_a_malformed_proof_is_refused(change):
    instance = hcf.as_instance(nx.path_graph(3))
    proof = hcf.bound(instance, formulation="paths").certificate
    proof |= proof_from(instance, [[(0, 0, 2)]], [1]) | {"lower_bound": 1}
    assert hcf.verify(instance, proof).valid
    (proof if change.keys() <= proof.keys() else proof["blocks"][0]).update(change)
    assert not hcf.verify(instance, proof).valid
