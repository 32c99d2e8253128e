"""The LP on triples proves true bounds, closes what it should, and its proofs verify."""

import itertools
import math
import tracemalloc
from fractions import Fraction

import networkx as nx
import numpy as np
import pytest

import hcf
from constraint_support import constrained, enumerated_optimum
from hcf_models.checker.triples import prices
from hcf_models.checker.triples.rows import FAMILIES
from hcf_models.formulation.triples.anchors import violated_rows
from hcf_models.formulation.triples.columns import Columns
from hcf_models.formulation.triples.families import KEPT, LEAVES, NESTING
from hcf_models.formulation.triples.patterns import patterns
from hcf_models.formulation.triples.positions import RULED_OUT
from hcf_models.problem.tree import Tree
from hcf_models.support.errors import InputError, TooLargeError
from hcf_solvers.engines.heuristic.driver import first_tree
from hcf_solvers.engines.triples import branches, memory, pricing, renewal, stepper
from hcf_solvers.engines.triples.driver import TripleLP, triples_bound, triples_fit
from hcf_solvers.engines.triples.integers import Residual
from hcf_solvers.engines.triples.stepper import Stepper
from hcf_solvers.run.preparing import prepare
from hcf_solvers.run.results import certificate_of
from support import KINDS, literal_optimum, random_instance, random_leaves
from triples_support import begun, points, stop_after, verdict


def test_the_checker_knows_the_families_of_the_model():
    assert {z.name: (z.left, z.right) for z in NESTING + LEAVES + KEPT} == FAMILIES


@pytest.mark.parametrize("kind", KINDS)
def test_it_certifies_the_optimum_that_enumeration_gives(kind):
    for seed in range(14):
        instance = random_instance(seed, n=5 + seed % 4, m=6 + seed % 3)
        leaves = random_leaves(kind, instance, seed)
        run = begun(instance, leaves)
        triples_bound(run)
        assert run.best.certified == run.tree.exact_cost == literal_optimum(instance, leaves)
        assert verdict(run).status == "optimal"


@pytest.mark.parametrize("kind", KINDS)
def test_it_agrees_with_the_search_on_a_dozen_vertices(kind):
    for seed in range(3):
        instance = random_instance(seed, n=12, m=20 + 10 * seed)
        leaves = random_leaves(kind, instance, seed)
        run = begun(instance, leaves)
        triples_bound(run)
        assert verdict(run).lower_bound == hcf.solve(instance, leaves, method="search").cost


@pytest.mark.parametrize("leaves", ["singletons", "trees", "diameter:1", "size:2"])
@pytest.mark.parametrize("graph", [nx.empty_graph(1), nx.empty_graph(4), nx.path_graph(2)])
def test_it_takes_graphs_with_no_triple_or_no_edge(graph, leaves):
    run = begun(graph, leaves)
    method = TripleLP(run)
    method.advance(run)
    assert method.bound == run.tree.exact_cost


@pytest.mark.parametrize(
    ("graph", "leaves"),
    [
        (nx.petersen_graph(), "singletons"),
        (nx.cubical_graph(), "trees"),
        (nx.circulant_graph(9, [1, 3]), "diameter:1"),
        (nx.circulant_graph(8, [1, 2]), "size:3"),
        (random_instance(2, n=8, m=18), "trees"),
    ],
)
def test_its_value_is_that_of_the_pyomo_model_under_highs(graph, leaves):
    program = hcf.build_model(graph, leaves, formulation="triples", relaxed=True)
    value = hcf.solve_model(program, solver="highs", time_limit=None).value
    run = begun(graph, leaves)
    columns = Columns(run.instance, run.leaves.structure(run.instance))
    costs = Residual.of(columns)
    lp = Stepper(columns, costs.costs, columns.point_of(run.tree), 10**6)
    bounds = []
    for _ in range(100):
        lp.round(value - float(costs.constant), run.budget.flag)
        bounds.append(costs.constant + lp.bound)
    assert float(max(bounds)) == pytest.approx(value, rel=1e-5)


@pytest.mark.parametrize(
    ("graph", "leaves"), [(nx.petersen_graph(), "singletons"), (nx.grid_2d_graph(5, 5), "trees")]
)
def test_cuts_close_what_the_plain_lp_leaves(graph, leaves):
    run = begun(graph, leaves)
    triples_bound(run)
    assert not run.statistics["branched"]
    assert verdict(run).status == "optimal"


def test_branching_closes_what_the_root_leaves(uncut):
    root, run = begun(nx.petersen_graph(), "singletons"), begun(nx.petersen_graph(), "singletons")
    assert triples_bound(root, branch=False) is None
    assert root.best.bound < 84
    assert not root.statistics["branched"]
    triples_bound(run)
    assert run.statistics["nodes"] > 1
    assert (verdict(run).lower_bound, verdict(run).status) == (84, "optimal")


