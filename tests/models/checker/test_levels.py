"""However a certificate or its graph is altered, nothing above the optimum verifies."""

import copy
import functools
import json
import random
from fractions import Fraction

import pytest

from hcf_models import Instance, verify
from hcf_models.checker.levels import blocks
from hcf_models.checker.levels.bound import check_certificate
from hcf_models.checker.problem import Problem, Rejected
from hcf_solvers import bound
from support import KINDS, literal_optimum, random_instance, random_leaves

ODD_VALUES = [-1, 0, 1, 2, 3, 4, 10**30, 0.5, 1e300, -1e-300, True, None, "1", [], [0], {}]


@functools.cache
def solved(kind, formulation):
    instance = random_instance(4, n=5, m=7, max_weight=2, similarities=(0.1, 0.3, 1, 2.5))
    leaves = random_leaves(kind, instance, 1)
    return instance, leaves, bound(instance, leaves, formulation=formulation).certificate


def proven(instance, document):
    """What the checker alone proves, with no help from the claim or the fingerprint."""
    graph = instance.weight.tolist(), instance.edges.tolist(), instance.similarity.tolist()
    try:
        return check_certificate(Problem(instance.labels, *graph, document["leaf_class"]), document)
    except (Rejected, IndexError, KeyError, TypeError, ValueError):
        return None


def alter(document, rng):
    """Replace, repeat, drop or scale one value at any depth."""
    holder = document[rng.choice(["rows"] * 8 + ["levels", "edges", "vertices"])]
    while isinstance(holder[k := rng.randrange(len(holder))], list) and rng.random() < 0.85:
        if not holder[k]:
            break
        holder = holder[k]
    match rng.randrange(4), holder[k]:
        case 0, _:
            holder.insert(k, copy.deepcopy(holder[k]))
        case 1, _:
            del holder[k]
        case _, float():
            holder[k] *= rng.choice([-1, 0, 1.001, 2, 1000])
        case _, str():
            holder[k] = rng.choice(document["rows"])[1]
        case _:
            holder[k] = rng.choice(ODD_VALUES)


@pytest.mark.parametrize("formulation", ["paper", "strong"])
@pytest.mark.parametrize("kind", KINDS)
def test_an_altered_certificate_proves_no_more_than_the_optimum(kind, formulation):
    instance, leaves, certificate = solved(kind, formulation)
    optimum, rng, text = (
        literal_optimum(instance, leaves),
        random.Random(0),
        json.dumps(certificate),
    )
    assert optimum / 3 < proven(instance, certificate) <= optimum
    outcomes = []
    for _ in range(100):
        alter(document := json.loads(text), rng)
        outcomes.append(proven(instance, document))
    assert None in outcomes
    assert sum(bool(value) for value in outcomes) >= 5
    assert max(value for value in outcomes if value is not None) <= optimum


@pytest.mark.parametrize("formulation", ["paper", "strong"])
def test_on_another_graph_or_class_it_proves_no_more_than_that_optimum(formulation):
    instance, _, _ = solved("trees", formulation)
    rng, accepted = random.Random(0), set()
    for made_for in KINDS:
        certificate = solved(made_for, formulation)[2]
        for kind in KINDS:
            other = Instance.from_edges(
                instance.names,
                instance.edges,
                instance.similarity * [rng.choice([0, 0.9, 1, 1]) for _ in range(instance.m)],
                weight=rng.choice([instance.weight, instance.weight[::-1]]),
            )
            leaves = random_leaves(kind, other, rng.randrange(9))
            value = proven(other, certificate | {"leaf_class": leaves.to_json(other)})
            assert value is None or value <= literal_optimum(other, leaves)
            if value:
                accepted.add((made_for, kind))
    # The comparison means something only if proofs pass, and not just for their own class.
    assert len({kind for _, kind in accepted}) >= 3
    assert any(made_for != kind for made_for, kind in accepted)


def test_a_raised_claim_is_not_valid():
    instance, _, certificate = solved("trees", "strong")
    raised = certificate | {"lower_bound": certificate["lower_bound"] * (1 + 1e-12)}
    assert verify(instance, certificate).valid
    assert not verify(instance, raised).valid


def test_the_order_of_the_readers_vertices_does_not_matter():
    instance, _, certificate = solved("trees", "strong")
    turned = Instance.from_edges(
        instance.names[::-1], 4 - instance.edges, instance.similarity, weight=instance.weight[::-1]
    )
    assert verify(turned, certificate).lower_bound == certificate["lower_bound"]


def one_edge(rows):
    document = {"formulation": "paper", "vertices": ["a", "b"], "edges": [[0, 1]], "levels": [1]}
    problem = Problem(["a", "b"], [1, 1], [[0, 1]], [0.1], {"kind": "singletons"})
    return check_certificate(problem, document | {"rows": rows})


def test_decimals_are_taken_exactly():
    assert one_edge([[0.2, "cover", 0, 0, [0]]]) == Fraction(1, 5)
    assert one_edge([[0.3, "cover", 0, 0, [0]]]) == Fraction(1, 5)


@pytest.mark.parametrize(
    ("row", "cause"),
    [
        ([-1, "cover", 0, 0, [0]], "negative"),
        ([float("inf"), "cover", 0, 0, [0]], "not a finite number"),
        ([1, "cover", 1, 0, [0]], "no block 1"),
        ([1, "cover", 0, 0, []], "no edge"),
        ([1, "cover", 0, 0, [-1]], "no edge -1"),
        ([1, "spreading", 0, 0, [0, 0]], "not a tree"),
        ([1, "refine_y", 0, 0], "no block -1"),
        ([1, "reach", 0, 0, [0]], "paper LP has no row 'reach'"),
    ],
)
def test_a_faulty_row_is_rejected_with_its_cause(row, cause):
    with pytest.raises(Rejected, match=cause):
        one_edge([row])


def test_too_many_terms_are_refused(monkeypatch):
    monkeypatch.setattr(blocks, "MAX_TERMS", 1000)
    with pytest.raises(Rejected, match="over 1,000 terms"):
        one_edge([[1, "cover", 0, 0, [0]]] * 100)
