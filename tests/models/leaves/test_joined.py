"""Joined classes: their text, their files, and every method against enumeration."""

import itertools
import json

import networkx as nx
import pytest

import hcf
from hcf import Diameter, InputError, Multicut, Predicate, Singletons, Size, Trees
from hcf_models.leaves.names import class_texts
from hcf_models.leaves.parsing import as_leaves
from support import literal_optimum, random_instance, random_leaves

SINGLE = ["trees", "size", "diameter", "multicut"]
JOINS = ["+".join(own) for k in (2, 3, 4) for own in itertools.combinations(SINGLE, k)]
JOINS += ["size+size", "diameter+diameter", "multicut+multicut"]
FORMS = ("triples", "strong", "paper")


@pytest.mark.parametrize(
    "texts",
    [
        ["size:20", "diameter:3"],
        ["diameter:1e+3", "trees"],
        ["multicut:a+b.txt", "size:2", "multicut"],
        ["c++/own.py:f", "trees"],
        ["multicut:p.txt", "own.py:f"],
        ["size:3", "tres"],
    ],
)
def test_a_plus_sign_splits_only_between_classes(texts):
    assert class_texts("+".join(texts)) == texts


def test_the_text_and_the_operator_agree(tmp_path):
    instance = hcf.load("figure1")
    joined = Size(20) & Diameter(3)
    assert str(joined) == "size:20+diameter:3"
    assert as_leaves(str(joined), instance).to_json(instance) == joined.to_json(instance)
    assert isinstance(Trees() & Singletons() & Size(3), Singletons)
    (path := tmp_path / "a+trees").write_text(" ".join(instance.labels[:2]))
    assert isinstance(as_leaves(f"multicut:{path}", instance), Multicut)
    for text in "size:3+", "+trees", "size:3+tres":
        with pytest.raises(InputError, match="unknown leaf class"):
            as_leaves(text, instance)


class Paths(Trees):
    def contains(self, instance, vertices, edges):
        graph = nx.Graph(instance.edges[edges].tolist())
        return super().contains(instance, vertices, edges) and max(dict(graph.degree).values()) < 3


def is_path(graph):
    return nx.is_tree(graph) and max(dict(graph.degree).values()) < 3


@pytest.mark.parametrize("leaves", [Size(7) & Paths(), is_path & Size(7), Size(7) & is_path])
def test_a_join_with_a_class_of_ones_own_is_a_predicate(leaves):
    instance = random_instance(3, max_weight=2, similarities=(1, 2, 3))
    assert isinstance(leaves, Predicate)
    assert leaves.structure(instance) is None
    with pytest.raises(InputError, match="no certificate"):
        hcf.solve(instance, leaves, certificate=True)

    def contains(vertices, edges):
        light = instance.weight[list(vertices)].sum() <= 7
        return not edges or (light and is_path(nx.Graph(instance.edges[list(edges)].tolist())))

    result = hcf.solve(instance, leaves, threads=1)
    assert (result.status, result.cost) == ("optimal", literal_optimum(instance, None, contains))


@pytest.mark.parametrize(("seed", "kind"), list(enumerate(JOINS)))
def test_every_method_agrees_with_enumeration(seed, kind):
    instance = random_instance(seed, m=8, max_weight=1 + seed % 2)
    leaves = random_leaves(kind, instance, seed)
    optimum = literal_optimum(instance, leaves)
    result = hcf.solve(instance, leaves, certificate=True, threads=1)
    documents = json.loads(json.dumps([result.to_json(), result.certificate]))
    verdict = hcf.verify(instance, *documents)
    assert (verdict.status, verdict.cost, verdict.leaves) == ("optimal", optimum, str(leaves))
    assert hcf.Result.from_json(documents[0], instance).status == "optimal"
    heuristic = hcf.solve(instance, leaves, method="heuristic", threads=1)
    assert heuristic.lower_bound <= heuristic.cost == optimum
    shared = {"formulation": FORMS[seed % 3], "threads": 1}
    bound = hcf.bound(instance, leaves, **shared)
    assert hcf.verify(instance, bound.certificate).lower_bound <= optimum
    exact = hcf.solve(instance, leaves, method="ilp", cold=True, **shared)
    assert (exact.status, exact.cost) == ("optimal", optimum)


@pytest.mark.parametrize(("seed", "kind"), list(enumerate(JOINS[:11])))
def test_the_search_proves_and_certifies_what_the_table_of_all_sets_finds(seed, kind):
    instance = random_instance(seed, n=15, m=26, max_weight=1 + seed % 2, similarities=(1, 2, 3))
    leaves = random_leaves(kind, instance, seed)
    found = hcf.solve(instance, leaves, formulation="strong", certificate=True, threads=1)
    assert found.certificate["proof"] == "search"
    assert hcf.verify(instance, found.to_json(), found.certificate).status == "optimal"
    assert found.cost == hcf.optima(instance, leaves).cost


def test_a_proof_for_a_join_does_not_pass_for_one_of_its_parts():
    instance = hcf.load("petersen")
    result = hcf.solve(instance, "size:4+diameter:1", certificate=True, threads=1)
    assert hcf.verify(instance, result.certificate, leaves="diameter:1+size:4").valid
    assert not hcf.verify(instance, result.certificate, leaves="size:4").valid
    forged = {**result.certificate, "leaves": "size:4", "leaf_class": Size(4).to_json(instance)}
    assert hcf.solve(instance, "size:4").cost < result.cost
    assert not hcf.verify(instance, forged).valid
    loose = hcf.solve(instance, "size:4").to_json()
    loose |= {key: result.certificate[key] for key in ("leaves", "leaf_class")}
    assert "must part" in hcf.verify(instance, loose).reason
