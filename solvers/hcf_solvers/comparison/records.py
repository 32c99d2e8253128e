"""The record of one run, as a line of runs.jsonl holds it, and contradictions between records."""

from collections import defaultdict
from collections.abc import Iterable
from dataclasses import dataclass, field
from typing import Any, NamedTuple

from hcf_models.problem.exact import Number, exact

ANSWERS = ("optimal", "feasible", "bound")
#: The statistics that tables have a column for, with their types.
STATISTICS = {"backend": str, "formulation": str, "branched": bool, "nodes": int, "rows": int}


class Key(NamedTuple):
    """What tells one run of a study from the others."""

    instance: str
    leaves: str
    method: str
    seed: int

    def __str__(self) -> str:
        return f"{self.method} on {self.instance} ({self.leaves}, seed {self.seed})"


@dataclass(frozen=True, kw_only=True)
class Record:
    """One run. Times are in seconds, memory in megabytes, and files are relative to the folder."""

    instance: str
    leaves: str
    method: str
    seed: int
    status: str
    cost: Number | None = None
    lower_bound: Number | None = None
    #: The relative error that the source of the bound admits to.
    tolerance: float = 0.0
    #: Whether a bound with no tree is the value of its LP, or a method solved its own model.
    converged: bool | None = None
    #: What the checker found the run's certificate to prove, and whether that meets its tree.
    certified_bound: Number | None = None
    certified: bool = False
    #: The solver that the method names. `statistics` says which one ran.
    solver: str | None = None
    stopped_by: str | None = None
    reason: str | None = None
    seconds: float
    cpu_seconds: float | None = None
    peak_memory: float | None = None
    vertices: int
    edges: int
    total_weight: int
    total_similarity: Number
    tree: str | None = None
    certificate: str | None = None
    log: str | None = None
    finished: str
    settings: dict[str, Any]
    #: A digest each of the instance, the leaf class and the method.
    inputs: dict[str, str]
    versions: dict[str, str]
    machine: dict[str, Any]
    #: Rows of seconds, best cost and best bound.
    history: list[list[Any]] = field(default_factory=list)
    #: What the method did, as in the `statistics` of its result or bound.
    statistics: dict[str, Any] = field(default_factory=dict)

    @property
    def key(self) -> Key:
        """The run's place in its study."""
        return Key(self.instance, self.leaves, self.method, self.seed)

    def value(self, column: str) -> Any:
        """Return a field, or one of `STATISTICS`. Rows of all families are added up."""
        if column not in STATISTICS:
            return getattr(self, column)
        value = self.statistics.get(column)
        if isinstance(value, dict):
            value = sum(count for count in value.values() if isinstance(count, int))
        return value if isinstance(value, STATISTICS[column]) else None

    @property
    def failed(self) -> bool:
        """Whether the run gave no answer."""
        return self.status not in ANSWERS

    @property
    def solved(self) -> bool:
        """Whether it proved an optimum, or took its LP or its own model to the end."""
        return self.status == "optimal" or bool(self.converged)

    @property
    def solver_idle(self) -> bool:
        """Whether the method names a solver that did not run. The oldest studies do not tell."""
        return bool(self.solver and self.statistics) and self.value("backend") != self.solver


def contradictions(records: Iterable[Record]) -> list[str]:
    """Describe each invalid answer, and each bound that is above the cost of a tree."""
    found, cases = [], defaultdict(list)
    for record in records:
        cases[record.instance, record.leaves].append(record)
        if record.status == "invalid":
            found.append(f"{record.key} gave an invalid answer: {record.reason}")
    for (instance, leaves), runs in cases.items():
        trees = [
            (run.cost, run.status != "optimal", run.key) for run in runs if run.cost is not None
        ]
        if not trees:
            continue
        cost, unproven, best = min(trees)
        for run in runs:
            bound = run.lower_bound or 0
            if isinstance(cost, float):  # it is the nearest float, so the bound must be one too
                bound = float(bound)
            if exact(bound) * (1 - exact(run.tolerance)) > exact(cost):
                claim = "optimum" if run.status == "optimal" else "lower bound"
                found.append(
                    f"{instance} ({leaves}): {run.method} (seed {run.seed}) claims the {claim}"
                    f" {run.lower_bound}, but {best.method} (seed {best.seed})"
                    f" {'has a tree of cost' if unproven else 'claims the optimum'} {cost}"
                )
    return found
