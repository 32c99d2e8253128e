"""Solves a problem with groups as a free one, with every engine and piece by piece."""

from contextlib import ExitStack
from dataclasses import replace
from fractions import Fraction
from functools import partial
from typing import Any

import numpy as np

from hcf_models.arrays import Ints, offsets
from hcf_models.leaves.base import LeafClass, Structure, join
from hcf_models.leaves.multicut import Multicut
from hcf_models.leaves.size import Size
from hcf_models.leaves.trees import Trees
from hcf_models.problem.instance import MAX_TOTAL_WEIGHT
from hcf_models.problem.tree import Tree
from hcf_models.problem.unfolding import Unfolding
from hcf_solvers.run.checkpoints import Checkpoint
from hcf_solvers.run.chores import reporting
from hcf_solvers.run.components import ComponentScheduler
from hcf_solvers.run.scheduler import Scheduler
from hcf_solvers.run.stages import Plan
from hcf_solvers.run.state import Best, Proof, Run
from hcf_solvers.run.stops import Stop

#: The pairs that a diameter keeps apart are listed, which takes a second for about so many.
_MOST_PAIRS = 1_000_000
#: Rounding a sum of similarities down to a float loses less than this share of it.
_ROUNDING = 1e-15


class GroupScheduler:
    """A scheduler that follows a plan on the `Unfolding` of a run with groups and no triplets."""

    def __init__(self, unfolding: Unfolding, free: Run, checkpoint: Checkpoint | None) -> None:
        self._unfolding, self._free = unfolding, free
        self._checkpoint = checkpoint and checkpoint.of_component(free)
        divided = ComponentScheduler.of(free, self._checkpoint)
        self._scheduler = divided or Scheduler(self._checkpoint)
        self._offered: Tree | None = None

    @classmethod
    def of(cls, run: Run, checkpoint: Checkpoint | None = None) -> "GroupScheduler | None":
        """Return the scheduler, or None if the problem is not of this kind."""
        constraints, instance = run.constraints, run.instance
        if not constraints or len(constraints.triplets):
            return None
        structure, kind = run.leaves.structure(instance), run.leaves.to_json(instance)["kind"]
        if structure is None or kind == "custom":
            return None
        weights = [sum(instance.weight[group].tolist()) for group in constraints.groups]
        if instance.total_weight + sum(weights) >= MAX_TOTAL_WEIGHT:
            return None
        unfolding = Unfolding(instance)
        leaves = run.leaves if kind == "singletons" else _leaves_of(unfolding, structure)
        if leaves is None:
            return None
        best = Best(run.budget)
        free = replace(run, instance=unfolding.graph, leaves=leaves, best=best, statistics={})
        return cls(unfolding, free, checkpoint)

    @property
    def wanted_memory(self) -> dict[str, float]:
        """The megabytes with which engines that were left out would run."""
        return self._scheduler.wanted_memory

    def follow(self, plan: Plan, run: Run) -> Stop | None:
        """Work on the free problem from the run's tree, and pass on what is found."""
        self._free.offer(self._unfolding.unfolded(run.tree))
        if self._checkpoint is not None:
            self._checkpoint.resume()
        with reporting(run, self._report) as part, ExitStack() as stack:
            free = replace(self._free, budget=part.budget, options=part.options)
            stack.enter_context(free.until(Run.goal))
            if self._checkpoint is not None:
                stack.enter_context(self._checkpoint.keeping())
            reason = self._scheduler.follow(plan, free)
        if not free.goal():
            return reason
        # Only the whole problem can give a certificate for what was lost in rounding the sums.
        with run.part(confidence=None) as whole:
            return None if run.goal() else Scheduler().follow(plan, whole)

    def statistics(self, run: Run) -> dict[str, Any]:
        """Return what the engines have recorded about the free problem."""
        return self._scheduler.statistics(self._free)

    def _report(self, run: Run) -> None:
        best = self._free.best.copy()
        if best.tree is not None and best.tree is not self._offered:
            self._offered = best.tree
            run.offer(self._unfolding.folded(best.tree))
        if best.proven:
            lost = 0.0 if self._unfolding.exact else _ROUNDING
            run.prove(best.bound * (1 + Fraction(lost)), best.bound_kind, best.tolerance + 2 * lost)
        else:
            run.prove(best.bound * (1 - Fraction(best.tolerance)), best.bound_kind)
        if best.proof is not None:
            certified = self._free.rounded_up(best.certified)
            run.prove(certified, best.bound_kind, proof=partial(_body, best.proof))


def _body(proof: Proof) -> dict[str, Any]:
    return {"proof": "groups", "certificate": proof()}


def _leaves_of(unfolding: Unfolding, structure: Structure) -> LeafClass | None:
    """Return the class for the pieces, in which the vertex of a group keeps no edge."""
    graph, above, n = unfolding.graph, unfolding.above, unfolding.instance.n
    pairs = structure.pairs()
    if not structure.allowed:
        pairs = pairs[above[pairs[:, 0]] == above[pairs[:, 1]]]
    elif (every := _pairs_within(above[:n] + 1)) is not None:
        pairs = every[~np.isin(every @ [n, 1], pairs @ [n, 1])]
    else:
        return None
    apart = np.vstack((pairs, graph.edges[graph.edges[:, 1] >= n])).tolist()
    parts: list[LeafClass] = [Multicut((graph.names[u], graph.names[v]) for u, v in apart)]
    if structure.acyclic:
        parts.append(Trees())
    if structure.capacity is not None:
        parts.append(Size(structure.capacity))
    return join(*parts)


def _pairs_within(piece: Ints) -> Ints | None:
    """Return the rows u < v of vertices with one piece, unless there are too many."""
    order, start = np.argsort(piece, kind="stable"), offsets(piece, piece.max() + 1)
    if (np.diff(start) ** 2).sum() > 2 * _MOST_PAIRS:
        return None
    pieces = np.split(order, start[1:-1])
    return np.vstack([own[np.column_stack(np.triu_indices(len(own), 1))] for own in pieces])
