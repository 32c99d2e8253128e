"""One suite for every back end, on problems that have nothing to do with clustering."""

import itertools
import math
import subprocess
import sys
import threading
import time

import numpy as np
import pytest

from hcf_models import InputError, SolverError
from hcf_models.formulation.rows import Rows
from hcf_solvers.backends import choose
from hcf_solvers.backends.base import IntegerProblem, Oracle
from hcf_solvers.run.budget import Budget
from hcf_solvers.run.options import Options

NONE = Rows.join([])
free_licence = pytest.mark.skipif(
    choose("gurobi", integer=True).size_limit() == math.inf, reason="needs the size-limited licence"
)


@pytest.fixture(params=["scip", "highs", "gurobi"])
def backend(request):
    return choose(request.param, integer=True)


def dense_rows(matrix, lower):
    row, column = np.nonzero(matrix)
    return Rows.from_entries(row, column, matrix[row, column] * 1.0, np.asarray(lower, float))


class Hidden(Oracle):
    """Reveals one violated row at a time, and only at integral points."""

    def __init__(self, cost, rows=NONE):
        self.cost, self.rows = cost, rows
        self.value, self.bound, self.asked = math.inf, -math.inf, 0

    def violated(self, point):
        self.asked += 1
        short = self.rows.activity(np.rint(point)) < self.rows.lower - 1e-6
        return self.rows.take(np.flatnonzero(short)[:1])

    def cuts(self, point):
        return NONE

    def repair(self, point):
        return None

    def found(self, point):
        assert (self.rows.activity(np.rint(point)) >= self.rows.lower - 1e-6).all()
        self.value = min(self.value, self.cost @ np.rint(point))

    def bounded(self, bound):
        self.bound = max(self.bound, bound)


def solve(backend, oracle, rows=NONE, start=None, budget=None, **options):
    n = len(oracle.cost)
    problem = IntegerProblem(
        cost=oracle.cost,
        lower=np.zeros(n),
        upper=np.ones(n),
        integer=np.ones(n, bool),
        rows=rows,
        cuts=NONE,
        whole=True,
        priority=np.zeros(n, np.int64),
        start=start,
    )
    budget, settings = budget or Budget(30), Options(threads=1, **options)
    budget.supervise(lambda: backend.solve_integer(problem, oracle, settings, budget))
    return oracle


def covering(seed, n=10):
    """Equal costs and one visible row make the columns look alike, free and dominated."""
    rng = np.random.default_rng(seed)
    hidden = np.array([rng.permutation(n) < 3 for _ in range(14)]) * 1
    hidden[-3:] *= -1
    lower = [1] * 11 + [-2] * 3
    cost = rng.integers(1, 3, n) * 1.0 if seed % 2 else np.ones(n)
    points = np.array(list(itertools.product((0, 1), repeat=n)))
    optimum = (points[(points @ hidden.T >= lower).all(axis=1)] @ cost).min(initial=99)
    return cost, dense_rows(hidden, lower), optimum


@pytest.mark.parametrize("visible", [False, True])
def test_hidden_rows_survive_presolve_and_symmetry(backend, visible):
    for seed in range(3 if backend.name == "highs" else 12):
        cost, hidden, optimum = covering(seed)
        rows = dense_rows(np.ones((1, len(cost))), [2]) if visible else NONE
        oracle = solve(backend, Hidden(cost, hidden), rows)
        assert (oracle.value, oracle.bound) == pytest.approx((optimum, optimum))


def test_options_cannot_switch_off_what_makes_hidden_rows_safe(backend):
    unsafe = {
        "scip": {"misc/usesymmetry": 7, "misc/allowstrongdualreds": True},
        "gurobi": {"LazyConstraints": 0, "DualReductions": 1},
        "highs": {"objective_bound": 0.5},
    }[backend.name]
    for seed in range(2):
        cost, hidden, optimum = covering(seed)
        oracle = solve(backend, Hidden(cost, hidden), solver_options=unsafe)
        assert (oracle.value, oracle.bound) == pytest.approx((optimum, optimum))


@pytest.mark.parametrize("error", [ZeroDivisionError, KeyboardInterrupt])
@pytest.mark.parametrize("place", ["violated", "found"])
def test_an_exception_in_a_callback_surfaces_and_nothing_follows(backend, error, place, capfd):
    cost, hidden, optimum = covering(1)
    oracle, before = Hidden(cost, hidden), []

    def fail(point):
        before.append(oracle.bound)
        raise error("from the oracle")

    setattr(oracle, place, fail)
    with pytest.raises(error, match="from the oracle"):
        solve(backend, oracle)
    assert before == [oracle.bound]
    assert oracle.bound <= optimum + 1e-6
    assert capfd.readouterr() == ("", "")


