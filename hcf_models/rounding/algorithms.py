"""From a solution of the ILP or of its LP relaxation to a clustering tree."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator
from typing import NamedTuple

import numpy as np

from hcf_models.arrays import Ints
from hcf_models.leaves.base import LeafClass, Leaves
from hcf_models.leaves.parsing import as_leaves
from hcf_models.problem.connectivity import component_labels
from hcf_models.problem.instance import Instance
from hcf_models.problem.solution import Solution
from hcf_models.problem.tree import Tree
from hcf_models.rounding.putting_back import Cluster, other_orders, spare_edges
from hcf_models.rounding.separator import round_separator, separator_factor, weight_limit
from hcf_models.support.errors import InputError


class Step(NamedTuple):
    """One call of Algorithm 2: a cluster, the level of the solution that guided it, and its cuts.

    `class_cut` serves the `finished` vertices, and `separator_cut` the others. Each was rounded
    from scaled values of y on the cluster's edges, whose cost is its guide. `restored` are the
    edges of either cut that were put back.
    """

    vertices: Ints
    edges: Ints
    level: int
    finished: Ints
    class_cut: Ints
    separator_cut: Ints
    class_guide: float
    separator_guide: float
    restored: Ints = np.empty(0, np.int64)

    @property
    def cut(self) -> Ints:
        """The edges that the cluster deletes."""
        return np.setdiff1d(np.union1d(self.class_cut, self.separator_cut), self.restored)


class Variant(NamedTuple):
    """The free choices of Algorithm 2, for `round_solution`. The defaults are the paper's.

    `priority` and `put_back` keep the guarantee. Other values of the rest give a valid tree with
    no promise on its cost.
    """

    #: A cluster is guided by the level at this share of its weight.
    level: float = 1 / 2
    #: The share of its weight that an unfinished child may keep, above `level` and below 1.
    balance: float = 2 / 3
    #: A vertex counts as finished if its x reaches this.
    threshold: float = 1 / 2
    #: Lengthens every edge by a factor of at least 1, which shrinks the balls.
    stretch: float = 1.0
    #: Balls grow round the vertices in ascending order of this, or else of their numbers.
    priority: Ints | None = None
    #: Whether each step restores cut edges for as long as every child is in the class or light.
    #: Unless there is a `priority`, it also tries four orders of the centres.
    put_back: bool = False

    def require_valid(self, n: int) -> None:
        """Refuse choices with which a graph of n vertices might get no tree."""
        rules = {
            "0 < level < balance < 1": 0 < self.level < self.balance < 1,
            "0 < threshold < 1": 0 < self.threshold < 1,
            "stretch >= 1": 1 <= self.stretch < np.inf,
            "a priority for each vertex": self.priority is None or np.shape(self.priority) == (n,),
        }
        for rule, holds in rules.items():
            if not holds:
                raise InputError(f"a variant of the rounding needs {rule}")

    @classmethod
    def random(cls, n: int, random: np.random.Generator) -> Variant:
        """Draw choices that give a valid tree of a graph with n vertices."""
        level, threshold = random.uniform(0.2, 0.8, 2)
        balance = level + (1 - level) * random.uniform(0.2, 0.9)
        return cls(level, balance, threshold, random.uniform(1, 1.5), random.permutation(n))


PAPER = Variant()


def round_solution(
    instance: Instance,
    leaves: Leaves,
    solution: Solution,
    variant: Variant = PAPER,
    *,
    record: Callable[[Step], object] | None = None,
) -> Tree:
    """Turn a feasible solution into a validated tree.

    An integral solution becomes the tree of its level cuts. That tree costs the solution's value,
    or less if the solution cuts an edge at levels where it has no need to. A fractional one goes
    through Algorithms 1 and 2, and the tree costs at most `guarantee` times its value.
    `record` is called with the step of each node that cuts.
    """
    leaves, count = _class_of(leaves, instance), len(solution.levels)
    if solution.x.shape != (count, instance.n) or solution.y.shape != (count, instance.m):
        raise InputError("the solution was made for a graph of another size")
    variant.require_valid(instance.n)
    if solution.integral:
        heights = np.rint(solution.y).sum(axis=0).astype(np.int64)
        tree = Tree.from_heights(instance, heights)
        taken: Iterable[Step] = _level_cuts(tree, solution, heights)
    else:
        heights = np.zeros(instance.m, np.int64)
        for step in (taken := list(steps(instance, leaves, solution, variant))):
            heights[step.cut] = instance.weight[step.vertices].sum()
        tree = Tree.from_heights(instance, heights)
    tree.validate(leaves)
    if record is not None:
        for step in taken:
            record(step)
    return tree


def guarantee(instance: Instance, leaves: Leaves) -> float:
    """Return 12 (alpha + beta), the factor that the paper's proof gives for this instance."""
    return 12 * (_class_of(leaves, instance).factor(instance.n) + separator_factor(instance.n))


