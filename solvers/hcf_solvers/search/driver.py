"""Solves an instance one component at a time, and reports to the run."""

from fractions import Fraction

import numpy as np

from hcf_models.arrays import Ints
from hcf_models.errors import TooLargeError
from hcf_models.leaves.base import Structure
from hcf_models.tree import Tree
from hcf_solvers.run import Run
from hcf_solvers.search.custom import solve_custom
from hcf_solvers.search.parts import Part, parts
from hcf_solvers.search.recursion import fill


def search(run: Run) -> None:
    """Find an optimal tree and prove it, or stop with the best tree and a valid bound."""
    instance, heights = run.instance, run.tree.heights.copy()
    structure = run.leaves.structure(instance)
    sizes = np.bincount(instance.components)
    if sizes.max() > 24:
        raise TooLargeError("the search takes components of 24 vertices: use --method heuristic")
    bound = Fraction(0)
    for part in parts(instance, np.flatnonzero(sizes > 1)):
        found = solve_custom(run, part) if structure is None else _solve(run, part, structure)
        if found is None:
            break
        heights[part.edges] = found[0]
        bound += found[1]
    run.offer(Tree.from_heights(instance, heights))
    run.prove(bound, "search", 0.0 if instance.integer_similarity or not structure else 1e-12)


def _solve(run: Run, part: Part, structure: Structure) -> tuple[Ints, Fraction] | None:
    similarity = run.instance.similarity[part.edges]
    order = np.argsort(-similarity)
    near, size = np.zeros(part.n, np.int64), 1 << part.n
    np.bitwise_or.at(near, part.ends, 1 << part.ends[:, ::-1])
    apart = part.conflicts(structure) @ (1 << np.arange(part.n))
    side = np.zeros(size, np.int64)
    if not fill(
        part.ends[order],
        similarity[order],
        part.weight,
        near,
        apart,
        structure.acyclic,
        np.full(size, np.inf),
        np.zeros(size),
        side,
        side,
        run.budget.flag,
    ):
        return None
    heights, waiting = np.zeros(part.m, np.int64), [size - 1]
    while waiting:
        members = waiting.pop()
        chosen = (members >> np.arange(part.n) & 1).astype(bool)
        inside = chosen[part.ends].all(axis=1)
        heights[inside] = part.weight[chosen].sum()
        if side[members]:
            waiting += [int(side[members]), members ^ int(side[members])]
            continue
        label = np.arange(part.n)
        for e in order[inside[order]]:
            a, b = label[part.ends[e]]
            if a != b or not structure.acyclic:
                heights[e], label[label == a] = 0, b
    return heights, part.cost(heights)
