"""Parts that share no similarity, against SciPy's single linkage."""

import numpy as np
import pytest
from scipy.cluster.hierarchy import fcluster, is_valid_linkage, linkage
from scipy.spatial.distance import pdist, squareform

from hcf_models import Tree, as_instance
from hcf_models.conversion.points import from_points
from hcf_models.problem.labels import flat_labels
from hcf_models.problem.views import to_linkage


def groups(seed, count):
    rng = np.random.default_rng(seed)
    return np.repeat(rng.random((count, 2)) * 1000, 3, axis=0) + rng.random((3 * count, 2)) / 100


def any_tree(instance, seed=0):
    """Edges of similarity zero are cut first, in any order."""
    heights = np.random.default_rng(seed).integers(1, 9, instance.m)
    return Tree.from_heights(instance, heights + 10 * (instance.similarity == 0))


def same(labels, others):
    return np.array_equal(labels[:, None] == labels, others[:, None] == others)


@pytest.mark.parametrize(
    "convert",
    [
        lambda points: from_points(points, neighbours=2),
        lambda points: from_points(points, sigma=0.01),
        lambda points: as_instance(squareform(pdist(points)), values="distances", neighbours=2),
    ],
)
@pytest.mark.parametrize("count", [2, 3, 8, 13])
def test_components_join_as_in_single_linkage(convert, count):
    for seed in range(3):
        points = groups(seed, count)
        tree, single = any_tree(convert(points), seed), linkage(points, "single")
        ours = to_linkage(tree, rising=True)
        assert is_valid_linkage(ours)
        for clusters in range(1, count + 1):
            expected = fcluster(single, clusters, "maxclust")
            assert same(flat_labels(tree, clusters=clusters), expected)
            assert same(fcluster(ours, clusters, "maxclust"), expected)
        assert flat_labels(tree, clusters=count + 1).max() == count


def test_a_light_component_joins_the_nearest():
    points = np.array([0, 1, 2, 3, 50, 51, 52, 90, 91, 60, 60.5, 92, 93.0])[:, None]
    tree = any_tree(from_points(points, sigma=0.1))
    assert flat_labels(tree, clusters=3, min_size=3).tolist() == [
        *[0] * 4,
        1,
        1,
        1,
        2,
        2,
        1,
        1,
        2,
        2,
    ]


def test_pairs_stay_apart_however_near():
    points = np.array([0, 1, 8, 9, 100, 101.0])[:, None]
    tree = any_tree(from_points(points, neighbours=1))
    assert flat_labels(tree, clusters=2, apart=[[0, 2]]).tolist() == [0, 0, 1, 1, 1, 1]


def test_the_tail_of_a_kernel_counts_as_no_similarity():
    instance = from_points(np.array([0, 1, 12, 13, 100, 101.0])[:, None], sigma=1)
    first, second = instance.edges.T // 2
    tree = Tree.from_heights(instance, np.where(first == second, 1, 3 - first))  # 0 and 1 go first
    assert 0 < tree.node_cost[0] < 1e-20
    assert flat_labels(tree, clusters=2).tolist() == [0, 0, 0, 0, 1, 1]
    assert same(fcluster(to_linkage(tree, rising=True), 2, "maxclust"), np.arange(6) // 4)
