"""Runs gaps.toml, and writes docs/tables/gaps.csv and its two plots. Started again, it resumes."""

import argparse
import csv
import shutil
import sys
from collections.abc import Sequence
from pathlib import Path
from statistics import geometric_mean

import hcf
from hcf_cli.reports.measures import Case, cases
from hcf_cli.studies.running import study_arguments

DOCS = Path(__file__).resolve().parents[2] / "docs"
PLOTS = ("integrality-gaps.svg", "approximation-ratios.svg")
COLUMNS = {
    "lp:paper": "optimum_over_paper_lp",
    "lp:strong": "optimum_over_strong_lp",
    "rounding": "rounded_over_optimum",
    "rounding+putback": "put_back_over_optimum",
}


def row_of(group: Sequence[Case]) -> dict[str, object]:
    """Return the geometric mean and the worst of each ratio, and how many are uncertain."""
    row: dict[str, object] = {"leaves": group[0].leaves, "vertices": group[0].vertices}
    row["graphs"], uncertain = len(group), 0
    for method, column in COLUMNS.items():
        ratios = []
        for case in group:
            run = case.runs[method, 0]
            if run.failed or not case.cost or not (run.cost or run.lower_bound):
                raise SystemExit(f"{run.key} gives no ratio: {run.reason or run.status}")
            ratios.append(run.cost / case.cost if run.cost else case.cost / (run.lower_bound or 0))
            uncertain += not case.proven or run.stopped_by not in (None, "finished")
        row[f"{column}_mean"] = f"{geometric_mean(ratios):.3f}"
        row[f"{column}_worst"] = f"{max(ratios):.3f}"
    return row | {"uncertain": uncertain}


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--out", default="gap-study", help="the study's folder")
    parser.add_argument("--jobs", type=int, help="runs at a time (default: one for each core)")
    parser.add_argument("--seconds", type=float, default=60, help="for each run")
    parser.add_argument("--most", type=int, metavar="N", help="vertices; docs/ is then left alone")
    arguments = parser.parse_args()
    settings = {"out": arguments.out, "jobs": arguments.jobs, "time_limit": arguments.seconds}
    study = study_arguments(Path(__file__).with_suffix(".toml"), settings, {})
    study["instances"] = [g for g in study["instances"] if g.n <= (arguments.most or g.n)]
    if (found := hcf.compare(**study)).interrupted:
        return 130
    page = hcf.write_report(found)

    groups: dict[tuple[str, int], list[Case]] = {}
    for case in cases(found):
        if case.cost != 0:  # a graph that is in the class already has no ratio
            groups.setdefault((case.leaves, case.vertices), []).append(case)
    rows = [row_of(group) for group in groups.values()]
    table: list[list[object]] = [[*rows[0]], *([*row.values()] for row in rows)]
    csv.writer(sys.stdout, lineterminator="\n").writerows(table)
    if found.consistent and arguments.most is None:
        with (DOCS / "tables/gaps.csv").open("w", newline="") as file:
            csv.writer(file, lineterminator="\n").writerows(table)
        for name in PLOTS:
            shutil.copyfile(page.parent / "plots" / name, DOCS / name)
    seconds = sum(run.cpu_seconds or 0 for run in found.runs)
    print(f"\n{len(found.runs)} runs, {seconds:.0f} s of processor time; report in {page}")
    return 0 if found.consistent else 1


if __name__ == "__main__":
    raise SystemExit(main())
