"""The rows of both formulations, against every clustering tree of small graphs."""

import functools
import itertools
import random

import networkx as nx
import numpy as np
import pyomo.environ as pyo
import pytest
from scipy.optimize import linprog

from hcf_models import Diameter, Instance, Singletons, TooLargeError, Tree, Trees, as_instance
from hcf_models.checker.levels.blocks import Blocks
from hcf_models.checker.levels.rows import RULES
from hcf_models.checker.levels.shapes import best_shape
from hcf_models.checker.problem import Problem, Rejected
from hcf_models.formulation import Levels, Paths, build, paper_model
from hcf_models.formulation.flat.program import Separator
from hcf_models.problem.exact import exact
from hcf_solvers import bound
from hcf_solvers.backends.matrix import Matrix
from support import KINDS, literal_membership, random_instance, random_leaves

FORMULATIONS = ["paper", "strong"]


def all_trees(instance, leaves):
    """Every tree, by the definition: each cluster outside the class deletes any of its edges."""
    contains, ends = literal_membership(instance, leaves), instance.edges.tolist()

    @functools.cache
    def forest(edges):
        graph = nx.Graph([ends[e] for e in edges])
        choices = [
            cluster(frozenset(part), tuple(e for e in edges if ends[e][0] in part))
            for part in nx.connected_components(graph)
        ]
        return {frozenset().union(*chosen) for chosen in itertools.product(*choices)}

    @functools.cache
    def cluster(vertices, edges):
        weight = int(instance.weight[list(vertices)].sum())
        found = {frozenset()} if contains(vertices, edges) else set()
        for size in range(len(edges)):
            for kept in itertools.combinations(edges, size):
                cut = frozenset((e, weight) for e in edges if e not in kept)
                found |= {cut | below for below in forest(kept)}
        return found

    for heights in forest(tuple(range(instance.m))):
        yield Tree.from_heights(instance, [dict(heights).get(e, 0) for e in range(instance.m)])


@functools.cache
def small_case(kind, seed):
    instance = random_instance(seed, n=5, m=(6, 5, 3)[seed], max_weight=(1, 3, 4)[seed])
    if seed == 2:
        instance = instance.with_weights(3 * instance.weight)
    leaves = Diameter(1) if kind == "diameter" else random_leaves(kind, instance, seed)
    return instance, leaves, list(all_trees(instance, leaves))


@functools.cache
def small_programs(kind, formulation):
    """Programs on single levels and on blocks, each with the points of all trees."""
    found = []
    for seed in range(3):
        instance, leaves, trees = small_case(kind, seed)
        for levels in (None, Levels.coarse(instance, ratio=3))[seed == 2 : 1 + (seed > 0)]:
            program = build(instance, leaves, formulation, relaxed=True, levels=levels)
            found.append((program, trees, np.array([program.point_of(tree) for tree in trees])))
    return found


def dense(rows, width):
    matrix = np.zeros((len(rows), width))
    matrix[np.repeat(np.arange(len(rows)), np.diff(rows.start)), rows.column] = rows.value
    return matrix


def random_point(program, matrix, rng):
    point = rng.uniform(matrix.lower, matrix.upper) * rng.choice([0.2, 1])
    point[program.columns["y"]] *= rng.random()
    for name in {"x", "f"} & program.columns.keys():
        point[program.columns[name]] = -np.sort(-point[program.columns[name]], axis=0)
    return np.clip(point, matrix.lower, matrix.upper)


@pytest.mark.parametrize("formulation", FORMULATIONS)
@pytest.mark.parametrize("kind", KINDS)
def test_every_tree_meets_every_row_and_keeps_its_cost(kind, formulation):
    rng, families, met = np.random.default_rng(0), set(), set()
    for program, trees, points in small_programs(kind, formulation):
        matrix = Matrix.of(program)
        assert points @ matrix.cost == pytest.approx([tree.cost for tree in trees])
        assert ((matrix.lower - 1e-12 <= points) & (points <= matrix.upper + 1e-12)).all()
        generated = [program.separate(random_point(program, matrix, rng)) for _ in range(20)]
        for rows in (matrix.rows, *generated):
            assert (points @ dense(rows, points.shape[1]).T >= rows.lower - 1e-9).all()
        assert not any(len(program.separate(point)) for point in (*points[:5], program.interior()))
        families |= program.families.keys()
        met |= {witness.family for rows in generated for witness in rows.reasons}
    assert met == families


