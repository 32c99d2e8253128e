"""A multilevel start: recursive sparse cuts, each found on a coarse graph and refined on finer."""

import heapq
import math
from dataclasses import replace

import numpy as np

from hcf_models.arrays import Floats, Ints, kernel, offsets
from hcf_models.problem.connectivity import component_labels
from hcf_solvers.engines.heuristic.agglomeration import Graph, coarsen, densest_joins
from hcf_solvers.engines.heuristic.corridors import corridor_cut
from hcf_solvers.engines.heuristic.merges import meeting, merges_along
from hcf_solvers.engines.heuristic.problem import Problem
from hcf_solvers.run.budget import Budget
from hcf_solvers.run.stops import Stop

#: Parts of up to this many vertices are left to agglomeration.
SMALL = 100
_COARSEST = 40
_COARSENING_SHARE = 0.3
_SEEDS = 4
#: A side with less than this share of the weight is penalised, which keeps the recursion shallow.
_LEAST_SIDE = 0.15
_PASSES = 8
#: Lower cuts matter less, so a cluster's tries go by this power of its share of the vertices.
_TAPER = 0.35
#: The widest corridor, as a share of each side, and the most flows for one cut.
_CORRIDOR, _FLOWS = 0.6, 4
#: Halving a square mesh gives sides of 1 : 2 and 1 : 1 by turns, and both cost more than the shapes
#: between them. One cut that leaves this share of 1 : 2 makes them 1 : 2^(1/4) and 1 : 2^(3/4).
_OFF_MIDDLE, _NEAR = 2**-1.25, 0.025


def multilevel(
    problem: Problem, tries: int, random: np.random.Generator, budget: Budget, sliding: int = -1
) -> Ints | None:
    """Split each large cluster at the sparsest of up to `tries` cuts, from the top down.

    The cuts at the depth `sliding` are moved off the middle where that is free. If time runs out,
    agglomeration takes over below the cuts made so far, which matter most. Any other stop gives
    None at once.
    """
    whole = problem.as_singletons().keeping(problem.similarity > 0)
    pending = [(np.arange(problem.n), whole, np.zeros(problem.n, np.int64), 0)]
    joins, remaining = [], []
    while pending:
        vertices, part, side, depth = pending.pop(0)
        label = component_labels(part.n, part.edges)
        order, start = np.argsort(label, kind="stable"), offsets(label, label.max() + 1)
        first = order[start[:-1]]
        joins.append(bundles(vertices[first], side[first]))
        large = (np.diff(start) > SMALL) & (not budget.expired)
        small = ~large[label[part.edges[:, 0]]]
        remaining.append((vertices[part.edges[small]], part.similarity[small]))
        part = replace(part, weight=part.weight[order], edges=np.argsort(order)[part.edges])
        chosen = np.flatnonzero(large)
        for k, piece in zip(chosen, part.pieces(start, chosen), strict=True):
            members = vertices[order[start[k] : start[k + 1]]]
            side = sparse_cut(piece, tapered(tries, piece.n / problem.n), random, budget)
            if budget.stopped_by not in (None, Stop.TIME_LIMIT):
                return None
            if budget.stopped_by:
                side = np.zeros(piece.n, np.int64)
            elif depth == sliding and (slid := _slid(piece, side, budget.flag)) is not None:
                side = slid
            kept = side[piece.edges[:, 0]] == side[piece.edges[:, 1]]
            pending.append((members, piece.keeping(kept), side, depth + 1))
    edges, similarity = map(np.concatenate, zip(*remaining, strict=True))
    joins.append(densest_joins(replace(whole, edges=edges, similarity=similarity), budget))
    return merges_along(problem.n, np.concatenate(joins[::-1]))


def tapered(tries: int, share: float) -> int:
    """Return the tries for a cluster with this share of all vertices."""
    return math.ceil(tries * math.pow(share, _TAPER))


def sparse_cut(problem: Problem, tries: int, random: np.random.Generator, budget: Budget) -> Ints:
    """Return the sides of the sparsest of some cuts of a connected graph, unless time runs out."""
    graph = Graph.of(problem)
    cuts = (_bisect(graph, random, budget) for _ in range(tries))
    return min((_straighten(problem, graph, cut, budget) for cut in cuts), key=_density)[1]


def can_slide(problem: Problem, merges: Ints, flag: Ints) -> bool:
    """Whether the top cut can move far off the middle without growing, as it can in a mesh."""
    below = meeting(problem.n, merges, problem.edges) < problem.n - 2
    side = component_labels(problem.n, problem.edges[below])
    return side.max() == 1 and _slid(problem, side, flag) is not None


def _slid(problem: Problem, side: Ints, flag: Ints) -> Ints | None:
    slid = corridor_cut(problem, side, _CORRIDOR, flag, _OFF_MIDDLE)
    if slid is None or (slid == side).all():
        return None
    return slid if abs(1 - np.average(slid, weights=problem.weight) - _OFF_MIDDLE) < _NEAR else None


