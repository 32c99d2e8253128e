"""The LP bound of an instance: coarse blocks of levels first, then finer ones."""

import math
from collections import Counter
from contextlib import suppress
from functools import partial

import numpy as np

from hcf_models.arrays import Floats
from hcf_models.formulation.building import ON_LEVELS, formulation_for, require_size
from hcf_models.formulation.levels.blocks import Levels
from hcf_models.formulation.levels.program import LevelProgram, bottleneck
from hcf_models.problem.exact import at_most, exact
from hcf_models.problem.instance import Instance
from hcf_models.problem.solution import Solution
from hcf_models.support.errors import InputError, SolverError, log
from hcf_solvers.backends import backend_for
from hcf_solvers.backends.matrix import row_counts
from hcf_solvers.backends.waiting import unless_stopped
from hcf_solvers.engines.levels.blocks import Stage, finer_levels
from hcf_solvers.engines.levels.certify import (
    certificate,
    checked_bound,
    proof_of,
    seconds_to_certify,
)
from hcf_solvers.engines.levels.memory import Memory
from hcf_solvers.programs.effort import Effort, families, why_stopped
from hcf_solvers.programs.relaxation import Iterate, Relaxation
from hcf_solvers.programs.rounds import rounds
from hcf_solvers.run.results import Bound
from hcf_solvers.run.state import Progress, Run
from hcf_solvers.run.stops import Stop, StoppedError

#: An LP has converged when its value is known within this share.
GAP = {"paper": 5e-5, "strong": 1e-4}
#: After a stop, the seconds allowed for repairing the point, and for the checker.
_REPAIR_SECONDS, _CHECK_SECONDS = 0.5, 0.7
#: A model of this size starts on all levels, and the back end finishes its printed LP exactly.
_FEW_VARIABLES = {"paper": 2000, "strong": 600}


def lp_bound(
    run: Run, *, feasible_point: bool = False, gap: float = 0.0, certify: bool = True
) -> Bound:
    """Bound the optimum by the LP that the run's options name, and prove each gain to the run.

    With `feasible_point`, which needs the paper's formulation, the bound carries a solution that
    meets every row, also after an early stop. A `gap` above the formulation's own ends the work
    sooner. With `certify`, the bound is the one that the checker computes from its certificate.
    """
    levels = Levels.coarse(run.instance)
    require_size(run.instance, levels)
    descent = _Descent(run, levels, gap, feasible_point, certify)
    with suppress(StoppedError):
        descent.solve()
    return descent.report()


def _at_all_levels(instance: Instance, y: Floats) -> Solution:
    return Solution(np.ones(1, np.int64), np.ones((1, instance.n)), y[None])


