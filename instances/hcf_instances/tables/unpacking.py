"""The bytes of a file, unpacked if it is compressed, within limits."""

import bz2
import gzip
import io
import lzma
import os
import re
import zlib
from collections.abc import Callable
from typing import Any

from hcf_models.checker.documents import TOO_DENSE, memory_allowed, memory_to_parse
from hcf_models.support.errors import InputError, TooLargeError
from hcf_models.support.files import PathLike

MAX_BYTES = 2**30
#: Past `FREE_BYTES`, a compressed file may grow to at most `MAX_GROWTH` times its size.
FREE_BYTES, MAX_GROWTH = 2**26, 100
PACKED_SUFFIXES = (".gz", ".bz2", ".xz")
_CHUNK = 2**24
_JSON = re.compile(rb"(?:\xef\xbb\xbf)?\s*[\[{]")
_OPENERS: dict[tuple[bytes, ...], Callable[[io.BytesIO], Any]] = {
    (b"\x1f\x8b",): gzip.open,
    tuple(b"BZh%d1AY&SY" % level for level in range(1, 10)): bz2.open,
    (b"\xfd7zXZ\x00",): lzma.open,
}


def read_bytes(path: PathLike) -> bytes:
    """Return a file's content. gzip, bzip2 and xz are known by their first bytes."""
    try:
        with open(path, "rb") as file:
            size = os.fstat(file.fileno()).st_size  # zero for a pipe
            data = None if size > MAX_BYTES else _at_most(file, MAX_BYTES, max(size, _CHUNK))
    except (OSError, ValueError) as error:
        raise InputError(f"cannot read {path}: {getattr(error, 'strerror', error)}") from error
    if data is None:
        raise TooLargeError(f"{path} is larger than the limit of {MAX_BYTES >> 20:,} MB")
    for signatures, opener in _OPENERS.items():
        if data.startswith(signatures):
            try:
                unpacked = _at_most(opener(io.BytesIO(data)), unpacked_limit(len(data)), _CHUNK)
            except (OSError, EOFError, zlib.error, lzma.LZMAError) as error:
                raise InputError(f"{path} is damaged or cut short: {error}") from error
            if unpacked is None:
                raise TooLargeError(f"{path} {too_much_unpacked(len(data))}")
            if _JSON.match(unpacked) and memory_to_parse(unpacked) > memory_allowed(len(data)):
                raise TooLargeError(f"{path} {TOO_DENSE}")
            return unpacked
    return data


def unpacked_limit(size: int) -> int:
    """Return the most that a compressed file of this size may hold."""
    return min(max(FREE_BYTES, MAX_GROWTH * size), MAX_BYTES)


def too_much_unpacked(size: int) -> str:
    """Say why a file that passes `unpacked_limit` is refused."""
    return (
        f"unpacks to over {unpacked_limit(size) >> 20:,} MB, the limit for a compressed file of its"
        " size: if that is right, save it as plain text"
    )


def _at_most(file: Any, limit: int, step: int) -> bytes | None:
    chunks = []
    while chunk := file.read(step):
        chunks.append(chunk)
        limit -= len(chunk)
        if limit < 0:
            return None
    return b"".join(chunks)
