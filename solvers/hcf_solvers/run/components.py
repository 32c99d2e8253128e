"""Solves independent components one by one, each with the engines that fit it."""

import math
from contextlib import ExitStack
from dataclasses import dataclass, replace
from fractions import Fraction
from typing import Any

import numpy as np

from hcf_models.problem.components import Component, Components
from hcf_models.problem.tree import Tree
from hcf_solvers.run.checkpoints import Checkpoint
from hcf_solvers.run.chores import reporting
from hcf_solvers.run.scheduler import Scheduler
from hcf_solvers.run.stages import Plan
from hcf_solvers.run.state import Best, Proof, Run
from hcf_solvers.run.stops import Stop

#: The search solves a component of so few vertices or edges in milliseconds, and thousands of them
#: in one turn. So they go together.
_FEW_VERTICES, _FEW_EDGES = 14, 40
#: Only the heuristic and the flows take a larger component, and they need no help.
_MOST_VERTICES = 20_000


@dataclass
class _Job:
    """A component, and its own run."""

    component: Component
    run: Run
    checkpoint: Checkpoint | None


class ComponentScheduler:
    """A scheduler for a graph that falls apart. It follows a plan for each component in turn.

    The engines of one component are dropped before the next begins, so each has all the memory.
    """

    def __init__(self, components: Components, jobs: list[_Job]) -> None:
        self._components, self._jobs = components, jobs
        self._offered: list[Tree | None] = []
        self._statistics: dict[str, Any] = {}
        self.wanted_memory: dict[str, float] = {}

    @classmethod
    def of(cls, run: Run, checkpoint: Checkpoint | None = None) -> "ComponentScheduler | None":
        """Return the scheduler, or None if the problem does not divide or gains nothing by it."""
        if run.instance.constraints:
            return None
        components = Components(run.instance)
        sizes, edge_counts = components.sizes, components.edge_counts
        easy = (sizes <= _FEW_VERTICES) | (edge_counts <= _FEW_EDGES)
        if len(sizes) == 1 or easy.all() or sizes.max() > _MOST_VERTICES:
            return None
        parts = [components[k] for k in np.argsort(sizes, kind="stable").tolist() if not easy[k]]
        if edge_counts[easy].any():
            parts.insert(0, components.together(easy & (edge_counts > 0)))
        jobs = []
        for part in parts:
            if (leaves := run.leaves.restricted(part)) is None:
                return None
            best = Best(run.budget)
            own = replace(run, instance=part.graph, leaves=leaves, best=best, statistics={})
            jobs.append(_Job(part, own, checkpoint and checkpoint.of_component(own)))
        return cls(components, jobs)

    def follow(self, plan: Plan, run: Run) -> Stop | None:
        """Go through the components, smallest first, and again through those that wanted time."""
        heights = run.tree.heights
        for job in self._jobs:
            job.run.offer(Tree.from_heights(job.run.instance, heights[job.component.edges]))
            if job.checkpoint is not None:
                job.checkpoint.resume()
        with reporting(run, self._report) as part:
            return self._go_round(plan, part)

    def statistics(self, run: Run) -> dict[str, Any]:
        """Return what the engines of the largest component have recorded."""
        return self._statistics | {"components": len(self._components.sizes)}

    def _go_round(self, plan: Plan, run: Run) -> Stop | None:
        """A component gets its share of the cost that is open, and at least half an equal share."""
        waiting, limit = list(self._jobs), None
        while waiting and not run.budget.expired:
            jobs, waiting = waiting, []
            open_cost = sum(job.run.tree.exact_cost for job in jobs)
            for left, job in zip(range(len(jobs), 0, -1), jobs, strict=True):
                cost = job.run.tree.exact_cost
                share = max(float(cost / open_cost) if cost else 0.0, 1 / (2 * left))
                open_cost -= cost
                seconds = math.inf if len(jobs) == 1 else share * run.budget.horizon
                with run.part(seconds) as part:
                    reason = self._work(plan, job, part)
                if reason == Stop.TIME_LIMIT and part.budget.expired:
                    waiting.append(job)
                else:
                    limit = limit or reason
        return Stop.TIME_LIMIT if waiting else limit

    def _work(self, plan: Plan, job: _Job, run: Run) -> Stop | None:
        own = replace(job.run, budget=run.budget, options=run.options)
        if own.goal():
            return None
        if run.budget.expired:
            return Stop.TIME_LIMIT
        scheduler = Scheduler(job.checkpoint)
        with ExitStack() as stack:
            stack.enter_context(own.until(Run.goal))
            if job.checkpoint is not None:
                stack.enter_context(job.checkpoint.keeping())
            reason = scheduler.follow(plan, own)
        if job is self._jobs[-1]:
            self._statistics = scheduler.statistics(own)
        if own.goal():
            return None
        self.wanted_memory |= scheduler.wanted_memory
        return Stop.TIME_LIMIT if run.budget.expired else reason

    def _report(self, run: Run) -> None:
        """Pass the joined tree and the sums of the bounds on to the whole run."""
        answers = [job.run.best.copy() for job in self._jobs]
        if (trees := [best.tree for best in answers]) != self._offered:
            self._offered = trees
            heights = np.zeros(run.instance.m, np.int64)
            for job, tree in zip(self._jobs, trees, strict=True):
                assert tree is not None
                heights[job.component.edges] = tree.heights
            run.offer(Tree.from_heights(run.instance, self._components.parted(heights)))
        kind = "+".join(sorted({best.bound_kind for best in answers if best.bound})) or "trivial"
        if all(best.proven for best in answers):
            tolerance = max(best.tolerance for best in answers)
            run.prove(sum(best.bound for best in answers), kind, tolerance)
        else:
            run.prove(sum(best.bound * (1 - Fraction(best.tolerance)) for best in answers), kind)
        certified, proofs = Fraction(0), []
        for job, best in zip(self._jobs, answers, strict=True):
            if best.proof is not None:
                certified += job.run.rounded_up(best.certified)
                proofs.append((job.component, best.proof))
        if proofs:
            run.prove(certified, kind, proof=_joined(proofs))


def _joined(proofs: list[tuple[Component, Proof]]) -> Proof:
    def body() -> dict[str, Any]:
        parts = [
            {"vertices": component.graph.json_names, "certificate": proof()}
            for component, proof in proofs
        ]
        return {"proof": "components", "parts": parts}

    return body
