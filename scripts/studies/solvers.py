"""Runs solvers.toml, and writes docs/tables/solvers.csv and the table in docs/figures.md."""

import argparse
import csv
import re
from pathlib import Path

import hcf
from hcf_cli.reports.measures import Summary, summaries
from hcf_solvers.comparison.outcome import Comparison

DOCS = Path(__file__).resolve().parents[2] / "docs"
HEADING = "## Four solvers on three models\n"
SOLVERS = {"gurobi": "Gurobi", "scip": "SCIP", "highs": "HiGHS", "cbc": "CBC"}
MODELS = {"paper": "The paper's", "strong": "Strong", "triples": "On triples"}
COLUMNS = (
    *("instance", "leaves", "method", "status", "cost", "lower_bound", "seconds"),
    *("backend", "nodes", "rows", "reason"),
)


def cell(row: Summary) -> str:
    """Return the optima that a method proved, its mean time, and the runs that it failed."""
    failed = f", {row.failed} failed" if row.failed else ""
    return f"{row.solved} of {row.runs} in {row.seconds_to_solve:.1f} s{failed}"


def table(found: Comparison) -> str:
    """Return the summary over all classes, in Markdown."""
    overall = {row.method: row for row in summaries(found) if row.leaves is None}
    rows = [["[Model](tables/solvers.csv)", *SOLVERS.values()], ["---"] * (1 + len(SOLVERS))]
    for model, title in MODELS.items():
        rows.append([title, *(cell(overall[f"ilp:{solver}:{model}"]) for solver in SOLVERS)])
    return "".join(f"| {' | '.join(row)} |\n" for row in rows)


def publish(found: Comparison) -> None:
    """Write every run to the CSV file, and end the section of the figures with the table."""
    with (DOCS / "tables/solvers.csv").open("w", newline="") as file:
        rows = ([run.value(name) for name in COLUMNS] for run in found.runs)
        csv.writer(file, lineterminator="\n").writerows([COLUMNS, *rows])
    before, rest = (DOCS / "figures.md").read_text("utf-8").split(HEADING)
    section, mark, after = rest.partition("\n## ")
    words = re.sub(r"^\|.*\n", "", section, flags=re.MULTILINE).rstrip()
    page = f"{before}{HEADING}{words}\n\n{table(found)}{mark}{after}"
    (DOCS / "figures.md").write_text(page, "utf-8")


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--out", default="solver-study", help="the study's folder")
    parser.add_argument("--jobs", type=int, help="runs at a time (default: one for each core)")
    parser.add_argument("--seconds", type=float, help="for each run; docs/ is then left alone")
    arguments = parser.parse_args()
    limit = {} if arguments.seconds is None else {"time_limit": arguments.seconds}
    study = Path(__file__).with_suffix(".toml")
    found = hcf.run_study(study, out=arguments.out, jobs=arguments.jobs, **limit)
    if found.interrupted:
        return 130
    print(table(found), *found.notes, f"report in {hcf.write_report(found)}", sep="\n")
    if found.consistent and not limit:
        publish(found)
    return 0 if found.consistent else 1


if __name__ == "__main__":
    raise SystemExit(main())
