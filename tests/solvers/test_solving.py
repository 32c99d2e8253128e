"""`solve`, `bound` and `check` end to end: every method against the literal definition."""

import doctest
import importlib.util
import subprocess
import sys
from dataclasses import replace
from fractions import Fraction

import networkx as nx
import numpy as np
import pytest

from hcf_instances import generate
from hcf_models import InputError, Instance, Multicut, TooLargeError, Trees, as_instance, verify
from hcf_solvers import Result, bound, check, solve, solving
from hcf_solvers.run.options import METHODS
from support import KINDS, ROOT, literal_optimum, random_instance, random_leaves

AWKWARD = {
    "one vertex": Instance.from_edges("a", []),
    "no edges": Instance.from_edges("abc", []),
    "one edge": Instance.from_edges("ab", [(0, 1)], [0.1], weight=[2, 6]),
    "disconnected": as_instance(
        nx.disjoint_union_all([nx.cycle_graph(3), nx.cycle_graph(4), nx.empty_graph(1)])
    ),
    "all zero": random_instance(1, n=5, m=7, similarities=[0]),
    "already a leaf": as_instance(nx.star_graph(4)),
    "wide range": random_instance(2, n=6, m=8, similarities=[1e-8, 3e-8, 0.5, 1e9]),
    "tiny": random_instance(3, n=5, m=8, similarities=[1e-8, 3e-8]),
    "common factor": random_instance(4, n=5, m=7).with_weights(np.array([1, 2, 1, 3, 1]) * 10**9),
}


@pytest.mark.parametrize("kind", KINDS)
def test_check_agrees_with_enumeration(kind):
    for seed in range(6):
        instance = random_instance(seed, n=6, m=8)
        leaves = random_leaves(kind, instance, seed)
        report = check(instance, leaves, method=("auto", "search", "ilp")[seed % 3])
        assert report.optimum.status == "optimal"
        assert report.optimum.cost == literal_optimum(instance, leaves)
        assert report.consistent
        assert report.lp.converged
        assert report.lp.lower_bound <= report.optimum.cost <= report.rounded.cost
        assert report.rounded.cost <= report.guarantee * report.lp.lower_bound + 1e-6


@pytest.mark.parametrize("leaves", ["singletons", "trees", "diameter:1"])
@pytest.mark.parametrize("name", AWKWARD)
def test_every_method_copes_with_awkward_instances(name, leaves):
    instance = AWKWARD[name]
    results = [solve(instance, leaves, method=method) for method in METHODS]
    optimum = literal_optimum(instance, results[0].leaves)
    for result in results:
        slack = 1 + Fraction(result.tolerance) + Fraction(1, 10**15)
        assert Fraction(result.lower_bound) <= optimum * slack
        assert optimum <= result.tree.exact_cost
        assert result.status == "optimal" or result.method in ("rounding", "heuristic")
        assert result.status != "optimal" or result.tree.exact_cost <= optimum * slack
        assert verify(instance, result.to_json()).cost == result.cost
    assert check(instance, leaves).consistent


@pytest.mark.parametrize("method", METHODS)
def test_no_time_gives_a_valid_tree_and_no_false_proof(method):
    graph = nx.karate_club_graph()
    result = solve(graph, "trees", method=method, time_limit=0, polish=True)
    result.tree.validate(Trees())
    assert (result.status, result.stopped_by) == ("feasible", "time_limit")
    assert 0 <= result.lower_bound <= 2009 <= result.cost


def test_check_shows_an_interval_when_time_runs_out():
    report = check(nx.les_miserables_graph(), "trees", time_limit=1)
    low, high = report.interval
    assert (report.optimum.status, report.optimum.stopped_by) == ("feasible", "time_limit")
    assert report.consistent
    assert 0 < low < 9642
    assert low < high


def test_check_notices_a_bound_that_is_too_high():
    report = check(nx.petersen_graph())
    wrong = replace(report, lp=replace(report.lp, lower_bound=84.001))
    assert report.consistent
    assert [r.statement for r in wrong.relations if not r.holds] == ["LP <= optimum"]


def test_huge_total_weight_is_refused_by_the_models_and_solved_by_search():
    instance = as_instance(nx.cycle_graph(4)).with_weights([10**9, 10**9 + 1, 3, 7])
    with pytest.raises(TooLargeError, match="--method"):
        solve(instance, method="ilp")
    result = solve(instance)
    assert (result.status, result.cost) == ("optimal", literal_optimum(instance, result.leaves))


def test_a_result_is_never_worse_than_its_start():
    graph = nx.florentine_families_graph()
    best = solve(graph, "trees")
    reordered = nx.Graph(list(graph.edges)[::-1])
    assert solve(reordered, "trees", method="rounding", start=best.tree).cost == best.cost == 75


