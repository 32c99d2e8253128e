"""What `solve` and `bound` return, and the files that hold a result."""

from __future__ import annotations

import math
import platform
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from fractions import Fraction
from functools import cache
from importlib import metadata
from typing import Any

from hcf_instances.writers.notebook import facts_html
from hcf_models.checker.verdict import CERTIFICATE_VERSION, RESULT_VERSION
from hcf_models.conversion.convert import as_instance
from hcf_models.conversion.meaning import as_flags
from hcf_models.leaves.base import LeafClass, Leaves
from hcf_models.leaves.parsing import as_leaves, leaves_from_json, same_class
from hcf_models.leaves.singletons import Singletons
from hcf_models.problem.constraints import Constraints
from hcf_models.problem.dissimilarity import binary_cost, clique_cost
from hcf_models.problem.exact import Number, at_most, exact, nearest
from hcf_models.problem.instance import Instance
from hcf_models.problem.solution import Solution
from hcf_models.problem.tree import Tree
from hcf_models.support.errors import InputError, log
from hcf_models.support.files import PathLike, read_json, write_json
from hcf_solvers.run.state import Progress, Run
from hcf_solvers.run.stops import Stop

#: The version of every document but those of the kinds below.
FORMAT_VERSION = 1
_VERSIONS = {"certificate": CERTIFICATE_VERSION, "result": RESULT_VERSION, "score": RESULT_VERSION}
#: Keys that a saved result may lack.
_OPTIONAL = {"statistics", "certified", "certified_bound", "likely_bound"}
#: What is left of a saved proof when its tree is read for another leaf class or other constraints.
_NO_CLAIM = {
    "status": "feasible",
    "stopped_by": "finished",
    "bound_kind": "trivial",
    "lower_bound": 0,
    "certified": False,
    "certified_bound": None,
    "likely_bound": None,
    "history": [],
}
_LIBRARIES = ("hcf", "numpy", "numba", "pyomo", "highspy", "pyscipopt", "gurobipy")


@cache
def versions() -> dict[str, str]:
    """Return the versions of Python, hcf and the libraries that can affect a result."""
    found = {"python": platform.python_version()}
    for library in _LIBRARIES:
        try:
            found[library] = metadata.version(library)
        except metadata.PackageNotFoundError:
            continue
    return found


def header(kind: str, instance: Instance, leaves: LeafClass) -> dict[str, Any]:
    """Return the keys with which every saved result and certificate begins."""
    document: dict[str, Any] = {
        "format_version": _VERSIONS.get(kind, FORMAT_VERSION),
        "kind": kind,
        "instance": instance.name,
        "fingerprint": instance.fingerprint,
        "leaves": leaves.name,
        "leaf_class": leaves.to_json(instance),
        "versions": dict(versions()),
    }
    if instance.reading:
        document["reading"] = dict(instance.reading)
    if instance.constraints:
        document["constraints"] = instance.constraints.to_json()
    return document | ({"caveats": list(leaves.caveats)} if leaves.caveats else {})


def certificate_of(run: Run) -> dict[str, Any] | None:
    """Return the strongest proof of a run as a document, or None for a user's own class."""
    document = header("certificate", run.instance, run.leaves)
    if document["leaf_class"]["kind"] == "custom":
        return None
    body = run.best.proof() if run.best.proof else {"proof": "trivial"}
    return document | body | {"lower_bound": at_most(run.best.certified)}


def _save_certificate(path: PathLike, certificate: Mapping[str, Any] | None, why: str) -> None:
    if certificate is None:
        raise InputError(f"there is no certificate{why}")
    write_json(path, certificate)


def relative_gap(cost: Number, lower_bound: Number) -> float:
    """Return (cost - bound) / cost, or zero for a cost of zero."""
    return max(cost - lower_bound, 0) / cost if cost else 0.0


