"""The statistics of a comparison. A failed run gets the worst value, and a pending one none."""

import math
from collections import defaultdict
from collections.abc import Sequence
from statistics import fmean
from typing import NamedTuple

import numpy as np

from hcf_models.arrays import Floats
from hcf_models.problem.exact import Number
from hcf_solvers.comparison.contenders import LP
from hcf_solvers.comparison.outcome import Comparison
from hcf_solvers.comparison.records import Record, contradictions
from hcf_solvers.run.options import EXACT_METHODS

SHIFT_SECONDS = 1.0


class Case(NamedTuple):
    """One instance with one leaf class, and what all its runs found together."""

    instance: str
    leaves: str
    vertices: int
    edges: int
    #: The cost of the cheapest tree, if any run has one, and the highest bound.
    cost: Number | None
    bound: Number
    #: The cost of cutting every edge at the root, which needs no method.
    trivial_cost: float
    disputed: bool
    runs: dict[tuple[str, int], Record]

    @property
    def proven(self) -> bool:
        """Whether `cost` is the optimum."""
        return not self.disputed and self.cost is not None and self.bound >= self.cost

    @property
    def certified(self) -> bool:
        """Whether a certificate that the checker accepted shows `cost` to be the optimum."""
        return self.proven and any(
            run.certified
            or (run.certified_bound is not None and run.certified_bound >= (self.cost or 0))
            for run in self.runs.values()
        )


class Trial(NamedTuple):
    """A method's place in a case, for one seed. `run` is None if it failed."""

    case: Case
    seed: int
    run: Record | None

    @property
    def cost_ratio(self) -> float:
        """The run's cost over the best known. For a case with a positive best cost."""
        assert self.case.cost
        cost = self.run.cost if self.run else None
        return (self.case.trivial_cost if cost is None else cost) / self.case.cost

    @property
    def bound_share(self) -> float:
        """The run's bound over the best known cost. For a case with a positive best cost."""
        assert self.case.cost
        return min(((self.run and self.run.lower_bound) or 0) / self.case.cost, 1.0)

    @property
    def seconds_to_solve(self) -> float:
        """Infinity if it did not solve."""
        return self.run.seconds if self.run and self.run.solved else math.inf


class Summary(NamedTuple):
    """One method over the cases of a leaf class, or of all if `leaves` is None."""

    leaves: str | None
    method: str
    runs: int
    solved: int
    failed: int
    pending: int
    best: int | None
    cost_ratio: float | None
    bound_share: float | None
    seconds: float | None
    seconds_to_solve: float | None
    peak_memory: float | None
    #: The runs whose own certificate shows their tree to be optimal.
    certified: int = 0
    #: The runs in which the solver that the method names did not run.
    solver_idle: int = 0


def cases(found: Comparison) -> list[Case]:
    """Return the cases that have a run, by leaf class and then in the study's order."""
    grouped = defaultdict(list)
    for run in sorted(found.runs, key=lambda run: found.leaves.index(run.leaves)):
        grouped[run.instance, run.leaves].append(run)
    return [
        Case(
            instance,
            leaves,
            runs[0].vertices,
            runs[0].edges,
            cost=min((run.cost for run in runs if run.cost is not None), default=None),
            bound=max(_bound_of(run) for run in runs),
            trivial_cost=float(runs[0].total_weight * runs[0].total_similarity),
            disputed=bool(contradictions(run for run in runs if not run.failed)),
            runs={(run.method, run.seed): run for run in runs},
        )
        for (instance, leaves), runs in grouped.items()
    ]


def _bound_of(run: Record) -> Number:
    """The checker rounds a bound up to the next cost that a tree can have, and an LP does not."""
    if run.status == "optimal" and run.cost is not None:
        return run.cost
    return max(run.lower_bound or 0, run.certified_bound or 0)


def trials(found: Comparison, among: Sequence[Case], method: str) -> list[Trial]:
    """Return a method's finished trials, by case and then by seed."""
    return [
        Trial(case, seed, None if run.failed else run)
        for case in among
        for seed in found.seeds
        if (run := case.runs.get((method, seed)))
    ]


def common_trials(
    found: Comparison, among: Sequence[Case], methods: Sequence[str]
) -> list[list[Trial]]:
    """Return for each method its trials of the cases and seeds that all of them have finished."""
    rows = [trials(found, among, method) for method in methods]
    return [[t for t in row if all((m, t.seed) in t.case.runs for m in methods)] for row in rows]


