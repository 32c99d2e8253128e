"""The heuristic's methods, as `solve` and the other methods use them."""

import math

import networkx as nx
import numpy as np
import pytest

from hcf_instances import load
from hcf_instances.published.best import best_known
from hcf_models import Instance, Multicut, Singletons, Tree, Trees, as_instance, round_solution
from hcf_models.rounding.algorithms import Variant
from hcf_solvers import Result, bound, solve
from hcf_solvers.engines.heuristic.driver import first_tree, heuristic, polish
from hcf_solvers.engines.heuristic.following import tree_from_merges
from hcf_solvers.engines.heuristic.merges import merges_along
from hcf_solvers.peers import average_linkage
from hcf_solvers.run.options import Options
from hcf_solvers.run.state import Run
from support import (
    KINDS,
    literal_optimum,
    published,
    random_instance,
    random_leaves,
)


class PlainTrees(Trees):
    """Trees as a user would supply them, with nothing for compiled methods."""

    def structure(self, instance):
        return None


def begin(instance, leaves, **options):
    return Run.begin(instance, leaves, Options(**{"time_limit": math.inf} | options))


def improved(instance, leaves, **options):
    run = begin(instance, leaves, **options)
    return run, run.budget.supervise(lambda: heuristic(run))


@pytest.mark.parametrize("kind", KINDS)
def test_it_stalls_by_itself_at_the_optimum_of_tiny_graphs(kind):
    for seed in range(12):
        instance = random_instance(seed, n=2 + seed % 5, m=seed % 9)
        leaves = random_leaves(kind, instance, seed)
        run, reason = improved(instance, leaves)
        assert reason is None
        assert run.tree.exact_cost == literal_optimum(instance, leaves)


@pytest.mark.parametrize("name", ["figure1", "florentine", "dodecahedron", "kangaroo", "Ragusa16"])
def test_a_few_iterations_meet_the_known_optima(name):
    instance = published(name)
    rows = [row for row in best_known(instance) if row.status != "open"]
    assert rows
    for row in rows:
        result = solve(instance, row.leaves, method="heuristic", iterations=400)
        assert result.cost == pytest.approx(row.cost, rel=0.005), row


@pytest.mark.parametrize("iterations", [0, 4, 25])
def test_no_class_costs_more_than_singletons_after_as_many_iterations(iterations):
    for seed in range(3):
        instance = as_instance(nx.barabasi_albert_graph(250, 8, seed))
        settings = {"method": "heuristic", "iterations": iterations, "seed": seed}
        singletons = solve(instance, time_limit=None, **settings).cost
        for leaves in "trees", "size:2", "diameter:1":
            assert solve(instance, leaves, time_limit=None, **settings).cost <= singletons


@pytest.mark.parametrize("similarities", [(0, 0, 1), (1e-8, 0.3, 1e9)])
def test_flows_and_tournaments_cope_with_two_meshes_and_odd_numbers(similarities):
    random = np.random.default_rng(0)
    edges = list(nx.disjoint_union(nx.grid_2d_graph(5, 30), nx.grid_2d_graph(4, 28)).edges)
    similarity, weight = random.choice(similarities, len(edges)), random.choice([1, 10**6], 262)
    instance = Instance.from_edges(range(262), edges, similarity, weight=weight)
    run, reason = improved(instance, Singletons(), iterations=330)
    assert reason == "iteration_limit"
    assert run.tree.cost <= tree_from_merges(instance, Singletons(), average_linkage(instance)).cost


def test_a_limit_on_size_keeps_whole_cliques_and_no_more():
    result = solve(nx.ring_of_cliques(8, 5), "size:5", method="heuristic", iterations=30)
    assert sorted(map(sorted, result.tree.clusters())) == np.arange(40).reshape(8, 5).tolist()
    assert result.cost == 2 * 40 + 2 * 20 + 4 * 10


