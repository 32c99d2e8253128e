"""Hierarchical F-clustering as a scikit-learn estimator. Needs the `sklearn` extra."""

import warnings
from typing import Any, Self

import numpy as np

from hcf_models.arrays import Ints
from hcf_models.conversion.convert import as_instance
from hcf_models.conversion.points import DEFAULT_NEIGHBOURS, from_points
from hcf_models.leaves.base import Leaves
from hcf_models.leaves.multicut import Multicut, listed_pairs
from hcf_models.leaves.singletons import Singletons
from hcf_models.problem.constraints import Groups, Triplets
from hcf_models.problem.instance import Instance
from hcf_models.problem.labels import flat_labels
from hcf_models.problem.views import to_linkage
from hcf_models.support.errors import InputError
from hcf_solvers.run.options import DEFAULT_TIME_LIMIT, available_cores, require_choice
from hcf_solvers.run.results import Result
from hcf_solvers.run.stops import Stop
from hcf_solvers.solving import solve

try:
    from sklearn.base import BaseEstimator, ClusterMixin
    from sklearn.utils import check_random_state
    from sklearn.utils.validation import check_non_negative, validate_data
except ImportError as error:
    raise ImportError(
        'the estimator needs scikit-learn: run pip install ".[sklearn]" in the checkout of hcf'
    ) from error

__all__ = ["HierarchicalFClustering"]


class HierarchicalFClustering(ClusterMixin, BaseEstimator):  # type: ignore[misc]
    """Cluster points, or a matrix of pairs, by a hierarchy of low Dasgupta cost.

    The rows of X are points, compared by the `metric` "euclidean" or "cosine". With `values`, X is
    a square matrix of "similarities", "distances" or "correlations" instead. `affinity` chooses the
    edges: "nearest_neighbors" joins each sample to its `n_neighbors` nearest, and "rbf" joins all
    pairs. So does "precomputed", which takes X as a matrix, by default of similarities. Distances
    become Gaussian similarities of width `sigma`, and are what `leaves="diameter:D"` measures.
    With `kernel="linear"` they become the greatest distance less each one, and on all pairs
    `result_.dissimilarity` is the objective of Cohen-Addad and others.

    `labels_` has `n_clusters` clusters if the tree has that many leaves; with None, it has one for
    each leaf. None has fewer than `min_cluster_size` samples, and none holds a pair of a multicut.
    For other classes, a warning says if a cluster is several leaves, and so may be outside the
    class. `n_jobs` counts threads as scikit-learn does. The other parameters are those of `solve`.
    `triplets` and `groups` name the samples by their row numbers.

    After `fit`, `children_` and `distances_` hold the merges as in `AgglomerativeClustering`, with
    cluster weights for heights. `linkage_` is SciPy's matrix with strictly rising heights, and
    `result_` holds the tree, its cost and a lower bound.
    """

    def __init__(
        self,
        n_clusters: int | None = 2,
        *,
        leaves: Leaves = "singletons",
        triplets: Triplets | None = None,
        groups: Groups | None = None,
        affinity: str = "nearest_neighbors",
        values: str | None = None,
        metric: str | None = None,
        min_cluster_size: int | None = None,
        n_neighbors: int = DEFAULT_NEIGHBOURS,
        sigma: float | str | None = "auto",
        kernel: str | None = None,
        method: str = "heuristic",
        iterations: int | None = 100,
        time_limit: float | None = DEFAULT_TIME_LIMIT,
        n_jobs: int | None = None,
        random_state: Any = 0,
    ) -> None:
        self.n_clusters = n_clusters
        self.leaves = leaves
        self.triplets = triplets
        self.groups = groups
        self.affinity = affinity
        self.values = values
        self.metric = metric
        self.min_cluster_size = min_cluster_size
        self.n_neighbors = n_neighbors
        self.sigma = sigma
        self.kernel = kernel
        self.method = method
        self.iterations = iterations
        self.time_limit = time_limit
        self.n_jobs = n_jobs
        self.random_state = random_state

    def fit(self, X: Any, y: Any = None) -> Self:
        """Build the hierarchy. `y` is ignored."""
        instance = self._instance(X)
        if isinstance(self.n_clusters, int | np.integer) and self.n_clusters > instance.n:
            raise InputError(f"n_clusters={self.n_clusters} is more than n_samples={instance.n}")
        jobs = 1 if self.n_jobs is None else self.n_jobs
        result = solve(
            instance,
            self.leaves,
            triplets=self.triplets,
            groups=self.groups,
            method=self.method,
            iterations=self.iterations,
            time_limit=self.time_limit,
            threads=jobs if jobs >= 0 else max(available_cores() + 1 + jobs, 1),
            seed=check_random_state(self.random_state).randint(2**31 - 1),
        )
        if result.stopped_by == Stop.INTERRUPT:  # or a grid search would go on to its next fit
            raise KeyboardInterrupt
        linkage = to_linkage(result.tree)
        self.labels_ = self._labels(result)
        self.n_clusters_ = int(self.labels_.max()) + 1
        self.children_ = linkage[:, :2].astype(np.intp)
        self.distances_ = linkage[:, 2]
        self.linkage_ = to_linkage(result.tree, rising=True)
        self.n_leaves_ = instance.n
        self.result_ = result
        return self

    def _labels(self, result: Result) -> Ints:
        tree, leaves = result.tree, result.leaves
        apart = listed_pairs(leaves, tree.instance)
        labels = flat_labels(
            tree, clusters=self.n_clusters, min_size=self.min_cluster_size, apart=apart
        )
        count = int(labels.max()) + 1
        if count > (self.n_clusters or count):
            warnings.warn(f"it took {count} clusters to keep the pairs apart", stacklevel=3)
        elif count < tree.is_leaf.sum() and not isinstance(leaves, Multicut | Singletons):
            warnings.warn(
                f"some of the {count} clusters are several leaves, and need not be in the class"
                f" {leaves}: n_clusters=None, with no min_cluster_size, labels the leaves",
                stacklevel=3,
            )
        return labels

    def _instance(self, X: Any) -> Instance:
        require_choice("affinity", self.affinity, ("nearest_neighbors", "rbf", "precomputed"))
        data = validate_data(self, X, accept_sparse="csr", dtype=(np.float64, np.float32))
        neighbours = self.n_neighbors if self.affinity == "nearest_neighbors" else None
        sigma, metric, values = self.sigma, self.metric, self.values
        if metric == "precomputed":  # scikit-learn's word for a matrix of distances
            metric, values = None, values or "distances"
        measured = values == "distances" if self._pairwise else metric != "cosine"
        if sigma == "auto" and (self.kernel == "linear" or not measured):
            sigma = None
        if not self._pairwise:
            return from_points(
                data,
                metric=metric,
                neighbours=data.shape[0] if neighbours is None else neighbours,
                sigma=sigma,
                kernel=self.kernel,
            )
        if values != "correlations":
            check_non_negative(data, type(self).__name__)
        if values is None and (metric, sigma, self.kernel) != (None,) * 3:
            raise InputError("metric, sigma and kernel do not apply to precomputed similarities")
        return as_instance(
            data,
            values=values,
            metric=metric,
            sigma=sigma,
            neighbours=neighbours,
            kernel=self.kernel,
        )

    @property
    def _pairwise(self) -> bool:
        return self.values is not None or "precomputed" in (self.affinity, self.metric)

    def __sklearn_tags__(self) -> Any:
        tags = super().__sklearn_tags__()
        tags.input_tags.sparse, tags.input_tags.pairwise = True, self._pairwise
        tags.input_tags.positive_only = self._pairwise and self.values != "correlations"
        return tags
