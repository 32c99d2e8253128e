"""Proofs by blocks against the definitions, against optima, and after they are altered."""

import copy
import math
import random

import numpy as np
import pytest

import hcf
from blocks_support import baseline, checked, covered, literal_bound
from hcf_models import Diameter, Singletons
from hcf_models.checker.blocks import bundles
from hcf_models.checker.rationals import Rejected
from hcf_solvers.engines.blocks.packing import pack, unpack
from support import KINDS, literal_optimum, random_instance, random_leaves

SINGLETONS = Singletons()
SIMILARITIES = (0.25, 1, 2, 3.5, 5, 7.125, 9)


def dense(seed, n, max_weight=1):
    return random_instance(seed, n, n * (n - 1) * 4 // 9, max_weight, SIMILARITIES)


def optimum(instance, leaves):
    result = hcf.solve(instance, leaves, method="search", threads=1)
    assert result.status == "optimal"
    return result.tree.exact_cost


def random_rows(rng, members, count, shift):
    keys = [int.from_bytes(bytes(rng.sample(range(members), 4))) for _ in range(count)]
    mantissas = np.array([rng.randint(1, 255) for _ in keys])
    return pack(np.array(keys, np.uint32), mantissas, shift, members)


@pytest.fixture(scope="module")
def case():
    instance = dense(0, 13)
    return instance, covered(baseline(instance, SINGLETONS, 7), 3)[1], optimum(instance, SINGLETONS)


@pytest.mark.parametrize(("count", "q", "max_weight"), [(9, 3, 1), (5, 0, 1), (0, 3, 7), (0, 5, 1)])
def test_solver_and_checker_give_the_bound_of_the_definitions(count, q, max_weight):
    instance = dense(q, 27, max_weight)
    base = baseline(instance, SINGLETONS, count)
    bound, proof = covered(base, q)
    assert base.bound() < bound == literal_bound(instance, proof)
    assert checked(instance, SINGLETONS, proof) == instance.least_cost_from(bound)


@pytest.mark.parametrize("top", [bundles.NARROW_GRADE, bundles.NARROW_GRADE + 1, 2**24])
def test_lanes_of_either_width_add_up_across_batches(top, monkeypatch):
    monkeypatch.setattr(bundles, "_BATCH", 5)
    instance = dense(1, 21)
    proof = baseline(instance, SINGLETONS).to_json() | {"top_grade": top}
    rows = random_rows(random.Random(0), 5, 12, top.bit_length() - 5)
    proof["bundles"] = {"sizes": [4, 5, 3, 6, 3], "rows": rows}
    literal = literal_bound(instance, proof)
    assert checked(instance, SINGLETONS, proof) == instance.least_cost_from(literal) > 0


@pytest.mark.parametrize("kind", [*KINDS, "trees+size"])
def test_no_bound_passes_the_optimum_by_enumeration(kind):
    for seed in range(12):
        instance = random_instance(seed, n=5, m=8, max_weight=1 + seed % 3)
        leaves = random_leaves(kind, instance, seed)
        bound, proof = covered(baseline(instance, leaves), 0)
        assert bound <= checked(instance, leaves, proof) <= literal_optimum(instance, leaves)


@pytest.mark.parametrize("kind", KINDS)
def test_shared_triples_gain_and_do_not_pass_the_optimum(kind):
    gains = 0
    for seed in range(4):
        instance = dense(seed, 12, 1 + seed % 2)
        leaves = random_leaves(kind, instance, seed)
        if kind == "diameter":
            instance = random_instance(seed, 12, 36, 1 + seed % 2, SIMILARITIES)
            leaves = Diameter(1)
        base = baseline(instance, leaves)
        base = baseline(instance, leaves, 6) if base.takes_bundles else base
        for q in (0, 3):
            bound, proof = covered(base, q)
            assert bound <= checked(instance, leaves, proof) <= optimum(instance, leaves)
            gains += bound > base.bound()
    assert gains >= 2


def test_any_multipliers_prove_only_what_is_true(case):
    instance, proof, best = case
    rng = random.Random(0)
    for _ in range(60):
        altered = copy.deepcopy(proof)
        if rng.random() < 0.5:  # the greater shifts pass the greatest offset
            altered["bundles"]["rows"] = random_rows(rng, 7, 9, rng.choice([4, 8, 12, 30]))
        for block in altered["cover"]["blocks"]:
            members = sum(i % 10 in block["cells"] for i in range(13))
            terms, amounts = unpack(block["rows"], members)
            mantissas = np.minimum((amounts >> 11) * rng.choice([1, 1, 2, 3]), 255)
            block["rows"] = pack(terms[:, 3], mantissas, 11, members)
        assert checked(instance, SINGLETONS, altered) <= best


def test_offsets_that_do_not_fit_never_raise_the_bound():
    instance, rng = dense(2, 9), random.Random(1)
    for _ in range(30):
        proof = baseline(instance, SINGLETONS).to_json()
        proof["bundles"] = {"sizes": [1, 1, 1, 3, 3], "rows": random_rows(rng, 5, 2, 10)}
        literal = instance.least_cost_from(max(literal_bound(instance, proof), 0))
        assert checked(instance, SINGLETONS, proof) <= literal


def one_row(*members):
    return pack(np.array([int.from_bytes(bytes(members))], np.uint32), np.ones(1, int), 0, 7)


def add_block(*cells):
    empty = pack(np.empty(0, np.uint32), np.empty(0, int), 0, 1)
    return lambda p: p["cover"]["blocks"].extend([{"cells": list(cells), "rows": empty}] * 13)


@pytest.mark.parametrize(
    ("alter", "fault"),
    [
        (lambda p: p["cover"]["blocks"].append(p["cover"]["blocks"][0]), "share three cells"),
        (lambda p: p["cover"].update(sharing=[1, 12]), "two cells lie in too many"),
        (lambda p: p["cover"].update(sharing=[4, 2]), "a cell lies in too many"),
        (add_block(0, 1), "two cells lie in too many"),
        (add_block(9), "a cell lies in too many"),
        (add_block(1, 1), "rising"),
        (add_block(10), "rising"),
        (add_block(-1), "rising"),
        (lambda p: p["cover"].update(sharing=[4, -12]), "out of range"),
        (lambda p: p["cover"].update(cells=0), "cells are wrong"),
        (lambda p: p["vertices"].__setitem__(0, p["vertices"][1]), "each vertex once"),
        (lambda p: p["bundles"]["sizes"].__setitem__(0, 9), "each vertex once"),
        (lambda p: p["bundles"].update(sizes=[14, -1]), "each vertex once"),
        (lambda p: p["bundles"].update(rows=one_row(0, 1, 2, 1)), "a member twice"),
        (lambda p: p["bundles"].update(rows=one_row(0, 1, 2, 7)), "no member"),
        (lambda p: p["bundles"].update(rows=p["bundles"]["rows"][:-8]), "wrong length"),
        (lambda p: p["bundles"].update(rows=random_rows(random, 7, 1, 48)), "out of range"),
        (lambda p: p["bundles"].update(rows=random_rows(random, 7, 200, 0)), "wrong length"),
        (lambda p: p.update(top_grade=-1), "out of range"),
        (lambda p: p.update(top_grade=math.pi), "out of range"),
    ],
)
def test_a_proof_that_breaks_a_rule_is_rejected(case, alter, fault):
    instance, proof, _ = case
    alter(altered := copy.deepcopy(proof))
    with pytest.raises(Rejected, match=fault):
        checked(instance, SINGLETONS, altered)


def test_rows_on_bundles_are_refused_where_triples_do_not_count_alike(case):
    instance, proof, _ = case
    with pytest.raises(Rejected, match="weight 1"):
        checked(instance.with_weights([2] + [1] * 12), SINGLETONS, proof)
    with pytest.raises(Rejected, match="this leaf class"):
        checked(instance, Diameter(1), proof)
