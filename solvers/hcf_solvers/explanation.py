"""`explain`: the paper's LP level by level, and each step of its rounding against its budgets."""

from __future__ import annotations

import math
from collections.abc import Hashable
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any, Unpack

import numpy as np

from hcf_models.arrays import Floats, Ints
from hcf_models.leaves.base import LeafClass, Leaves
from hcf_models.problem.exact import Number, nearest
from hcf_models.problem.instance import Instance
from hcf_models.problem.solution import Solution
from hcf_models.problem.tree import Tree, json_list
from hcf_models.rounding.algorithms import Step, Variant, authorship, guarantee, round_solution
from hcf_models.rounding.separator import separator_factor
from hcf_models.support.errors import InputError
from hcf_solvers.run.preparing import Settings, Watcher, prepare, supervise
from hcf_solvers.run.results import Bound, header
from hcf_solvers.run.state import Run


@dataclass(frozen=True, kw_only=True)
class ExplainedCut:
    """The edges that a step cuts for one purpose, and what the paper allows it to cut."""

    edges: list[tuple[Hashable, Hashable]]
    #: The similarity of those edges.
    similarity: Number
    #: The sum of c * min(2 y, 1) over the cluster's edges at the step's level.
    guide: float
    #: Alpha for the cover cut and beta for the spreading cut. Infinity promises nothing.
    factor: float

    @property
    def budget(self) -> float:
        """The most similarity that the cut may have: the factor times the guide."""
        return self.factor * self.guide if math.isfinite(self.factor) else math.inf


@dataclass(frozen=True, kw_only=True)
class ExplainedStep:
    """One call of the paper's Algorithm 2, which makes the node `node` of the tree."""

    node: int
    vertices: list[Hashable]
    weight: int
    #: The level whose x and y guide the step.
    level: int
    #: The vertices with x >= 1/2 there. The cover cut serves them, and the spreading cut the rest.
    finished: list[Hashable]
    cover: ExplainedCut
    spreading: ExplainedCut
    #: The weight times the similarity that the step deletes, in which an edge counts once.
    cost: Number
    #: The edges of either cut that were put back, and so are not deleted.
    restored: list[tuple[Hashable, Hashable]] = field(default_factory=list)


@dataclass(frozen=True, repr=False, kw_only=True)
class Explanation:
    """A point of the paper's LP, the tree that it rounds to, and the steps, heaviest first.

    `x[i, v]` and `y[i, e]` hold from the level `levels[i]` up to the next one. If the point is
    `integral`, nothing needs rounding: each step cuts what the point cuts at the step's level.
    """

    tree: Tree
    leaves: LeafClass
    lp: Bound
    solution: Solution
    steps: list[ExplainedStep]
    #: Whether the steps put edges back.
    put_back: bool = False

    @property
    def cost(self) -> Number:
        """The rounded tree's cost, which is the sum of the steps' costs."""
        return self.tree.cost

    @cached_property
    def costs(self) -> dict[str, Number]:
        """What the point rounds to: `rounded` as in the paper, and with edges `put_back`."""
        variant = Variant(put_back=not self.put_back)
        other = round_solution(self.tree.instance, self.leaves, self.solution, variant).cost
        plain, restored = (other, self.cost) if self.put_back else (self.cost, other)
        return {"rounded": plain, "put_back": restored}

    @property
    def algorithm(self) -> str:
        """Whose algorithm this is, in words. For some classes, its flat rounding is hcf's."""
        return authorship(self.tree.instance, self.leaves)

    @property
    def levels(self) -> Ints:
        """The levels at which x and y are listed, ascending."""
        return self.solution.levels

    @property
    def x(self) -> Floats:
        """How far each vertex is finished at each level."""
        return self.solution.x

    @property
    def y(self) -> Floats:
        """How far each edge is cut at each level."""
        return self.solution.y

    @property
    def integral(self) -> bool:
        """Whether every x and y is 0 or 1."""
        return self.solution.integral

    @property
    def value(self) -> float:
        """The LP's objective at the point."""
        return self.solution.value(self.tree.instance)

    @property
    def guarantee(self) -> float:
        """12 (alpha + beta): the tree costs at most this many times `value`."""
        return guarantee(self.tree.instance, self.leaves)

    def to_json(self) -> dict[str, Any]:
        """Return the document that `hcf explain --json` prints. Null stands for infinity."""
        instance, names = self.tree.instance, self.tree.instance.json_names
        return header("explanation", instance, self.leaves) | {
            "cost": self.cost,
            "put_back": self.put_back,
            "costs": self.costs,
            "algorithm": self.algorithm,
            "lower_bound": self.lp.lower_bound,
            "converged": self.lp.converged,
            "stopped_by": self.lp.stopped_by,
            "value": self.value,
            "guarantee": _finite(self.guarantee),
            "integral": self.integral,
            "vertices": names,
            "edges": [[names[u], names[v]] for u, v in instance.edges.tolist()],
            "levels": self.levels.tolist(),
            "x": self.x.tolist(),
            "y": self.y.tolist(),
            "steps": [_step_json(step, instance) for step in self.steps],
            "tree": self.tree.to_json(),
        }

    def __repr__(self) -> str:
        return (
            f"<Explanation of {self.tree.instance.name}: LP {self.value:.6g} rounds to"
            f" {self.cost} in {len(self.steps)} steps ({self.leaves})>"
        )


