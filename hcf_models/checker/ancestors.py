"""Lowest common ancestors in a saved tree whose nodes follow their parents."""

from collections.abc import Callable, Mapping, Sequence
from typing import Any


def lowest_common_in(nodes: Sequence[Mapping[str, Any]]) -> Callable[[int, int], int]:
    """Return a function that finds the lowest node above two leaves.

    Among the nodes after one leaf in a depth-first order, up to the other, it is the least parent.
    """
    parent = [0, *(node["parent"] for node in nodes[1:])]
    size, position, used = [1] * len(nodes), [0] * len(nodes), [1] * len(nodes)
    for k in reversed(range(1, len(nodes))):
        size[parent[k]] += size[k]
    for k in range(1, len(nodes)):
        position[k] = position[parent[k]] + used[parent[k]]
        used[parent[k]] += size[k]
    # least[p][i] is the least parent of the 2**p nodes from position i on.
    least = [[parent[k] for k in sorted(range(len(nodes)), key=position.__getitem__)]]
    for power in range(len(nodes).bit_length() - 1):
        least.append(list(map(min, least[-1], least[-1][1 << power :])))

    def lowest_common(one: int, other: int) -> int:
        if one == other:
            return one
        before, last = position[one], position[other]
        if before > last:
            before, last = last, before
        power = (last - before).bit_length() - 1
        left, right = least[power][before + 1], least[power][last + 1 - (1 << power)]
        return left if left < right else right

    return lowest_common
