"""How to read an instance. This module imports no library, so that help texts are instant."""

from dataclasses import dataclass
from typing import Any

from hcf_instances.tables.dialect import Dialect
from hcf_models.conversion.meaning import NONE as NONE
from hcf_models.conversion.meaning import Selection
from hcf_models.support.errors import InputError

#: Each format's module in `hcf_instances.readers`. Its `read` turns a source into a listing.
FORMATS = {
    "edges": "edge_list",
    "adjlist": "adjacency_list",
    "pace": "dimacs",
    "mtx": "matrix_market",
    "json": "node_link",
} | {
    name: name
    for name in (
        *("matrix", "points", "neighbours", "konect", "metis", "dimacs", "pajek", "gml"),
        *("graphml", "gexf", "sif", "tgf", "lgl", "multiline"),
    )
}
#: Names that say how a table was saved, but not what it holds.
CONTAINERS = ("csv", "tsv", "xlsx", "parquet", "feather", "arff")


@dataclass(frozen=True, kw_only=True)
class Reading(Dialect, Selection):
    """The options of `load` that the readers see. Each that is None is found from the file."""

    format: str | None = None
    header: bool | None = None

    def __post_init__(self) -> None:
        Dialect.__post_init__(self)
        Selection.__post_init__(self)
        if self.format not in (None, *FORMATS, *CONTAINERS):
            raise InputError(f"unknown format {self.format!r}: choose from {', '.join(FORMATS)}")
        if self.of_points:
            if self.format not in (None, "points", *CONTAINERS):
                raise InputError(
                    "--metric, --neighbours, --sigma and --kernel are for points, not for"
                    f" {self.format}, unless --values says what its numbers are"
                )
            object.__setattr__(self, "format", "points")
        if self.values and self.format == "points":
            raise InputError("--values is for numbers on pairs, and points take --metric")
        if self.kind != "similarity" and self.weight == NONE:
            raise InputError(f"--weight none leaves no numbers to take as {self.values}")

    def given(self) -> dict[str, Any]:
        """Leave out the format where the other options imply it."""
        implied = "format" if self.of_points else None
        return {name: value for name, value in super().given().items() if name != implied}

    @property
    def checked_as(self) -> str:
        """The kind of value that an edge's number must be. One that is ignored may be any."""
        return "number" if self.weight == NONE and self.length is None else self.kind