def test_a_saved_result_opens_whole(tmp_path):
    graph = nx.grid_2d_graph(3, 3)
    result = solve(graph, Multicut([((0, 0), (2, 2)), ((0, 2), (1, 1))]))
    result.save(tmp_path / "result.json")
    assert Result.load(tmp_path / "result.json", graph).to_json() == result.to_json()
    with pytest.raises(InputError, match="another graph"):
        Result.load(tmp_path / "result.json", nx.grid_2d_graph(3, 4))


def test_a_result_read_for_another_class_keeps_its_tree_and_loses_its_proof():
    graph = nx.cycle_graph(4)
    saved = solve(graph).to_json()
    assert Result.from_json(saved, graph, "diameter:0").status == "optimal"
    other = Result.from_json(saved, graph, "trees")
    assert (other.status, other.cost, other.lower_bound) == ("feasible", 12, 0)
    assert solve(graph, "trees", start=other).cost == 4


@pytest.mark.parametrize("key", ["format_version", "cost", "lower_bound", "tolerance"])
def test_a_saved_result_takes_no_boolean_for_a_number(key):
    edge = nx.Graph([("a", "b", {"weight": 0.5})])
    with pytest.raises(InputError, match="True"):
        Result.from_json(solve(edge).to_json() | {key: True}, edge)


def test_rounding_says_when_its_lp_was_cut_short(monkeypatch):
    monkeypatch.setattr("hcf_solvers.engines.levels.stages.seconds_to_certify", lambda proof: 1e9)
    assert solve(nx.karate_club_graph(), method="rounding").stopped_by == "time_limit"


def test_progress_ends_at_the_answer():
    seen = []
    result = solve(nx.petersen_graph(), progress=seen.append)
    assert (seen[-1].cost, seen[-1].lower_bound) == (result.cost, result.lower_bound) == (84, 84)


@pytest.mark.parametrize(
    ("option", "cause"),
    [
        ({"method": "best"}, "unknown method"),
        ({"solver": "no such"}, "unknown solver"),
        ({"time_limit": -1}, "time limit"),
        ({"time_limit": float("nan")}, "time limit"),
        ({"threads": 0}, "threads"),
        ({"seed": 1.5}, "seed"),
        ({"timelimit": 3}, "unknown option 'timelimit'"),
    ],
)
def test_bad_options_are_refused(option, cause):
    with pytest.raises(InputError, match=cause):
        solve(nx.path_graph(3), **option)


def test_a_class_from_outside_the_package_works_with_every_method():
    path = ROOT / "scripts" / "examples" / "bounded_degree.py"
    spec = importlib.util.spec_from_file_location("bounded_degree", path)
    example = importlib.util.module_from_spec(spec)
    spec.loader.exec_module(example)
    for seed in range(4):
        instance, leaves = random_instance(seed, n=5, m=8), example.BoundedDegree(2)

        def contains(vertices, edges, ends=instance.edges):
            return all(sum(v in ends[e] for e in edges) <= 2 for v in vertices)

        optimum = literal_optimum(instance, leaves, contains)
        for method in METHODS:
            result = solve(instance, leaves, method=method, polish=seed == 0)
            assert result.lower_bound <= optimum <= result.cost
            assert result.status == "optimal" or method in ("rounding", "heuristic")
        assert bound(instance, leaves).lower_bound <= optimum
        assert check(instance, leaves).consistent


def test_solving_imports_no_modelling_library():
    code = "import hcf, sys; hcf.solve(hcf.load('petersen')); sys.exit('pyomo' in sys.modules)"
    assert subprocess.run([sys.executable, "-c", code]).returncode == 0


def test_an_infinite_solver_option_can_be_saved(tmp_path):
    graph = nx.path_graph(3)
    solve(graph, solver="highs", solver_options={"time_limit": np.inf}).save(tmp_path / "r.json")
    assert Result.load(tmp_path / "r.json", graph).options["solver_options"] == {
        "time_limit": "inf"
    }


def test_the_docstring_example():
    assert doctest.testmod(solving) == (0, 2)


def test_check_and_solve_put_edges_back_and_say_whose_rounding_it_is():
    instance = generate("planted", n=12, seed=1)
    found = check(instance, "trees", threads=1)
    restored = solve(instance, "trees", method="rounding", put_back=True, threads=1)
    assert (found.optimum.cost, found.rounded.cost, found.consistent) == (222, 444, True)
    assert found.put_back.cost == restored.cost < 1.2 * 222
    assert "hcf's own flat rounding" in restored.statistics["rounding"]


def test_cold_refuses_a_start_and_is_noted_where_it_has_no_effect(caplog):
    start = solve(nx.path_graph(4), method="search", cold=True)
    assert "--cold has no effect without --method ilp" in caplog.text
    with pytest.raises(InputError, match="takes no start"):
        solve(nx.path_graph(4), method="ilp", cold=True, start=start)
