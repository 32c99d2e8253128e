"""Keeps an LP on levels within the run's memory limit."""

import math
import time

import psutil

from hcf_models.formulation.levels.blocks import Levels
from hcf_solvers.run.compilation import clock
from hcf_solvers.run.state import Run

#: Bytes for each vertex and edge on each block of levels, with the model's other columns and its
#: listed rows. Measured on lesmis with single vertices as leaves, and on karate with trees.
_PER_VARIABLE, _PER_VARIABLE_ACYCLIC = 1500, 5000
#: Bytes for each entry of a generated row, with the copies that a round makes. Measured likewise.
_PER_ENTRY = 100


class Memory:
    """Estimates decide what is built. Since separation can outgrow them, the process is watched."""

    def __init__(self, run: Run) -> None:
        structure = run.leaves.structure(run.instance)
        each = _PER_VARIABLE_ACYCLIC if structure and structure.acyclic else _PER_VARIABLE
        self._per_block = each * (run.instance.n + run.instance.m)
        self._limit = run.options.memory_limit * 2**20
        self._process = psutil.Process()
        self._before = self._latest = self._process.memory_info().rss
        self._compiling = time.monotonic() - clock()

    def needed(self, levels: Levels) -> int:
        """Return the megabytes for the model on these levels, and as many again for its rows."""
        return math.ceil(2 * self._per_block * len(levels) / 2**20)

    def fits(self, levels: Levels) -> bool:
        """Whether the model on these levels may be built."""
        return self.needed(levels) * 2**20 <= self._limit

    def entries(self, levels: Levels) -> float:
        """Return how many entries of generated rows fit beside the model on these levels."""
        return (self._limit - self._per_block * len(levels)) / _PER_ENTRY

    def exceeded(self) -> bool:
        """Whether the process has grown by more than the limit, not counting numba's compiler."""
        size, compiling = self._process.memory_info().rss, time.monotonic() - clock()
        if compiling > self._compiling + 0.01:
            self._before += size - self._latest
        self._latest, self._compiling = size, compiling
        return bool(size - self._before > self._limit)
