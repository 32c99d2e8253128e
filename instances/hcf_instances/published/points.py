"""The instance of a published table of points, made as in HypHC."""

import math
import re

import numpy as np

from hcf_models.arrays import Floats, Ints
from hcf_models.problem.instance import Instance

#: Similarities have six decimals.
_SCALE = 10**6


def cosine_instance(content: bytes, features: str) -> Instance:
    """Return the complete graph on the rows of a table. `features` is as in `Origin`.

    Raises `ValueError` if those columns do not hold numbers that give every row a direction.
    """
    points = _directions(content, range(*map(int, features.split())))
    ends = np.column_stack(np.triu_indices(len(points), 1))
    names = tuple(map(str, range(len(points))))
    return Instance(names, ends, _similarities(points, ends), np.ones(len(points), np.int64))


def _directions(content: bytes, features: range) -> Floats:
    """Standardise the features that are not constant, and scale each point to length 1."""
    rows = re.split(r"(?im)^@data\s*$", content.decode("latin-1"))[-1]  # what follows ARFF's head
    points = np.loadtxt(
        rows.replace(",", " ").splitlines(), comments="%", usecols=features, ndmin=2
    )
    points = points.compress(np.ptp(points, axis=0) > 0, axis=1)
    points = (points - points.mean(axis=0)) / points.std(axis=0)
    lengths = np.linalg.norm(points, axis=1, keepdims=True)
    if not (np.isfinite(lengths) & (lengths > 0)).all():
        raise ValueError("a point has no direction")
    return np.asarray(points / lengths)


def _similarities(points: Floats, ends: Ints) -> Floats:
    """Return (1 + cosine) / 2 for each pair, to six decimals."""
    scaled = (1 + (points @ points.T)[ends[:, 0], ends[:, 1]]) * (_SCALE / 2)
    # The last bits of a product depend on the machine. Where they could matter, add up exactly.
    for e in np.flatnonzero(np.abs(scaled - np.rint(scaled)) > 0.5 - 1e-6):
        scaled[e] = (1 + math.fsum(points[ends[e]].prod(axis=0))) * (_SCALE / 2)
    return np.asarray(np.rint(np.abs(scaled)) / _SCALE)
