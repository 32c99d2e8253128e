"""A clustering tree as indented text."""

import numpy as np

from hcf_models.arrays import Ints
from hcf_models.problem.nodes import Nodes
from hcf_models.support.errors import listing as listing

_MAX_NAMES = 16
_MAX_CUTS = 8
#: A node with children names its vertices only if that takes no more characters than this.
_MAX_HEADING = 48


def outline(tree: Nodes, max_nodes: int = 80) -> str:
    """Draw the tree's `max_nodes` heaviest nodes, one to a line, heavier children first."""
    instance, weight = tree.instance, tree.node_weight
    ranked = np.argsort(-weight, kind="stable")[:max_nodes].tolist()  # parents win ties
    shown: dict[int, list[int]] = {node: [] for node in ranked}
    for node in ranked[1:]:
        shown[int(tree.parent[node])].append(node)
    sizes = tree.subtree_sums(np.ones(instance.n, np.int64))
    cut_at = tree.cut_at.astype(np.min_scalar_type(-len(tree)))  # it is searched for each line

    lines, stack = [], [(0, "", "")]
    while stack:
        node, head, indent = stack.pop()
        text = f"{sizes[node]:,} vertices"
        if sizes[node] <= _MAX_NAMES or tree.is_leaf[node]:
            listed = (
                "{" + listing([instance.labels[v] for v in tree.members(node)], _MAX_NAMES) + "}"
            )
            if tree.is_leaf[node] or len(listed) <= _MAX_HEADING:
                text = listed
        if not tree.is_leaf[node]:
            text += f"  {_action(tree, node, np.flatnonzero(cut_at == node))}"
        if hidden := len(tree.children(node)) - len(shown[node]):
            text += f"  [+{hidden:,} below]"
        lines.append(head + text)
        for position, child in enumerate(reversed(shown[node])):
            branch, below = ("├─ ", "│  ") if position else ("└─ ", "   ")
            stack.append((child, indent + branch, indent + below))
    if len(tree) > len(ranked):
        lines.append(f"(the {len(ranked)} heaviest of {len(tree):,} nodes)")
    return "\n".join(lines)


def _action(tree: Nodes, node: int, cut: Ints) -> str:
    instance = tree.instance
    if not len(cut):
        return "already apart"
    named = instance.edges[cut[:_MAX_CUTS]].tolist()
    pairs = [f"{instance.labels[u]}-{instance.labels[v]}" for u, v in named]
    return (
        f"cut {listing(pairs, _MAX_CUTS, len(cut))}  cost {instance.similarity[cut].sum():.10g}"
        f" x {tree.node_weight[node]} = {tree.node_cost[node]:.10g}"
    )
