"""What passes between a formulation and a back end: a Pyomo model and its generated rows."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

from hcf_models.arrays import Floats, Ints


@dataclass(frozen=True)
class Rows:
    """Inequalities in compressed form, over the columns of a `Program`.

    Row i says that the sum of `value[k]` times the variable `column[k]`, for k from `start[i]` up
    to `start[i + 1]`, is at least `lower[i]`. No column appears twice in one row.
    """

    start: Ints
    column: Ints
    value: Floats
    lower: Floats

    def __len__(self) -> int:
        return len(self.lower)


class Program(ABC):
    """A minimisation whose exponential row families are generated on demand.

    `model` is a concrete Pyomo model with the objective and the compact rows, to which users may
    have added variables and rows. `variables` lists the Pyomo variables that generated rows refer
    to, fixed ones included; a point holds one value for each, in that order.
    """

    model: Any
    variables: Sequence[Any]

    @abstractmethod
    def separate(self, point: Floats, tolerance: float = 1e-6) -> Rows:
        """Return rows that the point violates. An integral point with none is feasible."""
