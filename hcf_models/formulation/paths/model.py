"""The formulation on paths as a Pyomo abstract model. docs/theory/paths.md proves its rows.

    y[c, e]  the vertex c lies in the node that cuts the edge e

A web is a connected subgraph that no leaf can be, with one of its vertices as a label on each edge.
The lowest node that holds the web also holds every label, and cuts the web in two places, or at an
edge that counts twice. The index set of `parted` starts empty: separation.py finds its members.
"""

from dataclasses import dataclass
from typing import Any

import pyomo.environ as pyo

from hcf_models.formulation.generated import Brief
from hcf_models.formulation.paths.layout import CROSSINGS


@dataclass(frozen=True, repr=False)
class Web(Brief):
    """The index of a row of `parted`. Each term is a label c, an edge e and a count of 1 or 2."""

    terms: tuple[tuple[int, int, int], ...]


def paths_model(relaxed: bool = False) -> Any:
    """Return the ILP on paths, or its LP relaxation."""
    model = pyo.AbstractModel("paths LP" if relaxed else "paths ILP")
    model.V = pyo.Set(doc="vertices")
    model.E = pyo.Set(doc="edges")
    model.Ends = pyo.Set(dimen=2, doc="(a, e) for both ends of each edge that no leaf holds")
    model.Webs = pyo.Set(dimen=1, doc="labelled subgraphs that no leaf can be")
    model.c = pyo.Param(model.E, within=pyo.NonNegativeReals, doc="similarity")
    model.w = pyo.Param(model.V, within=pyo.PositiveIntegers, doc="weight")
    model.y = pyo.Var(model.V, model.E, within=pyo.UnitInterval if relaxed else pyo.Binary)

    def cost(m: Any) -> Any:
        return sum(m.c[e] * m.w[c] * m.y[c, e] for c in m.V for e in m.E)

    def own_edge(m: Any, a: int, e: int) -> Any:
        return m.y[a, e] >= 1

    def parted(m: Any, web: Web) -> Any:
        return sum(count * m.y[c, e] for c, e, count in web.terms) >= CROSSINGS

    model.cost = pyo.Objective(rule=cost)
    model.own_edge = pyo.Constraint(model.Ends, rule=own_edge)
    model.parted = pyo.Constraint(model.Webs, rule=parted)
    return model
