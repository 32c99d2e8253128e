"""CBC and GLPK through Pyomo: against enumeration, and against what they wrongly claim."""

import itertools
import math
import shutil
import subprocess
import sys
import tempfile
import threading
import time
from dataclasses import replace

import networkx as nx
import numpy as np
import psutil
import pytest

from hcf_models import InputError, SolverError
from hcf_models.formulation.rows import Rows
from hcf_solvers import bound, solve
from hcf_solvers.backends import choose, through_pyomo
from hcf_solvers.backends.base import IntegerProblem, Oracle
from hcf_solvers.run.budget import Budget
from hcf_solvers.run.options import Options
from support import literal_optimum, random_instance, random_leaves

PROGRAMS = {"cbc": "cbc", "glpk": "glpsol"}


@pytest.fixture(params=PROGRAMS)
def solver(request):
    if shutil.which(PROGRAMS[request.param]) is None:
        pytest.skip(f"needs {request.param}")
    return request.param


class Listener(Oracle):
    """Has no rows of its own."""

    def __init__(self):
        self.point, self.bound = None, -math.inf

    def violated(self, point):
        return Rows.join([])

    cuts = violated

    def repair(self, point):
        return None

    def found(self, point):
        self.point = point

    def bounded(self, bound):
        self.bound = max(self.bound, bound)


def covering(cost, matrix, lower):
    n, (row, column) = len(cost), np.nonzero(matrix)
    rows = Rows.from_entries(row, column, matrix[row, column] * 1.0, np.asarray(lower, float))
    bounds, none = (np.zeros(n), np.ones(n), np.ones(n, bool)), Rows.join([])
    return IntegerProblem(cost * 1.0, *bounds, rows, none, True, np.zeros(n, np.int64), None)


def knapsack():
    rng = np.random.default_rng(3)
    size = rng.integers(20, 60, 12)
    cost, need = size + rng.integers(0, 9, 12), size.sum() // 2 + 1
    points = np.array(list(itertools.product((0, 1), repeat=12)))
    return covering(cost, size[None], [need]), (points[points @ size >= need] @ cost).min()


def market_split():
    """Equations on 50 binaries, which branching takes hours to settle."""
    matrix = np.random.default_rng(0).integers(0, 100, (6, 50))
    half = matrix.sum(axis=1) // 2
    return covering(np.ones(50), np.vstack((matrix, -matrix)), [*half, *-half])


def run(backend, problem, budget=None, **given):
    oracle, options = Listener(), Options(threads=1, solver_options=given)
    return oracle, backend.solve_integer(problem, oracle, options, budget or Budget(120))


@pytest.mark.parametrize(
    ("formulation", "kind"), [("paper", "diameter"), ("strong", "trees"), ("triples", "singletons")]
)
def test_the_solver_alone_finds_the_enumerated_optimum(solver, formulation, kind):
    instance = random_instance(3 + len(solver), 5, 7, 1, (1, 1, 2, 3, 5))
    leaves = random_leaves(kind, instance)
    settings = {"solver": solver, "formulation": formulation, "root": "backend", "cold": True}
    result = solve(instance, leaves, method="ilp", threads=1, time_limit=300, **settings)
    assert (result.status, result.cost) == ("optimal", literal_optimum(instance, leaves))
    assert result.statistics["backend"] == solver
    assert "proximal_rounds" not in result.statistics


def test_its_duals_give_the_value_of_the_lp(solver):
    values = [
        bound(nx.cycle_graph(5), "trees", formulation="paper", solver=name, root="backend")
        for name in (solver, "highs")
    ]
    assert (values[0].converged, values[0].solver) == (True, solver)
    assert values[0].lower_bound == pytest.approx(values[1].lower_bound, rel=1e-5)


def test_a_gap_or_a_cutoff_of_the_users_gives_no_false_bound(solver):
    problem, optimum = knapsack()
    tries = {"cbc": [{"ratioGap": 0.5}, {"cutoff": 1}], "glpk": [{"mipgap": 0.5}]}
    for given in tries[solver]:
        oracle, ending = run(choose(solver, integer=True), problem, **given)
        assert oracle.bound <= optimum <= problem.cost @ oracle.point
        assert ending.stopped_by or oracle.bound == optimum


def test_an_option_that_the_solver_does_not_know_is_an_error(solver):
    with pytest.raises(SolverError, match="no_such"):
        run(choose(solver, integer=True), knapsack()[0], no_such=1)


def test_an_lp_with_no_point_is_infeasible(solver):
    problem = covering(np.ones(2), np.array([[1, 1], [-1, -1]]), [1.5, -1])
    lp = choose(solver, integer=False).linear(problem.cost, problem.lower, problem.upper, Options())
    lp.add_rows(problem.rows)
    assert lp.solve(Budget(120)).infeasible
    lp.delete_rows(np.array([1]))
    assert lp.solve(Budget(120)).duals == pytest.approx([1])
    lp.close()


