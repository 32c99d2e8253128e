"""The tables of a report on its methods and on its single runs."""

import math
from collections import Counter
from collections.abc import Sequence
from itertools import product
from statistics import fmean

from hcf_cli.reports.cells import DASH, Cell, Table, optional, seconds
from hcf_cli.reports.grouped import RATIO_NOTE, ratio_cell, ratio_columns
from hcf_cli.reports.measures import SHIFT_SECONDS, Case, cases, summaries
from hcf_cli.terminal import output
from hcf_models.problem.exact import Number
from hcf_solvers.comparison.outcome import Comparison
from hcf_solvers.comparison.records import STATISTICS, Record

_DIGITS = 7

SUMMARY_NOTE = (
    "Solved: proved optimal, or for an LP, converged. Certified, where shown: optimal by a"
    " certificate that the checker accepted. Solver idle, where shown: the solver that the method"
    " names did not run. Best: matched the cheapest known tree."
    " Cost: geometric mean over that tree's cost. Bound: mean share of that cost."
    f" Times: geometric means, shifted by {SHIFT_SECONDS:g} s; the time to solve charges the limit"
    " for every run that did not solve. A failed run is charged the time limit, a bound of zero,"
    " and the tree that cuts every edge at the root."
)
WORK_NOTE = (
    "The back end and the formulation that really ran, with their numbers of runs where they"
    " differ. Branched: the runs that reached the back end's branch and cut. Nodes and rows are"
    " means over the runs that count them, and the largest families of rows are named. Resting"
    " the pointer on an answer in the tables of results shows the figures of that run."
)
RESULTS_NOTE = (
    "Each method's cost, or an LP's bound, with its seconds. Bold: the cheapest known tree."
    " *: proved optimal by that run. **: and certified by it. +: the LP stopped early, so its value"
    " may be higher. An optimum is certified if the checker accepted a certificate for it, proven"
    f" if it rests on a run's word, and otherwise open and shown as an interval. {RATIO_NOTE}"
)


def summary_table(found: Comparison) -> Table:
    """Return a row for each leaf class and method."""
    incomplete = len(found.runs) < found.planned
    certifying = any(run.certified for run in found.runs)
    idling = any(run.solver_idle for run in found.runs)
    header = ["leaves", "method", "runs", "solved", *["certified"] * certifying]
    header += [*["solver idle"] * idling, "failed", *["pending"] * incomplete]
    header += ["best", "cost", "bound", "time (s)", "to solve (s)", "memory (MB)"]
    rows = [
        [
            Cell(row.leaves or "all"),
            Cell(row.method),
            Cell(str(row.runs)),
            Cell(str(row.solved)),
            *[Cell(DASH if row.best is None else str(row.certified))] * certifying,
            *[Cell(str(row.solver_idle), "pending" if row.solver_idle else "")] * idling,
            Cell(str(row.failed), "failed" if row.failed else ""),
            *[Cell(str(row.pending), "pending" if row.pending else "")] * incomplete,
            optional(row.best, "d"),
            optional(row.cost_ratio, ".3f"),
            optional(row.bound_share, ".1%"),
            Cell(seconds(row.seconds)),
            Cell(seconds(row.seconds_to_solve)),
            optional(row.peak_memory, ".0f"),
        ]
        for row in summaries(found)
    ]
    step = len(found.methods)
    return Table(header, rows, 2, frozenset(range(step, len(rows), step)))


def work_table(found: Comparison) -> Table:
    """Return what each method did, for each leaf class in which it has statistics."""
    header = ["leaves", "method", "back end", "formulation", "rows", "branched", "nodes"]
    rows = []
    for leaves, method in product(found.leaves, found.methods):
        runs = [run for run in found.runs if (run.leaves, run.method) == (leaves, method)]
        seen = {key: [v for run in runs if (v := run.value(key)) is not None] for key in STATISTICS}
        if any(seen.values()):
            branched, nodes = seen["branched"], seen["nodes"]
            texts = [leaves, method, _tally(seen["backend"]), _tally(seen["formulation"])]
            texts.append(_mean_rows([run for run in runs if run.value("rows") is not None]))
            texts.append(f"{sum(branched)} of {len(branched)}" if branched else "")
            texts.append(f"{fmean(nodes):,.0f}" if nodes else "")
            rows.append([Cell(text or DASH) for text in texts])
    breaks = (k for k in range(1, len(rows)) if rows[k][0] != rows[k - 1][0])
    return Table(header, rows, 5, frozenset(breaks))


