"""The plots of a report, each as wide as a page of text."""

import math
from collections.abc import Iterator, Sequence
from typing import Any, NamedTuple

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.layout_engine import ConstrainedLayoutEngine
from matplotlib.lines import Line2D
from matplotlib.ticker import MaxNLocator, PercentFormatter

from hcf_cli.plots.style import COLOURS, FAINT, Picture, label, plain_log_ticks
from hcf_cli.reports import measures
from hcf_cli.reports.measures import Case, Trial
from hcf_models.arrays import Floats
from hcf_solvers.comparison.outcome import Comparison

_WIDTH, _PANEL_HEIGHT = 6.5, 2.2
_MARKERS = "osD^vP<p>"
_DASHES = ("-", (0, (4, 1.5)), (0, (1, 1)), (0, (5, 1.5, 1, 1.5)), (0, (2.5, 2.5)))
#: Shorter times are noise, and count as this long in a profile.
_RESOLUTION_SECONDS = 0.01


class Chart(NamedTuple):
    """`name` is that of its files."""

    name: str
    title: str
    caption: str
    figure: Figure


def charts(found: Comparison) -> Iterator[Chart]:
    """Yield the plots for which the comparison has data. Call it under `styled`."""
    every, trees = measures.cases(found), measures.tree_methods(found)
    rated = [case for case in every if case.cost]
    relaxations = [method for method in found.methods if method not in trees]
    if figure := _against_size(found, rated, relaxations, "optimum / bound", bounds=True):
        yield Chart(
            "integrality-gaps",
            "Integrality gaps",
            "The optimum over each LP bound. A hollow mark may be too high: the optimum is not"
            " proven, or the LP stopped early. Any lines join geometric means at each size."
            " A cross above the plot is a run that failed or proved nothing.",
            figure,
        )
    if figure := _against_size(found, rated, trees, "cost / optimum", bounds=False):
        yield Chart(
            "approximation-ratios",
            "Approximation ratios",
            "Each method's cost over the optimum. A hollow mark may be too low: the optimum is not"
            " proven, and the best known tree stands for it. Any lines join geometric means at each"
            " size. A cross above the plot is a run that failed.",
            figure,
        )
    if trees and every:
        yield Chart(
            "performance-profiles",
            "Performance profiles",
            "The share of all runs in which a method came within a factor of the best method: in"
            " the time to prove an optimum, and in cost. A failed run is within no factor. Times"
            f" under {_RESOLUTION_SECONDS:g} s count as equal.",
            _profiles(found, every, trees),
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


def _look(found: Comparison, method: str, *, marks: bool = False) -> dict[str, Any]:
    """A method looks the same in every plot, and differs from the others also in grey."""
    k = list(found.methods).index(method)
    return {
        "color": COLOURS[k % len(COLOURS)],
        "marker": _MARKERS[k % len(_MARKERS)] * marks,
        "linestyle": _DASHES[k % len(_DASHES)],
    }


def _panels(found: Comparison, count: int, methods: Sequence[str], marks: bool) -> list[Axes]:
    """Return the axes of a new figure that has a legend below."""
    columns = 3 if count % 3 == 0 or count > 4 else min(count, 2)
    rows, names = math.ceil(count / columns), [label(method) for method in methods]
    across = max(min(len(names), int(90 / (max(map(len, names)) + 8))), 1)
    lines = math.ceil(len(names) / across)
    size = _WIDTH if count > 1 or across > 3 else 4.5, _PANEL_HEIGHT * rows + 0.15 + 0.18 * lines
    figure = Picture(figsize=size, layout=ConstrainedLayoutEngine(hspace=0.07, wspace=0.04))
    looks = [_look(found, method, marks=marks) for method in methods]
    legend = figure.legend(
        [Line2D([], [], markersize=4, **look) for look in looks],
        ["?" for _ in methods],  # matplotlib would leave out a name that begins with an underscore
        loc="outside lower center",
        ncols=math.ceil(len(names) / lines),
        handlelength=2.6,
        columnspacing=1.4,
    )
    for text, name in zip(legend.get_texts(), names, strict=True):
        text.set_text(name)
    panels = [figure.add_subplot(rows, columns, k + 1) for k in range(count)]
    for axes in panels:
        axes.grid(axis="y")
    return panels


def _figure(panels: Sequence[Axes]) -> Figure:
    figure = panels[0].figure
    assert isinstance(figure, Figure)
    return figure


def _ratio(trial: Trial, bounds: bool) -> float:
    if trial.run is None or not (trial.bound_share if bounds else trial.run.cost):
        return math.nan
    return 1 / trial.bound_share if bounds else trial.cost_ratio


def _against_size(
    found: Comparison, rated: Sequence[Case], methods: Sequence[str], what: str, *, bounds: bool
) -> Figure | None:
    classes = list(dict.fromkeys(case.leaves for case in rated))
    if not classes or not methods:
        return None
    panels = _panels(found, len(classes), methods, marks=True)
    smallest, largest = min(c.vertices for c in rated), max(c.vertices for c in rated)
    wide, highest = largest > 10 * smallest, 1.0
    for axes, leaves in zip(panels, classes, strict=True):
        among = [case for case in rated if case.leaves == leaves]
        for k, method in enumerate(methods):
            tried = measures.trials(found, among, method)
            size = np.array([trial.case.vertices for trial in tried], np.float64)
            ratio = np.array([_ratio(trial, bounds) for trial in tried])
            sure = np.array(
                [t.case.proven and (not bounds or bool(t.run and t.run.solved)) for t in tried]
            )
            aside = 0.006 * (
                k - (len(methods) - 1) / 2
            )  # so that equal marks do not hide each other
            shifted = (
                size * (largest / smallest) ** aside
                if wide
                else size + aside * (largest - smallest)
            )
            _scatter(axes, shifted, ratio, sure, _look(found, method, marks=True))
            highest = np.nanmax(ratio, initial=highest)
    for axes, leaves in zip(panels, classes, strict=True):
        axes.set_title(label(leaves), pad=9)
        axes.set_xlabel("vertices")
        axes.axhline(1, color=FAINT, linewidth=0.6, zorder=1)
        if highest > 10:
            axes.set(yscale="log", ylim=(highest**-0.04, highest**1.06))
            plain_log_ticks(axes.yaxis, 1, highest)
        else:
            span = max(highest - 1, 0.01)
            axes.set_ylim(1 - 0.05 * span, 1 + 1.08 * span)
        if wide:
            axes.set_xscale("log")
            plain_log_ticks(axes.xaxis, smallest, largest)
        else:
            margin = max(0.06 * (largest - smallest), 1)
            axes.set_xlim(smallest - margin, largest + margin)
            axes.xaxis.set_major_locator(MaxNLocator(7, integer=True, steps=[1, 2, 4, 5, 10]))
        if (place := axes.get_subplotspec()) and place.is_first_col():
            axes.set_ylabel(what)
    return _figure(panels)


def _scatter(axes: Axes, size: Floats, ratio: Floats, sure: Any, look: dict[str, Any]) -> None:
    answered, colour = ~np.isnan(ratio), look["color"]
    sizes = np.unique(size[answered])
    # A line through single, unrelated instances would suggest a trend that is not there.
    if crowded := len(size) >= 2 * len(np.unique(size)):
        means = [np.exp(np.log(ratio[answered & (size == each)]).mean()) for each in sizes]
        axes.plot(sizes, means, color=colour, linestyle=look["linestyle"])
    width, alpha = (2.8, 0.55) if crowded else (4, 0.9)
    for chosen, face in ((sure, colour), (~sure, "white")):
        x, y = size[chosen], ratio[chosen]
        axes.plot(x, y, look["marker"], color=colour, mfc=face, ms=width, mew=0.7, alpha=alpha)
    if len(lost := size[~answered]):
        y, top = np.full(len(lost), 1.02), axes.get_xaxis_transform()
        axes.plot(lost, y, "x", color=colour, ms=4, transform=top, clip_on=False)


def _profiles(found: Comparison, every: Sequence[Case], methods: Sequence[str]) -> Figure:
    tried = [measures.trials(found, every, method) for method in methods]
    seconds = np.array([[trial.seconds_to_solve for trial in row] for row in tried])
    costs = np.array([[t.run.cost if t.run else None for t in row] for row in tried], np.float64)
    measured = {
        "time to prove an optimum": np.maximum(seconds, _RESOLUTION_SECONDS),
        "cost": np.where(np.isnan(costs), np.inf, costs),
    }
    if np.isinf(seconds).all():
        del measured["time to prove an optimum"]
    panels = _panels(found, len(measured), methods, marks=False)
    for axes, (what, values) in zip(panels, measured.items(), strict=True):
        ratios = measures.performance_ratios(values)
        worst = ratios[np.isfinite(ratios)].max(initial=1.0)
        end = max(worst, 1.01 if what == "cost" else 2.0) ** 1.08
        for method, row in zip(methods, ratios, strict=True):
            factors = np.unique([1.0, *row[np.isfinite(row)], end])
            shares = np.searchsorted(np.sort(row), factors, side="right") / len(row)
            axes.step(factors, shares, where="post", **_look(found, method))
        if end > 5:
            axes.set_xscale("log")
            plain_log_ticks(axes.xaxis, 1, end)
        axes.set(
            title=what, xlabel="factor of the best", xlim=(end**-0.015, end), ylim=(-0.03, 1.03)
        )
        axes.yaxis.set_major_formatter(PercentFormatter(1))
    panels[0].set_ylabel("share of runs")
    return _figure(panels)


def _over_time(found: Comparison, rated: Sequence[Case], trees: Sequence[str]) -> Figure:
    longest = max(max(run.seconds for run in found.runs), _RESOLUTION_SECONDS) * 1.2
    times = np.geomspace(min(longest / 100, max(longest / 1e5, 1e-3)), longest, 300)
    sides = {"tree": trees, "bound": measures.bounding_methods(found)}
    sides = {side: methods for side, methods in sides.items() if methods}
    panels = _panels(found, len(sides), list(found.methods), marks=False)
    for axes, (side, methods) in zip(panels, sides.items(), strict=True):
        for method in methods:
            tried = measures.trials(found, rated, method)
            gaps = [measures.gaps_over_time(trial, times)[side == "bound"] for trial in tried]
            axes.step(times, np.mean(gaps, axis=0), where="post", **_look(found, method))
        axes.set(title=side, xlabel="seconds", xscale="log", xlim=(times[0], times[-1]))
        plain_log_ticks(axes.xaxis, times[0], times[-1])
        axes.set_yscale("function", functions=(_root, _square))
        axes.set(ylim=(-0.001, 1.06), yticks=[0, 0.01, 0.05, 0.1, 0.25, 0.5, 1])
        axes.yaxis.set_major_formatter(PercentFormatter(1, decimals=0))
    panels[0].set_ylabel("mean gap to the best cost")
    return _figure(panels)


def _root(values: Any) -> Any:
    return np.sign(values) * np.sqrt(np.abs(values))


def _square(values: Any) -> Any:
    return values * np.abs(values)
