"""`partition`: the flat problems on their own, as ILP, LP and rounding."""

from __future__ import annotations

from collections import Counter
from collections.abc import Hashable, Iterable
from numbers import Real
from typing import Any, Unpack

import numpy as np

from hcf_models.arrays import Ints
from hcf_models.formulation.flat.program import Covering, FlatProgram, Separator
from hcf_models.leaves.base import Leaves
from hcf_models.leaves.parsing import as_leaves
from hcf_models.problem.instance import Instance
from hcf_models.rounding.flat import grow_regions
from hcf_models.support.errors import InputError, TooLargeError
from hcf_solvers.partitioning.cuts import Cut, solve_integer, solve_linear, verdict
from hcf_solvers.partitioning.result import Partition
from hcf_solvers.programs.effort import Effort, why_stopped
from hcf_solvers.run.options import require_choice
from hcf_solvers.run.preparing import Settings, Watcher, prepare
from hcf_solvers.run.state import Progress, Run
from hcf_solvers.run.stops import Stop

MAX_EDGES = 50_000
#: One round of separation searches the graph from each terminal, and cannot be interrupted.
MAX_TERMINALS_TIMES_EDGES = 5_000_000


def partition(
    graph: Any,
    problem: Leaves = "feedback",
    *,
    terminals: Iterable[Hashable] | None = None,
    rho: float | None = None,
    rho0: float | None = None,
    method: str = "ilp",
    progress: Watcher | None = None,
    **settings: Unpack[Settings],
) -> Partition:
    """Delete a cheapest set of edges so that each terminal, by default each vertex, is satisfied.

    `problem` is "feedback" (no cycle passes through a terminal), "separator" (no terminal's
    component has over the share `rho` of the weight, by default 1/2), or any leaf class, such as
    `Multicut(pairs)`. `method` is "ilp", "lp" or "rounding". Rounding a separator keeps to the
    share `rho0`, by default 2 rho / (1 + rho). A time limit and Ctrl-C give the best answer so far.

        >>> import networkx as nx
        >>> partition(nx.complete_graph(4), "feedback", terminals=[0]).cost
        2
    """
    require_choice("method", method, ("ilp", "lp", "rounding"))
    run = prepare(graph, "singletons", **settings)
    run.require_free("hcf partition")
    instance, budget = run.instance, run.budget
    numbers = _terminals(instance, terminals)
    program, statement = _program(instance, problem, numbers, rho, rho0, relaxed=method != "ilp")
    statement["terminals"] = [instance.json_names[v] for v in numbers]
    cut = Cut(Effort().statistics(program.formulation, Counter()))

    def tell() -> None:
        if progress is not None:
            progress(Progress(budget.elapsed, cut.cost, max(cut.bound, 0.0)))

    solve = solve_integer if method == "ilp" else solve_linear
    budget.supervise(lambda: solve(program, run, cut), tell)
    guarantee = None
    if method == "rounding":
        assert cut.lengths is not None
        edges, guarantee = grow_regions(program, cut.lengths, statement.get("rho0", 1.0))
        cut.deleted = np.isin(np.arange(instance.m), edges)
    status, bound = verdict(program, cut)
    return Partition(
        instance=instance,
        problem=statement,
        method=method,
        status=status,
        deleted=cut.deleted,
        lower_bound=bound,
        lengths=cut.lengths,
        converged=cut.converged,
        guarantee=guarantee,
        stopped_by=_stopped_by(run, cut, status),
        seconds=budget.elapsed,
        options=run.options.to_json(),
        statistics=cut.statistics,
        caveats=program.leaves.caveats if isinstance(program, Covering) else (),
    )


def _terminals(instance: Instance, names: Iterable[Hashable] | None) -> Ints:
    if isinstance(names, str) or not isinstance(names, Iterable | None):
        raise InputError(f"terminals must be a list of vertex names, not {names!r}")
    numbers = range(instance.n) if names is None else [instance.index(name) for name in names]
    found = np.unique(np.array(numbers, np.int64))
    if instance.m > MAX_EDGES or len(found) * instance.m > MAX_TERMINALS_TIMES_EDGES:
        raise TooLargeError(
            f"{len(found):,} terminals and {instance.m:,} edges are past the limits of partition: "
            f"{MAX_EDGES:,} edges, and {MAX_TERMINALS_TIMES_EDGES:,} for terminals times edges"
        )
    return found


def _program(
    instance: Instance,
    problem: Leaves,
    terminals: Ints,
    rho: float | None,
    rho0: float | None,
    *,
    relaxed: bool,
) -> tuple[FlatProgram, dict[str, Any]]:
    if problem == "separator":
        rho = _share("rho", 1 / 2 if rho is None else rho, 0.0)
        rho0 = _share("rho0", 2 * rho / (1 + rho) if rho0 is None else rho0, rho)
        statement: dict[str, Any] = {"problem": problem, "rho": rho, "rho0": rho0}
        return Separator(instance, terminals, rho, relaxed), statement
    if rho is not None or rho0 is not None:
        raise InputError("rho and rho0 apply only to the problem separator")
    known = ("feedback", "trees", "singletons", "multicut", "diameter", "size")
    kind = problem.partition(":")[0] if isinstance(problem, str) else "feedback"
    if kind not in known and ".py:" not in str(problem):
        raise InputError(
            f"unknown problem {problem!r}: choose feedback, multicut:FILE, diameter:D, size:K, "
            "FILE.py:NAME or separator"
        )
    leaves = as_leaves("trees" if problem == "feedback" else problem, instance)
    statement = {
        "problem": problem if problem == "feedback" else leaves.name,
        "leaf_class": leaves.to_json(instance),
    }
    return Covering(instance, leaves, terminals, relaxed), statement


def _share(name: str, value: object, least: float) -> float:
    if not isinstance(value, Real) or not least < float(value) < 1:
        raise InputError(f"{name} must lie strictly between {least:g} and 1, not {value!r}")
    return float(value)


def _stopped_by(run: Run, cut: Cut, status: str) -> Stop | None:
    if run.budget.stopped_by == Stop.INTERRUPT:
        return Stop.INTERRUPT
    if status == "optimal" or cut.converged:
        return None
    return why_stopped(run.budget, cut.limit)
