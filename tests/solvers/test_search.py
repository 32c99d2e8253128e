"""The exact search against enumeration of the definition."""

import numpy as np
import pytest

from hcf_models import LeafClass
from hcf_solvers.options import Options
from hcf_solvers.run import Run
from hcf_solvers.search import search
from support import KINDS, literal_optimum, random_instance, random_leaves


class LowDegree(LeafClass):
    """Paths and cycles: a class that compiled methods know nothing about."""

    def contains(self, instance, vertices, edges):
        return np.bincount(instance.edges[edges].ravel(), minlength=1).max() <= 2

    def separate(self, instance, x, y, tolerance):
        raise NotImplementedError

    def round_flat(self, instance, edges, terminals, y):
        raise NotImplementedError


def searched(instance, leaves, **options):
    run = Run.begin(instance, leaves, Options(**options))
    run.budget.supervise(lambda: search(run))
    return run.best


@pytest.mark.parametrize("kind", KINDS)
def test_search_meets_the_literal_definition(kind):
    for seed in range(25):
        instance = random_instance(seed, n=4 + seed % 4, m=4 + seed % 5)
        leaves = random_leaves(kind, instance, seed)
        best = searched(instance, leaves)
        assert best.tree.exact_cost == best.bound == literal_optimum(instance, leaves)


def test_own_class_meets_the_literal_definition():
    leaves = LowDegree()
    for seed in range(25):
        instance = random_instance(seed, n=4 + seed % 3, m=5 + seed % 4)
        expected = literal_optimum(
            instance, leaves, lambda _, edges, i=instance: leaves.contains(i, None, list(edges))
        )
        best = searched(instance, leaves)
        assert best.tree.exact_cost == best.bound == expected
