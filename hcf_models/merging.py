"""The one rule by which listed edges become the edges of a simple graph."""

from dataclasses import dataclass
from fractions import Fraction

import numpy as np

from hcf_models.arrays import Floats, Ints
from hcf_models.errors import InputError
from hcf_models.exact import common_unit, exact

MERGES = ("sum", "max", "mean")


@dataclass(frozen=True)
class Merged:
    """Distinct pairs u < v in lexicographic order, and what was done to get them."""

    edges: Ints
    similarity: Floats
    #: For each listed record, its row in `edges`, or -1 for a self-loop.
    edge_of: Ints
    remarks: tuple[str, ...]


def merge_edges(ends: Ints, values: Floats | None, merge: str | None = None) -> Merged:
    """Drop self-loops and merge repeats. `values` is None for an unweighted list.

    Unless `merge` says otherwise, an unweighted pair counts once, weighted arcs that all have an
    equal mirror count once, and other weighted repeats add up, as decimals.
    """
    if merge is not None and merge not in MERGES:
        raise InputError(f"unknown merge rule {merge!r}: choose sum, max or mean")
    proper = ends[:, 0] != ends[:, 1]
    tail, head = ends[proper, 0], ends[proper, 1]
    listed = np.ones(len(tail)) if values is None else values[proper]
    base = int(ends.max(initial=0)) + 1
    keys, group = np.unique(
        np.minimum(tail, head) * base + np.maximum(tail, head), return_inverse=True
    )
    remarks = [] if proper.all() else [f"dropped {len(ends) - len(tail)} self-loop(s)"]
    similarity = np.zeros(len(keys))
    repeats = len(tail) - len(keys)
    forward = tail < head
    if not repeats:
        similarity[group] = listed
    elif merge == "max" or (merge is None and values is None):
        np.maximum.at(similarity, group, listed)
        how = "counted once" if merge is None else "merged by their maximum"
        remarks.append(f"{repeats} repeated edge(s) {how}")
    elif merge is None and _mirrored(group, listed, forward):
        similarity = _totals(group[forward], listed[forward], mean=False)
        remarks.append(f"{len(tail) // 2} arc(s) with an equal mirror counted once")
        if extra := len(tail) // 2 - len(keys):
            remarks.append(f"{extra} repeated edge(s) added up")
    else:
        similarity = _totals(group, listed, mean=merge == "mean")
        how = "averaged" if merge == "mean" else "added up"
        remarks.append(f"{repeats} repeated edge(s) {how}")
    edge_of = np.full(len(ends), -1, np.int64)
    edge_of[proper] = group
    return Merged(np.column_stack(np.divmod(keys, base)), similarity, edge_of, tuple(remarks))


def _mirrored(group: Ints, listed: Floats, forward: np.ndarray) -> bool:
    """Do the arcs u -> v and the arcs v -> u carry the same values, for every pair?"""
    if 2 * forward.sum() != len(forward):
        return False
    order = np.lexsort((listed, group, forward)).reshape(2, -1)
    return all(np.array_equal(*column[order]) for column in (group, listed))


def _totals(group: Ints, listed: Floats, *, mean: bool) -> Floats:
    """Sum or average each group as decimals, so that 0.1 and 0.2 make 0.3."""
    sizes = np.bincount(group)
    divisor = sizes if mean else np.ones_like(sizes)
    if (scaled := common_unit(listed)) is not None:
        multiples, unit = scaled
        totals = np.bincount(group, multiples) * float(unit.numerator)
        if totals.max() < 2**53 and unit.denominator * int(divisor.max()) < 2**53:
            return np.asarray(totals / (divisor * unit.denominator), np.float64)
    result = np.zeros(len(sizes))
    result[group] = listed
    repeated = sizes[group] > 1
    sums: dict[int, Fraction] = {}
    for index, value in zip(group[repeated].tolist(), listed[repeated].tolist(), strict=True):
        sums[index] = sums.get(index, Fraction(0)) + exact(value)
    for index, total in sums.items():
        result[index] = total / int(divisor[index])
    return result
