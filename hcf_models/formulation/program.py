"""What passes between a formulation and a back end: a Pyomo model and its generated rows."""

import math
from abc import ABC, abstractmethod
from typing import Any, ClassVar

import numpy as np

from hcf_models.arrays import Bools, Floats, Ints
from hcf_models.formulation.generated import SEPARATED, Generated
from hcf_models.formulation.rows import Rows
from hcf_models.leaves.base import LeafClass
from hcf_models.problem.instance import Instance
from hcf_models.problem.solution import Solution
from hcf_models.problem.tree import Tree
from hcf_models.support.errors import InputError


class Program(ABC):
    """A linear model whose exponential row families are generated on demand.

    `model` is a concrete Pyomo model, to which users may have added variables and rows.
    `variables` lists the Pyomo variables that generated rows refer to, fixed ones included; a
    point holds one value for each, in that order. Solvers take generated rows as arrays, and
    `write` turns those that mattered into rows of the model.
    """

    formulation: ClassVar[str]
    model: Any
    variables: list[Any]
    generated: Generated
    #: The most by which a row may fall short and pass for met, as `separate` measures it.
    tolerance: float = math.inf

    @abstractmethod
    def separate(self, point: Floats, tolerance: float = 1e-6) -> Rows:
        """Return rows that the point violates. An integral point with none is feasible.

        Only the families in `generated` are searched. The reason of each row is a tuple that
        begins with the name of its family.
        """

    @abstractmethod
    def index_of(self, reason: Any) -> Any:
        """Return the index that a generated row has in the Pyomo constraint of its family."""

    def write(self, reason: Any) -> Any:
        """Put a generated row into the model, and return it."""
        name = reason[0]
        return self.generated.add(name, reason[1] if name == SEPARATED else self.index_of(reason))

    def reset(self) -> None:
        """Prepare to solve the model as it now stands, without the rows of an earlier solve."""
        self.generated.clear()

    def interior(self) -> Floats | None:
        """Return a point that meets every generated row, to steady the cutting planes, or None."""
        return None

    def prices(self) -> Floats | None:
        """Estimate what each variable's range is worth in cost, to steer a first-order method."""
        return None

    def repaired(self, point: Floats) -> Floats | None:
        """Return a point near this one that meets every generated row, if one is easy to make."""
        return None

    def branch_first(self) -> Ints:
        """Return the columns that should be branched on before all others."""
        return np.empty(0, np.int64)


class TreeProgram(Program):
    """A formulation of the clustering problem for one instance: what `build` returns."""

    instance: Instance
    leaves: LeafClass
    #: For the name of each variable, an array of its positions in a point.
    columns: dict[str, Ints]

    @abstractmethod
    def point_of(self, tree: Tree) -> Floats:
        """Return a feasible point that stands for a tree, and costs no more than it."""

    @abstractmethod
    def solution(self, point: Floats) -> Solution:
        """Return a feasible point in the paper's x and y, which `round_solution` takes."""

    def clusters(self, point: Floats) -> Bools | None:
        """Return a line of vertices for each set of a point's hierarchy, if it states one."""
        return None

    def edge(self, u: object, v: object) -> int:
        """Return the number of the edge between two named vertices, to index the model with."""
        ends = np.array([[self.instance.index(str(u)), self.instance.index(str(v))]])
        if (e := int(self.instance.edge_numbers(ends)[0])) < 0:
            raise InputError(f"{str(u)!r} and {str(v)!r} share no edge")
        return e
