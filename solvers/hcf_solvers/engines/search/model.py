"""One component as the kernels see it: a record of fixed size, so that they compile once."""

import math
from fractions import Fraction

import numpy as np

from hcf_models.arrays import Bools, Floats, Ints
from hcf_models.leaves.base import Structure
from hcf_models.problem.components import Component
from hcf_solvers.engines.search.bits import CAPACITY, WORDS, Record, pack
from hcf_solvers.engines.search.parts import conflicts_in
from hcf_solvers.engines.search.symmetry import (
    MAX_GROUP,
    automorphisms,
    chains,
    first_twins,
    pair_kinds,
)

#: The relative error of a search whose costs are not integers below `EXACT_BELOW`.
TOLERANCE = 1e-10
EXACT_BELOW = 2**52
MAX_EDGES = CAPACITY * (CAPACITY - 1) // 2
MAX_BLOCKS = 80
MAX_SHIFTS = 12

GRAPH = np.dtype(
    [
        ("n", "i8"),
        ("m", "i8"),
        ("acyclic", "i8"),
        ("integral", "i8"),  # costs are integers, and exact
        ("capacity", "f8"),  # the most that a leaf of several vertices may weigh
        ("lightest", "f8"),
        ("heaviest", "f8"),
        ("weakest", "f8"),  # the least similarity
        ("weight", "f8", CAPACITY),
        ("by_weight", "u1", CAPACITY),
        ("alone", "i8", (CAPACITY, WORDS)),
        ("near", "i8", (CAPACITY, WORDS)),
        ("apart", "i8", (CAPACITY, WORDS)),  # those that may not share a leaf with v
        # Twins have consecutive numbers. `upto[v]` holds v and the twins before it.
        ("classes", "i8"),
        ("class_start", "u1", CAPACITY),
        ("twinned", "i8", WORDS),
        ("twins", "i8", (CAPACITY, WORDS)),
        ("upto", "i8", (CAPACITY, WORDS)),
        # The automorphisms other than the identity.
        ("maps", "i8"),
        ("image", "u1", (MAX_GROUP, CAPACITY)),
        # The chain of v, or nothing. Its first k vertices are `stretch[chain_start[v] + k - 1]`.
        ("chain", "i8", (CAPACITY, WORDS)),
        ("chain_start", "u1", CAPACITY),
        ("stretch", "i8", (CAPACITY, WORDS)),
        # The arcs at each vertex, by falling similarity for each unit of the head's weight.
        ("start", "u4", CAPACITY + 2),
        ("head", "u1", 2 * MAX_EDGES),
        ("arc", "f8", 2 * MAX_EDGES),
        # The edges, by falling similarity.
        ("ends", "u1", (MAX_EDGES, 2)),
        ("similarity", "f8", MAX_EDGES),
        # Block k holds the levels from `level[k]` up to `level[k + 1]`. `paid[j, v, k]` is the sum
        # of v's prices below `level[k]` at the density `shift[j]`. `by_surplus[j, k]` sorts the
        # vertices by what that sum has above their floors, for each unit of weight.
        ("blocks", "i8"),
        ("shifts", "i8"),
        ("level", "f8", MAX_BLOCKS + 1),
        ("shift", "f8", MAX_SHIFTS),
        ("floor", "f8", CAPACITY),
        ("paid", "f8", (MAX_SHIFTS, CAPACITY, MAX_BLOCKS + 1)),
        ("by_surplus", "u1", (MAX_SHIFTS, MAX_BLOCKS + 1, CAPACITY)),
    ],
    align=True,
)


