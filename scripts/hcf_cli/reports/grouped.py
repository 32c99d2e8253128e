"""The table that a paper prints: a row for each group, with OPT, OPT/LP and ALG/OPT."""

from collections.abc import Sequence

from hcf_cli.reports import measures
from hcf_cli.reports.cells import DASH, Cell, Table, seconds
from hcf_cli.reports.groups import Group, groups, keys_of, ratio, shown
from hcf_cli.reports.measures import Case
from hcf_solvers.comparison.outcome import Comparison

BOUND_RATIO, COST_RATIO, SOLVED = "OPT/LP", "ALG/OPT", "solved (seconds)"
RATIO_NOTE = (
    f"{BOUND_RATIO}: the optimum over an LP's bound. {COST_RATIO}: a method's cost over the"
    " optimum. ?: an optimum is not proven, so the cheapest known tree stands for it, or a run"
    " failed or its LP stopped early."
)
NOTE = (
    "OPT: the mean optimum. Proven: the cases whose optimum a run proved. Certified: those with a"
    f" certificate that the checker accepted. {RATIO_NOTE} Ratios are geometric means over the"
    " cases that cost more than nothing. Solved: the runs that proved the optimum, with the time"
    " to solve as in the summary."
)


def ratio_columns(found: Comparison) -> list[tuple[str, str]]:
    """Return the heading and the method of each column of ratios. Exact methods have none."""
    trees, exact = measures.tree_methods(found), measures.exact_methods(found)
    bounds = [(BOUND_RATIO, method) for method in found.methods if method not in trees]
    return bounds + [(COST_RATIO, method) for method in trees if method not in exact]


def ratio_cell(found: Comparison, among: Sequence[Case], heading: str, method: str) -> Cell:
    """Return the cell of these cases in one of the `ratio_columns`."""
    mean = ratio(found, among, method, bound=heading == BOUND_RATIO)
    return Cell(DASH if mean.value is None else f"{mean.value:.3f}{'' if mean.exact else '?'}")


def group_table(found: Comparison) -> Table:
    """Return a row for each group of cases."""
    keys, ratios, exact = keys_of(found), ratio_columns(found), measures.exact_methods(found)
    every = groups(found, measures.cases(found), keys)
    rows = [
        [
            Cell(group.leaves),
            *(Cell(shown(value) or DASH) for value in group.values),
            Cell(str(len(group.cases))),
            _optimum(group),
            Cell(str(sum(case.proven for case in group.cases))),
            Cell(str(sum(case.certified for case in group.cases))),
            *(ratio_cell(found, group.cases, *column) for column in ratios),
            *(_solved(found, group, method) for method in exact),
        ]
        for group in every
    ]
    columns = ratios + [(SOLVED, method) for method in exact]
    header = ["leaves", *keys, "cases", "OPT", "proven", "certified", *(m for _, m in columns)]
    # A rule parts the kinds of class, and with several keys also the values of the first.
    blocks = [(group.leaves, group.values[: len(keys) > 1]) for group in every]
    breaks = frozenset(k for k in range(1, len(every)) if blocks[k] != blocks[k - 1])
    return Table(header, rows, 1 + len(keys), breaks, tuple(heading for heading, _ in columns))


def _optimum(group: Group) -> Cell:
    if (cost := group.best_cost) is None:
        return Cell(DASH)
    whole = len(group.cases) == 1 and cost.is_integer() and cost < 1e15
    text = f"{cost:.0f}" if whole else f"{cost:.1f}" if 10 <= cost < 1e9 else f"{cost:.3g}"
    return Cell(text + ("" if all(case.proven for case in group.cases) else "?"))


def _solved(found: Comparison, group: Group, method: str) -> Cell:
    summary = measures.summarise(found, group.cases, group.leaves, method)
    if not summary.runs:
        return Cell("pending", "pending")
    return Cell(f"{summary.solved}/{summary.runs}", aside=seconds(summary.seconds_to_solve))


def group_sheet(found: Comparison) -> list[Sequence[object]]:
    """Return the same figures in full, with a row for each group and method."""
    keys, trees = keys_of(found), measures.tree_methods(found)
    facts = ["cases", "mean_best_cost", "proven_cases", "certified_cases"]
    fields = [name for name in measures.Summary._fields if name not in ("leaves", "pending")]
    rows: list[Sequence[object]] = [["leaves", *keys, *facts, *fields, "optimum_over_bound"]]
    for group in groups(found, measures.cases(found), keys):
        proven = sum(case.proven for case in group.cases)
        certified = sum(case.certified for case in group.cases)
        known = group.leaves, *group.values, len(group.cases), group.best_cost, proven, certified
        for method in found.methods:
            summary = measures.summarise(found, group.cases, group.leaves, method)
            gap = None
            if method not in trees:
                summary = summary._replace(best=None, cost_ratio=None)
                gap = ratio(found, group.cases, method, bound=True).value
            rows.append([*known, *(getattr(summary, name) for name in fields), gap])
    return rows
