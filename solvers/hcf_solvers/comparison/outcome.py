"""What `compare` returns."""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from itertools import product
from pathlib import Path
from typing import Any

from hcf_models.support.errors import InputError, log
from hcf_models.support.files import PathLike
from hcf_solvers.comparison.folder import PLAN, Folder
from hcf_solvers.comparison.parameters import Value, of_class, of_instances
from hcf_solvers.comparison.records import STATISTICS, Key, Record, contradictions
from hcf_solvers.run.options import require_choice

#: The columns of `Comparison.to_frame`.
COLUMNS = (
    *("instance", "leaves", "method", "seed", "status", "cost", "lower_bound", "converged"),
    *("stopped_by", "reason", "seconds", "cpu_seconds", "peak_memory", "vertices", "edges"),
    *("tree", "certificate", "log", *STATISTICS),
    *("certified", "certified_bound", "solver"),
)


@dataclass(frozen=True, repr=False, kw_only=True)
class Comparison:
    """Every method on every instance, for every leaf class and seed."""

    title: str
    instances: tuple[str, ...]
    leaves: tuple[str, ...]
    #: By label, the built-in method or the function behind it, and its options.
    methods: Mapping[str, Mapping[str, Any]]
    seeds: tuple[int, ...]
    settings: Mapping[str, Any]
    #: The finished runs, in the order of the four lists above.
    runs: tuple[Record, ...]
    folder: Path | None
    interrupted: bool = False
    #: By instance, the arguments of its generator and the parameters that the user gave it.
    parameters: Mapping[str, Mapping[str, Value]] = field(default_factory=dict)
    #: The parameters by which the report groups the cases, or None for all those that vary.
    group_by: tuple[str, ...] | None = None
    #: The stored trees and certificates that are not what their runs wrote.
    altered: tuple[str, ...] = ()

    @classmethod
    def of(
        cls, plan: Mapping[str, Any], records: Mapping[Key, Record], folder: Path | None
    ) -> Comparison:
        """Take from the records those that the plan asks for."""
        lists = [plan[name] for name in ("instances", "leaves", "methods", "seeds")]
        keys = (Key(*parts) for parts in product(*lists))
        solvers = {label: _option(method, "solver") for label, method in plan["methods"].items()}
        runs = (records[key] for key in keys if key in records)
        return cls(
            title=str(plan["title"]),
            instances=tuple(plan["instances"]),
            leaves=tuple(plan["leaves"]),
            methods=dict(plan["methods"]),
            seeds=tuple(plan["seeds"]),
            settings=dict(plan["settings"]),
            # A line of version 1 does not name its solver.
            runs=tuple(replace(run, solver=solvers[run.method]) for run in runs),
            parameters=of_instances(plan["instances"], plan.get("parameters", {})),
            group_by=tuple(plan["group_by"]) if plan.get("group_by") else None,
            folder=folder,
        )

    @classmethod
    def load(cls, path: PathLike) -> Comparison:
        """Read the folder of a study, also while that is running."""
        folder = Folder(path)
        plan, records = folder.read_plan(), folder.read()
        try:
            found = cls.of(plan, records, folder.path)
        except (AttributeError, KeyError, TypeError, ValueError) as error:
            raise InputError(f"{folder.path / PLAN} is damaged: {error!r}") from error
        altered = tuple(name for run in found.runs for name in folder.altered(run))
        files = {name for run in found.runs for name in (run.tree, run.certificate) if name}
        if missing := {name for name in files if not (folder.path / name).is_file()}:
            log.warning(
                "%d trees and certificates are missing, such as %s", len(missing), min(missing)
            )
        lost = missing.union(altered)
        runs = tuple(
            replace(run, certified=False, certified_bound=None)
            if {run.tree, run.certificate} & lost
            else run
            for run in found.runs
        )
        return replace(found, runs=runs, altered=altered)

    @property
    def planned(self) -> int:
        """The number of runs when all have finished."""
        return len(self.instances) * len(self.leaves) * len(self.methods) * len(self.seeds)

    @cached_property
    def contradictions(self) -> list[str]:
        """A line for each invalid answer, altered file, and bound above the cost of a tree."""
        altered = [f"{name} has been altered since its run wrote it" for name in self.altered]
        return contradictions(self.runs) + altered

    @cached_property
    def notes(self) -> list[str]:
        """A line for each method whose runs are not all that its name suggests."""
        lines = []
        for label, method in self.methods.items():
            runs = [run for run in self.runs if run.method == label and not run.failed]
            solver = _option(method, "solver")
            if solver and _option(method, "root") != "backend":
                lines.append(f"{label}: hcf's own methods came before {solver} (--root hcf)")
            if idle := sum(run.solver_idle for run in runs):
                lines.append(f"{label}: {solver} did not run in {idle} of {len(runs)} runs")
            ours = (r.leaves for r in runs if "hcf's own" in str(r.statistics.get("rounding")))
            if classes := ", ".join(dict.fromkeys(ours)):
                lines.append(f"{label}: for {classes}, the flat rounding is hcf's, not the paper's")
            if any("model" in run.statistics for run in runs):
                lines.append(f"{label}: it solves a model of its own, whose bound is not counted")
        return lines

    def parameters_of(self, instance: str, leaves: str) -> dict[str, Value]:
        """Return the parameters of an instance and of a leaf class together."""
        return of_class(leaves) | dict(self.parameters.get(instance, {}))

    @cached_property
    def parameter_names(self) -> list[str]:
        """The parameters of the classes, and then those of the instances."""
        tables = [*map(of_class, self.leaves), *self.parameters.values()]
        return list(dict.fromkeys(name for own in tables for name in own))

    def rows(self) -> list[list[Any]]:
        """Return for each finished run its values of `COLUMNS`, and then of the parameters."""
        return [
            [
                *map(run.value, COLUMNS),
                *map(self.parameters_of(run.instance, run.leaves).get, self.parameter_names),
            ]
            for run in self.runs
        ]

    @property
    def consistent(self) -> bool:
        """Whether there is no contradiction."""
        return not self.contradictions

    def to_frame(self) -> Any:
        """Return a pandas DataFrame with a row for each finished run, and its parameters."""
        import pandas as pd

        measures = (
            "cost",
            "lower_bound",
            "certified_bound",
            "seconds",
            "cpu_seconds",
            "peak_memory",
        )
        types = dict.fromkeys(measures, "float64") | {"nodes": "Int64", "rows": "Int64"}
        types |= {"converged": "boolean", "branched": "boolean"}
        return pd.DataFrame(self.rows(), columns=[*COLUMNS, *self.parameter_names]).astype(types)

    def __repr__(self) -> str:
        return (
            f"<Comparison {'consistent' if self.consistent else 'INCONSISTENT'}:"
            f" {len(self.runs)} of {self.planned} runs,"
            f" {sum(run.failed for run in self.runs)} failed>"
        )

    def _repr_html_(self) -> str:
        from html import escape

        said = [repr(self), *self.contradictions, *self.notes]
        lines = "".join(f"<p>{escape(line)}</p>" for line in said)
        shown = ["instance", "leaves", "method", "seed", "status", "cost", "lower_bound", "seconds"]
        table = self.to_frame()[shown].to_html(max_rows=40, na_rep="", index=False)
        return f'<div class="tex2jax_ignore mathjax_ignore">{lines}{table}</div>'


def _option(method: Mapping[str, Any], name: str) -> str | None:
    """Return a built-in method's choice, which the plan holds as its `repr`. "auto" is none."""
    choice = str(method["options"].get(name, "auto")).strip("'")
    return None if method["name"] == "function" or choice == "auto" else choice


def grouping(given: Iterable[str] | str, known: Sequence[str]) -> tuple[str, ...]:
    """Return the names in a user's `group_by`, each of which must be a parameter."""
    names = tuple(dict.fromkeys(given.split(",") if isinstance(given, str) else given))
    for name in names:
        require_choice("parameter to group by", name, [*known, "instance"])
    return names