class _Descent:
    """The state of one call: the best proof, the last round, and the cheapest feasible point."""

    def __init__(
        self, run: Run, levels: Levels, gap: float, feasible_point: bool, certify: bool
    ) -> None:
        self._formulation = formulation_for(run.instance, run.leaves, run.options.formulation)
        if self._formulation not in ON_LEVELS:
            raise InputError("the LP on levels takes the formulation strong or paper, not triples")
        small = levels.last * (run.instance.n + run.instance.m) <= _FEW_VARIABLES[self._formulation]
        self._run, self._levels, self._certify = run, levels.every() if small else levels, certify
        gap = max(gap, GAP[self._formulation])
        # Beside a tree, the user's gap is the one to that tree, and the run itself watches it.
        asked = run.options.gap if run.best.tree is None and run.best.relay is None else 0.0
        self._gap, self._rough = max(gap, asked), asked > gap
        self._backend = backend_for(run.options, integer=False)
        #: Whether the back end has the last word even if first-order rounds close the gap.
        named = run.options.solver != "auto" or bool(run.options.solver_options)
        self._finish = named or (small and self._formulation == "paper")
        self._best: Stage | None = None
        self._last: Stage | None = None
        self._wants_point = feasible_point
        self._solution = _at_all_levels(run.instance, np.ones(run.instance.m))
        self._grace_began, self._grace, self._close_rounds = 0.0, 0.0, 0
        self._bound, self._ceiling = 0.0, math.inf
        self._converged, self._stopped_by = False, Stop.TIME_LIMIT
        self._effort, self._memory = Effort(), Memory(run)
        self._history: list[Progress] = []

    def solve(self) -> None:
        """Work through ever finer levels, until the last converge or the time is up."""
        instance = self._run.instance
        if bottleneck(instance, self._run.leaves) == 0:
            self._solution = _at_all_levels(instance, (instance.similarity == 0) * 1.0)
            self._converged = True
            return
        levels: Levels | None = self._levels
        if not self._affords(self._levels):
            return
        try:
            while levels is not None and not self._run.budget.expired:
                levels = self._stage(levels)
        except SolverError as error:
            if self._run.options.solver != "auto" or self._best is None:
                raise
            log.warning("%s; the bound so far stands", error)
            self._stopped_by = Stop.SOLVER_ERROR

    def _stage(self, levels: Levels) -> Levels | None:
        """Run rounds on the LP of these levels. Returns the levels to go on with, if any."""
        run, before, began = self._run, self._bound, self._run.budget.elapsed
        model = partial(ON_LEVELS[self._formulation], run.instance, run.leaves, levels)
        program = unless_stopped(run.budget, model)
        log.debug("the LP has %d blocks for %d levels", len(levels), levels.last)
        program.checkpoint = self._checkpoint
        program.max_items = self._memory.items(levels)
        relaxation = Relaxation(program, run.budget)
        relaxation.max_entries = self._memory.entries(levels)
        start = self._last.carried_to(program, relaxation) if self._last else None
        building = (run.budget.elapsed - began) / len(levels)
        handover, bounds = 0.0, []
        if self._finish and levels.complete:
            handover = self._gap * (4 if self._formulation == "paper" else 1)
        with run.budget.part(self._spare()) as budget:
            for iterate in rounds(relaxation, self._backend, run.options, budget, start, handover):
                self._record(Stage(program, relaxation, iterate))
                if self._spare() <= 0:
                    break
                if levels.complete:
                    if self._settles(program, iterate):
                        self._converged = not self._rough or iterate.feasible is iterate.point
                        self._stopped_by = Stop.GAP
                        break
                    continue
                bounds.append(iterate.proof.bound)
                error = iterate.error if iterate.error > self._gap else 0.0
                finer = finer_levels(run.instance, levels, before, bounds, error)
                if finer and not self._memory.fits(finer):
                    finer = levels.halved()
                    if not error and not self._affords(finer):
                        break
                    if not self._memory.fits(finer):
                        continue
                if finer and 4 * building * len(finer) < budget.remaining:
                    if self._wants_point:
                        self._repair(program, iterate)
                    return finer
                if not error:
                    self._stopped_by = Stop.TIME_LIMIT if finer else Stop.SIZE_LIMIT
                    break
        return None

    def _settles(self, program: LevelProgram, iterate: Iterate) -> bool:
        """Does this round, on all levels, put the LP's value within the gap of the bound?"""
        if iterate.feasible is iterate.point:
            self._repair(program, iterate)
            return True
        if self._formulation == "strong" and iterate.error <= self._gap:
            self._ceiling = self._bound  # the first-order method's own test has to serve
        elif iterate.feasible is not None:
            self._repair(program, iterate)
        elif iterate.error <= self._gap:
            self._close_rounds += 1
            if math.sqrt(self._close_rounds).is_integer():  # a repair costs as much as a round
                self._repair(program, iterate)
        closed = self._bound >= self._ceiling * (1 - self._gap)
        return closed and not (self._finish and iterate.first_order)

    def _affords(self, levels: Levels) -> bool:
        """Is there memory for the LP on these levels? If not, that is why the work ends."""
        if not self._memory.fits(levels):
            log.warning(
                "the %s LP on %d blocks of levels needs about --memory-limit %d",
                self._formulation,
                len(levels),
                self._memory.needed(levels),
            )
            self._stopped_by = Stop.MEMORY_LIMIT
        return self._memory.fits(levels)

    def _checkpoint(self) -> None:
        budget = self._run.budget
        if not budget.expired:
            self._grace_began = budget.elapsed
        elif budget.elapsed >= self._grace_began + self._grace:
            raise StoppedError

    def _allow(self, seconds: float) -> None:
        """From now on, let work pass a stop by so many seconds."""
        self._grace_began, self._grace = self._run.budget.elapsed, seconds

    def _spare(self) -> float:
        """Return the seconds left for rounds, once those for the certificate are set aside."""
        proof = self._best.iterate.proof if self._best and self._certify else None
        return self._run.budget.remaining - (seconds_to_certify(proof) if proof else 0.0)

    def _record(self, stage: Stage) -> None:
        if stage.iterate.proof.bound == math.inf:  # every tree is feasible
            raise SolverError(f"{self._backend.name} wrongly finds the LP infeasible")
        self._last, iterate = stage, stage.iterate
        self._stopped_by = iterate.stopped_by or Stop.TIME_LIMIT
        self._effort.count(iterate, self._backend.name)
        if iterate.proof.bound > self._bound:
            self._best, self._bound = stage, iterate.proof.bound
            self._history.append(Progress(self._run.budget.elapsed, None, self._bound))
            proof = partial(
                proof_of, self._run.instance, self._formulation, stage.program.levels, stage
            )
            self._run.prove(self._bound, f"{self._formulation} LP", proof=proof)

    def _repair(self, program: LevelProgram, iterate: Iterate) -> None:
        """Keep a feasible point near the iterate's, if it is the cheapest so far."""
        point = program.repaired(iterate.point) if iterate.feasible is None else iterate.feasible
        if point is not None:
            solution = program.solution(point)
            if (value := solution.value(program.instance)) < self._ceiling:
                self._solution, self._ceiling = solution, value

    def report(self) -> Bound:
        """Return the best bound, with its certificate."""
        run, best = self._run, self._best
        if self._wants_point and self._last and not self._converged:
            self._allow(_REPAIR_SECONDS)
            with suppress(StoppedError):
                self._repair(self._last.program, self._last.iterate)
        bound, document = at_most(exact(self._bound)), None
        levels = best.program.levels if best else self._levels
        if self._certify and run.budget.stopped_by != Stop.PROVEN:
            body = proof_of(run.instance, self._formulation, levels, best)
            document = certificate(run, body, bound)
            if document is not None and self._spare() > -3 * _CHECK_SECONDS:
                self._allow(_CHECK_SECONDS)
                with suppress(StoppedError):
                    bound = checked_bound(run.instance, document, self._checkpoint)
                document["lower_bound"] = bound
                run.prove(bound, f"{self._formulation} LP", proof=lambda: body)
        counts = (
            row_counts(best.program.model) + families(best.iterate.proof.rows) if best else None
        )
        statistics = self._effort.statistics(self._formulation, counts or Counter())
        statistics |= {"levels": levels.last, "blocks": len(levels)}
        run.record(**statistics)
        return Bound(
            instance=run.instance,
            leaves=run.leaves,
            lower_bound=bound,
            converged=self._converged,
            formulation=self._formulation,
            solver=self._effort.backend or self._backend.name,
            stopped_by=None if self._converged else why_stopped(run.budget, self._stopped_by),
            seconds=run.budget.elapsed,
            options=run.options.to_json(),
            solution=self._solution if self._wants_point else None,
            certificate=document,
            statistics=statistics,
            history=tuple(self._history),
        )
