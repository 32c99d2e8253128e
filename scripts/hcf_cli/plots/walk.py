"""Draws an explanation: the LP by level, and below it the rounding, one step to a panel."""

import math
from collections.abc import Hashable, Sequence
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.figure import Figure
from matplotlib.lines import Line2D

from hcf_cli.plots import graph, levels
from hcf_cli.plots.clusters import UNTINTED, tints_of
from hcf_cli.plots.levels import COVER, SHADES, SPREADING
from hcf_cli.plots.style import FAINT, INK, MUTED, Picture, label, names_of, text_width
from hcf_models.arrays import Floats, Ints
from hcf_models.problem.instance import Instance
from hcf_solvers.explanation import ExplainedCut, ExplainedStep, Explanation

#: So many of the heaviest steps get a panel.
MAX_STEPS = 8
#: Lengths are in inches.
_WIDTH, _MARGIN, _LEVELS, _HEADING, _GAUGES = 10.0, 0.2, 2.3, 0.42, 0.66
_COLUMNS = 3
_OUTSIDE, _FINISHED, _UNFINISHED = "#e6e8ec", "#fbd9bf", "#cfe5f5"
_RESTORED = "#009e73"
#: A cluster with at most so many edges shows their values of y.
_MAX_NUMBERED = 26


def draw(found: Explanation, at: Floats | None, caption: str | None) -> Figure:
    """Return the whole picture. `at` holds positions for the vertices, if the user gave any."""
    instance, steps = found.tree.instance, found.steps[:MAX_STEPS]
    width = (_WIDTH - _MARGIN) / _COLUMNS - _MARGIN
    longest = max(text_width(name, 6.5) for name in names_of(instance))
    height = width * (0.62 if instance.n <= 20 and longest < 11 else 0.85)
    names = (2 * longest + 8) / 72 if instance.m <= 60 else 0.2
    top = 0.72 + _LEVELS + names + 0.5
    row = _HEADING + height + _GAUGES + _MARGIN
    whole = _WIDTH, top + row * math.ceil((len(steps) + 1) / _COLUMNS)
    figure = Picture(figsize=whole)

    def panel(left: float, down: float, wide: float, tall: float) -> Axes:
        return figure.add_axes(
            tuple(np.divide((left, whole[1] - down - tall, wide, tall), whole * 2))
        )

    def cell(number: int) -> tuple[Axes, Axes]:
        down, across = divmod(number, _COLUMNS)
        left, upper = _MARGIN + across * (width + _MARGIN), top + down * row + _HEADING
        return panel(left, upper, width, height), panel(left, upper + height, width, _GAUGES)

    share = 7.1 * float(np.clip(instance.n / (instance.n + instance.m), 0.3, 0.45))
    strip = (0.55, share), (0.7 + share, 7.1 - share), (7.95, 1.05)
    levels.draw([panel(left, 0.72, wide, _LEVELS) for left, wide in strip], found, len(steps))
    title = _caption(found) if caption is None else label(caption, 160)
    figure.text(0.5, 1 - 0.28 / whole[1], title, size=10, ha="center", color=INK)
    _legend(figure, 1 - (top - 0.25) / whole[1], put_back=found.put_back)

    last, words = cell(len(steps))
    named = instance.n <= 20 or (instance.n <= 40 and longest < 11)
    at = graph.fitted(last, found.tree, at, named=named)
    for number, step in enumerate(steps):
        picture, gauges = cell(number)
        _step(picture, found, step, at, named=named)
        _heading(picture, *_words(found, step, number + 1))
        _gauges(gauges, step)
    _outcome(last, words, found, at, named=named)
    return figure


def _caption(found: Explanation) -> str:
    name = label(found.tree.instance.name, 60)
    point = "the LP" if found.lp.converged else "a feasible point of the unfinished LP"
    verb = "is integral, and gives" if found.integral else "rounds to"
    return (
        f"{name}, leaves {label(found.leaves.name)}: {point}, of value {found.value:,.6g}, {verb}"
        f" a tree of cost {found.cost:,.12g}"
    )


def _legend(figure: Figure, height: float, *, put_back: bool) -> None:
    dot: dict[str, Any] = {"marker": "o", "linestyle": "", "markersize": 7, "mec": INK, "mew": 0.5}
    entries = {
        "finished: x \u2265 \u00bd": Line2D([], [], mfc=_FINISHED, **dot),
        "cut so that these are in the class": Line2D([], [], color=COVER, lw=2.2),
        "unfinished: x < \u00bd": Line2D([], [], mfc=_UNFINISHED, **dot),
        "cut so that these keep \u2154 of the weight at most": Line2D([], [], c=SPREADING, lw=2.2),
        "kept; numbers are y": Line2D([], [], color=SHADES(0.8), lw=0.9),
    }
    if put_back:
        entries["put back"] = Line2D([], [], color=_RESTORED, lw=1.5)
    place: dict[str, Any] = {
        "loc": "center",
        "bbox_to_anchor": (0.5, height),
        "ncols": len(entries),
    }
    figure.legend([*entries.values()], [*entries], fontsize=7, columnspacing=1.4, **place)


def _words(found: Explanation, step: ExplainedStep, number: int) -> tuple[str, str]:
    paid = found.tree.instance.similarity[found.tree.cut_at == step.node].sum()
    return (
        f"Step {number}: weight {step.weight:,} reads level {step.level:,}",
        f"costs {paid:.6g} \u00b7 {step.weight:,} = {step.cost:,.7g}",
    )