def family_once_the_solver_runs(parent, solver):
    deadline = time.monotonic() + 120
    while time.monotonic() < deadline:
        family = parent.children(recursive=True)
        try:
            if any(PROGRAMS[solver] == p.name() and ".lp" in "".join(p.cmdline()) for p in family):
                return [p for p in family if "hcf-" in "".join(p.cmdline())]
        except psutil.Error:
            continue
        time.sleep(0.02)
    raise AssertionError("the solver never ran")


def all_end(family):
    def running(process):
        try:
            return process.status() != psutil.STATUS_ZOMBIE
        except psutil.NoSuchProcess:
            return False

    deadline = time.monotonic() + 30
    while any(map(running, family)) and time.monotonic() < deadline:
        time.sleep(0.02)
    return len(family) == 2 and not any(map(running, family))


def test_ctrl_c_leaves_no_process_no_file_and_no_bound(solver, tmp_path, monkeypatch):
    monkeypatch.setattr(tempfile, "tempdir", str(tmp_path))
    budget, family = Budget(), []

    def interrupt():
        try:
            family.extend(family_once_the_solver_runs(psutil.Process(), solver))
        finally:
            budget.stop("interrupt")

    threading.Thread(target=interrupt).start()
    oracle, ending = run(choose(solver, integer=True), market_split(), budget)
    assert ending.stopped_by
    assert oracle.bound == -math.inf
    assert all_end(family)
    assert not list(tmp_path.iterdir())


def test_a_time_limit_leaves_no_process_and_no_bound(solver):
    before = set(psutil.Process().children(recursive=True))
    oracle, ending = run(choose(solver, integer=True), market_split(), Budget(2.0))
    assert (ending.stopped_by, oracle.bound) == ("time_limit", -math.inf)
    assert set(psutil.Process().children(recursive=True)) <= before


@pytest.mark.skipif(shutil.which("cbc") is None, reason="needs cbc")
def test_the_solver_ends_with_a_parent_that_is_killed():
    script = f"""
import runpy, sys
sys.path[:] = {sys.path!r}
own = runpy.run_path({__file__!r})
own["run"](own["choose"]("cbc", integer=True), own["market_split"]())
"""
    with subprocess.Popen([sys.executable, "-c", script]) as parent:
        try:
            family = family_once_the_solver_runs(psutil.Process(parent.pid), "cbc")
        finally:
            parent.kill()
    assert all_end(family)


def pretend(monkeypatch, name, *answers):
    """Return a back end whose solver gives these answers in turn."""
    usual = {"share_of_limit": 0.0, "nodes": 0, "point": None, "duals": None}
    replies = (usual | answer for answer in answers)
    monkeypatch.setattr(through_pyomo._Session, "_ask", lambda *_: next(replies))
    return through_pyomo._ThroughPyomo(name)


@pytest.mark.parametrize("status", ["optimal", "infeasible"])
def test_a_status_that_comes_at_the_time_limit_proves_nothing(monkeypatch, status):
    late = {"status": status, "share_of_limit": 1.0, "point": np.ones(12)}
    oracle, ending = run(pretend(monkeypatch, "cbc", late), knapsack()[0])
    assert (ending.stopped_by, oracle.bound) == ("time_limit", -math.inf)


def test_the_optimum_of_an_untested_solver_is_no_bound(monkeypatch):
    answers = {"status": "optimal", "point": np.ones(12)}, {"status": "maxTimeLimit"}
    oracle, _ = run(pretend(monkeypatch, "other", *answers), knapsack()[0])
    assert (oracle.point.sum(), oracle.bound) == (12, -math.inf)


@pytest.mark.parametrize("value", [0.0, 0.7])
def test_a_point_that_is_not_feasible_is_never_kept(monkeypatch, value):
    answers = [{"status": z, "point": np.full(12, value)} for z in ("maxTimeLimit", "optimal")]
    backend = pretend(monkeypatch, "cbc", *answers)
    assert run(backend, knapsack()[0])[0].point is None
    with pytest.raises(SolverError, match="not integral or breaks a row"):
        run(backend, knapsack()[0])


def test_a_continuous_column_may_be_as_far_off_as_glpk_leaves_it(monkeypatch):
    whole = covering(np.array([1, 0]), np.array([[-5, 6], [1, 0]]), [0, 1])
    answers = {"status": "optimal", "point": np.array([1, 0.8333326])}, {"status": "infeasible"}
    problem = replace(whole, integer=np.array([True, False]))
    assert run(pretend(monkeypatch, "glpk", *answers), problem)[0].bound == 1


@pytest.mark.skipif(shutil.which("baron") is not None, reason="needs a solver that is missing")
def test_a_missing_solver_and_an_unknown_name_get_clear_errors(capfd):
    with pytest.raises(SolverError, match="cannot find the solver baron: install it"):
        solve(nx.path_graph(3), method="ilp", solver="baron")
    with pytest.raises(InputError, match=r"unknown solver 'gurobbi'.*cbc or glpk"):
        solve(nx.path_graph(3), solver="gurobbi")
    assert capfd.readouterr() == ("", "")
