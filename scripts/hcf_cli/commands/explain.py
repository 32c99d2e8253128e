"""hcf explain: the paper's LP, and a walk through its rounding."""

from __future__ import annotations

import argparse
import math
from collections.abc import Sequence
from typing import TYPE_CHECKING

from hcf_cli.plots import format_of
from hcf_cli.terminal import arguments as shared
from hcf_cli.terminal import inputs, output

if TYPE_CHECKING:
    from hcf_solvers.explanation import ExplainedCut, ExplainedStep, Explanation

_MAX_STEPS, _MAX_NAMES = 30, 14


def configure(parser: argparse.ArgumentParser) -> None:
    inputs.add_instance(parser)
    shared.add_leaves(parser)
    shared.add_output(parser, "draw it in a .png, .svg or .pdf file")
    parser.add_argument("--title", metavar="TEXT", help='the picture\'s heading; "" for none')
    shared.add_put_back(parser)
    shared.add_solver(parser, formulation=False)
    shared.add_limits(parser)
    shared.add_json(parser)


def run(arguments: argparse.Namespace) -> int:
    if arguments.output:
        format_of(arguments.output)

    from hcf_solvers.explanation import explain

    instance = inputs.load_instance(arguments)
    with output.progress_line() as progress:
        found = explain(instance, arguments.leaves, progress=progress, **shared.settings(arguments))

    def draw(path: str) -> None:
        from hcf_cli.plots.picture import plot

        plot(found, path, title=arguments.title)

    for caveat in found.leaves.caveats:
        output.note(caveat)
    with output.after_saving(draw, arguments.output):
        if arguments.json:
            output.show_json(found.to_json())
        else:
            _show(found)
    return output.status_after(found.lp.stopped_by)


def _show(found: Explanation) -> None:
    state = "converged" if found.lp.converged else output.reason(found.lp.stopped_by or "")
    steps_shown = ", as below"
    plain, restored = (output.number(found.costs[name]) for name in ("rounded", "put_back"))
    rows = [
        ("LP point", f"{found.value:.6g} ({state}{', integral' * found.integral})"),
        ("cost", f"{output.number(found.cost)} (leaves {found.leaves})"),
        ("rounded", f"{plain} by {found.algorithm}{'' if found.put_back else steps_shown}"),
        ("put back", f"{restored}{steps_shown if found.put_back else '; --put-back shows how'}"),
    ]
    if math.isfinite(found.guarantee):
        rows.append(("guarantee", f"at most {found.guarantee:.1f} times the LP point"))
    output.show_table(rows)
    for number, step in enumerate(found.steps[:_MAX_STEPS], 1):
        output.show(
            f"\nstep {number}: weight {step.weight} reads level {step.level}, and costs"
            f" {output.number(step.cost)}"
        )
        output.show_table([("", *row) for row in _rows(step)])
    if rest := found.steps[_MAX_STEPS:]:
        output.show(f"\n({len(rest):,} lighter steps follow; --json lists all)")


def _rows(step: ExplainedStep) -> list[tuple[str, str]]:
    from hcf_models.problem.outline import listing

    def edges(pairs: Sequence[tuple[object, object]]) -> str:
        return listing([f"{u}-{v}" for u, v in pairs], _MAX_NAMES // 2 + 3)

    rows = [
        ("cluster", listing(step.vertices, _MAX_NAMES)),
        ("finished", listing(step.finished, _MAX_NAMES) or "none"),
    ]
    for purpose, letter, cut in (
        ("cover", "alpha", step.cover),
        ("spreading", "beta", step.spreading),
    ):
        if cut.edges:
            rows += [(purpose, f"cuts {edges(cut.edges)}"), ("", _spending(cut, letter))]
    if step.restored:
        rows.append(("put back", edges(step.restored)))
    return rows


def _spending(cut: ExplainedCut, letter: str) -> str:
    spent = f"similarity {output.number(cut.similarity)}"
    if math.isinf(cut.factor):
        return f"{spent}; guide {cut.guide:.4g}, and no {letter} is known"
    return f"{spent} <= {letter} {cut.factor:.3g} x guide {cut.guide:.4g} = {cut.budget:.4g}"
