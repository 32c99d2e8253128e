"""Draws a tree of any size and depth, with each node at the height of its weight."""

from collections.abc import Mapping

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection, PolyCollection
from matplotlib.ticker import MaxNLocator

from hcf_cli.plots.style import FAINT, MUTED, label, plain_log_ticks
from hcf_models.arrays import Floats
from hcf_models.notebook import spans
from hcf_models.tree import Tree

MAX_NAMED = 130
#: Shapes are snapped to this many steps across and up, and equal ones are drawn once.
_GRID = (1600, 600)
#: More shapes than this become a bitmap in SVG and PDF, which keeps the files small.
_MAX_VECTORS = 8000
_FONT = 6.0


def inches(tree: Tree) -> tuple[float, float]:
    """Return the width of the axes, and the height of the names below them."""
    n = tree.instance.n
    if n > MAX_NAMED:
        return 6.0, 0.0
    return max(n * 0.1, 3.0), 0.05 + 0.057 * max(len(label(s, 20)) for s in tree.instance.labels)


def draw(axes: Axes, tree: Tree, colours: Mapping[int, str]) -> None:
    """A leaf of several vertices is a triangle over them. Coloured nodes show their cost."""
    instance, (start, size) = tree.instance, spans(tree)
    n, total, least = instance.n, instance.total_weight, int(instance.weight.min())
    logarithmic = total > 50 * least
    floor = least * (least / total) ** 0.03 if logarithmic else 0.0
    top = total * (total / least) ** 0.07 if logarithmic else total * 1.07
    x, first, last = _centres(tree, start + size / 2)
    y = np.where(size == 1, floor, tree.node_weight)
    axes.set(
        xlim=(-0.01 * n, 1.01 * n), ylim=(floor, top), xticks=[], ylabel="weight of the cluster"
    )
    axes.spines["bottom"].set_visible(False)
    if logarithmic:
        axes.set_yscale("log")
        plain_log_ticks(axes.yaxis, floor, top)
    else:
        axes.yaxis.set_major_locator(MaxNLocator(6, integer=True))

    inner, wide = ~tree.is_leaf, tree.is_leaf & (size > 1)
    stems = np.column_stack((x[1:], y[1:], x[1:], y[tree.parent[1:]]))
    bars = np.column_stack((first, y, last, y))[inner]
    base = np.full(len(tree), floor)
    triangles = np.column_stack((start + 0.3, base, x, y, start + size - 0.3, base))[wide]
    lines, leaves = _distinct(axes, np.concatenate((stems, bars))), _distinct(axes, triangles)
    thickness = float(np.clip(12 / np.sqrt(n), 0.2, 0.8))
    for shapes in (
        PolyCollection(leaves, facecolors="#e4e8ec", edgecolors=FAINT, linewidths=thickness),
        LineCollection(lines, colors=MUTED, linewidths=thickness, capstyle="projecting"),
    ):
        shapes.set_rasterized(len(lines) + len(leaves) > _MAX_VECTORS)
        axes.add_collection(shapes, autolim=False)

    taken: list[Floats] = []
    for node, colour in colours.items():
        axes.plot([first[node], last[node]], [y[node]] * 2, color=colour, linewidth=1.9)
        axes.plot(x[node], y[node], "o", color=colour, markersize=3.4)
        _annotate(axes, (x[node], y[node]), f"{tree.node_cost[node]:,.8g}", colour, taken)
    if n <= MAX_NAMED:
        below = axes.get_xaxis_transform()
        for place, v in enumerate(np.argsort(start[tree.leaf_of], kind="stable")):
            name = label(instance.labels[v], 20)
            axes.text(
                place + 0.5,
                -0.01,
                name,
                size=_FONT,
                transform=below,
                rotation=90,
                ha="center",
                va="top",
            )


def _centres(tree: Tree, middle: Floats) -> tuple[Floats, Floats, Floats]:
    """Centre each node over its children. Returns that place, and the outermost children's."""
    x, parent = middle.tolist(), tree.parent.tolist()
    first, last = [np.inf] * len(tree), [-np.inf] * len(tree)
    for node in reversed(range(len(tree))):
        if first[node] <= last[node]:
            x[node] = (first[node] + last[node]) / 2
        if (above := parent[node]) >= 0:
            first[above], last[above] = min(first[above], x[node]), max(last[above], x[node])
    return np.array(x), np.array(first), np.array(last)


def _distinct(axes: Axes, shapes: Floats) -> list[Floats]:
    """Keep one of the shapes, rows of x, y, x, y and so on, that would look the same."""
    if not len(shapes):
        return []
    corners = shapes.reshape(len(shapes), -1, 2)
    unit = (axes.transScale + axes.transLimits).transform(corners.reshape(-1, 2))
    snapped = np.rint(unit * _GRID).astype(np.int16).reshape(shapes.shape)
    return list(corners[np.unique(snapped, axis=0, return_index=True)[1]])


def _annotate(
    axes: Axes, at: tuple[float, float], text: str, colour: str, taken: list[Floats]
) -> None:
    """Write beside a point, in the first place that is free. `taken` holds centres and sizes."""
    point = axes.transData.transform(at) * 72 / axes.figure.dpi
    extent = np.array([len(text) * 0.62 * _FONT + 2, _FONT + 1.5])
    for across, up in ((1, 1), (-1, 1), (1, -1), (-1, -1)):
        offset = (extent / 2 + 1.5) * (across, up)
        if all((abs(point + offset - other[0]) > (extent + other[1]) / 2).any() for other in taken):
            taken.append(np.array([point + offset, extent]))
            axes.annotate(
                text,
                at,
                tuple(offset),
                textcoords="offset points",
                color=colour,
                size=_FONT,
                ha="center",
                va="center_baseline",
                bbox={"fc": "white", "ec": "none", "pad": 0.3, "alpha": 0.85},
            )
            return