def bundles(members: Ints, side: Ints) -> Ints:
    """Given a member of each component, join those of each side pairwise, and then the two sides.

    A cut can leave thousands of components, and a chain of them would make regrafting slow.
    """
    joins = []
    for own in members[side == 0], members[side == 1]:
        while len(own) > 1:
            joins.append(own[: len(own) // 2 * 2].reshape(-1, 2))
            own = own[::2]
    return np.concatenate((*joins, [members[[side.argmin(), side.argmax()]]]))


def _density(cut: tuple[float, Ints]) -> float:
    return cut[0]


def _bisect(graph: Graph, random: np.random.Generator, budget: Budget) -> tuple[float, Ints]:
    """Return the density of a sparse cut of a connected graph, and each vertex's side."""
    finer: list[tuple[Graph, Ints]] = []
    while len(graph.weight) > _COARSEST:
        if budget.expired:
            return np.inf, np.empty(0, np.int64)
        coarse, label, _ = coarsen(graph, _COARSENING_SHARE, random.permutation(len(graph.weight)))
        if len(coarse.weight) < 2:
            break
        if finer and len(graph.weight) > 0.7 * len(finer[-1][1]):  # too like the last to be kept
            graph, before = finer.pop()
            label = label[before]
        finer.append((graph, label))
        graph = coarse
    n = len(graph.weight)
    seeds = random.integers(n, size=_SEEDS)
    cut = min((_refine(graph, 1 * (np.arange(n) == v), budget) for v in seeds), key=_density)
    for graph, label in reversed(finer):
        cut = _refine(graph, cut[1][label], budget)
    return cut


def _straighten(
    problem: Problem, graph: Graph, cut: tuple[float, Ints], budget: Budget
) -> tuple[float, Ints]:
    """Move a cut by flows. A wide corridor can hold a cheaper but lopsided cut: then narrow it."""
    share = _CORRIDOR
    for _ in range(_FLOWS):
        if budget.expired or (side := corridor_cut(problem, cut[1], share, budget.flag)) is None:
            break
        if (side == cut[1]).all():
            break
        if (moved := _refine(graph, side, budget))[0] < cut[0]:
            cut = moved
        else:
            share /= 2
    return cut


def _refine(graph: Graph, side: Ints, budget: Budget) -> tuple[float, Ints]:
    n = len(side)
    scratch = np.zeros(n), np.zeros(n, np.int64), np.zeros(n, np.int64), np.empty(n, np.int64)
    return _improve(graph, side, _COARSEST + 4 * int(n**0.5), *scratch, budget.flag), side


@kernel
def _score(cut: float, weight: float, total: float) -> float:
    """The density of a cut with `weight` on one side, raised if it is lopsided."""
    lighter = min(weight, total - weight)
    if lighter <= 0:
        return np.inf
    return cut / (lighter * (total - lighter)) * max(_LEAST_SIDE * total / lighter, 1.0) ** 2


@kernel
def _flip(graph: Graph, side: Ints, gain: Floats, outside: Ints, v: int) -> None:
    side[v], gain[v] = 1 - side[v], -gain[v]
    outside[v] = graph.start[v + 1] - graph.start[v] - outside[v]
    for i in range(graph.start[v], graph.start[v + 1]):
        u = graph.neighbour[i]
        sign = 1 if side[u] != side[v] else -1
        gain[u] += 2 * sign * graph.similarity[i]
        outside[u] += sign


@kernel
def _improve(
    graph: Graph,
    side: Ints,
    patience: int,
    gain: Floats,
    outside: Ints,
    ticket: Ints,
    moved: Ints,
    flag: Ints,
) -> float:
    """Passes of Fiduccia and Mattheyses on the density. Returns the final score.

    A pass moves each vertex at most once, gives up `patience` moves after its best cut, and goes
    back to that. A queue entry counts only if it holds its vertex's latest `ticket`; among equal
    gains the latest comes first, which lets a move run along a boundary.
    """
    start, neighbour, similarity, weight = graph
    cut = held = total = 0.0
    for v in range(len(side)):
        total += weight[v]
        held += weight[v] * side[v]
        for i in range(start[v], start[v + 1]):
            crosses = side[neighbour[i]] != side[v]
            gain[v] += similarity[i] if crosses else -similarity[i]
            cut += crosses * similarity[i] / 2
            outside[v] += crosses
    best, clock = _score(cut, held, total), 0
    for _ in range(_PASSES):
        queues = [[(np.inf, 0, -1)], [(np.inf, 0, -1)]]
        for v in range(len(side)):
            ticket[v] = clock
            if outside[v]:
                heapq.heappush(queues[side[v]], (-gain[v], clock, v))
        count = kept = 0
        while count - kept < patience and not flag[0]:
            v, score = -1, np.inf
            for queue in queues:
                while queue[0][2] >= 0 and queue[0][1] != ticket[queue[0][2]]:
                    heapq.heappop(queue)
                u = queue[0][2]
                if u >= 0:
                    own = _score(cut - gain[u], held + weight[u] * (1 - 2 * side[u]), total)
                    if own < score:
                        v, score = u, own
            if v < 0:
                break
            cut, held = cut - gain[v], held + weight[v] * (1 - 2 * side[v])
            _flip(graph, side, gain, outside, v)
            ticket[v], moved[count] = 1, v
            count += 1
            if score < best:
                best, kept = score, count
            for i in range(start[v], start[v + 1]):
                u = neighbour[i]
                if ticket[u] != 1:
                    ticket[u] = clock = clock - 1
                    heapq.heappush(queues[side[u]], (-gain[u], clock, u))
        for k in range(count - 1, kept - 1, -1):
            v = moved[k]
            cut, held = cut - gain[v], held + weight[v] * (1 - 2 * side[v])
            _flip(graph, side, gain, outside, v)
        if not kept:
            break
    return best
