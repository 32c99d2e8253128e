"""The formulation on triples as a Pyomo abstract model. docs/theory/triples.md proves its rows.

A cut edge ab pays c(ab) w(c) for each vertex c of the node that cuts it, and whether c lies there
depends only on how the tree resolves the triple. So the model describes the tree by its triples,
and its rows are what any three or four vertices allow. A tree is first made binary above its
leaves, which raises no cost.

    r[a, b, c]  some node holds a and b but not c            a < b
    s[a, b, c]  one leaf holds a, b and c                    a < b < c
    l[a, b]     one leaf holds a and b                       a < b
    k[a, b]     a leaf keeps the edge ab                     a < b
    q[a, b, c]  the leaf of c keeps the edge ab              a < b
    h[e]        the weight of the node that cuts e, or zero

Those vertices may be given in any order. Where leaves may have cycles they keep all their edges,
so k is l and q is s. The index sets of `forest`, `all_kept` and the lines of the table in
families.py start empty: separation.py finds their members.
"""

import math
from collections.abc import Iterable
from itertools import combinations
from typing import Any

import pyomo.environ as pyo

from hcf_models.formulation.triples import families
from hcf_models.formulation.triples.variables import Unordered

#: The block of the rows that no integral point needs.
CUT_BLOCK = "tree_cuts"


def triples_model(relaxed: bool = False, acyclic: bool = False) -> Any:
    """Return the ILP on triples, or its LP relaxation. `acyclic` forbids cycles in leaves.

    The relaxation has its block `tree_cuts` deactivated.
    """
    model = pyo.AbstractModel("triples LP" if relaxed else "triples ILP")
    model.V = pyo.Set(doc="vertices")
    model.E = pyo.Set(doc="edges")
    model.Triples = pyo.Set(dimen=3, initialize=lambda m: list(combinations(m.V, 3)))
    model.Resolutions = pyo.Set(dimen=3, initialize=lambda m: _resolutions(list(m.V)))
    model.LeafPairs = pyo.Set(dimen=2, doc="the pairs that one leaf may hold")
    model.LeafTriples = pyo.Set(dimen=3, doc="the triples that one leaf may hold")
    model.ends = pyo.Param(model.E, within=pyo.Any, doc="the pair a < b")
    model.c = pyo.Param(model.E, within=pyo.NonNegativeReals, doc="similarity")
    model.w = pyo.Param(model.V, doc="vertex weight, in units")
    model.unit = pyo.Param(doc="the common factor of the vertex weights")
    model.total = pyo.Param(initialize=lambda m: sum(m.w[v] for v in m.V))
    model.K = pyo.Param(default=math.inf, doc="the most that a leaf of several vertices weighs")

    domain = pyo.UnitInterval if relaxed else pyo.Binary
    model.r = Unordered(2, model.Resolutions, domain=domain)
    model.s = Unordered(3, model.LeafTriples, domain=domain)
    model.l = Unordered(2, model.LeafPairs, domain=domain)
    if acyclic:
        model.Keepable = pyo.Set(dimen=2, doc="the pairs of LeafPairs that are edges")
        model.KeepableWith = pyo.Set(dimen=3, doc="each with a third vertex that its leaf may hold")
        model.k = Unordered(2, model.Keepable, domain=domain)
        model.q = Unordered(2, model.KeepableWith, domain=domain)
    heights = pyo.Reals if relaxed else pyo.Integers
    model.h = pyo.Var(model.E, domain=heights, bounds=lambda m, e: (0, m.total.value))

    model.cost = pyo.Objective(rule=cost)
    model.paid = pyo.Constraint(model.E, rule=paid_if_acyclic if acyclic else paid)
    model.resolved = pyo.Constraint(model.Triples, rule=resolved)
    model.capacity = pyo.Constraint(model.V, rule=capacity)
    model.capacity_pair = pyo.Constraint(model.LeafPairs, rule=capacity_pair)
    _declare(model, families.NESTING)
    _declare(model, families.LEAVES)
    if acyclic:
        _declare(model, families.KEPT)
        model.Forests = pyo.Set(dimen=2, doc="(c, S), where S is a frozenset of other vertices")
        model.forest = pyo.Constraint(model.Forests, rule=forest)

    def cuts(block: Any) -> None:
        _declare(block, families.CUTS + families.LEAF_CUTS + families.ANCHORED_LEAF_CUTS)
        if acyclic:
            block.Sets = pyo.Set(dimen=2, doc="(c, S), as for `forest`")
            block.all_kept = pyo.Constraint(block.Sets, rule=all_kept)
        if relaxed:
            block.deactivate()

    model.add_component(CUT_BLOCK, pyo.Block(rule=cuts))
    return model