@dataclass(frozen=True, repr=False, kw_only=True)
class Result:
    """A validated tree, and a lower bound on the cost of every tree.

    `status` is "optimal" only when proven. Otherwise it is "feasible", and `stopped_by` says why:
    "time_limit", "interrupt", "iteration_limit", "gap", or "finished" for a method that ran to its
    end without a proof. `tolerance` is the proof's relative error, and zero in exact arithmetic.
    """

    tree: Tree
    leaves: LeafClass
    status: str
    lower_bound: Number
    bound_kind: str
    method: str
    stopped_by: str | None
    tolerance: float
    seconds: float
    options: Mapping[str, Any]
    history: tuple[Progress, ...]
    #: What the methods did: `nodes`, `rows` by family, and the `formulation` and `backend` used.
    statistics: Mapping[str, Any] = field(default_factory=dict)
    #: The strongest proof that was found, if `certificate=True` asked for one. It is saved apart.
    certificate: Mapping[str, Any] | None = None
    #: What that certificate proves, and whether that shows the tree to be optimal.
    certified_bound: Number | None = None
    certified: bool = False
    #: If a `confidence` was given, a bound that holds with that probability. It proves nothing.
    likely_bound: Number | None = None

    @classmethod
    def of(cls, run: Run, method: str, stopped_by: Stop | None = None) -> Result:
        """Report what a run has found. `stopped_by` is the method's own reason, if it has one."""
        tree, best = run.tree, run.best
        reason = run.budget.stopped_by or stopped_by or Stop.FINISHED
        result = cls(
            tree=tree,
            leaves=run.leaves,
            status="optimal" if best.proven else "feasible",
            lower_bound=tree.cost if best.proven else at_most(best.bound),
            bound_kind=best.bound_kind,
            method=method,
            stopped_by=None if best.proven and reason != Stop.INTERRUPT else str(reason),
            tolerance=best.tolerance,
            seconds=run.budget.elapsed,
            options=run.options.to_json(),
            history=tuple(best.history),
            statistics=dict(run.statistics),
        )
        if run.options.confidence is not None:
            # A sample that passes a tree has had its bad luck, and says nothing.
            likely = best.likely if best.likely and best.likely <= tree.exact_cost else Fraction(0)
            result = replace(result, likely_bound=max(at_most(likely), result.lower_bound))
        return with_certificate(result, run) if run.options.certificate else result

    @property
    def cost(self) -> Number:
        """The tree's Dasgupta cost."""
        return self.tree.cost

    @property
    def constraints(self) -> Constraints | None:
        """The triplets and groups that were assumed. The bound holds for trees that obey them."""
        return self.tree.instance.constraints or None

    @property
    def caveats(self) -> tuple[str, ...]:
        """The guarantees that do not hold for this leaf class, as sentences."""
        return self.leaves.caveats

    @property
    def gap(self) -> float:
        """The most by which the optimum can be cheaper, as a share of the cost."""
        return relative_gap(self.cost, self.lower_bound)

    @property
    def likely_gap(self) -> float | None:
        """Like `gap`, from `likely_bound`."""
        return None if self.likely_bound is None else relative_gap(self.cost, self.likely_bound)

    @property
    def dissimilarity(self) -> Number | None:
        """The objective of Cohen-Addad and others, for the binary tree that `to_linkage` gives.

        It is None without the linear kernel, singletons, unit weights and all pairs.
        """
        clique = self._clique_cost
        return None if clique is None else nearest(clique - binary_cost(self.tree))

    @property
    def dissimilarity_bound(self) -> Number | None:
        """No binary tree has a greater `dissimilarity`."""
        if (clique := self._clique_cost) is None or self.status == "optimal":
            return self.dissimilarity
        return -at_most(exact(self.lower_bound) - clique)

    @property
    def _clique_cost(self) -> Fraction | None:
        return clique_cost(self.tree.instance) if type(self.leaves) is Singletons else None

    def to_json(self) -> dict[str, Any]:
        """Return the document that `save` writes."""
        document = header("result", self.tree.instance, self.leaves)
        if self.tree.instance.greatest_distance is not None:
            document["dissimilarity"] = self.dissimilarity
            document["dissimilarity_bound"] = self.dissimilarity_bound
        if self.likely_bound is not None:
            document |= {"likely_bound": self.likely_bound, "likely_gap": self.likely_gap}
        return document | {
            "status": self.status,
            "cost": self.cost,
            "lower_bound": self.lower_bound,
            "gap": self.gap,
            "bound_kind": self.bound_kind,
            "certified": self.certified,
            "certified_bound": self.certified_bound,
            "method": self.method,
            "stopped_by": self.stopped_by,
            "tolerance": self.tolerance,
            "seconds": self.seconds,
            "options": dict(self.options),
            "statistics": dict(self.statistics),
            "history": [list(moment) for moment in self.history],
            "tree": self.tree.to_json(compact=True),
        }

    def save(self, path: PathLike) -> None:
        """Write the result as JSON, atomically."""
        write_json(path, self.to_json())

    def save_certificate(self, path: PathLike) -> None:
        """Write the certificate as JSON, atomically. The suffixes .gz and .xz compress it."""
        _save_certificate(
            path, self.certificate, ": it takes certificate=True, a built-in class and the memory"
        )

    @classmethod
    def load(cls, path: PathLike, instance: Any, leaves: Leaves | None = None) -> Result:
        """Read a saved result of this instance. A user's own class must be passed as `leaves`.

        The tree is validated and costed again. The status and the bound are the file's word, and
        are dropped if `leaves` is another built-in class than the one that they were proven for.
        The result keeps the file's constraints, unless the instance has others: then the tree must
        obey those, and the status and the bound are dropped too.
        """
        instance = as_instance(instance)
        document = read_json(path, instance.m)
        try:
            return cls.from_json(document, instance, leaves)
        except InputError as error:
            raise InputError(f"{path}: {error}") from error

    @classmethod
    def from_json(
        cls, document: Mapping[str, Any], instance: Any, leaves: Leaves | None = None
    ) -> Result:
        """Like `load`, from a document that has been parsed already."""
        instance = as_instance(instance)
        if not isinstance(document, Mapping) or "tree" not in document:
            raise InputError("this is not a saved result: it has no tree")
        version = document.get("format_version")
        if type(version) is not int or not 1 <= version <= RESULT_VERSION:
            raise InputError(f"format version {version!r} is not one that this hcf reads")
        try:
            own = _instance_of(document, instance)
            if instance.constraints is None:
                instance = own
            elif instance.fingerprint != own.fingerprint:
                document = {**document, **_NO_CLAIM}
            saved = document["leaf_class"]
            if leaves is None or saved["kind"] == "custom":
                leaves = leaves_from_json(saved, instance, leaves)
            elif (leaves := as_leaves(leaves, instance)).to_json(instance) != saved and (
                not same_class(leaves, leaves_from_json(saved, instance), instance)
            ):
                document = {**document, **_NO_CLAIM}
            tree = Tree.from_json(instance, document["tree"])
            tree.validate(leaves)
            for key in ("cost", "lower_bound", "tolerance", "seconds"):
                if isinstance(value := document[key], bool) or not 0 <= value < math.inf:
                    raise InputError(f"the result's {key} must be a number, not {value!r}")
            if tree.cost != document["cost"]:
                raise InputError(f"the tree costs {tree.cost}, not {document['cost']} as claimed")
            copied = ("status", "lower_bound", "bound_kind", "method", "stopped_by", "tolerance")
            return cls(
                tree=tree,
                leaves=leaves,
                history=tuple(Progress(*moment) for moment in document["history"]),
                **{key: document[key] for key in document.keys() & _OPTIONAL},
                **{key: document[key] for key in (*copied, "seconds", "options")},
            )
        except (AttributeError, KeyError, TypeError) as error:
            raise InputError(f"the saved result is damaged: {error!r}") from error

    def _repr_html_(self) -> str:
        facts = {
            "cost": self.cost,
            f"lower bound ({self.bound_kind})": self.lower_bound,
            "gap": f"{self.gap:.2%}",
            "leaves": problem_name(self.tree.instance, self.leaves),
            "method": f"{self.method}, {self.seconds:.2f} s",
        }
        return facts_html(f"{self.tree.instance.name}: {self.status}", facts, self.tree)

    def __repr__(self) -> str:
        return (
            f"<Result {self.status}: cost {self.cost}, lower bound {self.lower_bound}"
            f" ({problem_name(self.tree.instance, self.leaves)}, {self.method})>"
        )


