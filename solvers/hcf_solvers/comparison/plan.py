"""Turns the arguments of `compare` into jobs, and refuses bad ones before any run starts."""

from __future__ import annotations

import json
import os
from collections import Counter
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from itertools import product
from typing import Any, NamedTuple

from hcf_models.conversion.convert import as_instance
from hcf_models.leaves.base import LeafClass, Leaves, parts_of
from hcf_models.leaves.names import class_texts
from hcf_models.leaves.parsing import as_leaves
from hcf_models.problem.instance import Instance
from hcf_models.problem.tree import Tree
from hcf_models.support.errors import InputError, TooLargeError, log
from hcf_solvers.comparison.contenders import LP, Method
from hcf_solvers.comparison.identity import digest, instance_digest
from hcf_solvers.comparison.orders import Limits, Order
from hcf_solvers.comparison.parameters import swept
from hcf_solvers.comparison.records import Key, Record
from hcf_solvers.comparison.shipping import is_users, pack, share_folder
from hcf_solvers.run.options import Options
from hcf_solvers.run.results import Result

AnyMethod = str | Callable[..., Any] | Method
AnyStart = AnyMethod | Tree | Result


@dataclass(frozen=True)
class Job:
    """One run that is planned. `leaves` is the error, if the class cannot take the instance."""

    key: Key
    instance: Instance
    leaves: LeafClass | TooLargeError
    method: Method
    limits: Limits
    inputs: dict[str, str]
    #: The run whose tree this one begins from.
    start: Key | None = None

    def order(self, start: str | None) -> Order:
        """Pack the run for another process, with the text of the result that it begins from."""
        method, leaves = self.method, self.leaves
        return Order(
            instance=pack(replace(self.instance), None, f"the instance {self.key.instance}"),
            leaves=pack(
                leaves,
                getattr(leaves, "predicate", type(leaves)),
                f"the leaf class {self.key.leaves}",
            ),
            method=pack(method, method.function, f"the method {method.label}"),
            seed=self.key.seed,
            limits=self.limits,
            kind=f"{self.inputs['method']} {self.key.leaves}",
            start=start,
        )


class Plan(NamedTuple):
    """The jobs, and the document from which a report knows them."""

    jobs: list[Job]
    document: dict[str, Any]


def make_plan(
    graphs: Sequence[Instance],
    methods: Iterable[AnyMethod] | AnyMethod,
    leaves: Iterable[Leaves] | Leaves,
    seeds: Iterable[int] | int,
    limits: Limits,
    defaults: Mapping[str, Any],
    start: AnyStart | None,
    earlier: Iterable[Record] = (),
) -> Plan:
    """Plan every combination. `defaults` are options for the methods that heed them.

    `earlier` are the runs that the study goes on from.
    """
    Options(**defaults)
    columns = [method.with_defaults(defaults) for method in _methods(methods)]
    classes = [
        each
        for given in _listed(leaves)
        for each in (swept(given) if isinstance(given, str) else [given])
    ]
    first = None if start is None else _starting_method(start, graphs, columns, defaults)
    columns = columns if first is None or first in columns else [first, *columns]
    rooted = _with_roots(columns, earlier)
    first, columns = first and rooted[columns.index(first)], rooted
    numbers = [Options(seed=seed).seed for seed in _listed(seeds)]
    labels = [_label(each, classes) for each in classes]
    _require_distinct("method", [method.label for method in columns], "give one another label")
    _require_distinct("instance", [g.name for g in graphs], "pass a dict from names to graphs")
    _require_distinct("leaf class", labels, "list it once")
    _require_distinct("seed", numbers, "list it once")

    for option in [*defaults, *["start"] * (first is not None)]:
        if not any(m.heeds(option) for m in columns if (option, m) != ("start", first)):
            log.warning("%s has no effect, since none of the methods takes it", option)

    digests = {method.label: _digest(method) for method in columns}
    jobs = []
    for instance in graphs:
        content = instance_digest(instance)
        for label, given in zip(labels, classes, strict=True):
            resolved, identity = _resolve(given, instance)
            for method, seed in product(columns, numbers):
                key = Key(instance.name, label, method.label, seed)
                inputs = {"instance": content, "leaves": identity, "method": digests[method.label]}
                source = None
                if first is not None and method is not first and method.heeds("start"):
                    source, inputs["start"] = key._replace(method=first.label), digests[first.label]
                jobs.append(Job(key, instance, resolved, method, limits, inputs, source))
    for method in columns:
        pack(method, method.function, f"the method {method.label}")
    document = {
        "instances": [instance.name for instance in graphs],
        "leaves": labels,
        "methods": {method.label: _description(method) for method in columns},
        "seeds": numbers,
        "settings": limits.to_json() | ({"start": first.label} if first else {}),
    }
    return Plan(jobs, document)


def _listed(given: Any) -> list[Any]:
    return list(given) if isinstance(given, Iterable) and not isinstance(given, str) else [given]


def _methods(given: Iterable[AnyMethod] | AnyMethod) -> list[Method]:
    if isinstance(given, Mapping):
        raise InputError("methods must be a list: Method(what, label=...) names one")
    listed = given.split(",") if isinstance(given, str) else _listed(given)
    return [each if isinstance(each, Method) else Method(each) for each in listed]


