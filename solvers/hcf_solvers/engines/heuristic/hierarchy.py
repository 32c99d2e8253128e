"""A binary hierarchy that knows its cost, and can anneal."""

import math

import numpy as np

from hcf_models.arrays import Bools, Floats, Ints, kernel
from hcf_solvers.engines.heuristic.mending import group_nodes
from hcf_solvers.engines.heuristic.merges import depth_first, meeting, merges_along
from hcf_solvers.engines.heuristic.nodes import NODE, Nodes, refile, refresh
from hcf_solvers.engines.heuristic.problem import Problem, Rules
from hcf_solvers.engines.heuristic.regrafting import COLUMNS, MODULUS, regraft

#: A move takes time in proportion to the depth, which hubs drive towards n. So once n^2 is `_DEEP`
#: times the problem's size, no subtree is grafted beside one over `_REACH` times as large.
_DEEP, _REACH = 1500, 50


class PricedHierarchy:
    """A binary hierarchy with the sums that price its moves."""

    def __init__(self, problem: Problem, merges: Ints) -> None:
        n, self.problem = problem.n, problem
        self.nodes = nodes = np.zeros(2 * n - 1, NODE)
        nodes["parent"] = nodes["first"] = nodes["rank"] = -1
        nodes["size"][:n], nodes["weight"][:n] = 1, problem.weight
        nodes["excess"][:n][problem.sealed] = np.inf
        nodes["listed"][n:] = np.bincount(meeting(n, merges, problem.pairs), problem.tally, n - 1)
        if problem.grouped:  # no leaf holds a group and more
            above = np.isin(merges, group_nodes(merges, problem.links)).any(axis=1)
            nodes["listed"][n:][above] = np.inf
        self._lists = np.full((len(problem.edges), 3), -1)
        home = meeting(n, merges, problem.edges) + n
        _build(nodes, merges, home, problem.similarity, self._lists, problem.rules)

    @property
    def cost(self) -> float:
        """The cost, which `tree_from_merges` meets or beats."""
        return float(self.nodes["cost"][self.nodes["parent"].argmin()])

    def finished(self) -> Bools:
        """For each node, whether it is cheapest as a leaf or lies in one. Call before any move."""
        finished = self.nodes["weight"] * self.nodes["excess"] <= self.nodes["cost"]
        _pass_down(self.nodes, finished)
        return np.asarray(finished)

    def merges(self) -> Ints:
        """Return the hierarchy as merges."""
        inner, root = self.nodes[self.problem.n :], int(self.nodes["parent"].argmin())
        return depth_first(np.column_stack((inner["left"], inner["right"])), root)

    def descend(self, steps: int, seed: int, flag: Ints) -> None:
        """Regraft without ever raising the cost."""
        self.anneal(steps, 0.0, 0.0, seed, flag)

    def anneal(self, steps: int, hot: float, cold: float, seed: int, flag: Ints) -> None:
        """Regraft for about `steps` elementary steps, or until `flag` is raised.

        The temperature falls geometrically from `hot` to `cold`.
        """
        problem, count = self.problem, len(self.nodes)
        assert not problem.grouped
        if problem.n > 2:
            regraft(
                self.nodes,
                problem.adjacency,
                problem.partners,
                problem.bonds,
                problem.tally,
                problem.edges,
                problem.similarity,
                self._lists,
                problem.rules,
                np.full(problem.n, -1),
                np.empty(count, np.int64),
                np.empty(count, np.int64),
                np.empty((count, COLUMNS)),
                steps,
                _REACH if problem.n**2 > _DEEP * problem.size else problem.n,
                float(hot),
                math.log(cold / hot) if hot else 0.0,
                (seed + 1) * 2654435761 % (MODULUS - 1) + 1,
                flag,
            )


def edge_heights(problem: Problem, merges: Ints) -> Floats:
    """Return for each edge the weight of the smallest cluster that holds it."""
    weight = np.append(problem.weight, np.empty(len(merges)))
    _weigh(merges, weight)
    return weight[problem.n + meeting(problem.n, merges, problem.edges)]


def merges_by_height(problem: Problem, heights: Floats | Ints) -> Ints:
    """Return merges that join the ends of each edge in turn, the lowest edge first."""
    return merges_along(problem.n, problem.edges.take(heights.argsort(kind="stable"), axis=0))


@kernel
def _pass_down(nodes: Nodes, finished: Bools) -> None:
    for node in range(len(nodes) - 2, -1, -1):
        finished[node] |= finished[nodes[node].parent]


@kernel
def _weigh(merges: Ints, weight: Floats) -> None:
    for i in range(len(merges)):
        weight[len(merges) + 1 + i] = weight[merges[i, 0]] + weight[merges[i, 1]]


@kernel
def _build(
    nodes: Nodes,
    merges: Ints,
    home: Ints,
    similarity: Floats,
    lists: Ints,
    rules: Rules,
) -> None:
    for e in range(len(home)):
        node = nodes[home[e]]
        node.cut += similarity[e]
        if rules.acyclic:
            node.link = max(node.link, similarity[e])
            refile(nodes, lists, e, home[e])
    for i in range(len(merges)):
        p = len(merges) + 1 + i
        node, left, right = nodes[p], nodes[merges[i, 0]], nodes[merges[i, 1]]
        node.left, node.right, left.parent, right.parent = merges[i, 0], merges[i, 1], p, p
        refresh(node, left, right, rules)
