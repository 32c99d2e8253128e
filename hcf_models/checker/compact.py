"""Which edges each node of a saved tree cuts, whether they are listed or implied.

No verdict rests on this file: `check_tree` tests whatever it returns against the definition.
"""

from array import array
from collections.abc import Mapping, Sequence
from typing import Any

from .ancestors import lowest_common_in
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
    lowest_common = lowest_common_in(nodes)
    for e, (u, v) in enumerate(problem.ends):
        if e in listed:
            continue
        leaf = leaf_of[u]
        if leaf != leaf_of[v]:
            cuts[lowest_common(leaf, leaf_of[v])].append(e)
        elif "keeps" in nodes[leaf] and leaf > 0:
            cuts[nodes[leaf]["parent"]].append(e)
    return cuts
