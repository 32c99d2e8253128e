"""Trees from a fractional point of the LP on triples."""

from contextlib import suppress

import numpy as np

from hcf_models.formulation.triples.columns import Columns
from hcf_models.formulation.triples.positions import Reals
from hcf_models.problem.tree import Tree
from hcf_models.support.errors import InvalidTreeError
from hcf_solvers.engines.heuristic.following import tree_from_merges
from hcf_solvers.run.state import Run


def tree_near(run: Run, columns: Columns, point: Reals) -> Tree:
    """Return a tree by average linkage on the point's heights. An integral point gives its own.

    Its leaves are the best for that hierarchy, or those of the point if they are valid and better.
    """
    from scipy.cluster.hierarchy import cophenet, linkage
    from scipy.spatial.distance import squareform

    instance = run.instance
    joins = linkage(squareform(np.abs(columns.heights(point)), checks=False), "average")
    tree = tree_from_merges(instance, run.leaves, joins[:, :2].astype(np.int64))
    if columns.acyclic:
        joins[:, 2] = np.arange(1, instance.n)
        rank = squareform(cophenet(joins))[tuple(instance.edges.T)]
        own = Tree.from_heights(instance, rank * (point[columns.kept] < 0.5))
        if own.exact_cost < tree.exact_cost:
            with suppress(InvalidTreeError):
                own.validate(run.leaves)
                return own
    return tree
