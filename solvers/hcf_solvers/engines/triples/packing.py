"""Writes multipliers as the blocks of a certificate, and reads them back for a checkpoint."""

from __future__ import annotations

import base64
import itertools
import math
import zlib
from collections import defaultdict
from collections.abc import Iterable, Iterator
from typing import Any, NamedTuple

import numpy as np

from hcf_models.arrays import Ints
from hcf_models.checker.triples.rows import BLOCK, FAMILIES
from hcf_models.formulation.triples.columns import Columns
from hcf_models.formulation.triples.patterns import PATTERNS, VERTEX_MASK, Pattern, shift_of
from hcf_models.formulation.triples.positions import Reals
from hcf_models.formulation.triples.sums import sum_row
from hcf_solvers.engines.triples.crew import Crew
from hcf_solvers.engines.triples.pools import Multipliers, Pool, Sums

Block = dict[str, Any]
#: Rows in a block that is written. Few enough for the cache, and for the checker's memory.
_ROWS = BLOCK // 8
#: The most bytes that the fields of a block take, and a number in a sum.
_BYTES_A_BLOCK, _BYTES_A_NUMBER = 200, 8


class Packed(NamedTuple):
    """Blocks, with about the bytes that they take in a file, and the checker's steps for them."""

    blocks: list[Block]
    size: int
    steps: int


def packed(columns: Columns, given: Multipliers, exponent: int, crew: Crew) -> Packed:
    """Return the blocks of multipliers that are whole multiples of 2**exponent."""
    n, scale = columns.instance.n, math.ldexp(1, -exponent)
    bits = max((n - 1).bit_length(), 1)

    def block(runs: list[tuple[Pattern, Ints, Reals]]) -> Block:
        pattern, multipliers = runs[0][0], np.concatenate([run[2] for run in runs])
        used = np.flatnonzero(multipliers)
        keys = np.concatenate([run[1] for run in runs])[used]
        short = np.zeros(len(keys), np.int64)
        for own in checked_vertices(pattern, keys, n):
            short <<= bits
            short |= own
        return {
            "family": _written(pattern),
            "exponent": exponent,
            "bits": bits,
            "count": len(keys),
            "keys": pack(np.diff(short, prepend=0)),
            "multipliers": pack(
                np.multiply(multipliers[used], scale, dtype=float).astype(np.int64)
            ),
        }

    groups = list(_groups(given))
    blocks = crew.each(block, groups)
    steps = sum(len(runs[0][0].terms) * z["count"] for runs, z in zip(groups, blocks, strict=True))
    blocks = [z for z in blocks if z["count"]]
    size = sum(len(z["keys"]) + len(z["multipliers"]) + _BYTES_A_BLOCK for z in blocks)
    listed = defaultdict(list)
    for row, multiplier in zip(given.sums.rows, given.sums.multipliers.tolist(), strict=True):
        if multiplier:
            family, vertices = row.key
            listed[family].append([int(multiplier * scale), *vertices])
            size += _BYTES_A_NUMBER * (len(vertices) + 3)
            steps += len(vertices) ** 2 + 2 * n
    blocks += [{"family": z, "exponent": exponent, "rows": rows} for z, rows in listed.items()]
    return Packed(blocks, size, steps)


def unpacked(columns: Columns, blocks: Iterable[Block]) -> Multipliers:
    """Return the multipliers of some blocks. Raises `ValueError` if a row does not hold here."""
    pools, sums, amounts = [Pool(np.empty(0, np.int64), np.empty(0))], [], []
    for block in blocks:
        unit = math.ldexp(1, block["exponent"])
        for multiplier, *vertices in block.get("rows", ()):
            sums.append(sum_row(columns, checked_sum(columns, block["family"], vertices)))
            amounts.append(max(multiplier, 0) * unit)
        if "rows" not in block:
            (pattern,) = (z for z in PATTERNS if _written(z) == block["family"])
            short, bits = np.cumsum(_unpack(block["keys"], block["count"])), block["bits"]
            digits = [short >> bits * z & 2**bits - 1 & VERTEX_MASK for z in range(pattern.size)]
            multipliers = np.maximum(_unpack(block["multipliers"], block["count"]), 0) * unit
            pools.append(checked_pool(columns, pattern.keys_of(digits[::-1]), multipliers))
    return Multipliers(pools, Sums(sums, np.array(amounts, np.float64)))


