"""The ILP against enumeration of the definition, on every back end and formulation."""

import functools
import math
import threading
import time

import networkx as nx
import numpy as np
import pytest

from hcf_instances import load
from hcf_models import Instance, Size, SolverError, TooLargeError, Trees
from hcf_solvers import solve
from hcf_solvers.backends import choose
from hcf_solvers.engines.ilp import driver as ilp
from hcf_solvers.engines.pyomo_triples.method import FirstOrder
from hcf_solvers.programs import integer
from hcf_solvers.run.preparing import prepare, supervise
from support import KINDS, literal_optimum, random_instance, random_leaves

SOLVERS = ["scip", "highs", "gurobi"]
WIDE = (1e-8, 3e-8, 0.37, 1, 1e9, 2e9)


@pytest.fixture(params=["paper", "strong", "triples"])
def formulation(request):
    return request.param


@pytest.fixture
def unaided(monkeypatch):
    """No heuristic and no root LP, so that the back end has to find both tree and proof."""
    monkeypatch.setattr(ilp, "starting_tree", lambda run: run.tree)
    monkeypatch.setattr(ilp, "_ROOT_SHARE", 0)


@functools.cache
def case(kind, seed, similarities=(0, 1, 1, 2, 3, 5)):
    instance = random_instance(seed, 5, 6, 2, similarities)
    leaves = random_leaves(kind, instance, seed)
    return instance, leaves, literal_optimum(instance, leaves)


@pytest.mark.parametrize("solver", SOLVERS)
@pytest.mark.usefixtures("unaided")
def test_each_back_end_finds_the_enumerated_optimum(solver, formulation):
    for seed, kind in enumerate(KINDS, 4 * SOLVERS.index(solver)):
        instance, leaves, optimum = case(kind, seed)
        result = solve(instance, leaves, method="ilp", solver=solver, formulation=formulation)
        assert (result.status, result.cost, result.lower_bound) == ("optimal", optimum, optimum)


@pytest.mark.parametrize("solver", SOLVERS)
@pytest.mark.usefixtures("unaided")
def test_similarities_that_span_seventeen_decades(solver, formulation):
    """With SCIP on levels, the first also meets a point that is 4e-7 from integral."""
    for seed in (1, 2)[: 1 + (solver != "highs")]:
        instance, leaves, optimum = case(KINDS[(seed + SOLVERS.index(solver)) % 4], seed, WIDE)
        result = solve(instance, leaves, method="ilp", solver=solver, formulation=formulation)
        assert result.status == "optimal"
        assert result.tree.exact_cost <= optimum * (1 + 1e-9)


@pytest.mark.parametrize("solver", SOLVERS)
@pytest.mark.usefixtures("unaided")
def test_tiny_similarities_decide_when_the_huge_ones_are_never_cut(solver, formulation):
    ends = [(0, 1), (1, 2), (0, 2), (2, 3), (3, 4), (2, 4), (0, 4)]
    instance = Instance.from_edges(range(5), ends, [1e9, 2e-8, 3e-8, 1e9, 5e-8, 4e-8, 1e-8])
    result = solve(instance, "trees", method="ilp", solver=solver, formulation=formulation)
    assert result.status == "optimal"
    assert result.tree.exact_cost == literal_optimum(instance, Trees())


@pytest.mark.parametrize("kind", KINDS)
def test_with_its_start_and_root_the_ilp_agrees_too(kind, formulation):
    similarities = WIDE if KINDS.index(kind) % 2 else (0, 1, 2, 5)
    instance, leaves, optimum = case(kind, 21, similarities)
    result = solve(instance, leaves, method="ilp", solver="scip", formulation=formulation)
    assert result.status == "optimal"
    assert result.cost == pytest.approx(float(optimum), rel=1e-9, abs=0)


@pytest.mark.parametrize("solver", ["scip", "gurobi"])
@pytest.mark.usefixtures("unaided")
def test_degenerate_graphs(solver, formulation):
    zeros = nx.cycle_graph(3)
    nx.set_edge_attributes(zeros, 0, "weight")
    apart = nx.disjoint_union(nx.cycle_graph(3), nx.path_graph(2))
    for graph, cost in (
        (nx.empty_graph(1), 0),
        (nx.empty_graph(3), 0),
        (zeros, 0),
        (nx.path_graph(4), 0),
        (apart, 3),
    ):
        result = solve(graph, "trees", method="ilp", solver=solver, formulation=formulation)
        assert (result.status, result.cost) == ("optimal", cost)


@pytest.mark.parametrize(
    ("leaves", "optimum"), [("singletons", 116), ("trees", 88), ("diameter:2", 55)]
)
def test_scip_proves_the_papers_figure(leaves, optimum):
    result = solve(load("figure1"), leaves, method="ilp", solver="scip")
    assert (result.status, result.cost, result.bound_kind) == ("optimal", optimum, "ILP")


