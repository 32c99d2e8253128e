"""The separator and the Pyomo model on paths, against all the trees of small graphs."""

import itertools

import networkx as nx
import numpy as np
import pyomo.environ as pyo
import pytest

import hcf
from hcf_models.formulation.paths.distances import FAR, AnchorPaths
from hcf_models.formulation.paths.layout import BLOCK, PathLayout
from hcf_models.leaves.singletons import Singletons
from paths_support import CLASSES, all_points, least_sum
from support import literal_optimum, random_instance, random_leaves


def distances_under(instance, lengths):
    rows = [(u, v, length) for (u, v), length in zip(instance.edges.tolist(), lengths, strict=True)]
    graph = nx.empty_graph(instance.n)
    graph.add_weighted_edges_from(rows)
    return np.minimum(nx.floyd_warshall_numpy(graph), 1)


def test_distances_agree_with_floyd_and_warshall():
    instance, anchor = random_instance(0, 70, 110), 40
    layout = PathLayout.of(instance, Singletons().structure(instance))
    y = layout.table()
    y[:] = np.random.default_rng(0).uniform(-0.3, 0.6, y.shape)
    distances = AnchorPaths(layout)
    distances.find(y, anchor, 0.0)
    under_anchor = distances_under(instance, np.maximum(y[:, anchor], 0))
    for c in 0, 31, 32, 69:
        own = distances_under(instance, np.maximum(y[:, c], 0))[anchor]
        assert distances.outward[c // BLOCK, :, c % BLOCK] / FAR == pytest.approx(own, abs=1e-4)
        across = distances.across[c // BLOCK, :, c % BLOCK] / FAR
        assert across == pytest.approx(under_anchor[c], abs=1e-4)


@pytest.mark.parametrize("kind", CLASSES)
def test_separated_rows_hold_for_every_tree_and_cut_the_point_off(kind):
    count = 0
    for seed, (n, m) in enumerate([(4, 5), (5, 6), (6, 5)]):
        instance, rng = random_instance(seed, n, m), np.random.default_rng(seed)
        leaves = random_leaves(kind, instance, seed)
        program = hcf.build_model(instance, leaves, formulation="paths", relaxed=True)
        points = all_points(instance, leaves)
        for height in 0.1, 0.4, 0.8, 2:
            point = np.clip(rng.uniform(-0.3, 1, n * m) * height, 0, 1)
            rows = program.separate(point)
            assert (rows.activity(point) < rows.lower).all()
            assert all(least_sum(points, web.terms) >= 2 for _, web in rows.reasons or ())
            count += len(rows)
        for tree in rng.choice(points, 5):
            assert not len(program.separate(tree.ravel().astype(float)))
    assert count > 20


def test_the_lp_meets_the_row_of_every_triple():
    instance = random_instance(4, 12, 22)
    program = hcf.build_model(instance, formulation="paths", relaxed=True)
    assert hcf.solve_model(program, solver="highs").status == "optimal"
    y = np.array([variable.value for variable in program.variables]).reshape(instance.n, -1)
    d = [distances_under(instance, np.maximum(lengths, 0)) for lengths in y]
    for a, b, c in itertools.combinations(range(instance.n), 3):
        assert d[c][a, b] + d[b][a, c] + d[a][b, c] >= 2 - 1e-4


@pytest.mark.parametrize("kind", CLASSES)
def test_the_ilp_is_exact(kind):
    for seed in range(2):
        instance = random_instance(seed, 6, 8)
        leaves = random_leaves(kind, instance, seed)
        optimum = literal_optimum(instance, leaves)
        program = hcf.build_model(instance, leaves, formulation="paths")
        found = hcf.solve_model(program, solver="scip", threads=1)
        assert (found.status, found.value) == ("optimal", pytest.approx(float(optimum)))
        assert found.tree.exact_cost == optimum


def test_the_ilp_branches_where_the_lp_has_a_gap():
    instance = hcf.as_instance(nx.complete_graph(4))
    leaves = hcf.Trees()
    optimum = literal_optimum(instance, leaves)
    program = hcf.build_model(instance, leaves, formulation="paths", relaxed=True)
    assert hcf.solve_model(program).value < optimum - 1
    result = hcf.solve(instance, leaves, method="ilp", formulation="paths", threads=1)
    assert (result.status, result.cost) == ("optimal", optimum)


def test_a_row_of_the_user_changes_the_tree():
    program = hcf.build_model(nx.path_graph(4), formulation="paths")
    program.model.first = pyo.Constraint(expr=program.model.y[3, program.edge(0, 1)] == 1)
    assert hcf.solve_model(program).value == 9


def test_an_export_holds_the_lp_and_is_never_complete(tmp_path):
    import highspy

    instance, path = random_instance(1, 7, 11), tmp_path / "model.lp"
    written = hcf.export_model(instance, "singletons", path, formulation="paths", relaxed=True)
    assert written.generated_rows
    solver = highspy.Highs()
    solver.silent()
    solver.readModel(str(path))
    solver.run()
    program = hcf.build_model(instance, formulation="paths", relaxed=True)
    assert solver.getObjectiveValue() == pytest.approx(hcf.solve_model(program).value, rel=1e-3)
    with pytest.raises(hcf.InputError, match="complete"):
        hcf.export_model(instance, "singletons", path, formulation="paths", complete=True)


def test_a_model_past_its_limit_or_without_a_structure_is_refused():
    with pytest.raises(hcf.TooLargeError, match="paths"):
        hcf.build_model(nx.path_graph(300), formulation="paths")
    own = hcf.Predicate(lambda graph: len(graph) < 3)
    for call in hcf.build_model, hcf.bound:
        with pytest.raises(hcf.InputError, match="paths"):
            call(nx.path_graph(4), own, formulation="paths")