def explain(
    graph: Any,
    leaves: Leaves = "singletons",
    *,
    progress: Watcher | None = None,
    **settings: Unpack[Settings],
) -> Explanation:
    """Solve the paper's LP, round it as `solve(method="rounding")` does, and record each step.

    With `put_back=True`, each step restores the edges that it need not cut. At the time limit a
    feasible point near the LP's last one is rounded. `hcf.plot` draws the answer.

        >>> import networkx as nx
        >>> found = explain(nx.petersen_graph(), "trees")
        >>> sum(step.cost for step in found.steps) == found.cost
        True
    """
    if settings.get("formulation") not in (None, "auto", "paper"):
        raise InputError("explain shows the paper's formulation, and takes no other")
    run = prepare(graph, leaves, **settings)
    run.require_free("hcf explain")
    return supervise(run, lambda: _explain(run), progress)


def _explain(run: Run) -> Explanation:
    from hcf_solvers.engines.levels.stages import lp_bound

    with run.aside(formulation="paper") as alone:
        lp = lp_bound(alone, feasible_point=True, certify=False)
    assert lp.solution is not None
    taken: list[Step] = []
    variant = Variant(put_back=run.options.put_back)
    tree = round_solution(run.instance, run.leaves, lp.solution, variant, record=taken.append)
    steps = [_explained(step, tree, run.leaves) for step in taken]
    steps.sort(key=lambda step: (-step.weight, step.node))
    return Explanation(
        tree=tree,
        leaves=run.leaves,
        lp=lp,
        solution=lp.solution,
        steps=steps,
        put_back=variant.put_back,
    )


def _explained(step: Step, tree: Tree, leaves: LeafClass) -> ExplainedStep:
    instance, names = tree.instance, tree.instance.names
    weight, deleted = int(instance.weight[step.vertices].sum()), step.cut

    def paid(edges: Ints, times: int) -> Number:
        return nearest(instance.weighted_sum(np.bincount(edges, minlength=instance.m) * times))

    def named(edges: Ints) -> list[tuple[Hashable, Hashable]]:
        return [(names[u], names[v]) for u, v in instance.edges[edges].tolist()]

    def cut(edges: Ints, guide: float, factor: float) -> ExplainedCut:
        return ExplainedCut(
            edges=named(edges), similarity=paid(edges, 1), guide=guide, factor=factor
        )

    return ExplainedStep(
        node=int(tree.cut_at[deleted[0]]),
        vertices=[names[v] for v in step.vertices.tolist()],
        weight=weight,
        level=step.level,
        finished=[names[v] for v in sorted(step.finished.tolist())],
        cover=cut(step.class_cut, step.class_guide, leaves.factor(len(step.finished))),
        spreading=cut(step.separator_cut, step.separator_guide, separator_factor(instance.n)),
        cost=paid(deleted, weight),
        restored=named(step.restored),
    )


def _step_json(step: ExplainedStep, instance: Instance) -> dict[str, Any]:
    def cut(own: ExplainedCut) -> dict[str, Any]:
        return vars(own) | {
            "edges": [json_list(instance, pair) for pair in own.edges],
            "factor": _finite(own.factor),
            "budget": _finite(own.budget),
        }

    return vars(step) | {
        "vertices": json_list(instance, step.vertices),
        "finished": json_list(instance, step.finished),
        "cover": cut(step.cover),
        "spreading": cut(step.spreading),
        "restored": [json_list(instance, pair) for pair in step.restored],
    }


def _finite(value: float) -> float | None:
    return value if math.isfinite(value) else None
