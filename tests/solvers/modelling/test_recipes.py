"""The functions on the page of recipes, against an enumeration of all hierarchies."""

import itertools
import math
import re

import numpy as np
import pytest

from hierarchies import above, cost, hierarchies
from support import ROOT, random_instance

INSTANCE = random_instance(4, 6, 10, max_weight=1, similarities=(1, 2, 9))
EVERY = hierarchies(tuple(range(6)))


@pytest.fixture(scope="module")
def recipes():
    page, names = (ROOT / "docs/reference/recipes.md").read_text("utf-8"), {}
    for code in re.findall(r"```python\n(.*?)```", page, re.DOTALL):
        exec(code.partition("\n\n\n")[0], names)  # without the example under each function
    return names


@pytest.mark.parametrize(
    ("name", "f"), [("with_function", math.log1p), ("with_convex_function", lambda size: size**3)]
)
def test_a_function_of_the_size(recipes, name, f):
    found = recipes[name](INSTANCE, f)
    best = min(cost(each, INSTANCE, f) for each in EVERY)
    assert (found.status, found.value) == ("optimal", pytest.approx(best))


def test_an_objective_to_maximise(recipes):
    distance = np.random.default_rng(0).integers(1, 20, (6, 6))
    pairs = list(itertools.combinations(range(6), 2))
    best = max(sum(distance[pair] * len(above(each, *pair)) for pair in pairs) for each in EVERY)
    assert recipes["most_dissimilar"](distance).value == best


def test_a_limit_on_depth(recipes):
    steep = INSTANCE.from_edges(range(6), [(0, v) for v in range(1, 6)], [1, 2, 3, 4, 5])
    shallow = [each for each in EVERY if all(sum(v in s for s in each) <= 4 for v in range(6))]
    found = recipes["with_depth"](steep, 3)
    assert found.value == min(cost(each, steep) for each in shallow)
    assert found.value > min(cost(each, steep) for each in EVERY)
    assert frozenset(found.clusters) in shallow


def test_a_family_of_your_own(recipes):
    marked = INSTANCE.edges[INSTANCE.similarity.argmax()].tolist()
    fine = [each for each in EVERY if len(above(each, *marked)) >= 5]
    found = recipes["with_marked_apart"](INSTANCE, marked, 5)
    assert found.value == min(cost(each, INSTANCE) for each in fine)
    assert frozenset(found.clusters) in fine
