"""`verify`: hands an instance and its saved files to the checker."""

import math
import os
from array import array
from collections.abc import Sequence
from typing import Any

import numpy as np

from hcf_models.checker.documents import Unreadable, read_document
from hcf_models.checker.edges import Ends
from hcf_models.checker.graph import Graph
from hcf_models.checker.problem import Problem
from hcf_models.checker.verdict import Document, judge
from hcf_models.checker.verdict import Verdict as Verdict
from hcf_models.conversion.convert import as_instance
from hcf_models.leaves.base import Leaves
from hcf_models.leaves.parsing import as_leaves
from hcf_models.problem.constraints import Groups, Triplets
from hcf_models.problem.instance import Instance
from hcf_models.support.errors import InputError
from hcf_models.support.files import PathLike


def verify(
    graph: Any,
    *saved: PathLike | Document,
    leaves: Leaves | None = None,
    triplets: Triplets | None = None,
    groups: Groups | None = None,
) -> Verdict:
    """Check saved results and certificates, as paths or parsed documents, in exact arithmetic.

    All must be for one leaf class, and for `leaves` if that is given. Otherwise the class is the
    one that the files name, and it must have the instance's own pairs or distances if there are
    any. A result for a class of your own needs that class as `leaves`. A claim that fails gives a
    verdict that is not `valid`. A file that cannot be read raises `InputError`.

    All must state the same constraints, which the verdict counts. If `triplets` or `groups` are
    given, or the instance has its own, they must be those. `triplets=[]` asks for the free problem.
    """
    if not saved:
        raise InputError("there is nothing to verify: name a result or a certificate")
    instance = as_instance(graph).with_constraints(triplets, groups)
    asked = None if leaves is None else as_leaves(leaves, instance)
    whole = None if asked is None else asked.to_json(instance)
    failures: list[Exception] = []

    def contains(vertices: Sequence[int], edges: Sequence[int]) -> bool:
        assert asked is not None
        try:
            return asked.contains(instance, np.array(vertices), np.array(edges, np.int64))
        except Exception as error:  # a fault of the user's class must not be blamed on the file
            failures.append(error)
            return False

    try:
        documents = [
            (os.fspath(item), read_document(item, instance.m))
            if isinstance(item, str | os.PathLike)
            else ("the document", item)
            for item in saved
        ]
        verdict = judge(_plain(instance), documents, whole, contains)
    except Unreadable as error:
        raise InputError(str(error)) from error
    if failures:
        raise failures[0]
    return verdict


def checker_problem(instance: Instance, leaf_class: Document) -> Problem:
    """Return an instance and a saved leaf class as the checker sees them."""
    return Problem(*_lists(instance), leaf_class, constraints=_constraints(instance))


def _constraints(instance: Instance) -> Document | None:
    return None if instance.constraints is None else instance.constraints.to_json()


def _lists(instance: Instance) -> tuple[list[str], list[int], Ends, Sequence[float]]:
    tails, heads = (array("q", own.astype(np.int64).tobytes()) for own in instance.edges.T)
    similarity = array("d", instance.similarity.astype(np.float64).tobytes())
    return instance.labels, instance.weight.tolist(), Ends(tails, heads), similarity


def _plain(instance: Instance) -> Graph:
    metric = None
    if instance.metric is not None:
        values = instance.metric.values
        listed = np.where(values == math.inf, np.array(None), values).tolist()
        metric = {"kind": instance.metric.kind, "values": listed}
    pairs = None if instance.pairs is None else instance.pairs.tolist()
    return Graph(*_lists(instance), metric, pairs, _constraints(instance))
