"""What an input's numbers stand for. This module imports no library, so that help is instant."""

import math
import shlex
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, fields
from numbers import Integral, Real
from typing import Any

from hcf_models.support.errors import InputError

#: Each choice of `values`, and the word for one such number.
VALUES = {"similarities": "similarity", "distances": "distance", "correlations": "correlation"}
METRICS = ("euclidean", "cosine")
KERNELS = ("gaussian", "linear")
#: As `weight`, `node_weight` or `names`: ignore what the input gives.
NONE = "none"


@dataclass(frozen=True, kw_only=True)
class Meaning:
    """How numbers become similarities. With no field given, they are similarities already."""

    #: What the numbers on pairs of vertices are. Saying so also ends the notes that doubt it.
    values: str | None = None
    #: How points are compared.
    metric: str | None = None
    #: Each vertex keeps its edges to this many nearest others.
    neighbours: int | None = None
    #: The width of the Gaussian kernel, or "auto" for the median length of the edges.
    sigma: float | str | None = None
    #: How distances become similarities.
    kernel: str | None = None

    def __post_init__(self) -> None:
        for option, choices in {"values": VALUES, "metric": METRICS, "kernel": KERNELS}.items():
            if (given := getattr(self, option)) not in (None, *choices):
                raise InputError(f"unknown {option} {given!r}: choose from {', '.join(choices)}")
        count, sigma = self.neighbours, self.sigma
        if count is not None and not (isinstance(count, Integral) and count > 0):
            raise InputError(f"the number of neighbours must be a positive integer, not {count!r}")
        wide = isinstance(sigma, Real) and 0 < float(sigma) < math.inf
        if sigma not in (None, "auto") and not wide:
            raise InputError(f"sigma must be a positive number or auto, not {sigma!r}")
        if self.values and self.metric:
            raise InputError("--metric is for points and --values for numbers on pairs: choose one")
        for option in ("sigma", "kernel"):
            unmeasured = self.metric == "cosine" or self.values not in (None, "distances")
            if getattr(self, option) is not None and unmeasured:
                other = self.values or "the cosine metric"
                raise InputError(f"--{option} does not apply to {other}, only to distances")
        if sigma is not None and self.kernel == "linear":
            raise InputError("--sigma does not apply to the linear kernel")

    def given(self) -> dict[str, Any]:
        """Return the options that were given, as JSON can hold them."""
        values = {field.name: getattr(self, field.name) for field in fields(self)}
        defaults = {field.name: field.default for field in fields(self)}
        return {
            name: _plain(value) for name, value in values.items() if value is not defaults[name]
        }

    @property
    def kind(self) -> str:
        """The word for one of the numbers."""
        return VALUES[self.values or "similarities"]

    @property
    def of_points(self) -> bool:
        """Do the options say that the input is a table of coordinates?"""
        return not self.values and any((self.metric, self.neighbours, self.sigma, self.kernel))


@dataclass(frozen=True, kw_only=True)
class Selection(Meaning):
    """Which parts of an input make the graph. Each that is None is found from the input."""

    merge: str | None = None
    #: The column or attribute with the similarities, the edge lengths, the vertex weights.
    weight: str | None = None
    length: str | None = None
    node_weight: str | None = None
    #: The attribute, or the column of a table of points, that names the vertices.
    names: str | None = None
    #: Titles or positions from 1: the ends of an edge and perhaps its weight, or coordinates.
    columns: Sequence[str | int] | None = None
    standardize: bool = False

    def __post_init__(self) -> None:
        Meaning.__post_init__(self)
        if isinstance(self.columns, str):
            object.__setattr__(self, "columns", [c.strip() for c in self.columns.split(",")])
        elif self.columns is not None:
            object.__setattr__(self, "columns", list(self.columns))


def as_flags(reading: object) -> str:
    """Write the reading options of a saved file as a user would type them. They are not trusted."""
    words = []
    for name, value in reading.items() if isinstance(reading, Mapping) else ():
        if name in ("header", "comments"):
            value = "yes" if value else "no"
        elif isinstance(value, list):
            value = ",".join(map(str, value))
        words.append(f"--{name}".replace("_", "-"))
        if name != "standardize":
            words.append("FILE" if value is True else "tab" if value == "\t" else str(value))
    return shlex.join(words)[:1000]


def _plain(value: Any) -> Any:
    if isinstance(value, list):
        return list(map(_plain, value))
    value = value.item() if hasattr(value, "item") else value
    return value if isinstance(value, str | int | float) else str(value)
