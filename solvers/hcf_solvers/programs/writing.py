"""After a solve on arrays: the rows that mattered, and the duals, go into the Pyomo model."""

from collections.abc import Sequence
from typing import Any

import pyomo.environ as pyo

from hcf_models.formulation.program import Program
from hcf_models.support.errors import log
from hcf_solvers.programs.relaxation import Proof, Relaxation
from hcf_solvers.run.budget import Budget


def write_rows(program: Program, reasons: Sequence[Any], seconds: float) -> dict[int, Any]:
    """Put generated rows into the model, in order, until the time is up or Ctrl-C comes.

    Returns the Pyomo row for the `id` of each reason.
    """
    budget, written = Budget(seconds), {}

    def work() -> None:
        for count, reason in enumerate(reasons):
            if budget.expired:
                log.warning("the model got %d of the %d generated rows", count, len(reasons))
                return
            written[id(reason)] = program.write(reason)

    budget.supervise(work)
    return written


def clear_duals(model: Any) -> None:
    """Forget the duals of an earlier solve."""
    for name in ("dual", "rc"):
        if isinstance(suffix := model.component(name), pyo.Suffix):
            suffix.clear()


def write_duals(relaxation: Relaxation, proof: Proof, written: dict[int, Any]) -> None:
    """Fill the suffixes `dual` and `rc`, with the signs that Pyomo's solvers give.

    A dual is the gain in the optimum for each unit by which the row's bound rises. Pyomo keeps a
    row with variables on both sides as `smaller - larger <= 0`, so its dual is at most zero
    where the objective is minimised.
    """
    model, matrix = relaxation.program.model, relaxation.matrix
    dual, rc = _suffix(model, "dual"), _suffix(model, "rc")
    dual.update((row, 0.0) for row in model.component_data_objects(pyo.Constraint, active=True))
    multipliers = (matrix.sense * proof.multipliers).tolist()
    for reason, multiplier in zip(proof.rows.reasons or (), multipliers, strict=True):
        if isinstance(reason, int):
            row, side = matrix.origins[reason]
            dual[row] += side * multiplier
        elif (row := written.get(id(reason))) is not None:
            dual[row] += multiplier if row.has_lb() else -multiplier
    reduced = matrix.cost - proof.rows.combined(proof.multipliers, len(matrix.cost))
    # Rows on arrays leave out the columns that are fixed at zero, so those have no reduced cost.
    known = (relaxation.free | (matrix.lower != 0)).tolist()
    costs = zip(matrix.variables, reduced.tolist(), known, strict=True)
    rc.update((variable, matrix.sense * cost) for variable, cost, wanted in costs if wanted)


def _suffix(model: Any, name: str) -> Any:
    """Return the model's suffix, or a loose one if the user has taken its name for another use."""
    if model.component(name) is None:
        model.add_component(name, pyo.Suffix(direction=pyo.Suffix.IMPORT))
    suffix = model.component(name)
    return suffix if isinstance(suffix, pyo.Suffix) else pyo.ComponentMap()
