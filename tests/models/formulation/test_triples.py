"""The model on triples: every tree is one of its points, and every integral point is a tree."""

import itertools

import numpy as np
import pyomo.environ as pyo
import pytest
from pyomo.repn import generate_standard_repn

from hcf_models import InvalidTreeError, Size, Tree, Trees, round_solution
from hcf_models.formulation.triples.program import TripleProgram
from hcf_models.formulation.triples.sums import sum_row
from hcf_solvers.backends.matrix import Matrix
from support import KINDS, random_instance, random_leaves


def every_tree(instance, leaves):
    """Every tree arises from heights, and four of them are all that four vertices can use."""
    seen = {}
    for heights in itertools.product(range(4), repeat=instance.m):
        tree = Tree.from_heights(instance, heights)
        seen.setdefault(tree.heights.tobytes(), tree)
    return [tree for tree in seen.values() if is_valid(tree, leaves)]


def is_valid(tree, leaves):
    try:
        tree.validate(leaves)
    except InvalidTreeError:
        return False
    return True


def random_trees(instance, leaves, rng, count):
    draws = rng.integers(1, 6, (count, instance.m)) * (rng.random((count, instance.m)) < 0.6)
    trees = [Tree.from_heights(instance, heights) for heights in [*draws, *(draws[:5] + 1)]]
    return [tree for tree in trees if is_valid(tree, leaves)]


@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize(("n", "m"), [(1, 0), (2, 1), (4, 4), (6, 5), (6, 13)])
def test_every_tree_is_a_point_that_no_row_excludes(kind, n, m):
    instance, rng = random_instance(n + m, n, m), np.random.default_rng(m)
    leaves = random_leaves(kind, instance, m)
    program = TripleProgram(instance, leaves)
    matrix = Matrix.of(program)
    draws = [rng.random(len(matrix.cost)) ** power * matrix.upper for power in (1, 3, 8)]
    families = [matrix.rows, *map(program.separate, draws)]
    trees = every_tree(instance, leaves) if n <= 4 else random_trees(instance, leaves, rng, 20)
    assert trees
    for tree in trees:
        point = program.point_of(tree)
        assert (point <= matrix.upper).all()
        assert all((rows.activity(point) >= rows.lower).all() for rows in families)
        assert not len(program.separate(point))
        solution = program.solution(point)
        assert solution.value(instance) == pytest.approx(matrix.cost @ point)
        back = round_solution(instance, leaves, solution)
        assert back.cost <= matrix.cost @ point <= tree.cost


def test_on_four_vertices_the_feasible_points_are_the_fifteen_binary_trees():
    instance = random_instance(0, 4, 6)
    program = TripleProgram(instance, random_leaves("singletons", instance))
    r, feasible = program.columns["r"], 0
    choices = [(r[a, b, c], r[a, c, b], r[b, c, a]) for a, b, c in program.model.resolved]
    for chosen in itertools.product(*choices):
        point = np.zeros(len(program.variables))
        point[list(chosen)] = 1
        feasible += not len(program.separate(point))
    assert feasible == 15


@pytest.mark.parametrize("length", [3, 4, 7, 30])
def test_a_leaf_that_keeps_a_cycle_is_cut_off(length):
    cycle = [(v, (v + 1) % length) for v in range(length)]
    instance = random_instance(0, 1, 0).from_edges(range(length + 2), [*cycle, (0, length)])
    program = TripleProgram(instance, random_leaves("trees", instance))
    point = program.point_of(Tree.from_heights(instance, np.zeros(instance.m)))
    rows = program.separate(point)
    assert len(rows)
    assert (rows.activity(point) < rows.lower).all()


def test_a_common_factor_of_the_weights_leaves_the_heights_small():
    instance = random_instance(0, 4, 4).with_weights([1000, 2000, 1000, 3000])
    program = TripleProgram(instance, random_leaves("trees", instance))
    assert max(v.ub for v in program.model.component_data_objects(pyo.Var)) == 7


def stated(program, row):
    """A Pyomo row as its coefficients by position in the layout, and the most that they add to."""
    place = dict(zip(map(id, program.variables), program.positions.tolist(), strict=False))
    least, body, most = row.to_bounded_expression(evaluate_bounds=True)
    form, side = generate_standard_repn(body), -1 if most is None else 1
    terms = zip(form.linear_vars, form.linear_coefs, strict=True)
    limit = side * ((least if most is None else most) - form.constant)
    return {place[id(variable)]: side * value for variable, value in terms}, limit


def solved(program, rows):
    """The same for the one row that a back end is given."""
    positions = program.positions[rows.column].tolist()
    return dict(zip(positions, (-rows.value).tolist(), strict=True)), -rows.lower[0]


def test_each_short_row_is_the_same_for_pyomo_the_back_ends_and_the_first_order_method():
    instance = random_instance(0, 6, 12)
    program = TripleProgram(instance, random_leaves("trees", instance))
    layout, separation, rng = program.layout, program.separation, np.random.default_rng(0)
    assert {pattern.name for pattern in separation.patterns} | {"forest", "all_kept"} == {
        *separation.constraints
    }
    for pattern, _ in itertools.product(separation.patterns, range(20)):
        key = pattern.keys_of(rng.permutation(6)[: pattern.size, None])
        terms = zip(pattern.columns_of(key, layout)[0].tolist(), pattern.coefficients, strict=True)
        own = {j: value for j, value in terms if layout.allowed[j]}, pattern.most
        rows = separation.short_rows(pattern, key)
        assert solved(program, rows) == own
        assert not own[0] or stated(program, program.write(rows.reasons[0])) == own


def test_so_is_each_row_that_sums_over_many_vertices():
    instance = random_instance(0, 6, 12).with_weights([1, 2, 1, 1, 2, 1])
    program = TripleProgram(instance, Trees() & Size(5))
    model = program.model

    def own(key):
        row = sum_row(program.layout, key)
        terms = zip(row.columns.tolist(), row.coefficients.tolist(), strict=True)
        return {j: value for j, value in terms if value}, row.most

    for key in itertools.product(["forest", "all_kept"], itertools.permutations(range(6), 4)):
        rows = program.separation.sum_rows([key])
        assert solved(program, rows) == stated(program, program.write(rows.reasons[0])) == own(key)
    for a, b in model.capacity_pair:
        assert stated(program, model.capacity_pair[a, b]) == own(("capacity_pair", (a, b)))
        assert stated(program, model.capacity[a]) == own(("capacity", (a,)))


def test_vertices_may_come_in_any_order():
    instance = random_instance(0, 4, 6, max_weight=1)
    model = TripleProgram(instance, Size(3)).model
    assert model.r[2, 0, 1] is model.r[0, 2, 1] is not model.r[0, 1, 2]
    assert model.s[3, 1, 0] is model.s[0, 1, 3]
    assert (3, 1) in model.l
    assert len(list(model.r[0, 1, :])) == 2
    assert model.clone().r[2, 0, 1].index() == (0, 2, 1)
    for index in [(0, 0, 1), ("a", 0, 1), 3]:
        with pytest.raises(KeyError, match="distinct numbers"):
            model.r[index]
