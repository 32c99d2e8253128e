"""The pruning rules of the search, against a recursion that has none."""

from fractions import Fraction

import networkx as nx
import numpy as np
import pytest

from hcf_models import Instance, as_instance
from hcf_solvers.engines.search import ladder, small, team
from hcf_solvers.engines.search.driver import search
from hcf_solvers.engines.search.model import TOLERANCE, Model
from hcf_solvers.engines.search.parts import Parts
from hcf_solvers.engines.search.prices import PriceTuner
from hcf_solvers.run.budget import Budget
from hcf_solvers.run.options import Options
from hcf_solvers.run.state import Run
from search_support import KINDS, WIDE, all_sets, unpruned, varied_instance
from support import random_instance, random_leaves


def assert_optimal(instance, leaves, **options):
    expected = unpruned(instance, leaves)
    run = Run.begin(instance, leaves, Options(**({"threads": 1} | options)))
    search(run)
    if run.best.bound < run.tree.exact_cost:  # only in floats, where the error is subtracted
        assert max(instance.similarity) >= 1e4
        assert run.best.bound >= run.tree.exact_cost * (1 - 2 * TOLERANCE)
    assert run.tree.cost == pytest.approx(expected, rel=TOLERANCE, abs=0)
    assert all(step.lower_bound <= expected * (1 + TOLERANCE) for step in run.best.history)
    return run


@pytest.fixture(autouse=True)
def _no_shortcut(monkeypatch):
    monkeypatch.setattr(small, "MAX_SMALL_VERTICES", 0)


@pytest.fixture
def tuned(monkeypatch):
    """Make small graphs take the road of hard ones: a ladder of budgets, and tuned prices."""
    monkeypatch.setattr(ladder, "FIRST_EFFORT", 1)
    monkeypatch.setattr(ladder, "_TUNING_EFFORT", 10**18)


def assert_tight_budgets_are_met(instance, leaves, seed):
    """A bound that is too high shows soonest when the budget is one unit above the optimum."""
    parts, rng = Parts(instance), np.random.default_rng(seed)
    if (parts.sizes < 3).all():
        return
    model = Model(parts[int(parts.sizes.argmax())], leaves.structure(instance), Fraction(10**12))
    bits, optimum = 1 << np.arange(model.n), np.zeros(1 << model.n)
    ends, weight = model.ends[model.ranked], model.weight.astype(np.int64)
    similarity = model.matrix[ends[:, 0], ends[:, 1]]
    all_sets(
        ends, similarity, weight, model.conflicts @ bits, model.acyclic, model.capacity, optimum
    )
    PriceTuner(model).improve(optimum[-1] + 1, team.UNLIMITED, Budget(), 1)
    members = np.ones(model.n, np.bool_)
    while members.sum() > 2:
        chosen = model.canonical(members)[0]
        if nx.is_connected(nx.from_numpy_array(model.matrix[chosen][:, chosen])):
            expected = optimum[chosen @ bits]
            answer = team.Team(model, Budget(), 1, 1e6).ask(chosen, expected + 1, team.UNLIMITED)
            assert answer.lower == answer.upper == expected
        members[rng.choice(np.flatnonzero(members))] = False


@pytest.mark.parametrize("kind", KINDS)
def test_no_bound_passes_the_optimum_of_any_subset(kind):
    for seed in range(1000, 1040):
        instance = varied_instance(seed, range(9, 13))
        assert_tight_budgets_are_met(instance, random_leaves(kind, instance, seed), seed)


@pytest.mark.parametrize("kind", KINDS)
def test_first_attempt_finds_the_optimum(kind):
    for seed in range(350):
        instance = varied_instance(seed, range(5, 11))
        assert_optimal(instance, random_leaves(kind, instance, seed))


@pytest.mark.parametrize("kind", KINDS)
def test_ladder_with_tuned_prices_finds_the_optimum(kind, tuned):
    for seed in range(500, 530):
        instance = varied_instance(seed, range(8, 13))
        assert_optimal(instance, random_leaves(kind, instance, seed))


@pytest.mark.parametrize("kind", KINDS)
def test_similarities_of_any_size_keep_the_tolerance(kind, request):
    for seed in range(70):
        if seed == 50:
            request.getfixturevalue("tuned")
        instance = varied_instance(seed, range(5, 11), WIDE)
        assert_optimal(instance, random_leaves(kind, instance, seed))


@pytest.mark.parametrize("kind", KINDS)
def test_threads_a_full_table_and_a_short_buffer_cost_no_answer(kind, monkeypatch):
    monkeypatch.setattr(team, "BUFFER", 2)
    monkeypatch.setattr(team, "_ALONE", 1)
    monkeypatch.setattr(team, "new_table", lambda full=team.new_table: full()[:2])
    monkeypatch.setattr(team, "growth", lambda table, limit: 1)
    for seed in range(15):
        instance = varied_instance(seed, range(9, 13))
        assert_optimal(instance, random_leaves(kind, instance, seed), threads=3)


@pytest.mark.parametrize("kind", KINDS)
def test_symmetric_graphs_keep_their_optimum(kind, tuned):
    graphs = [
        nx.petersen_graph(),
        nx.grid_2d_graph(3, 4),
        nx.circulant_graph(11, [1, 3]),
        nx.wheel_graph(10),
        nx.complete_multipartite_graph(3, 3, 2, 2),
        nx.lexicographic_product(nx.cycle_graph(6), nx.empty_graph(2)),
        nx.corona_product(nx.cycle_graph(4), nx.complete_graph(2)),
    ]
    for seed, graph in enumerate(graphs):
        instance = as_instance(nx.convert_node_labels_to_integers(graph))
        for weight in (instance.weight, 1 + np.arange(instance.n) % 2):
            assert_optimal(instance.with_weights(weight), random_leaves(kind, instance, seed))


@pytest.mark.parametrize("kind", KINDS)
def test_table_of_small_components_finds_the_optimum(kind, monkeypatch):
    monkeypatch.undo()
    for seed in range(100):
        instance = varied_instance(seed, range(5, 11))
        assert_optimal(instance, random_leaves(kind, instance, seed))


@pytest.mark.parametrize("kind", KINDS)
def test_chains_keep_the_optimum(kind, tuned):
    graphs = [
        nx.path_graph(12),
        nx.cycle_graph(11),
        nx.tadpole_graph(3, 9),
        nx.barbell_graph(3, 6),
        nx.Graph([*nx.cycle_graph(12).edges, (0, 2)]),
    ]
    for seed, graph in enumerate(graphs * 4):
        rng = np.random.default_rng(seed)
        similarity, weight = np.full(len(graph.edges), 2), np.full(len(graph), 1 + seed % 2)
        similarity[rng.integers(len(similarity))] += seed // 5 % 2 * rng.choice([-1, 5])
        weight[rng.integers(len(weight))] += seed // 10
        instance = Instance.from_edges(range(len(graph)), [*graph.edges], similarity, weight=weight)
        assert_optimal(instance, random_leaves(kind, instance, seed))


@pytest.mark.parametrize("similarities", [range(90, 101), (7, 7, 7, 8), (0.3, 0.3, 0.5), WIDE])
def test_the_least_similarity_comes_off_a_complete_graph(similarities, monkeypatch):
    monkeypatch.setattr("hcf_solvers.engines.search.parts.LEVELLED_FROM", 2)
    for seed in range(25):
        instance = random_instance(seed, 3 + seed % 8, 99, 1 + seed % 3, similarities)
        assert_optimal(instance, random_leaves("singletons", instance))
