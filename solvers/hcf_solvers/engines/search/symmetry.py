"""Twins, automorphisms and chains. Sets that they map to each other have the same optimum.

All are found in a matrix of integers that describes all there is to each pair of vertices, with
what there is to a single vertex on the diagonal.
"""

from collections.abc import Iterator
from itertools import islice

import numpy as np

from hcf_models.arrays import Bools, Floats, Ints

#: Each lookup tries every automorphism, so a larger group gives way to a subgroup.
MAX_GROUP = 128
#: The search for automorphisms gives up after this many refinements.
_MAX_STEPS = 600
#: The stretches of a shorter chain are solved at a glance anyway.
_SHORTEST_CHAIN = 5


def pair_kinds(similarity: Floats, conflicts: Bools, weight: Ints) -> Ints:
    """Number the pairs of vertices by similarity and conflict, and the diagonal by weight."""
    kinds = 2 * np.searchsorted(np.unique(similarity), similarity) + conflicts
    np.fill_diagonal(kinds, -weight)
    return kinds


def first_twins(kinds: Ints) -> Ints:
    """Return for each vertex the first one with which it can swap names and change nothing."""
    n, own = len(kinds), kinds.diagonal()
    first = np.arange(n)
    for v in range(n):
        if first[v] == v:
            differs = kinds[v + 1 :] != kinds[v]
            differs[:, v] = differs[np.arange(n - v - 1), np.arange(v + 1, n)] = False
            first[v + 1 :][~differs.any(axis=1) & (own[v + 1 :] == own[v])] = v
    return first


def chains(kinds: Ints, near: Bools, twin_class: Ints) -> list[Ints]:
    """Return disjoint paths or cycles, each in its order, that look alike from all their vertices.

    A vertex of a chain has at most two neighbours and no twin, and the kind of a pair depends
    only on how far apart it is along the chain. So all stretches of one length are isomorphic.
    """
    free = (near.sum(axis=1) <= 2) & (np.bincount(twin_class)[twin_class] == 1)
    found = []
    for v in np.argsort((near & free).sum(axis=1), kind="stable").tolist():  # ends come first
        while free[v]:
            chain, free[v] = [v], False
            while len(onward := np.flatnonzero(near[chain[-1]] & free)):
                v = int(onward[0])
                if not np.array_equal(kinds[v, [*chain[1:], v]], kinds[chain[-1], chain]):
                    break
                chain.append(v)
                free[v] = False
            row = kinds[chain[0], chain[1:]]
            if near[chain[0], chain[-1]] and not np.array_equal(row, row[::-1]):
                chain.pop()  # a cycle that cannot be turned
            found.append(np.array(chain))
    return [chain for chain in found if len(chain) >= _SHORTEST_CHAIN]


def automorphisms(kinds: Ints, twin_class: Ints) -> Ints:
    """Return a group of permutations, identity first, that keep the order within twin classes.

    The members of a class must be consecutive. The group is the largest one found that fixes the
    first few of a series of classes.
    """
    _, first, size = np.unique(twin_class, return_index=True, return_counts=True)
    quotient = kinds[first][:, first]
    traits = np.column_stack((quotient.diagonal(), size, kinds[first, first + size - 1]))
    path = [_refined(quotient, np.unique(traits, axis=0, return_inverse=True)[1])]
    while len(cell := _open_cell(path[-1])):
        path.append(_refined(quotient, path[-1], cell[0]))
    group = [np.arange(len(first))]
    for depth in range(len(path) - 2, -1, -1):
        leaves = list(islice(_colourings(quotient, path[depth], path[depth + 1 :]), _MAX_STEPS))
        maps = [np.argsort(leaf)[path[-1]] for leaf in leaves if leaf.max() + 1 == len(leaf)]
        found = [
            p for p in maps if (quotient[p][:, p] == quotient).all() and (traits[p] == traits).all()
        ]
        if len(leaves) == _MAX_STEPS or len(found) > MAX_GROUP:
            break
        group = found
    return np.asarray(first[group][:, twin_class] + np.arange(len(kinds)) - first[twin_class])


def generators(group: Ints) -> list[list[int]]:
    """Return a few of a group's permutations, of which all the others are products."""
    found: list[list[int]] = []
    reached = {tuple(group[0].tolist())}
    for image in group.tolist():
        if tuple(image) not in reached:
            found.append(image)
            while new := {tuple(p[v] for v in q) for p in found for q in reached} - reached:
                reached |= new
    return found


def _colourings(kinds: Ints, colour: Ints, path: list[Ints]) -> Iterator[Ints]:
    """Yield each way to go on singling out vertices, while it looks like the first path."""
    for v in _open_cell(colour):
        finer = _refined(kinds, colour, v)
        yield finer
        if len(path) > 1 and np.array_equal(np.sort(finer), np.sort(path[0])):
            yield from _colourings(kinds, finer, path[1:])


def _open_cell(colour: Ints) -> Ints:
    """Return the vertices of the first colour that has several."""
    shared = np.flatnonzero(np.bincount(colour) > 1)
    return np.flatnonzero(colour == shared[0]) if len(shared) else shared


def _refined(kinds: Ints, colour: Ints, singled_out: int = -1) -> Ints:
    """Split the colours by a hash of the colours round each vertex, until they are stable."""
    colour = 2 * colour + (np.arange(len(colour)) == singled_out)
    while True:
        mixed = (kinds * 0x2545F4914F6CDD1D + colour) * 0x5851F42D4C957F2D
        around = ((mixed ^ mixed >> 29) * 0x14057B7EF767814F >> 7).sum(axis=1)
        finer = np.unique(around, return_inverse=True)[1]
        finer = np.unique(colour * len(colour) + finer, return_inverse=True)[1]
        if finer.max() + 1 == len(np.unique(colour)):
            return finer
        colour = finer
