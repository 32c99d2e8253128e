"""The LP on paths as an engine, against enumeration, HiGHS and the checker."""

import tracemalloc

import networkx as nx
import numpy as np
import pytest
from scipy.optimize import linprog
from scipy.sparse import csr_array

import hcf
from hcf_models.formulation.paths.layout import Webs
from hcf_models.leaves.parsing import as_leaves
from hcf_models.problem.tree import Tree
from hcf_solvers.engines.paths import stepper
from hcf_solvers.engines.paths.engine import PathLP
from hcf_solvers.engines.paths.pools import WebPool
from hcf_solvers.engines.paths.proof import proof_of
from hcf_solvers.run.options import Options
from hcf_solvers.run.snapshots import read_snapshot, write_snapshot
from hcf_solvers.run.state import Run
from paths_support import CLASSES, checked
from support import literal_optimum, random_instance, random_leaves


def begin(graph, leaves="singletons", **options):
    instance = hcf.as_instance(graph)
    options = {"threads": 1, "certificate": True, "time_limit": np.inf} | options
    run = Run.begin(instance, as_leaves(leaves, instance), Options(**options))
    return run, PathLP(run)


def take_rounds(run, engine, count):
    """Advance by so many rounds, however fast the machine is."""
    review, left = engine._solved, iter(range(count - 1, -1, -1))
    with run.part() as part, pytest.MonkeyPatch.context() as patch:
        patch.setattr(
            engine,
            "_solved",
            lambda *both: review(*both) if next(left) else part.budget.stop("gap"),
        )
        engine.advance(part)


def assert_certified(run):
    proven = checked(run.instance, run.leaves, run.best.proof())
    assert run.rounded_up(run.best.certified) <= proven <= run.tree.exact_cost


@pytest.mark.parametrize("kind", CLASSES)
def test_bounds_are_true_certified_and_near_the_optimum(kind):
    for seed in range(4):
        similarities = (0, 1, 2, 5) if seed % 2 else (0.1, 1 / 3, 2.75, 1e-9)
        instance = random_instance(seed, 6 + seed, 9, similarities=similarities)
        leaves = random_leaves(kind, instance, seed)
        run, engine = begin(instance, leaves)
        engine.advance(run)
        optimum = literal_optimum(instance, leaves)
        assert engine.finished
        assert 0.75 * optimum <= run.best.bound <= optimum
        if optimum:
            assert_certified(run)


@pytest.mark.parametrize("scale", [1e-150, 1e149])
def test_the_bound_holds_at_any_scale(scale):
    instance = random_instance(2, 7, 10, max_weight=10**12, similarities=(scale, 3 * scale))
    run, engine = begin(instance)
    engine.advance(run)
    assert 0 < run.best.certified <= literal_optimum(instance, run.leaves)
    assert_certified(run)


@pytest.mark.parametrize("kind", ["singletons", "trees", "diameter", "size"])
def test_the_value_is_that_of_highs_on_the_same_rows(kind):
    instance = random_instance(5, 16, 30, similarities=(0.7, 1.3, 2.9))
    run, engine = begin(instance, random_leaves(kind, instance, 5))
    engine.advance(run)
    webs, layout = WebPool.join(engine._stepper.pools).webs, engine._stepper.layout
    edges, labels, counts = webs.parts()
    costs = np.outer(instance.similarity, layout.weight).ravel()
    rows = csr_array((-counts, edges * instance.n + labels, webs.start), (webs.size, len(costs)))
    value = linprog(costs, rows, np.full(webs.size, -2), bounds=(0, 1)).fun
    assert float(run.best.certified) == pytest.approx(value, rel=3e-3)


def test_the_point_leads_from_a_poor_tree_to_the_optimum():
    run, engine = begin(nx.karate_club_graph())
    run.offer(Tree.from_heights(run.instance, np.ones(run.instance.m, np.int64)))
    engine.advance(run)
    assert run.certified
    assert_certified(run)


def test_threads_that_lose_updates_leave_the_bound_exact(monkeypatch):
    monkeypatch.setattr(stepper, "_TERMS_A_THREAD", 10)
    run, engine = begin(nx.grid_2d_graph(6, 7), threads=3)
    take_rounds(run, engine, 25)
    assert run.best.certified > 0.8 * run.tree.exact_cost
    assert_certified(run)


