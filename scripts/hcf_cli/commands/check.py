"""hcf check: optimum, LP bounds and the paper's rounding side by side."""

from __future__ import annotations

import argparse
import math
from typing import TYPE_CHECKING

from hcf_cli.commands.solve import add_certificate
from hcf_cli.terminal import arguments as shared
from hcf_cli.terminal import inputs, output, saving
from hcf_models.support.errors import printable
from hcf_solvers.run.options import EXACT_METHODS

if TYPE_CHECKING:
    from hcf_solvers import Bound, Check

_SOURCES = {
    "LP": "the printed LP",
    "strong LP": "the strong formulation",
    "triples LP": "the formulation on triples",
}


def configure(parser: argparse.ArgumentParser) -> None:
    inputs.add_instance(parser)
    shared.add_leaves(parser)
    shared.add_method(parser, "finds the optimum", EXACT_METHODS)
    shared.add_output(parser, "save the best tree as a result")
    add_certificate(parser)
    shared.add_solver(parser)
    shared.add_limits(parser)
    shared.add_memory_limit(parser)
    shared.add_json(parser)


def run(arguments: argparse.Namespace) -> int:
    from hcf_solvers import check

    instance = inputs.load_instance(arguments)
    with output.progress_line() as progress:
        report = check(
            instance,
            arguments.leaves,
            method=arguments.method,
            progress=progress,
            **shared.settings(arguments),
        )
    best = report.optimum
    for caveat in best.caveats:
        output.note(caveat)
    with saving.saved(best, arguments.output, arguments.certificate):
        if arguments.json:
            output.show_json(report.to_json())
        else:
            _show(report)
    if not report.consistent:
        return output.FAILED
    return output.status_after(best.stopped_by, *(b.stopped_by for b in report.bounds.values()))


def _show(report: Check) -> None:
    from hcf_models.rounding.algorithms import authorship

    best, instance = report.optimum, report.lp.instance
    name = printable(instance.name)
    vertices = "1 vertex" if instance.n == 1 else f"{instance.n} vertices"
    edges = "1 edge" if instance.m == 1 else f"{instance.m} edges"
    output.show(f"{name}: {vertices}, {edges}, leaves {best.leaves}\n")
    if best.status == "optimal":
        proof = f"proven by {best.bound_kind}" if best.cost else "no tree costs less than nothing"
        noun, optimum = "optimum", (output.number(best.cost), proof)
    else:
        low, high = report.interval
        noun = "best tree"
        optimum = (
            f"{output.lower(low, 7)} to {output.number(high)}",
            f"not proven: {output.reason(best.stopped_by or '')}",
        )
    if best.status == "optimal" and best.cost:
        optimum = (
            optimum[0],
            f"{optimum[1]}, {'and' if report.certified else 'but not'} certified",
        )
    promise = ("none", "the leaf class states no rounding factor")
    if math.isfinite(report.guarantee):
        promise = (f"{report.guarantee:.1f}", "rounded / LP is at most 12 (alpha + beta)")
    assert report.put_back is not None
    broken = [relation.statement for relation in report.relations if not relation.holds]
    output.show_table(
        [
            ("optimum", *optimum),
            *((f"{name} bound", *_bound(b, _SOURCES[name])) for name, b in report.bounds.items()),
            ("rounded", output.number(report.rounded.cost), authorship(instance, best.leaves)),
            ("put back", output.number(report.put_back.cost), "the same, with --put-back"),
            (f"{noun} / LP", *_ratio(report, "optimum_over_lp")),
            (f"rounded / {noun}", *_ratio(report, "rounded_over_optimum")),
            (f"put back / {noun}", *_ratio(report, "put_back_over_optimum")),
            ("rounded / LP", *_ratio(report, "rounded_over_lp")),
            ("guarantee", *promise),
            ("consistent", "NO", "fails: " + "; ".join(broken))
            if broken
            else ("consistent", "yes", "LP <= optimum <= rounded <= guarantee x LP"),
        ]
    )
    output.show(f"\n{best.status.capitalize()} tree:\n{best.tree}")


def _ratio(report: Check, name: str) -> tuple[str, ...]:
    if (value := report.ratios[name]) is None:
        return ("-",)
    if name not in report.inexact_ratios:
        return (f"{value:.3f}",)
    if name == "optimum_over_lp":
        return f"at most {math.ceil(value * 100) / 100:.2f}", "a method stopped early"
    return f"about {value:.2g}" if value < 10 else f"about {value:.0f}", "a method stopped early"


def _bound(bound: Bound, source: str) -> tuple[str, str]:
    value = bound.lower_bound
    text = f"{value:.2f}" if 10 <= value < 1e12 else f"{value:.4g}"
    if not bound.converged:
        source += f", {output.reason(bound.stopped_by or 'finished')}"
    return text, source
