"""The LP bound of an instance: coarse blocks of levels first, then finer ones."""

import math
from collections import Counter
from contextlib import suppress
from dataclasses import dataclass
from functools import partial

import numpy as np

from hcf_models.errors import TooLargeError
from hcf_models.exact import at_most, exact
from hcf_models.formulation import LevelProgram, Levels, build, formulation_for, require_size
from hcf_models.formulation.witness import Witness
from hcf_models.rounding import Solution
from hcf_solvers.backends import choose
from hcf_solvers.backends.waiting import ExpiredError, unless_stopped
from hcf_solvers.budget import TIME_LIMIT
from hcf_solvers.lp.certify import certificate, named_rows, seconds_to_certify
from hcf_solvers.lp.relaxation import Proof, Relaxation, Step
from hcf_solvers.lp.rounds import SMALL, rounds
from hcf_solvers.results import Bound
from hcf_solvers.run import PROVEN, Progress, Run

#: An LP has converged when its value is known within this share.
GAP = {"paper": 2e-5, "strong": 1e-4}
#: Blocks are refined when their LP's error is down to this.
_COARSE_ERROR = 5e-3
#: A back end that the user names takes over at this error.
_HANDOVER = 1e-3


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
    if levels.last * (run.instance.n + run.instance.m) <= 2 * SMALL:
        levels = levels.every()
    descent = _Descent(run, levels, gap, certify)
    with suppress(ExpiredError):
        descent.solve()
    return descent.report(feasible_point)


@dataclass(frozen=True)
class _Stage:
    """The LP on one set of blocks, and a round of it."""

    program: LevelProgram
    relaxation: Relaxation
    step: Step

    def carried_to(self, program: LevelProgram, relaxation: Relaxation) -> Step:
        """Return the point, rows and multipliers as a start on finer blocks."""
        old, proof = self.program, self.step.proof
        parent = np.searchsorted(old.levels.top, program.levels.top)
        witnesses, multipliers = [], {}
        for reason, multiplier in zip(proof.rows.reasons or (), proof.multipliers, strict=True):
            if isinstance(reason, Witness):
                for witness, share in program.families[reason.family].refined(reason, parent):
                    witnesses.append(witness)
                    multipliers[id(witness)] = share * multiplier
        rows = program.rows_of(witnesses)
        duals = np.array([multipliers[id(witness)] for witness in rows.reasons or ()])
        point = np.empty(len(program.variables))
        for name, columns in program.columns.items():
            values = self.step.point[old.columns[name]] / self.relaxation.range[old.columns[name]]
            point[columns] = values[parent] * relaxation.range[columns]
        return Step(Proof(-math.inf, rows, duals), point)


