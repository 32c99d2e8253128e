"""The strong formulation as a Pyomo abstract model. docs/theory/strong.md proves its rows.

Here `x[t, v]` is 1 exactly when v lies in a leaf heavier than t, and `f[t, e]` when such a leaf
keeps e. Any other vertex lies in a small cluster, of weight `z[t, v]`. The index sets of `reach`,
`forest`, `pieces`, `apart` and `shape` start empty: reach.py, layers.py and shape.py find the
members whose rows are violated.
"""

from collections import Counter
from dataclasses import dataclass
from typing import Any

import pyomo.environ as pyo

from hcf_models.formulation.generated import Brief
from hcf_models.formulation.paper.model import level_model


@dataclass(frozen=True, repr=False)
class Arcs(Brief):
    """A tree: what it holds in all, and for each arc its edge, its tail and what lies beyond it."""

    total: int
    arcs: tuple[tuple[int, int, int], ...]


@dataclass(frozen=True, repr=False)
class ShapePrices(Brief):
    """A price on `small` and on `heavy` at each level, and the most that any tree earns."""

    small: tuple[float, ...]
    heavy: tuple[float, ...]
    most: float


def strong_model(relaxed: bool = False) -> Any:
    """Return the strong formulation, or its LP relaxation."""
    model = level_model("strong LP" if relaxed else "strong ILP", relaxed)
    model.Keepable = pyo.Set(within=model.E, doc="edges that a leaf may keep")
    model.Ends = pyo.Set(dimen=2, doc="(e, v), where v is an end of e")
    model.Reaches = pyo.Set(dimen=3, doc="(t, v, S), where S is an Arcs that holds weights")
    model.w = pyo.Param(model.V, doc="vertex weight")
    model.f = pyo.Var(model.T, model.E, bounds=lambda m, t, e: (0, int(e in m.Keepable)))
    model.z = pyo.Var(model.T, model.V, bounds=lambda m, t, v: (0, (m.low[t] + t) / 2))

    def refine_f(m: Any, t: int, e: int) -> Any:
        return m.f[t, e] <= m.f[m.T.prev(t), e]

    def cut_or_kept(m: Any, t: int, e: int, v: int) -> Any:
        if m.x_most[t, v] == 0:
            return pyo.Constraint.Skip
        return m.y[t, e] + m.f[t, e] >= m.x[t, v]

    def room(m: Any, t: int, v: int) -> Any:
        if m.x_most[t, v] == 0:
            return pyo.Constraint.Skip
        return m.z[t, v] <= t * (1 - m.x[t, v])

    def room_mean(m: Any, t: int, v: int) -> Any:
        if m.x_most[t, v] == 0 or m.low[t] == t:
            return pyo.Constraint.Skip
        return 2 * m.z[t, v] <= m.low[t] + t - 2 * m.low[t] * m.x[t, v]

    def reach(m: Any, t: int, v: int, tree: Arcs) -> Any:
        distances = sum(load * (m.y[t, e] + m.f[t, e] - m.x[t, a]) for e, a, load in tree.arcs)
        return m.z[t, v] >= tree.total * (1 - m.x[t, v]) - distances

    model.refine_f = pyo.Constraint(model.Upper, model.Keepable, rule=refine_f)
    model.cut_or_kept = pyo.Constraint(model.T, model.Ends, rule=cut_or_kept)
    model.room = pyo.Constraint(model.T, model.V, rule=room)
    model.room_mean = pyo.Constraint(model.T, model.V, rule=room_mean)
    model.reach = pyo.Constraint(model.Reaches, rule=reach)
    _add_layers(model)
    _add_means(model)
    return model


