"""Leaf classes from the command line's strings and from saved files."""

import os
from collections.abc import Mapping
from typing import Any

import numpy as np

from hcf_models.leaves.base import LeafClass, Leaves, as_class, join, parts_of
from hcf_models.leaves.diameter import Diameter
from hcf_models.leaves.loading import load_name
from hcf_models.leaves.membership import MEMO, spot_check
from hcf_models.leaves.multicut import Multicut
from hcf_models.leaves.names import CHOICES, class_texts
from hcf_models.leaves.singletons import Singletons
from hcf_models.leaves.size import Size
from hcf_models.leaves.trees import Trees
from hcf_models.problem.instance import Instance
from hcf_models.problem.metric import Metric
from hcf_models.support.errors import InputError, log


def as_leaves(leaves: Leaves, instance: Instance) -> LeafClass:
    """Return the class that a user's `leaves` stands for. Never pass it a stored file's text.

    A string is `singletons`, `trees`, `diameter:D`, `size:K`, `multicut:FILE`, or `FILE.py:NAME`,
    which runs that file, or several of these joined by `+`. Plain `multicut` takes the instance's
    own pairs. A class that does not fit the instance is refused here, before any work starts.
    """
    if isinstance(leaves, str):
        found = join(*(_parse(text, instance) for text in _texts(leaves)))
    else:
        found = as_class(leaves)
    for each in found, *parts_of(found):
        if "contains" in vars(each) and type(each).separate is not LeafClass.separate:
            remedy = "write a subclass instead"
            raise InputError(f"contains was replaced on an object of {each}: {remedy}")
        vars(each).pop(MEMO, None)  # the user may have changed the class since its last use
    for part in parts_of(found):
        part.structure(instance)
    if type(found).separate is LeafClass.separate:
        spot_check(found, instance)
    return found


def named_leaves(name: object, instance: Instance | None = None) -> LeafClass:
    """Return the built-in class that a name alone describes. This opens and runs nothing.

    With an instance, a class that does not fit it is refused.
    """
    if instance is not None:
        return as_leaves(named_leaves(name), instance)
    if isinstance(name, str) and len(texts := class_texts(name)) > 1:
        return join(*map(named_leaves, texts))
    match name.split(":", 1) if isinstance(name, str) else None:
        case ["singletons"]:
            return Singletons()
        case ["trees"]:
            return Trees()
        case ["diameter", limit]:
            try:
                number = float(limit)
            except ValueError:
                raise InputError(f"diameter:D needs a number for D, not {limit!r}") from None
            return Diameter(number)
        case ["size", limit]:
            if not limit.isdecimal() or len(limit) > 20:
                raise InputError(f"size:K needs a positive integer for K, not {limit!r:.40}")
            return Size(int(limit))
        case ["multicut"]:
            return Multicut()
    raise InputError(f"unknown leaf class {name!r:.200}: choose {CHOICES}")


def _texts(text: str) -> list[str]:
    """Split a join, unless all of the text names one file that exists."""
    path = text.removeprefix("multicut:") if ".py:" not in text else text.rpartition(":")[0]
    return [text] if path != text and os.path.isfile(path) else class_texts(text)


def _parse(text: str, instance: Instance) -> LeafClass:
    path, _, name = text.rpartition(":")
    if text.startswith("multicut:") and (pairs := text.removeprefix("multicut:")):
        from hcf_instances.tables.pairs import read_pairs

        return Multicut(read_pairs(pairs, instance))
    if path.endswith(".py"):
        return as_class(load_name(path, name), name)
    if text.endswith(".py"):
        raise InputError(f"name the function or class in the file: write {text}:NAME")
    return named_leaves(text)


def leaves_from_json(
    document: Mapping[str, Any], instance: Instance, given: Leaves | None = None
) -> LeafClass:
    """Rebuild a class from what its `to_json` wrote. This opens and runs nothing that it names.

    A user's own class is not in the file, and must be `given` again. If a built-in one is given,
    it must be the one that was saved.
    """
    stated = None if given is None else as_leaves(given, instance)
    try:
        if stated is not None and stated.to_json(instance) == document:
            return stated
        if document["kind"] == "custom":
            return _own(str(document["name"]), stated)
        saved = _built_in(document, instance)
    except (KeyError, IndexError, OverflowError, RecursionError, TypeError, ValueError) as error:
        if isinstance(error, InputError):
            raise
        raise InputError(f"the saved leaf class is damaged: {error!r:.200}") from error
    if stated is not None and not same_class(saved, stated, instance):
        other = "other pairs or distances" if saved.name == stated.name else stated
        raise InputError(f"the file is for the leaves {saved}, not {other}")
    return stated or saved


def same_class(one: LeafClass, other: LeafClass, instance: Instance) -> bool:
    """Do two classes have one structure on this instance?"""
    a, b = one.structure(instance), other.structure(instance)
    if a is None or b is None:
        return False
    alike = (a.acyclic, a.allowed, a.capacity) == (b.acyclic, b.allowed, b.capacity)
    return alike and np.array_equal(a.pairs(), b.pairs())


def _own(name: str, stated: LeafClass | None) -> LeafClass:
    if stated is None:
        raise InputError(
            f"the leaf class {name!r:.60} is a user's own: pass it as leaves=, or as"
            " --leaves FILE.py:NAME"
        )
    if stated.name != name:
        log.warning("the file calls its leaf class %.60r, and is read as %s", name, stated)
    return stated


def _built_in(document: Mapping[str, Any], instance: Instance) -> LeafClass:
    match document["kind"]:
        case "singletons" | "trees" as name:
            return named_leaves(name)
        case "diameter":
            return Diameter(_number(document["limit"]), _metric(document, instance))
        case "joined":
            return join(*(_built_in(part, instance) for part in document["parts"]))
        case "size":
            return Size(document["limit"])
        case "multicut":
            pairs = document["pairs"]
            if not isinstance(pairs, list) or not all(isinstance(pair, list) for pair in pairs):
                raise TypeError("the pairs are not a list of lists")
            return Multicut(pairs)
    raise InputError(f"the saved leaf class has the unknown kind {document['kind']!r:.60}")


def _number(value: Any) -> float:
    if isinstance(value, bool) or not isinstance(value, int | float):
        raise TypeError(f"{value!r:.40} is not a number")
    return value


def _metric(document: Mapping[str, Any], instance: Instance) -> Metric | None:
    kind = document["metric"]
    if kind == "hops":
        return instance.metric and Metric("lengths", np.ones(instance.m))
    if kind == "lengths":
        given = {frozenset((u, v)): _number(length) for u, v, length in document["lengths"]}
        labels, edges = instance.labels, instance.edges.tolist()
        return Metric(kind, [given[frozenset((labels[u], labels[v]))] for u, v in edges])
    position = {label: i for i, label in enumerate(document["vertices"])}
    order = [position[label] for label in instance.labels]
    rows = [[np.inf if d is None else _number(d) for d in row] for row in document[kind]]
    values = np.array(rows)[order]
    return Metric(kind, values[:, order] if kind == "matrix" else values)
