"""Signs that numbers which were taken as similarities are something else.

A sign only adds to the note, since true similarities can show any of them.
"""

import numpy as np

from hcf_models.arrays import Floats, Ints
from hcf_models.conversion.titles import suggests_distance, suggests_time
from hcf_models.problem.merging import alike

AS_DISTANCES = (
    "but larger numbers were taken as more similar: if they are distances add --values distances,"
    " and else --values similarities"
)
OF_A_SEARCH = f"these look like the distances to nearest neighbours, {AS_DISTANCES}"
_NO_WEIGHTS = "but were taken as similarities: add --weight none, or else --values similarities"
#: From 1985 to 2065, in seconds since 1970.
_UNIX_TIME = (4.7e8, 3e9)
_FEW = 5
_SAMPLED_ROWS = 60
#: The skewness that makes distances of numbers, by whether they obey the triangle inequality and
#: whether they are of negative type. Tuned on random points, kernels and graphs of 4 to 60 rows.
_LEAST_SKEW = {(True, True): -0.9, (True, False): -0.4, (False, True): 0.4, (False, False): 1.3}


def matrix_doubts(matrix: Floats) -> list[str]:
    """Look for distances in a matrix in which NaN stands for an empty cell."""
    diagonal, pairs = matrix.diagonal(), np.fmax(matrix, matrix.T)[np.triu_indices(len(matrix), 1)]
    largest = np.nanmax(pairs, initial=0)
    if len(matrix) < 3 or (np.abs(diagonal) > 1e-6 * largest).any() or not _all_apart(pairs):
        return []
    step = len(matrix) // _SAMPLED_ROWS + 1
    if not _behaves_like_distances(matrix[::step, ::step]):
        return []
    shape = "no diagonal" if np.isnan(diagonal).all() else "a zero diagonal"
    return [f"{shape} and the pattern of the entries look like distances, {AS_DISTANCES}"]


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
        among = (ends < _SAMPLED_ROWS).all(axis=1)
        matrix = np.full((min(ends.max() + 1, _SAMPLED_ROWS),) * 2, np.nan)
        matrix[tuple(ends[among].T)] = values[among]
        if _behaves_like_distances(matrix):
            return [f"zeros between each vertex and itself look like distances, {AS_DISTANCES}"]
    tiny = len(pairs) >= _FEW and pairs.max() <= 10 and np.median(pairs) < 1e-4
    if tiny and 1e3 * pairs.min() < pairs.max():
        return [f"the weights look like e-values or p-values, {AS_DISTANCES}"]
    return []


def searched_values(ends: Ints, values: Floats) -> str | None:
    """Tell what the numbers are, if each vertex lists its k nearest. Mutual neighbours agree.

    Where u lists v and v does not list u, their number is worse than all in the list of v. So it
    is the largest among distances, and the smallest among similarities. Returns one of these two
    words, or None for another kind of list.
    """
    n = int(ends.max(initial=0)) + 1
    listed = np.bincount(ends[:, 0], minlength=n)
    uniform = 2 * (listed == listed.max()).sum() > n >= _FEW and 1 < listed.max() < n - 1
    if not uniform or not np.isfinite(values).all() or (values == np.floor(values)).all():
        return None
    proper = ends[:, 0] != ends[:, 1]
    (tails, heads), values = ends[proper].T, values[proper]
    arcs, order = np.unique(tails * n + heads, return_index=True)
    if len(arcs) < max(len(tails), 1):
        return None
    mirror = order[np.minimum(np.searchsorted(arcs, heads * n + tails), len(arcs) - 1)]
    mutual = (tails[mirror] == heads) & (heads[mirror] == tails)
    if not mutual.any() or not alike(values[mutual], values[mirror[mutual]], coarse=True).all():
        return None
    if mutual.all():  # only the order of each list can tell
        rising = np.diff(values)[tails[1:] == tails[:-1]] >= 0
        return "distances" if len(rising) > _FEW and rising.all() and np.ptp(values) else None
    largest, smallest = np.full(n, -np.inf), np.full(n, np.inf)
    np.maximum.at(largest, tails, values)
    np.minimum.at(smallest, tails, values)
    lone, listing = values[~mutual], heads[~mutual]
    above, below = np.mean(lone >= largest[listing]), np.mean(lone <= smallest[listing])
    if (above < 0.8) == (below < 0.8):  # an approximate search misses some
        return None
    return "distances" if above > below else "similarities"


def _behaves_like_distances(matrix: Floats) -> bool:
    """Weigh three signs, in a matrix whose diagonal is ignored. With many gaps there are none.

    Most distances obey the triangle inequality. Most, and squared and cosine distances too, are of
    negative type: the centred matrix has no positive eigenvalue. Similarities in a narrow range
    pass both tests, but groups and trends skew their eigenvalues the other way.
    """
    n, entries = len(matrix), np.fmax(matrix, matrix.T)
    np.fill_diagonal(entries, 0)
    known = np.isfinite(entries)
    if n < 3 or known.mean() < 0.8 or not entries[known].any():
        return True
    entries = np.where(known, entries, np.median(entries[known])) / np.abs(entries[known]).max()
    detours = entries[:, :, None] + entries[None, :, :]
    triangles = np.mean(entries[:, None, :] > 1.05 * detours) <= 0.001  # with room for rounding
    basis = np.linalg.qr(np.eye(n)[:, 1:] - 1 / n)[0]  # of the vectors that sum to zero
    spectrum = np.linalg.eigvalsh(-basis.T @ entries @ basis)
    spread = spectrum - spectrum.mean()
    skew = np.mean(spread**3) / max(np.mean(spread**2) ** 1.5, 1e-30)
    return bool(skew > _LEAST_SKEW[bool(triangles), bool(spectrum[0] >= -0.02 * spectrum[-1])])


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