def problem_name(instance: Instance, leaves: LeafClass) -> str:
    """Name the leaf class, and count the constraints if there are any."""
    return f"{leaves} under {instance.constraints}" if instance.constraints else str(leaves)


def _instance_of(document: Mapping[str, Any], instance: Instance) -> Instance:
    """Return the instance under the constraints of a saved result, which must be for its graph."""
    if document["fingerprint"].partition("+")[0] != instance.fingerprint.partition("+")[0]:
        flags = as_flags(document.get("reading"))
        how = f": its instance was read with {flags}" if flags else ""
        raise InputError(f"the result is for another graph or weights than {instance.name}{how}")
    if (stated := document.get("constraints")) is not None:
        instance = instance.with_constraints(stated["triplets"], stated["groups"])
    elif instance.constraints:
        instance = replace(instance, constraints=None)
    if document["fingerprint"] != instance.fingerprint:
        raise InputError("the result was made under other constraints than it states")
    return instance


def with_certificate(result: Result, run: Run) -> Result:
    """Return the result with the strongest proof of the run that gave it."""
    try:
        certificate = None if result.certificate is not None else certificate_of(run)
    except MemoryError:
        log.warning("there is no memory to write the certificate; the tree and the bound stand")
        return result
    if certificate is None:
        return result
    bound = certificate["lower_bound"]
    return replace(result, certificate=certificate, certified_bound=bound, certified=run.certified)