@pytest.mark.parametrize("formulation", FORMULATIONS)
@pytest.mark.parametrize("kind", KINDS)
def test_any_row_that_the_checker_accepts_holds_for_every_tree(kind, formulation):
    rng, accepted = random.Random(0), set()
    for program, _, points in small_programs(kind, formulation):
        instance, tops = program.instance, program.levels.top.tolist()
        graph = instance.weight.tolist(), instance.edges.tolist(), instance.similarity.tolist()
        problem = Problem(instance.labels, *graph, program.leaves.to_json(instance))
        frame = {"vertices": instance.labels, "edges": graph[1], "levels": tops}
        blocks = Blocks(problem, frame | {"formulation": formulation})

        def values(name, i, j, program=program, points=points):
            return points[:, program.columns[name][i, j]]

        for name, columns in program.columns.items():
            for i, j in np.ndindex(columns.shape):
                least, most = map(float, blocks.range(name, i, j))
                assert least - 1e-9 <= values(name, i, j).min() <= values(name, i, j).max()
                assert values(name, i, j).max() <= most + 1e-9
        for name, rule in list(RULES[formulation].items()) * 150:
            lists = [rng.choices(range(-1, 6), k=rng.randint(0, 4)) for _ in range(2)]
            number = rng.randint(-1, 5)
            for witness in (
                [], [number], lists[:1], [number, rng.randint(0, 4)], [number, lists[0]],
                [number, *lists],
            ):  # fmt: skip
                try:
                    constant, terms = rule(blocks, rng.randrange(len(tops)), *witness)
                except (Rejected, TypeError):
                    continue
                sums = sum(a * values(v, i, j) for v, i, pairs in terms for j, a in pairs)
                assert np.min(sums + float(constant)) >= -1e-9, (name, witness)
                accepted.add(name)
        for _ in range(10 * (formulation == "strong")):
            prices = [[rng.choice([0, 0.5, 1, 7]) for _ in tops] for _ in range(2)]
            earned = sum(
                price * blocks.size(i) * values(name, i, 0)
                for name, own in zip(("small", "heavy"), prices, strict=True)
                for i, price in enumerate(own)
            )
            assert earned.max() <= best_shape(blocks, *([*map(exact, p)] for p in prices)) + 1e-9
    assert accepted >= RULES[formulation].keys() - {"forest", "pieces", "cover"}


@pytest.mark.parametrize("kind", KINDS)
def test_a_one_level_cut_is_feasible_exactly_when_its_components_are_leaves(kind):
    instance, leaves, _ = small_case(kind, 0)
    contains, program = literal_membership(instance, leaves), build(instance, leaves, "strong")
    compact = Matrix.of(program)
    for cut in itertools.product([0, 1], repeat=instance.m):
        graph = nx.Graph(instance.edges[np.array(cut) == 0].tolist())
        parts = [graph.subgraph(part) for part in nx.connected_components(graph)]
        point = program.point_of(Tree.from_heights(instance, cut))
        feasible = (
            (point <= compact.upper + 1e-9).all()
            and (compact.rows.activity(point) >= compact.rows.lower - 1e-9).all()
            and not len(program.separate(point))
        )
        assert feasible == all(contains(set(part), part.edges) for part in parts)


def subtrees(instance, root):
    """Each tree that holds the root, as its weight and the weight beyond each of its edges."""
    for size in range(instance.n):
        for edges in itertools.combinations(range(instance.m), size):
            tree = nx.empty_graph([root])
            tree.add_edges_from((*instance.edges[e].tolist(), {"e": e}) for e in edges)
            if nx.is_tree(tree):
                down = nx.bfs_tree(tree, root)
                held = {v: int(instance.weight[[v, *nx.descendants(down, v)]].sum()) for v in down}
                yield Paths(held[root], tuple((tree[u][v]["e"], held[v]) for u, v in down.edges))


