"""The first-order method on changed models, against the simplex method and enumeration."""

import itertools
import math

import networkx as nx
import numpy as np
import pyomo.environ as pyo
import pytest
from pyomo.repn import generate_standard_repn

from constraint_support import constrained, enumerated_optimum
from hcf_models import InputError
from hcf_solvers import build_model, solve, solve_model
from hcf_solvers.engines.pyomo_triples import branching, relaxation
from hcf_solvers.programs import rounds
from hierarchies import above, cost, hierarchies
from support import KINDS, literal_optimum, random_instance, random_leaves

QUIET = {"threads": 1, "time_limit": 30}


@pytest.fixture(autouse=True)
def first_order_at_any_size(monkeypatch):
    for module, name in [
        (rounds, "_SMALL"),
        (branching, "_TINY"),
        (branching, "SMALL"),
        (relaxation, "SMALL"),
    ]:
        monkeypatch.setattr(module, name, 0)


def fix(model):
    model.r[3, 0, 1].fix(1)
    model.r[2, 4, 5].fix(0)
    model.r[1, 5, 2].setlb(1)


def bound_heights(model):
    model.low = pyo.Constraint(expr=model.h[0] + model.h[1] <= 0.9 * model.total.value)
    model.high = pyo.Constraint(expr=model.h[2] >= model.total.value - 1)
    model.h[3].setub(model.total.value - 3)
    model.h[4].fix(model.total.value)


def add_variables(model):
    model.over = pyo.Var(model.E, domain=pyo.NonNegativeReals)
    model.charged = pyo.Constraint(model.E, rule=lambda m, e: 100 * m.over[e] >= m.h[e] - 6)
    model.cost.expr += 150 * sum(model.over.values())


def maximise(model):
    prices = np.random.default_rng(0).integers(-5, 6, len(model.r)).tolist()
    model.cost.expr = sum(p * r for p, r in zip(prices, model.r.values(), strict=True)) - model.h[0]
    model.cost.sense = pyo.maximize


def weaken(model):
    model.paid[1].deactivate()
    model.leaf_third.deactivate()
    model.capacity_pair.deactivate()


def contradict(model):
    model.r[0, 1, 2].fix(1)
    model.r[0, 2, 3].fix(1)
    model.never = pyo.Constraint(expr=model.r[0, 3, 1] >= 0.5)


CHANGES = [fix, bound_heights, add_variables, maximise, weaken, contradict]


def changed(change, kind, relaxed):
    instance = random_instance(len(kind), 7, 12, max_weight=2, similarities=(1, 2, 3, 5))
    leaves = random_leaves(kind, instance, 1)
    program = build_model(instance, leaves, formulation="triples", relaxed=relaxed)
    change(program.model)
    return program


@pytest.mark.parametrize("relaxed", [False, True])
@pytest.mark.parametrize(
    ("change", "kind"),
    [
        *itertools.product(CHANGES, ["singletons", "size"]),
        (maximise, "trees"),
        (contradict, "trees"),
    ],
)
def test_it_agrees_with_a_back_end(change, kind, relaxed):
    program = changed(change, kind, relaxed)
    exact = solve_model(program, root="backend", **QUIET)
    found = solve_model(program, **QUIET)
    assert "proximal_rounds" not in exact.statistics
    assert "simplex_rounds" not in found.statistics
    assert found.status == exact.status == ("infeasible" if change is contradict else "optimal")
    if change is not contradict:
        assert found.value == pytest.approx(exact.value, rel=2e-4 if relaxed else 1e-7)
        proven = -found.upper_bound if change is maximise else found.lower_bound
        assert proven <= exact.value * (-1 if change is maximise else 1) + 1e-6
        rows = program.model.component_data_objects(pyo.Constraint, active=True)
        assert min(row.slack() for row in rows) > -1e-4


@pytest.mark.parametrize("kind", ["singletons", "trees", "size"])
def test_the_duals_in_the_model_prove_the_bound(kind):
    """This takes the Lagrangian from the Pyomo model alone."""
    program = changed(bound_heights, kind, True)
    model = program.model
    model.tree_cuts.activate()
    found, lagrangian = solve_model(program, **QUIET), model.cost.expr
    for row in model.component_data_objects(pyo.Constraint, active=True):
        if dual := model.dual[row]:
            lagrangian -= dual * (row.body - (row.lb if dual > 0 else row.ub))
    form = generate_standard_repn(lagrangian)
    terms = zip(form.linear_coefs, form.linear_vars, strict=True)
    least = form.constant + sum(min(price * v.lb, price * v.ub) for price, v in terms)
    assert found.statistics["backend"] == "proximal"
    assert least == pytest.approx(found.lower_bound, rel=2e-5)


