"""Calls each kind of method, and puts what it returns into one form."""

import json
import math
from contextlib import suppress
from dataclasses import replace
from numbers import Real
from typing import Any

import numpy as np

from hcf_models.leaves.base import LeafClass
from hcf_models.leaves.parsing import named_leaves
from hcf_models.problem.exact import Number, at_most, exact
from hcf_models.problem.instance import Instance
from hcf_models.problem.metric import Metric
from hcf_models.problem.tree import Tree
from hcf_models.support.errors import HcfError, InputError, InvalidTreeError
from hcf_models.verification import verify
from hcf_solvers.bounding import bound
from hcf_solvers.comparison.contenders import LP, PEER_NAMES, Method, offered_to
from hcf_solvers.comparison.orders import Answer, Limits
from hcf_solvers.run.results import Bound, Result
from hcf_solvers.solving import solve

#: The share of the hard limit on memory that the search may fill with its tables.
_TABLE_SHARE = 0.5
_REHEARSAL_SECONDS = 10.0
#: A solver can need seconds to close even a tiny gap, and has all loaded long before.
_REHEARSAL_GAP = 0.8


def call(
    method: Method,
    instance: Instance,
    leaves: LeafClass,
    seed: int,
    limits: Limits,
    start: Tree | None = None,
) -> Any:
    """Run a method. This alone is timed."""
    shared: Any = {"time_limit": limits.time_limit, "threads": limits.threads, "seed": seed}
    options = method.options if start is None else method.options | {"start": start}
    if method.function is not None:
        wanted = {name: shared[name] for name in offered_to(method.function)}
        return method.function(instance, leaves, **(wanted | options))
    if method.name in PEER_NAMES:
        from hcf_solvers.peers import run_peer

        return run_peer(method.name, instance, seed)
    shared |= options | {"memory_limit": max(limits.memory_limit * _TABLE_SHARE, 1)}
    if method.name == LP:
        return bound(instance, leaves, **shared)
    return solve(instance, leaves, method=method.name, **shared)


def rehearse(method: Method, leaves: LeafClass) -> None:
    """Solve a tiny graph, so that libraries and kernels are loaded. No user's code is run."""
    ends = [(0, 1), (0, 2), (1, 2), (2, 3), (3, 4), (3, 5), (4, 5), (5, 6), (1, 4)]
    tiny = Instance.from_edges(range(7), ends).with_pairs([(0, 3), (1, 6), (2, 4)])
    if method.name == "ward":
        tiny = tiny.with_metric(Metric("points", np.eye(tiny.n)))
    try:
        alike = named_leaves(leaves.name, tiny)
    except InputError:
        alike = named_leaves("singletons", tiny)
    if method.function is not None:
        Tree.from_heights(tiny, np.arange(1, tiny.m + 1)).validate(alike)
        return
    # On a graph this small, auto would not get as far as its LP.
    for each in [method, Method(LP)] if method.name == "auto" else [method]:
        with suppress(HcfError):
            options = {key: value for key, value in each.options.items() if key != "iterations"}
            if each.name == "ilp" and each.solver:
                options["gap"] = _REHEARSAL_GAP
            brief = Method(each.name, **options).with_defaults({"iterations": 2})
            returned = call(brief, tiny, alike, 0, Limits(_REHEARSAL_SECONDS))
            answer_of(returned, each, tiny, alike, 0.0)


def answer_of(
    returned: Any, method: Method, instance: Instance, leaves: LeafClass, seconds: float
) -> Answer:
    """Describe what `call` returned. Raises `InvalidTreeError` if it is no answer to this run."""
    answer = _described(returned, method, instance, leaves, seconds)
    if isinstance(returned, Bound | Result) and returned.certificate is not None:
        answer.certificate = _text(returned.certificate)
        _check_certificate(answer, instance, leaves)
    return answer


