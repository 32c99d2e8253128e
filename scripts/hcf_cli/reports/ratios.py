"""Plots against the parameter that varies, or else the size. Each point can be named."""

import math
import re
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from hcf_cli.plots.style import FAINT, MUTED, label, plain_log_ticks
from hcf_cli.reports import measures
from hcf_cli.reports.groups import Sweep
from hcf_cli.reports.measures import Trial
from hcf_cli.reports.panels import OPTIMUM, figure_of, look_of, new_panels
from hcf_models.arrays import Bools, Floats
from hcf_solvers.comparison.outcome import Comparison

#: The height of the crosses, as a share of the plot's.
_ABOVE = 1.02


class Point(NamedTuple):
    """A mark, and the words that say which run it is. `y` is NaN for a cross above the plot."""

    axes: Axes
    x: float
    y: float
    instance: str
    text: str

    def place(self) -> tuple[float, float]:
        """Return its distances from the left and the top, as shares of the laid-out figure."""
        axes, lost = self.axes, math.isnan(self.y)
        transform = axes.get_xaxis_transform() if lost else axes.transData
        dots = transform.transform((self.x, _ABOVE if lost else self.y))
        left, bottom = figure_of([axes]).transFigure.inverted().transform(dots)
        return float(left), float(1 - bottom)


def _ratio(trial: Trial, bounds: bool) -> float:
    if trial.run is None or not (trial.bound_share if bounds else trial.run.cost):
        return math.nan
    return 1 / trial.bound_share if bounds else trial.cost_ratio


def plot_ratios(
    found: Comparison, sweeps: Sequence[Sweep], methods: Sequence[str], what: str, *, bounds: bool
) -> tuple[Figure, list[Point]] | None:
    """Plot each run's ratio, of bounds or else of costs, in a panel for each sweep."""
    if not sweeps or not methods:
        return None
    panels, points = new_panels(found, len(sweeps), methods, marks=True), []
    for axes, sweep in zip(panels, sweeps, strict=True):
        _frame(axes, sweep, sweeps, what)
        for k, method in enumerate(methods):
            places, tried = _placed_trials(found, sweep, method)
            ratio = np.array([_ratio(trial, bounds) for trial in tried], np.float64)
            sure = [t.case.proven and (not bounds or bool(t.run and t.run.solved)) for t in tried]
            # A little to one side, so that equal marks do not hide each other.
            places = _moved(axes, places, 0.006 * (k - (len(methods) - 1) / 2))
            look = look_of(found, method, marks=True)
            _scatter(axes, places, ratio, np.array(sure, np.bool_), look, varied=sweep.varied)
            for trial, x, y in zip(tried, places, ratio, strict=True):
                run = method + f", seed {trial.seed}" * (len(found.seeds) > 1)
                text = f"{run}: {'no answer' if math.isnan(y) else f'{y:.3f}'}"
                points.append(Point(axes, x, y, trial.case.instance, text))
    highest = max([1.0, *(point.y for point in points if not math.isnan(point.y))])
    for axes in panels:
        axes.axhline(1, color=FAINT, linewidth=0.6, zorder=1)
        if highest > 10:
            axes.set(yscale="log", ylim=(highest**-0.04, highest**1.12))
            plain_log_ticks(axes.yaxis, 1, highest)
        else:
            span = max(highest - 1, 0.01)
            axes.set_ylim(1 - 0.05 * span, 1 + 1.12 * span)
        _name_highest([point for point in points if point.axes is axes and point.y > 1], found)
    return figure_of(panels), points


def plot_values(found: Comparison, sweeps: Sequence[Sweep], methods: Sequence[str]) -> Figure:
    """Plot the mean of the optimum, and of each method's bound or cost, at each place."""
    panels = new_panels(found, len(sweeps), methods, marks=True, optimum=True)
    for axes, sweep in zip(panels, sweeps, strict=True):
        _frame(axes, sweep, sweeps, "mean cost or bound")
        for method in methods:
            places, tried = _placed_trials(found, sweep, method)
            runs = [trial.run for trial in tried]
            values = [run and (run.lower_bound if run.cost is None else run.cost) for run in runs]
            ended = [bool(run and (run.cost is not None or run.solved)) for run in runs]
            _means(axes, places, values, ended, look_of(found, method, marks=True))
        costs, proven = [case.cost for case in sweep.cases], [case.proven for case in sweep.cases]
        _means(axes, np.array(sweep.places), costs, proven, OPTIMUM)
        axes.set_ylim(bottom=-0.03 * axes.get_ylim()[1])
    return figure_of(panels)


