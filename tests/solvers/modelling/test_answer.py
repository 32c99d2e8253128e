"""What `solve_model` claims about bounds, clusters and the tree."""

import math
from fractions import Fraction

import highspy
import networkx as nx
import pyomo.environ as pyo
import pytest

from hcf_instances import load
from hcf_solvers import build_model, export_model, solve_model
from support import literal_optimum, random_instance, random_leaves


@pytest.mark.parametrize("solver", ["highs", "scip"])
def test_the_bound_of_a_tight_lp_is_not_above_the_optimum(solver):
    found = solve_model(build_model(load("figure1"), "trees", relaxed=True), solver=solver)
    assert found.status == "optimal"
    assert 88 - 1e-6 < found.lower_bound <= 88


@pytest.mark.parametrize("formulation", ["strong", "triples"])
@pytest.mark.parametrize("relaxed", [False, True])
@pytest.mark.parametrize("similarities", [(0.1, 0.7, 1.3), (10**12, 10**12 + 1, 10**12 + 3)])
def test_no_bound_passes_the_optimum_whatever_the_numbers(formulation, relaxed, similarities):
    instance = random_instance(1, 5, 7, max_weight=2, similarities=similarities)
    optimum = literal_optimum(instance, random_leaves("singletons", instance))
    found = solve_model(build_model(instance, formulation=formulation, relaxed=relaxed))
    assert Fraction(found.lower_bound) <= optimum
    assert found.lower_bound <= found.value == found.upper_bound


def test_a_whole_objective_has_a_whole_bound():
    found = solve_model(build_model(nx.path_graph(4)))
    assert (found.lower_bound, found.value, found.upper_bound, found.caveats) == (8, 8, 8, ())


@pytest.mark.parametrize("formulation", ["paper", "triples"])
@pytest.mark.parametrize("relaxed", [False, True])
def test_a_maximised_objective_mirrors_the_minimised_one(formulation, relaxed, tmp_path):
    program = build_model(nx.house_graph(), formulation=formulation, relaxed=relaxed)
    model = program.model
    model.dear = pyo.Constraint(expr=model.cost.expr >= 22)
    least = solve_model(program)
    model.cost.deactivate()
    model.revenue = pyo.Objective(expr=30 - model.cost.expr, sense=pyo.maximize)
    most = solve_model(program)
    assert (most.status, least.value) == ("optimal", pytest.approx(22))
    assert most.lower_bound == most.value == pytest.approx(8)
    assert 8 <= most.upper_bound < 8 + 1e-6
    assert not relaxed or model.dual[model.dear] == pytest.approx(-1)

    export_model(program, tmp_path / "most.mps")
    highs = highspy.Highs()
    highs.silent()
    highs.readModel(str(tmp_path / "most.mps"))
    highs.run()
    assert highs.getObjectiveValue() == pytest.approx(8)

    model.never = pyo.Constraint(expr=model.cost.expr <= 21)
    none = solve_model(program)
    assert (none.status, none.upper_bound) == ("infeasible", -math.inf)


def test_clusters_hold_the_solution_where_no_tree_does():
    program = build_model(nx.path_graph(4), formulation="triples")
    plain = solve_model(program)
    assert set(plain.clusters) == set(map(frozenset, [range(4), (0, 1), (2, 3), *zip(range(4))]))
    assert plain.caveats == ()
    program.model.apart = pyo.Constraint(expr=program.model.r[0, 2, 1] == 1)
    found = solve_model(program)
    assert found.status == "optimal"
    assert any({0, 2} <= cluster and 1 not in cluster for cluster in found.clusters)
    assert ["clusters" in caveat for caveat in found.caveats] == [True]


@pytest.mark.parametrize("formulation", ["paper", "triples"])
def test_a_cut_that_is_paid_higher_than_the_tree_makes_it_gets_a_caveat(formulation):
    program = build_model(nx.path_graph(2), formulation=formulation)
    assert solve_model(program).caveats == ()
    program = build_model(
        nx.disjoint_union(*[nx.path_graph(n) for n in (2, 4)]), formulation=formulation
    )
    model = program.model
    high = model.h[0] >= 4 if formulation == "triples" else model.y[3, 0] == 1
    model.high = pyo.Constraint(expr=high)
    found = solve_model(program)
    assert (found.value, found.tree.cost) == (12, 10)
    assert ["not the solution" in caveat for caveat in found.caveats] == [True]
