"""The optimum, the LP bounds and the paper's rounding of one instance, checked together."""

from __future__ import annotations

import math
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, replace
from typing import Any, NamedTuple, Unpack

from hcf_instances.writers.notebook import facts_html
from hcf_models.leaves.base import Leaves
from hcf_models.problem.exact import exact
from hcf_models.problem.tree import Tree
from hcf_models.rounding.algorithms import Variant, guarantee, round_solution
from hcf_models.support.errors import TooLargeError
from hcf_solvers import plans
from hcf_solvers.bounding import bound_of
from hcf_solvers.engines.levels.engine import Levels
from hcf_solvers.engines.triples.driver import TripleLP
from hcf_solvers.run.options import EXACT_METHODS, require_choice
from hcf_solvers.run.preparing import Settings, Watcher, prepare, supervise
from hcf_solvers.run.results import Bound, Result, header, with_certificate
from hcf_solvers.run.scheduler import Scheduler
from hcf_solvers.run.stages import Stage
from hcf_solvers.run.state import Best, Run
from hcf_solvers.run.stops import Stop
from hcf_solvers.solving import apply


class Relation(NamedTuple):
    """One inequality that must hold if every method is right."""

    statement: str
    holds: bool


@dataclass(frozen=True, repr=False, kw_only=True)
class Check:
    """Five answers for one instance, each found without the others.

    `lp` is the printed LP, `rounded` its rounding, and `strong_lp` the strong formulation.
    `triples_lp` is the LP on triples, or None where that does not apply. If `optimum` is not
    proven, the optimum lies in `interval`.
    """

    optimum: Result
    lp: Bound
    strong_lp: Bound
    rounded: Result
    #: The paper's factor: the rounded tree costs at most this many times the LP point.
    guarantee: float
    seconds: float
    triples_lp: Bound | None = None
    #: The rounding of the same LP point with edges put back, which has the same guarantee.
    put_back: Tree | None = None

    @property
    def bounds(self) -> dict[str, Bound]:
        """The LP bounds, by name."""
        named = {"LP": self.lp, "strong LP": self.strong_lp, "triples LP": self.triples_lp}
        return {name: found for name, found in named.items() if found is not None}

    @property
    def _roundings(self) -> dict[str, Tree]:
        named = {"rounded": self.rounded.tree, "put back": self.put_back}
        return {name: tree for name, tree in named.items() if tree is not None}

    @property
    def certified(self) -> bool:
        """Whether `optimum.certificate` shows the tree to be optimal, to anyone who checks it."""
        return self.optimum.certified

    @property
    def interval(self) -> tuple[float, float]:
        """The best of the lower bounds, and the cost of the cheapest tree."""
        bounds: tuple[Result | Bound, ...] = (self.optimum, self.rounded, *self.bounds.values())
        costs = [tree.cost for tree in self._roundings.values()]
        return max(b.lower_bound for b in bounds), min(self.optimum.cost, *costs)

    @property
    def relations(self) -> list[Relation]:
        """The inequalities that were checked."""
        best, roundings = self.optimum, self._roundings
        # A cost that is shown as a float may lie on either side of the true one.
        cheapest = min(tree.exact_cost for tree in (best.tree, *roundings.values()))
        least = best.tree.exact_cost if best.status == "optimal" else exact(best.lower_bound)
        least *= 1 - exact(best.tolerance)
        assert self.lp.solution is not None
        allowed = self.guarantee * self.lp.solution.value(self.lp.instance)
        return [
            *(
                Relation(f"{name} <= optimum", exact(found.lower_bound) <= cheapest)
                for name, found in self.bounds.items()
            ),
            *(
                Relation(f"optimum <= {name}", least <= tree.exact_cost)
                for name, tree in roundings.items()
            ),
            *(
                Relation(f"{name} <= guarantee x LP", math.isnan(allowed) or tree.cost <= allowed)
                for name, tree in roundings.items()
            ),
        ]

    @property
    def consistent(self) -> bool:
        """Whether every relation holds."""
        return all(relation.holds for relation in self.relations)

    @property
    def ratios(self) -> dict[str, float | None]:
        """Quotients of the answers, with the best tree as the optimum. None for a zero divisor."""
        best, rounded = self.optimum.cost, self.rounded.cost
        quotients = {
            "optimum_over_lp": (best, self.lp.lower_bound),
            "optimum_over_strong_lp": (best, self.strong_lp.lower_bound),
            "rounded_over_optimum": (rounded, best),
            "rounded_over_lp": (rounded, self.lp.lower_bound),
        }
        if self.put_back is not None:
            quotients["put_back_over_optimum"] = (self.put_back.cost, best)
        if self.triples_lp is not None:
            quotients["optimum_over_triples_lp"] = (best, self.triples_lp.lower_bound)
        return {name: a / b if b else None for name, (a, b) in quotients.items()}

    @property
    def inexact_ratios(self) -> list[str]:
        """The ratios with a term whose method stopped early, so that they are only estimates."""
        settled = {"optimum": self.optimum.status == "optimal", "rounded": self.lp.converged}
        settled["put_back"] = self.lp.converged
        settled |= {name.lower().replace(" ", "_"): b.converged for name, b in self.bounds.items()}
        return [name for name in self.ratios if not all(map(settled.get, name.split("_over_")))]

    def to_json(self) -> dict[str, Any]:
        """Return the document that `hcf check --json` prints."""
        return header("check", self.lp.instance, self.lp.leaves) | {
            "consistent": self.consistent,
            "relations": dict(self.relations),
            "interval": list(self.interval),
            "certified": self.certified,
            "ratios": self.ratios,
            "inexact_ratios": self.inexact_ratios,
            "guarantee": self.guarantee if math.isfinite(self.guarantee) else None,
            "seconds": self.seconds,
            "optimum": self.optimum.to_json(),
            "lp": self.lp.to_json(),
            "strong_lp": self.strong_lp.to_json(),
            "triples_lp": self.triples_lp and self.triples_lp.to_json(),
            "rounded": self.rounded.to_json(),
            "put_back": self.put_back
            and {"cost": self.put_back.cost, "tree": self.put_back.to_json()},
        }

    def _repr_html_(self) -> str:
        proven = self.optimum.status == "optimal"
        facts = {
            "optimum": self.optimum.cost if proven else "{} to {}".format(*self.interval),
            "certified": self.certified,
            **{f"{name} bound": found.lower_bound for name, found in self.bounds.items()},
            **{name: tree.cost for name, tree in self._roundings.items()},
            "guarantee": self.guarantee,
            "consistent": self.consistent,
        }
        return facts_html(f"{self.lp.instance.name}: {self.lp.leaves}", facts, self.optimum.tree)

    def __repr__(self) -> str:
        return (
            f"<Check {'consistent' if self.consistent else 'INCONSISTENT'}:"
            f" LP {self.lp.lower_bound:.6g}, strong LP {self.strong_lp.lower_bound:.6g},"
            f" {self.optimum.status} {self.optimum.cost}, rounded {self.rounded.cost}>"
        )


