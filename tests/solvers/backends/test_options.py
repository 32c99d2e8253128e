"""`solver_options`, limits and licences: nothing is ignored, misnamed or lost."""

import logging
import os
import subprocess
import sys

import gurobipy
import networkx as nx
import numpy as np
import psutil
import pytest

from hcf_models import InputError, SolverError
from hcf_solvers import bound, build_model, export_model, partition, solve, solve_model
from hcf_solvers.backends import choose, require_options
from hcf_solvers.backends.base import Ending
from hcf_solvers.backends.highs import _settings
from hcf_solvers.engines.ilp import driver
from hcf_solvers.run.budget import Budget
from hcf_solvers.run.options import Options
from hcf_solvers.run.preparing import prepare

SOLVERS = ["scip", "highs", "gurobi"]
HOUSE, PATH = nx.house_x_graph(), nx.path_graph(4)
ITERATIONS = {"scip": "lp/iterlim", "highs": "simplex_iteration_limit", "gurobi": "IterationLimit"}


def entry_points(tmp_path, **settings):
    yield lambda: bound(HOUSE, formulation="paper", **settings)
    yield lambda: solve_model(build_model(HOUSE, relaxed=True), **settings)
    yield lambda: partition(nx.petersen_graph(), "separator", method="lp", **settings)
    yield lambda: export_model(HOUSE, "trees", tmp_path / "model.lp", **settings)


@pytest.mark.parametrize("solver", SOLVERS)
def test_a_misspelt_name_is_refused_even_if_the_back_end_has_nothing_to_do(solver, tmp_path):
    settings = {"solver": solver, "solver_options": {"no_such": 1}}
    calls = [lambda: solve(PATH, "trees", method="ilp", **settings)]
    for call in (*calls, *entry_points(tmp_path, **settings)):
        with pytest.raises(InputError, match=r"no_such.*no such parameter"):
            call()


@pytest.mark.parametrize("solver", SOLVERS)
def test_an_iteration_limit_is_obeyed_and_named(solver, tmp_path):
    settings = {"solver": solver, "solver_options": {ITERATIONS[solver]: "1"}}
    assert {call().stopped_by for call in entry_points(tmp_path, **settings)} == {"iteration_limit"}


@pytest.mark.parametrize(
    ("solver", "given", "expected"),
    [
        ("scip", {"lp/presolving": "False", "limits/nodes": "1e3"}, [False, 1000]),
        ("scip", {"limits/gap": 1, "lp/pricing": "d"}, [1.0, "d"]),
        (
            "highs",
            {"presolve": False, "output_flag": "off", "time_limit": "2"},
            ["off", False, 2.0],
        ),
        ("gurobi", {"mipgap": "0.5", "Presolve": False, "Method": np.int64(-1)}, [0.5, 0, -1]),
    ],
)
def test_values_may_be_text(solver, given, expected):
    found = choose(solver, integer=True).parameters(Options(solver_options=given)).values()
    assert [*map(repr, found)] == [*map(repr, expected)]


@pytest.mark.parametrize("value", ["many", 1.5, -7, None, "nan"])
def test_a_value_of_the_wrong_kind_or_size_is_refused(value):
    for solver, name in ("scip", "limits/nodes"), ("highs", "threads"), ("gurobi", "Method"):
        with pytest.raises(InputError, match=name):
            require_options(Options(solver=solver, solver_options={name: value}))


def test_an_option_without_effect_gets_a_warning(caplog):
    with caplog.at_level(logging.WARNING):
        given = {"limits/nodes": 1, "lp/pricing": "d", "lp/scaling": 0, "lp/minmarkowitz": 0.1}
        assert bound(PATH, solver="scip", solver_options=given).converged
        given = {"lazyconstraints": 0}
        solve(PATH, method="ilp", solver="gurobi", root="backend", solver_options=given)
    assert [record.args[1] for record in caplog.records] == ["limits/nodes", "LazyConstraints"]


