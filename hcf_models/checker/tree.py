"""Checks a saved tree against the definition, and costs it exactly."""

import itertools
from collections.abc import Mapping, Sequence
from fractions import Fraction
from typing import Any

from .compact import cuts_of
from .problem import Problem, require


def check_tree(problem: Problem, nodes: Sequence[Mapping[str, Any]]) -> Fraction:
    """Return the cost of a tree in the flat form of saved results, or raise `Rejected`.

    The graph is put together again from the leaves up. Each node gives back the edges that it
    cut, which must join its children, and nothing else, into one component. Under constraints a
    node with children may be any set, and need cut nothing if it has several.
    """
    require(nodes and nodes[0]["parent"] is None, "the first node must be the root")
    children: list[list[int]] = [[] for _ in nodes]
    for k, node in enumerate(nodes[1:], 1):
        parent = node["parent"]
        require(type(parent) is int and 0 <= parent < k, f"node {k} must follow its parent")
        children[parent].append(k)
    members = [[problem.vertex(name) for name in node.get("vertices", ())] for node in nodes]
    leaf_of = {v: k for k, vertices in enumerate(members) for v in vertices}
    require(
        len(leaf_of) == sum(map(len, members)) == len(problem.labels),
        "each vertex must be in exactly one leaf",
    )
    cuts = cuts_of(problem, nodes, leaf_of)
    uncut = bytearray([True]) * len(problem.ends)
    for e in itertools.chain.from_iterable(cuts):
        uncut[e] = False
    require(uncut.count(False) == sum(map(len, cuts)), "an edge is cut twice")
    kept: list[list[int]] = [[] for _ in nodes]
    for e in itertools.compress(itertools.count(), uncut):
        u, v = problem.ends[e]
        require(leaf_of[u] == leaf_of[v], "an edge between two leaves is never cut")
        kept[leaf_of[u]].append(e)

    link = list(range(len(problem.labels)))

    def find(v: int) -> int:
        while link[v] != v:
            link[v] = link[link[v]]
            v = link[v]
        return v

    similarity, scale = problem.scaled_similarity
    cost, weight, agent = 0, [0] * len(nodes), [0] * len(nodes)
    for k in reversed(range(len(nodes))):
        given_back = map(problem.ends.__getitem__, itertools.chain(cuts[k], kept[k]))
        joined = {(find(u), find(v)) for u, v in given_back}
        if children[k]:
            require(not members[k], f"node {k} lists vertices, but is not a leaf")
            parts = {find(agent[child]) for child in children[k]}
            weight[k] = sum(weight[child] for child in children[k])
            if k == 0 and not cuts[k] and len(parts) > 1:
                break  # the root of a disconnected graph
            splits = problem.assumed and len(parts) > 1
            require(cuts[k] or splits, f"node {k} has children, but cuts nothing")
            inside = all(parts.issuperset(pair) for pair in joined)
            require(inside, f"node {k} cuts an edge that it does not hold")
            cost += weight[k] * sum(map(similarity.__getitem__, cuts[k]))
            if problem.assumed:
                joined = {(part, agent[children[k][0]]) for part in parts}
        else:
            parts = set(members[k])
            weight[k] = sum(problem.weight[v] for v in parts)
            require(parts and not cuts[k], f"leaf {k} must hold vertices and cut nothing")
            require(not problem.acyclic or len(kept[k]) < len(parts), f"leaf {k} has a cycle")
            heavy = problem.capacity is not None and weight[k] > problem.capacity
            require(not heavy or len(parts) == 1, f"leaf {k} is too heavy")
            require(not problem.holds_pair_apart(parts), f"leaf {k} holds vertices that must part")
        for u, v in joined:
            link[find(u)] = find(v)
        roots = set(map(find, parts))
        require(len(roots) == 1, f"node {k} is not connected")
        if problem.contains and kept[k]:
            inside = problem.contains(sorted(parts), kept[k])
            require(inside, f"leaf {k} is not in the class")
        agent[k] = roots.pop()
    if problem.assumed:
        problem.assumed.check(problem.labels, nodes, leaf_of)
    return Fraction(cost, scale)
