"""Triplets and groups: their names, their conflicts, and whether a tree obeys."""

import itertools
import random
import re

import networkx as nx
import numpy as np
import pytest

from constraint_support import constrained, hierarchies, obeys, sets_of_tree
from hcf_models import InputError, InvalidTreeError, Singletons, Size, Tree, as_instance
from hcf_models.problem.obedience import broken, ties
from support import random_instance

FIVE = [sets for sets, _ in hierarchies(frozenset(range(5)))]


def possible(triplets, groups):
    return any(obeys(sets, triplets, groups) for sets in FIVE)


def test_a_conflict_is_found_exactly_if_there_is_one_and_none_of_it_can_be_left_out():
    instance, conflicts = random_instance(0, n=5), 0
    for seed in range(150):
        rng = random.Random(seed)
        triplets = [rng.sample(range(5), 3) for _ in range(rng.randint(0, 5))]
        groups = [rng.sample(range(5), rng.randint(1, 5)) for _ in range(rng.randint(0, 2))]
        if possible(triplets, groups):
            tree = Tree.cutting_all(instance.with_constraints(triplets, groups))
            tree.validate(Singletons())
            assert obeys(sets_of_tree(tree), triplets, groups)
            continue
        with pytest.raises(InputError, match="no tree obeys") as error:
            instance.with_constraints(triplets, groups)
        named = [
            (kind, list(map(int, re.findall(r"\d", names))))
            for kind, names in re.findall(r"(triplet|group) [({](.*?)[)}]", str(error.value))
        ]
        for left_out in [None, *named]:
            rest = [each for each in named if each is not left_out]
            own = ([v for k, v in rest if k == kind] for kind in ("triplet", "group"))
            assert possible(*own) == (left_out is not None)
        conflicts += 1
    assert conflicts > 40


def test_a_conflict_among_many_triplets_is_named_briefly():
    instance = constrained(as_instance(nx.path_graph(200)), 0, 1000, 0)
    triplets = instance.constraints.triplets.tolist()
    a, b, c = triplets[500]
    with pytest.raises(InputError, match="no tree obeys these 2 constraints"):
        instance.with_constraints([*triplets, (a, c, b)])
    with pytest.raises(InputError, match="no tree obeys these 2 constraints"):
        instance.with_constraints(triplets, [[a, c]])


@pytest.mark.parametrize(
    ("given", "message"),
    [
        ({"triplets": [(0, 1, 9)]}, "unknown vertex '9'"),
        ({"groups": [[0, "x"]]}, "unknown vertex 'x'"),
        ({"triplets": [(0, 1, 1)]}, "three different"),
        ({"triplets": [(0, 1)]}, "three different"),
        ({"triplets": (0, 1, 2)}, "rows of three names"),
        ({"triplets": ["012"]}, "rows of three names"),
        ({"triplets": [{0, 1, 2}]}, "rows of three names"),
        ({"groups": "01"}, "lists of names"),
        ({"groups": [[]]}, "at least one"),
    ],
)
def test_bad_constraints_are_refused(given, message):
    with pytest.raises(InputError, match=message):
        as_instance(nx.path_graph(4)).with_constraints(**given)


def test_broken_and_resolved_follow_the_definition():
    for seed in range(40):
        instance = constrained(random_instance(seed, n=7, m=10), seed, 4, 3)
        given, rng = instance.constraints, np.random.default_rng(seed)
        tree = Tree.from_heights(instance, rng.integers(0, 6, instance.m))
        sets = sets_of_tree(tree)
        holds = [obeys(sets, [row], []) for row in given.triplets.tolist()]
        holds += [obeys(sets, [], [group.tolist()]) for group in given.groups]
        assert broken(tree).tolist() == [k for k, fine in enumerate(holds) if not fine]
        expected = set(map(tuple, given.triplets.tolist()))
        for group in given.groups:
            outside = set(range(7)).difference(group.tolist())
            expected |= {(a, b, c) for a, b in itertools.combinations(group, 2) for c in outside}
        assert sorted(map(tuple, given.resolved().tolist())) == sorted(expected)


def test_a_disconnected_node_is_valid_only_under_constraints():
    free = as_instance(nx.path_graph(3))
    instance = free.with_constraints([(0, 2, 1)])
    tree = Tree.cutting_all(instance)
    again = Tree.from_heights(instance, tree.heights, ties(tree))
    again.validate(Singletons())
    assert (again.cost, len(again)) == (6, 5)
    assert "{0, 2}  already apart" in str(again)
    with pytest.raises(InvalidTreeError, match="not connected"):
        Tree.from_json(free, again.to_json()).validate(Singletons())
    with pytest.raises(InvalidTreeError, match=r"breaks 1 of the 1 .* triplet \(0, 2 \| 1\)"):
        Tree.from_heights(instance, [0, 0]).validate(Size(3))


def test_the_fingerprint_covers_the_constraints_but_not_their_order():
    free = as_instance(nx.path_graph(5))
    one = free.with_constraints([(0, 2, 1), (3, 4, 0)], [[3, 4]])
    other = as_instance(nx.path_graph(range(4, -1, -1)))
    other = other.with_constraints([(4, 3, 0), (2, 0, 1), (0, 2, 1)], {"pair": (4, 3)})
    assert one.fingerprint == other.fingerprint != free.fingerprint
    assert one.with_constraints([]).fingerprint == free.fingerprint
