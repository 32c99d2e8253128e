"""LP bounds against enumeration, published values and each other."""

import networkx as nx
import pytest

from hcf_instances import load
from hcf_models import Instance, SolverError, TooLargeError, Trees, round_solution, verify
from hcf_models.formulation import Levels, build
from hcf_solvers import bound
from hcf_solvers.backends import choose
from hcf_solvers.engines.levels import stages
from hcf_solvers.engines.levels.certify import checked_bound
from hcf_solvers.engines.levels.stages import lp_bound
from hcf_solvers.programs.cutting_planes import in_out
from hcf_solvers.programs.relaxation import Relaxation
from hcf_solvers.programs.rounds import rounds
from hcf_solvers.run.budget import Budget
from hcf_solvers.run.options import Options
from hcf_solvers.run.preparing import prepare, supervise
from hcf_solvers.run.results import certificate_of
from support import KINDS, literal_optimum, random_instance, random_leaves

FORMULATIONS = ["paper", "strong"]
#: Values of the printed LP, from a program that shares no code with hcf.
PRINTED = {
    ("petersen", "singletons"): 68.0,
    ("petersen", "trees"): 19.447,
    ("figure1", "singletons"): 101.0105,
    ("figure1", "trees"): 43.8368,
    ("figure1", "diameter:2"): 37.9843,
    ("florentine", "singletons"): 97.8096,
    ("florentine", "trees"): 33.1843,
    ("florentine", "diameter:2"): 44.5782,
}


def simplex_value(program, solver="highs"):
    relaxation = Relaxation(program, Budget())
    *_, last = in_out(relaxation, choose(solver, integer=False), Options(), Budget())
    assert last.feasible is last.point
    assert last.proof.bound == pytest.approx(relaxation.value(last.point), rel=1e-6)
    return last.proof.bound


@pytest.mark.parametrize(("name", "leaves"), PRINTED)
def test_the_printed_lp_meets_its_reference_value(name, leaves):
    found = bound(load(name), leaves, formulation="paper")
    assert found.converged
    assert found.lower_bound == pytest.approx(PRINTED[name, leaves], rel=1e-4)
    assert found.solution.value(found.instance) == pytest.approx(found.lower_bound, rel=1e-4)


@pytest.mark.parametrize("kind", KINDS)
def test_the_printed_lp_the_strong_lp_and_the_optimum_ascend(kind):
    for seed in range(3):
        instance = random_instance(seed, n=5, m=7 - seed, max_weight=2)
        leaves = random_leaves(kind, instance, seed)
        printed, strong = (bound(instance, leaves, formulation=name) for name in FORMULATIONS)
        assert printed.lower_bound * 0.999 <= strong.lower_bound
        assert strong.lower_bound <= literal_optimum(instance, leaves)
        for found in (printed, strong):
            assert found.converged
            assert verify(instance, found.certificate).lower_bound == found.lower_bound
            assert found.lower_bound >= max((p.lower_bound for p in found.history), default=0)


def test_the_strong_lp_proves_the_optimum_of_the_papers_figure():
    assert 87 < bound(load("figure1"), "trees").lower_bound <= 88


def test_the_strong_lp_is_exact_on_a_clique():
    assert bound(nx.complete_graph(7)).lower_bound == pytest.approx((7**3 - 7) / 3, rel=2e-4)


@pytest.mark.parametrize("solver", ["highs", "gurobi", "scip"])
def test_each_back_end_solves_the_printed_lp(solver):
    instance = load("petersen")
    assert simplex_value(build(instance, Trees(), "paper", True), solver) == pytest.approx(
        19.447, rel=1e-4
    )
    assert bound(instance, formulation="paper", solver=solver).solver == solver


def test_the_size_limited_licence_is_named_with_its_remedy():
    if choose("gurobi", integer=False).size_limit() > 10**6:
        pytest.skip("this licence takes any size")
    with pytest.raises(SolverError, match="--solver scip"):
        simplex_value(build(load("karate"), Trees(), "paper", True), "gurobi")


def test_first_order_rounds_alone_reach_the_simplex_value():
    program = build(load("figure1"), Trees(), "paper", True)
    steps = rounds(Relaxation(program, Budget()), None, Options(), Budget(), handover=0)
    best = max(step.proof.bound for step, _ in zip(steps, range(40), strict=False))
    assert 43.8368 * 0.999 <= best <= 43.8369


@pytest.mark.parametrize("formulation", FORMULATIONS)
def test_finer_blocks_bound_no_worse(formulation):
    instance = random_instance(3, n=5, m=7, max_weight=4)
    coarse = Levels.coarse(instance, ratio=4)
    values = [
        simplex_value(build(instance, Trees(), formulation, True, levels))
        for levels in (coarse, coarse.halved(), coarse.every())
    ]
    assert 0 < values[0] <= values[1] * 1.00001 <= values[2] * 1.00002


@pytest.mark.parametrize("formulation", FORMULATIONS)
@pytest.mark.parametrize("heavy", [[10**14 + 1, 10**14, 3 * 10**14, 10**14], [1, 1, 10**12, 2]])
def test_huge_weights_get_a_certified_bound_from_blocks(formulation, heavy):
    instance = Instance.from_edges("abcd", [(0, 1), (1, 2), (0, 2), (2, 3)], weight=heavy)
    run = prepare(instance, "singletons", formulation=formulation)
    found = supervise(run, lambda: lp_bound(run, gap=0.01))
    assert found.stopped_by == "size_limit"
    assert verify(instance, found.certificate).valid
    assert 0.6 <= found.lower_bound / literal_optimum(instance, run.leaves) <= 1


