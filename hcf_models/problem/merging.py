"""The one rule by which listed edges become the edges of a simple graph."""

from dataclasses import dataclass
from decimal import MAX_PREC, Decimal, localcontext
from fractions import Fraction

import numpy as np

from hcf_models.arrays import Bools, Floats, Ints
from hcf_models.problem.exact import common_unit, require_unrounded
from hcf_models.support.errors import InputError

MERGES = ("sum", "max", "mean")
#: Computed similarities differ from their mirrors by the rounding of float32, or of six printed
#: decimals. Taken as unequal they would be added up, and every similarity would double.
_RELATIVE, _ABSOLUTE = 1e-5, 1.5e-6
#: The same for half precision, in which bfloat16 has eight bits, or for three printed decimals.
COARSE, _COARSE_ABSOLUTE = 2.0**-7, 1.1e-3


@dataclass(frozen=True)
class Merged:
    """Distinct pairs u < v in lexicographic order, and what was done to get them."""

    edges: Ints
    similarity: Floats
    remarks: tuple[str, ...]
    #: For each listed record, its row in `edges`, or -1 for a self-loop.
    edge_of: Ints


def require_merge(merge: str | None) -> None:
    """Refuse a rule that does not exist."""
    if merge is not None and merge not in MERGES:
        raise InputError(f"unknown merge rule {merge!r}: choose sum, max or mean")


def alike(first: Floats, second: Floats, *, coarse: bool = False) -> Bools:
    """Tell where two arrays are equal but for rounding. Whole numbers have none."""
    equal: Bools = first == second
    if equal.all() or ((first == np.floor(first)) & (second == np.floor(second))).all():
        return equal
    size = np.minimum(np.abs(first), np.abs(second))
    relative, absolute = (COARSE, _COARSE_ABSOLUTE) if coarse else (_RELATIVE, _ABSOLUTE)
    with np.errstate(invalid="ignore"):
        return equal | (np.abs(first - second) <= relative * size + absolute * min(size.max(), 1))


def merge_edges(ends: Ints, values: Floats | None, merge: str | None = None) -> Merged:
    """Drop self-loops and merge repeats. `values` is None for an unweighted list.

    Unless `merge` says otherwise, an unweighted pair counts once, weighted arcs that all have an
    equal mirror count once, and other weighted repeats add up, as decimals.
    """
    require_merge(merge)
    proper, n = ends[:, 0] != ends[:, 1], int(ends.max(initial=0)) + 1
    if proper.all() and _ascending(ordered := _lesser_first(ends), n):
        similarity = np.ones(len(ends)) if values is None else values.copy()
        return Merged(ordered, similarity, (), np.arange(len(ends)))
    tails, heads = ends[proper, 0], ends[proper, 1]
    listed = np.ones(len(tails)) if values is None else values[proper]
    keys, group = np.unique(
        np.minimum(tails, heads) * n + np.maximum(tails, heads), return_inverse=True
    )
    remarks = [] if proper.all() else [f"dropped {len(ends) - len(tails)} self-loop(s)"]
    similarity = np.full(len(keys), -np.inf)
    np.maximum.at(similarity, group, listed)
    repeats = len(group) - len(keys)
    if repeats and (merge == "max" or (merge is None and values is None)):
        how = "counted once" if merge is None else "merged by their maximum"
        remarks.append(f"{repeats} repeated edge(s) {how}")
    elif repeats:
        added, doubt = (group, listed), ""
        if merge is None:
            added, doubt = _without_mirrors(group, listed, tails < heads, remarks)
        again = np.bincount(added[0]) > 1
        rows = again[added[0]]
        if rows.any():
            inner = (np.cumsum(again) - 1)[added[0][rows]]
            similarity[again] = _totals(inner, added[1][rows], mean=merge == "mean")
            how = "averaged" if merge == "mean" else "added up"
            remarks.append(f"{rows.sum() - again.sum()} repeated edge(s) {how}{doubt}")
    edge_of = np.full(len(ends), -1, np.int64)
    edge_of[proper] = group
    return Merged(np.column_stack(np.divmod(keys, n)), similarity, tuple(remarks), edge_of)


def _lesser_first(ends: Ints) -> Ints:
    ordered = np.empty(ends.shape, np.int64)
    np.minimum(ends[:, 0], ends[:, 1], out=ordered[:, 0])
    np.maximum(ends[:, 0], ends[:, 1], out=ordered[:, 1])
    return ordered


def _ascending(edges: Ints, n: int) -> bool:
    """Are the rows distinct and in order, as those of a matrix are? Then none needs merging."""
    keys = edges[:, 0] * n + edges[:, 1]
    return bool((keys[:-1] < keys[1:]).all())


def _without_mirrors(
    group: Ints, listed: Floats, forward: Bools, remarks: list[str]
) -> tuple[tuple[Ints, Floats], str]:
    """Return the groups and values that are to be added up, and any doubt about doing so."""
    if once := _mirrored(group, listed, forward):
        remarks.append(f"{len(group) // 2} arc(s) with an equal mirror counted once")
        return once, ""
    pairs = int(group.max()) + 1
    sides = np.full((2, pairs), np.nan)
    sides[forward.view(np.uint8), group] = listed
    both, equal = ~np.isnan(sides).any(axis=0), np.zeros(pairs, np.bool_)
    equal[both] = alike(sides[0, both], sides[1, both])
    clean = int((equal & (np.bincount(group) == 2)).sum())
    if clean < 2 or 3 * clean < 2 * pairs:
        return (group, listed), ""
    # Equal values may be counts of arcs. Varied ones that agree in both directions are not.
    if equal.all() and alike(listed, sides[0, group]).all() and np.ptp(sides[0]) > 0:
        remarks.append(
            f"every arc has an equal mirror, so each pair counted once, even the {pairs - clean}"
            " with a duplicate entry (--merge sum adds up all)"
        )
        return (np.arange(pairs), sides[0]), ""
    return (group, listed), (
        f", which doubles the {clean} of {pairs} pairs that have an equal mirror, as the others"
        " have none (--merge max counts each pair once)"
    )


def _mirrored(group: Ints, listed: Floats, forward: Bools) -> tuple[Ints, Floats] | None:
    """If every arc u -> v has its own equal arc v -> u, return one group and value for the two."""
    if 2 * forward.sum() != len(forward):
        return None
    order = np.lexsort((listed, group, forward)).reshape(2, -1)
    sides, groups = listed[order], group[order]
    if np.array_equal(*groups) and alike(*sides, coarse=True).all():
        return groups[0], sides.max(axis=0)
    return None


def _totals(group: Ints, listed: Floats, *, mean: bool) -> Floats:
    """Sum or average each group as decimals, so that 0.1 and 0.2 make 0.3."""
    sizes = np.bincount(group)
    divisor = sizes if mean else np.ones_like(sizes)
    if (scaled := common_unit(listed)) is not None:
        multiples, unit = scaled
        totals = np.bincount(group, multiples) * float(unit.numerator)
        if totals.max() < 2**53 and unit.denominator * int(divisor.max()) < 2**53:
            return np.asarray(totals / (divisor * unit.denominator), np.float64)
    with localcontext(prec=MAX_PREC):
        sums = [Decimal(0)] * len(sizes)
        for index, value in zip(group.tolist(), listed.tolist(), strict=True):
            sums[index] += Decimal(repr(value))
    merged = [Fraction(total) / k for total, k in zip(sums, divisor.tolist(), strict=True)]
    floats = np.array(list(map(float, merged)))
    require_unrounded(merged, floats, "merged similarities of repeated edges")
    return floats
