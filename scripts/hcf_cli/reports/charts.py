"""The plots of a report, each as wide as a page of text."""

from collections.abc import Iterator, Sequence
from typing import Any, NamedTuple

import numpy as np
from matplotlib.figure import Figure
from matplotlib.ticker import PercentFormatter

from hcf_cli.plots.style import plain_log_ticks
from hcf_cli.reports import measures
from hcf_cli.reports.groups import sweeps
from hcf_cli.reports.measures import Case, Trial
from hcf_cli.reports.panels import figure_of, look_of, new_panels
from hcf_cli.reports.ratios import Point, plot_ratios, plot_values
from hcf_solvers.comparison.outcome import Comparison

#: Shorter times are noise, and count as this long in a profile.
_RESOLUTION_SECONDS = 0.01


class Chart(NamedTuple):
    """`name` is that of its files."""

    name: str
    title: str
    caption: str
    figure: Figure
    points: Sequence[Point] = ()


def charts(found: Comparison) -> Iterator[Chart]:
    """Yield the plots for which the comparison has data. Call it under `styled`."""
    every, trees = measures.cases(found), measures.tree_methods(found)
    rated = [case for case in every if case.cost]
    relaxations = [method for method in found.methods if method not in trees]
    if varied := [sweep for sweep in sweeps(found, every) if sweep.varied]:
        exact = measures.exact_methods(found)
        yield Chart(
            "optimum-and-bounds",
            "Optimum and bounds",
            "The mean optimum, with the mean of each LP's bound and of each other method's cost."
            " Where a mark is hollow, an optimum is not proven or an LP stopped early. Where a run"
            " failed, there is no mark.",
            plot_values(found, varied, [method for method in found.methods if method not in exact]),
        )
    panels = sweeps(found, rated)
    if drawn := plot_ratios(found, panels, relaxations, "optimum / bound", bounds=True):
        yield Chart(
            "integrality-gaps",
            "Integrality gaps",
            "The optimum over each LP bound. A hollow mark may be too high: the optimum is not"
            " proven, or the LP stopped early. Any lines join geometric means."
            " A cross above the plot is a run that failed or proved nothing.",
            *drawn,
        )
    if drawn := plot_ratios(found, panels, trees, "cost / optimum", bounds=False):
        yield Chart(
            "approximation-ratios",
            "Approximation ratios",
            "Each method's cost over the optimum. A hollow mark may be too low: the optimum is not"
            " proven, and the best known tree stands for it. Any lines join geometric means."
            " A cross above the plot is a run that failed."
            + "".join(f" {line}." for line in found.notes if "flat rounding" in line),
            *drawn,
        )
    if trees and (tried := measures.common_trials(found, every, trees))[0]:
        yield Chart(
            "performance-profiles",
            "Performance profiles",
            "The share of all runs in which a method came within a factor of the best method: in"
            " the time to prove an optimum, and in cost. A failed run is within no factor. Times"
            f" under {_RESOLUTION_SECONDS:g} s count as equal.",
            _profiles(found, tried, trees),
        )
    if rated:
        yield Chart(
            "gap-over-time",
            "Gap over time",
            "How far each method's tree was from the best known cost (1 - best / cost), and its"
            " bound (1 - bound / best), as a mean over all runs. Before the first tree or bound,"
            " and throughout a failed run, the gap is 100%. The scale is one of square roots.",
            _over_time(found, rated, trees),
        )


def _profiles(found: Comparison, tried: list[list[Trial]], methods: Sequence[str]) -> Figure:
    seconds = np.array([[trial.seconds_to_solve for trial in row] for row in tried])
    costs = np.array([[t.run.cost if t.run else None for t in row] for row in tried], np.float64)
    measured = {
        "time to prove an optimum": np.maximum(seconds, _RESOLUTION_SECONDS),
        "cost": np.where(np.isnan(costs), np.inf, costs),
    }
    if np.isinf(seconds).all():
        del measured["time to prove an optimum"]
    panels = new_panels(found, len(measured), methods, marks=False)
    for axes, (what, values) in zip(panels, measured.items(), strict=True):
        ratios = measures.performance_ratios(values)
        worst = ratios[np.isfinite(ratios)].max(initial=1.0)
        end = max(worst, 1.01 if what == "cost" else 2.0) ** 1.08
        for method, row in zip(methods, ratios, strict=True):
            factors = np.unique([1.0, *row[np.isfinite(row)], end])
            shares = np.searchsorted(np.sort(row), factors, side="right") / len(row)
            axes.step(factors, shares, where="post", **look_of(found, method))
        if end > 5:
            axes.set_xscale("log")
            plain_log_ticks(axes.xaxis, 1, end)
        axes.set(
            title=what, xlabel="factor of the best", xlim=(end**-0.015, end), ylim=(-0.03, 1.03)
        )
        axes.yaxis.set_major_formatter(PercentFormatter(1))
    panels[0].set_ylabel("share of runs")
    return figure_of(panels)


def _over_time(found: Comparison, rated: Sequence[Case], trees: Sequence[str]) -> Figure:
    longest = max(max(run.seconds for run in found.runs), _RESOLUTION_SECONDS) * 1.2
    times = np.geomspace(min(longest / 100, max(longest / 1e5, 1e-3)), longest, 300)
    sides = {"tree": trees, "bound": measures.bounding_methods(found)}
    sides = {side: methods for side, methods in sides.items() if methods}
    panels = new_panels(found, len(sides), list(found.methods), marks=False)
    for axes, (side, methods) in zip(panels, sides.items(), strict=True):
        for method in methods:
            tried = measures.trials(found, rated, method)
            gaps = [measures.gaps_over_time(trial, times)[side == "bound"] for trial in tried]
            if gaps:
                axes.step(times, np.mean(gaps, axis=0), where="post", **look_of(found, method))
        axes.set(title=side, xlabel="seconds", xscale="log", xlim=(times[0], times[-1]))
        plain_log_ticks(axes.xaxis, times[0], times[-1])
        axes.set_yscale("function", functions=(_root, _square))
        axes.set(ylim=(-0.001, 1.06), yticks=[0, 0.01, 0.05, 0.1, 0.25, 0.5, 1])
        axes.yaxis.set_major_formatter(PercentFormatter(1, decimals=0))
    panels[0].set_ylabel("mean gap to the best cost")
    return figure_of(panels)


def _root(values: Any) -> Any:
    return np.sign(values) * np.sqrt(np.abs(values))


def _square(values: Any) -> Any:
    return values * np.abs(values)
