"""An instance as GraphML."""

import io
import re

from hcf_models.conversion.convert import to_networkx
from hcf_models.problem.instance import Instance
from hcf_models.support.errors import InputError

_NOT_XML = re.compile(r"[\x00-\x08\x0b\x0c\x0e-\x1f\ufffe\uffff]")


def to_bytes(instance: Instance) -> bytes:
    """Return the similarities, the vertex weights, and any edge lengths."""
    import networkx as nx

    if unfit := next((label for label in instance.labels if _NOT_XML.search(label)), None):
        raise InputError(f"XML cannot hold the name {unfit!r}: write a .json file")
    out = io.BytesIO()
    nx.write_graphml_xml(to_networkx(instance), out)
    return out.getvalue()
