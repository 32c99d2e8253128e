"""Models to which a user has added variables and rows."""

import itertools
import math

import networkx as nx
import pyomo.environ as pyo
import pytest

from hcf_instances import load
from hcf_models import InputError, Singletons, Tree
from hcf_solvers import build_model, solve_model
from support import random_instance

SOLVERS = ["scip", "highs", "gurobi"]


@pytest.mark.parametrize("solver", SOLVERS)
@pytest.mark.parametrize("formulation", ["paper", "strong"])
def test_a_row_that_excludes_the_plain_optimum_matches_enumeration(solver, formulation):
    instance = random_instance(2, 4, 4, max_weight=2, similarities=(1, 2, 7))
    trees = [Tree.from_heights(instance, h) for h in itertools.product((1, 2, 3, 4), repeat=4)]
    plain = min(trees, key=lambda tree: tree.cost)
    e = int(plain.heights.argmax())
    top = instance.total_weight - 1
    program = build_model(instance, formulation=formulation)
    program.model.late = pyo.Constraint(expr=program.model.y[top, e] == 0)
    result = solve_model(program, solver=solver, start=plain)
    expected = min(tree.cost for tree in trees if tree.heights[e] <= top)
    assert expected > plain.cost
    assert (result.status, result.value, result.tree.cost) == ("optimal", expected, expected)
    assert result.tree.heights[e] <= top
    result.tree.validate(Singletons())
    assert pyo.value(program.model.cost) == expected


@pytest.mark.parametrize("solver", SOLVERS)
@pytest.mark.parametrize("relaxed", [False, True])
def test_an_added_variable_and_objective_term_count(solver, relaxed):
    program = build_model(nx.path_graph(4), relaxed=relaxed, formulation="paper")
    model, middle = program.model, program.edge(1, 2)
    model.fine = pyo.Var(domain=pyo.NonNegativeReals)
    model.charged = pyo.Constraint(expr=model.fine >= 10 * model.y[3, middle])
    model.cost.expr += model.fine + 100
    result = solve_model(program, solver=solver)
    assert result.status == "optimal"
    assert model.fine.value == pytest.approx(0)
    assert 106 <= result.value <= 109 if relaxed else result.value == 109
    assert result.lower_bound == pytest.approx(result.value)
    result.tree.validate(Singletons())


@pytest.mark.parametrize("solver", SOLVERS)
@pytest.mark.parametrize("relaxed", [False, True])
def test_an_infeasible_model_says_so_and_can_be_mended(solver, relaxed):
    program = build_model(nx.path_graph(3), relaxed=relaxed)
    model = program.model
    model.never = pyo.Constraint(expr=sum(model.y[2, e] for e in model.E) == 0)
    result = solve_model(program, solver=solver)
    assert (result.status, result.value, result.tree) == ("infeasible", None, None)
    assert result.lower_bound == math.inf
    model.never.deactivate()
    assert solve_model(program, solver=solver).value == pytest.approx(5)


def test_a_fixed_variable_counts():
    program = build_model(nx.path_graph(4))
    program.model.y[3, program.edge(1, 2)].fix(0)
    assert solve_model(program).value == 9


def test_the_plain_relaxation_is_the_printed_lp():
    result = solve_model(build_model(load("figure1"), "trees", relaxed=True, formulation="paper"))
    assert result.value == pytest.approx(43.8368, rel=1e-5)
    assert result.tree.cost >= 88


def test_with_no_time_there_is_no_claim():
    result = solve_model(build_model(nx.petersen_graph()), time_limit=0)
    assert (result.status, result.stopped_by, result.tree) == ("unknown", "time_limit", None)


def test_what_cannot_be_solved_is_named():
    program = build_model(nx.path_graph(3))
    model = program.model
    model.product = pyo.Constraint(expr=model.y[1, 0] * model.y[1, 1] <= 1)
    with pytest.raises(InputError, match="product is not linear"):
        solve_model(program)
    model.product.deactivate()
    model.second = pyo.Objective(expr=model.y[1, 0])
    with pytest.raises(InputError, match="one active objective"):
        solve_model(program)
    with pytest.raises(InputError, match="build_model"):
        solve_model(model)
