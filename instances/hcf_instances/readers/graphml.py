"""GraphML."""

from hcf_instances.readers.options import Reading
from hcf_instances.readers.xml_stream import Attributes, XmlReader
from hcf_instances.tables.source import Source
from hcf_models.conversion.listing import Listing


def read(source: Source, options: Reading) -> Listing:
    """Read GraphML. Ids name the vertices, unless igraph has put the names in an attribute."""
    records = _GraphML(source).parse("graphml")
    made_up = all(key == f"n{v}" for key, v in records.number.items())
    keys = records.nodes.keys()
    if made_up and options.names is None and "label" in keys and "name" not in keys:
        source.remarks.append("named the vertices by their ids (--names label takes their labels)")
    return records.listing(options, ("name",) if made_up else ())


class _GraphML(XmlReader):
    key = ""

    def start(self, tag: str, attributes: Attributes) -> None:
        if tag == "key":
            key = attributes.get("id", "")
            self.declare(key, attributes.get("attr.name", key), attributes.get("for", "all"))
        elif tag == "data":
            self.key = attributes.get("key", "")
        elif tag == "hyperedge":
            self.refuse("a hyperedge cannot be part of a similarity graph")

    def content(self, tag: str, text: str) -> None:
        # yEd keeps what it shows among its drawing instructions.
        if tag in ("NodeLabel", "EdgeLabel", "Label.Text") and text and self.open:
            self.open[-1].setdefault("label", " ".join(text.split()))

    def end(self, tag: str, text: str) -> None:
        if tag == "data" and self.path[-1] in ("node", "edge"):
            self.store(self.path[-1], self.key, text)
