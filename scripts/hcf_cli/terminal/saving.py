"""Saves results and certificates, and never in place of a stronger proof of the same problem."""

from __future__ import annotations

import os
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from dataclasses import replace
from typing import TYPE_CHECKING, Any

from hcf_cli.terminal import output
from hcf_models.support.errors import InputError
from hcf_models.support.files import read_json

if TYPE_CHECKING:
    from hcf_models.problem.instance import Instance
    from hcf_solvers.run.results import Bound, Result


@contextmanager
def saved(result: Result, path: str | None, certificate: str | None = None) -> Iterator[Result]:
    """Save a result and its certificate, and yield what was saved.

    The block, which prints the answer, runs even if saving fails.
    """
    with ExitStack() as printing:
        # The tree goes first, since checking an earlier certificate can take long.
        printing.enter_context(output.after_saving(result.save, path))
        if certificate and (earlier := _stronger(certificate, result, result.tree.instance)):
            result = _with_certificate(result, earlier)
            printing.enter_context(output.after_saving(result.save, path))
        else:
            printing.enter_context(output.after_saving(result.save_certificate, certificate))
        yield result


def deliver(
    result: Result, path: str | None, *, as_json: bool, certificate: str | None = None
) -> int:
    """Save a result and its certificate if asked, print it in any case, and return the status."""
    with saved(result, path, certificate) as final:
        output.show_result(final, as_json=as_json)
    return output.status_after(result.stopped_by)


def save_bound(found: Bound, path: str) -> None:
    """Save the certificate of a bound, unless the file holds a stronger one."""
    if _stronger(path, found, found.instance) is None:
        found.save_certificate(path)


def resumed(result: Result, earlier: Result, path: str) -> Result:
    """Return what may replace the file that a run started from: it keeps that file's claims."""
    from hcf_models.problem.exact import exact

    cost = result.tree.exact_cost
    claim = earlier.tree.exact_cost if earlier.status == "optimal" else exact(earlier.lower_bound)
    inexact = earlier.tolerance > 0 and result.tree.instance.similarity_unit is not None
    if claim > cost or inexact:
        return result
    if result.certificate is None and cost == earlier.tree.exact_cost:
        result = replace(
            result, certified=earlier.certified, certified_bound=earlier.certified_bound
        )
    if result.status == "optimal" or claim <= exact(result.lower_bound):
        return result
    output.note(f"kept the higher bound that {path} states, which this run has not checked")
    result = replace(result, bound_kind=earlier.bound_kind, tolerance=earlier.tolerance)
    return _optimal(result) if claim == cost else replace(result, lower_bound=earlier.lower_bound)


def _stronger(path: str, found: Result | Bound, instance: Instance) -> dict[str, Any] | None:
    """Return the certificate in a file, if it is valid for this problem and proves more."""
    from hcf_models.verification import verify

    if found.certificate is None or not os.path.isfile(path):
        return None
    with suppress(InputError, KeyError, TypeError):
        earlier = read_json(path)
        if (
            earlier["kind"] == "certificate"
            and earlier["fingerprint"] == instance.fingerprint
            and earlier["lower_bound"] > found.certificate["lower_bound"]
            and verify(instance, earlier, leaves=found.leaves).valid
        ):
            output.note(
                f"kept {path}: it proves {output.lower(earlier['lower_bound'])}, which is more"
            )
            return earlier
    return None


def _with_certificate(result: Result, certificate: dict[str, Any]) -> Result:
    """Return the result with a certificate that has been verified, and with all that it proves."""
    from hcf_models.problem.exact import at_most, exact

    bound = certificate["lower_bound"]
    least = result.tree.instance.least_cost_from(exact(bound))
    certified = least >= result.tree.exact_cost
    result = replace(result, certificate=certificate, certified_bound=bound, certified=certified)
    if least <= exact(result.lower_bound) and not certified:
        return result
    result = replace(result, bound_kind="saved certificate", tolerance=0.0)
    return _optimal(result) if certified else replace(result, lower_bound=at_most(least))


def _optimal(result: Result) -> Result:
    interrupted = result.stopped_by == "interrupt"
    stopped_by = result.stopped_by if interrupted else None
    return replace(result, status="optimal", lower_bound=result.cost, stopped_by=stopped_by)
