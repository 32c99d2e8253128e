"""Connected components by union-find."""

import numpy as np

from hcf_models.arrays import Ints, light_kernel


@light_kernel
def find(link: Ints, v: int) -> int:
    """Return the root of v in a union-find forest, halving the path on the way."""
    while link[v] != v:
        link[v] = link[link[v]]
        v = link[v]
    return v


def component_labels(n: int, edges: Ints) -> Ints:
    """Return each vertex's component, numbered in the order of their first vertices."""
    label = np.arange(n)
    _label(label, np.ascontiguousarray(edges))
    return label


@light_kernel
def _label(link: Ints, edges: Ints) -> None:
    for e in range(len(edges)):
        a, b = find(link, edges[e, 0]), find(link, edges[e, 1])
        link[max(a, b)] = min(a, b)
    count = 0
    for v in range(len(link)):  # links point to smaller vertices, which hold their labels by now
        if link[v] == v:
            link[v] = count
            count += 1
        else:
            link[v] = link[link[v]]
