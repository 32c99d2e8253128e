"""The rows that a user's function generates, as the arrays that every solver takes."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from typing import Any

import numpy as np
import pyomo.environ as pyo
from pyomo.core.expr import relational_expr

from hcf_models.arrays import Floats
from hcf_models.formulation.generated import SEPARATED
from hcf_models.formulation.program import Program
from hcf_models.formulation.rows import Rows
from hcf_models.support.errors import InputError
from hcf_solvers.backends.matrix import Reader

#: Reads the values of a model's variables, and returns inequalities that they violate.
Separator = Callable[[Any], Iterable[Any] | None]
#: A row counts if it fails by this share of its right side, or of 1. A solver takes a row that
#: fails by half as much for met, and would be given it again for ever.
_VIOLATION = 2e-6


class _Index(int):
    """The number of a row in `model.separated`. It carries the row, for the constraint's rule."""

    inequality: Any


class LazyRows:
    """Loads points into the model, and reads what the user's function makes of them."""

    def __init__(self, program: Program, separate: Separator) -> None:
        if not callable(separate):
            raise InputError(f"separate must be a function of the model, not {separate!r}")
        self._model, self._separate = program.model, separate
        self._first_number = max(_constraint_of(program), default=0) + 1
        own = set(map(id, program.variables))
        every = self._model.component_data_objects(pyo.Var)
        self.variables: Sequence[Any] = program.variables + [
            each for each in every if id(each) not in own
        ]
        self._reader = Reader(self.variables)
        self._free = np.array([not variable.fixed for variable in self.variables], np.bool_)
        self._loaded = np.full(len(self.variables), np.nan)
        #: Each row so far, by its terms and right side, so that it keeps one reason.
        self._known: dict[object, Rows] = {}

    def violated(self, point: Floats) -> Rows:
        """Return those of the function's rows that the point does violate, each once."""
        changed = np.flatnonzero((point != self._loaded) & self._free)
        for j, value in zip(changed.tolist(), point[changed].tolist(), strict=True):
            self.variables[j].set_value(value, skip_validation=True)
        self._loaded[:] = point
        found = {id(row): row for given in self._ask() for row in self._sides(given)}
        rows = Rows.join(list(found.values()))
        least = _VIOLATION * np.maximum(abs(rows.lower), 1)
        return rows.take(np.flatnonzero(rows.lower - rows.activity(point) > least))

    def _ask(self) -> Iterable[Any]:
        given = self._separate(self._model)
        if given is None:
            return ()
        if not isinstance(given, Iterable):
            raise InputError(f"separate must return a list of inequalities, not {given}")
        return given

    def _sides(self, given: Any) -> Iterator[Rows]:
        """Yield the row of an inequality, or both rows of an equation or a range."""
        if given is True:  # Python's own comparison, of sums that hold no variable
            return
        if not isinstance(given, relational_expr.RelationalExpression | tuple):
            raise InputError(
                f"separate returned {given}, which is no Pyomo inequality: state it in the "
                "model's variables, not in their values"
            )
        stated = pyo.Constraint(expr=given, name="a row of separate")
        stated.construct()
        least, body, most = stated.to_bounded_expression(evaluate_bounds=True)
        columns, values, constant = self._reader.linear(body, stated)
        if (last := max(columns, default=0)) >= len(self.variables) > 0:
            name = self._reader.variables[last].name
            raise InputError(f"separate used {name}, which the model lacked when the solve began")
        for side, bound in ((1, least), (-1, most)):
            if bound is None:
                continue
            signed, lower = [side * value for value in values], side * (bound - constant)
            key = frozenset(zip(columns, signed, strict=True)), lower
            if key not in self._known:
                index = _Index(self._first_number + len(self._known))
                index.inequality = (bound, body, None) if side == 1 else (None, body, bound)
                self._known[key] = Rows(
                    np.array([0, len(columns)]),
                    np.array(columns, np.int64),
                    np.array(signed, np.float64),
                    np.array([lower], np.float64),
                    [(SEPARATED, index)],
                )
            yield self._known[key]


def _constraint_of(program: Program) -> Any:
    """Return `model.separated`, which is declared when it is first needed."""
    model, generated = program.model, program.generated
    constraint = model.component(SEPARATED)
    if constraint is None:
        constraint = pyo.Constraint(pyo.Set(dimen=1), rule=lambda _, index: index.inequality)
        model.add_component(SEPARATED, constraint)
        generated.constraints[SEPARATED] = constraint
    elif constraint is not generated.constraints.get(SEPARATED):
        raise InputError(f"model.{SEPARATED} is for the rows of separate: rename your component")
    constraint.activate()
    return constraint