@pytest.mark.parametrize("seed", range(4))
def test_a_limit_on_size_is_obeyed(seed, formulation, request):
    if seed:
        request.getfixturevalue("unaided")
    instance = random_instance(seed, 6, 8, max_weight=(1, 2, 2, 4)[seed])
    instance = instance.with_weights(instance.weight * (1 + 2 * (seed == 2)))
    leaves = Size((3, 4, 11, 3)[seed])
    result = solve(instance, leaves, method="ilp", solver="scip", formulation=formulation)
    assert (result.status, result.cost) == ("optimal", literal_optimum(instance, leaves))


def test_branching_closes_a_gap_that_both_roots_leave(monkeypatch):
    branch, bounds = integer.BranchAndCut.branch, []

    def spy(search):
        bounds.append(search.outcome.bound)
        branch(search)

    monkeypatch.setattr(integer.BranchAndCut, "branch", spy)
    monkeypatch.setattr(
        FirstOrder, "has_cuts", property(lambda _: False, lambda *_: None), raising=False
    )
    result = solve(nx.petersen_graph(), method="ilp", solver="scip")
    assert (result.status, result.cost) == ("optimal", 84)
    assert bounds[0] < 83


@pytest.mark.parametrize("solver", SOLVERS)
@pytest.mark.usefixtures("unaided")
def test_an_exception_in_a_class_surfaces(solver):
    class Faulty(Trees):
        calls = 0

        def separate(self, *arguments):
            self.calls += 1
            if self.calls > 20:
                raise ZeroDivisionError("in separation")
            return super().separate(*arguments)

    with pytest.raises(ZeroDivisionError, match="in separation"):
        solve(nx.petersen_graph(), Faulty(), method="ilp", solver=solver, formulation="paper")


@pytest.mark.parametrize("solver", SOLVERS)
def test_an_interrupt_leaves_a_valid_tree_and_bound(solver):
    run = prepare(load("figure1"), "trees", solver=solver, formulation="paper", time_limit=9)
    threading.Timer(1.0, run.budget.stop, ["interrupt"]).start()
    supervise(run, lambda: ilp.ilp(run))
    assert run.budget.elapsed < 6
    assert run.best.bound < 88 <= run.tree.cost


def test_a_time_limit_does_not_wait_for_the_model_to_be_built(monkeypatch):
    release = threading.Event()
    monkeypatch.setattr(ilp, "build", lambda *arguments: release.wait(60))
    began = time.monotonic()
    result = solve(nx.petersen_graph(), method="ilp", formulation="paper", time_limit=0.3)
    release.set()
    assert time.monotonic() - began < 30
    assert (result.status, result.stopped_by) == ("feasible", "time_limit")


def test_a_solvers_own_gap_or_node_limit_is_never_called_optimal():
    for solver, options in (("scip", {"limits/gap": 5.0}), ("gurobi", {"MIPGap": 0.9})):
        result = solve(
            nx.petersen_graph(),
            "trees",
            method="ilp",
            formulation="paper",
            solver=solver,
            solver_options=options,
        )
        assert result.status == "feasible"
        assert result.lower_bound < 60 <= result.cost


def test_too_many_levels_are_refused_at_once():
    instance = random_instance(0).with_weights(np.arange(6) + 10**7)
    with pytest.raises(TooLargeError, match="--method"):
        solve(instance, method="ilp")


@pytest.mark.skipif(
    choose("gurobi", integer=True).size_limit() == math.inf, reason="needs the size-limited licence"
)
def test_karate_is_past_gurobis_free_licence():
    with pytest.raises(SolverError, match="--solver scip"):
        solve(nx.karate_club_graph(), method="ilp", solver="gurobi", formulation="paper")


@pytest.mark.parametrize("solver", SOLVERS)
def test_with_the_root_and_no_tree_the_named_solver_does_all_the_work(
    solver, formulation, monkeypatch
):
    monkeypatch.delattr(ilp, "starting_tree")
    instance, leaves, optimum = case("trees", 1)
    settings = {"solver": solver, "formulation": formulation, "root": "backend", "cold": True}
    result = solve(instance, leaves, method="ilp", **settings)
    assert (result.status, result.cost) == ("optimal", optimum)
    assert result.statistics["backend"] == solver
    assert result.statistics["branched"]
    assert "proximal_rounds" not in result.statistics
    assert ("simplex_rounds" in result.statistics) == (solver == "highs")


def test_a_named_solver_that_did_not_run_gets_a_note(caplog):
    result = solve(load("figure1"), "trees", method="ilp", solver="scip")
    assert not result.statistics["branched"]
    assert "scip did not run" in caplog.text


def test_a_cold_solver_with_no_time_says_that_it_found_no_tree(caplog):
    result = solve(nx.petersen_graph(), method="ilp", solver="scip", cold=True, time_limit=0)
    assert (result.status, result.cost) == ("feasible", 150)
    assert "found no tree" in caplog.text
