"""The exact search as a method: the definition, known optima, large graphs, limits and stops."""

import itertools
from dataclasses import replace

import networkx as nx
import numpy as np
import pytest

from hcf_instances import generate, load
from hcf_models import (
    Diameter,
    Instance,
    LeafClass,
    Multicut,
    Singletons,
    TooLargeError,
    Tree,
    Trees,
    as_instance,
)
from hcf_models.leaves.parsing import as_leaves
from hcf_solvers import solve
from hcf_solvers.engines.search import ladder, small, table, team
from hcf_solvers.engines.search.driver import Search, search
from hcf_solvers.engines.search.symmetry import automorphisms, first_twins, pair_kinds
from hcf_solvers.run.options import Options
from hcf_solvers.run.state import Run
from search_support import KINDS
from support import literal_optimum, published, random_instance, random_leaves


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
def test_search_meets_the_literal_definition(kind, monkeypatch):
    for seed in range(24):
        monkeypatch.setattr(small, "MAX_SMALL_VERTICES", 14 * (seed % 3 == 0))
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


@pytest.mark.parametrize(
    "predicate",
    [nx.is_bipartite, lambda graph: len(graph.edges) <= 3, lambda g: len(g.edges) <= len(g)],
)
def test_predicate_meets_the_literal_definition(predicate):
    for seed in range(12):
        instance = random_instance(seed, n=4 + seed % 3, m=6 + seed % 3)

        def contains(_, edges, instance=instance):
            return predicate(nx.Graph(instance.edges[list(edges)].tolist()))

        best = searched(instance, as_leaves(predicate, instance))
        assert best.tree.exact_cost == best.bound == literal_optimum(instance, None, contains)


def test_own_class_agrees_with_the_compiled_search():
    class PlainTrees(Trees):
        def structure(self, instance):
            return None

    for seed in range(4):
        instance = random_instance(seed, n=9, m=14)
        assert searched(instance, PlainTrees()).bound == searched(instance, Trees()).bound


@pytest.mark.parametrize(
    ("name", "leaves", "optimum"),
    [
        ("dodecahedron", "trees", 180),
        ("grid5x5", "diameter:2", 253),
        ("davis", "singletons", 1116),
        ("Bechtoldt", "singletons", 414.708),
        ("kangaroo", "trees", 3318),
        ("queen5_5", "singletons", 2304),
        ("contiguous-usa", "singletons", 1096),
    ],
)
def test_optima_that_were_proven_by_other_means(name, leaves, optimum):
    result = solve(published(name), leaves, method="search", threads=1, time_limit=None)
    assert (result.status, result.cost) == ("optimal", optimum)


def test_karate_with_trees_from_the_worst_tree_on_two_threads():
    best = searched(load("karate-weighted").with_weights([2] * 34), Singletons(), threads=2)
    assert best.tree.cost == best.bound == 2 * 2229
    best = searched(as_instance(nx.Graph(nx.karate_club_graph().edges)), Trees(), threads=2)
    assert best.tree.cost == best.bound == 789


@pytest.mark.parametrize("n", [65, 130, 256])
def test_clique_beyond_one_word(n):
    clique = as_instance(nx.complete_graph(n))
    run = Run.begin(clique, Singletons())
    if n > 100:
        run.offer(Tree.from_heights(clique, clique.edges[:, 1]))
    search(run)
    assert run.tree.cost == run.best.bound == (n**3 - n) // 3


def test_weighted_path_beyond_one_word_meets_the_interval_recursion():
    rng, n = np.random.default_rng(0), 70
    similarity, weight = rng.integers(1, 100, n - 1).tolist(), rng.integers(1, 4, n).tolist()
    optimum = {(v, v): 0 for v in range(n)}
    for a, b in sorted(itertools.combinations(range(n), 2), key=lambda ends: ends[1] - ends[0]):
        total = sum(weight[a : b + 1])
        optimum[a, b] = min(
            total * similarity[e] + optimum[a, e] + optimum[e + 1, b] for e in range(a, b)
        )
    ends = list(itertools.pairwise(range(n)))
    best = searched(Instance.from_edges(range(n), ends, similarity, weight=weight), Singletons())
    assert best.tree.cost == best.bound == optimum[0, n - 1]


def test_long_cycle_is_opened_by_one_edge():
    cycle = as_instance(nx.cycle_graph(140))
    assert searched(cycle, Trees()).bound == 140
    assert searched(cycle, Multicut([(0, 70)])).bound == 280


def test_large_graph_of_small_components():
    pieces = [random_instance(seed, n=n, m=n + 4) for seed, n in enumerate([5, 9, 16, 18])]
    pieces = [replace(piece, similarity=piece.similarity + 0.5) for piece in pieces]
    chosen = [pieces[0]] * 300 + pieces[1:]
    first = np.cumsum([0] + [piece.n for piece in chosen])
    whole = Instance.from_edges(
        range(first[-1]),
        np.concatenate([piece.edges + start for piece, start in zip(chosen, first, strict=False)]),
        np.concatenate([piece.similarity for piece in chosen]),
        weight=np.concatenate([piece.weight for piece in chosen]),
    )
    optima = [searched(piece, Trees()).bound for piece in pieces]
    best = searched(whole, Trees())
    assert best.tree.exact_cost == best.bound == 299 * optima[0] + sum(optima)


