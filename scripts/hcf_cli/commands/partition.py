"""hcf partition: a flat problem on its own, as ILP, LP or rounding."""

from __future__ import annotations

import argparse
import math
from typing import TYPE_CHECKING

from hcf_cli.terminal import arguments as shared
from hcf_cli.terminal import inputs, output
from hcf_models.support.errors import printable

if TYPE_CHECKING:
    from hcf_solvers.partitioning.result import Partition

_LISTED = 20


def configure(parser: argparse.ArgumentParser) -> None:
    inputs.add_instance(parser)
    parser.add_argument(
        "--problem",
        "--leaves",
        default="feedback",
        metavar="PROBLEM",
        help="feedback, multicut:FILE, diameter:D or separator (default: feedback)",
    )
    parser.add_argument(
        "--method",
        choices=("ilp", "lp", "rounding"),
        default="ilp",
        help="solve it, bound it, or round its LP (default: ilp)",
    )
    parser.add_argument("--terminals", metavar="FILE", help="a name a line (default: all vertices)")
    parser.add_argument(
        "--rho", type=shared.share, help="separator: the largest share of the weight (default: 1/2)"
    )
    parser.add_argument(
        "--rho0",
        type=shared.share,
        help="the share that rounding keeps to (default: 2 rho / (1 + rho))",
    )
    shared.add_output(parser)
    shared.add_solver(parser, formulation=False)
    shared.add_limits(parser)
    shared.add_json(parser)


def run(arguments: argparse.Namespace) -> int:
    from hcf_instances.tables.pairs import read_vertices
    from hcf_solvers.partitioning.solving import partition

    instance = inputs.load_instance(arguments)
    terminals = read_vertices(arguments.terminals, instance) if arguments.terminals else None
    with output.progress_line() as progress:
        result = partition(
            instance,
            arguments.problem,
            terminals=terminals,
            rho=arguments.rho,
            rho0=arguments.rho0,
            method=arguments.method,
            progress=progress,
            **shared.settings(arguments),
        )
    with output.after_saving(result.save, arguments.output):
        if arguments.json:
            output.show_json(result.to_json())
        else:
            _show(result)
    return output.status_after(result.stopped_by)


def _show(result: Partition) -> None:
    problem = result.problem
    status, name = result.status, problem["problem"]
    if status == "bicriteria":
        status += f" (within rho0 = {problem['rho0']:.6g}, but not within rho)"
    if result.stopped_by:
        status += f" ({output.reason(result.stopped_by)})"
    if "rho" in problem:
        name += f" with rho = {problem['rho']:.6g}"
    rows = [("problem", f"{name}, {len(problem['terminals'])} terminals"), ("status", status)]
    if result.cost is not None:
        rows.append(("cost", output.number(result.cost)))
    rows.append(("lower bound", output.lower(result.lower_bound)))
    if result.guarantee is not None and math.isfinite(result.guarantee):
        rows.append(("guarantee", f"{result.guarantee:.4g} times the cost of the LP's point"))
    rows.append(("method", f"{result.method}, {result.seconds:.2f} s"))
    if (cut := result.cut) is not None and (components := result.components) is not None:
        rows.append(("deleted", _listed([f"{u} - {v}" for u, v in cut]) or "nothing"))
        rows += [("component", _listed(list(map(str, names)))) for names in components[:_LISTED]]
        if len(components) > _LISTED:
            rows.append(("", f"and {len(components) - _LISTED} more components"))
    output.show_table(rows)


def _listed(items: list[str]) -> str:
    more = f", and {len(items) - _LISTED} more (see --json)" if len(items) > _LISTED else ""
    return printable(", ".join(items[:_LISTED])) + more
