"""The rows that sum over many vertices: forests for trees, and capacities for size:K.

checker/triples/rows.py states each of them, with its reason.
"""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from hcf_models.arrays import Bools, Floats, Ints, kernel
from hcf_models.formulation.triples.columns import Columns
from hcf_models.formulation.triples.positions import Indices, K, L, Q, Reals
from hcf_models.problem.instance import Instance

#: A row's family, and its vertices as a certificate lists them.
Key = tuple[str, tuple[int, ...]]
_BALANCING_PASSES = 12


class Sum(NamedTuple):
    """The row "coefficients . point[columns] <= most"."""

    key: Key
    columns: Indices
    coefficients: Ints
    most: int


def violated_sums(columns: Columns, point: Reals, threshold: float, cuts: bool) -> Iterator[Key]:
    """Yield the keys of violated rows. With `cuts`, these include "all_kept"."""
    if not columns.leafy or not (columns.acyclic or columns.capacity):
        return
    instance = columns.instance

    def values(positions: Indices) -> Floats:
        return np.asarray(point[positions], np.float64).clip(0, 1)

    vertex, together = np.arange(instance.n, dtype=np.int32), values(columns.pairs[L])
    if columns.acyclic:
        own = values(columns.pairs[Q][tuple(instance.edges.T)] + vertex[:, None])
        for c, others in _overloaded(instance, own, together - values(columns.pairs[K]), threshold):
            yield "forest", (c, *others)
    if columns.acyclic and cuts:
        kept, ones = np.tile(values(columns.kept), (instance.n, 1)), 1 - np.eye(instance.n)
        for c, others in _overloaded(instance, kept, ones, threshold):
            yield "all_kept", tuple(sorted((c, *others)))
    if columns.capacity is not None:
        weight = instance.weight.astype(np.float64)
        room = min(columns.capacity, instance.total_weight) - weight
        least = threshold * weight.min()
        for a in range(instance.n):
            if together[a] @ weight > max(room[a], 0) + least:
                yield "capacity", (a,)
            held = values(columns.position("s", a, vertex[:a, None], vertex)) @ weight
            excess = held - np.maximum(room[a] - weight[:a], 0) * together[a, :a]
            for b in np.flatnonzero(excess > least).tolist():
                yield "capacity_pair", (a, b)


def _overloaded(
    instance: Instance, kept: Floats, spare: Floats, threshold: float
) -> Iterator[tuple[int, list[int]]]:
    """Yield each c for which `_densest_sets` finds a set, and the set's other vertices."""
    chosen = np.zeros((instance.n,) * 2, np.bool_)
    _densest_sets(np.ascontiguousarray(instance.edges), kept, spare, threshold, chosen)
    for c in np.flatnonzero(chosen.any(axis=1)).tolist():
        yield c, np.flatnonzero(chosen[c]).tolist()


def sum_row(columns: Columns, key: Key) -> Sum:
    """Build the row as the checker does, without the variables that the class rules out."""
    position, (family, (first, *others)) = columns.position, key
    most, weight = 0, columns.instance.weight
    if family == "all_kept":
        used = position("k", *_pairs(key[1]))
        coefficients, most = np.ones(len(used), np.int64), len(others)
    elif family == "forest":
        inside = position("q", *_pairs(others), first)
        used = np.concatenate((inside, position("k", first, others), position("l", first, others)))
        coefficients = np.repeat([1, -1], [len(used) - len(others), len(others)])
    else:
        room = max((columns.capacity or 0) - int(weight[[first, *others]].sum()), 0)
        vertex = np.arange(len(weight))
        if family == "capacity":
            used, coefficients, most = position("l", first, vertex), weight, room
        else:
            used = np.append(position("s", *key[1], vertex), position("l", *key[1]))
            coefficients = np.append(weight, -room)
    allowed = columns.allowed[used]
    return Sum(key, used[allowed], coefficients[allowed], most)


def _pairs(vertices: Sequence[int]) -> tuple[Ints, Ints]:
    one, other = np.nonzero(np.tri(len(vertices), k=-1, dtype=np.bool_))
    listed = np.array(vertices)
    return listed[one], listed[other]


@kernel
def _densest_sets(ends: Ints, kept: Floats, spare: Floats, threshold: float, chosen: Bools) -> None:
    """For each c, choose a set whose edges' kept[c] pass its vertices' spare[c] by the most.

    Each edge shares its value between its ends so as to even out their loads, less their spare.
    Once they are even, the vertices with a positive load are the best set. A few passes come near
    that, and the best set among those with the highest loads is taken.
    """
    n = len(spare)
    load, share = np.empty(n), np.empty(len(ends))
    rank, gain, used = np.empty(n, np.int64), np.empty(n), np.empty(len(ends), np.int64)
    for c in range(n):
        count = 0
        for v in range(n):
            load[v] = -spare[c, v]
        for e in range(len(ends)):
            if kept[c, e] > 0:
                used[count], share[e] = e, kept[c, e]
                load[ends[e, 0]] += kept[c, e]
                count += 1
        for _ in range(_BALANCING_PASSES):
            for e in used[:count]:
                a, b = ends[e, 0], ends[e, 1]
                moved = min(max((load[a] - load[b]) / 2, share[e] - kept[c, e]), share[e])
                share[e] -= moved
                load[a] -= moved
                load[b] += moved
        for v in range(n):
            rank[v] = 0
            for u in range(n):
                rank[v] += (load[u] > load[v]) | ((load[u] == load[v]) & (u < v))
            gain[rank[v]] = -spare[c, v]
        for e in used[:count]:
            gain[max(rank[ends[e, 0]], rank[ends[e, 1]])] += kept[c, e]
        total, best, size = 0.0, threshold, 0
        for i in range(n):
            total += gain[i]
            if total > best + 1e-9:
                best, size = total, i + 1
        for v in range(n):
            chosen[c, v] = rank[v] < size and v != c
