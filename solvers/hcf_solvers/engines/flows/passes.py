"""Improves the flows of all blocks in passes, and turns them into a bound.

A root sends flow to the vertices around it. At level t all of it is cut, but for what stays in the
root's cluster, of weight at most t. So flows that fit into the similarities bound the level's cut.
docs/theory/packing.md has the proofs.
"""

import math
from fractions import Fraction

import numpy as np

from hcf_models.arrays import Ints
from hcf_models.support.errors import log
from hcf_solvers.engines.cheap import LevelCuts, cheap_bounds, limits_leaves
from hcf_solvers.engines.flows.routing import Router, component_weights
from hcf_solvers.engines.flows.stack import Stack
from hcf_solvers.run.state import Run

#: Past this many edges a pass takes too long to be worth a core of the heuristic's.
_MAX_EDGES = 200_000
#: The ratio of a block's last level to its first, and that of the highest level to the lowest.
_RATIO, _RANGE = 1.6, 2**17
#: It ends when twice the passes have raised the bound by less than this share.
_STALL, _LEAST_PASSES, _MOST_PASSES = 0.003, 32, 1024


def flow_applies(run: Run) -> bool:
    """Is the graph of a fit size, and the class one whose leaves are light or acyclic?"""
    structure = run.leaves.structure(run.instance)
    limited = structure is not None and limits_leaves(structure)
    return limited and 0 < run.instance.m <= _MAX_EDGES and _threads(run) > 0


def flow_bound(run: Run, cheap: LevelCuts | None = None) -> None:
    """Prove ever better bounds until they stall, if the method applies.

    `cheap` is what `cheap_bounds` returned, if it has been called. The run's tree serves only as
    a first guess.
    """
    structure = run.leaves.structure(run.instance)
    if structure is None or not flow_applies(run) or not run.tree.exact_cost:
        return
    cheap, ends = cheap or cheap_bounds(run), _ends(run)
    if len(ends) < 2 or run.budget.expired:
        return
    stack, bounds = Stack(run, structure, ends, _threads(run)), {0: Fraction(0)}
    for passes in range(1, _MOST_PASSES + 1):
        stack.advance()
        if run.budget.expired:
            return
        if passes < 1.1 * max(bounds):
            continue
        bounds[passes] = max(stack.bound(cheap), *bounds.values())
        run.prove(bounds[passes], "flow")
        log.debug("flows: bound %.8g after %d passes", bounds[passes], passes)
        earlier = bounds[max(count for count in bounds if 2 * count <= passes)]
        if passes >= _LEAST_PASSES and bounds[passes] <= earlier * (1 + Fraction(_STALL)):
            return


def _ends(run: Run) -> Ints:
    """Return the first level of each block, and then the weight of the heaviest component."""
    instance = run.instance
    top = int(component_weights(instance).max())
    first = min(max(2 * int(instance.weight.min()), top // _RANGE), top)
    inner = np.geomspace(first, top, math.ceil(math.log(top / first, _RATIO)) + 1)[1:-1]
    return np.unique([first, *map(round, inner.tolist()), top])


def _threads(run: Run) -> int:
    """Return how many threads fit into the memory limit, or less than 1 if the blocks do not."""
    n, m, blocks = run.instance.n, run.instance.m, len(_ends(run)) - 1
    free = run.options.memory_limit * 2**20 - blocks * (112 * n + 24 * m) - 2**23
    return int(min(run.options.threads, free // (Router.SIZE * n + 160 * (n + m))))
