"""Writes multipliers as the body of a certificate. docs/theory/paths.md has the format."""

import base64
import zlib
from typing import Any

import numpy as np
from numpy.typing import NDArray

from hcf_models.formulation.paths.layout import PathLayout
from hcf_models.problem.instance import Instance
from hcf_solvers.engines.paths.pools import WebPool
from hcf_solvers.engines.paths.stepper import WebProof

KIND = "paths"


def proof_of(instance: Instance, layout: PathLayout, evidence: WebProof) -> dict[str, Any]:
    """Return the proof of the evidence's bound."""
    pools = (pool.used() for pool in evidence.pools)
    return {
        "proof": KIND,
        "vertices": [instance.json_names[v] for v in layout.vertices.tolist()],
        "ends": layout.ends.ravel().tolist(),
        "exponent": evidence.exponent,
        "blocks": [_block(pool) for pool in pools if pool.webs.size],
    }


def _block(pool: WebPool) -> dict[str, Any]:
    edges, labels, counts = pool.webs.parts()
    return {
        "rows": pool.webs.size,
        "sizes": _packed(np.diff(pool.webs.start).astype("<u4")),
        "multipliers": _packed(pool.multipliers.astype("<u4")),
        "edges": _packed(edges.astype("<u2")),
        "labels": _packed(labels.astype("<u2")),
        "counts": _packed(counts.astype("u1")),
    }


def _packed(numbers: NDArray[Any]) -> str:
    """Huffman codes and runs alone compress these bytes several times faster than a search."""
    planes = numbers.view(np.uint8).reshape(len(numbers), -1).T.tobytes()
    packer = zlib.compressobj(1, strategy=zlib.Z_RLE)
    return base64.b64encode(packer.compress(planes) + packer.flush()).decode()
