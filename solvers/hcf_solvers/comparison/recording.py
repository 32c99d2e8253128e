"""Takes no run at its word: validates and costs its tree again, then stores it."""

import json
from datetime import UTC, datetime
from typing import Any

from hcf_models.leaves.base import LeafClass
from hcf_models.support.errors import HcfError
from hcf_models.support.files import read_json
from hcf_solvers.comparison.folder import Folder
from hcf_solvers.comparison.orders import Answer
from hcf_solvers.comparison.plan import Job
from hcf_solvers.comparison.records import Record
from hcf_solvers.run.results import Result

MAX_HISTORY = 200


def record(job: Job, answer: Answer, folder: Folder) -> Record:
    """Store the files of a run, and then its line."""
    claims: dict[str, Any] = {"status": answer.failure, "reason": answer.reason}
    if answer.result is not None:
        try:
            claims = _tree_claims(_costed(job, json.loads(answer.result)))
            claims["tree"] = folder.keep(job.key, "trees", ".json", answer.result)
            claims["converged"] = answer.solved_own_model or None
        except _Rejected as error:
            claims = {"status": "invalid", "reason": str(error)}
    elif answer.bound is not None:
        bound = json.loads(answer.bound)
        claims = {key: bound[key] for key in ("lower_bound", "converged", "stopped_by")}
        claims |= {"status": "bound", "history": _thinned(bound.get("history", []))}
        model = {"formulation": bound.get("formulation"), "backend": bound.get("solver")}
        claims["statistics"] = {k: v for k, v in model.items() if v} | bound.get("statistics", {})
    if answer.certificate:
        claims["certificate"] = folder.keep(job.key, "certificates", ".json", answer.certificate)
        if claims["status"] != "invalid":
            claims |= {"certified_bound": answer.certified_bound, "certified": answer.certified}
    if answer.output:
        claims["log"] = folder.keep(job.key, "logs", ".txt", answer.output)
    if claims.get("reason"):
        claims["reason"] = " ".join(claims["reason"].split())[:500]
    made = Record(
        **job.key._asdict(),
        **claims,
        solver=job.method.solver,
        seconds=round(answer.seconds, 6),
        cpu_seconds=answer.cpu_seconds and round(answer.cpu_seconds, 6),
        peak_memory=answer.peak_memory and round(answer.peak_memory, 1),
        vertices=job.instance.n,
        edges=job.instance.m,
        total_weight=job.instance.total_weight,
        total_similarity=job.instance.total_similarity,
        finished=datetime.now(UTC).isoformat(timespec="seconds"),
        settings=job.limits.to_json(),
        inputs=job.inputs,
        versions=answer.versions,
        machine=answer.machine,
    )
    folder.append(made)
    return made


def change(job: Job, earlier: Record, folder: Folder) -> str | None:
    """Say why an earlier run no longer stands for this job, if it does not."""
    for name, value in job.limits.to_json().items():
        if (before := earlier.settings.get(name)) != value:
            was, now = ("inf" if each is None else f"{each:g}" for each in (before, value))
            return f"{name.replace('_', ' ')} was {was} and is now {now}"
    for part, name in zip(("instance", "leaves", "method"), map(str, job.key), strict=False):
        if earlier.inputs.get(part) != job.inputs[part]:
            return f"the {part.replace('leaves', 'leaf class')} {name} has changed"
    if earlier.inputs.get("start") != job.inputs.get("start"):
        return "the starting tree has changed"
    for file in filter(None, (earlier.tree, earlier.certificate)):
        if not (folder.path / file).is_file():
            return f"{file} is missing"
    if earlier.tree is not None:
        try:
            if _costed(job, read_json(folder.path / earlier.tree)).cost != earlier.cost:
                return f"{earlier.tree} does not cost {earlier.cost}"
        except (_Rejected, HcfError) as error:
            return f"{earlier.tree} is damaged: {error}"
    return next((f"{file} has been altered" for file in folder.altered(earlier)), None)


class _Rejected(Exception):
    """A tree is not valid, or does not bear out what is claimed for it."""


def _costed(job: Job, document: dict[str, Any]) -> Result:
    assert isinstance(job.leaves, LeafClass)
    try:
        result = Result.from_json(document, job.instance, job.leaves)
    except HcfError as error:
        raise _Rejected(error) from error
    if document["fingerprint"] != job.instance.fingerprint:
        raise _Rejected("it was found under other constraints than the instance has")
    if result.status not in ("optimal", "feasible"):
        raise _Rejected(f"the status {result.status!r} is neither optimal nor feasible")
    if result.status == "optimal" and type(result.cost)(result.lower_bound) < result.cost:
        raise _Rejected(f"it says optimal, but its bound is below its cost of {result.cost}")
    return result


def _tree_claims(result: Result) -> dict[str, Any]:
    names = ("status", "cost", "lower_bound", "tolerance", "stopped_by")
    history = _thinned([list(moment) for moment in result.history])
    claims = {name: getattr(result, name) for name in names}
    return claims | {"history": history, "statistics": dict(result.statistics)}


def _thinned(history: list[list[Any]]) -> list[list[Any]]:
    """Keep evenly spaced moments, the first and the last among them."""
    last, kept = len(history) - 1, min(len(history), MAX_HISTORY)
    moments = [history[i * last // max(kept - 1, 1)] for i in range(kept)]
    return [[round(seconds, 6), *values] for seconds, *values in moments]
