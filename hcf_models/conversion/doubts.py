"""Signs that numbers which were taken as similarities are something else.

A sign only adds to the note, since true similarities can show any of them.
"""

import numpy as np

from hcf_models.arrays import Floats, Ints
from hcf_models.conversion.titles import suggests_distance, suggests_time

AS_DISTANCES = (
    "but larger numbers were taken as more similar: if they are distances add --values distances,"
    " and else --values similarities"
)
_NO_WEIGHTS = "but were taken as similarities: add --weight none, or else --values similarities"
#: From 1985 to 2065, in seconds since 1970.
_UNIX_TIME = (4.7e8, 3e9)
_FEW = 5


def matrix_doubts(matrix: Floats) -> list[str]:
    """Look for distances in a matrix in which NaN stands for an empty cell."""
    diagonal, pairs = matrix.diagonal(), np.fmax(matrix, matrix.T)[np.triu_indices(len(matrix), 1)]
    largest = np.nanmax(pairs, initial=0)
    if len(matrix) < 3 or (np.abs(diagonal) > 1e-6 * largest).any() or not _all_apart(pairs):
        return []
    shape = "no diagonal" if np.isnan(diagonal).all() else "a zero diagonal"
    return [f"{shape} and positive entries look like distances, {AS_DISTANCES}"]


def list_doubts(ends: Ints, values: Floats, title: str) -> list[str]:
    """Look for distances, significances and times in the numbers of listed pairs."""
    loops = ends[:, 0] == ends[:, 1]
    pairs = values[~loops]
    if not len(pairs):
        return []
    if suggests_distance(title):
        return [f"the title {title!r:.60} suggests distances, {AS_DISTANCES}"]
    if looks_like_times(pairs) or (suggests_time(title) and pairs.min() > 1000):
        return [f"the weights look like dates or timestamps, {_NO_WEIGHTS}"]
    if loops.sum() > 1 and not np.nansum(values[loops]) and _all_apart(pairs):
        return [f"zeros between each vertex and itself look like distances, {AS_DISTANCES}"]
    tiny = len(pairs) >= _FEW and pairs.max() <= 10 and np.median(pairs) < 1e-4
    if tiny and 1e3 * pairs.min() < pairs.max():
        return [f"the weights look like e-values or p-values, {AS_DISTANCES}"]
    return []


def looks_like_times(values: Floats) -> bool:
    """Are these Unix times in any unit, dates such as 20240131, or several years?"""
    low, high = values.min(), values.max()
    if low == high:
        return False
    if any(_UNIX_TIME[0] < low / unit < high / unit < _UNIX_TIME[1] for unit in (1, 1e3, 1e6, 1e9)):
        return True
    if low < 1800 or (values != np.floor(values)).any():
        return False
    for unit in (1, 1e4, 1e6):  # a date alone, or with the minute or the second
        if 18e6 < low / unit < high / unit < 21e6:
            month, day = np.divmod(values // unit % 10_000, 100)
            return bool(((month >= 1) & (month <= 12) & (day >= 1) & (day <= 31)).all())
    return bool(len(values) >= _FEW and high <= 2100)


def _all_apart(pairs: Floats) -> bool:
    """Are the numbers varied and positive, but for the few zeros that equal items give?"""
    positive = pairs[pairs > 0]
    return bool(len(positive) >= 0.9 * len(pairs) and positive.min() < positive.max())