def test_spreading_separation_finds_the_most_violated_tree():
    for seed in range(6):
        instance, rng = random_instance(seed, n=5, m=7), np.random.default_rng(seed)
        y, limit = rng.random(7) * rng.integers(0, 2, 7), instance.total_weight / 2
        for v in range(5):
            worst = max(
                paths.weight - limit - sum(load * y[e] for e, load in paths.load)
                for paths in subtrees(instance, v)
            )
            rows = Separator(instance, np.array([v]), 1 / 2, relaxed=True).separate(y, 1e-9)
            found = limit * (rows.lower - rows.activity(y)).sum()
            assert found == pytest.approx(max(worst, 0), abs=1e-7)


def test_the_abstract_model_with_every_row_listed_has_the_value_of_the_cutting_planes():
    instance = as_instance(nx.house_x_graph())
    program = build(instance, Trees(), "paper", relaxed=True)
    cycles = [
        (cycle, frozenset(program.edge(*pair) for pair in itertools.pairwise([*cycle, cycle[0]])))
        for cycle in nx.simple_cycles(nx.house_x_graph())
    ]
    levels, trees = range(1, 5), [(v, paths) for v in range(5) for paths in subtrees(instance, v)]
    listed = {
        "Covers": {None: [(t, v, edges) for t in levels for c, edges in cycles for v in c]},
        "Spreads": {None: [(t, *tree) for t in levels for tree in trees]},
    }
    program.model = paper_model(relaxed=True).create_instance({None: program.data() | listed})
    program.variables = list(program.model.component_data_objects(pyo.Var))
    matrix = Matrix.of(program)
    whole = linprog(
        matrix.cost,
        -dense(matrix.rows, len(matrix.cost)),
        -matrix.rows.lower,
        bounds=np.column_stack((matrix.lower, matrix.upper)),
    )
    assert bound(instance, Trees(), formulation="paper").lower_bound == pytest.approx(whole.fun)


def test_forest_separation_is_exact():
    rng = np.random.default_rng(1)
    for seed in range(25):
        instance = random_instance(seed, n=6, m=10, max_weight=2)
        program = build(instance, Trees(), "strong", relaxed=True)
        families, last = program.families, len(program.levels) - 1
        x, point = rng.uniform(0.5, 1, 6), np.zeros(len(program.variables))
        f = x[instance.edges].min(axis=1) * rng.random(10) ** rng.choice([0.3, 1, 2])
        point[program.columns["x"][last]], point[program.columns["f"][last]] = x, f
        excess = {"forest": 0.0, "pieces": 0.0}
        for size in range(1, 7):
            for members in map(list, itertools.combinations(range(6), size)):
                over = f[np.isin(instance.edges, members).all(axis=1)].sum() - x[members].sum()
                pieces = x[members] @ instance.weight[members] / families["pieces"].cap[last]
                excess["forest"] = max(excess["forest"], over + x[members].max())
                excess["pieces"] = max(excess["pieces"], over + pieces)
        rows = program.rows_of(w for name in excess for w in families[name].find(point, last, 1e-9))
        assert {w.family for w in rows.reasons} == {v for v in excess if excess[v] > 1e-9}
        assert (rows.activity(point) < rows.lower).all()


def test_a_repaired_point_meets_every_row():
    instance, leaves, _ = small_case("trees", 1)
    program, rng = build(instance, leaves, "paper", relaxed=True), np.random.default_rng(0)
    matrix = Matrix.of(program)
    for _ in range(5):
        point = program.repaired(random_point(program, matrix, rng))
        assert not len(program.separate(point))
        assert (matrix.rows.activity(point) >= matrix.rows.lower).all()
        assert matrix.cost @ point < matrix.cost @ program.interior()


def test_a_common_factor_of_the_weights_adds_no_levels():
    path = as_instance(nx.path_graph(4)).with_weights([10**9, 10**9, 2 * 10**9, 10**9])
    assert list(build(path, Singletons()).model.T) == [1, 2, 3, 4]


def test_a_model_past_the_limit_is_refused_with_a_method_that_works():
    heavy = Instance.from_edges("ab", [(0, 1)], weight=[10**12, 1])
    with pytest.raises(TooLargeError, match="--method auto"):
        build(heavy, Singletons())