def _tally(names: Sequence[str]) -> str:
    count = Counter(names)
    return ", ".join(name + f" ({n})" * (len(count) > 1) for name, n in count.most_common())


def _mean_rows(runs: Sequence[Record]) -> str:
    total: Counter[str] = Counter()
    for run in runs:
        rows = run.statistics["rows"]
        families = rows if isinstance(rows, dict) else {"in all": rows}
        total.update({name: count for name, count in families.items() if isinstance(count, int)})
    means = {name: math.ceil(count / len(runs)) for name, count in (+total).most_common()}
    largest = output.counts(dict(list(means.items())[:3])) + ", ..." * (len(means) > 3)
    return f"{sum(means.values()):,} ({largest})" if len(means) > 1 else largest


def result_tables(found: Comparison) -> dict[str, Table]:
    """Return, by leaf class, the optimum and every method's answer side by side."""
    seeded = len(found.seeds) > 1
    ratios = ratio_columns(found)
    header = ["instance", "n", "m", *["seed"] * seeded, "optimum", "proof", *found.methods]
    header += [method for _, method in ratios]
    above = tuple(heading for heading, _ in ratios)
    tables: dict[str, Table] = {}
    for case in cases(found):
        tables.setdefault(case.leaves, Table(header, [], 1, above=above)).rows.extend(
            [
                *map(Cell, (case.instance, str(case.vertices), str(case.edges))),
                *[Cell(str(seed))] * seeded,
                _optimum(case),
                Cell("certified" if case.certified else "proven" if case.proven else "open"),
                *(_answer(case, case.runs.get((method, seed))) for method in found.methods),
                *(ratio_cell(found, [_with_seed(case, seed)], *column) for column in ratios),
            ]
            for seed in found.seeds
        )
    return tables


def _with_seed(case: Case, seed: int) -> Case:
    return case._replace(runs={key: run for key, run in case.runs.items() if run.seed == seed})


def failure_table(found: Comparison) -> Table:
    """Return the runs that gave no answer."""
    header = ["instance", "leaves", "method", "seed", "status", "reason"]
    rows = [
        [*(Cell(str(part)) for part in run.key), Cell(run.status, "failed"), Cell(run.reason or "")]
        for run in found.runs
        if run.failed
    ]
    return Table(header, rows, len(header))


def _optimum(case: Case) -> Cell:
    if case.disputed:
        return Cell("disputed", "failed")
    if case.cost is None:
        return Cell(f"at least {_bound(case.bound)}" if case.bound else DASH)
    return Cell(_cost(case.cost) if case.proven else f"[{_bound(case.bound)}, {_cost(case.cost)}]")


def _answer(case: Case, run: Record | None) -> Cell:
    if run is None:
        return Cell("pending", "pending")
    if run.failed:
        return Cell(run.status.replace("_", " "), "failed", hint=run.reason or "")
    hint = "; ".join(map(": ".join, output.statistics_rows(run.statistics)))
    if run.cost is None:
        text = _bound(run.lower_bound or 0) + "+" * (not run.converged)
        return Cell(text, "", seconds(run.seconds), hint)
    style = "best" if run.cost == case.cost else ""
    stars = "**" if run.certified else "*" if run.status == "optimal" else ""
    return Cell(_cost(run.cost) + stars, style, seconds(run.seconds), hint)


def _cost(value: Number) -> str:
    return str(value) if isinstance(value, int) else f"{value:.{_DIGITS}g}"


def _bound(value: Number) -> str:
    """Two decimals for a bound of the usual size, and never rounded up."""
    return output.lower(value, max(len(str(int(value))) + 2, 4) if value < 1e4 else _DIGITS)