@pytest.mark.parametrize(
    ("instance", "leaves"),
    [
        (points(16, 0), "singletons"),
        (points(16, 1, repeated=4), "singletons"),
        (points(12, 2, sigma=0.3), "singletons"),
        (points(11, 3), "trees"),
        (points(12, 4), "diameter:1.5"),
        (points(11, 5).with_weights(np.arange(1, 12) ** 9), "size:5000000"),
    ],
    ids=["plain", "equal points", "faint", "trees", "diameter", "heavy"],
)
def test_it_closes_exactly_on_similarities_of_seventeen_digits(instance, leaves):
    assert instance.integer_similarity is None
    run = begun(instance, leaves)
    triples_bound(run)
    assert run.best.certified == run.tree.exact_cost
    assert verdict(run).status == "optimal"


@pytest.mark.parametrize("factor", [1e-140, 1e140])
def test_the_scale_of_the_similarities_does_not_matter(factor):
    plain = random_instance(3, n=9, m=20)
    scaled = [float(f"{c}e{round(math.log10(factor))}") for c in plain.similarity]
    run = begun(
        hcf.Instance.from_edges(plain.names, plain.edges, scaled, weight=plain.weight), "trees"
    )
    triples_bound(run)
    assert run.best.certified == hcf.solve(plain, "trees").cost * Fraction(repr(factor))


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("values", [(1e-30, 1, 1e12), (0.1 + 0.2, 0.3, 1 / 3), (0,)])
def test_it_closes_on_extreme_and_nearly_equal_similarities(values):
    for seed, kind in enumerate(KINDS * 3):
        instance = random_instance(seed, 4 + seed % 3, 2 + seed % 6, 10 ** (seed % 2 * 9), values)
        leaves = random_leaves(kind, instance, seed)
        run = begun(instance, leaves)
        TripleLP(run).advance(run)
        assert run.tree.exact_cost == literal_optimum(instance, leaves)
        assert verdict(run).status == "optimal"


def test_it_finds_the_optimum_from_the_worst_tree():
    run = begun(nx.karate_club_graph(), "singletons", weight=None)
    run.offer(Tree.from_heights(run.instance, np.ones(run.instance.m, np.int64)))
    TripleLP(run).advance(run)
    assert run.tree.cost == run.best.certified == 853


def test_it_resumes_and_has_a_checked_bound_at_every_stop(monkeypatch, uncut):
    run, bounds = begun(nx.petersen_graph(), "singletons"), []
    method = TripleLP(run)
    stop_after(monkeypatch, 3, lambda: part.budget)
    while not method.finished:
        with run.part() as part:
            method.advance(part)
        bounds.append(verdict(run).lower_bound)
        assert bounds[-1] == method.bound
    assert bounds == sorted(bounds)
    assert bounds[0] < bounds[-1] == 84


def test_two_threads_prove_the_same(monkeypatch):
    monkeypatch.setattr(stepper, "_TRIPLES_A_THREAD", 10)
    monkeypatch.setattr(pricing, "_PIECE", 1500)
    monkeypatch.setattr(renewal, "_TRIPLES_A_POOL", 10)
    run = begun(points(22, 7), "singletons", threads=2)
    triples_bound(run)
    assert verdict(run).status == "optimal"


def test_too_little_memory_is_refused_with_the_amount_needed():
    run = begun(nx.path_graph(120), "singletons", memory_limit=10)
    assert not triples_fit(run)
    with pytest.raises(TooLargeError, match=r"memory limit of \d+ MB"):
        TripleLP(run)
    with pytest.raises(TooLargeError, match="at most 1,100 vertices"):
        TripleLP(begun(nx.path_graph(1200), "singletons", memory_limit=2**30))


def test_branching_ends_when_the_memory_is_full(uncut):
    run = begun(nx.dodecahedral_graph(), "singletons", memory_limit=1)
    assert triples_bound(run) is None
    assert 200 < verdict(run).lower_bound < 238


def test_a_class_of_ones_own_is_refused():
    run = prepare(nx.path_graph(4), nx.is_bipartite)
    assert not triples_fit(run)
    with pytest.raises(InputError, match="built-in"):
        TripleLP(run)


def test_a_proof_holds_under_another_numbering():
    instance = random_instance(5, n=10, m=25)
    run = begun(instance, "trees")
    triples_bound(run)
    order = np.random.default_rng(0).permutation(10)
    other = hcf.Instance.from_edges(
        order.tolist(),
        np.argsort(order)[instance.edges],
        instance.similarity,
        weight=instance.weight[order],
    )
    assert hcf.verify(other, certificate_of(run)).lower_bound == run.tree.cost


