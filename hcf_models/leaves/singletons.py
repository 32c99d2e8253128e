"""Single vertices: Dasgupta's classical problem."""

from typing import Any

import numpy as np

from hcf_models.arrays import Bools, Floats, Ints
from hcf_models.leaves.base import Covers, LeafClass, Structure
from hcf_models.problem.components import Component
from hcf_models.problem.instance import Instance


class Singletons(LeafClass):
    """A leaf is one vertex. Each edge at v is a cover row of v."""

    name = "singletons"

    def contains(self, instance: Instance, vertices: Ints, edges: Ints) -> bool:
        return len(vertices) == 1

    def separate(self, instance: Instance, x: Floats, y: Floats, tolerance: float) -> Covers:
        edges, side = np.nonzero(y[:, None] < x[instance.edges] - tolerance)
        return Covers(instance.edges[edges, side], np.arange(len(edges) + 1), edges.copy())

    def round_flat(self, instance: Instance, edges: Ints, terminals: Ints, y: Floats) -> Ints:
        return edges[np.isin(instance.edges[edges], terminals).any(axis=1)]

    def factor(self, terminals: int) -> float:
        return 1.0

    def fixed_terminals(self, instance: Instance, level: int) -> Bools:
        return level <= instance.weight

    def structure(self, instance: Instance) -> Structure:
        return Structure.of(instance.n, allowed=True)

    def restricted(self, component: Component) -> LeafClass:
        return self

    def to_json(self, instance: Instance) -> dict[str, Any]:
        return {"kind": "singletons"}
