"""What an input's numbers stand for. This module imports no library, so that help is instant."""

import math
from dataclasses import dataclass
from numbers import Integral, Real

from hcf_models.support.errors import InputError

#: Each choice of `values`, and the word for one such number.
VALUES = {"similarities": "similarity", "distances": "distance", "correlations": "correlation"}
METRICS = ("euclidean", "cosine")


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

    def __post_init__(self) -> None:
        for option, choices in (("values", tuple(VALUES)), ("metric", METRICS)):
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
        if sigma is not None and (
            self.metric == "cosine" or self.values not in (None, "distances")
        ):
            raise InputError(f"--sigma does not apply to {self.values or 'the cosine metric'}")

    @property
    def kind(self) -> str:
        """The word for one of the numbers."""
        return VALUES[self.values or "similarities"]

    @property
    def of_points(self) -> bool:
        """Do the options say that the input is a table of coordinates?"""
        return not self.values and (self.metric, self.neighbours, self.sigma) != (None,) * 3
