"""The formulations as Pyomo abstract models, one named constraint for each line.

Vertices and edges are numbers. `y[t, e]` is 1 when edge e is cut at level t, and `x[t, v]` is 1
when the cluster of v at level t is finished. The index sets of the exponential families start
empty: a `Program` generates those rows as arrays, when they are violated.
"""

from dataclasses import dataclass
from typing import Any

import pyomo.environ as pyo


@dataclass(frozen=True)
class Paths:
    """A set S with a path from v to each member: w(S), and the weight that each edge carries."""

    weight: int
    load: tuple[tuple[int, int], ...]


def paper_model(relaxed: bool = False) -> Any:
    """Return ILP-HC-F with the corrected objective, or its LP relaxation."""
    model = _levels("LP-HC-F" if relaxed else "ILP-HC-F", relaxed)
    model.Covers = pyo.Set(dimen=3, doc="(t, v, R), where R is a frozenset of edges")
    model.Spreads = pyo.Set(dimen=3, doc="(t, v, S), where S is a Paths")

    def cover(m: Any, t: int, v: int, edges: frozenset[int]) -> Any:
        return sum(m.y[t, e] for e in edges) >= m.x[t, v]

    def spreading(m: Any, t: int, v: int, paths: Paths) -> Any:
        distances = sum(load * m.y[t, e] for e, load in paths.load)
        return distances >= (1 - m.x[t, v]) * (paths.weight - t)

    model.cover = pyo.Constraint(model.Covers, rule=cover)
    model.spreading = pyo.Constraint(model.Spreads, rule=spreading)
    return model


def strong_model(relaxed: bool = False) -> Any:
    """Return the strong formulation, or its LP relaxation.

    Here `x[t, v]` is 1 exactly when v lies in a leaf heavier than t, and `f[t, e]` when such a
    leaf keeps e. Any other vertex lies in a small cluster, of weight `z[t, v]`. The reach, forest,
    apart and shape rows are generated.
    """
    model = _levels("strong LP" if relaxed else "strong ILP", relaxed)
    model.Keepable = pyo.Set(within=model.E, doc="edges that a leaf may keep")
    model.Ends = pyo.Set(dimen=2, doc="(e, v), where v is an end of e")
    model.w = pyo.Param(model.V, doc="vertex weight")
    model.low = pyo.Param(model.T, doc="the first level of the block that ends at t")
    model.f = pyo.Var(model.T, model.E, bounds=lambda m, t, e: (0, int(e in m.Keepable)))
    model.z = pyo.Var(model.T, model.V, bounds=lambda m, t, v: (0, (m.low[t] + t) / 2))

    def refine_f(m: Any, t: int, e: int) -> Any:
        return m.f[t, e] <= m.f[m.T.prev(t), e]

    def cut_or_kept(m: Any, t: int, e: int, v: int) -> Any:
        if m.x_most[t, v] == 0:
            return pyo.Constraint.Skip
        return m.y[t, e] + m.f[t, e] >= m.x[t, v]

    def same_leaf(m: Any, t: int, e: int, v: int) -> Any:
        if e not in m.Keepable:
            return pyo.Constraint.Skip
        if t == m.T.last():
            return m.f[t, e] <= m.x[t, v]
        return m.f[t, e] - m.f[m.T.next(t), e] <= m.x[t, v] - m.x[m.T.next(t), v]

    def room(m: Any, t: int, v: int) -> Any:
        if m.x_most[t, v] == 0:
            return pyo.Constraint.Skip
        return m.z[t, v] <= t * (1 - m.x[t, v])

    def room_mean(m: Any, t: int, v: int) -> Any:
        if m.x_most[t, v] == 0 or m.low[t] == t:
            return pyo.Constraint.Skip
        return 2 * m.z[t, v] <= m.low[t] + t - 2 * m.low[t] * m.x[t, v]

    model.refine_f = pyo.Constraint(model.Upper, model.Keepable, rule=refine_f)
    model.cut_or_kept = pyo.Constraint(model.T, model.Ends, rule=cut_or_kept)
    model.same_leaf = pyo.Constraint(model.T, model.Ends, rule=same_leaf)
    model.room = pyo.Constraint(model.T, model.V, rule=room)
    model.room_mean = pyo.Constraint(model.T, model.V, rule=room_mean)
    _add_means(model)
    return model


def _add_means(model: Any) -> None:
    """Add the means of z and x over the weight, which no tree can keep high at all levels."""
    model.Prefixes = pyo.Set(within=model.T, doc="levels that end a prefix row")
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

    model.mean_small = pyo.Constraint(model.T, rule=mean_small)
    model.mean_heavy = pyo.Constraint(model.T, rule=mean_heavy)
    model.prefix = pyo.Constraint(model.Prefixes, rule=prefix)


def _levels(name: str, relaxed: bool) -> Any:
    """Return what both formulations begin with: x, y, the objective, and refinement."""
    model = pyo.AbstractModel(name)
    model.V = pyo.Set(doc="vertices")
    model.E = pyo.Set(doc="edges")
    model.T = pyo.Set(doc="levels, or the top level of each block")
    model.Upper = pyo.Set(initialize=lambda m: list(m.T)[1:], doc="all levels but the first")
    model.c = pyo.Param(model.E, within=pyo.NonNegativeReals, doc="similarity")
    model.multiplicity = pyo.Param(model.T, doc="levels that t stands for; level 1 counts twice")
    model.x_least = pyo.Param(model.T, model.V, default=0, doc="1 where x must be 1, as at level 1")
    model.x_most = pyo.Param(model.T, model.V, default=1, doc="0 where x must be 0")

    def x_range(m: Any, t: int, v: int) -> tuple[float, float]:
        return m.x_least[t, v], m.x_most[t, v]

    domain = pyo.UnitInterval if relaxed else pyo.Binary
    model.x = pyo.Var(model.T, model.V, domain=domain, bounds=x_range)
    model.y = pyo.Var(model.T, model.E, domain=domain)

    def cost(m: Any) -> Any:
        return sum(m.multiplicity[t] * m.c[e] * m.y[t, e] for t in m.T for e in m.E)

    def refine_y(m: Any, t: int, e: int) -> Any:
        return m.y[t, e] <= m.y[m.T.prev(t), e]

    def refine_x(m: Any, t: int, v: int) -> Any:
        if m.x_most[t, v] == 0:
            return pyo.Constraint.Skip
        return m.x[t, v] <= m.x[m.T.prev(t), v]

    model.cost = pyo.Objective(rule=cost)
    model.refine_y = pyo.Constraint(model.Upper, model.E, rule=refine_y)
    model.refine_x = pyo.Constraint(model.Upper, model.V, rule=refine_x)
    return model