def test_a_square_grid_is_cut_better_than_by_halving():
    def halving(long, short):
        if long < short:
            return halving(short, long)
        halves = (long // 2, long - long // 2) if long > 1 else ()
        return (long > 1) * long * short**2 + sum(halving(half, short) for half in halves)

    run, _ = improved(as_instance(nx.grid_2d_graph(100, 100)), Singletons(), iterations=19)
    assert run.tree.cost < halving(100, 100)


@pytest.mark.parametrize("kind", KINDS)
def test_the_first_tree_is_sensible_with_no_time_at_all(kind):
    instance = as_instance(nx.ring_of_cliques(12, 5))
    run = begin(instance, random_leaves(kind, instance), time_limit=0)
    first_tree(run)
    assert run.tree.cost < instance.n * instance.m / 4


@pytest.mark.parametrize("graph", [nx.empty_graph(1), nx.empty_graph(5), nx.path_graph(9)])
@pytest.mark.parametrize("leaves", [Trees(), PlainTrees()])
def test_a_graph_that_is_in_the_class_costs_nothing(graph, leaves):
    run, reason = improved(as_instance(graph), leaves)
    assert (run.tree.cost, reason) == (0, None)


@pytest.mark.parametrize("kind", KINDS)
def test_similarities_far_apart_and_heavy_vertices_do_no_harm(kind):
    for seed in range(4):
        instance = random_instance(seed, m=8, max_weight=10**6, similarities=(1e-8, 0.3, 1e9))
        leaves = random_leaves(kind, instance, seed)
        run, _ = improved(instance, leaves)
        assert run.tree.cost == pytest.approx(float(literal_optimum(instance, leaves)), rel=1e-9)


@pytest.mark.parametrize(("n", "iterations"), [(40, 150), (240, 340)])
@pytest.mark.parametrize("kind", ["singletons", "trees", "multicut"])
def test_results_repeat_whatever_the_number_of_threads(kind, n, iterations):
    instance = random_instance(1, n=n, m=2 * n)
    leaves = random_leaves(kind, instance)
    (one, why), (three, _) = (
        improved(instance, leaves, iterations=iterations, seed=5, threads=threads)
        for threads in (1, 3)
    )
    assert why == "iteration_limit"
    assert one.tree.to_json() == three.tree.to_json()


def test_a_few_pairs_are_parted_by_cutting_vertices_off_not_by_halving_the_graph():
    corners = [((0, 0), (15, 16)), ((0, 29), (14, 3)), ((29, 0), (20, 20)), ((29, 29), (3, 3))]
    run = begin(as_instance(nx.grid_2d_graph(30, 30)), Multicut(corners))
    first_tree(run)
    assert run.tree.cost == 2 * (900 + 899 + 898 + 897)


def test_a_users_own_class_stops_at_its_largest_members():
    for seed in range(20):
        instance = random_instance(seed, n=16, m=12 + seed)
        merges = merges_along(16, np.random.default_rng(seed).permutation(instance.edges))
        tree = tree_from_merges(instance, PlainTrees(), merges)
        tree.validate(Trees())
        for node in np.unique(tree.cut_at[tree.cut_at >= 0]):
            part, _ = instance.subgraph(tree.members(node))
            assert part.m >= part.n
    run, _ = improved(load("figure1"), PlainTrees(), iterations=50)
    assert run.tree.cost == 88


@pytest.mark.parametrize("kind", KINDS)
def test_polishing_never_makes_a_tree_worse(kind):
    for seed in range(15):
        instance = random_instance(seed, n=12, m=20)
        leaves = random_leaves(kind, instance, seed)
        good, _ = improved(instance, leaves, iterations=20)
        poor = Tree.from_heights(instance, np.random.default_rng(seed).integers(1, 4, instance.m))
        for tree in good.tree, poor:
            run = begin(instance, leaves, iterations=seed % 3)
            polish(run, tree)
            assert run.tree.cost <= tree.cost


def test_polishing_restores_needless_cuts_before_it_searches():
    instance = as_instance(nx.cycle_graph(8))
    run = begin(instance, Trees(), iterations=0)
    polish(run, Tree.from_heights(instance, np.ones(8, int)))
    assert run.tree.cost == 8


@pytest.mark.parametrize("kind", KINDS)
def test_other_levels_radii_and_centres_round_to_valid_trees(kind):
    instance = random_instance(3, n=11, m=22, max_weight=2, similarities=(1, 2))
    leaves, random = random_leaves(kind, instance, 3), np.random.default_rng(0)
    solution = bound(instance, leaves, formulation="paper").solution
    costs = {
        round_solution(instance, leaves, solution, Variant.random(11, random)).cost
        for _ in range(25)
    }
    assert solution.integral or len(costs) > 1
    run, rounded = begin(instance, leaves, iterations=0), round_solution(instance, leaves, solution)
    polish(run, rounded, solution)
    assert run.tree.cost <= min(rounded.cost, *costs)


@pytest.mark.parametrize("shape", ["path", "star"])
def test_deep_trees_are_solved_printed_saved_and_loaded(shape, tmp_path):
    n = 8192
    heads = np.arange(1, n)
    instance = Instance.from_edges(range(n), np.c_[(heads - 1) * (shape == "path"), heads])
    run, _ = improved(instance, Singletons(), iterations=7)
    assert run.tree.cost == (13 * n if shape == "path" else n * (n + 1) // 2 - 1)
    assert "8,192 vertices" in str(run.tree)
    Result.of(run, "heuristic").save(tmp_path / "deep.json")
    assert Result.load(tmp_path / "deep.json", instance).cost == run.tree.cost
