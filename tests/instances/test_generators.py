import itertools

import networkx as nx
import numpy as np
import pytest
from scipy.spatial.distance import pdist, squareform

from hcf_instances import diameter_reduction, generate, load, triangle_reduction
from hcf_instances.generators import FAMILIES
from hcf_models import InputError, Singletons, TooLargeError, Tree, to_networkx
from hcf_solvers import solve


@pytest.mark.parametrize("family", FAMILIES)
def test_the_seed_decides_the_instance(family, caplog):
    first, again, other = (
        generate(family, n=30, max_similarity=5, max_weight=3, seed=seed) for seed in (1, 1, 2)
    )
    assert first.fingerprint == again.fingerprint != other.fingerprint
    assert first.name == f"{family}(n=30,max_similarity=5,max_weight=3,seed=1)"
    assert set(first.similarity) == {1, 2, 3, 4, 5}
    assert set(first.weight) == {1, 2, 3}
    assert np.array_equal(generate(family, n=30, seed=1).edges, first.edges)
    assert not caplog.messages  # nothing had to be merged


@pytest.mark.parametrize("family", ["random", "planted", "geometric", "regular"])
def test_connected_adds_as_few_edges_as_it_can(family):
    loose = generate(family, n=40, degree=1)
    joined = generate(family, n=40, degree=1, connected=True)
    assert nx.is_connected(to_networkx(joined))
    assert joined.m == loose.m + nx.number_connected_components(to_networkx(loose)) - 1


def test_random_graphs_are_uniform():
    assert [generate("random", n=n).m for n in (1, 2, 5, 50)] == [0, 1, 10, 100]
    assert generate("random", n=100, p=0.2).m == pytest.approx(990, abs=120)
    drawn = np.concatenate([generate("random", n=5, m=3, seed=s).edges for s in range(300)])
    counts = np.unique(drawn, axis=0, return_counts=True)[1]
    assert counts == pytest.approx(np.full(10, 90), abs=30)


def test_planted_blocks_are_denser_level_by_level():
    instance = generate("planted", n=400, degree=30, decay=0.25)
    u, v = instance.edges.T
    inner, halves = (u // 100 == v // 100).sum(), (u // 200 == v // 200).sum()
    density = np.array([inner / 19_800, (halves - inner) / 20_000, (instance.m - halves) / 40_000])
    assert density[1:] / density[:-1] == pytest.approx([0.25, 0.25], rel=0.15)
    assert instance.m == pytest.approx(6000, rel=0.05)
    assert generate("planted", n=8, degree=7).m == 28


def test_geometric_graphs_join_the_points_within_distance_one():
    instance = generate("geometric", n=60, degree=5, dimensions=3)
    near = np.triu(squareform(pdist(instance.metric.values)) <= 1 + 1e-12, 1)
    assert instance.m == 150
    assert np.array_equal(instance.edges, np.argwhere(near))


def test_grids_and_regular_graphs():
    assert nx.is_isomorphic(
        to_networkx(generate("grid", rows=3, columns=4)), nx.grid_2d_graph(3, 4)
    )
    assert generate("grid", n=25).fingerprint == load("grid5x5").fingerprint
    assert [generate("grid", n=n).m for n in (1, 2, 7)] == [0, 1, 8]
    for degree in (0, 3, 12):
        assert set(dict(to_networkx(generate("regular", n=14, degree=degree)).degree).values()) == {
            degree
        }


@pytest.mark.parametrize(
    ("family", "parameters", "message"),
    [
        ("lattice", {"n": 5}, "unknown family"),
        ("random", {}, "needs n"),
        ("random", {"n": 5, "size": 2}, "no parameter 'size'"),
        ("random", {"n": 5, "m": 11}, "only 10 pairs"),
        ("random", {"n": 5, "m": 2, "p": 0.5}, "only one of"),
        ("random", {"n": 2.5}, "n must be an integer"),
        ("random", {"n": 5, "p": float("nan")}, "p must be"),
        ("random", {"n": 5, "seed": -1}, "seed must be"),
        ("random", {"n": 10**6, "p": 0.5}, "past the limits"),
        ("regular", {"n": 5, "degree": 3}, "no graph"),
        ("planted", {"n": 3}, "cannot fill"),
        ("grid", {"n": 4, "rows": 2}, "either n or rows"),
    ],
)
def test_bad_parameters(family, parameters, message):
    with pytest.raises(InputError, match=message):
        generate(family, **parameters)


def optimal_tree(graph, leaves="singletons"):
    result = solve(graph, leaves, method="search")
    assert result.status == "optimal"
    return result.tree


@pytest.mark.parametrize(
    ("graph", "d"),
    [(nx.path_graph(2), d) for d in (0, 1, 2, 3)]
    + [(graph, d) for graph in (nx.path_graph(3), nx.complete_graph(3)) for d in (1, 2)]
    + [(nx.cycle_graph(4), 1)],
)
def test_the_diameter_gadget_scales_the_optimum(graph, d):
    reduction, factor = diameter_reduction(graph, d), len(graph) * d + 1
    gadgets = to_networkx(reduction.instance)
    gadgets.remove_edges_from(graph.edges)
    for part in nx.connected_components(gadgets):
        assert (len(part), nx.diameter(gadgets.subgraph(part))) == (factor, d)
    small, large = optimal_tree(graph), optimal_tree(reduction.instance, reduction.leaves)
    assert large.cost == factor * small.cost
    lifted, projected = reduction.lift(small), reduction.project(large)
    lifted.validate(reduction.leaves)
    projected.validate(Singletons())
    assert (lifted.cost, projected.cost) == (large.cost, small.cost)


@pytest.mark.parametrize("seed", range(6))
def test_triangles_put_the_optimum_between_arrangement_and_clustering(seed):
    graph = generate("random", n=4 + seed % 2, m=3 + seed % 4, seed=seed)
    reduction, (u, v) = triangle_reduction(graph), graph.edges.T
    assert (reduction.instance.n, reduction.instance.m) == (3 * graph.n, graph.m + 3 * graph.n)
    orders = np.array(list(itertools.permutations(range(graph.n))))
    least_stretch = np.abs(orders[:, u] - orders[:, v]).sum(axis=1).min()
    small, large = optimal_tree(graph), optimal_tree(reduction.instance, reduction.leaves)
    assert least_stretch <= large.cost <= 3 * small.cost + 3 * graph.n
    lifted = reduction.lift(small)
    lifted.validate(reduction.leaves)
    assert lifted.cost == 3 * small.cost + 3 * graph.n
    assert reduction.project(lifted).cost == small.cost
    position = reduction.arrangement(large)
    assert sorted(position) == [*range(graph.n)]
    assert np.abs(position[u] - position[v]).sum() <= large.cost
    assert reduction.project(large).cost <= large.cost


def test_reductions_refuse_what_their_proofs_do_not_cover():
    with pytest.raises(InputError, match="--weight none"):
        triangle_reduction(load("karate-weighted"))
    with pytest.raises(TooLargeError):
        diameter_reduction(generate("grid", n=10_000), 2)
    with pytest.raises(InputError, match="expected a tree of"):
        triangle_reduction(load("figure1")).lift(Tree.from_heights(load("petersen"), [1] * 15))
