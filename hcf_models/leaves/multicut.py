"""Graphs free of listed pairs: the class of the paper's conclusion."""

from collections.abc import Hashable, Iterable, Sequence
from typing import Any

import numpy as np

from hcf_models.arrays import Ints
from hcf_models.leaves.base import LeafClass, Structure, parts_of
from hcf_models.leaves.pairwise import PairwiseClass
from hcf_models.problem.components import Component
from hcf_models.problem.instance import Instance
from hcf_models.support.errors import InputError


class Multicut(PairwiseClass):
    """No leaf holds both vertices of a pair. Pairs are names; None takes the instance's own."""

    name = "multicut"

    def __init__(self, pairs: Iterable[Sequence[Hashable]] | None = None) -> None:
        try:
            self.pairs = None if pairs is None else tuple(tuple(pair) for pair in pairs)
        except TypeError as error:
            raise InputError("multicut needs a list of pairs of vertex names") from error

    def list_pairs(self, instance: Instance) -> Structure:
        if self.pairs is not None:
            return Structure.of(instance.n, instance.pair_numbers(self.pairs))
        if instance.pairs is None:
            raise InputError(f"{instance.name} has no pairs of its own: write multicut:FILE")
        return Structure.of(instance.n, instance.pairs)

    def restricted(self, component: Component) -> LeafClass:
        pairs = self.structure(component.whole).restrict(component.vertices).pairs()
        names = component.graph.names
        return Multicut((names[u], names[v]) for u, v in pairs.tolist())

    def to_json(self, instance: Instance) -> dict[str, Any]:
        labels, pairs = instance.labels, self.structure(instance).pairs().tolist()
        return {"kind": "multicut", "pairs": [[labels[u], labels[v]] for u, v in pairs]}


def listed_pairs(leaves: LeafClass, instance: Instance) -> Ints | None:
    """Return the pairs of a class that is a multicut or is joined with one, or else None."""
    found = [part.structure(instance) for part in parts_of(leaves) if isinstance(part, Multicut)]
    pairs = [structure.pairs() for structure in found if structure is not None]
    return np.unique(np.vstack(pairs), axis=0) if pairs else None
