"""How to read an instance. This module imports no library, so that help texts are instant."""

from collections.abc import Sequence
from dataclasses import dataclass

from hcf_instances.tables.dialect import Dialect
from hcf_models.conversion.meaning import Meaning
from hcf_models.support.errors import InputError

#: Each format's module in `hcf_instances.readers`. Its `read` turns a source into a listing.
FORMATS = (
    {
        "edges": "edge_list",
        "adjlist": "adjacency_list",
        "pace": "dimacs",
        "mtx": "matrix_market",
        "json": "node_link",
    }
    | {
        name: name
        for name in (
            "matrix",
            "points",
            "konect",
            "metis",
            "dimacs",
            "pajek",
            "gml",
            "graphml",
            "gexf",
        )
    }
    | {name: name for name in ("sif", "tgf", "lgl", "multiline")}
)
#: Names that say how a table was saved, but not what it holds.
CONTAINERS = ("csv", "tsv", "xlsx")
#: As `weight` or `node_weight`: ignore what the file gives.
NONE = "none"


@dataclass(frozen=True, kw_only=True)
class Reading(Dialect, Meaning):
    """The options of `load` that the readers see. Each that is None is found from the file."""

    format: str | None = None
    merge: str | None = None
    #: The column or attribute with the similarities, the edge lengths, the vertex weights.
    weight: str | None = None
    length: str | None = None
    node_weight: str | None = None
    #: The attribute, or the column of a table of points, that names the vertices.
    names: str | None = None
    #: Titles or positions from 1: the ends of an edge and perhaps its weight, or coordinates.
    columns: Sequence[str | int] | None = None
    header: bool | None = None
    standardize: bool = False

    def __post_init__(self) -> None:
        Dialect.__post_init__(self)
        Meaning.__post_init__(self)
        if self.format not in (None, *FORMATS, *CONTAINERS):
            raise InputError(f"unknown format {self.format!r}: choose from {', '.join(FORMATS)}")
        if isinstance(self.columns, str):
            object.__setattr__(self, "columns", [c.strip() for c in self.columns.split(",")])
        if self.of_points:
            if self.format not in (None, "points", *CONTAINERS):
                raise InputError(
                    f"--metric, --neighbours and --sigma are for points, not for {self.format},"
                    " unless --values says what its numbers are"
                )
            object.__setattr__(self, "format", "points")
        if self.values and self.format == "points":
            raise InputError("--values is for numbers on pairs, and points take --metric")
        if self.kind != "similarity" and self.weight == NONE:
            raise InputError(f"--weight none leaves no numbers to take as {self.values}")

    @property
    def checked_as(self) -> str:
        """The kind of value that an edge's number must be. One that is ignored may be any."""
        return "number" if self.weight == NONE and self.length is None else self.kind
