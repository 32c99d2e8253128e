"""Moving a cut to the cheapest place within a corridor around it, by a maximum flow.

Moves of single vertices leave steps in a long boundary, since a step only goes when a whole row
moves. A minimum cut has none. The idea is that of Sanders and Schulz, "Engineering Multilevel Graph
Partitioning Algorithms".
"""

import numpy as np

from hcf_models.arrays import Floats, Ints, kernel
from hcf_models.problem.instance import Adjacency
from hcf_solvers.engines.heuristic.problem import Problem

#: Less than this share of the corridor's similarity counts as no flow at all.
_NOTHING = 1e-12


def corridor_cut(
    problem: Problem, side: Ints, share: float, flag: Ints, balance: float = 0.5
) -> Ints | None:
    """Return the least cut that moves only the nearest `share` of each side's weight.

    Among several it looks for one with `balance` of the whole weight on side 0. None means that the
    vertices along the cut leave no room.
    """
    ends = side[problem.edges]
    boundary = np.unique(problem.edges[ends[:, 0] != ends[:, 1]])
    room = np.bincount(side, share * problem.weight, 2).astype(np.float64)
    if (2 * np.bincount(side[boundary], problem.weight[boundary], 2) > room).any():
        return None
    near = np.append(boundary, np.empty(problem.n - len(boundary), np.int64))
    taken = np.zeros(problem.n, np.int64)
    near = near[: _widen(problem.adjacency, problem.weight, side, near, len(boundary), room, taken)]
    members = np.append(near[side[near] == 0][::-1], near[side[near] == 1])

    # What lies outside the corridor supplies flow on side 0, and takes it up on side 1.
    inside = taken[problem.edges] > 0
    outward = np.where(inside, 0, 1 - 2 * ends)[:, ::-1] * problem.similarity[:, None]
    supply = np.bincount(problem.edges.ravel(), outward.ravel(), problem.n)[members]
    corridor, count = problem.induced(members), len(members)
    graph, capacity = corridor.adjacency, corridor.similarity
    flow, nothing = np.zeros(len(capacity)), _NOTHING * float(capacity.sum())
    level, arc, path = np.empty((3, count), np.int64)
    while not flag[0] and _layer(graph, capacity, flow, supply, nothing, level, path):
        arc[:] = graph.start[:-1]
        _augment(graph, capacity, flow, supply, nothing, level, arc, path)

    # A least cut holds the supply, none of the demand, and all that its own vertices can reach.
    stage = np.full(count, -1)
    _spread(graph, capacity, -flow, nothing, np.flatnonzero(supply < -nothing), 0, stage, path)
    barred = stage == 0
    _spread(graph, capacity, flow, nothing, np.flatnonzero(supply > nothing), 0, stage, path)
    _spread(graph, capacity, flow, nothing, np.arange(count), 1, stage, path)
    held = np.bincount(stage[~barred], corridor.weight[~barred], 1).cumsum()
    held = held + problem.weight[(side == 0) & (taken == 0)].sum()
    moved = side.copy()
    moved[members] = barred | (stage > np.abs(held - balance * problem.weight.sum()).argmin())
    return moved


@kernel
def _widen(
    graph: Adjacency, weight: Floats, side: Ints, near: Ints, count: int, room: Floats, taken: Ints
) -> int:
    """Extend the first `count` of `near` breadth first, while each side has room."""
    for k in range(count):
        taken[near[k]] = 1
        room[side[near[k]]] -= weight[near[k]]
    done = 0
    while done < count:
        for i in range(graph.start[near[done]], graph.start[near[done] + 1]):
            u = graph.neighbour[i]
            if not taken[u] and weight[u] <= room[side[u]]:
                room[side[u]] -= weight[u]
                near[count], taken[u] = u, 1
                count += 1
        done += 1
    return count


@kernel
def _spare(graph: Adjacency, capacity: Floats, flow: Floats, v: int, i: int) -> float:
    """What arc i out of v can still carry. An edge's flow counts towards its larger end."""
    e = graph.edge[i]
    return float(capacity[e] - flow[e] if v < graph.neighbour[i] else capacity[e] + flow[e])


@kernel
def _layer(
    graph: Adjacency,
    capacity: Floats,
    flow: Floats,
    supply: Floats,
    nothing: float,
    level: Ints,
    queue: Ints,
) -> bool:
    """Find each vertex's distance from the supply. Returns whether any demand can be reached."""
    done = count = 0
    for v in range(len(level)):
        level[v] = -1
        if supply[v] > nothing:
            queue[count], level[v] = v, 0
            count += 1
    reached = False
    while done < count:
        v = queue[done]
        reached |= supply[v] < -nothing
        for i in range(graph.start[v], graph.start[v + 1]):
            u = graph.neighbour[i]
            if level[u] < 0 and _spare(graph, capacity, flow, v, i) > nothing:
                queue[count], level[u] = u, level[v] + 1
                count += 1
        done += 1
    return reached


@kernel
def _augment(
    graph: Adjacency,
    capacity: Floats,
    flow: Floats,
    supply: Floats,
    nothing: float,
    level: Ints,
    arc: Ints,
    path: Ints,
) -> None:
    """One phase of Dinitz's algorithm. `arc` holds each vertex's first arc that may be of use."""
    for source in range(len(level)):
        depth, path[0] = 0, source
        while depth >= 0 and supply[source] > nothing:
            v = path[depth]
            if supply[v] < -nothing:
                amount = min(supply[source], -supply[v])
                for k in range(depth):
                    amount = min(amount, _spare(graph, capacity, flow, path[k], arc[path[k]]))
                for k in range(depth):
                    flow[graph.edge[arc[path[k]]]] += amount if path[k] < path[k + 1] else -amount
                supply[source] -= amount
                supply[v] += amount
                depth = 0
            elif arc[v] == graph.start[v + 1]:
                level[v] = -1
                depth -= 1
            elif (
                level[graph.neighbour[arc[v]]] == depth + 1
                and _spare(graph, capacity, flow, v, arc[v]) > nothing
            ):
                depth += 1
                path[depth] = graph.neighbour[arc[v]]
            else:
                arc[v] += 1


@kernel
def _spread(
    graph: Adjacency,
    capacity: Floats,
    flow: Floats,
    nothing: float,
    seeds: Ints,
    step: int,
    stage: Ints,
    stack: Ints,
) -> None:
    """Give the stage (k + 1) * `step` to all that has none yet and that seed k can reach."""
    for k in range(len(seeds)):
        if stage[seeds[k]] >= 0:
            continue
        count, stack[0], stage[seeds[k]] = 1, seeds[k], (k + 1) * step
        while count:
            count -= 1
            v = stack[count]
            for i in range(graph.start[v], graph.start[v + 1]):
                u = graph.neighbour[i]
                if stage[u] < 0 and _spare(graph, capacity, flow, v, i) > nothing:
                    stack[count], stage[u] = u, stage[v]
                    count += 1