@pytest.mark.parametrize("formulation", FORMULATIONS)
@pytest.mark.parametrize("leaves", ["singletons", "trees"])
def test_similarities_may_span_seventeen_decades(leaves, formulation):
    graph = nx.cycle_graph(5)
    nx.set_edge_attributes(graph, 1e9, "weight")
    graph.edges[0, 1]["weight"] = 1e-8
    found = bound(graph, leaves, formulation=formulation)
    assert found.converged
    assert 0.3 <= found.lower_bound / literal_optimum(found.instance, found.leaves) <= 1
    nx.set_edge_attributes(graph, 1, "weight")
    unit = bound(graph, leaves, formulation=formulation).lower_bound
    for scale in (1e-8, 1e9):
        nx.set_edge_attributes(graph, scale, "weight")
        scaled = bound(graph, leaves, formulation=formulation).lower_bound
        assert scaled / scale == pytest.approx(unit, rel=1e-4)


@pytest.mark.parametrize("formulation", FORMULATIONS)
@pytest.mark.parametrize(
    "graph",
    [nx.empty_graph(1), nx.empty_graph(3), nx.path_graph(8), nx.star_graph(4)],
    ids=["one vertex", "no edges", "path", "star"],
)
def test_a_graph_in_the_class_has_the_bound_zero(graph, formulation):
    found = bound(graph, "trees", formulation=formulation)
    assert (found.lower_bound, found.converged) == (0, True)
    assert verify(graph, found.certificate).lower_bound == 0
    assert Relaxation(build(found.instance, Trees(), formulation), Budget()).floor().bound <= 0


@pytest.mark.parametrize("seconds", [0, 0.05, 0.4])
def test_an_early_stop_leaves_a_certificate_and_a_point_to_round(seconds):
    instance = load("karate")
    found = bound(instance, "trees", formulation="paper", time_limit=seconds)
    assert (found.converged, found.stopped_by) == (False, "time_limit")
    assert verify(instance, found.certificate).lower_bound >= found.lower_bound
    assert found.lower_bound <= 353.2 <= found.solution.value(instance) + 0.1
    assert round_solution(instance, found.leaves, found.solution).cost >= 789


def test_an_interrupt_keeps_the_bound_so_far():
    run = prepare(load("karate"), "trees")

    def interrupt(moment):
        if moment.lower_bound > 100:
            run.budget.stop("interrupt")

    found = supervise(run, lambda: lp_bound(run), interrupt)
    assert found.stopped_by == "interrupt"
    assert 99 < found.lower_bound <= verify(run.instance, found.certificate).lower_bound < 789


def test_an_interrupt_ends_the_checker_and_the_claim_still_verifies(monkeypatch):
    run, finished = prepare(load("florentine"), "singletons"), []

    def interrupted(*arguments):
        run.budget.stop("interrupt")
        finished.append(checked_bound(*arguments))

    monkeypatch.setattr(stages, "checked_bound", interrupted)
    monkeypatch.setattr(stages, "_CHECK_SECONDS", 0.0)
    found = supervise(run, lambda: lp_bound(run))
    verdict = verify(run.instance, found.certificate)
    assert not finished
    assert verdict.valid
    assert 109 < found.lower_bound <= verdict.lower_bound <= 112


def test_a_class_with_no_structure_gets_the_papers_rows_and_no_certificate():
    class OwnTrees(Trees):
        def structure(self, instance):
            return None

        def to_json(self, instance):
            return {"kind": "custom", "name": "own"}

    found = bound(nx.petersen_graph(), OwnTrees())
    assert (found.formulation, found.certificate) == ("paper", None)
    assert found.lower_bound == pytest.approx(19.447, rel=1e-4)


def test_an_error_in_a_users_separation_surfaces():
    class Faulty(Trees):
        def separate(self, instance, x, y, tolerance):
            if tolerance < 0.5:
                raise RuntimeError("faulty")
            return super().separate(instance, x, y, tolerance)

    with pytest.raises(RuntimeError, match="faulty"):
        bound(nx.petersen_graph(), Faulty(), formulation="paper")


def test_the_bound_so_far_survives_a_failing_back_end(monkeypatch):
    def fail(*_):
        raise SolverError("out of order")

    monkeypatch.setattr(type(choose("auto", integer=False)), "linear", fail)
    found = bound(load("figure1"), "trees", formulation="paper")
    assert found.stopped_by == "solver_error"
    assert 43.8 < found.lower_bound < 43.837


@pytest.mark.parametrize("formulation", FORMULATIONS)
def test_the_run_gets_a_proof_of_each_bound(formulation):
    run = prepare(load("petersen"), "size:3", formulation=formulation)
    found = supervise(run, lambda: lp_bound(run, certify=False))
    verdict = verify(run.instance, certificate_of(run))
    assert verdict.valid
    assert 40 < found.lower_bound <= verdict.lower_bound


def test_too_many_vertices_are_refused():
    with pytest.raises(TooLargeError, match="--method auto"):
        bound(nx.cycle_graph(1001), formulation="strong")
