"""hcf's own instance format: one JSON object that keeps weights, metric, pairs and constraints."""

import math
from collections.abc import Mapping
from dataclasses import replace
from typing import Any

from hcf_models.problem.instance import Instance
from hcf_models.problem.metric import Metric
from hcf_models.support.errors import InputError

#: An instance has the later version only if it has constraints, which an older reader would drop.
FORMAT_VERSION, CONSTRAINED_VERSION = 1, 2


def is_native(document: Any) -> bool:
    """Does a JSON document claim to be in this format?"""
    return isinstance(document, Mapping) and document.get("kind") == "instance"


def from_document(document: Mapping[str, Any]) -> Instance:
    """Rebuild an instance from what `to_document` returned, checking all of it."""
    if (version := document.get("format_version")) not in (FORMAT_VERSION, CONSTRAINED_VERSION):
        raise InputError(f"format version {version!r} is not one that this hcf reads")
    try:
        names, metric, pairs = document["vertices"], document["metric"], document["pairs"]
        if not isinstance(names, list) or not all(type(name) in (int, str) for name in names):
            raise InputError("'vertices' must be a list of texts and integers")
        instance = Instance.from_edges(
            names,
            document["edges"],
            document["similarities"],
            weight=document["weights"],
            lengths=metric["values"] if metric and metric["kind"] == "lengths" else None,
            name=str(document["name"]),
        )
        if metric and metric["kind"] != "lengths":
            rows = [[math.inf if d is None else d for d in row] for row in metric["values"]]
            instance = instance.with_metric(Metric(metric["kind"], rows))
        if (greatest := document.get("greatest_distance")) is not None:
            if (
                type(greatest) not in (int, float)
                or not instance.similarity.max(initial=0) <= greatest < math.inf
            ):
                raise InputError("'greatest_distance' must be at least each similarity")
            instance = replace(instance, greatest_distance=float(greatest))
        if (stated := document.get("constraints")) is not None:
            instance = instance.with_constraints(stated["triplets"], stated["groups"])
        if pairs is None:
            return instance
        if not all(type(v) is int and 0 <= v < instance.n for pair in pairs for v in pair):
            raise InputError(f"a pair names a vertex outside 0..{instance.n - 1}")
        return replace(instance, pairs=instance.pair_numbers([names[v] for v in p] for p in pairs))
    except InputError:
        raise
    except (KeyError, TypeError, ValueError) as error:
        raise InputError(f"the saved instance is damaged: {error!r}") from error