def check(
    graph: Any,
    leaves: Leaves = "singletons",
    *,
    method: str = "auto",
    progress: Watcher | None = None,
    **settings: Unpack[Settings],
) -> Check:
    """Find the optimum, the LP bounds and the paper's rounding, and compare them.

    `method` finds the optimum: "auto", "search" or "ilp". The time limit covers everything. An
    instance too large for the printed LP raises `TooLargeError` at once. The optimum is certified
    if an LP bound meets it. With `certificate=True`, the time that is left goes into a proof.
    """
    require_choice("method for check", method, EXACT_METHODS)
    run = prepare(graph, leaves, **settings)
    run.require_free("hcf check")
    return supervise(run, lambda: _check(run, method), progress)


def _check(run: Run, method: str) -> Check:
    """Try for the optimum briefly, give the LPs their share of the time, and then go on."""
    from hcf_models.formulation import require_size

    require_size(run.instance)
    run.best.goals.clear()  # a proof ends one try, and not the whole check
    seconds = min(run.budget.remaining * plans.FIRST_TRY_SHARE, plans.FIRST_TRY_SECONDS)
    with run.part(seconds, certificate=False) as part:
        try:
            best = _optimum(part, "search" if method == "auto" else method)
        except TooLargeError:
            if method != "auto":
                raise
            best = Result.of(part, method)
    settled = best.status == "optimal"
    stages = plans.CHECK_IF_SETTLED if settled else plans.CHECK_IF_OPEN

    with _opinion(run, stages.rounding) as (alone, scheduler):
        lp = _found(scheduler)
        rounded = Result.of(alone, "rounding")
    assert lp.solution is not None
    put_back = round_solution(run.instance, run.leaves, lp.solution, Variant(put_back=True))
    with _opinion(run, stages.strong) as (alone, scheduler):
        strong_lp = _found(scheduler)
    witnesses, triples_lp = [alone.best], None
    if TripleLP.applies(run) and TripleLP.memory(run) <= run.options.memory_limit:
        with _opinion(run, stages.triples) as (alone, scheduler):
            triples_lp = bound_of(alone, scheduler)
        witnesses.append(alone.best)

    # Only now may the answers meet. A bound above the tree is left for `relations` to report.
    for witness in witnesses:
        if witness.proof is not None and witness.certified <= run.tree.exact_cost:
            run.prove(witness.certified, witness.bound_kind, proof=witness.proof)
    if run.goal() != Stop.PROVEN:
        with run.part() as part:
            best = _optimum(part, method)
    elif not settled:
        best = Result.of(run, method)
    return Check(
        optimum=with_certificate(replace(best, method=method), run),
        lp=lp,
        strong_lp=strong_lp,
        triples_lp=triples_lp,
        rounded=rounded,
        put_back=put_back,
        guarantee=guarantee(run.instance, run.leaves),
        seconds=run.budget.elapsed,
    )


def _optimum(run: Run, method: str) -> Result:

    with run.until(Run.goal):
        return Result.of(run, method, apply(run, method))


@contextmanager
def _opinion(run: Run, stage: Stage) -> Iterator[tuple[Run, Scheduler]]:
    """Follow a stage in a run that shares no tree and no bound with the others, and yield it."""
    with run.part(stage.time(run), certificate=False, gap=0.0, put_back=False) as part:
        alone = replace(part, best=Best(part.budget), statistics={})
        scheduler = Scheduler()
        scheduler.follow([replace(stage, share=1.0)], alone)
        yield alone, scheduler


def _found(scheduler: Scheduler) -> Bound:

    levels = scheduler.engine(Levels)
    if levels is None or levels.found is None:
        raise MemoryError
    return levels.found
