"""The census of a small component, from a table of all its vertex sets. It takes 3^n steps."""

from collections.abc import Callable
from functools import lru_cache

import numpy as np
from numpy.typing import NDArray

from hcf_models.arrays import Bools, Floats, Ints
from hcf_models.support.errors import TooLargeError
from hcf_solvers.counting import subsets
from hcf_solvers.counting.census import Census, Law, SetSystem
from hcf_solvers.counting.subsets import INSIDE, LEAF, OPTIMUM, SPLITS, STOPS, Subsets

MAX_TABLE_VERTICES = 20
#: exp(-x) is zero in floating point from here on.
_NEGLIGIBLE = 746.0
_CACHED_SETS = 64


def table_census(
    component: SetSystem, beta: float | None, megabytes: float, flag: Ints
) -> Census | None:
    """Count a component's optimal hierarchies. Returns None if the flag was raised."""
    sets = _subsets(component, megabytes)
    size, everything = len(sets.may), component.everything
    subsets.minimise(sets, *_space(size), flag)

    def weigh(wanted: Bools, beta: float, most: float) -> tuple[Floats, Ints]:
        mass, count = np.ones(size), np.ones(size, np.int64)
        subsets.tally(sets, wanted, beta, most, mass, count, *_space(size), flag)
        return mass, count

    def follow(mass: Floats, beta: float, most: float) -> tuple[Law, Ints]:
        chance, stops = np.zeros(size), np.zeros(size, np.bool_)
        chance[everything] = 1.0
        subsets.spread(sets, beta, most, mass, chance, stops, *_space(size), flag)
        used = np.flatnonzero(chance)
        choices = _chooser(sets, mass, beta, most)
        law = Law(used, np.minimum(chance[used], 1.0), choices, float(mass[everything]))
        return law, np.flatnonzero(stops)

    reached = np.zeros(size, np.bool_)
    reached[follow(np.ones(size), 0.0, 0.0)[0].sets] = True
    rough, wrapped = weigh(reached, 0.0, 0.0)
    uniform, leaves = follow(rough, 0.0, 0.0)
    gibbs = None
    if beta is not None:
        most = _NEGLIGIBLE / beta if beta else np.inf
        gibbs, _ = follow(weigh(sets.may > 0, beta, most)[0], beta, most)

    def count(members: int) -> int:
        return widened(float(rough[members]), int(wrapped[members]))

    digits = sets.cost[everything, OPTIMUM].tolist()
    cost = sum(digit << sets.bits * d for d, digit in enumerate(digits)) * component.reduced[2]
    return None if flag[0] else Census(component, cost, count, uniform, leaves, gibbs)


def widened(rough: float, wrapped: int) -> int:
    """Return the integer nearest to `rough` that equals `wrapped` modulo 2**64.

    That is the count: it is below 2**80, and its float is off by under 2**-30 of it.
    """
    return wrapped + ((int(rough) - wrapped + 2**63) >> 64 << 64)


def _space(size: int) -> tuple[Ints, Floats]:
    """Return room for the choices of a set, out of so many sets."""
    return np.empty(size // 2, np.int64), np.empty(size // 2)


def _chooser(
    sets: Subsets, mass: Floats, beta: float, most: float
) -> Callable[[int], tuple[Ints, Floats]]:
    @lru_cache(_CACHED_SETS)
    def choices(members: int) -> tuple[Ints, Floats]:
        sides, excess = _space(1 << members.bit_count())
        found = subsets.choices(sets, members, most, sides, excess)
        sides = sides[:found].copy()
        below = np.where(sides > 0, mass[sides] * mass[members ^ sides], 1.0)
        return sides, np.exp(-beta * excess[:found]) * below

    return choices


def _subsets(component: SetSystem, megabytes: float) -> Subsets:
    """Describe every set. Its optimum starts just above the cost of cutting all its edges."""
    graph, (multiples, weights, unit) = component.graph, component.reduced
    bits = 62 - (int(weights.sum()) * graph.m).bit_length()
    places = range(0, max(max(multiples).bit_length(), 1), bits)
    if (needed := 8 * (3 * len(places) + 12) * 2.0 ** (graph.n - 20)) > megabytes:
        raise TooLargeError(
            f"counting needs {needed:,.0f} MB for a component of {graph.n} vertices:"
            " raise --memory-limit"
        )
    digits = np.array([[c >> p & (1 << bits) - 1 for p in places] for c in multiples], np.int64)
    weight, inside = _sums(weights), _sums_inside(graph.n, graph.edges, digits)
    cost = np.zeros((len(weight), 3, len(places)), np.int64)
    cost[:, INSIDE], cost[:, OPTIMUM], cost[:, LEAF] = inside, weight[:, None] * inside, 0
    cost[:, OPTIMUM, 0] += 1
    worth = np.array([float(unit * 2**p) for p in places])
    sets = Subsets(_permissions(component), weight, cost, bits, worth)
    if component.structure.acyclic:
        order = component.strongest
        subsets.price_cycles(sets, graph.edges[order], digits[order], np.arange(graph.n))
    return sets


def _permissions(component: SetSystem) -> NDArray[np.int8]:
    """Return whether each set may stop, and whether it may split. One in the class must stop."""
    graph, structure, single = (
        component.graph,
        component.structure,
        1 << np.arange(component.graph.n),
    )
    members, size = np.arange(1 << graph.n), _sums(np.ones(graph.n, np.int64))
    near = np.zeros(graph.n, np.int64)
    np.bitwise_or.at(near, graph.edges, single[graph.edges[:, ::-1]])
    around, reached = _sums(near | single, np.bitwise_or), members & -members
    for _ in range(graph.n):
        reached = around[reached] & members
    fits = _sums(structure.conflicts() @ single, np.bitwise_or) & members == 0
    if structure.capacity is not None:
        fits &= (_sums(graph.weight) <= structure.capacity) | (size == 1)
    finished = fits
    if structure.acyclic:
        edges = _sums_inside(graph.n, graph.edges, np.ones((graph.m, 1), np.int64))[:, 0]
        finished = fits & (edges < size)
    return np.where((reached == members) & (size > 0), STOPS * fits | SPLITS * ~finished, 0).astype(
        np.int8
    )


def _sums(values: Ints, add: np.ufunc = np.add) -> Ints:
    """Return, for each set, the sum of its vertices' values, which may be rows."""
    sums = np.zeros((1, *values.shape[1:]), np.int64)
    for value in values:
        sums = np.concatenate((sums, add(sums, value)))
    return sums


def _sums_inside(n: int, ends: Ints, rows: Ints) -> Ints:
    """Return, for each set, the sum of the rows of the edges inside it."""
    matrix, sums = np.zeros((n, n, rows.shape[1]), np.int64), rows[:1] * 0
    matrix[ends[:, 1], ends[:, 0]] = rows
    for v in range(n):
        sums = np.concatenate((sums, sums + _sums(matrix[v, :v])))
    return sums
