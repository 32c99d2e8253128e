"""What the LP on triples takes of the memory, and how many rows fit in the rest."""

import math
from dataclasses import dataclass

from hcf_models.checker.triples.prices import MAX_VERTICES
from hcf_models.formulation.triples.columns import sharing
from hcf_models.formulation.triples.drawing import Tables
from hcf_models.leaves.base import Structure
from hcf_models.problem.instance import Instance

MEGABYTE = 2**20
#: From this many triples on, the method begins in single precision. Smaller points fit the cache.
_SINGLE = 100_000
#: Single precision needs costs whose products with the step lie well within its range.
_SINGLE_RANGE = 1e20
#: Up to this many triples, a copy is kept of the best multipliers that are not yet proved.
_COPIED = 1_000_000
#: Fewer rows than this for each triple leave the bound well below the LP's value.
_LEAST_ROWS = 1.0
#: A row in a packed proof, of which two exist for a moment.
_BYTES_PACKED = 4
#: Planes in the threads, and the exact similarities.
_BYTES_A_PAIR = 200
#: Pieces of the costs and of a proof, which stop growing at so many triples.
_BYTES_IN_PIECES, _TRIPLES_IN_PIECES = 40, 400_000


@dataclass(frozen=True)
class Footprint:
    """The sizes from which the method's memory follows."""

    n: int
    triples: int
    variables: int
    leafy: bool
    #: Whether the method begins in single precision.
    single: bool

    @classmethod
    def of(cls, instance: Instance, structure: Structure) -> "Footprint":
        """Return those of a problem."""
        n, triples = instance.n, math.comb(instance.n, 3)
        leafy = structure.acyclic or bool(sharing(instance, structure).any())
        variables = triples * (3 + leafy) + structure.acyclic * instance.m * n
        greatest = float(instance.similarity.max(initial=0)) * int(instance.weight.max())
        single = triples >= _SINGLE and 1 / _SINGLE_RANGE < greatest < _SINGLE_RANGE
        return cls(n, triples, variables, leafy, single)

    @property
    def copies(self) -> bool:
        """Whether the best multipliers are copied after each round."""
        return self.triples <= _COPIED

    def fixed(self, *, single: bool, cutting: bool = False, layered: bool = False) -> int:
        """Return the bytes that do not depend on the rows.

        A variable has its point, its state, its price and two flags. With layers it has a cost, of
        which three copies exist for a moment.
        """
        variable = (8 if single else 16) + 8 + 2 + 24 * layered
        tables = Tables.size(self.n, self.leafy) * cutting
        pieces = _BYTES_IN_PIECES * min(self.triples, _TRIPLES_IN_PIECES)
        return self.variables * variable + tables + pieces + _BYTES_A_PAIR * self.n**2

    def row(self, *, single: bool, layered: bool = False) -> int:
        """Return the bytes of a row: its key and multiplier, and their copies for a proof."""
        real = 4 if single else 8
        return (8 + real) * (1 + self.copies) + real * (1 + 2 * layered) + 2 * _BYTES_PACKED


def triples_memory(instance: Instance, structure: Structure) -> float:
    """Return the megabytes that the LP needs, with room for one row for each triple."""
    if instance.n > MAX_VERTICES:
        return math.inf
    sizes = Footprint.of(instance, structure)
    rows = _LEAST_ROWS * sizes.triples * sizes.row(single=sizes.single)
    return (sizes.fixed(single=sizes.single) + rows) / MEGABYTE