def cost(m: Any) -> Any:
    """Each edge pays its similarity times its height."""
    return sum(m.unit.value * m.c[e] * m.h[e] for e in m.E)


def paid(m: Any, e: int) -> Any:
    """An edge pays for every vertex, but those that part from it first and those of its leaf."""
    return m.h[e] >= m.total.value - _spared(m, e, m.l, m.s)


def paid_if_acyclic(m: Any, e: int) -> Any:
    """The same, where a leaf may delete an edge between its vertices."""
    return m.h[e] >= m.total.value - _spared(m, e, m.k, m.q)


def _spared(m: Any, e: int, k: Any, q: Any) -> Any:
    (a, b), w = m.ends[e], m.w.extract_values()
    others = [c for c in m.V if c not in (a, b)]
    outside = pyo.quicksum(w[c] * m.r[a, b, c] for c in others)
    in_leaf = pyo.quicksum(w[c] * q.or_zero(a, b, c) for c in others) if len(q) else 0
    return outside + in_leaf + (w[a] + w[b]) * k.or_zero(a, b)


def resolved(m: Any, a: int, b: int, c: int) -> Any:
    """A triple is resolved in one way, unless a leaf holds it."""
    return m.r[a, b, c] + m.r[a, c, b] + m.r[b, c, a] + m.s.or_zero(a, b, c) == 1


def capacity(m: Any, a: int) -> Any:
    """The rest of a's leaf fits in the room that a leaves."""
    partners = [b for b in m.V if (a, b) in m.l]
    if pyo.value(m.K) == math.inf or not partners:
        return pyo.Constraint.Skip
    return sum(m.w[b] * m.l[a, b] for b in partners) <= pyo.value(m.K) - m.w[a]


def capacity_pair(m: Any, a: int, b: int) -> Any:
    """The same holds for a leaf with a and b."""
    if pyo.value(m.K) == math.inf:
        return pyo.Constraint.Skip
    others = sum(m.w[c] * m.s.or_zero(a, b, c) for c in m.V if c not in (a, b))
    return others <= (pyo.value(m.K) - m.w[a] - m.w[b]) * m.l[a, b]


def forest(m: Any, c: int, others: frozenset[int]) -> Any:
    """Among c and some others, the leaf of c keeps a forest."""
    among = sum(m.q.or_zero(a, b, c) for a, b in combinations(others, 2))
    at_c = sum(m.k.or_zero(a, c) for a in others)
    return among + at_c <= sum(m.l.or_zero(a, c) for a in others)


def all_kept(block: Any, c: int, others: frozenset[int]) -> Any:
    """Among c and some others, all leaves together keep a forest."""
    k = block.parent_block().k
    return sum(k.or_zero(a, b) for a, b in combinations({c, *others}, 2)) <= len(others)


def _declare(block: Any, lines: Iterable[families.Family]) -> None:
    """Add a constraint for each line of the table, and an index set such as `LeafPairRows`."""
    for family in lines:
        rows = pyo.Set(dimen=family.size, doc=str(family))
        block.add_component(family.name.title().replace("_", "") + "Rows", rows)
        block.add_component(family.name, pyo.Constraint(rows, rule=_rule(family), doc=str(family)))


def _rule(family: families.Family) -> Any:
    terms = family.terms()

    def rule(block: Any, *vertices: int) -> Any:
        model = block.parent_block() if block.local_name == CUT_BLOCK else block
        sides: dict[int, Any] = {1: 0, -1: family.most}
        for sign, name, axes in terms:
            sides[sign] += getattr(model, name).or_zero(*[vertices[axis] for axis in axes])
        return sides[1] <= sides[-1]

    return rule


def _resolutions(vertices: list[int]) -> list[tuple[int, int, int]]:
    return [(a, b, c) for a, b in combinations(vertices, 2) for c in vertices if c not in (a, b)]
