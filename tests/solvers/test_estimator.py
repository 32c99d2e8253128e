"""The estimator, under scikit-learn's own checks and in a pipeline."""

import networkx as nx
import numpy as np
import pytest
import scipy.sparse
from scipy.spatial.distance import pdist, squareform

pytest.importorskip("sklearn")
from sklearn.datasets import make_moons
from sklearn.metrics import adjusted_rand_score
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import StandardScaler
from sklearn.utils.estimator_checks import check_estimator

from hcf_models import Multicut
from hcf_solvers import score
from hcf_solvers.estimator import HierarchicalFClustering


@pytest.mark.filterwarnings("ignore::sklearn.exceptions.SkipTestWarning")
@pytest.mark.parametrize("metric", [None, "cosine"])
def test_scikit_learns_checks_pass(metric):
    outcomes = check_estimator(HierarchicalFClustering(iterations=5, metric=metric), on_fail=None)
    assert len(outcomes) > 30
    assert [o["check_name"] for o in outcomes if o["status"] == "failed"] == []


def test_a_pipeline_separates_two_moons():
    points, truth = make_moons(200, noise=0.05, random_state=0)
    pipeline = make_pipeline(StandardScaler(), HierarchicalFClustering(2))
    assert adjusted_rand_score(truth, pipeline.fit_predict(points)) == 1
    assert pipeline[-1].children_.shape == (199, 2)


def test_leaves_of_bounded_diameter_are_the_labels():
    points, _ = make_moons(80, noise=0.05, random_state=1)
    fitted = HierarchicalFClustering(None, leaves="diameter:0.8").fit(points)
    assert 2 < fitted.n_clusters_ < 40
    for label in range(fitted.n_clusters_):
        assert pdist(points[fitted.labels_ == label]).max(initial=0) <= 0.8


def test_children_of_a_precomputed_matrix_cost_what_the_result_says():
    matrix = nx.to_scipy_sparse_array(nx.petersen_graph())
    fitted = HierarchicalFClustering(affinity="precomputed", method="search").fit(matrix)
    assert score(matrix, fitted.children_).given_cost == fitted.result_.cost == 84


BLOBS = np.repeat([[9.0, 1], [1, 9], [-9, -9]], 6, axis=0) + np.random.default_rng(0).random(
    (18, 2)
)


@pytest.mark.parametrize(
    ("data", "options"),
    [
        (squareform(pdist(BLOBS)), {"values": "distances", "n_neighbors": 4}),
        (squareform(pdist(BLOBS)), {"values": "distances", "affinity": "precomputed", "sigma": 2}),
        (squareform(pdist(BLOBS)), {"metric": "precomputed", "n_neighbors": 4}),
        (1 - squareform(pdist(BLOBS, "cosine")), {"values": "correlations", "n_neighbors": 4}),
        (scipy.sparse.csr_array(BLOBS), {"metric": "cosine", "n_neighbors": 4}),
    ],
)
def test_distances_correlations_and_cosines_find_the_blobs(data, options):
    labels = HierarchicalFClustering(3, iterations=5, **options).fit_predict(data)
    assert labels.tolist() == np.repeat(range(3), 6).tolist()


def test_no_cluster_holds_a_pair_of_a_multicut():
    fitted = HierarchicalFClustering(2, leaves=Multicut([(0, 1), (7, 8)]), iterations=5).fit(BLOBS)
    assert fitted.n_clusters_ == 2
    assert (fitted.labels_[[0, 7]] != fitted.labels_[[1, 8]]).all()
    with pytest.warns(UserWarning, match="3 clusters to keep the pairs apart"):
        fitted.set_params(leaves=Multicut([(0, 1), (1, 2), (0, 2)])).fit(BLOBS)
    assert len(set(fitted.labels_[:3])) == 3


def test_clusters_that_may_leave_the_class_get_a_warning():
    with pytest.warns(UserWarning, match="need not be in the class"):
        HierarchicalFClustering(2, leaves="diameter:2", iterations=5).fit(BLOBS)


def test_an_outlier_is_no_cluster_under_a_least_size():
    model = HierarchicalFClustering(3, min_cluster_size=3, n_neighbors=3, iterations=5)
    labels = model.fit_predict(np.vstack((BLOBS, [[20, 1]])))
    assert labels.tolist() == [*np.repeat(range(3), 6), 0]


def test_groups_that_share_no_neighbours_join_by_nearness():
    points = np.repeat([0.0, 100, 8, 108], 4)[:, None] + np.random.default_rng(0).random((16, 2))
    fitted = HierarchicalFClustering(2, n_neighbors=3, iterations=5).fit(points)
    assert fitted.labels_.tolist() == np.repeat([0, 1, 0, 1], 4).tolist()


def test_the_linear_kernel_gives_the_dissimilarity():
    model = HierarchicalFClustering(kernel="linear", affinity="rbf", iterations=5)
    assert model.fit([[0], [1], [5]]).result_.dissimilarity == 2 * 1 + 3 * (5 + 4)
