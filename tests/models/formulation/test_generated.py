"""The rows that are solved as arrays are those that the Pyomo models state."""

import networkx as nx
import numpy as np
import pyomo.environ as pyo
import pytest
from pyomo.repn import generate_standard_repn

from hcf_models import Diameter, Trees, as_instance
from hcf_models.formulation import Levels, build
from hcf_models.formulation.flat.program import Covering, Separator
from hcf_solvers.backends.matrix import Matrix

WHEEL = as_instance(nx.wheel_graph(6)).with_weights([2, 4, 2, 6, 2, 2])
EVERY = np.arange(6)


def compared(program):
    """Compare the rows that random points violate, and return the names of their constraints."""
    rng, matrix, met = np.random.default_rng(0), Matrix.of(program), set()
    number = {id(variable): j for j, variable in enumerate(program.variables)}
    for power in (0.3, 1, 3, 9):
        share = rng.random(len(matrix.cost)) ** power
        rows = program.separate(matrix.lower + share * (matrix.upper - matrix.lower))
        for i, reason in enumerate(rows.reasons):
            row = program.write(reason)
            least, body, most = row.to_bounded_expression(evaluate_bounds=True)
            form, side = generate_standard_repn(body), 1 if most is None else -1
            stated, solved = np.zeros((2, len(matrix.cost)))
            stated[[number[id(variable)] for variable in form.linear_vars]] = form.linear_coefs
            stated[matrix.upper == 0] = 0
            own = rows.take(np.array([i]))
            solved[own.column] = own.value
            np.testing.assert_allclose(solved, side * stated, atol=1e-12, err_msg=row.name)
            limit = least if most is None else most
            assert own.lower[0] == pytest.approx(side * (limit - form.constant))
            met.add(row.parent_component().name)
    return met


@pytest.mark.parametrize(
    ("formulation", "blocks"),
    [("paper", False), ("paper", True), ("strong", False), ("strong", True), ("triples", False)],
)
def test_each_array_row_equals_its_pyomo_row(formulation, blocks):
    met, levels = set(), Levels.coarse(WHEEL, ratio=3) if blocks else None
    for leaves in (Diameter(1), Trees()):
        program = build(WHEEL, leaves, formulation, True, levels)
        active = program.model.component_objects(pyo.Constraint, active=True)
        empty = {each.name for each in active if not len(each)}
        met |= compared(program)
    assert met == empty - {"room_mean", "capacity", "capacity_pair"}  # those are not generated


@pytest.mark.parametrize("relaxed", [False, True])
def test_each_array_row_of_a_flat_problem_equals_its_pyomo_row(relaxed):
    assert compared(Separator(WHEEL, EVERY, 0.4, relaxed)) == {"spreading"}
    expected = {"cover"} if relaxed else {"cover", "forest"}
    assert compared(Covering(WHEEL, Trees(), EVERY, relaxed)) == expected
