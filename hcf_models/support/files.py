"""Saved files. Writing is atomic: a reader sees the old file or the whole new one."""

import gzip
import json
import lzma
import math
import os
import secrets
import shutil
import tempfile
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any

from hcf_models.checker.documents import (
    MAX_BYTES,
    MEMORY_PER_BYTE,
    Unreadable,
    memory_allowed,
    memory_to_parse,
    read_document,
)
from hcf_models.support.errors import InputError, log

PathLike = str | os.PathLike[str]

_PACKERS: dict[str, Callable[[bytes], bytes]] = {
    ".gz": lambda content: gzip.compress(content, 6, mtime=0),
    ".xz": lambda content: lzma.compress(content, preset=2),
}


@contextmanager
def atomic_path(path: PathLike) -> Iterator[Path]:
    """Yield a scratch path with the same suffix, which replaces `path` if the block succeeds."""
    if _is_stream(path):
        with _writing(path):
            yield Path(path)
        return
    target = Path(os.path.realpath(path))
    scratch = target.with_name(f".{secrets.token_hex(6)}{''.join(target.suffixes[-2:])[-40:]}")
    try:
        with _writing(path):
            yield scratch
            with scratch.open("rb+") as written:
                os.fsync(written.fileno())
            if target.is_file():
                shutil.copymode(target, scratch)
            scratch.replace(target)
    finally:
        with suppress(OSError):
            scratch.unlink()


@contextmanager
def _writing(path: PathLike) -> Iterator[None]:
    try:
        yield
    except BrokenPipeError:  # the reader has left, and wants no more
        pass
    except OSError as error:
        raise InputError(f"cannot write {path}: {error.strerror or error}") from error


def _is_stream(path: PathLike) -> bool:
    """Whether the path is a device or a pipe, which is written in place and holds nothing."""
    with suppress(OSError):
        return Path(path).is_char_device() or Path(path).is_fifo()
    return False


def require_writable(path: PathLike) -> None:
    """Refuse a path that cannot be written, before any work is spent on its content."""
    target = Path(os.path.realpath(path))
    with _writing(path):
        if target.is_dir() or os.fspath(path).endswith(("/", os.sep)):
            raise InputError(f"cannot write {path}: it is a folder")
        if os.path.exists(path) and not os.access(path, os.W_OK):
            raise InputError(f"cannot write {path}: permission denied")
        if not _is_stream(path):
            if not target.parent.is_dir():
                raise InputError(f"cannot write {path}: the folder {target.parent} does not exist")
            with tempfile.TemporaryFile(dir=target.parent):  # as `atomic_path` will need
                pass


def require_apart(sources: Iterable[PathLike], targets: Iterable[PathLike]) -> None:
    """Refuse a target that is one of the sources or another target, under any name or link."""
    read = {_identity(path): path for path in sources if os.path.isfile(path)}
    written: dict[object, PathLike] = {}
    for target in (path for path in targets if not _is_stream(path)):
        if (file := _identity(target)) in read:
            raise InputError(f"writing {target} would overwrite the input {read[file]}")
        if file in written:
            raise InputError(f"{written[file]} and {target} are one file: name one for each output")
        written[file] = target


def _identity(path: PathLike) -> object:
    real = os.path.realpath(path)
    with suppress(OSError):
        if (status := os.stat(real)).st_ino:
            return status.st_dev, status.st_ino
    return os.path.normcase(real)


def write_text(path: PathLike, text: str) -> None:
    """Write UTF-8 text atomically, with its line ends unchanged.

    Bytes of a file's name that are not UTF-8 reach Python as lone surrogates, and are escaped.
    """
    with atomic_path(path) as scratch:
        scratch.write_bytes(text.encode(errors="backslashreplace"))


def write_json(path: PathLike, document: Any) -> None:
    """Write one JSON document atomically. The suffixes .gz and .xz compress it."""
    content = (json.dumps(document, allow_nan=False) + "\n").encode()
    if len(content) > MAX_BYTES:
        log.warning("%s holds over %d MB, which is more than hcf reads", path, MAX_BYTES >> 20)
    if pack := _PACKERS.get(Path(path).suffix.lower()):
        # What packs too well would be refused as a bomb, so empty streams make up its size.
        needed, content, empty = memory_to_parse(content), pack(content), pack(b"")
        lacking = needed - memory_allowed(len(content))
        content += empty * math.ceil(lacking / (MEMORY_PER_BYTE * len(empty)))
    with atomic_path(path) as scratch:
        scratch.write_bytes(content)


def read_json(path: PathLike, edges: int = 0) -> dict[str, Any]:
    """Read a saved JSON object, which may be compressed. One that is cut short is refused.

    A compressed file may unpack to more if it is about an instance with many `edges`.
    """
    try:
        return read_document(path, edges)
    except Unreadable as error:
        raise InputError(str(error)) from error
