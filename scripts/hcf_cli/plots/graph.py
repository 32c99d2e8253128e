"""Draws the graph, with each cut edge in the colour of the node that cuts it."""

from collections.abc import Mapping

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection

from hcf_cli.plots.style import FAINT, INK, label
from hcf_models.arrays import Floats, Ints
from hcf_models.tree import Tree

#: Up to this size vertices are named, and several layouts are tried.
_SMALL = 80
_TRIES = 12
_MAX_JUDGED_EDGES = 400


def layout(tree: Tree) -> Floats:
    """Place the vertices: at their points if they have two coordinates, else cluster by cluster."""
    import networkx as nx
    from scipy.sparse import coo_array
    from scipy.sparse.csgraph import shortest_path

    instance, metric = tree.instance, tree.instance.metric
    if metric is not None and metric.kind == "points" and metric.values.shape[1] == 2:
        return metric.values
    if (n := instance.n) == 1:
        return np.zeros((1, 2))
    length = 1 + 0.8 * tree.heights / instance.total_weight
    far = shortest_path(coo_array((length, instance.edges.T), (n, n)).tocsr(), directed=False)
    far[np.isinf(far)] = 0.7 * far[np.isfinite(far)].max() + 1.5
    distances, rng = (
        {v: dict(enumerate(row)) for v, row in enumerate(far.tolist())},
        np.random.default_rng(0),
    )
    tries = []
    for _ in range(_TRIES if n <= _SMALL and instance.m <= _MAX_JUDGED_EDGES else 1):
        start = dict(enumerate(rng.normal(size=(n, 2))))
        placed = nx.kamada_kawai_layout(nx.empty_graph(n), distances, start)
        tries.append(np.array([placed[v] for v in range(n)]))
    best = tries[0] if len(tries) == 1 else min(tries, key=lambda at: _clutter(at, instance.edges))
    return np.asarray(best @ np.linalg.svd(best, full_matrices=False)[2].T)  # longest axis first


def _clutter(at: Floats, edges: Ints) -> int:
    """Count crossings of edges, and more heavily the vertices that lie on an edge not theirs."""
    point = at[:, 0] + 1j * at[:, 1]
    tail, head = point[edges.T]
    # In the frame of an edge, it runs from 0 to 1 on the real line.
    framed = (point - tail[:, None]) / (head - tail)[:, None]
    straddled = framed.imag[:, edges].prod(axis=2) < -1e-12
    near = abs(framed.imag) * abs(head - tail)[:, None] < 0.04
    covered = near & (abs(framed.real - 0.5) < 0.49)
    return int((straddled & straddled.T).sum() // 2 + 3 * covered.sum())


def inches(tree: Tree) -> float:
    """Return the side of the square in which the graph is legible."""
    n = tree.instance.n
    longest = max(len(label(name, 14)) for name in tree.instance.labels) if n <= _SMALL else 0
    return float(np.clip(np.sqrt(n) * (0.72 + 0.035 * longest), 2.0, 7.5))


def draw(axes: Axes, tree: Tree, at: Floats, colours: Mapping[int, str]) -> None:
    """Kept edges are thin and dark, and edges cut by a node without a colour are grey."""
    instance, small = tree.instance, tree.instance.n <= _SMALL
    cut_at, similarity = tree.cut_at.tolist(), instance.similarity
    paint = np.array([INK if node < 0 else colours.get(node, FAINT) for node in cut_at], str)
    width = np.array([1.9 if node in colours else 0.8 for node in cut_at]) * (1 if small else 0.6)
    if instance.m and np.ptp(similarity):
        width = np.sqrt(width) * (0.35 + 2 * np.sqrt(similarity / similarity.max()))
    order = np.argsort(paint != FAINT, kind="stable")
    segments = list(at[instance.edges[order]])
    axes.add_collection(
        LineCollection(segments, colors=paint[order].tolist(), linewidths=width[order])
    )
    names = [label(name, 14) for name in instance.labels]
    short = max(map(len, names)) <= 2
    if short or not small:
        area = 135 if small else 9
        axes.scatter(*at.T, s=area, c="white", edgecolors=INK, linewidths=0.6, zorder=3)
    tag = {"boxstyle": "round,pad=0.22", "fc": "white", "ec": INK, "lw": 0.5}
    size = 7 if instance.n <= 40 else 5.5
    for (x, y), name in zip(at, names if small else (), strict=False):
        box = None if short else tag
        axes.text(x, y, name, size=size, ha="center", va="center_baseline", bbox=box, zorder=4)
    axes.margins(0.06 if short or not small else 0.1)
    axes.set_aspect("equal", adjustable="datalim")
    axes.set_axis_off()
