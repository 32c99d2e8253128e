"""The model on triples: every tree is one of its points, and every integral point is a tree."""

import itertools

import numpy as np
import pyomo.environ as pyo
import pytest

from hcf_models import InvalidTreeError, Tree, round_solution
from hcf_models.formulation.triples.program import TripleProgram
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


@pytest.mark.parametrize("length", [3, 4, 7])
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
