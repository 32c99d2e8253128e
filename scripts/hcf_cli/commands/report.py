"""hcf report: the tables and plots of a comparison."""

from __future__ import annotations

import argparse
from dataclasses import replace
from typing import TYPE_CHECKING

from hcf_cli.terminal import arguments as shared
from hcf_cli.terminal import output
from hcf_models.support.errors import printable

if TYPE_CHECKING:
    from hcf_solvers.comparison.outcome import Comparison


def configure(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("folder", metavar="DIR", help="the folder that hcf compare wrote")
    parser.add_argument("-o", "--out", metavar="DIR", help="write the report here instead")
    add_group_by(parser)
    shared.add_json(parser)


def add_group_by(parser: argparse.ArgumentParser) -> None:
    """Add --group-by."""
    parser.add_argument(
        "--group-by",
        metavar="KEY",
        help="the parameters for the rows of the grouped table, such as diameter,n; plots run along"
        " the first that is a number (default: all that vary)",
    )


def run(arguments: argparse.Namespace) -> int:
    from hcf_solvers.comparison.outcome import Comparison, grouping

    found = Comparison.load(arguments.folder)
    if arguments.group_by is not None:
        found = replace(found, group_by=grouping(arguments.group_by, found.parameter_names))
    for line in found.contradictions:
        output.note(f"contradiction: {line}")
    return conclude(found, arguments.out or arguments.folder, as_json=arguments.json)


def conclude(found: Comparison, out: str | None, *, as_json: bool) -> int:
    """Write the report to `out` if there is one, print the summary, and return the exit status."""
    from hcf_cli.reports.measures import summaries
    from hcf_cli.reports.tables import summary_table

    page = None
    if out is not None:
        from hcf_cli.reports.writing import write_report

        page = str(write_report(found, out))
    failed = sum(run.failed for run in found.runs)
    pending = found.planned - len(found.runs)
    if as_json:
        output.show_json(
            {
                "format_version": 1,
                "kind": "comparison",
                "planned": found.planned,
                "finished": len(found.runs),
                "failed": failed,
                "pending": pending,
                "consistent": found.consistent,
                "contradictions": found.contradictions,
                "notes": found.notes,
                "report": page,
                "summary": [summary._asdict() for summary in summaries(found)],
            }
        )
    else:
        table = summary_table(found)
        rows = [table.header, *([cell.text for cell in row] for row in table.rows)]
        output.show_table([[printable(text) for text in row] for row in rows])
        if found.notes:
            output.show("\n" + "\n".join(map(printable, found.notes)))
        verdict = "consistent" if found.consistent else "INCONSISTENT"
        missing = f"{failed} failed" + f", {pending} pending" * bool(pending)
        output.show(f"\n{len(found.runs)} of {found.planned} runs, {missing}, {verdict}")
        if page:
            output.show(f"report: {printable(page)}")
    if found.interrupted:
        return output.INTERRUPTED
    return output.ANSWERED if found.consistent else output.FAILED