def _check_certificate(answer: Answer, instance: Instance, leaves: LeafClass) -> None:
    """Have the checker judge the files as they will be stored, and note what they prove."""
    saved = [json.loads(text) for text in (answer.result, answer.certificate) if text]
    try:
        verdict = verify(instance, *saved, leaves=leaves)
    except InputError as error:
        raise InvalidTreeError(f"the certificate cannot be read: {error}") from error
    if not verdict.valid or verdict.rounded_bound is None:
        raise InvalidTreeError(f"the certificate fails: {verdict.reason or 'it holds no proof'}")
    if answer.bound and (claim := json.loads(answer.bound)["lower_bound"]) > verdict.rounded_bound:
        raise InvalidTreeError(f"the certificate proves {verdict.rounded_bound}, not {claim}")
    answer.certified_bound, answer.certified = verdict.rounded_bound, verdict.status == "optimal"


def _described(
    returned: Any, method: Method, instance: Instance, leaves: LeafClass, seconds: float
) -> Answer:
    answer = Answer(seconds=seconds)
    if _is_model_result(returned):
        if returned.tree is None:
            return Answer("no_tree", f"its model is {returned.status}", seconds=seconds)
        # The model may exclude the optimum, so its bound is kept apart from the study's bounds.
        model = {key: getattr(returned, key) for key in ("status", "value", "lower_bound")}
        model["lower_bound"] = model["lower_bound"] if math.isfinite(returned.lower_bound) else None
        answer.solved_own_model = returned.status == "optimal"
        returned = replace(
            _result(returned.tree, leaves, 0, method.label, seconds),
            statistics={**returned.statistics, "model": model},
            **({"stopped_by": returned.stopped_by} if returned.stopped_by else {}),
        )
    if isinstance(returned, Bound):
        if returned.instance.fingerprint != instance.fingerprint:
            raise InvalidTreeError("the bound is for another graph")
        answer.bound = _text(returned.to_json() | {"history": returned.history})
        return answer
    if not isinstance(returned, Result):
        hierarchy, claim = returned, 0
        if type(returned) is tuple and len(returned) == 2 and isinstance(returned[1], Real):
            hierarchy, claim = returned[0], _claim(returned[1])
            if hierarchy is None:
                answer.bound = _text({"lower_bound": claim, "converged": True, "stopped_by": None})
                return answer
        tree = _tree(hierarchy, instance, leaves)
        returned = _result(tree, leaves, claim, method.label, seconds)
    returned.tree.validate(leaves)
    answer.result = _text(returned.to_json())
    return answer


def _is_model_result(returned: Any) -> bool:
    """Only a method that returns one needs Pyomo loaded, and it has loaded it."""
    package = "hcf_solvers.modelling"
    return (
        type(returned).__module__.startswith(package) and type(returned).__name__ == "ModelResult"
    )


def _text(document: Any) -> str:
    return json.dumps(document, allow_nan=False, default=np.generic.item) + "\n"


def _claim(value: Any) -> Any:
    if not math.isfinite(value):
        raise InvalidTreeError(f"the lower bound {value} is not finite")
    return at_most(exact(value.item() if isinstance(value, np.generic) else value))


def _tree(hierarchy: Any, instance: Instance, leaves: LeafClass) -> Tree:
    if isinstance(hierarchy, Tree):
        return hierarchy
    if not isinstance(hierarchy, np.ndarray | list | tuple):
        raise InvalidTreeError(
            "a method must return a Tree, a linkage, a Result, a ModelResult, a Bound or a pair"
            f" of a tree and a lower bound, not {type(hierarchy).__name__}"
        )
    from hcf_solvers.engines.heuristic.following import tree_from_merges

    try:
        return tree_from_merges(instance, leaves, np.asarray(hierarchy))
    except ValueError as error:
        raise InvalidTreeError(str(error)) from error


def _result(tree: Tree, leaves: LeafClass, claim: Number, label: str, seconds: float) -> Result:
    tree.validate(leaves)
    proven = claim == tree.cost
    return Result(
        tree=tree,
        leaves=leaves,
        status="optimal" if proven else "feasible",
        lower_bound=claim,
        bound_kind=label if claim else "trivial",
        method=label,
        stopped_by=None if proven else "finished",
        tolerance=0.0,
        seconds=seconds,
        options={},
        history=(),
    )
