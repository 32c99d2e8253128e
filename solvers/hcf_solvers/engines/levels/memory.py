"""Keeps an LP on levels within the run's memory limit."""

import math

from hcf_models.formulation.levels.blocks import Levels
from hcf_solvers.run.state import Run

#: Bytes for each vertex and edge on each block of levels, with the model's other columns and its
#: listed rows. Measured on lesmis with single vertices as leaves, and on karate with trees.
_PER_VARIABLE, _PER_VARIABLE_ACYCLIC = 1500, 5000
#: Bytes for each entry of a generated row, with its witness and its copies. Measured likewise.
_PER_ENTRY = 200
#: Bytes for each edge or vertex of a new witness. Measured on a regular graph of 600 vertices.
_PER_ITEM = 350


class Memory:
    """What the model on some levels needs, and how the rest of the limit is shared."""

    def __init__(self, run: Run) -> None:
        structure = run.leaves.structure(run.instance)
        each = _PER_VARIABLE_ACYCLIC if structure and structure.acyclic else _PER_VARIABLE
        self._per_block = each * (run.instance.n + run.instance.m)
        #: One search of a separation cannot be cut short, and may give each vertex a row over all.
        self._one_search = _PER_ITEM * run.instance.n**2
        self._limit = run.options.memory_limit * 2**20

    def needed(self, levels: Levels) -> int:
        """Return the megabytes for the model on these levels, as many for rows, and a search."""
        return math.ceil((2 * self._per_block * len(levels) + self._one_search) / 2**20)

    def fits(self, levels: Levels) -> bool:
        """Whether the model on these levels may be built."""
        return self.needed(levels) * 2**20 <= self._limit

    def entries(self, levels: Levels) -> float:
        """Return how many entries the rows that are kept may have."""
        return self._spare(levels) / 2 / _PER_ENTRY

    def items(self, levels: Levels) -> float:
        """Return how many edges and vertices the witnesses of one separation may hold."""
        return self._spare(levels) / 2 / _PER_ITEM

    def _spare(self, levels: Levels) -> float:
        return self._limit - self._per_block * len(levels) - self._one_search