@pytest.mark.parametrize(
    ("solver", "name", "value", "reason"),
    [
        ("gurobi", "BestObjStop", 9, "solver_limit"),
        ("gurobi", "Cutoff", 2.5, "solver_limit"),
        ("gurobi", "BestBdStop", 0.1, "solver_limit"),
        ("gurobi", "NodeLimit", 0, "node_limit"),
        ("highs", "objective_target", 9, "solver_limit"),
        ("scip", "limits/primal", 9, "solver_limit"),
        ("scip", "limits/nodes", 1, "node_limit"),
    ],
)
def test_a_target_is_in_the_users_units_and_keeps_the_tree(solver, name, value, reason):
    graph = nx.petersen_graph()
    nx.set_edge_attributes(graph, 0.1, "weight")
    settings = {"solver": solver, "solver_options": {name: value}, "formulation": "paper"}
    result = solve(graph, "trees", method="ilp", iterations=50, time_limit=600, **settings)
    assert (result.status, result.stopped_by) == ("feasible", reason)
    assert result.lower_bound < 6 <= result.cost
    assert name != "Cutoff" or result.lower_bound == pytest.approx(2.5, abs=0.11)


def test_a_timeout_that_only_an_inner_budget_has_seen_is_still_a_timeout(monkeypatch):
    def use_up(self, problem, oracle, options, budget):
        now[0] = 1e6
        return Ending()

    now = [0.0]
    monkeypatch.setattr("hcf_solvers.run.budget.clock", lambda: now[0])
    monkeypatch.setattr(type(choose("scip", integer=True)), "solve_integer", use_up)
    monkeypatch.setattr(driver, "starting_tree", lambda run: run.tree)
    run = prepare(HOUSE, "trees", solver="scip", formulation="paper")
    assert driver.ilp(run) == run.budget.stopped_by == "time_limit"


@pytest.mark.parametrize("solver", SOLVERS)
def test_bounds_that_cross_are_infeasible(solver):
    for relaxed, bounds in (True, (0.7, 0.3)), (False, (0.7, 0.3)), (False, (0.3, 0.7)):
        program = build_model(PATH, relaxed=relaxed)
        program.model.y[3, 1].bounds = bounds
        assert solve_model(program, solver=solver).status == "infeasible"
    lp = choose(solver, integer=False).linear(*np.array([[1, 1], [0.7, 0], [0.3, 1]]), Options())
    found = lp.solve(Budget())
    assert (found.optimal, found.infeasible) == (False, True)


def test_the_tree_survives_a_failing_back_end(monkeypatch):
    def fail(*_):
        raise SolverError("out of order")

    monkeypatch.setattr(type(choose("auto", integer=True)), "solve_integer", fail)
    result = solve(HOUSE, "trees", method="ilp", formulation="paper")
    assert (result.status, result.stopped_by) == ("feasible", "solver_error")
    assert 0 < result.lower_bound < result.cost


def test_a_broken_gurobi_licence_is_named(tmp_path):
    (licence := tmp_path / "gurobi.lic").write_text("not a licence\n")
    script = """
import logging, networkx, hcf
logging.basicConfig()
print(hcf.partition(networkx.path_graph(3)).status)
hcf.partition(networkx.path_graph(3), solver="gurobi")
"""
    environment = os.environ | {"GRB_LICENSE_FILE": str(licence)}
    done = subprocess.run([sys.executable, "-c", script], capture_output=True, env=environment)
    assert done.stdout == b"optimal\n"
    assert b"going on without Gurobi" in done.stderr
    assert b"SolverError: Gurobi's licence does not work" in done.stderr


def test_each_gurobi_environment_is_disposed_of(monkeypatch):
    made, real = [], gurobipy.Env
    monkeypatch.setattr(gurobipy, "Env", lambda **given: made.append(real(**given)) or made[-1])
    bound(HOUSE, formulation="paper", solver="gurobi", solver_options={"Method": 1})
    partition(nx.petersen_graph(), "separator", solver="gurobi")
    assert len(made) >= 3
    for environment in made:
        with pytest.raises(gurobipy.GurobiError):
            gurobipy.Model(env=environment)


def test_highs_takes_the_threads_that_it_is_given():
    def running(threads):
        lp = choose("highs", integer=False).linear(*np.ones((3, 1)), Options(threads=threads))
        assert lp.solve(Budget()).optimal
        return psutil.Process().num_threads()

    assert running(9) - running(1) >= 6
    assert _settings(Options(threads=3))["threads"] == 3
