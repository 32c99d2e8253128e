"""Which edges each node of a saved tree cuts, whether they are listed or implied.

No verdict rests on this file: `check_tree` tests whatever it returns against the definition.
"""

from array import array
from collections.abc import Callable, Mapping, Sequence
from typing import Any

from .problem import Problem, require

Nodes = Sequence[Mapping[str, Any]]


def cuts_of(problem: Problem, nodes: Nodes, leaf_of: Mapping[int, int]) -> Sequence[Sequence[int]]:
    """Return the edges that each node cuts. The tree is compact if its root has no key `cut`."""

    def edges(pairs: Sequence[Sequence[object]]) -> list[int]:
        return [problem.edge(*map(problem.vertex, pair)) for pair in pairs]

    if "cut" in nodes[0]:
        return [edges(node["cut"]) for node in nodes]
    require(not any("cut" in node for node in nodes), "only some nodes list what they cut")
    cuts = [array("q", edges(node.get("early", ()))) for node in nodes]
    kept = [e for node in nodes for e in edges(node.get("keeps", ()))]
    listed = {e for own in cuts for e in own}.union(kept)
    require(len(listed) == len(kept) + sum(map(len, cuts)), "an edge is listed twice")
    lowest_common = _lowest_common(nodes)
    for e, (u, v) in enumerate(problem.ends):
        if e in listed:
            continue
        leaf = leaf_of[u]
        if leaf != leaf_of[v]:
            cuts[lowest_common(leaf, leaf_of[v])].append(e)
        elif "keeps" in nodes[leaf] and leaf > 0:
            cuts[nodes[leaf]["parent"]].append(e)
    return cuts


def _lowest_common(nodes: Nodes) -> Callable[[int, int], int]:
    """Return a function that finds the lowest node above two different leaves.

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
        before, last = position[one], position[other]
        if before > last:
            before, last = last, before
        power = (last - before).bit_length() - 1
        left, right = least[power][before + 1], least[power][last + 1 - (1 << power)]
        return left if left < right else right

    return lowest_common