def test_a_saved_state_goes_on_where_it_was(tmp_path):
    graph = nx.grid_2d_graph(6, 7)
    run, engine = begin(graph, "trees")
    take_rounds(run, engine, 15)
    write_snapshot(tmp_path / "state.npz", engine.state())
    later, resumed = begin(graph, "trees")
    resumed.restore(later, read_snapshot(tmp_path / "state.npz"))
    take_rounds(later, resumed, 1)
    assert later.best.certified >= 0.98 * run.best.certified > 0
    assert_certified(later)


def test_no_bound_rests_on_a_saved_state(caplog):
    graph = nx.grid_2d_graph(4, 4)
    run, engine = begin(graph)
    take_rounds(run, engine, 10)
    state = engine.state()
    edges, labels, _ = Webs(state["start"], state["terms"]).parts()
    forgeries = [
        ("trees", {}),
        ("singletons", {"terms": Webs.of(state["start"], edges, labels, 1).terms}),
        ("singletons", {"terms": Webs.of(state["start"], edges, labels * 0, 2).terms}),
        ("singletons", {"terms": state["terms"] | 2**31}),
        ("singletons", {"multipliers": -state["multipliers"]}),
        ("singletons", {"vertices": state["vertices"][::-1]}),
        ("singletons", {"start": state["start"][:0]}),
    ]
    for leaves, change in forgeries:
        caplog.clear()
        later, resumed = begin(graph, leaves)
        resumed.restore(later, state | change)
        assert "begins afresh" in caplog.text
    later, resumed = begin(graph)
    resumed.restore(later, state | {"multipliers": 1e9 * state["multipliers"]})
    take_rounds(later, resumed, 40)
    assert_certified(later)


def test_no_bound_rests_on_the_floats():
    run, engine = begin(nx.grid_2d_graph(4, 4))
    take_rounds(run, engine, 5)
    method = engine._stepper
    max(method.pools, key=lambda pool: pool.webs.size).multipliers[:4] = np.nan, np.inf, -1e9, 1e300
    evidence = method.settle()
    proof = proof_of(run.instance, method.layout, evidence)
    assert 0 < evidence.bound <= checked(run.instance, run.leaves, proof) <= run.tree.exact_cost


def test_the_least_memory_is_enough_and_is_not_passed():
    graph = nx.grid_2d_graph(12, 12)
    take_rounds(*begin(graph), 2)  # compiling is not counted
    limit = PathLP.memory(begin(graph)[0])
    run, engine = begin(graph, memory_limit=limit, threads=4)
    tracemalloc.start()
    try:
        take_rounds(run, engine, 40)
        peak = tracemalloc.get_traced_memory()[1]
    finally:
        tracemalloc.stop()
    assert peak < limit * 2**20
    assert_certified(run)


@pytest.mark.parametrize("graph", [nx.empty_graph(1), nx.empty_graph(3), nx.path_graph(2)])
def test_the_smallest_graphs(graph):
    found = hcf.bound(graph, formulation="paths")
    assert (found.lower_bound, found.converged) == (2 * graph.number_of_edges(), True)
    assert hcf.verify(graph, found.certificate).valid
    model = hcf.solve_model(hcf.build_model(graph, formulation="paths"))
    assert model.value == found.lower_bound


def test_bound_names_the_formulation_and_the_memory_that_it_needs():
    found = hcf.bound(nx.cycle_graph(9), formulation="paths")
    assert (found.formulation, found.certificate["proof"]) == ("paths", "paths")
    with pytest.raises(hcf.TooLargeError, match="MB"):
        hcf.bound(nx.cycle_graph(2000), formulation="paths", memory_limit=20)


def test_auto_certifies_a_long_sparse_graph_on_paths():
    graph = nx.circular_ladder_graph(70)
    result = hcf.solve(graph, certificate=True, gap=0.3, threads=1, time_limit=600, iterations=5)
    assert (result.stopped_by, result.certificate["proof"]) == ("gap", "paths")
    assert hcf.verify(graph, result.to_json(), result.certificate).gap <= 0.3
