"""The method "ilp": branch and cut on a formulation, from a good tree."""

from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace

import numpy as np

from hcf_models.arrays import Ints
from hcf_models.formulation import LevelProgram, build, require_size
from hcf_models.rounding import round_solution
from hcf_models.tree import Tree
from hcf_solvers.backends import choose
from hcf_solvers.backends.waiting import ExpiredError, unless_stopped
from hcf_solvers.lp.relaxation import Relaxation
from hcf_solvers.programs.integer import Outcome, Task, branch_and_cut
from hcf_solvers.programs.scaling import TOLERANCE
from hcf_solvers.run import Run

KIND = "ILP"
_START_SHARE = 0.05
_START_ITERATIONS = 50


def ilp(run: Run) -> None:
    """Offer the trees and prove the bounds that branch and cut finds, until they meet."""
    backend = choose(run.options.solver, integer=True)
    instance, seen = run.instance, None

    def watch(outcome: Outcome) -> None:
        nonlocal seen
        if outcome.point is not None and outcome.point is not seen:
            seen = outcome.point
            run.offer(round_solution(instance, run.leaves, program.solution(seen)))
        if outcome.optimal:
            run.prove(outcome.value, KIND, TOLERANCE)
        else:
            run.prove(max(outcome.bound, 0.0), KIND)

    require_size(instance)
    run.offer(starting_tree(run))
    with suppress(ExpiredError):
        formulation = run.options.formulation
        program = unless_stopped(run.budget, lambda: build(instance, run.leaves, formulation))
        task = task_of(program, Relaxation(program, run.budget), run.tree, watch)
        branch_and_cut(task, backend, run.options, run.budget)


def starting_tree(run: Run) -> Tree:
    """Return a good tree. The heuristic runs apart, so that no proof is its work."""
    from hcf_solvers.heuristic import first_tree, heuristic

    with run.budget.part(run.budget.remaining * _START_SHARE) as budget:
        options = replace(run.options, iterations=_START_ITERATIONS, threads=1)
        apart = Run.begin(run.instance, run.leaves, options, budget)
        first_tree(apart)
        heuristic(apart)
    return apart.tree


def task_of(
    program: LevelProgram, relaxation: Relaxation, start: Tree, watch: Callable[[Outcome], object]
) -> Task:
    """Describe a formulation to branch and cut."""
    return Task(
        relaxation,
        tolerance=0.25 / program.levels.last,  # times the level, it must stay below one unit
        start=program.point_of(start),
        priority=_priority(program),
        watch=watch,
    )


def _priority(program: LevelProgram) -> Ints:
    priority = np.zeros(len(program.variables), np.int64)
    priority[program.columns["y"]] = 1
    return priority
