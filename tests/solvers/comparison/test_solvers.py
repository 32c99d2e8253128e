"""In a study, a solver that is named does the work, and no claim passes for more than it is."""

from dataclasses import replace

import networkx as nx
import pytest

import hcf

WHEEL = {"wheel": nx.wheel_graph(6)}


def test_a_named_solver_gets_the_root_and_one_that_did_not_run_is_named():
    methods = ["ilp:scip", "ilp:gurobi+cold", "lp:highs:paper", "lp:scip:triples"]
    found = hcf.compare(WHEEL, methods, leaves="trees", jobs=1)
    assert [run.value("backend") for run in found.runs] == ["scip", "gurobi", "highs", "proximal"]
    assert not any("proximal_rounds" in run.statistics for run in found.runs[:3])
    assert found.notes == ["lp:scip:triples: scip did not run in 1 of 1 runs"]


def test_methods_that_join_a_study_with_hcfs_root_get_that_root_and_a_note(tmp_path, caplog):
    hcf.compare(WHEEL, "lp:highs:paper", root="hcf", out=tmp_path)
    found = hcf.compare(WHEEL, "lp:highs:paper,lp:scip:paper", out=tmp_path)
    assert [method["options"]["root"] for method in found.methods.values()] == ["'hcf'"] * 2
    assert "does so for lp:highs:paper, lp:scip:paper" in caplog.text
    assert sum("--root hcf" in line for line in found.notes) == 2


@pytest.mark.parametrize(
    ("text", "options"),
    [
        ("rounding+putback+polish", {"put_back": True, "polish": True}),
        ("ilp:cbc:paper+cold", {"solver": "cbc", "formulation": "paper", "cold": True}),
    ],
)
def test_a_name_switches_options_on(text, options):
    assert (hcf.Method(text).label, hcf.Method(text).options) == (text, options)
    with pytest.raises(hcf.InputError, match=r"search.* takes no"):
        hcf.Method("search+" + text.split("+")[1])


def test_a_model_with_rows_of_its_own_gives_a_tree_and_no_bound():
    def with_row(instance, leaves, value):
        import pyomo.environ as pyo

        program = hcf.build_model(instance, leaves)
        program.model.own = pyo.Constraint(expr=program.model.y[3, program.edge(0, 1)] == value)
        return hcf.solve_model(program, threads=1)

    own = [hcf.Method(with_row, label=f"y = {value}", value=value) for value in (1, 2)]
    found = hcf.compare(nx.path_graph(4), ["search", *own], jobs=1)
    best, dearer, impossible = found.runs
    assert found.consistent
    assert (best.cost, dearer.cost, dearer.lower_bound, dearer.solved) == (8, 9, 0, True)
    assert dearer.statistics["model"] == {"status": "optimal", "value": 9, "lower_bound": 9}
    assert (impossible.status, impossible.reason) == ("no_tree", "its model is infeasible")


def test_only_a_certificate_that_the_checker_accepts_counts():
    def forging(instance, leaves):
        honest = hcf.solve(instance, leaves, method="search", certificate=True, threads=1)
        return replace(honest, certificate={**honest.certificate, "proof": "trivial"})

    methods = ["search", hcf.Method("search", label="sure", certificate=True), forging]
    runs = hcf.compare(WHEEL, methods, leaves="trees", jobs=1).runs
    expected = [("optimal", False), ("optimal", True), ("invalid", False)]
    assert [(run.status, run.certified) for run in runs] == expected
