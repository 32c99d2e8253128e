"""Similarities from distances and from correlations, and the choice of nearest neighbours."""

import numpy as np

from hcf_models.arrays import Bools, Floats, Ints, offsets
from hcf_models.problem.exact import common_unit
from hcf_models.problem.instance import SIMILARITY_RANGE

#: A computed correlation may pass 1 by this much, and a computed distance may be this far below 0.
ROUNDING = 1e-6


def gaussian(distances: Floats, sigma: float | str | None) -> tuple[Floats, str]:
    """Return exp(-d**2 / (2 sigma**2)) and a remark. By default sigma is the median distance."""
    if sigma is None or sigma == "auto":
        sigma = f"{np.median(distances[distances > 0]):.3g}" if distances.any() else 1
    with np.errstate(over="ignore", under="ignore"):
        similarity = np.exp(-0.5 * (distances / float(sigma)) ** 2)
    faint = similarity < SIMILARITY_RANGE[0]
    similarity[faint] = 0
    remark = f"Gaussian similarities of sigma {float(sigma):g}"
    return similarity, remark + (f", of which {faint.sum()} are 0" if faint.any() else "")


def linear(distances: Floats) -> tuple[Floats, float]:
    """Return the greatest distance less each one, and that distance.

    Decimals of up to 15 digits are subtracted exactly, so that 0.3 less 0.1 is 0.2.
    """
    greatest = float(distances.max(initial=0))
    if (scaled := common_unit(distances)) is None or not len(distances):
        return greatest - distances, greatest
    multiples, unit = scaled
    return (multiples.max() - multiples) * float(unit.numerator) / float(unit.denominator), greatest


def without_underflow(values: Floats, remarks: list[str]) -> Floats:
    """Make zeros of similarities below the least, such as a kernel gives to distant points."""
    least = SIMILARITY_RANGE[0]
    faint = (values > 0) & (values < least)
    if not faint.any() or np.nanmax(values) < least / np.finfo(np.float64).eps:
        return values
    remarks.append(
        f"took {faint.sum()} number(s) below {least:g} as 0 (for e-values, see --values)"
    )
    return np.where(faint, 0.0, values)


def shifted(correlations: Floats) -> Floats:
    """Return (1 + r) / 2. A short decimal stays one, so that costs stay exact and short."""
    similarity = np.clip((1 + correlations) / 2, 0, 1)
    return np.where(correlations.round(14) == correlations, similarity.round(15), similarity)


def among_nearest(n: int, edges: Ints, distances: Floats, count: int) -> Bools:
    """Mark each vertex's `count` shortest edges. At a tie, the earlier edge comes first."""
    by_length = np.argsort(distances, kind="stable")
    ends = edges[by_length].ravel()
    arcs = np.argsort(ends, kind="stable")
    rank = np.arange(len(arcs)) - offsets(ends, n)[ends[arcs]]
    kept = np.zeros(len(edges), np.bool_)
    kept[by_length[arcs[rank < count] // 2]] = True
    return kept