class Model:
    """A component in the search's units and vertex numbers. Its costs times `unit` are true ones.

    `ceiling` is the cost of a known tree. No cheaper tree cuts an edge of more similarity than
    that, so such similarities are lowered to it, which narrows the range of the numbers.
    """

    def __init__(
        self, part: Component, structure: Structure, ceiling: Fraction | None = None
    ) -> None:
        self.n = n = part.n
        self.weight_unit = factor = math.gcd(*part.weight.tolist())
        given, unit = part.integers
        cap = max(given) if ceiling is None else math.ceil(ceiling / (unit * factor))
        multiples = [min(multiple, cap) for multiple in given]
        self.integral = sum(multiples) * (int(part.weight.sum()) // factor) < EXACT_BELOW
        middle = (min(multiples).bit_length() + max(multiples).bit_length()) // 2
        divisor = 1 if self.integral else 1 << middle
        self.unit = unit * factor * divisor
        similarity = np.array([multiple / divisor for multiple in multiples])
        matrix = np.zeros((n, n))
        matrix[part.ends, part.ends[:, ::-1]] = similarity[:, None]
        conflicts = conflicts_in(part, structure)
        kinds = pair_kinds(matrix, conflicts, part.weight)
        first_twin = first_twins(kinds)
        order = np.lexsort((first_twin, -matrix.sum(axis=1)[first_twin]))

        self.acyclic, total = structure.acyclic, int(part.weight.sum())
        self.capacity = min(structure.capacity or total, total) // factor
        self.weight: Floats = (part.weight[order] // factor).astype(np.float64)
        self.matrix: Floats = matrix[order][:, order]
        self.conflicts: Bools = conflicts[order][:, order]
        self.twin_class: Ints = np.append(0, np.cumsum(np.diff(first_twin[order]) != 0))
        self._kinds = kinds[order][:, order]
        #: The part's number of each vertex, the automorphisms in use, and the chains in use.
        self.order, self.group = order, np.arange(n)[None]
        self.chains: list[Ints] = []
        #: The ends of the part's edges, and those edges by falling similarity.
        self.ends: Ints = np.argsort(order)[part.ends]
        self.ranked: Ints = np.argsort(-similarity, kind="stable")
        self.level = _levels(self.weight)
        self.floor = self._forest_shares() if self.acyclic else np.zeros(n)
        self.graph: Record = np.zeros(1, GRAPH)[0]
        self._write_graph(similarity[self.ranked])
        self._write_twins()

    def find_symmetries(self) -> None:
        """From now on, let the search treat sets that are images of each other as one."""
        graph, start = self.graph, 0
        self.chains = chains(self._kinds, self.matrix > 0, self.twin_class)
        if all(len(chain) < self.n for chain in self.chains):  # or they would add nothing
            self.group = automorphisms(self._kinds, self.twin_class)
        graph["maps"] = len(self.group) - 1
        graph["image"][: len(self.group) - 1, : self.n] = self.group[1:]
        for chain in self.chains:
            stretches = pack(np.cumsum(np.eye(self.n)[chain], axis=0) > 0)
            graph["chain"][chain], graph["chain_start"][chain] = stretches[-1], start
            graph["stretch"][start : (start := start + len(chain))] = stretches

    def canonical(self, members: Bools) -> tuple[Bools, Ints]:
        """Return the set that stands for this connected one, and each vertex's name there."""
        for chain in self.chains:
            if (inside := members[chain]).sum() == members.sum():
                name = np.arange(self.n)
                name[chain] = np.roll(chain, (inside & ~np.roll(inside, 1)).argmax())
                return np.isin(np.arange(self.n), name[members]), name
        name = np.argsort(np.lexsort((~members, self.twin_class)))
        images = np.zeros(self.group.shape, np.bool_)
        np.put_along_axis(images, self.group[:, name[members]], True, axis=1)
        least = np.lexsort(images.T)[0]
        return images[least], self.group[least, name]

    def forest(self, members: Bools) -> list[int]:
        """Return the edges of a maximum spanning forest of a set, strongest first."""
        label, kept = np.arange(self.n), []
        for e in self.ranked[members[self.ends[self.ranked]].all(axis=1)].tolist():
            a, b = label[self.ends[e]]
            if a != b:
                label[label == a] = b
                kept.append(e)
        return kept

    def _forest_shares(self) -> Floats:
        """Return numbers whose sum over any set is at least the similarity of a forest in it.

        At each threshold, the s vertices that stronger edges join get (s - 1) / s each. A forest
        has at most k - 1 such edges on k of them, and k - 1 <= k (s - 1) / s.
        """
        label, share = np.arange(self.n), np.zeros(self.n)
        for u, v in self.ends[self.forest(np.ones(self.n, np.bool_))].tolist():
            first, second = label == label[u], label == label[v]
            joined = first | second
            share += self.matrix[u, v] * (
                first / first.sum() + second / second.sum() - joined / joined.sum()
            )
            label[first] = label[v]
        return share

    def _write_graph(self, similarity: Floats) -> None:
        graph, n, m = self.graph, self.n, len(similarity)
        graph["n"], graph["m"], graph["acyclic"], graph["integral"] = (
            n,
            m,
            self.acyclic,
            self.integral,
        )
        graph["lightest"], graph["heaviest"] = self.weight.min(), self.weight.max()
        graph["weakest"], graph["capacity"] = similarity[-1], self.capacity
        graph["weight"][:n], graph["by_weight"][:n] = self.weight, np.argsort(self.weight)
        graph["alone"][:n] = pack(np.eye(n, dtype=np.bool_))
        graph["near"][:n], graph["apart"][:n] = pack(self.matrix > 0), pack(self.conflicts)
        graph["ends"][:m], graph["similarity"][:m] = self.ends[self.ranked], similarity
        tails, heads = np.nonzero(self.matrix)
        arcs = self.matrix[tails, heads]
        order = np.lexsort((-arcs / self.weight[heads], tails))
        graph["start"][: n + 1] = np.searchsorted(tails, np.arange(n + 1))
        graph["head"][: 2 * m], graph["arc"][: 2 * m] = heads[order], arcs[order]
        graph["blocks"], graph["floor"][:n] = len(self.level) - 1, self.floor
        graph["level"][: len(self.level)] = self.level

    def _write_twins(self) -> None:
        graph, n = self.graph, self.n
        same = self.twin_class[:, None] == self.twin_class
        starts = np.unique(same.argmax(axis=1)[twinned := same.sum(axis=1) > 1])
        graph["classes"], graph["class_start"][: len(starts)] = len(starts), starts
        graph["twinned"], graph["twins"][:n], graph["upto"][:n] = (
            pack(twinned),
            pack(same),
            pack(np.tril(same)),
        )


def _levels(weight: Floats) -> Floats:
    """Cut the levels into blocks: narrow ones low down, where cuts change fastest."""
    total, ordered = int(weight.sum()), np.sort(weight)
    least_step, rate = max(int(ordered[len(weight) // 2]) // 2, 1), 1 / 16
    while True:
        level = [0, int(ordered[:2].sum())]
        while level[-1] <= total:
            level.append(level[-1] + max(least_step, int(level[-1] * rate)))
        if len(level) <= MAX_BLOCKS + 1:
            return np.array(level, np.float64)
        rate *= 1.5
