"""The algorithm BUILD of Aho, Sagiv, Szymanski and Ullman, led by a hierarchy that we would like.

A *link* is a row (a, b, c, size). It keeps a and b on one side of every split of a set that holds
the vertex c, or if c is -1, of every set of more than `size` vertices.
"""

import time
from bisect import bisect_left

import numpy as np

from hcf_models.arrays import Ints, kernel
from hcf_models.problem.connectivity import find

#: A conflict is thinned for at most this long. Only one of dozens of constraints needs more.
_THINNING_SECONDS = 2.0


def arrange(links: Ints, order: Ints, gap: Ints) -> Ints:
    """Change a binary hierarchy in place until it respects the links.

    `order` lists the vertices from left to right. `gap[i]`, from 0 to n - 1, is the height at which
    `order[i]` meets the vertex before it. Returns an empty array, unless no hierarchy
    will do: then it holds the numbers of links that conflict. Takes O(n + links) time for each
    level of the hierarchy at which a link still binds.
    """
    n, waiting = len(order), np.arange(len(links))
    stack, space = np.empty((n, 4), np.int64), np.zeros((5, n), np.int64)
    first, last = _split(links, waiting, order, gap, stack, *space)
    return waiting[first:last]


def balanced(n: int) -> tuple[Ints, Ints]:
    """Return the `order` and `gap` of a hierarchy of the least depth."""
    order = np.arange(n)
    return order, order & -order


def small_conflict(links: Ints, owner: Ints) -> list[int]:
    """Return constraints that conflict, or none. Link i belongs to the constraint `owner[i]`.

    None of them can be left out, unless that takes too long to find. The triplets must be distinct,
    and come first.
    """
    every = list(np.unique(owner[_stuck(links)]).tolist())
    if not every:
        return []
    triples = np.sort(links[links[:, 2] >= 0, :3], axis=1)
    _, triple, ways = np.unique(triples, axis=0, return_inverse=True, return_counts=True)
    if (ways > 1).any():  # one triple is resolved in two ways
        return list(np.flatnonzero(triple == ways.argmax())[:2].tolist())
    deadline = time.thread_time() + _THINNING_SECONDS
    found = _thinned(links, owner, [], every, deadline)
    # A single wrong constraint is in every conflict, and a smaller one may lie around it.
    for culprit in list(found):
        if len(found) > 2 and time.thread_time() < deadline:
            others = [number for number in range(owner[-1] + 1) if number != culprit]
            found = min(found, _thinned(links, owner, [culprit], others, deadline), key=len)
    return sorted(found)


def _thinned(
    links: Ints, owner: Ints, needed: list[int], others: list[int], deadline: float
) -> list[int]:
    """Add to the `needed` constraints just enough of the others, nearest first, to conflict."""

    def conflict(chosen: list[int]) -> bool:
        return len(_stuck(links[np.isin(owner, chosen)])) > 0

    first = list(needed)
    while not conflict(needed):
        if time.thread_time() > deadline:
            return needed + others
        others = _nearest_first(links, owner, needed, others)
        # The last of the shortest prefix that conflicts is part of each conflict in that prefix.
        sizes = range(1, len(others))
        last = bisect_left(sizes, True, key=lambda size: conflict(needed + others[:size]))
        needed, others = [*needed, others[last]], others[:last]
    rest = needed[len(first) :]
    return rest if conflict(rest) else needed


def _stuck(links: Ints) -> Ints:
    """Run BUILD on just the vertices that the links name."""
    if not len(links):
        return np.empty(0, np.int64)
    named, local = np.unique(np.append(-1, links[:, :3]), return_inverse=True)
    renumbered = np.column_stack((local[1:].reshape(-1, 3) - 1, links[:, 3]))
    return arrange(renumbered, *balanced(len(named) - 1))


def _nearest_first(links: Ints, owner: Ints, needed: list[int], others: list[int]) -> list[int]:
    """Sort constraints by how many of their vertices the needed ones do not name."""
    new = ~np.isin(links[:, :3], np.append(links[np.isin(owner, needed), :3], -1))
    count = np.bincount(owner, new.sum(axis=1))
    return sorted(others, key=count.item)


@kernel
def _split(
    links: Ints,
    waiting: Ints,
    order: Ints,
    gap: Ints,
    stack: Ints,
    place: Ints,
    leader: Ints,
    balance: Ints,
    middle: Ints,
    spare: Ints,
) -> tuple[int, int]:
    """Split each set in which links bind. Returns the range of `waiting` that fails, if one does.

    A row of `stack` is a set's range of `order`, and its links' range of `waiting`. Linked vertices
    form a part, which goes where most of it would: to the side of its middle vertex.
    """
    n, count = len(order), 1
    stack[0, 0], stack[0, 1], stack[0, 2], stack[0, 3] = 0, n, 0, len(links)
    while count:
        count -= 1
        low, high, first, last = stack[count, 0], stack[count, 1], stack[count, 2], stack[count, 3]
        if first == last:
            continue
        for i in range(low, high):
            place[order[i]], leader[i], balance[i], middle[i] = i, i, 0, -1
        binding = first
        for k in range(first, last):
            link = waiting[k]
            third = links[link, 2]
            if low <= place[third] < high if third >= 0 else high - low > links[link, 3]:
                waiting[binding] = link
                binding += 1
                leader[find(leader, place[links[link, 0]])] = find(leader, place[links[link, 1]])
        if binding == first:
            continue

        for i in range(low, high):
            leader[i] = find(leader, i)
            balance[leader[i]] += 1
        leftmost, rightmost = high, low
        for i in range(low, high):
            balance[leader[i]] -= 2
            if balance[leader[i]] <= 0 and middle[leader[i]] < 0:
                middle[leader[i]], leftmost, rightmost = i, min(leftmost, i), i
        if leftmost == rightmost:
            return first, binding
        cut = rightmost
        for i in range(leftmost + 1, rightmost):
            if gap[i] > gap[cut]:
                cut = i

        divide = first
        for k in range(first, binding):
            if middle[leader[place[links[waiting[k], 0]]]] < cut:
                waiting[k], waiting[divide] = waiting[divide], waiting[k]
                divide += 1
        # Each side keeps its order and its heights. `balance` is free to hold the new gaps.
        filled = border = low
        for side in range(2):
            border, height = filled, 0
            for i in range(low, high):
                height = max(height, gap[i] if i > low else 0)
                if (middle[leader[i]] >= cut) == side:
                    spare[filled], balance[filled], height = order[i], height, 0
                    filled += 1
        balance[low], balance[border] = gap[low], n + high - low
        for i in range(low, high):
            order[i], gap[i], place[spare[i]] = spare[i], balance[i], i
        stack[count, 1], stack[count, 3] = border, divide
        count += 1
        stack[count, 0], stack[count, 1] = border, high
        stack[count, 2], stack[count, 3] = divide, binding
        count += 1
    return 0, 0