def _with_roots(methods: Sequence[Method], earlier: Iterable[Record]) -> list[Method]:
    """Leave the root to each solver that is named, unless the study began with hcf's own root.

    Methods that are new to such a study get that root too, so that all its runs are alike.
    """
    undecided = [method for method in methods if method.solver and "root" not in method.options]
    made = {(record.method, record.inputs.get("method")) for record in earlier}

    def ran_with(root: str, method: Method) -> bool:
        return (method.label, _digest(method.with_defaults({"root": root}))) in made

    inherited = any(ran_with("hcf", method) for method in undecided)
    roots = {m: "hcf" if inherited and not ran_with("backend", m) else "backend" for m in undecided}
    if inherited:
        log.warning(
            "hcf solved the root in the earlier runs of this study, and does so for %s:"
            " --root backend --redo changed leaves all the work to the solvers",
            ", ".join(method.label for method, root in roots.items() if root == "hcf"),
        )
    return [m.with_defaults({"root": roots[m]}) if m in roots else m for m in methods]


def _starting_method(
    start: AnyStart,
    graphs: Sequence[Instance],
    columns: Sequence[Method],
    defaults: Mapping[str, Any],
) -> Method:
    """Return the method whose trees the others begin from: one of `columns`, if it is listed."""
    if isinstance(start, Result):
        start = start.tree
    if isinstance(start, Tree):
        if other := [g.name for g in graphs if g.fingerprint != start.instance.fingerprint]:
            raise InputError(
                f"the starting tree is not one of {other[0]}: for several graphs, name a method"
            )
        return Method(_given_tree, label="start", nodes=start.to_json())
    known = {each.label: each for each in columns}
    if (method := known.get(start) if isinstance(start, str) else None) is None:
        method = _methods([start])[0].with_defaults(defaults)
        if _digest(listed := known.get(method.label, method)) == _digest(method):
            method = listed
    if method.name == LP:
        raise InputError(f"the method {method.label} gives no tree to start from")
    return method


def _given_tree(instance: Instance, leaves: LeafClass, nodes: Any) -> Tree:
    return Tree.from_json(instance, nodes)


def _digest(method: Method) -> str:
    """A built-in method that does not mention its root has hcf's, as in studies of version 1."""
    options = dict(method.options)
    if method.function is None and options.get("root") == "hcf":
        del options["root"]
    return digest((method.name, method.function, options))


def as_instances(given: Any, reading: Mapping[str, Any]) -> list[Instance]:
    """Return the instances of a study, named. `reading` holds keywords of `as_instance`."""
    if hasattr(given, "edges") or hasattr(given, "shape"):
        return [as_instance(given, **reading)]
    if isinstance(given, Mapping):
        return [
            replace(as_instance(graph, **reading), name=str(name)) for name, graph in given.items()
        ]
    graphs = [as_instance(graph, **reading) for graph in _listed(given)]
    count = Counter(graph.name for graph in graphs)
    return [
        replace(graph, name=f"{graph.name} {position}")
        if graph.name in ("graph", "matrix", "instance") and count[graph.name] > 1
        else graph
        for position, graph in enumerate(graphs, 1)
    ]


def _label(leaves: Leaves, among: Sequence[Leaves]) -> str:
    """Name a class as it was given, but without the folder of its file, which may move."""
    if not isinstance(leaves, str | LeafClass):
        return str(getattr(getattr(leaves, "func", leaves), "__name__", type(leaves).__name__))
    text = str(leaves)
    if len(texts := class_texts(text)) > 1:
        others = [own for other in among for own in class_texts(str(other))]
        return "+".join(_label(own, list(dict.fromkeys(others))) for own in texts)
    kind, colon, argument = ("", "", text) if ".py:" in text else text.partition(":")
    short = kind + colon + os.path.basename(argument)
    alike = [other for other in among if str(other).endswith(os.path.basename(argument))]
    return short if len(alike) == 1 else text


def _resolve(given: Leaves, instance: Instance) -> tuple[LeafClass | TooLargeError, str]:
    for text in class_texts(given) if isinstance(given, str) else ():
        if ".py:" in text:
            share_folder(text.rpartition(":")[0])
    try:
        leaves = as_leaves(given, instance)
    except TooLargeError as error:
        return error, ""
    return leaves, "+".join(_class_digest(part, instance) for part in parts_of(leaves))


def _class_digest(leaves: LeafClass, instance: Instance) -> str:
    own = leaves if is_users(type(leaves).__module__) else getattr(leaves, "predicate", None)
    return digest((json.dumps(leaves.to_json(instance), default=repr), own))


def _description(method: Method) -> dict[str, Any]:
    options = {key: f"{value!r:.200}" for key, value in method.options.items()}
    return {"name": method.name, "options": options}


def _require_distinct(what: str, names: Sequence[object], remedy: str) -> None:
    if not names:
        raise InputError(f"a comparison needs at least one {what}")
    name, count = Counter(names).most_common(1)[0]
    if count > 1:
        raise InputError(f"the {what} {name} appears {count} times: {remedy}")
