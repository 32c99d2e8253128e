"""Reads saved files: JSON, which may be compressed with gzip or xz."""

import gzip
import io
import json
import lzma
import os
import zlib
from collections.abc import Callable
from typing import Any

#: The most bytes in a file, once it is unpacked.
MAX_BYTES = 1 << 30
#: Reading a file may take this much memory, and so much for each byte that it has on disk.
FREE_MEMORY, MEMORY_PER_BYTE = 512 << 20, 128
#: A result of version 1 lists two names for each edge of its instance, and packs very well.
MEMORY_PER_EDGE = 500
#: The bytes that CPython takes for the value that follows each of these characters.
_MEMORY_OF = {b",": 40, b"[": 100, b"{": 240, b":": 40, b'"': 25}
TOO_DENSE = "is over the limit for a compressed file of its size: if it is sound, unpack it first"
_CHUNK = 1 << 22
_UNPACKERS: dict[bytes, Callable[[io.BytesIO], Any]] = {b"\x1f\x8b": gzip.open, b"\xfd7": lzma.open}


class Unreadable(Exception):
    """A file cannot be checked at all, so nothing is said about its claims."""


def memory_to_parse(content: bytes) -> int:
    """Estimate the memory for JSON: its bytes, the same as text, and the values."""
    text = len(content) * (1 if content.isascii() else 4)
    return len(content) + text + sum(size * content.count(c) for c, size in _MEMORY_OF.items())


def memory_allowed(size_on_disk: int, edges: int = 0) -> int:
    """Return the most memory that a compressed file may take."""
    return FREE_MEMORY + MEMORY_PER_BYTE * size_on_disk + MEMORY_PER_EDGE * edges


def _read(path: object, file: Any, memory: int | None) -> bytearray:
    """Return a file's content, or refuse it as soon as it passes a limit."""
    content = bytearray()
    while chunk := file.read(_CHUNK):
        content += chunk
        if len(content) > MAX_BYTES:
            raise Unreadable(f"{path} is over the limit of {MAX_BYTES >> 20:,} MB for saved files")
        if memory is not None and (memory := memory - memory_to_parse(chunk)) < 0:
            raise Unreadable(f"{path} {TOO_DENSE}")
    return content


def read_document(path: str | os.PathLike[str], edges: int = 0) -> dict[str, Any]:
    """Return the JSON object that a file holds, which is about an instance of so many edges."""
    try:
        with open(path, "rb") as file:
            content = _read(path, file, None)
        if unpack := _UNPACKERS.get(bytes(content[:2])):
            content = _read(path, unpack(io.BytesIO(content)), memory_allowed(len(content), edges))
    except (EOFError, gzip.BadGzipFile, lzma.LZMAError, zlib.error) as error:
        raise Unreadable(f"{path} is cut short or damaged: {error}") from error
    except OSError as error:
        raise Unreadable(f"cannot read {path}: {error.strerror}") from error
    try:
        document = json.loads(content)
    except RecursionError:
        raise Unreadable(f"{path} is nested too deeply to be a saved file") from None
    except ValueError as error:
        raise Unreadable(f"{path} is cut short or is not JSON: {error}") from error
    if not isinstance(document, dict):
        raise Unreadable(f"{path} holds no JSON object")
    return document


def require_version(name: str, document: Any, newest: int) -> None:
    """Refuse a document whose format is not one of the versions from 1 to `newest`."""
    version = document.get("format_version")
    if type(version) is not int or not 1 <= version <= newest:
        raise Unreadable(f"{name} has format version {version!r:.20}, which this hcf does not read")
