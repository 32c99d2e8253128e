"""The sum of the bounds of disjoint subgraphs, each with a proof of any other kind.

A tree of the whole graph holds a tree of each subgraph, whose leaves are still in the class, and
costs at least as much as those together. That holds whether or not edges join the subgraphs.
"""

from collections.abc import Mapping
from fractions import Fraction
from typing import Any

from .problem import Problem, require
from .proofs import kind_of, proven_bound


def lower_bound(problem: Problem, certificate: Mapping[str, Any]) -> Fraction:
    """Return the bound that the certificate proves, or raise `Rejected`."""
    total, used = Fraction(0), set[int]()
    for part in certificate["parts"]:
        vertices = [problem.vertex(name) for name in part["vertices"]]
        size = len(used) + len(vertices)
        used.update(vertices)
        require(len(used) == size, "a vertex is listed twice")
        require(bool(vertices), "a part has no vertex")
        require(kind_of(part["certificate"]) != "components", "a part is divided again")
        own = problem.restricted(sorted(vertices))
        total += own.least_cost_from(proven_bound(own, part["certificate"]))
    return total
