"""The Pyomo models are what is solved, and hold what the answer rests on."""

import io
import logging

import highspy
import networkx as nx
import pyomo.environ as pyo
import pytest

from hcf_models import InputError, TooLargeError, guarantee, round_solution
from hcf_solvers import bound, build_model, partition, solve, solve_model
from support import KINDS, literal_optimum, random_instance, random_leaves

FORMULATIONS = ["paper", "strong", "triples"]
HOUSE = nx.house_x_graph()


def from_file(model, path):
    """The optimum that bare HiGHS finds in what Pyomo's own writer makes of the model."""
    model.write(str(path), io_options={"symbolic_solver_labels": True})
    highs = highspy.Highs()
    highs.silent()
    assert highs.readModel(str(path)) == highspy.HighsStatus.kOk
    highs.run()
    return highs.getObjectiveValue(), highs.modelStatusToString(highs.getModelStatus())


@pytest.mark.parametrize("formulation", FORMULATIONS)
@pytest.mark.parametrize("relaxed", [False, True])
def test_the_rows_left_in_the_model_give_the_answer_again(formulation, relaxed, tmp_path):
    program = build_model(HOUSE, "trees", formulation=formulation, relaxed=relaxed)
    model = program.model
    first, second = (solve_model(program, threads=1) for _ in range(2))
    assert (first.status, first.value) == (second.status, second.value)
    assert from_file(model, tmp_path / "model.lp") == (pytest.approx(first.value), "Optimal")
    constraints = list(model.component_objects(pyo.Constraint))
    assert second.statistics["rows"] == {each.name: len(each) for each in constraints if len(each)}
    assert any(len(each) for each in program.generated.constraints.values())
    assert all(row.slack() > -1e-5 for each in constraints for row in each.values())
    model.pprint(io.StringIO())
    assert hasattr(model, "dual") == relaxed


@pytest.mark.parametrize("formulation", FORMULATIONS)
def test_the_duals_price_the_costs_and_add_up_to_the_value(formulation):
    program = build_model(HOUSE, "trees", formulation=formulation, relaxed=True)
    model = program.model
    value = solve_model(program).value
    total = sum(cost * variable.value for variable, cost in model.rc.items())
    priced = model.cost.expr - sum(cost * variable for variable, cost in model.rc.items())
    for row in model.component_data_objects(pyo.Constraint):
        dual = model.dual[row]
        assert dual == 0 or (row.has_lb() if dual > 0 else row.has_ub())
        total += dual * (row.lb if dual > 0 else row.ub) if dual else 0
        priced -= dual * row.body
    left = pyo.value(priced)  # only the constants of the bodies, at any point
    assert total + left == pytest.approx(value)
    for variable in model.rc:
        variable.set_value(0.37, skip_validation=True)
    assert pyo.value(priced) == pytest.approx(left, abs=1e-7)


@pytest.mark.parametrize("relaxed", [False, True])
@pytest.mark.parametrize(
    ("formulation", "name"),
    [("paper", "cover"), ("paper", "spreading"), ("strong", "reach"), ("triples", "nesting")],
)
def test_a_family_that_is_switched_off_is_not_solved(formulation, name, relaxed):
    graph, leaves = (nx.path_graph(5), "singletons") if name != "cover" else (HOUSE, "trees")
    program = build_model(graph, leaves, formulation=formulation, relaxed=relaxed)
    whole, constraint = solve_model(program).value, program.model.component(name)
    assert len(constraint)
    constraint.deactivate()
    without = solve_model(program)
    assert (without.status, len(constraint)) == ("optimal", 0)
    assert without.value < whole - 0.01
    assert name != "cover" or without.tree is None
    constraint.activate()
    assert solve_model(program).value == pytest.approx(whole)
    program.model.del_component(name)
    assert solve_model(program).value == pytest.approx(without.value)


