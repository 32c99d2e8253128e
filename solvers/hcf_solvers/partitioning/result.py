"""What `partition` returns, and the file that holds it."""

import math
from collections.abc import Hashable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from hcf_models.arrays import Bools, Floats
from hcf_models.problem.connectivity import component_labels
from hcf_models.problem.exact import Number, nearest
from hcf_models.problem.instance import Instance
from hcf_models.support.files import PathLike, write_json
from hcf_solvers.programs.scaling import TOLERANCE
from hcf_solvers.run.results import FORMAT_VERSION, versions


@dataclass(frozen=True, repr=False, kw_only=True)
class Partition:
    """A set of edges to delete, and a lower bound on the cost of every solution.

    `status` is "optimal" or "feasible"; "bicriteria" for a rounded separator that keeps within
    `rho0` but not within `rho`; or "bound" for the method "lp", which deletes nothing.
    """

    instance: Instance
    #: The problem's name, its terminals, and its pairs or shares of weight.
    problem: Mapping[str, Any]
    method: str
    status: str
    #: For each edge, whether it is deleted.
    deleted: Bools | None
    lower_bound: Number
    #: For "lp" and "rounding": a feasible point of the LP, and whether it is an optimal one.
    lengths: Floats | None
    converged: bool | None
    #: For "rounding": the cost is at most this many times the cost of `lengths`.
    guarantee: float | None
    stopped_by: str | None
    seconds: float
    options: Mapping[str, Any]
    #: `backend`, `branched`, `nodes`, and `rows` for each constraint.
    statistics: Mapping[str, Any] = field(default_factory=dict)
    #: The guarantees that do not hold for the leaf class.
    caveats: tuple[str, ...] = ()

    @property
    def cost(self) -> Number | None:
        """The similarity that is deleted."""
        if self.deleted is None:
            return None
        return nearest(self.instance.weighted_sum(self.deleted.astype(np.int64)))

    @property
    def cut(self) -> list[tuple[Hashable, Hashable]] | None:
        """The deleted edges, as pairs of names."""
        return (
            None if self.deleted is None else _cut(self.instance, self.deleted, self.instance.names)
        )

    @property
    def components(self) -> list[list[Hashable]] | None:
        """The names in each component that remains."""
        if self.deleted is None:
            return None
        return _components(self.instance, self.deleted, self.instance.names)

    def to_json(self) -> dict[str, Any]:
        """Return the document that `save` writes."""
        instance, names, deleted = self.instance, self.instance.json_names, self.deleted
        lengths = None
        if self.lengths is not None:
            used = self.lengths > 0
            pairs = zip(_cut(instance, used, names), self.lengths[used].tolist(), strict=True)
            lengths = [[*pair, length] for pair, length in pairs]
        return {
            "format_version": FORMAT_VERSION,
            "kind": "partition",
            "instance": instance.name,
            "fingerprint": instance.fingerprint,
            "versions": dict(versions()),
            **self.problem,
            "method": self.method,
            "status": self.status,
            "cost": self.cost,
            "lower_bound": self.lower_bound,
            "tolerance": TOLERANCE if self.status == "optimal" else 0.0,
            "converged": self.converged,
            "guarantee": self.guarantee if self.guarantee != math.inf else None,
            "stopped_by": self.stopped_by,
            "seconds": self.seconds,
            "options": dict(self.options),
            "statistics": dict(self.statistics),
            "caveats": list(self.caveats),
            "cut": None if deleted is None else list(map(list, _cut(instance, deleted, names))),
            "components": None if deleted is None else _components(instance, deleted, names),
            "lengths": lengths,
        }

    def save(self, path: PathLike) -> None:
        """Write the result as JSON, atomically."""
        write_json(path, self.to_json())

    def __repr__(self) -> str:
        return (
            f"<Partition {self.status}: cost {self.cost}, lower bound {self.lower_bound}"
            f" ({self.problem['problem']}, {self.method})>"
        )


def _cut(
    instance: Instance, edges: Bools, names: Sequence[Hashable]
) -> list[tuple[Hashable, Hashable]]:
    return [(names[u], names[v]) for u, v in instance.edges[edges].tolist()]


def _components(
    instance: Instance, deleted: Bools, names: Sequence[Hashable]
) -> list[list[Hashable]]:
    label = component_labels(instance.n, instance.edges[~deleted]).tolist()
    found: list[list[Hashable]] = [[] for _ in range(max(label) + 1)]
    for name, k in zip(names, label, strict=True):
        found[k].append(name)
    return found