def pack(values: Ints) -> str:
    """Compress integers that are not negative. Bytes of like place go together, so zeros do too."""
    width = max(-(-int(values.max(initial=0)).bit_length() // 8), 1)
    planes = values.astype("<i8", copy=False).view(np.uint8).reshape(-1, 8).T[:width]
    stream = zlib.compressobj(strategy=zlib.Z_RLE)
    return base64.b64encode(stream.compress(planes.tobytes()) + stream.flush()).decode()


def _unpack(text: str, count: int) -> Ints:
    planes = np.frombuffer(zlib.decompress(base64.b64decode(text)), np.uint8).reshape(-1, count)
    digits = np.zeros((count, 8), np.uint8)
    digits[:, : len(planes)] = planes.T
    return digits.view("<i8")[:, 0]


def checked_vertices(pattern: Pattern, keys: Ints, n: int) -> list[Any]:
    """Return the vertices a, b, ... of some rows. Raises `ValueError` unless they are distinct."""
    vertices = [(keys >> shift_of(z)).astype(np.int16) & VERTEX_MASK for z in range(pattern.size)]
    twice = any((one == other).any() for one, other in itertools.combinations(vertices, 2))
    if twice or max(own.max(initial=0) for own in vertices) >= n:
        raise ValueError(f"a row of {pattern.name} does not name distinct vertices")
    return vertices


def checked_pool(columns: Columns, keys: Ints, multipliers: Reals) -> Pool:
    """Return saved rows as a pool. Raises `ValueError` unless they are rows of this problem."""
    pool = Pool(np.array(keys, np.int64), np.array(multipliers))
    runs = list(Multipliers([pool], Sums([], np.empty(0))).by_family())
    whole = sum(len(own) for _, own, _ in runs) == len(keys) == len(multipliers)
    usable = (np.diff(pool.keys) > 0).all() and ((multipliers >= 0) & (multipliers < np.inf)).all()
    if not (whole and usable and all(pattern.applies(columns) for pattern, *_ in runs)):
        raise ValueError("some rows are not those of this problem")
    for pattern, own, _ in runs:
        checked_vertices(pattern, own, columns.instance.n)
    return pool


def checked_sum(columns: Columns, family: str, vertices: list[int]) -> tuple[str, tuple[int, ...]]:
    """Return the key of a saved sum. Raises `ValueError` unless it is a row of this problem."""
    sizes = {"capacity": 1, "capacity_pair": 2} if columns.leafy and columns.capacity else {}
    if columns.acyclic:
        sizes |= dict.fromkeys(("forest", "all_kept"), max(len(vertices), 2))
    known = set(vertices) & set(range(columns.instance.n))
    if not sizes.get(family) == len(vertices) == len(known):
        raise ValueError(f"a row of {family} is not one of this problem")
    return family, tuple(map(int, vertices))


def _written(pattern: Pattern) -> str | list[Any]:
    name, *written = pattern.family
    return name if name in FAMILIES else written


def _groups(given: Multipliers) -> Iterator[list[tuple[Pattern, Ints, Reals]]]:
    """Gather the rows of each pattern in groups that fill a block."""
    group: list[tuple[Pattern, Ints, Reals]] = []
    for pattern, keys, multipliers in sorted(given.by_family(), key=lambda run: run[0].number):
        for first in range(0, len(keys), _ROWS):
            run = pattern, keys[first : first + _ROWS], multipliers[first : first + _ROWS]
            full = sum(len(own[1]) for own in [*group, run]) > _ROWS
            if group and (full or group[0][0] is not pattern):
                yield group
                group = []
            group.append(run)
    if group:
        yield group