@dataclass(frozen=True, repr=False, kw_only=True)
class Bound:
    """A lower bound from an LP, valid whether or not the LP `converged`.

    Only the LP on triples rounds it up to the next cost that a tree can have.
    """

    instance: Instance
    leaves: LeafClass
    lower_bound: Number
    converged: bool
    formulation: str
    solver: str
    stopped_by: Stop | None
    seconds: float
    options: Mapping[str, Any]
    #: A feasible point of the printed LP, ready for `round_solution`, if one was sought.
    solution: Solution | None = None
    #: The document that `hcf verify` checks, or None if the rows cannot be certified.
    certificate: Mapping[str, Any] | None = None
    #: Counts that describe the run, such as rounds and rows. Their names may change.
    statistics: Mapping[str, Any] = field(default_factory=dict)
    history: tuple[Progress, ...] = ()

    def to_json(self) -> dict[str, Any]:
        """Return the document that `hcf bound --json` prints."""
        return header("bound", self.instance, self.leaves) | {
            "lower_bound": self.lower_bound,
            "converged": self.converged,
            "certified": self.certificate is not None,
            "formulation": self.formulation,
            "solver": self.solver,
            "stopped_by": self.stopped_by,
            "seconds": self.seconds,
            "options": dict(self.options),
            "statistics": dict(self.statistics),
        }

    def save_certificate(self, path: PathLike) -> None:
        """Write the certificate as JSON, atomically. The suffixes .gz and .xz compress it."""
        why = " for a user's own leaf class or rows"
        if self.certificate is None and self.leaves.to_json(self.instance)["kind"] != "custom":
            why = (
                f": the checker does not take the bound of the {self.formulation} LP on"
                f" {self.instance.n:,} vertices with the leaves {self.leaves}"
            )
        _save_certificate(path, self.certificate, why)

    def _repr_html_(self) -> str:
        facts = {
            "lower bound": self.lower_bound,
            "converged": self.converged,
            "leaves": problem_name(self.instance, self.leaves),
        }
        return facts_html(f"{self.instance.name}: {self.formulation} LP", facts)

    def __repr__(self) -> str:
        state = "converged" if self.converged else f"stopped by {self.stopped_by}"
        problem = problem_name(self.instance, self.leaves)
        return f"<Bound {self.lower_bound} ({problem}, {self.formulation} LP, {state})>"