def _means(
    axes: Axes, places: Floats, values: Sequence[Any], sure: Sequence[bool], look: dict[str, Any]
) -> None:
    """A place where some value is missing has no mean, since it would be over other cases."""
    distinct, group, count = np.unique(places, return_inverse=True, return_counts=True)
    means = np.bincount(group, np.array(values, np.float64)) / count
    doubtful = np.bincount(group, ~np.array(sure, np.bool_)) > 0
    axes.plot(distinct, means, ms=3.5, **look)
    hollow: dict[str, Any] = look | {"linestyle": "", "mfc": "white"}
    axes.plot(distinct[doubtful], means[doubtful], ms=3.5, **hollow)


def _placed_trials(found: Comparison, sweep: Sweep, method: str) -> tuple[Floats, list[Trial]]:
    placed = [
        (place, trial)
        for place, case in zip(sweep.places, sweep.cases, strict=True)
        for trial in measures.trials(found, [case], method)
    ]
    return np.array([place for place, _ in placed], np.float64), [trial for _, trial in placed]


def _frame(axes: Axes, sweep: Sweep, sweeps: Sequence[Sweep], what: str) -> None:
    """Name a panel and its axes. Panels of one parameter share its range."""
    places = [place for other in sweeps if other.axis == sweep.axis for place in other.places]
    least, most = min(places), max(places)
    axes.set_title(label(sweep.title), pad=9)
    axes.set_xlabel(label(sweep.axis))
    if (place := axes.get_subplotspec()) and place.is_first_col():
        axes.set_ylabel(what)
    if most > 10 * least > 0:
        margin = (most / least) ** 0.06
        axes.set(xscale="log", xlim=(least / margin, most * margin))
        plain_log_ticks(axes.xaxis, least, most)
    else:
        margin = 0.08 * (most - least) or 1
        axes.set_xlim(least - margin, most + margin)
        whole = all(place.is_integer() for place in places)
        axes.xaxis.set_major_locator(MaxNLocator(7, integer=whole, steps=[1, 2, 4, 5, 10]))


def _moved(axes: Axes, places: Floats, share: float) -> Floats:
    """Move places to the right by a share of the panel's width."""
    left, right = axes.get_xlim()
    if axes.get_xscale() == "log":
        return np.asarray(places * (right / left) ** share)
    return places + share * (right - left)


def _name_highest(points: Sequence[Point], found: Comparison) -> None:
    """Paper has no pointer, so the point that a reader asks about first is named in the plot."""
    if points:
        axes, x, y, instance, _ = max(points, key=lambda point: point.y)
        share = (axes.transScale + axes.transLimits).transform((x, y))[0]
        short = label(_distinctive(instance, found.instances), 30)
        name = axes.annotate(short, (x, y), (0, 3.5), textcoords="offset points")
        side = "left" if share < 0.35 else "right" if share > 0.65 else "center"
        name.set(size=5.5, color=MUTED, ha=side, in_layout=False)


def _distinctive(name: str, among: Sequence[str]) -> str:
    """Leave out of a generated graph's name the parameters that all the instances share."""
    family, *parameters = re.split(r"[(,)]", name)
    others = [re.split(r"[(,)]", each) for each in among]
    kept = [each for each in parameters if each and not all(each in other for other in others)]
    return f"{family}({','.join(kept)})" if kept and "=" in name else name


def _scatter(
    axes: Axes, size: Floats, ratio: Floats, sure: Bools, look: dict[str, Any], *, varied: bool
) -> None:
    answered, colour = ~np.isnan(ratio), look["color"]
    sizes = np.unique(size[answered])
    # A line through single, unrelated instances would suggest a trend that is not there.
    crowded = len(size) >= 2 * len(np.unique(size))
    if crowded or varied:
        means = [np.exp(np.log(ratio[answered & (size == each)]).mean()) for each in sizes]
        axes.plot(sizes, means, color=colour, linestyle=look["linestyle"])
    width, alpha = (2.8, 0.55) if crowded else (4, 0.9)
    for chosen, face in ((sure, colour), (~sure, "white")):
        x, y = size[chosen], ratio[chosen]
        axes.plot(x, y, look["marker"], color=colour, mfc=face, ms=width, mew=0.7, alpha=alpha)
    if len(lost := size[~answered]):
        y, top = np.full(len(lost), _ABOVE), axes.get_xaxis_transform()
        axes.plot(lost, y, "x", color=colour, ms=4, transform=top, clip_on=False)
