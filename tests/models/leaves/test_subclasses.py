"""A subclass is solved, saved and verified as what it says a leaf is, never as its parent."""

import networkx as nx
import pytest

import hcf
from hcf_models.leaves.base import Structure

GRAPH = nx.Graph([(0, 1), (1, 2), (0, 2), (2, 3), (1, 3)])


def one_cycle(self, instance, vertices, edges):
    return len(edges) <= len(vertices)


class OneCycleRule:
    contains = one_cycle


PARENTS = [
    (hcf.Trees, ()),
    (hcf.Singletons, ()),
    (hcf.Size, (2,)),
    (hcf.Diameter, (0,)),
    (hcf.Multicut, ([(0, 3), (1, 2)],)),
]


@pytest.mark.parametrize(("parent", "arguments"), PARENTS)
@pytest.mark.parametrize("mixed_in", [False, True])
def test_a_new_rule_makes_a_users_own_class(parent, arguments, mixed_in):
    bases, body = ((OneCycleRule, parent), {}) if mixed_in else ((parent,), {"contains": one_cycle})
    child = type("OneCycle", bases, body)
    for made in (child, type("Grandchild", (child,), {})):
        leaves = made(*arguments)
        result = hcf.solve(GRAPH, leaves, method="search", threads=1)
        assert (result.status, result.cost) == ("optimal", 4)
        assert result.to_json()["leaf_class"]["kind"] == "custom"
        assert leaves.name.startswith("OneCycle")
        assert hcf.verify(GRAPH, result.to_json(), leaves=leaves).cost == 4
    theirs = hcf.solve(GRAPH, parent(*arguments), method="search", threads=1).to_json()
    assert not hcf.verify(GRAPH, theirs, leaves=leaves).valid
    with pytest.raises(hcf.InputError, match="no certificate"):
        hcf.solve(GRAPH, leaves, certificate=True)


def test_a_rule_may_ask_its_parent():
    class NearTrees(hcf.Diameter):
        def contains(self, instance, vertices, edges):
            return len(edges) < len(vertices) and super().contains(instance, vertices, edges)

    assert hcf.solve(GRAPH, NearTrees(1), method="search", threads=1).cost == 11


def test_other_pairs_keep_the_fast_methods_but_not_the_parents_name():
    class Ends(hcf.Diameter):
        def list_pairs(self, instance):
            return Structure.of(instance.n, instance.pair_numbers([(0, 3)]))

    instance = hcf.as_instance(GRAPH)
    assert Ends(0).structure(instance).pairs().tolist() == [[0, 3]]
    assert Ends(0).to_json(instance) == {"kind": "custom", "name": "Ends:0"}


def test_a_subclass_that_keeps_the_rule_is_its_parent():
    class Small(hcf.Size):
        def __init__(self):
            super().__init__(3)

    assert Small().name == "size:3"
    assert Small().to_json(hcf.as_instance(GRAPH)) == {"kind": "size", "limit": 3}


def test_a_changed_object_is_not_taken_for_what_it_was():
    instance, near = hcf.as_instance(GRAPH), hcf.Diameter(0)
    assert len(near.structure(instance).pairs()) == 0
    near.limit = 1
    assert len(near.structure(instance).pairs()) == 5
    trees = hcf.Trees()
    trees.contains = lambda instance, vertices, edges: True
    with pytest.raises(hcf.InputError, match="write a subclass"):
        hcf.solve(instance, trees)
