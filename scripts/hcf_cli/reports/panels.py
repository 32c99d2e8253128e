"""What the plots of a report share: their size, their legend, and a look for each method."""

import math
from collections.abc import Sequence
from typing import Any

from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.layout_engine import ConstrainedLayoutEngine
from matplotlib.lines import Line2D

from hcf_cli.plots.style import COLOURS, INK, Picture, label
from hcf_solvers.comparison.outcome import Comparison

_WIDTH, _PANEL_HEIGHT = 6.5, 2.2
_MARKERS = "osD^vP<p>"
_DASHES = ("-", (0, (4, 1.5)), (0, (1, 1)), (0, (5, 1.5, 1, 1.5)), (0, (2.5, 2.5)))
OPTIMUM: dict[str, Any] = {"color": INK, "marker": "o", "linestyle": "-"}


def look_of(found: Comparison, method: str, *, marks: bool = False) -> dict[str, Any]:
    """A method looks the same in every plot, and differs from the others also in grey."""
    k = list(found.methods).index(method)
    return {
        "color": COLOURS[k % len(COLOURS)],
        "marker": _MARKERS[k % len(_MARKERS)] * marks,
        "linestyle": _DASHES[k % len(_DASHES)],
    }


def new_panels(
    found: Comparison, count: int, methods: Sequence[str], marks: bool, *, optimum: bool = False
) -> list[Axes]:
    """Return the axes of a new figure that has a legend below, with or without the optimum."""
    columns = 3 if count % 3 == 0 or count > 4 else min(count, 2)
    rows, names = math.ceil(count / columns), [label(method) for method in methods]
    names = ["optimum"] * optimum + names
    across = max(min(len(names), int(90 / (max(map(len, names)) + 8))), 1)
    lines = math.ceil(len(names) / across)
    size = _WIDTH if count > 1 or across > 3 else 4.5, _PANEL_HEIGHT * rows + 0.15 + 0.18 * lines
    figure = Picture(figsize=size, layout=ConstrainedLayoutEngine(hspace=0.07, wspace=0.04))
    looks = [OPTIMUM] * optimum + [look_of(found, method, marks=marks) for method in methods]
    legend = figure.legend(
        [Line2D([], [], markersize=4, **look) for look in looks],
        ["?" for _ in names],  # matplotlib would leave out a name that begins with an underscore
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


def figure_of(panels: Sequence[Axes]) -> Figure:
    """Return the figure that holds these axes."""
    figure = panels[0].figure
    assert isinstance(figure, Figure)
    return figure
