"""Draws the LP's x and y by level, beside what each level costs in the LP and in the tree."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.colors import LinearSegmentedColormap
from matplotlib.ticker import MaxNLocator

from hcf_cli.plots.graph import size_in_points
from hcf_cli.plots.style import COLOURS, FAINT, INK, MUTED, names_of
from hcf_instances.writers.notebook import spans
from hcf_models.arrays import Floats
from hcf_solvers.explanation import Explanation

COVER, SPREADING = COLOURS[1], COLOURS[0]
SHADES = LinearSegmentedColormap.from_list("shades", ["#ffffff", "#c3c8d9", "#3d4466"])
#: Columns are named, and cells hold their values, if each has this many points of room.
_NAMED, _NUMBERED = 6.0, 11.5


def draw(axes: Sequence[Axes], found: Explanation, numbered: int) -> None:
    """Fill three axes that share the levels. The first `numbered` steps are marked."""
    tree, instance = found.tree, found.tree.instance
    bounds = np.append(found.levels, instance.total_weight).astype(np.float64)
    bounds[-1] = max(bounds[-1], bounds[-2] + 1)
    names, vertices = names_of(instance), np.argsort(spans(tree)[0][tree.leaf_of], kind="stable")
    edges = np.argsort(-(np.diff(bounds) @ found.y).round(6), kind="stable")
    pairs = [f"{names[u]}\u2013{names[v]}" for u, v in instance.edges[edges].tolist()]
    _shade(axes[0], bounds, found.x[:, vertices], [names[v] for v in vertices])
    _shade(axes[1], bounds, found.y[:, edges], pairs)
    axes[0].set(title="x: how far a vertex is finished", ylabel="level")
    axes[1].set(title="y: how far an edge is cut, and where the rounding cuts it")
    _mark_cuts(axes[1], found, np.argsort(edges).tolist())
    _compare(axes[2], found, bounds)
    read: dict[int, list[int]] = {}
    for number, step in enumerate(found.steps[:numbered], 1):
        read.setdefault(found.solution.row(step.level), []).append(number)
    for row, numbers in read.items():
        for own in axes[:2]:
            own.axhspan(*bounds[row : row + 2] - 0.5, fill=False, ec=INK, lw=0.6, zorder=3)
        run = len(numbers) > 2 and numbers[-1] - numbers[0] == len(numbers) - 1
        listed = f"{numbers[0]} to {numbers[-1]}" if run else ", ".join(map(str, numbers))
        text = f"\u2190 step{'s' * (len(numbers) > 1)} {listed}"
        at = 1.02, bounds[row : row + 2].mean() - 0.5
        axes[2].text(*at, text, size=6.5, va="center", transform=axes[2].get_yaxis_transform())
    for own in axes:
        own.set_ylim(bounds[0] - 0.5, bounds[-1] - 0.5)
        own.yaxis.set_major_locator(MaxNLocator(14, integer=True))
        own.tick_params(labelleft=own is axes[0], labelsize=6.5)


def decimal(value: float) -> str:
    """Write a value from 0 to 1 in the least room."""
    return f"{value:.2f}".strip("0").removesuffix(".") or "0"


def _shade(axes: Axes, bounds: Floats, values: Floats, names: Sequence[str]) -> None:
    columns = np.arange(len(names) + 1) - 0.5
    width, height = size_in_points(axes) / np.maximum(values.shape[::-1], 1)
    grid: dict[str, Any] = {
        "edgecolors": "#ffffff",
        "linewidth": 0.4 * (min(width, height) >= _NAMED),
    }
    mesh = axes.pcolormesh(columns, bounds - 0.5, values, cmap=SHADES, vmin=0, vmax=1, **grid)
    mesh.set_rasterized(values.size > 5000)
    shown = names if width >= _NAMED else []
    axes.set_xticks(range(len(shown)), shown, rotation=90 * (max(map(len, shown), default=0) > 2))
    axes.tick_params(axis="x", length=0)
    axes.spines[:].set(visible=True, color=FAINT)
    if width >= _NUMBERED and height >= _NAMED:
        for row, column in np.argwhere(values >= 0.005).tolist():
            value, level = values[row, column], bounds[row : row + 2].mean() - 0.5
            colour = "#ffffff" if value > 0.7 else INK
            axes.text(column, level, decimal(value), size=5, c=colour, ha="center", va="center")


def _mark_cuts(axes: Axes, found: Explanation, column: Sequence[int]) -> None:
    """An edge that a cluster of weight r deletes is cut at all the levels below r."""
    instance = found.tree.instance
    for step in found.steps:
        both = set(step.cover.edges) & set(step.spreading.edges)
        restored = set(step.restored)
        for cut, colour in ((step.cover, COVER), (step.spreading, SPREADING)):
            for pair in (pair for pair in cut.edges if pair not in restored):
                middle = column[instance.edge_numbers(instance.pair_numbers([pair]))[0]]
                left = middle if pair in both and cut is step.spreading else middle - 0.45
                ends = [left, middle + 0.45], [step.weight - 0.5] * 2
                axes.plot(
                    *ends, color=colour, lw=2.2, solid_capstyle="butt", clip_on=False, zorder=4
                )


def _compare(axes: Axes, found: Explanation, bounds: Floats) -> None:
    instance, heights = found.tree.instance, found.tree.heights
    rounded = [instance.similarity[heights > level].sum() for level in found.levels]
    along: dict[str, Any] = {"edges": bounds - 0.5, "orientation": "horizontal"}
    axes.stairs(found.y @ instance.similarity, **along, fill=True, color=SHADES(0.5), label="LP")
    axes.stairs(rounded, **along, color=INK, baseline=None, linewidth=1.1, label="rounded")
    axes.set_title("similarity cut")
    axes.set_xlim(left=0)
    axes.xaxis.set_major_locator(MaxNLocator(4))
    beside: dict[str, Any] = {
        "loc": "lower left",
        "bbox_to_anchor": (1.12, -0.16),
        "borderaxespad": 0,
    }
    axes.legend(fontsize=6.5, handlelength=1.2, labelcolor=MUTED, **beside)
