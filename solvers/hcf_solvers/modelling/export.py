"""Writing a formulation as an LP or MPS file, for any solver to read."""

import json
import math
import os
import tempfile
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any, Unpack, cast

import pyomo.environ as pyo
from pyomo.common.modeling import unique_component_name
from pyomo.core.base.label import ShortNameLabeler, TextLabeler

from hcf_models.formulation.building import WITHOUT_LEVELS, build
from hcf_models.formulation.levels.program import LevelProgram
from hcf_models.formulation.paper.potentials import add_potentials, require_potentials
from hcf_models.formulation.program import TreeProgram
from hcf_models.formulation.triples.listing import every_row
from hcf_models.formulation.triples.program import TripleProgram
from hcf_models.leaves.base import Leaves
from hcf_models.support.errors import InputError
from hcf_models.support.files import PathLike, require_writable, write_text
from hcf_solvers.backends import backend_for
from hcf_solvers.backends.matrix import row_counts
from hcf_solvers.engines.pyomo_triples.relaxation import relaxation_of
from hcf_solvers.modelling.own_rows import run_on
from hcf_solvers.programs.bounding import relax
from hcf_solvers.run.budget import Budget
from hcf_solvers.run.preparing import Settings, prepare
from hcf_solvers.run.state import Run

FORMAT_VERSION = 1
_COMMENT = {"lp": "\\", "mps": "*"}
#: Some readers refuse lines of over 255 characters, comments included.
_LINE = 200


@dataclass(frozen=True)
class ExportedModel:
    """What was written. `generated_rows` are among the `rows`."""

    complete: bool
    variables: int
    rows: int
    generated_rows: int
    #: Why the cutting planes ended before they converged, if they did.
    stopped_by: str | None


def export_model(
    graph: Any,
    leaves: Leaves | PathLike | None = None,
    path: PathLike | None = None,
    *,
    format: str | None = None,
    complete: bool = False,
    relaxed: bool = False,
    **settings: Unpack[Settings],
) -> ExportedModel:
    """Write the ILP, or its relaxation, in the format "lp" or "mps", by default the path's suffix.

    Call it as `export_model(graph, leaves, path)`, or as `export_model(program, path)` with what
    `build_model` returned, to write that model with your own rows.

    A partial model holds the rows that cutting planes generate within the time limit, and its
    optimum is only a lower bound. A `complete` one needs no further rows, and suits small graphs.
    """
    own = isinstance(graph, TreeProgram)
    if own and path is None and isinstance(leaves, str | os.PathLike):
        leaves, path = None, leaves
    if path is None or (own and leaves is not None):
        raise InputError("call export_model(graph, leaves, path) or export_model(program, path)")
    format = Path(path).suffix[1:].lower() if format is None else format
    if format not in _COMMENT:
        raise InputError(f"unknown model format {format!r}: choose lp or mps")
    require_writable(path)
    if own:
        program, run = graph, run_on(graph, **settings)
        if relaxed and _integer(program.model):
            raise InputError("this model has integer variables: pass relaxed to build_model")
    else:
        run = prepare(graph, cast(Leaves, "singletons" if leaves is None else leaves), **settings)
        if complete and run.options.formulation not in WITHOUT_LEVELS:
            require_potentials(run.instance, run.leaves)
        program = build(run.instance, run.leaves, run.options.formulation, relaxed)
    if complete and program.formulation == "paths":
        raise InputError("the model on paths has no complete form: choose triples, strong or paper")
    reasons: Sequence[Any] = ()
    stopped_by = None
    if complete and isinstance(program, TripleProgram):
        program.review()
        reasons = every_row(program)
    elif not complete or program.formulation == "strong":
        reasons, stopped_by = run.budget.supervise(lambda: _generate(program, run))
    for reason in reasons:
        program.write(reason)
    counts = row_counts(program.model)
    generated = sum(counts[name] for name in program.generated.constraints)
    model = program.model.clone() if own else program.model  # the steps below change it
    if complete and isinstance(program, LevelProgram):
        add_potentials(program, model)
    lines = _preface(program, complete, own)
    if not run.instance.similarity.any():  # both formats need a variable in the objective
        model.add_component(unique_component_name(model, "nothing"), zero := pyo.Var(bounds=(0, 0)))
        next(model.component_data_objects(pyo.Objective, active=True)).expr += zero
    body, variables, rows = _text(model, format)
    write_text(path, "".join(f"{_COMMENT[format]} {line[:_LINE]}\n" for line in lines) + body)
    return ExportedModel(complete, variables, rows, generated, stopped_by)


def _integer(model: Any) -> bool:
    return any(variable.is_integer() for variable in model.component_data_objects(pyo.Var))


def _generate(program: TreeProgram, run: Run) -> tuple[Sequence[Any], str | None]:
    backend = backend_for(run.options, integer=False)
    found = relax(relaxation_of(program, Budget()), backend, run.options, run.budget)
    return found.cuts.reasons or (), found.stopped_by


def _text(model: Any, format: str) -> tuple[str, int, int]:
    """Return the file's text, and how many variables and rows it holds."""
    model.name = "hcf"
    for variable in model.component_data_objects(pyo.Var):
        if variable.is_binary() and variable.lb == variable.ub:
            variable.bounds = variable.bounds  # readers let a binary forget narrower bounds
            variable.domain = pyo.Integers
    with tempfile.TemporaryDirectory() as folder:
        file = Path(folder, f"model.{format}")
        settings: dict[str, Any] = {"labeler": ShortNameLabeler(_LINE, "_", labeler=TextLabeler())}
        objective = next(model.component_data_objects(pyo.Objective, active=True))
        if format == "mps" and objective.sense == pyo.minimize:
            settings["skip_objective_sense"] = True  # an extension; minimising is the default
        _, key = model.write(str(file), io_options=settings)
        written = model.solutions.symbol_map[key].bySymbol.values()
        kinds = [item.ctype for item in written]
        return file.read_text(), kinds.count(pyo.Var), kinds.count(pyo.Constraint)


def _preface(program: TreeProgram, complete: bool, own: bool) -> list[str]:
    """Say what the file is, and what its numbers stand for. Names are JSON, so stay on one line."""
    instance, kind = program.instance, "ILP" if _integer(program.model) else "LP relaxation"
    meaning = "y(t_e) is 1 when edge e is cut at level t"
    unit = math.gcd(*instance.weight.tolist())
    if program.formulation == "triples":
        meaning = "h(e) is the weight of the node that cuts edge e"
    if program.formulation == "paths":
        meaning, unit = "y(c_e) is 1 when vertex c lies in the node that cuts edge e", 1
    return [
        "COMPLETE model: no row is missing."
        if complete
        else "PARTIAL model: only the rows generated so far. Its optimum is only a lower bound.",
        f"Hierarchical F-Clustering, {program.formulation} {kind}, format_version {FORMAT_VERSION}",
        *["This is the model as its user left it, so its optimum need not be the instance's."]
        * own,
        f"instance {json.dumps(instance.name)}, leaves {json.dumps(program.leaves.name)}",
        f"fingerprint {instance.fingerprint}",
        f"{meaning}, in units of weight {unit}",
        *(f"vertex {v}: {json.dumps(label)}" for v, label in enumerate(instance.labels)),
        *(f"edge {e}: vertices {u} {v}" for e, (u, v) in enumerate(instance.edges.tolist())),
    ]