@pytest.mark.parametrize("seed", range(3))
def test_branching_finds_the_best_hierarchy_under_a_knapsack_row(seed):
    instance, rng = (
        random_instance(seed, 6, 11, similarities=(1, 2, 3, 5)),
        np.random.default_rng(seed),
    )
    program = build_model(instance, formulation="triples")
    model, sizes = (
        program.model,
        dict(zip(program.model.r, rng.integers(1, 30, 60).tolist(), strict=True)),
    )

    def load(hierarchy):
        return sum(size for (a, b, c), size in sizes.items() if c not in above(hierarchy, a, b))

    every = hierarchies(tuple(range(6)))
    most = sorted(map(load, every))[20]
    row = sum(size * model.r[index] for index, size in sizes.items()) <= most
    found = solve_model(program, separate=lambda _: [row], **QUIET)
    assert (found.status, found.statistics["backend"]) == ("optimal", "proximal")
    assert found.value == min(cost(each, instance) for each in every if load(each) <= most)
    assert load(found.clusters) <= most
    assert seed or found.statistics["nodes"] > 1


@pytest.mark.parametrize("kind", KINDS)
def test_the_method_ilp_proves_the_optimum_by_it(kind):
    instance = random_instance(5, 7, 9, similarities=(0.1, 0.37, 1.5))
    leaves = random_leaves(kind, instance, 2)
    found = solve(instance, leaves, method="ilp", formulation="triples", cold=True, **QUIET)
    assert (found.status, found.tree.exact_cost) == ("optimal", literal_optimum(instance, leaves))


@pytest.mark.parametrize("kind", [*KINDS, "trees+size"])
def test_triplets_and_groups_bind_the_model(kind):
    instance = constrained(random_instance(len(kind), 6, 8), len(kind))
    leaves = random_leaves(kind, instance, 2)
    optimum = enumerated_optimum(instance, leaves)
    found = solve(instance, leaves, method="ilp", cold=True, **QUIET)
    assert (found.status, found.cost) == ("optimal", optimum)
    own = solve_model(build_model(instance, leaves), **QUIET)
    assert own.value == own.tree.cost == optimum
    with pytest.raises(InputError, match="only that on triples"):
        build_model(instance, leaves, formulation="strong")


def test_the_cuts_reach_the_model_and_raise_the_bound():
    program = build_model(nx.petersen_graph(), formulation="triples", relaxed=True)
    plain = solve_model(program, **QUIET)
    assert not any(name.startswith("tree_cuts") for name in plain.statistics["rows"])
    program.model.tree_cuts.activate()
    program.model.tree_cuts.fork.deactivate()
    cut = solve_model(program, solver="highs", **QUIET)
    assert plain.value + 0.1 < cut.lower_bound <= solve(nx.petersen_graph()).cost
    assert len(program.model.tree_cuts.fork) == 0
    assert any(name.startswith("tree_cuts") for name in cut.statistics["rows"])


def test_a_model_without_one_row_of_resolved_gets_neither_the_method_nor_the_cuts():
    program = build_model(nx.complete_graph(5), formulation="triples")
    program.model.resolved[0, 1, 2].deactivate()
    found = solve_model(program, **QUIET)
    assert found.status == "optimal"
    assert "proximal_rounds" not in found.statistics
    assert not any(name.startswith("tree_cuts") for name in found.statistics["rows"])


def test_two_ways_fixed_for_one_triple_are_infeasible():
    for relaxed in (False, True):
        program = build_model(nx.path_graph(5), formulation="triples", relaxed=relaxed)
        program.model.r[0, 1, 2].fix(1)
        program.model.r[0, 2, 1].fix(1)
        assert solve_model(program, **QUIET).lower_bound == math.inf
    program.model.r[0, 1, 3].domain = pyo.Reals
    with pytest.raises(InputError, match=r"r\[0,1,3\] must stay"):
        solve_model(program)
