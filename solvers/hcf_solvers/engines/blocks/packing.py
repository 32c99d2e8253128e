"""Rows as the text that certificates and checkpoints hold. checker/blocks/rows.py reads it."""

import base64
import zlib

import numpy as np

from hcf_models.arrays import Ints
from hcf_models.checker.blocks.rows import read_rows
from hcf_models.checker.rationals import require
from hcf_solvers.engines.blocks.nesting import Rows, Words, rows_of


def pack(keys: Words, mantissas: Ints, shifts: Ints | int, members: int) -> str:
    """Return the text of the rows whose mantissa, which is below 256, is not zero."""
    whole = keys.astype(np.int64) << 16 | mantissas << 8 | shifts
    rows = np.sort(whole[mantissas > 0]).astype(">i8").view(np.uint8).reshape(-1, 8)
    planes = np.ascontiguousarray(rows[:, 2:].T)
    gaps = np.diff(planes[2].astype(np.int16), prepend=np.int16(0))
    planes[2] = gaps + (gaps < 0) * np.int16(members)
    stream = zlib.compressobj(strategy=zlib.Z_RLE)
    parts = [stream.compress(plane.tobytes()) + stream.flush(zlib.Z_BLOCK) for plane in planes]
    return base64.b64encode(b"".join(parts) + stream.flush()).decode()


def unpack(text: str, members: int) -> Rows:
    """Return the rows of a text, or raise the checker's `Rejected`."""
    planes = [np.frombuffer(own, np.uint8).astype(np.int64) for own in read_rows(text, members)]
    a, b, c, d, mantissas, shifts = planes
    require(np.ldexp(mantissas, shifts).sum() < 2**56, "the multipliers are too large to add up")
    return rows_of((a << 24 | b << 16 | c << 8 | d).astype(np.uint32), mantissas << shifts)
