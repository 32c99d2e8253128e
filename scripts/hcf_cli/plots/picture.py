"""`plot`: chooses a style for a tree's size, and puts the graph and the tree side by side."""

from collections.abc import Hashable, Mapping, Sequence
from itertools import cycle

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from hcf_cli.plots import STYLES, boxes, dendrogram, format_of, graph, walk
from hcf_cli.plots.clusters import Tints, tints_of
from hcf_cli.plots.style import COLOURS, INK, Picture, label, save, styled
from hcf_models.arrays import Floats
from hcf_models.problem.instance import Instance
from hcf_models.problem.tree import Tree
from hcf_models.support.errors import InputError, TooLargeError
from hcf_models.support.files import PathLike, require_writable
from hcf_solvers.explanation import Explanation
from hcf_solvers.run.options import require_choice
from hcf_solvers.run.results import Result, problem_name

#: The most vertices for which "auto" takes a style, and for which it can be had at all.
_AUTO = {"boxes": 25, "graph": 80}
MAX_VERTICES = {"boxes": 100, "graph": 1000}
#: Lengths are in inches.
_MARGIN, _CAPTION, _AXIS = 0.12, 0.3, 0.65
_MAX_AUTO_BOXES = 6.5
#: So many of a dendrogram's costliest nodes get a colour.
_COLOURED = 12


def plot(
    result: Result | Tree | Explanation,
    path: PathLike | None = None,
    *,
    style: str = "auto",
    title: str | None = None,
    positions: Mapping[Hashable, Sequence[float]] | None = None,
    clusters: int | None = None,
) -> Figure:
    """Draw a result, a tree or an explanation, save it as PNG, SVG or PDF, and return the figure.

    "boxes" is the graph beside a box for each node, "graph" the graph beside a dendrogram, and
    "dendrogram" that alone. `title` replaces the caption, and "" removes it. `positions` maps the
    names of the vertices to x and y, as networkx's layouts do. `clusters` is how many clusters
    the vertices' colours tell apart. An explanation takes neither that nor a style.
    """
    tree = result.tree if isinstance(result, Result | Explanation) else result
    if not isinstance(tree, Tree):
        raise InputError(f"expected a Result, a Tree or an Explanation, not {type(tree).__name__}")
    if isinstance(result, Explanation) and (style, clusters) != ("auto", None):
        raise InputError("the picture of an explanation has no style and no clusters to choose")
    require_style(style, tree.instance)
    if path is not None:
        format_of(path)
        require_writable(path)
    at = None if positions is None else _positions(positions, tree.instance)
    with styled():
        if isinstance(result, Explanation):
            figure = walk.draw(result, at, title)
        else:
            caption = _caption(result, tree) if title is None else title
            figure = _draw(tree, style, at, caption, tints_of(tree, clusters))
    if path is not None:
        save(figure, path)
    return figure


def require_style(style: str, instance: Instance) -> None:
    """Refuse a style that does not exist, or that cannot show a graph of this size."""
    require_choice("style", style, STYLES)
    if instance.n > MAX_VERTICES.get(style, instance.n):
        raise TooLargeError(
            f"the style {style} takes up to {MAX_VERTICES[style]:,} vertices, not {instance.n:,}:"
            " use --style dendrogram"
        )


def _draw(tree: Tree, style: str, at: Floats | None, caption: str, tints: Tints) -> Figure:
    n, auto, arranged = tree.instance.n, style == "auto", []
    cutting = np.unique(tree.cut_at[tree.cut_at >= 0])
    by_cost = cutting[np.argsort(-tree.node_cost[cutting], kind="stable")].tolist()
    colours = dict(zip(by_cost, cycle(COLOURS)))
    if style == "boxes" or (auto and n <= _AUTO["boxes"] and len(cutting) <= len(COLOURS)):
        arranged = boxes.arrange(tree, colours)
        if auto and boxes.inches(arranged)[0] > _MAX_AUTO_BOXES:
            arranged = []
    if not arranged:
        colours = dict(zip(by_cost, COLOURS[:_COLOURED], strict=False))
    side = 0.0
    if style != "dendrogram" and (n <= _AUTO["graph"] or not auto):
        side = graph.inches(tree.instance)

    if arranged:
        (width, height), gap, below = boxes.inches(arranged), 0.2, 0.0
    else:
        (width, below), gap = dendrogram.inches(tree), _AXIS
        height = max(0.75 * side - below, 2.8)
    tall, foot = max(0.75 * side, height + below), _MARGIN + _CAPTION * bool(caption)
    caption = label(caption, 160)
    needed = side + gap + width
    whole = max(needed, 0.068 * len(caption)) + 2 * _MARGIN, foot + tall + _MARGIN
    figure, left = Picture(figsize=whole), (whole[0] - needed) / 2

    def panel(*box: float) -> Axes:
        return figure.add_axes(tuple(np.divide(box, whole * 2)))

    if side:
        graph.draw(panel(left, foot, side, tall), tree, at, colours, tints.vertex)
    axes = panel(left + side + gap, foot + (tall - height + below) / 2, width, height)
    if arranged:
        boxes.draw(axes, tree, arranged, colours, tints)
    else:
        dendrogram.draw(axes, tree, colours, tints, keyed=bool(side))
    figure.text(0.5, _MARGIN / whole[1], caption, ha="center", color=INK)
    return figure


def _caption(result: Result | Tree, tree: Tree) -> str:
    name, cost = label(tree.instance.name, 60), f"{tree.cost:,.12g}"
    if isinstance(result, Tree):
        return f"{name}: cost {cost}"
    optimal = " (optimal)" * (result.status == "optimal")
    problem = problem_name(result.tree.instance, result.leaves)
    return f"{name}, leaves {problem}: cost {cost}{optimal}"


def _positions(given: Mapping[Hashable, Sequence[float]], instance: Instance) -> Floats:
    at = np.full((instance.n, 2), np.nan)
    for name, point in given.items():
        v = instance.index(name)
        try:
            at[v, 0], at[v, 1] = point
        except (TypeError, ValueError):
            raise InputError(f"the position of {name!r} must be two numbers") from None
    if not (placed := np.isfinite(at).all(axis=1)).all():
        raise InputError(f"vertex {instance.labels[placed.argmin()]!r} has no position")
    return at
