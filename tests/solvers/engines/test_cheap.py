"""The cheap bounds never pass the optimum, and meet it where theory says so."""

import networkx as nx
import pytest

from hcf_models import Singletons, Trees, as_instance
from hcf_solvers import solve
from hcf_solvers.engines.cheap import cheap_bounds
from hcf_solvers.run.state import Run
from support import KINDS, literal_optimum, random_instance, random_leaves


def cheap(instance, leaves):
    run = Run.begin(instance, leaves)
    cheap_bounds(run)
    return run.best


@pytest.mark.parametrize("kind", KINDS)
def test_below_the_literal_optimum_and_not_far_below(kind):
    bounds = optima = 0
    for seed in range(40):
        instance = random_instance(
            seed,
            n=3 + seed % 5,
            m=seed % 8,
            max_weight=(1, 3, 5000)[seed % 3],
            similarities=(1e-8, 0.3, 1e9) if seed % 7 == 0 else (0, 1, 1, 2),
        )
        leaves = random_leaves(kind, instance, seed)
        bound, optimum = cheap(instance, leaves).bound, literal_optimum(instance, leaves)
        assert bound <= optimum
        bounds, optima = bounds + (bound / optimum if optimum else 0), optima + (optimum > 0)
    assert bounds > optima / 2


@pytest.mark.parametrize("kind", KINDS)
def test_below_the_searched_optimum_of_larger_graphs(kind):
    from hcf_solvers.engines.search.driver import search

    for seed in range(40):
        instance = random_instance(seed, n=11, m=12 + seed, max_weight=1 + seed % 3)
        run = Run.begin(instance, random_leaves(kind, instance, seed))
        run.budget.supervise(lambda run=run: search(run))
        assert run.best.proven
        assert cheap(instance, run.leaves).bound <= run.tree.exact_cost


def test_each_vertex_of_a_clique_loses_all_that_its_part_cannot_hold():
    best = cheap(as_instance(nx.complete_graph(30)), Singletons())
    assert best.bound == sum(30 * (30 - t) // 2 for t in [1, *range(1, 30)])


def test_the_spectrum_bounds_a_complete_bipartite_graph():
    """All but two of its Laplacian's eigenvalues are 15, and the least is 0."""
    best = cheap(as_instance(nx.complete_bipartite_graph(15, 15)), Singletons())
    assert best.bound >= sum(15 * (30 - t) / 2 for t in range(30))
    assert "spectral" in best.bound_kind


def test_packing_is_exact_on_a_cycle():
    best = cheap(as_instance(nx.cycle_graph(50)), Trees())
    assert best.bound == 50


def test_degrees_nearly_meet_the_optimum_of_a_star():
    result = solve(nx.star_graph(20), method="heuristic")
    assert result.cost == sum(range(2, 22))
    assert result.lower_bound > 0.99 * result.cost
