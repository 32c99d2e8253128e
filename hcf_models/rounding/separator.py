"""Rounding of the rho-separator with terminals, as in the paper's appendix."""

import math

from hcf_models.arrays import Floats, Ints
from hcf_models.leaves.regions import cut_balls
from hcf_models.problem.connectivity import component_labels
from hcf_models.problem.instance import Instance


def round_separator(
    instance: Instance,
    edges: Ints,
    terminals: Ints,
    y: Floats,
    total: int,
    rho: float = 1 / 2,
    rho0: float = 2 / 3,
) -> Ints:
    """Return those of `edges` to delete so that no terminal's component outweighs rho0 * total.

    y meets the terminals' spreading rows for the weight rho * total. The cut costs at most
    `separator_factor(instance.n, rho, rho0)` times y.
    """
    limit = weight_limit(rho0, total)

    def heavy(v: int, deleted: Floats) -> bool:
        label = component_labels(instance.n, instance.edges[deleted == 0])
        return bool(instance.weight[label == label[v]].sum() > limit)

    return cut_balls(
        instance,
        edges,
        terminals,
        y,
        radius=1 - rho / rho0,
        seed_share=_epsilon(instance.n),
        pending=heavy,
        max_weight=limit,
    )


def weight_limit(share: float, total: int) -> int:
    """Return the greatest weight within a share of the total, reading 2/3 as the fraction."""
    return math.floor(share * total * (1 + 1e-15))


def separator_factor(n: int, rho: float = 1 / 2, rho0: float = 2 / 3) -> float:
    """Return beta for a graph of n vertices."""
    epsilon = _epsilon(n)
    return (1 + epsilon * n) * math.log(1 + 1 / epsilon) / (1 - rho / rho0)


def _epsilon(n: int) -> float:
    return 1 / (n * math.log(max(n, 2)))
