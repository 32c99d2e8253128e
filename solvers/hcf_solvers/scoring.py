"""The cost of a hierarchy from another tool, and how far from optimal it is at most."""

from dataclasses import dataclass
from fractions import Fraction
from typing import Any, Unpack

import numpy as np

from hcf_instances.trees.linkage import from_linkage
from hcf_models.arrays import Ints
from hcf_models.leaves.base import Leaves
from hcf_models.problem.exact import Number, nearest
from hcf_models.problem.instance import Instance
from hcf_models.problem.nodes import add_to_parents
from hcf_models.problem.obedience import ties
from hcf_models.problem.tree import Tree
from hcf_models.problem.validity import require_obedient
from hcf_solvers.engines.heuristic.following import stop_early
from hcf_solvers.engines.heuristic.merges import layout, meeting
from hcf_solvers.run.options import METHODS, require_choice
from hcf_solvers.run.preparing import Settings, Watcher, adopt, prepare, supervise
from hcf_solvers.run.results import Result, header, relative_gap
from hcf_solvers.solving import apply


@dataclass(frozen=True, repr=False, kw_only=True)
class Score:
    """A user's hierarchy beside the best that hcf found and proved.

    `given_cost` is the hierarchy's cost as it stands, which is what other tools report. `tree` is
    the cheapest clustering tree that follows it: disconnected clusters fall apart at no cost, and
    it stops at leaves of the class. `best` is never worse than `tree`. `given_revenue` and
    `revenue` are the two costs as the revenue of Moseley and Wang, which is to be maximised.
    """

    given_cost: Number
    given_revenue: Number | None = None
    tree: Tree
    best: Result

    @property
    def cost(self) -> Number:
        """The cost of `tree`."""
        return self.tree.cost

    @property
    def revenue(self) -> Number:
        """The total weight times the total similarity, less `cost`."""
        return _revenue(self.tree.instance, self.tree.exact_cost)

    @property
    def lower_bound(self) -> Number:
        """No tree of the class costs less."""
        return self.best.lower_bound

    @property
    def gap(self) -> float:
        """The most by which the optimum can be cheaper than `cost`, as a share of it."""
        return relative_gap(self.cost, self.lower_bound)

    @property
    def likely_bound(self) -> Number | None:
        """If a `confidence` was given, a bound that holds with that probability."""
        return self.best.likely_bound

    @property
    def likely_gap(self) -> float | None:
        """Like `gap`, from `likely_bound`."""
        return None if self.likely_bound is None else relative_gap(self.cost, self.likely_bound)

    def to_json(self) -> dict[str, Any]:
        """Return the document that `hcf score --json` prints."""
        likely = {"likely_bound": self.likely_bound, "likely_gap": self.likely_gap}
        return header("score", self.tree.instance, self.best.leaves) | {
            "given_cost": self.given_cost,
            "cost": self.cost,
            "given_revenue": self.given_revenue,
            "revenue": self.revenue,
            "lower_bound": self.lower_bound,
            "gap": self.gap,
            **(likely if self.likely_bound is not None else {}),
            "tree": self.tree.to_json(compact=True),
            "best": self.best.to_json(),
        }

    def __repr__(self) -> str:
        return f"<Score: cost {self.cost}, lower bound {self.lower_bound}, gap {self.gap:.2%}>"


def score(
    graph: Any,
    hierarchy: Any,
    leaves: Leaves = "singletons",
    *,
    method: str = "auto",
    progress: Watcher | None = None,
    **settings: Unpack[Settings],
) -> Score:
    """Cost a hierarchy, then run `method` from it to find a lower bound and a better tree.

    `hierarchy` is a table of merges over the graph's vertex order: SciPy's or MATLAB's linkage,
    scikit-learn's `children_`, or R's `merge`. It may also be what `read_hierarchy` or
    `parse_newick` returns, a `Tree` or a `Result`. It must obey any `triplets` and `groups`.
    """
    require_choice("method", method, METHODS)
    run = prepare(graph, leaves, **settings)
    if isinstance(hierarchy, Tree | Result):
        tree = adopt(hierarchy, run)
        exact_cost = (hierarchy.tree if isinstance(hierarchy, Result) else hierarchy).exact_cost
    else:
        tree, exact_cost = _followed(run.instance, hierarchy)
        tree = stop_early(tree, run.leaves)
    run.offer(tree)
    stopped_by = supervise(run, lambda: apply(run, method), progress)
    return Score(
        given_cost=nearest(exact_cost),
        given_revenue=_revenue(run.instance, exact_cost),
        tree=tree,
        best=Result.of(run, method, stopped_by),
    )


def _revenue(instance: Instance, cost: Fraction) -> Number:
    return nearest(instance.weighted_sum(np.full(instance.m, instance.total_weight)) - cost)


def _followed(instance: Instance, hierarchy: Any) -> tuple[Tree, Fraction]:
    """Return the cheapest tree down to single vertices that follows a hierarchy, and its cost.

    A hierarchy that breaks the instance's constraints raises `InvalidTreeError`.
    """
    n = instance.n
    merges = from_linkage(getattr(hierarchy, "merges", hierarchy), instance).merges
    weight = _cluster_weights(instance, merges, getattr(hierarchy, "ranks", np.arange(n - 1)))
    heights = weight[meeting(n, merges, instance.edges)]
    given_cost = instance.weighted_sum(heights)
    if not instance.constraints:
        return Tree.from_heights(instance, heights), given_cost
    _, first = layout(merges)
    member = np.argsort(first[:n])[first]
    whole = Tree.from_heights(instance, heights, np.column_stack((member[merges], weight)))
    require_obedient(whole)
    return Tree.from_heights(instance, whole.heights, ties(whole)), given_cost


def _cluster_weights(instance: Instance, merges: Ints, ranks: Ints) -> Ints:
    """For each merge, the weight of the cluster that it stands for."""
    n, ranks = instance.n, np.asarray(ranks)
    above = np.empty(2 * n - 1, np.int64)
    above[merges] = np.arange(n, 2 * n - 1)[:, None]
    above[-1] = 2 * n - 2
    weight = np.append(instance.weight, np.zeros(n - 1, np.int64))[::-1].copy()
    add_to_parents(2 * n - 2 - above[::-1], weight)

    # The merges of one multifurcation share a rank, and all stand for the topmost of them.
    parent = above[n:] - n
    top = np.where(ranks[parent] == ranks, parent, np.arange(n - 1))
    while not np.array_equal(top, higher := top[top]):
        top = higher
    return np.asarray(weight[::-1][n + top], np.int64)
