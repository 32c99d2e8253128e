"""The one rule by which listed edges become the edges of a simple graph."""

from dataclasses import dataclass
from fractions import Fraction

import numpy as np

from hcf_models.arrays import Bools, Floats, Ints
from hcf_models.errors import InputError
from hcf_models.exact import common_unit, exact

MERGES = ("sum", "max", "mean")
#: Computed similarities, such as correlations, differ from their mirrors in the last bits. Taken
#: as unequal they would be added up, and every similarity would double.
MIRROR_TOLERANCE = 1e-12


@dataclass(frozen=True)
class Merged:
    """Distinct pairs u < v in lexicographic order, and what was done to get them."""

    edges: Ints
    similarity: Floats
    #: For each listed record, its row in `edges`, or -1 for a self-loop.
    edge_of: Ints
    remarks: tuple[str, ...]


def require_merge(merge: str | None) -> None:
    """Refuse a rule that does not exist."""
    if merge is not None and merge not in MERGES:
        raise InputError(f"unknown merge rule {merge!r}: choose sum, max or mean")


def merge_edges(ends: Ints, values: Floats | None, merge: str | None = None) -> Merged:
    """Drop self-loops and merge repeats. `values` is None for an unweighted list.

    Unless `merge` says otherwise, an unweighted pair counts once, weighted arcs that all have an
    equal mirror count once, and other weighted repeats add up, as decimals.
    """
    require_merge(merge)
    proper = ends[:, 0] != ends[:, 1]
    tail, head = ends[:, 0][proper], ends[:, 1][proper]
    listed = np.ones(len(tail)) if values is None else values[proper]
    bits = int(ends.max(initial=0)).bit_length()
    keys, group = _distinct(np.minimum(tail, head) << bits | np.maximum(tail, head), 2 * bits)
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
    elif merge is None and (once := _mirrored(group, listed, forward)) is not None:
        similarity = _totals(*once, mean=False)
        remarks.append(f"{len(tail) // 2} arc(s) with an equal mirror counted once")
        if extra := len(tail) // 2 - len(keys):
            remarks.append(f"{extra} repeated edge(s) added up")
    else:
        similarity = _totals(group, listed, mean=merge == "mean")
        how = "averaged" if merge == "mean" else "added up"
        remarks.append(f"{repeats} repeated edge(s) {how}")
    edge_of = np.full(len(ends), -1, np.int64)
    edge_of[proper] = group
    edges = np.column_stack((keys >> bits, keys & (1 << bits) - 1))
    return Merged(edges, similarity, edge_of, tuple(remarks))


def _distinct(keys: Ints, bits: int) -> tuple[Ints, Ints]:
    """Return the distinct keys in order, and each key's position among them."""
    spare = len(keys).bit_length()
    if bits + spare > 63:
        return np.unique(keys, return_inverse=True)
    # Sorting keys that carry their positions is several times faster than an indirect sort.
    packed = keys << spare | np.arange(len(keys))
    packed.sort()
    ordered, new = packed >> spare, np.ones(len(keys), np.bool_)
    np.not_equal(ordered[1:], ordered[:-1], out=new[1:])
    group = np.empty(len(keys), np.int64)
    group[packed & (1 << spare) - 1] = np.cumsum(new) - 1
    return ordered[new], group


def _mirrored(group: Ints, listed: Floats, forward: Bools) -> tuple[Ints, Floats] | None:
    """If every arc u -> v has its own equal arc v -> u, return one group and value for the two."""
    if 2 * forward.sum() != len(forward):
        return None
    if len(group) == 2 * (group.max() + 1):  # as a rule, one arc each way, which needs no sorting
        sides = np.full((2, len(group) // 2), np.nan)
        sides[forward.view(np.uint8), group] = listed
        groups = np.arange(len(group) // 2)
    else:
        order = np.lexsort((listed, group, forward)).reshape(2, -1)
        sides, groups = listed[order], group[order[0]]
        if not np.array_equal(groups, group[order[1]]):
            return None
    larger = sides.max(axis=0)
    equal = np.abs(sides[0] - sides[1]) <= MIRROR_TOLERANCE * larger
    return (groups, larger) if equal.all() else None


def _totals(group: Ints, listed: Floats, *, mean: bool) -> Floats:
    """Sum or average each group as decimals, so that 0.1 and 0.2 make 0.3."""
    sizes = np.bincount(group)
    if len(sizes) == len(group):
        return np.asarray(np.bincount(group, listed), np.float64)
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
