"""Instances to files."""

from typing import Any

from hcf_instances.writers import edge_list, graphml
from hcf_instances.writers.encoding import json_bytes, write_bytes
from hcf_instances.writers.export_formats import INSTANCE_FORMATS, choose_format
from hcf_instances.writers.native import to_document
from hcf_models.conversion.convert import as_instance
from hcf_models.problem.instance import Instance
from hcf_models.support.errors import log
from hcf_models.support.files import PathLike


def save(instance: Any, path: PathLike, format: str | None = None) -> None:
    """Write an instance atomically, as instance, graphml or edges, or by the suffix.

    Only "instance", hcf's own JSON, keeps everything. The others warn of what they leave out.
    """
    format = choose_format(format, path, INSTANCE_FORMATS)
    write_bytes(path, instance_bytes(as_instance(instance), format))


def instance_bytes(instance: Instance, format: str) -> bytes:
    """Return the text that `save` writes."""
    if format == "instance":
        return json_bytes(to_document(instance))
    kind = None if instance.metric is None else instance.metric.kind
    lost = {
        "vertex weights": format == "edges" and (instance.weight != 1).any(),
        "distances": kind in ("matrix", "points"),
        "pairs": instance.pairs is not None,
        "constraints": bool(instance.constraints),
    }
    if any(lost.values()):
        parts = " and ".join(part for part, is_lost in lost.items() if is_lost)
        log.warning("the format %s leaves out the %s, which a .json file keeps", format, parts)
    return edge_list.to_bytes(instance) if format == "edges" else graphml.to_bytes(instance)