@pytest.mark.parametrize("leaves", ["trees", "diameter:2"])
def test_the_search_for_rows_misses_none(leaves):
    run = begun(random_instance(1, n=7, m=11), leaves)
    columns = Columns(run.instance, run.leaves.structure(run.instance))
    point = np.random.default_rng(0).random(columns.count) * columns.allowed
    marked = np.where(columns.allowed, point, RULED_OUT)
    for pattern in patterns(columns, with_cuts=True):
        every = np.array(list(itertools.permutations(range(7), pattern.size)))
        keys = pattern.keys_of(every.T)
        variables = pattern.columns_of(keys, columns)
        excess = point[variables] @ pattern.coefficients - pattern.most
        excess[~columns.allowed[variables[:, pattern.coefficients > 0]].all(axis=1)] = 0
        found = violated_rows(columns, marked, [pattern], range(7), 0.01, 10**6)
        own = point[pattern.columns_of(found, columns)] @ pattern.coefficients - pattern.most
        worst = {}
        for vertices, value in zip(every[:, :3].tolist(), excess.round(9).tolist(), strict=True):
            worst[tuple(vertices)] = max(worst.get(tuple(vertices), 0), value)
        assert set(own.round(9)) == {z for z in worst.values() if z > 0.01}


@pytest.mark.parametrize("leaves", ["singletons", "trees", "size:4"])
def test_single_precision_gives_way_to_double_and_closes_exactly(monkeypatch, leaves):
    monkeypatch.setattr(memory, "_SINGLE", 0)
    monkeypatch.setattr(memory, "_COPIED", 0)
    monkeypatch.setattr(renewal, "_TRIED", 6)
    run = begun(points(11, 3), leaves)
    method = TripleLP(run)
    method.advance(run)
    assert method._sizes.single
    assert not method._stepper.single
    assert verdict(run).status == "optimal"


def test_it_stays_within_the_memory_that_it_asks_for(monkeypatch):
    monkeypatch.setattr(memory, "_SINGLE", 0)
    monkeypatch.setattr(pricing, "_PIECE", 2**12)
    for instance in points(12, 0), points(90, 0):  # the first loads the kernels
        run = begun(instance, "singletons")
        run = begun(instance, "singletons", memory_limit=max(TripleLP.memory(run), 1))
        first_tree(run)
        with monkeypatch.context() as patch:
            stop_after(patch, 5, lambda run=run: run.budget)
            tracemalloc.start()
            TripleLP(run).advance(run)
            peak = tracemalloc.get_traced_memory()[1]
            tracemalloc.stop()
    assert 0.5 < peak / 2**20 / run.options.memory_limit <= 1
    assert run.best.certified > 0.97 * run.tree.exact_cost


def test_a_round_that_pauses_at_every_chance_ends_as_a_whole_one_does():
    run = begun(random_instance(4, n=12, m=30), "trees")
    columns = Columns(run.instance, run.leaves.structure(run.instance))
    costs, centre = Residual.of(columns).costs, columns.point_of(run.tree)
    whole, paused = (Stepper(columns, costs, centre, 10**6) for _ in range(2))
    assert whole.round(0, np.zeros(1, np.int64))
    pauses = sum(1 for _ in iter(lambda: paused.round(0, np.ones(1, np.int64)), True))
    assert pauses > 10
    assert (paused.rounds, paused.bound) == (1, whole.bound)


def test_it_gives_no_proof_that_the_checker_would_refuse(monkeypatch, uncut):
    for limit in 100, 6000:
        monkeypatch.setattr(branches, "_MOST_STEPS", limit)
        monkeypatch.setattr(prices, "STEPS_A_FAMILY", 0)
        monkeypatch.setattr(prices, "MAX_STEPS", limit)
        run = begun(nx.petersen_graph(), "singletons")
        assert TripleLP(run).advance(run) == "size_limit"
        assert run.best.bound > 70
        assert run.best.proof is None if limit == 100 else verdict(run).lower_bound > 70


@pytest.mark.parametrize("kind", KINDS)
def test_it_certifies_the_optimum_under_constraints(kind):
    for seed in range(5):
        instance = constrained(random_instance(seed, n=6, m=8), seed, groups=seed % 3)
        leaves = random_leaves(kind, instance, seed)
        run = begun(instance, leaves)
        TripleLP(run).advance(run)
        optimum = enumerated_optimum(instance, leaves)
        assert run.tree.exact_cost == optimum
        assert not optimum or hcf.verify(instance, certificate_of(run)).lower_bound == optimum