def _add_layers(model: Any) -> None:
    """Add the rows on the leaves that are heavier than t, but not than the next level."""
    model.Forests = pyo.Set(dimen=3, doc="(t, r, S), where S is a frozenset of vertices with r")
    model.Pieces = pyo.Set(dimen=2, doc="(t, S), where S is a frozenset of vertices")
    model.Aparts = pyo.Set(dimen=3, doc="(t, v, S), where S is an Arcs that holds vertices apart")

    def layer(m: Any, variable: Any, t: int, j: int) -> Any:
        return variable[t, j] if t == m.T.last() else variable[t, j] - variable[m.T.next(t), j]

    def kept_within(m: Any, t: int, vertices: frozenset[int]) -> Any:
        ends = Counter(e for e, v in m.Ends if v in vertices)
        return sum(layer(m, m.f, t, e) for e in ends if ends[e] == 2)

    def same_leaf(m: Any, t: int, e: int, v: int) -> Any:
        if e not in m.Keepable:
            return pyo.Constraint.Skip
        return layer(m, m.f, t, e) <= layer(m, m.x, t, v)

    def forest(m: Any, t: int, root: int, vertices: frozenset[int]) -> Any:
        return kept_within(m, t, vertices) <= sum(layer(m, m.x, t, v) for v in vertices - {root})

    def pieces(m: Any, t: int, vertices: frozenset[int]) -> Any:
        cap = t + 1 if t == m.T.last() else m.T.next(t)
        spare = sum(max(cap - m.w[v], 0) * layer(m, m.x, t, v) for v in vertices)
        return cap * kept_within(m, t, vertices) <= spare

    def apart(m: Any, t: int, v: int, tree: Arcs) -> Any:
        leaving = sum(
            min(beyond, tree.total - 1) * (layer(m, m.x, t, a) - layer(m, m.f, t, e))
            for e, a, beyond in tree.arcs
        )
        return leaving >= (tree.total - 1) * layer(m, m.x, t, v)

    model.same_leaf = pyo.Constraint(model.T, model.Ends, rule=same_leaf)
    model.forest = pyo.Constraint(model.Forests, rule=forest)
    model.pieces = pyo.Constraint(model.Pieces, rule=pieces)
    model.apart = pyo.Constraint(model.Aparts, rule=apart)


def _add_means(model: Any) -> None:
    """Add the means of z and x over the weight, which no tree can keep high at all levels."""
    model.Prefixes = pyo.Set(within=model.T, doc="levels that end a prefix row")
    model.Shapes = pyo.Set(dimen=1, doc="each is a ShapePrices")
    model.prefix_limit = pyo.Param(model.Prefixes)
    model.total = pyo.Param(initialize=lambda m: sum(m.w[v] for v in m.V))
    model.small = pyo.Var(model.T, bounds=lambda m, t: (0, (m.low[t] + t) / 2))
    model.heavy = pyo.Var(model.T, bounds=(0, 1))

    def mean_small(m: Any, t: int) -> Any:
        return sum(m.w[v] * m.z[t, v] for v in m.V) <= m.total * m.small[t]

    def mean_heavy(m: Any, t: int) -> Any:
        return sum(m.w[v] * m.x[t, v] for v in m.V) <= m.total * m.heavy[t]

    def prefix(m: Any, k: int) -> Any:
        terms = (
            (t - m.low[t] + 1) * (3 * m.small[t] + (2 * m.low[t] + 1) * m.heavy[t])
            for t in m.T
            if t <= k
        )
        return sum(terms) <= m.prefix_limit[k]

    def shape(m: Any, prices: ShapePrices) -> Any:
        priced = zip(m.T, prices.small, prices.heavy, strict=True)
        earned = sum((t - m.low[t] + 1) * (a * m.small[t] + b * m.heavy[t]) for t, a, b in priced)
        return earned <= prices.most

    model.mean_small = pyo.Constraint(model.T, rule=mean_small)
    model.mean_heavy = pyo.Constraint(model.T, rule=mean_heavy)
    model.prefix = pyo.Constraint(model.Prefixes, rule=prefix)
    model.shape = pyo.Constraint(model.Shapes, rule=shape)