def test_edges_of_similarity_zero_join_no_components():
    ends = list(itertools.pairwise(range(600)))
    instance = Instance.from_edges(range(600), ends, np.arange(599) % 2 == 0)
    best = searched(instance, Singletons())
    assert best.tree.cost == best.bound == 600


def test_integer_costs_past_the_exact_range_are_bounded_but_not_called_optimal():
    plain = generate("random", n=16, degree=4, max_similarity=9, max_weight=5, connected=True)
    heavy = plain.with_weights(plain.weight * 10**13 + (np.arange(16) == 0))
    best, expected = searched(heavy, Trees()), searched(plain, Trees()).bound * 10**13
    assert (best.proven, best.tolerance) == (False, 0)
    assert 1 - 2e-10 < best.bound / best.tree.exact_cost < 1
    assert best.tree.cost == pytest.approx(int(expected), rel=1e-10)


def test_too_large_names_a_method_that_works():
    with pytest.raises(TooLargeError, match=r"256 vertices.*--method heuristic"):
        searched(as_instance(nx.path_graph(257)), Singletons())
    with pytest.raises(TooLargeError, match="24 vertices"):
        searched(as_instance(nx.star_graph(24)), LowDegree())
    assert solve(nx.path_graph(1000), "trees", method="search").status == "optimal"


def test_search_goes_on_after_a_stop_and_every_bound_is_valid(monkeypatch):
    def step_and_stop(self, share, step=ladder.Ladder.step):
        step(self, share)
        part.budget.stop("interrupt")

    instance = load("karate-weighted")
    search(straight := Run.begin(instance, Trees(), Options(threads=1)))
    monkeypatch.setattr(ladder.Ladder, "step", step_and_stop)
    whole = Run.begin(instance, Trees(), Options(threads=1))
    resumed, turns = Search(whole), 0
    while not resumed.solved:
        with whole.part() as part:
            resumed.advance(part)
        assert whole.best.bound <= 2009 <= whole.tree.cost
        turns += 1
    assert turns > 4
    assert whole.best.bound == 2009
    assert 1000 < whole.statistics["nodes"] < 1.5 * straight.statistics["nodes"]


def test_plain_search_goes_on_after_a_stop():
    def stopping(graph):
        if next(calls) % 300 == 299:
            for budget in budgets[-1:]:
                budget.stop("interrupt")
        return nx.is_tree(graph)

    instance, calls = random_instance(1, n=7, m=9, similarities=(1, 2, 3)), itertools.count()
    budgets = []
    whole = Run.begin(instance, as_leaves(stopping, instance))
    resumed, turns = Search(whole), 0
    while not resumed.solved and (turns := turns + 1) < 500:
        with whole.part() as part:
            budgets.append(part.budget)
            resumed.advance(part)
    assert turns > 1
    assert whole.best.bound == whole.tree.cost == searched(instance, Trees()).bound


@pytest.mark.parametrize(
    ("graph", "optimum"), [(nx.cycle_graph(129), 1034), (nx.path_graph(256), 2048)]
)
def test_long_chains_are_proven(graph, optimum):
    best = searched(as_instance(graph), Singletons(), threads=1)
    assert best.tree.cost == best.bound == optimum


def test_dense_graph_of_nearly_equal_similarities_is_proven():
    instance = random_instance(0, n=24, m=276, max_weight=1, similarities=range(90, 101))
    assert searched(instance, Singletons(), threads=1).proven


@pytest.mark.parametrize(("n", "leaves"), [(200, Trees()), (90, Diameter(2)), (22, LowDegree())])
def test_time_limit_is_obeyed_without_a_proof(n, leaves):
    instance = generate("random", n=n, degree=8, connected=True)
    run = Run.begin(instance, leaves, Options(time_limit=0.3))
    run.budget.supervise(lambda: search(run))
    assert run.budget.stopped_by == "time_limit"
    assert not run.best.proven


def test_table_grows_within_the_memory_limit_and_keeps_the_answer(monkeypatch):
    sizes = []

    def grown(old, factor):
        sizes.append(old.nbytes * (factor + 1))
        return table.grown(old, factor)

    monkeypatch.setattr(team, "grown", grown)
    assert searched(load("karate-weighted"), Trees(), memory_limit=1).bound == 2009
    assert 2**18 < max(sizes) <= 2**20


@pytest.mark.parametrize(
    ("graph", "order"),
    [
        (nx.petersen_graph(), 120),
        (nx.grid_2d_graph(5, 5), 8),
        (nx.frucht_graph(), 1),
        (nx.hypercube_graph(5), 120),  # the subgroup that fixes one vertex
    ],
)
def test_automorphisms_form_a_group(graph, order):
    matrix = nx.to_numpy_array(graph)
    kinds = pair_kinds(matrix, matrix < 0, np.ones(len(matrix), np.int64))
    group = automorphisms(kinds, first_twins(kinds))
    assert (
        len({tuple(p) for p in group}) == len({tuple(p[q]) for p in group for q in group}) == order
    )
    assert all((matrix[p][:, p] == matrix).all() for p in group)