def test_a_row_that_the_user_lists_or_rewrites_stays():
    program = build_model(nx.path_graph(4), formulation="paper")
    model = program.model
    assert solve_model(program).value == 8
    row = next(iter(model.spreading.values()))
    row.deactivate()
    with pytest.raises(InputError, match="whole of spreading"):
        solve_model(program)
    row.activate()
    row.set_value(model.y[3, program.edge(1, 2)] == 0)
    assert solve_model(program).value == solve_model(program).value == 9


def test_a_model_is_solved_only_as_what_it_is():
    with pytest.raises(InputError, match="build_model"):
        solve_model(build_model(HOUSE), formulation="paper")
    with pytest.raises(InputError, match="build_model"):
        solve_model(build_model(HOUSE), triplets=[(0, 4, 2)])
    with pytest.raises(TooLargeError, match="200"):
        solve(nx.path_graph(201), method="ilp", formulation="triples")


@pytest.mark.parametrize("kind", KINDS)
def test_a_fractional_solution_on_triples_is_rounded_by_the_papers_method(kind):
    instance = random_instance(3, 6, 9, max_weight=40 if kind == "trees" else 2)
    leaves = random_leaves(kind, instance, 3)
    program = build_model(instance, leaves, formulation="triples", relaxed=True)
    best = solve_model(program)
    assert best.value <= literal_optimum(instance, leaves) + 1e-6 <= best.tree.cost + 1e-6
    solution = program.solution(0.3 * program.interior() + 0.7 * program.point_of(best.tree))
    assert not solution.integral
    tree = round_solution(instance, leaves, solution)
    assert tree.cost <= guarantee(instance, leaves) * solution.value(instance)


def test_statistics_say_what_the_back_end_did():
    def told(result):
        return [result.statistics[key] for key in ("formulation", "backend", "branched")]

    root = solve(nx.florentine_families_graph(), method="ilp", solver="scip")
    assert (told(root), root.statistics["nodes"]) == (["triples", "proximal", False], 0)
    assert root.statistics["rows"]["nesting"] > 0
    for solver in ("scip", "gurobi", "highs"):
        result = solve(
            nx.complete_graph(4), "trees", method="ilp", solver=solver, formulation="paper"
        )
        assert told(result) == ["paper", solver, True]
        assert result.statistics["nodes"] >= 1
    assert told(bound(HOUSE, formulation="paper", solver="scip")) == ["paper", "scip", False]
    flat = partition(HOUSE, "separator", method="lp")
    assert told(flat) == ["flat", "highs", False]
    assert flat.to_json()["statistics"]["rows"]["spreading"] > 0


def test_a_class_whose_rows_are_found_by_a_heuristic_says_so():
    relaxed = solve_model(build_model(HOUSE, nx.is_bipartite, relaxed=True))
    flat = partition(HOUSE, nx.is_bipartite)
    assert (relaxed.statistics["formulation"], flat.cost) == ("paper", 2)
    assert relaxed.caveats == flat.caveats != ()
    with pytest.raises(InputError, match="no model on triples"):
        build_model(HOUSE, nx.is_bipartite, formulation="triples")


def test_a_gap_ends_each_kind_of_solve(caplog):
    graph, rough = nx.petersen_graph(), {"gap": 0.3, "formulation": "paper"}
    with caplog.at_level(logging.DEBUG, "hcf"):
        tree = solve(graph, method="ilp", **rough)
    assert "the paper model lists" in caplog.text
    assert (tree.stopped_by, tree.statistics["branched"]) == ("gap", False)
    assert 0 < tree.gap <= 0.3
    for relaxed in (False, True):
        found = solve_model(build_model(HOUSE, relaxed=relaxed, **rough), **rough)
        assert (found.status, found.stopped_by) == ("feasible", "gap")
        assert 0.7 * found.value <= found.lower_bound < found.value
    flat = partition(graph, "separator", gap=0.9)
    assert (flat.status, flat.stopped_by) == ("feasible", "gap")
    early = bound(nx.florentine_families_graph(), **rough)
    assert (early.converged, early.stopped_by) == (False, "gap")
    assert early.lower_bound >= 0.7 * early.solution.value(early.instance)
