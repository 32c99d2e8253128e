"""Writes multipliers as the blocks of a certificate. checker/triples reads them."""

import base64
import zlib
from collections import defaultdict
from collections.abc import Iterable
from typing import Any

import numpy as np

from hcf_models.arrays import Ints
from hcf_models.checker.triples.rows import BLOCK, FAMILIES
from hcf_solvers.engines.triples.integers import Rounded


def blocks_of(layers: Iterable[Rounded]) -> list[dict[str, Any]]:
    """Return a block for each family in each layer, or several if it has very many rows."""
    blocks: list[dict[str, Any]] = []
    for exponent, pools, sums in layers:
        for pattern in dict.fromkeys(pattern for pattern, keys, _ in pools if len(keys)):
            own = [arrays for other, *arrays in pools if other is pattern]
            keys, multipliers = map(np.concatenate, zip(*own, strict=True))
            name, *sides = pattern.family
            for first in range(0, len(keys), BLOCK):
                some = slice(first, first + BLOCK)
                blocks.append(
                    {
                        "family": name if name in FAMILIES else [*sides, pattern.most],
                        "exponent": exponent,
                        "count": len(keys[some]),
                        "keys": pack(np.diff(keys[some], prepend=0)),
                        "multipliers": pack(multipliers[some]),
                    }
                )
        listed = defaultdict(list)
        for (family, vertices), multiplier in sums:
            listed[family].append([multiplier, *vertices])
        blocks += [{"family": z, "exponent": exponent, "rows": rows} for z, rows in listed.items()]
    return blocks


def pack(values: Ints) -> str:
    """Compress integers that are not negative. Bytes of like place go together, so zeros do too."""
    planes = np.ascontiguousarray(values.astype("<i8").view(np.uint8).reshape(-1, 8).T)
    stream = zlib.compressobj(strategy=zlib.Z_RLE)
    return base64.b64encode(stream.compress(planes.tobytes()) + stream.flush()).decode()