def test_the_gap_is_zero_however_large_the_objective(backend):
    rng = np.random.default_rng(3)
    size = rng.integers(20, 60, 14)
    cost = np.append(size + rng.integers(0, 4, 14), 1e6)
    rows = dense_rows(np.array([[*size, 0], [0] * 14 + [1]]), [size.sum() // 2 + 1, 1])
    points = np.array(list(itertools.product((0, 1), repeat=14)))
    optimum = 1e6 + (points[points @ size >= rows.lower[0]] @ cost[:-1]).min()
    oracle = solve(backend, Hidden(cost), rows, start=np.ones(15))
    assert oracle.value == optimum
    assert oracle.bound == pytest.approx(optimum, abs=1e-3)


def test_hidden_rows_can_make_the_problem_infeasible(backend):
    oracle = solve(backend, Hidden(np.ones(2), dense_rows(np.array([[1, 1], [-1, -1]]), [2, -1])))
    assert (oracle.value, oracle.bound) == (math.inf, math.inf)


def test_an_unknown_option_is_named(backend, capfd):
    with pytest.raises(InputError, match="no_such"):
        solve(backend, Hidden(np.ones(2)), solver_options={"no_such": 1})
    assert capfd.readouterr().out == ""


def long_lp(n=1900):
    """A covering problem whose LP alone takes many seconds."""
    rng = np.random.default_rng(0)
    matrix = (rng.random((n, n)) < 0.05) * rng.random((n, n))
    return np.rint(100 + 10 * rng.random(n)), dense_rows(matrix, np.full(n, 5.0))


def stopped_after(seconds):
    """A budget with no deadline that a solver could be told of, as with Ctrl-C."""
    budget = Budget()
    threading.Timer(seconds, budget.stop, ["interrupt"]).start()
    return budget


def test_a_stop_ends_branch_and_cut_inside_a_long_lp(backend):
    cost, rows = long_lp()
    began = time.monotonic()
    oracle = solve(backend, Hidden(cost), rows, np.ones(len(cost)), stopped_after(1.5))
    assert time.monotonic() - began < 5
    assert oracle.bound < min(oracle.value, cost.sum())


def test_a_stopped_lp_gives_duals_of_the_right_sign(backend):
    cost, rows = long_lp()
    solver = backend.linear(cost, np.zeros(len(cost)), np.ones(len(cost)), Options(threads=1))
    solver.add_rows(rows)
    began, budget = time.monotonic(), stopped_after(0.3)
    found = budget.supervise(lambda: solver.solve(budget))
    assert time.monotonic() - began < 4
    assert not found.optimal
    assert not found.infeasible
    assert len(found.duals) == len(rows)
    assert (found.duals >= 0).all()


def test_the_time_limit_of_an_lp_does_not_count_earlier_solves(backend):
    cost, rows = long_lp()
    solver = backend.linear(cost, np.zeros(len(cost)), np.ones(len(cost)), Options(threads=1))
    solver.add_rows(rows)
    assert not solver.solve(Budget(0.6)).optimal
    solver.delete_rows(np.arange(3, len(rows)))
    assert solver.solve(Budget(0.5)).optimal


def test_an_lp_follows_its_rows_as_they_come_and_go(backend):
    solver = backend.linear(np.array([1.0, 2.0, 1.0]), np.zeros(3), np.ones(3), Options())
    assert solver.solve(Budget()).objective == 0
    solver.add_rows(dense_rows(np.array([[1, 1, 0], [1, 0, 0]]), [1.5, 0.1]))
    found = solver.solve(Budget())
    assert found.point == pytest.approx([1, 0.5, 0])
    assert found.duals == pytest.approx([2, 0])
    solver.delete_rows(np.array([0]))
    assert solver.solve(Budget()).objective == pytest.approx(0.1)
    solver.add_rows(dense_rows(np.array([[0, 0, 1]]), [2]))
    assert solver.solve(Budget()).infeasible


@free_licence
def test_past_the_free_licence_the_error_names_scip():
    gurobi = choose("gurobi", integer=True)
    with pytest.raises(SolverError, match=r"size-limited licence.*--solver scip"):
        solve(gurobi, Hidden(np.ones(2001)))
    with pytest.raises(SolverError, match="--solver scip"):
        gurobi.linear(np.ones(2001), np.zeros(2001), np.ones(2001), Options()).solve(Budget())


def test_auto_takes_gurobi_only_under_a_full_licence(monkeypatch):
    gurobi = choose("gurobi", integer=True)
    for limit, expected in ((2000, ["scip", "highs"]), (math.inf, ["gurobi", "gurobi"])):
        monkeypatch.setattr(type(gurobi), "size_limit", lambda self, limit=limit: limit)
        assert [choose("auto", integer=integer).name for integer in (True, False)] == expected


def test_a_missing_library_is_an_error_only_when_asked_for(monkeypatch):
    monkeypatch.setitem(sys.modules, "hcf_solvers.backends.gurobi", None)
    assert choose("auto", integer=True).name == "scip"
    with pytest.raises(SolverError, match="cannot load gurobi"):
        choose("gurobi", integer=True)


def test_no_banner_or_log_reaches_stdout_with_gurobipy_imported_first():
    script = """
import gurobipy, networkx
from hcf_solvers.partitioning.solving import partition
loud = {"gurobi": {"OutputFlag": 1}, "scip": {"display/verblevel": 5}}
for solver, options in (loud | {"highs": {"output_flag": True}}).items():
    graph = networkx.petersen_graph()
    assert partition(graph, "separator", solver=solver, solver_options=options).cost == 5
"""
    done = subprocess.run([sys.executable, "-c", script], capture_output=True, timeout=200)
    assert (done.returncode, done.stdout) == (0, b""), done.stderr
