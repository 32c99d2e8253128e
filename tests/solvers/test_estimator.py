"""The estimator, under scikit-learn's own checks and in a pipeline."""

import networkx as nx
import pytest
from scipy.spatial.distance import pdist

pytest.importorskip("sklearn")
from sklearn.datasets import make_moons
from sklearn.metrics import adjusted_rand_score
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import StandardScaler
from sklearn.utils.estimator_checks import check_estimator

from hcf_solvers import score
from hcf_solvers.estimator import HierarchicalFClustering


@pytest.mark.filterwarnings("ignore::sklearn.exceptions.SkipTestWarning")
def test_scikit_learns_checks_pass():
    outcomes = check_estimator(HierarchicalFClustering(iterations=5), on_fail=None)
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