def _heading(axes: Axes, title: str, cost: str) -> None:
    axes.set_title(title, loc="left", size=8, weight="bold", color=INK, pad=18)
    axes.annotate(cost, (0, 1), (0, 8), "axes fraction", "offset points", size=7.5, color=INK)
    axes.plot([0, 1], [1.025] * 2, color=FAINT, lw=0.6, transform=axes.transAxes, clip_on=False)


def _numbers(instance: Instance, pairs: Sequence[tuple[Hashable, Hashable]]) -> Ints:
    return instance.edge_numbers(instance.pair_numbers(pairs))


def _step(axes: Axes, found: Explanation, step: ExplainedStep, at: Floats, *, named: bool) -> None:
    tree, instance = found.tree, found.tree.instance
    y, ends = found.y[found.solution.row(step.level)], at[instance.edges]
    member = np.isin(np.arange(instance.n), tree.members(step.node))
    inside = member[instance.edges].all(axis=1) & (tree.heights <= step.weight)
    kept, thick = inside & (tree.cut_at != step.node), 2.2 if named else 1.1
    restored = _numbers(instance, step.restored)
    cover, spreading = (
        np.setdiff1d(_numbers(instance, cut.edges), restored)
        for cut in (step.cover, step.spreading)
    )
    for edges, colour, width, dashes in (
        (~inside, _OUTSIDE, 0.6, "-"),
        (kept, SHADES(0.8), thick * 0.4, "-"),
        (restored, _RESTORED, thick * 0.7, "-"),
        (cover, COVER, thick, "-"),
        (np.setdiff1d(spreading, cover), SPREADING, thick, "-"),
        (np.intersect1d(spreading, cover), SPREADING, thick, (0, (1.2, 1.2))),
    ):
        lines = LineCollection(list(ends[edges]), colors=colour, lw=width, linestyles=[dashes])
        axes.add_collection(lines)
    if named and inside.sum() <= _MAX_NUMBERED:
        look = {"size": 5, "ha": "center", "va": "center", "color": INK}
        for e in np.flatnonzero(inside & (y >= 0.005)).tolist():
            box = {"fc": "white", "ec": "none", "pad": 0.12, "boxstyle": "round"}
            across, up = ends[e].mean(axis=0)
            axes.text(across, up, levels.decimal(y[e]), look, bbox=box)
    fills = np.where(member, _UNFINISHED, UNTINTED)
    fills[[instance.index(name) for name in step.finished]] = _FINISHED
    inks = np.where(member, INK, FAINT)
    graph.draw_vertices(axes, instance, at, fills.tolist(), inks.tolist(), named=named)


def _gauges(axes: Axes, step: ExplainedStep) -> None:
    """Each bar is a budget, filled as far as the cut uses it. The tick marks the guide."""
    cuts = (
        ("cover", "\u03b1", step.cover, COVER),
        ("spreading", "\u03b2", step.spreading, SPREADING),
    )
    for height, (purpose, letter, cut, colour) in zip((0.62, 0.14), cuts, strict=True):
        needed = len(step.finished) > 0 if cut is step.cover else step.finished != step.vertices
        axes.text(0, height + 0.1, purpose, size=7, color=colour, weight="bold")
        words = _spending(cut, letter) if needed else "no vertex needs it"
        axes.text(0.21, height + 0.1, words, size=7, color=INK if needed else MUTED)
        if needed and 0 < cut.budget < math.inf:
            axes.barh(height, [1, cut.similarity / cut.budget], 0.09, color=[_OUTSIDE, colour])
            axes.vlines(cut.guide / cut.budget, height - 0.07, height + 0.07, INK, linewidth=0.7)
    axes.set(xlim=(0, 1), ylim=(0, 1))
    axes.set_axis_off()


def _spending(cut: ExplainedCut, letter: str) -> str:
    if math.isinf(cut.factor):
        return f"cuts {cut.similarity:.4g}; guide {cut.guide:.3g}, and no {letter} is known"
    return (
        f"cuts {cut.similarity:.4g} \u2264 {letter} \u00b7 guide = {cut.factor:.3g} \u00b7"
        f" {cut.guide:.4g} = {cut.budget:,.{1 if cut.budget >= 1 else 3}f}"
    )


def _outcome(axes: Axes, words: Axes, found: Explanation, at: Floats, *, named: bool) -> None:
    tree, instance = found.tree, found.tree.instance
    for edges, colour in ((tree.cut_at >= 0, _OUTSIDE), (tree.cut_at < 0, INK)):
        axes.add_collection(LineCollection(list(at[instance.edges[edges]]), colors=colour, lw=0.9))
    fills = tints_of(tree, int(tree.is_leaf.sum())).vertex
    graph.draw_vertices(axes, instance, at, fills, [INK] * instance.n, named=named)
    _heading(axes, "The leaves", f"the tree costs {found.cost:,.10g} in all")
    lines = []
    if rest := found.steps[MAX_STEPS:]:
        lines.append(f"The steps not shown ({len(rest):,}) cost {sum(s.cost for s in rest):,.7g}.")
    if found.value:
        lines.append(
            f"The total is {found.cost / found.value:.3g} times the value of the LP's point."
        )
    if math.isfinite(found.guarantee):
        lines.append(
            f"The paper's proof allows 12 (\u03b1 + \u03b2) = {found.guarantee:,.0f} times."
        )
    if found.put_back:
        lines.append(f"With no edge put back, it costs {found.costs['rounded']:,.10g}.")
    else:
        lines.append(f"With edges put back, it costs {found.costs['put_back']:,.10g}.")
    lines.append(f"This is {found.algorithm}.")
    if found.steps:
        lines.append("A bar is a budget. Its tick is the guide, \u03a3 c \u00b7 min(2y, 1).")
    words.text(0, 0.9, "\n".join(lines), size=7, color=INK, va="top", linespacing=1.5)
    words.set_axis_off()