def tree_methods(found: Comparison) -> list[str]:
    """Return the methods that are after a tree. The others give only a bound."""
    bounding = {run.method for run in found.runs if run.status == "bound"}
    bounding -= {run.method for run in found.runs if run.cost is not None}
    return [m for m, what in found.methods.items() if what["name"] != LP and m not in bounding]


def exact_methods(found: Comparison) -> list[str]:
    """Return the methods that are after a proof, whose time matters more than their cost."""
    proving = {run.method for run in found.runs if run.solved and run.cost}
    return [
        method
        for method in tree_methods(found)
        if (name := found.methods[method]["name"]) in EXACT_METHODS
        or (name == "function" and method in proving)
    ]


def bounding_methods(found: Comparison) -> list[str]:
    """Return the methods that are after a bound, or have a positive one beside their tree."""
    bounded, trees = {run.method for run in found.runs if run.lower_bound}, tree_methods(found)
    return [method for method in found.methods if method in bounded or method not in trees]


def penalty(found: Comparison) -> float:
    """Return the seconds that a failure is charged: the limit, or without one the longest run."""
    limit: float | None = found.settings.get("time_limit")
    return max((run.seconds for run in found.runs), default=0.0) if limit is None else limit


def shifted_geometric_mean(values: Sequence[float], shift: float = SHIFT_SECONDS) -> float:
    """Return exp(mean(log(value + shift))) - shift."""
    return math.exp(fmean(math.log(value + shift) for value in values)) - shift


def summaries(found: Comparison) -> list[Summary]:
    """Summarise each method for each leaf class, and then over all if there are several."""
    every, rows = cases(found), []
    trees, bounding = tree_methods(found), bounding_methods(found)
    for leaves in [*found.leaves, *[None] * (len(found.leaves) > 1)]:
        among = [case for case in every if leaves in (None, case.leaves)]
        planned = len(found.instances) * len(found.seeds) * (1 if leaves else len(found.leaves))
        for method in found.methods:
            row = summarise(found, among, leaves, method)
            row = row if method in trees else row._replace(best=None, cost_ratio=None)
            row = row if method in bounding else row._replace(bound_share=None)
            rows.append(row._replace(pending=planned - row.runs))
    return rows


def summarise(found: Comparison, among: Sequence[Case], leaves: str | None, method: str) -> Summary:
    """Summarise the finished runs of one method on these cases."""
    tried, limit = trials(found, among, method), penalty(found)
    runs = [trial.run for trial in tried if trial.run]
    rated = [trial for trial in tried if trial.case.cost]
    spent = [trial.run.seconds if trial.run else limit for trial in tried]
    to_solve = [t.run.seconds if t.run and t.run.solved else limit for t in tried]
    return Summary(
        leaves,
        method,
        runs=len(tried),
        solved=sum(run.solved for run in runs),
        failed=len(tried) - len(runs),
        pending=0,
        best=sum(t.run.cost == t.case.cost for t in tried if t.run and t.run.cost is not None),
        cost_ratio=shifted_geometric_mean([t.cost_ratio for t in rated], 0) if rated else None,
        bound_share=fmean(trial.bound_share for trial in rated) if rated else None,
        seconds=shifted_geometric_mean(spent) if tried else None,
        seconds_to_solve=shifted_geometric_mean(to_solve) if tried else None,
        peak_memory=max((run.peak_memory or 0 for run in runs), default=None),
        certified=sum(run.certified for run in runs),
        solver_idle=sum(run.solver_idle for run in runs),
    )


def performance_ratios(values: Floats) -> Floats:
    """Divide each column, a trial, by its least entry. A failure is infinite, and stays so."""
    least = values.min(axis=0)
    with np.errstate(divide="ignore", invalid="ignore"):
        ratios = np.where(values == least, 1.0, values / least)
    return np.where(np.isinf(values), np.inf, ratios)


def gaps_over_time(trial: Trial, times: Floats) -> tuple[Floats, Floats]:
    """Return how far the run's tree was above the best tree, and its bound below, at each time.

    Both are shares from 0 to 1, and 1 while there is no tree or no bound.
    """
    run, best = trial.run, trial.case.cost
    assert best
    moments = [[-math.inf, None, 0]]
    if run is not None:
        moments += [*run.history, [run.seconds, run.cost, run.lower_bound]]
    seconds, cost, bound = np.array(moments, np.float64).T
    at = np.searchsorted(np.maximum.accumulate(seconds), times, side="right") - 1
    above, below = 1 - best / cost[at], 1 - bound[at] / best
    return np.nan_to_num(above, nan=1.0).clip(0, 1), np.nan_to_num(below, nan=1.0).clip(0, 1)
