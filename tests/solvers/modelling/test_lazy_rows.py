"""Rows that a user's function generates give what the same rows give when they are listed."""

import shutil

import networkx as nx
import pyomo.environ as pyo
import pytest

from hcf_models import InputError
from hcf_solvers import build_model, solve_model

STAR = nx.Graph([(0, 1), (1, 2), (2, 3), (3, 4), (1, 5)])


def family(program):
    """No two edges that meet are both cut low, and a fine follows the highest cut."""
    model, ends = program.model, program.instance.edges.tolist()
    if program.formulation == "triples":
        height = model.h
    else:
        height = {e: model.y[1, e] + sum(model.y[t, e] for t in model.T) for e in model.E}
    pairs = [(e, f) for e in model.E for f in range(e) if {*ends[e]} & {*ends[f]}]
    rows = [height[e] + height[f] >= 8 for e, f in pairs]
    return rows + [model.fine >= height[e] - 4 for e in model.E]


def fined(formulation, relaxed):
    program = build_model(STAR, formulation=formulation, relaxed=relaxed)
    program.model.fine = pyo.Var(bounds=(0, 6))
    program.model.cost.expr += program.model.fine / 2
    return program


@pytest.mark.parametrize("solver", ["scip", "highs", "gurobi"])
@pytest.mark.parametrize("relaxed", [False, True])
@pytest.mark.parametrize("formulation", ["paper", "triples"])
def test_lazy_rows_give_what_listed_rows_give(formulation, relaxed, solver):
    listed, program = fined(formulation, relaxed), fined(formulation, relaxed)
    listed.model.own = pyo.ConstraintList(rule=iter(family(listed)))
    rows, model = family(program), program.model
    found = solve_model(program, separate=lambda m: rows, solver=solver)
    assert (found.status, found.value) == ("optimal", pytest.approx(solve_model(listed).value))
    assert found.statistics["rows"]["separated"] == len(model.separated) > 0
    assert all(row.slack() > -1e-5 for row in model.separated.values())
    assert not relaxed or all(model.dual[row] != 0 for row in model.separated.values())
    assert solve_model(program).value < found.value - 0.5
    assert len(model.separated) == 0


def test_the_function_sees_values_and_may_return_equations():
    program = build_model(nx.path_graph(4), formulation="triples")

    def apart(model):
        return [model.r[0, 2, 1] == 1] if model.r[0, 2, 1].value < 0.999 else []

    for _ in range(2):
        found = solve_model(program, separate=apart)
        assert (found.status, found.value, program.model.r[0, 2, 1].value) == ("optimal", 10, 1)
    assert len(program.model.clone().separated) == 1
    assert solve_model(program, separate=lambda m: [m.h[0] <= 1]).status == "infeasible"


@pytest.mark.skipif(not shutil.which("cbc"), reason="needs cbc")
def test_a_solver_that_pyomo_drives_takes_them_too():
    program = build_model(nx.path_graph(4), formulation="triples")
    found = solve_model(
        program, separate=lambda m: [m.r[0, 2, 1] >= 1], solver="cbc", root="backend"
    )
    assert (found.status, found.value, found.statistics["backend"]) == ("optimal", 10, "cbc")


def late_variable(model):
    model.late = pyo.Var()
    return [model.late >= 1]


@pytest.mark.parametrize(
    ("separate", "fault"),
    [
        (3, "must be a function"),
        (lambda m: m.h[0] <= 2, "list of inequalities"),
        (lambda m: [m.h[0].value <= -1], "no Pyomo inequality"),
        (lambda m: [m.h[0] * m.h[1] <= 2], "not linear"),
        (late_variable, "late, which the model lacked"),
    ],
)
def test_what_is_no_list_of_rows_is_named(separate, fault):
    with pytest.raises(InputError, match=fault):
        solve_model(build_model(nx.path_graph(3), formulation="triples"), separate=separate)


def test_an_exception_of_the_function_reaches_the_caller():
    with pytest.raises(ZeroDivisionError):
        solve_model(build_model(STAR), separate=lambda model: [1 / 0])