class _Descent:
    def __init__(self, run: Run, levels: Levels, gap: float, certify: bool) -> None:
        self._run, self._levels, self._certify = run, levels, certify
        self._formulation = formulation_for(run.instance, run.leaves, run.options.formulation)
        self._gap = max(gap, GAP[self._formulation])
        self._backend = choose(run.options.solver, integer=False)
        self._best: _Stage | None = None
        self._last: _Stage | None = None
        self._solution: Solution | None = None
        self._bound, self._ceiling = 0.0, math.inf
        self._converged, self._stopped_by = False, TIME_LIMIT
        self._counts = Counter[str]()
        self._history: list[Progress] = []

    def solve(self) -> None:
        """Work through ever finer levels, until the last converge or the time is up."""
        run, before = self._run, 0.0
        while not run.budget.expired:
            began = run.budget.elapsed
            model = partial(build, run.instance, run.leaves, self._formulation, True, self._levels)
            program = unless_stopped(run.budget, model)
            finer = self._stage(program, Relaxation(program, run.budget), began, before)
            if finer is None:
                return
            self._levels, before = finer, self._bound

    def _stage(
        self, program: LevelProgram, relaxation: Relaxation, began: float, before: float
    ) -> Levels | None:
        """Run rounds on one LP. Returns the levels to go on with, if any."""
        run, levels = self._run, program.levels
        start = self._last and self._last.carried_to(program, relaxation)
        building = run.budget.elapsed - began
        named = run.options.solver != "auto" and levels.complete
        handover = _HANDOVER if named else self._gap / 100
        next_repair = 0
        with run.budget.part(run.budget.remaining - self._reserve(start)) as budget:
            steps = rounds(relaxation, self._backend, run.options, budget, start, handover)
            for count, step in enumerate(steps):
                self._record(_Stage(program, relaxation, step))
                if named and 0 < step.error < math.inf:
                    pass
                elif step.error == 0 or (self._formulation == "strong" and step.error <= self._gap):
                    self._converged = levels.complete
                elif levels.complete and self._formulation == "paper" and count >= next_repair:
                    if step.feasible is not None or step.error <= 2 * self._gap:
                        self._repair(program, step)
                        next_repair = count + 3
                    self._converged = self._bound >= self._ceiling * (1 - self._gap)
                if self._converged:
                    return None
                if not levels.complete and step.error <= max(_COARSE_ERROR, self._gap):
                    finer = self._finer(levels, self._bound > before * (1 + _COARSE_ERROR / 5))
                    if finer and building * len(finer) / len(levels) * 10 < budget.remaining:
                        return finer
                    if step.error <= self._gap:
                        self._stopped_by = TIME_LIMIT if finer else "size_limit"
                        return None
                if run.budget.remaining <= self._reserve(self._best and self._best.step):
                    break
        return None

    def _finer(self, levels: Levels, gained: bool) -> Levels | None:
        """Return the next blocks: all levels if they are near or halving has ceased to gain."""
        halved = levels.halved()
        with suppress(TooLargeError):
            if levels.last <= 4 * len(halved) or not gained:
                require_size(self._run.instance)
                return levels.every()
        with suppress(TooLargeError):
            require_size(self._run.instance, halved)
            return halved if gained else None
        return None

    def _reserve(self, step: Step | None) -> float:
        return seconds_to_certify(step.proof) if step and self._certify else 0.0

    def _record(self, stage: _Stage) -> None:
        self._last, step = stage, stage.step
        self._counts["proximal_rounds" if 0 < step.error < math.inf else "simplex_rounds"] += 1
        if step.proof.bound > self._bound:
            self._best, self._bound = stage, step.proof.bound
            self._history.append(Progress(self._run.budget.elapsed, None, self._bound))
            self._run.prove(self._bound, f"{self._formulation} LP")

    def _repair(self, program: LevelProgram, step: Step) -> None:
        """Keep a feasible point near the step's, if it is the cheapest so far."""
        point = program.repaired(step.point) if step.feasible is None else step.feasible
        if point is not None:
            solution = program.solution(point)
            if (value := solution.value(program.instance)) < self._ceiling:
                self._solution, self._ceiling = solution, value

    def report(self, feasible_point: bool) -> Bound:
        """Return the best bound, with its certificate."""
        run, best = self._run, self._best
        if feasible_point and self._last and not (self._converged and self._last.step.error):
            self._repair(self._last.program, self._last.step)
        everything = Solution(
            np.ones(1, np.int64), *(np.ones((1, k)) for k in (run.instance.n, run.instance.m))
        )
        bound, document = at_most(exact(self._bound)), None
        levels = best.program.levels if best else self._levels
        if self._certify and run.budget.stopped_by != PROVEN:
            rows = named_rows(best.program, best.relaxation, best.step.proof) if best else []
            document = certificate(run.instance, run.leaves, self._formulation, levels, rows)
            if document is not None:
                bound = document["lower_bound"]
                run.prove(bound, f"{self._formulation} LP")
        size = {"blocks": len(levels), "rows": len(best.step.proof.rows) if best else 0}
        return Bound(
            instance=run.instance,
            leaves=run.leaves,
            lower_bound=bound,
            converged=self._converged,
            formulation=self._formulation,
            solver="proximal" if set(self._counts) == {"proximal_rounds"} else self._backend.name,
            stopped_by=None if self._converged else run.budget.stopped_by or self._stopped_by,
            seconds=run.budget.elapsed,
            options=run.options.to_json(),
            solution=(self._solution or everything) if feasible_point else None,
            certificate=document,
            statistics={"levels": levels.last, **size, **self._counts},
            history=tuple(self._history),
        )
