"""An instance in hcf's own JSON."""

from typing import Any

import numpy as np

from hcf_instances.readers.native import CONSTRAINED_VERSION, FORMAT_VERSION
from hcf_models.problem.instance import Instance


def to_document(instance: Instance) -> dict[str, Any]:
    """Return the instance as JSON data. Names other than integers become text."""
    metric = None
    if instance.metric is not None:
        values = instance.metric.values
        finite = np.where(np.isinf(values), np.array(None), values)
        metric = {"kind": instance.metric.kind, "values": finite.tolist()}
    greatest = instance.greatest_distance
    document: dict[str, Any] = {} if greatest is None else {"greatest_distance": greatest}
    document |= {
        "format_version": FORMAT_VERSION,
        "kind": "instance",
        "name": instance.name,
        "vertices": list(instance.json_names),
        "weights": instance.weight.tolist(),
        "edges": instance.edges.tolist(),
        "similarities": instance.similarity.tolist(),
        "metric": metric,
        "pairs": None if instance.pairs is None else instance.pairs.tolist(),
    }
    if instance.constraints:
        document["format_version"] = CONSTRAINED_VERSION
        document["constraints"] = instance.constraints.to_json()
    return document
