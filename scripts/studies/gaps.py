"""Runs gaps.toml, and prints the tables of docs/gap-study.md. Started again, it resumes."""

import argparse
import shutil
from collections.abc import Sequence
from pathlib import Path
from statistics import geometric_mean

from hcf_cli import run_study, write_report
from hcf_cli.reports.measures import Case, cases

PLOTS = ("integrality-gaps.svg", "approximation-ratios.svg")
COLUMNS = {
    "lp:paper": "optimum / printed LP",
    "lp:strong": "optimum / strong LP",
    "rounding": "rounded / optimum",
}


def cell(group: Sequence[Case], method: str) -> str:
    """Return the mean and worst ratio, and how many of them a limit has left uncertain."""
    ratios, unsure = [], 0
    for case in group:
        run = case.runs[method, 0]
        if run.failed or not case.cost or not (run.cost or run.lower_bound):
            raise SystemExit(f"{run.key} gives no ratio: {run.reason or run.status}")
        ratios.append(run.cost / case.cost if run.cost else case.cost / (run.lower_bound or 0))
        unsure += not case.proven or run.stopped_by not in (None, "finished")
    return f"{geometric_mean(ratios):.3f} ({max(ratios):.3f})" + f" [{unsure}]" * bool(unsure)


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--out", default="gap-study", help="the study's folder")
    parser.add_argument("--jobs", type=int, help="runs at a time (default: one for each core)")
    parser.add_argument("--plots", type=Path, metavar="DIR", help="copy the two plots here")
    arguments = parser.parse_args()
    found = run_study(Path(__file__).with_suffix(".toml"), out=arguments.out, jobs=arguments.jobs)
    if found.interrupted:
        return 130
    page = write_report(found)
    for name in PLOTS if arguments.plots else ():
        shutil.copyfile(page.parent / "plots" / name, arguments.plots / name)

    groups: dict[tuple[str, int], list[Case]] = {}
    for case in cases(found):
        if case.cost != 0:  # a graph that is in the class already has no ratio
            groups.setdefault((case.leaves, case.vertices), []).append(case)
    print(f"| leaves | n | graphs | {' | '.join(COLUMNS.values())} |\n| --- |{' ---: |' * 5}")
    for (leaves, n), group in groups.items():
        ratios = " | ".join(cell(group, method) for method in COLUMNS)
        print(f"| {leaves} | {n} | {len(group)} | {ratios} |")
    seconds = sum(run.cpu_seconds or 0 for run in found.runs)
    print(f"\n{len(found.runs)} runs, {seconds:.0f} s of processor time; report in {page}")
    return 0 if found.consistent else 1


if __name__ == "__main__":
    raise SystemExit(main())
