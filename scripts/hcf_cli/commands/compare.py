"""hcf compare: run methods on instances, and report."""

from __future__ import annotations

import argparse
from pathlib import Path
from typing import TYPE_CHECKING, Any

from hcf_cli.commands.report import add_group_by, conclude
from hcf_cli.terminal import arguments as shared
from hcf_cli.terminal import inputs, output
from hcf_models.support.errors import InputError
from hcf_solvers.comparison.contenders import NAMES
from hcf_solvers.comparison.orders import DEFAULT_HARD_MEMORY_LIMIT, REDO
from hcf_solvers.run.options import DEFAULT_TIME_LIMIT

if TYPE_CHECKING:
    from hcf_solvers.comparison.records import Record

DEFAULT_METHODS = "search,lp:paper,lp:strong,rounding,heuristic"
#: The options that go to `compare` as they are.
_PASSED = (
    *("methods", "leaves", "out", "seeds", "time_limit", "memory_limit", "grace", "threads"),
    *("jobs", "scheduler", "redo", "solver", "formulation", "iterations", "title"),
    *("gap", "solver_options", "start", "root", "cold", "put_back", "certificate", "group_by"),
)


def configure(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("sources", nargs="+", metavar="INSTANCE", help="files, folders and names, or a STUDY.toml")
    add("-o", "--out", metavar="DIR", help="the folder for runs, trees and the report")
    add(
        "--methods",
        action="extend",
        type=lambda text: [name for name in text.split(",") if name],
        metavar="A,B,...",
        help=f"of {', '.join(NAMES)}; each may add :SOLVER, :FORMULATION, +cold, +putback and"
        f" +polish; or FILE.py:FUNCTION (default: {DEFAULT_METHODS})",
    )
    add(
        "--leaves",
        action="append",
        metavar="CLASS",
        help=f"{shared.CLASSES}; repeat it for more, or sweep as in diameter:1..5 and"
        " size:2,4,8 (default: singletons)",
    )
    add(
        "--start",
        metavar="METHOD",
        help="run this method first, and begin the others from its tree; or a saved RESULT.json",
    )
    add(
        "--seeds",
        "--seed",
        action="extend",
        type=_seeds,
        metavar="A,B,...",
        help="a run for each (default: 0)",
    )
    each = "for each run (default: {:g})".format
    add("--time-limit", type=float, metavar="SECONDS", help=each(DEFAULT_TIME_LIMIT))
    add("--memory-limit", type=float, metavar="MB", help=each(DEFAULT_HARD_MEMORY_LIMIT))
    add("--threads", type=int, metavar="N", help=each(1))
    add(
        "--grace",
        type=float,
        metavar="SECONDS",
        help="from the time limit until a run is killed (default: a tenth of it, at least 5)",
    )
    add("--jobs", type=int, metavar="N", help="runs at a time (default: as many as the cores hold)")
    add("--scheduler", metavar="ADDRESS", help="run on the workers of this Dask scheduler")
    add("--redo", choices=REDO, help="run again what has changed; that and what failed; or all")
    add("--title", metavar="TEXT", help="the report's heading")
    add_group_by(parser)
    add("--no-report", action="store_true", help="leave the report to hcf report")
    shared.add_solver(parser)
    parser.set_defaults(solver=None)
    shared.add_cold(parser)
    shared.add_put_back(parser)
    add(
        "--certificate",
        action="store_true",
        default=None,
        help="let the methods that find a tree also look for a proof that hcf verify checks",
    )
    shared.add_iterations(parser)
    shared.add_gap(parser)
    shared.add_json(parser)
    inputs.add_reading_options(parser)


def run(arguments: argparse.Namespace) -> int:
    from hcf_solvers.comparison.runner import compare

    study = _study(arguments)
    found = compare(**study, progress=_tell)
    if found.interrupted:
        output.note(f"interrupted after {len(found.runs)} runs; the same command resumes")
    report = not (arguments.no_report or found.interrupted)
    return conclude(found, study["out"] if report else None, as_json=arguments.json)


def _study(arguments: argparse.Namespace) -> dict[str, Any]:
    from hcf_cli.studies.running import completed, study_arguments
    from hcf_cli.studies.study_file import method_of

    given = {name: value for name in _PASSED if (value := getattr(arguments, name)) is not None}
    if "methods" in given:
        given["methods"] = [method_of(name, Path()) for name in given["methods"]]
    sources, reading = arguments.sources, inputs.reading_options(arguments)
    no_folder = InputError("name a folder for the results with --out DIR")
    if any(source.lower().endswith(".toml") for source in sources):
        if len(sources) > 1:
            raise InputError("give one study file, and list the instances in it")
        if "out" not in (study := study_arguments(sources[0], given, reading)):
            raise no_folder
        return study
    if "out" not in given:
        raise no_folder
    return completed({"instances": sources, "methods": DEFAULT_METHODS}, given, Path(), reading)


def _seeds(text: str) -> list[int]:
    try:
        return [int(word) for word in text.split(",")]
    except ValueError:
        raise argparse.ArgumentTypeError(f"expected integers and commas, not {text!r}") from None


def _tell(record: Record, done: int, planned: int) -> None:
    answer = record.reason
    if record.cost is not None:
        answer = f"cost {output.number(record.cost)}"
    elif record.lower_bound is not None:
        answer = output.lower(record.lower_bound, 7)
    if record.solver_idle:
        answer = f"{answer}, but {record.solver} did not run"
    output.note(
        f"[{done}/{planned}] {record.key}: {record.status}, {answer}, {record.seconds:.2f} s"
    )
