"""From multipliers to a certificate, and to the bound that the independent checker accepts."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import Any

from hcf_models.checker.levels.bound import check_certificate
from hcf_models.checker.problem import Rejected
from hcf_models.formulation import Levels
from hcf_models.problem.exact import Number, at_most
from hcf_models.problem.instance import Instance
from hcf_models.support.errors import ContradictionError
from hcf_models.verification import checker_problem
from hcf_solvers.engines.levels.blocks import Stage
from hcf_solvers.programs.relaxation import Proof
from hcf_solvers.run.results import header
from hcf_solvers.run.state import Run


def seconds_to_certify(proof: Proof) -> float:
    """Estimate, generously, how long it takes to name and to check the rows of a proof."""
    return 2.5e-6 * len(proof.rows.value) + 5e-5 * len(proof.rows)


def proof_of(
    instance: Instance, formulation: str, levels: Levels, stage: Stage | None
) -> dict[str, Any]:
    """Return the body of the certificate for a round's multipliers, or for none."""
    return {
        "proof": "levels",
        "formulation": formulation,
        "vertices": instance.labels,
        "edges": instance.edges.tolist(),
        "levels": levels.top.tolist(),
        "rows": [] if stage is None else _named_rows(stage),
    }


def _named_rows(stage: Stage) -> list[list[Any]]:
    """Return each row of a proof as its multiplier, its kind and its witness."""
    program, proof = stage.program, stage.iterate.proof
    block = {t: i for i, t in enumerate(program.levels.top.tolist())}

    def name(reason: Any) -> list[Any]:
        if type(reason) is not int:
            return program.families[reason.family].describe(reason)
        constraint, _ = stage.relaxation.matrix.origins[reason]
        t, *rest = index if isinstance(index := constraint.index(), tuple) else [index]
        return [constraint.parent_component().local_name, block[t], *rest]

    pairs = zip(proof.multipliers.tolist(), proof.rows.reasons or (), strict=True)
    return [[multiplier, *name(reason)] for multiplier, reason in pairs]


def certificate(run: Run, body: dict[str, Any], claim: Number) -> dict[str, Any] | None:
    """Return the whole document, or None if the checker does not know the class."""
    document = header("certificate", run.instance, run.leaves)
    if document["leaf_class"]["kind"] == "custom":
        return None
    return document | {"lower_bound": claim} | body


@dataclass(frozen=True)
class _Watched:
    """Rows that call `checkpoint` as they are read."""

    rows: list[list[Any]]
    checkpoint: Callable[[], object]

    def __len__(self) -> int:
        return len(self.rows)

    def __iter__(self) -> Iterator[list[Any]]:
        for first in range(0, len(self.rows), 256):
            self.checkpoint()
            yield from self.rows[first : first + 256]


def checked_bound(
    instance: Instance, document: dict[str, Any], checkpoint: Callable[[], object]
) -> Number:
    """Return what the checker computes, so that a faulty row is caught before it is printed.

    `checkpoint` is called often, and may raise to end the check.
    """
    document = document | {"rows": _Watched(document["rows"], checkpoint)}
    try:
        problem = checker_problem(instance, document["leaf_class"])
        return at_most(check_certificate(problem, document))
    except Rejected as error:
        raise ContradictionError(f"the checker rejects a row of the LP: {error}") from error