def authorship(instance: Instance, leaves: LeafClass) -> str:
    """Say whose algorithm rounds for this class.

    The paper's flat rounding cuts pairs apart. The one that it cites for trees is for directed
    graphs, and it has none for other classes.
    """
    rules = leaves.structure(instance)
    if rules is not None and not rules.acyclic and rules.capacity is None:
        return "the paper's algorithm"
    return "the paper's algorithm with hcf's own flat rounding"


def _class_of(leaves: Leaves, instance: Instance) -> LeafClass:
    return leaves if isinstance(leaves, LeafClass) else as_leaves(leaves, instance)


def steps(
    instance: Instance, leaves: LeafClass, solution: Solution, variant: Variant = PAPER
) -> Iterator[Step]:
    """Run Algorithms 1 and 2, and yield each cluster that is not in the class, parents first."""
    clusters = _clusters(instance, np.arange(instance.m))
    while clusters:
        vertices, edges = clusters.pop()
        if leaves.contains(instance, vertices, edges):
            continue
        step = _step(instance, leaves, solution, variant, vertices, edges)
        if variant.put_back:
            step = _put_back(step, instance, leaves, solution, variant)
        yield step
        clusters += _clusters(instance, np.setdiff1d(edges, step.cut))


def _step(
    instance: Instance,
    leaves: LeafClass,
    solution: Solution,
    variant: Variant,
    vertices: Ints,
    edges: Ints,
) -> Step:
    """Run Algorithm 2 on one cluster."""
    weight = int(instance.weight[vertices].sum())
    row = solution.row(level := int(variant.level * weight))
    centres = vertices
    if variant.priority is not None:
        centres = vertices[np.argsort(np.asarray(variant.priority)[vertices], kind="stable")]
    finished = solution.x[row, centres] >= variant.threshold
    covering, spreading = (
        np.clip(variant.stretch / share * solution.y[row], 0.0, 1.0)
        for share in (variant.threshold, 1 - variant.threshold)
    )
    class_cut = np.asarray(
        leaves.round_flat(instance, edges, centres[finished], covering), np.int64
    )
    separator_cut = round_separator(
        instance, edges, centres[~finished], spreading, weight, variant.level, variant.balance
    )
    if not np.isin(edges, np.concatenate((class_cut, separator_cut))).any():
        raise InputError(
            f"rounding cuts nothing in a cluster of weight {weight} outside {leaves}: the "
            "solution is infeasible, or the class's flat rounding misses a cover row"
        )
    similarity = instance.similarity[edges]
    guides = float(similarity @ covering[edges]), float(similarity @ spreading[edges])
    return Step(vertices, edges, level, centres[finished], class_cut, separator_cut, *guides)


def _put_back(
    first: Step, instance: Instance, leaves: LeafClass, solution: Solution, variant: Variant
) -> Step:
    """Take the most promising step, over the orders of the centres and of the edges to restore."""
    vertices, edges, y = first.vertices, first.edges, solution.y[solution.row(first.level)]
    rivals = [first]
    for priority in other_orders(instance, edges, y) if variant.priority is None else ():
        ordered = variant._replace(priority=priority)
        rivals.append(_step(instance, leaves, solution, ordered, vertices, edges))
    weight = int(instance.weight[vertices].sum())
    limit, tries = weight_limit(variant.balance, weight), {}
    for step in rivals:
        if (key := step.cut.tobytes()) not in tries:
            cluster = Cluster(instance, leaves, edges, step.cut, weight, limit)
            estimate, restored = spare_edges(cluster, solution, y)
            tries[key] = estimate, step._replace(restored=restored)
    return min(tries.values(), key=lambda tried: tried[0])[1]


def _level_cuts(tree: Tree, solution: Solution, heights: Ints) -> Iterator[Step]:
    """Yield the nodes of an integral solution's tree, in which e is cut at `heights[e]` levels."""
    instance = tree.instance
    for node in np.unique(tree.cut_at[tree.cut_at >= 0]).tolist():
        vertices, cut = tree.members(node), np.flatnonzero(tree.cut_at == node)
        row = int(heights[cut[0]]) - 1
        edges = np.flatnonzero(np.isin(instance.edges, vertices).all(axis=1) & (heights <= row + 1))
        finished = vertices[solution.x[row, vertices] >= PAPER.threshold]
        covers = np.isin(instance.edges[cut], finished).any(axis=1)
        level, guide = int(solution.levels[row]), float(instance.similarity[cut].sum())
        yield Step(vertices, edges, level, finished, cut[covers], cut[~covers], guide, guide)


def _clusters(instance: Instance, edges: Ints) -> list[tuple[Ints, Ints]]:
    """Return the vertices and edges of each component that the edges form."""
    label = component_labels(instance.n, instance.edges[edges])
    home = label[instance.edges[edges, 0]]
    return [(np.flatnonzero(label == k), edges[home == k]) for k in np.unique(home)]
