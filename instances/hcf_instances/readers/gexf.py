"""GEXF, the format of Gephi."""

from hcf_instances.readers.options import Reading
from hcf_instances.readers.xml_stream import Attributes, XmlReader
from hcf_instances.tables.source import Source
from hcf_models.conversion.listing import Listing


def read(source: Source, options: Reading) -> Listing:
    """Read GEXF. Ids name the vertices."""
    return _Gexf(source).parse("gexf").listing(options)


class _Gexf(XmlReader):
    owner = "node"

    def start(self, tag: str, attributes: Attributes) -> None:
        if tag == "attributes":
            self.owner = attributes.get("class", "node")
        elif tag == "attribute":
            key = attributes.get("id", "")
            self.declare(key, attributes.get("title", key), self.owner)
        elif tag == "attvalue" and self.path[-3:-2] in (["node"], ["edge"]):
            key = attributes.get("for", attributes.get("id", ""))
            self.store(self.path[-3], key, attributes.get("value", ""))
