"""From coarse blocks of levels to finer ones."""

import math
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass

import numpy as np

from hcf_models.formulation import LevelProgram, Levels, require_size
from hcf_models.formulation.levels.witness import Witness
from hcf_models.problem.instance import Instance
from hcf_models.support.errors import TooLargeError
from hcf_solvers.programs.relaxation import Iterate, Proof, Relaxation

#: Blocks are refined when their LP's error is down to this.
_ROUGH = 5e-3
#: A rise of the bound by less than this share is no gain.
_GAIN = 1e-3
#: An LP with no gain in this many rounds has given what it can.
_PATIENCE = 40


def finer_levels(
    instance: Instance, levels: Levels, before: float, bounds: Sequence[float], error: float
) -> Levels | None:
    """Return the blocks to go on with, or None if it is too early or none are worth their size.

    `bounds` are those of the rounds on these blocks, and `before` is the best on coarser ones.
    Blocks are halved while that gains. All levels come next once they are near, or it does not.
    """
    earlier, bound = max(bounds[:-_PATIENCE], default=0.0), max(bounds)
    if earlier > 0 and bound <= earlier * (1 + _GAIN):
        error = 0.0
    if error > _ROUGH:
        return None
    halved, gained = levels.halved(), bound > before * (1 + _GAIN)
    with suppress(TooLargeError):
        if levels.last <= 4 * len(halved) or (not gained and error <= _GAIN):
            require_size(instance)
            return levels.every()
    with suppress(TooLargeError):
        require_size(instance, halved)
        return halved if gained else None
    return None


@dataclass(frozen=True)
class Stage:
    """The LP on one set of blocks, and a round of it."""

    program: LevelProgram
    relaxation: Relaxation
    iterate: Iterate

    def carried_to(self, program: LevelProgram, relaxation: Relaxation) -> Iterate:
        """Return the point, rows and multipliers as a start on finer blocks."""
        old, proof = self.program, self.iterate.proof
        parent = np.searchsorted(old.levels.top, program.levels.top)
        children: list[list[tuple[int, float]]] = [[] for _ in old.levels.top]
        for block, i in enumerate(parent.tolist()):
            children[i].append((block, program.levels.size[block] / old.levels.size[i]))
        witnesses, multipliers = [], {}
        for reason, multiplier in zip(proof.rows.reasons or (), proof.multipliers, strict=True):
            if isinstance(reason, Witness):
                for witness, share in program.families[reason.family].refined(reason, children):
                    witnesses.append(witness)
                    multipliers[id(witness)] = share * multiplier
        rows = program.rows_of(witnesses)
        duals = np.array([multipliers[id(witness)] for witness in rows.reasons or ()])
        point = np.empty(len(program.variables))
        for name, columns in program.columns.items():
            values = (
                self.iterate.point[old.columns[name]] / self.relaxation.range[old.columns[name]]
            )
            point[columns] = values[parent] * relaxation.range[columns]
        return Iterate(Proof(-math.inf, rows, duals), point)
