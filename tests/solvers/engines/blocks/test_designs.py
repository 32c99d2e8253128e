"""The circles of each plane share out every triple exactly."""

import itertools
from collections import Counter

import pytest

from hcf_solvers.engines.blocks.designs import ORDERS, Design


@pytest.mark.parametrize("q", [0, 3, 5, 7])
def test_the_shares_of_every_triple_add_up_to_one(q):
    design = Design(q * q + 13, q)
    blocks = (design.places_of(number).tolist() for number in range(design.blocks))
    held = Counter(triple for block in blocks for triple in itertools.combinations(block, 3))
    for triple in itertools.combinations(range(design.n), 3):
        met = len({place % design.cells for place in triple})
        assert held[triple] == (1, *design.sharing)[3 - met]


@pytest.mark.parametrize("q", ORDERS[4:])
def test_no_two_circles_share_three_points(q):
    design = Design(q * q + 1, q)
    circles = {frozenset(design.cells_of(i).tolist()) for i in range(0, design.blocks, q * q // 4)}
    assert {len(circle) for circle in circles} == {q + 1}
    assert max(len(one & other) for one, other in itertools.combinations(circles, 2)) == 2
