"""Exported models, read and solved by bare HiGHS and SCIP."""

import highspy
import networkx as nx
import pyomo.environ as pyo
import pyscipopt
import pytest

from hcf_models import InputError, TooLargeError
from hcf_solvers import bound, build_model, export_model, solve_model
from support import KINDS, literal_optimum, random_instance, random_leaves


def by_highs(path):
    highs = highspy.Highs()
    highs.silent()
    assert highs.readModel(str(path)) == highspy.HighsStatus.kOk
    highs.run()
    assert highs.getModelStatus() == highspy.HighsModelStatus.kOptimal
    return highs


def by_scip(path):
    model = pyscipopt.Model()
    model.hideOutput()
    model.readProblem(str(path))
    model.optimize()
    return model.getObjVal()


@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize(
    ("suffix", "formulation"),
    [("lp", "paper"), ("lp", "triples"), ("mps", "strong"), ("mps", "paper")],
)
def test_a_complete_model_alone_gives_the_optimum(kind, suffix, formulation, tmp_path):
    instance = random_instance(len(kind) + len(formulation), 4, 5, 2, (1, 2, 0.5))
    leaves, path = random_leaves(kind, instance), tmp_path / f"model.{suffix}"
    written = export_model(instance, leaves, path, complete=True, formulation=formulation)
    highs, optimum = by_highs(path), float(literal_optimum(instance, leaves))
    assert (highs.getObjectiveValue(), by_scip(path)) == pytest.approx((optimum, optimum))
    assert (written.variables, written.rows) == (highs.getNumCol(), highs.getNumRow())
    assert "COMPLETE" in path.read_text().splitlines()[0]


@pytest.mark.parametrize("kind", [kind for kind in KINDS if kind != "size"])  # no complete LP
def test_complete_and_partial_relaxations_are_the_printed_lp(kind, tmp_path):
    instance = random_instance(5, 6, 9, 2)
    leaves, path = random_leaves(kind, instance), tmp_path / "model.lp"
    printed = bound(instance, leaves, formulation="paper").lower_bound
    for complete in (True, False):
        export_model(instance, leaves, path, complete=complete, relaxed=True, formulation="paper")
        assert by_highs(path).getObjectiveValue() == pytest.approx(printed, rel=2e-4)


@pytest.mark.parametrize("suffix", ["lp", "mps"])
def test_a_partial_model_is_marked_and_names_stay_in_comments(suffix, tmp_path):
    graph = nx.relabel_nodes(nx.cycle_graph(5), {0: "a\nEnd", 1: "é" * 500})
    path = tmp_path / f"model.{suffix}"
    written = export_model(graph, "singletons", path)
    assert not written.complete
    assert 0 < written.generated_rows < written.rows
    assert "PARTIAL" in path.read_text().splitlines()[0]
    assert 10 < by_scip(path) <= 17


@pytest.mark.parametrize("format", ["lp", "mps"])
def test_a_graph_with_no_edges_is_written_in_silence(format, tmp_path, capfd):
    path = tmp_path / f"model.{format}"
    export_model(nx.empty_graph(2), "trees", path, complete=True)
    assert by_scip(path) == 0
    assert capfd.readouterr() == ("", "")


@pytest.mark.parametrize("formulation", ["paper", "strong", "triples"])
def test_a_users_rows_are_written_and_their_model_still_solves(formulation, tmp_path):
    program, path = build_model(nx.path_graph(4), formulation=formulation), tmp_path / "model.mps"
    model, middle = program.model, program.edge(1, 2)
    late = model.h[middle] <= 3 if formulation == "triples" else model.y[3, middle] == 0
    model.complete = pyo.Constraint(expr=late)
    names = [*model.component_map()]
    export_model(program, path, complete=True)
    assert by_scip(path) == solve_model(program).value == 9
    export_model(program, path=path)
    assert by_scip(path) == 9
    assert [*model.component_map()] == names
    with pytest.raises(InputError, match="build_model"):
        export_model(program, path, relaxed=True)


def test_refusals_leave_no_file(tmp_path):
    with pytest.raises(InputError, match="lp or mps"):
        export_model(nx.path_graph(3), "trees", tmp_path / "model.txt")
    with pytest.raises(TooLargeError, match="partial"):
        export_model(nx.path_graph(90), "trees", tmp_path / "model.lp", complete=True)
    with pytest.raises(InputError, match="its ILP has"):
        export_model(nx.path_graph(3), "size:2", tmp_path / "model.lp", complete=True, relaxed=True)
    assert not list(tmp_path.iterdir())
