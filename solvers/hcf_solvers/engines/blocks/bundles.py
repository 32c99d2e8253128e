"""Bundles of like vertices, and multipliers that all the rows on four bundles share."""

import math

import numpy as np

from hcf_models.arrays import Floats, Ints
from hcf_models.checker.blocks.bundles import greatest_offset
from hcf_models.formulation.triples.positions import Indices, plain_kernel
from hcf_solvers.engines.blocks.nesting import NestingLP, Rows, add_rows, position
from hcf_solvers.engines.blocks.packing import pack

#: Vertices are bundled by so many leading directions of their lines of similarities.
_DIRECTIONS = 32
_LLOYD_STEPS = 10
#: A triple's step is this over the deviation of its worths. Tuned on wdbc, vowel and segmentation.
_SHARPNESS = 0.55
#: Bits of a multiplier. Its rounding is lost among the deviations.
_MANTISSA_BITS = 6


def similar_bundles(grades: Indices, count: int, random: np.random.Generator) -> Ints:
    """Return each vertex's bundle, of at most `count`. Like bundles get numbers that are close."""
    lines = grades.astype(np.float32)
    np.fill_diagonal(lines, lines.max(axis=1))
    lines -= lines.mean(axis=0)
    probes = random.standard_normal((len(lines), _DIRECTIONS), np.float32)
    points = (lines @ np.linalg.qr(lines.T @ (lines @ probes))[0]).astype(np.float64)
    bundle = _ward_bundles(points, count)
    for _ in range(_LLOYD_STEPS):
        members = np.eye(bundle.max() + 1)[bundle]
        centres = members.T @ points / members.sum(axis=0)[:, None]
        nearest = ((centres**2).sum(axis=1) - 2 * points @ centres.T).argmin(axis=1)
        bundle = np.unique(nearest, return_inverse=True)[1]
    return bundle


def _ward_bundles(points: Floats, count: int) -> Ints:
    from scipy.cluster.hierarchy import fcluster, linkage

    labels = fcluster(linkage(points, "ward"), count, "maxclust")
    return np.unique(labels, return_inverse=True)[1]


def bundle_lp(grades: Indices, sizes: Ints) -> NestingLP:
    """Return the LP on bundles that are stretches of the vertices.

    The triples of three bundles take their best ways one by one, so their total worth is a smooth
    function of the offsets. The LP stands in for that by the deviation of their worths.
    """
    starts, table = np.cumsum(sizes) - sizes, grades.astype(np.float32)
    counts = sizes.astype(np.float32)
    to_bundle = np.add.reduceat(table, starts, axis=1) / counts
    mean = np.add.reduceat(to_bundle, starts) / counts[:, None]
    squares = np.add.reduceat(np.add.reduceat(table * table, starts, axis=1), starts)
    variance = squares / np.outer(counts, counts) - mean**2
    centred = np.split(to_bundle - mean.repeat(sizes, axis=0), starts[1:])
    shared = np.array([own.T @ own / len(own) for own in centred])
    a, b, c = _triples(len(sizes))
    differing = variance[a, b] + variance[a, c] + variance[b, c]
    differing -= shared[a, b, c] + shared[b, a, c] + shared[c, a, b]
    deviation = np.sqrt(np.maximum(differing * (2 / 3), 0))
    deviation += 0.1 * deviation.mean() + 0.01 * mean.std() + 1
    volume = counts[a] * counts[b] * counts[c]
    worth = np.column_stack((mean[a, b], mean[a, c], mean[b, c], mean[a, b])) * volume[:, None]
    step = _SHARPNESS / (deviation * volume)
    return NestingLP(len(sizes), worth.astype(np.float32), step, proximal=False)


def rounded_rows(lp: NestingLP, members: int) -> tuple[Rows, str]:
    """Return the LP's rows with short multipliers, and their text."""
    terms, multipliers = lp.multipliers()
    shifts = np.maximum(np.frexp(multipliers)[1] - _MANTISSA_BITS, 0)
    mantissas = np.rint(np.ldexp(multipliers, -shifts)).astype(np.int64)
    wide = shifts.astype(np.int64)
    return Rows(terms, mantissas << wide), pack(terms[:, 3], mantissas, wide, members)


def offsets_of(rows: Rows, sizes: Ints, top_grade: int) -> tuple[Indices, int]:
    """Return the offset of each way of three bundles, and the worth that does not fit in them."""
    totals = np.zeros((math.comb(len(sizes), 3), 4), np.int64)
    add_rows(*rows, totals.ravel())
    a, b, c = _triples(len(sizes))
    volume, most = (sizes[a] * sizes[b] * sizes[c])[:, None], greatest_offset(top_grade)
    means = -(-totals // volume)
    granted = int((np.maximum(means - most, 0) * volume).sum())
    return means.clip(-most, most).astype(np.int32).ravel(), granted


def _triples(count: int) -> tuple[Ints, Ints, Ints]:
    """Return the members c < b < a of all triples, in the order of `NestingLP`."""
    middles, lows = np.tril_indices(count, -1)
    lengths = np.arange(count) * (np.arange(count) - 1) // 2
    pairs = np.concatenate([np.arange(length) for length in lengths])
    return np.arange(count).repeat(lengths), middles[pairs], lows[pairs]


@plain_kernel
def spared_from(first: int, grades: Indices, starts: Ints, offsets: Indices, lines: Indices) -> int:
    """Return the greatest worths of the triples whose last vertex is in the bundle `first`.

    `lines` is room for three lines of offsets, with one for each third vertex.
    """
    total = 0
    for second in range(first + 1):
        for third in range(second + 1):
            distinct = third < second < first
            place = position(first, second, third) if distinct else 0
            for way in range(3):
                for c in range(starts[third], starts[third + 1]):
                    lines[way, c] = offsets[place + way] * distinct
        for a in range(starts[first], starts[first + 1]):
            for b in range(starts[second], min(starts[second + 1], a)):
                own, part = grades[a, b], np.int32(0)
                for c in range(b):
                    ab, ac = np.int32(own + lines[0, c]), np.int32(grades[a, c] + lines[1, c])
                    part = np.int32(part + max(ab, ac, np.int32(grades[b, c] + lines[2, c])))
                total += int(part)
    return total
