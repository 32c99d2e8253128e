"""Binary hierarchies as SciPy writes them: row i merges two clusters into cluster n + i."""

import numpy as np

from hcf_models.arrays import Ints, light_kernel
from hcf_models.problem.connectivity import find


def merges_along(n: int, joins: Ints) -> Ints:
    """Merge the clusters of each row's two vertices in turn, then pair off what is left apart."""
    merges = np.empty((n - 1, 2), np.int64)
    done = _merge(np.ascontiguousarray(joins), np.arange(2 * n - 1), merges)
    if done < n - 1:
        apart = np.flatnonzero(np.bincount(merges[:done].ravel(), minlength=n + done) == 0)
        merges[done:] = np.append(apart, np.arange(n + done, 2 * n - 2)).reshape(-1, 2)
    return merges


def depth_first(children: Ints, root: int) -> Ints:
    """Renumber rows that are in no order as merges in which each subtree's rows are adjacent."""
    n = len(children) + 1
    number, order = np.arange(2 * n - 1), np.full(n - 1, root)
    _number(children, order, number)
    return np.asarray(number[children[order - n]])


def layout(merges: Ints) -> tuple[Ints, Ints]:
    """Return each cluster's number of vertices, and the first of their positions from the left."""
    size, first = np.ones(2 * len(merges) + 1, np.int64), np.zeros(2 * len(merges) + 1, np.int64)
    _place(merges, size, first)
    return size, first


def meeting(n: int, joins: Ints, pairs: Ints) -> Ints:
    """Return the row of `joins` that first puts each pair of vertices into one cluster.

    A row names two vertices, or clusters as in merges. A pair that never meets gets the number
    of rows. Takes O(log n) time for each row and pair.
    """
    row = np.empty(len(pairs), np.int64)
    if len(pairs):
        link, time = np.arange(n + len(joins)), np.full(n, len(joins))
        _meet(joins, pairs, link, time, np.ones(n, np.int64), row)
    return row


@light_kernel
def _merge(joins: Ints, link: Ints, merges: Ints) -> int:
    done = 0
    for i in range(len(joins)):
        a, b = find(link, joins[i, 0]), find(link, joins[i, 1])
        if a != b:
            merges[done, 0], merges[done, 1] = a, b
            link[a] = link[b] = len(merges) + 1 + done
            done += 1
    return done


@light_kernel
def _number(children: Ints, order: Ints, number: Ints) -> None:
    """Fill `order` from its end. Its beginning, where the root is, serves as the stack."""
    n, waiting = len(children) + 1, 1
    for row in range(n - 2, -1, -1):
        waiting -= 1
        node = order[row] = order[waiting]
        number[node] = n + row
        for side in range(2):
            if children[node - n, side] >= n:
                order[waiting] = children[node - n, side]
                waiting += 1


@light_kernel
def _place(merges: Ints, size: Ints, first: Ints) -> None:
    n = len(merges) + 1
    for row in range(n - 1):
        size[n + row] = size[merges[row, 0]] + size[merges[row, 1]]
    for row in range(n - 2, -1, -1):
        left, right = merges[row, 0], merges[row, 1]
        first[left], first[right] = first[n + row], first[n + row] + size[left]


@light_kernel
def _meet(joins: Ints, pairs: Ints, link: Ints, time: Ints, size: Ints, row: Ints) -> None:
    """Union by size with no compression, so that `time` rises along each short path to a root."""
    for i in range(len(joins)):
        a, b = joins[i, 0], joins[i, 1]
        while link[a] != a:
            a = link[a]
        while link[b] != b:
            b = link[b]
        if size[a] > size[b]:
            a, b = b, a
        if a != b:
            link[a], time[a] = b, i
            size[b] += size[a]
        link[len(time) + i] = b
    for i in range(len(pairs)):
        a, b, last = pairs[i, 0], pairs[i, 1], 0
        while a != b and last < len(joins):
            if time[a] > time[b]:
                a, b = b, a
            last, a = time[a], link[a]
        row[i] = last
