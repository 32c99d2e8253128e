"""A Pyomo model as arrays, the form in which every back end takes it."""

import math
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from hcf_models.arrays import Bools, Floats
from hcf_models.formulation.program import Program
from hcf_models.formulation.rows import Rows
from hcf_models.support.errors import InputError
from hcf_solvers.run.budget import Budget
from hcf_solvers.run.stops import StoppedError


@dataclass(frozen=True)
class Matrix:
    """Minimise `offset + cost @ point` subject to `rows` and `lower <= point <= upper`.

    The program's own variables are the first columns, so its generated rows apply as they are.
    A fixed variable stays a column, with equal bounds.
    """

    variables: Sequence[Any]
    cost: Floats
    offset: float
    lower: Floats
    upper: Floats
    integer: Bools
    #: An upper limit is negated, and an equation is two rows.
    rows: Rows
    #: For each row, its Pyomo constraint, and 1 for the lower side or -1 for the upper.
    origins: Sequence[tuple[Any, int]]
    #: -1 if the model maximises. `cost` and `offset` are then its objective negated.
    sense: int = 1

    @classmethod
    def of(
        cls, program: Program, budget: Budget | None = None, first: Sequence[Any] = ()
    ) -> "Matrix":
        """Read the active objective and rows. Raises `StoppedError` if the budget ends first.

        `first` lists the first columns, if they are to be more than the program's own variables.
        """
        import pyomo.core as pyo

        model, reader = program.model, Reader(first or program.variables)
        objectives = list(model.component_data_objects(pyo.Objective, active=True))
        if len(objectives) != 1:
            raise InputError("the model needs exactly one active objective")
        if special := {kind.__name__ for kind in model.collect_ctypes(active=True)} & _REFUSED:
            raise InputError(f"the model holds a {min(special)}: restate it as linear rows")
        priced, prices, offset = reader.linear(objectives[0].expr, objectives[0])
        start, column, value, limit, origins = [0], [], [], [], []
        for count, row in enumerate(model.component_data_objects(pyo.Constraint, active=True)):
            if budget is not None and count % 256 == 0 and budget.expired:
                raise StoppedError
            least, body, most = row.to_bounded_expression(evaluate_bounds=True)
            columns, values, constant = reader.linear(body, row)
            for side, bound in ((1, least), (-1, most)):
                if bound is not None:
                    column += columns
                    value += values if side == 1 else [-a for a in values]
                    start.append(len(column))
                    limit.append(side * (bound - constant))
                    origins.append((row, side))
        variables = reader.variables
        cost = np.zeros(len(variables))
        cost[priced] = prices
        bounds = np.array([_bounds(variable) for variable in variables], np.float64).reshape(-1, 2)
        rows = Rows(
            np.array(start, np.int64),
            np.array(column, np.int64),
            np.array(value, np.float64),
            np.array(limit, np.float64),
        )
        integer = np.array([variable.is_integer() for variable in variables], np.bool_)
        lower = np.where(integer, np.ceil(bounds[:, 0] - 1e-9), bounds[:, 0]) + 0.0
        upper = np.where(integer, np.floor(bounds[:, 1] + 1e-9), bounds[:, 1])
        sense = 1 if objectives[0].sense == pyo.minimize else -1
        return cls(
            variables, sense * cost, sense * offset, lower, upper, integer, rows, origins, sense
        )


def row_counts(model: Any) -> Counter[str]:
    """Return the number of active rows in each constraint of a Pyomo model that has any."""
    import pyomo.core as pyo

    constraints = model.component_objects(pyo.Constraint, active=True)
    return +Counter({each.name: sum(row.active for row in each.values()) for each in constraints})


_REFUSED = {"SOSConstraint", "LogicalConstraint", "Disjunction"}


class Reader:
    """Numbers variables as it meets them."""

    def __init__(self, variables: Sequence[Any]) -> None:
        from pyomo.repn import generate_standard_repn

        self._standard = generate_standard_repn
        self.variables = list(variables)
        self._numbers = {id(variable): j for j, variable in enumerate(self.variables)}

    def linear(self, expression: Any, owner: Any) -> tuple[list[int], list[float], float]:
        """Return the columns, coefficients and constant. Fixed variables join the constant."""
        form = self._standard(expression, quadratic=False)
        if not form.is_linear():
            raise InputError(f"{owner.name} is not linear")
        if not math.isfinite(form.constant + sum(form.linear_coefs)):
            raise InputError(f"{owner.name} holds a number that is not finite")
        for variable in form.linear_vars:
            if id(variable) not in self._numbers:
                self._numbers[id(variable)] = len(self.variables)
                self.variables.append(variable)
        columns = [self._numbers[id(variable)] for variable in form.linear_vars]
        return columns, list(form.linear_coefs), float(form.constant)


def _bounds(variable: Any) -> tuple[float, float]:
    if variable.fixed:
        return variable.value, variable.value
    least, most = variable.bounds
    return -math.inf if least is None else least, math.inf if most is None else most
