"""The lower bound that a proof on paths gives. docs/theory/paths.md has the format and reasons."""

import math
from array import array
from collections.abc import Mapping, Sequence
from fractions import Fraction
from typing import Any

from ..problem import Problem, require
from .blocks import BLOCK_TERMS, WebBlock, read_block
from .webs import WebRule

#: The most pairs of an edge and a vertex. Each takes eight bytes.
MAX_VARIABLES = 2**26
#: The most terms in all rows together. So no load reaches 2**63.
MAX_TERMS = 2**27
MAX_EXPONENT = 1600
__all__ = ["BLOCK_TERMS", "MAX_TERMS", "MAX_VARIABLES", "lower_bound"]


def lower_bound(problem: Problem, proof: Mapping[str, Any]) -> Fraction:
    """Return the bound, rounded up to a cost that a tree could have, or raise `Rejected`."""
    n, m = len(problem.labels), len(problem.ends)
    require(n * m <= MAX_VARIABLES, "the graph is too large for a proof on paths")
    vertices = [problem.vertex(name) for name in proof["vertices"]]
    require(len(vertices) == len(set(vertices)) == n, "the proof must list each vertex once")
    listed, exponent = proof["ends"], proof["exponent"]
    require(all(type(v) is int and 0 <= v < n for v in listed), "an edge has no such end")
    ends = list(zip(listed[::2], listed[1::2], strict=True))
    edges = [problem.edge(vertices[u], vertices[v]) for u, v in ends]
    require(len(edges) == len(set(edges)) == m, "the proof must list each edge once")
    require(type(exponent) is int and abs(exponent) <= MAX_EXPONENT, "the exponent is out of range")
    rule, loads = WebRule(problem, vertices, ends), [array("q", bytes(8 * n)) for _ in ends]
    total = terms = 0
    for listing in proof["blocks"]:
        block = read_block(listing)
        terms += len(block.edges)
        require(terms <= MAX_TERMS, "the proof has too many terms")
        rule.check(block)
        _add_loads(block, loads)
        total += 2 * sum(block.multipliers)
    unit, weight = Fraction(2) ** exponent, [problem.weight[v] for v in vertices]
    excess = sum(
        _excess(line, problem.similarity[e] / unit, weight)
        for e, line in zip(edges, loads, strict=True)
    )
    step = problem.cost_unit()
    return max(math.ceil((total - excess) * unit / step), 0) * step


def _add_loads(block: WebBlock, loads: Sequence["array[int]"]) -> None:
    """Add the multiple of each row to `loads[e][c]`, for each of its terms y(c, e)."""
    amounts: list[int] = []
    for size, multiplier in zip(block.sizes, block.multipliers, strict=True):
        amounts += [multiplier] * size
    for e, c, count, amount in zip(block.edges, block.labels, block.counts, amounts, strict=True):
        loads[e][c] += count * amount


def _excess(loads: Sequence[int], similarity: Fraction, weight: Sequence[int]) -> Fraction:
    """Return by how much the loads of one edge pass its costs. A tree's y is at most 1."""
    cost, scale = similarity.numerator, similarity.denominator
    over = (load * scale - cost * w for load, w in zip(loads, weight, strict=True) if load)
    return Fraction(sum(part for part in over if part > 0), scale)
