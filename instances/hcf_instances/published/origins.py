"""The published instances by name, and where their files are on this machine."""

import csv
import hashlib
import os
from collections.abc import Iterator
from functools import cache
from pathlib import Path
from typing import NamedTuple

from platformdirs import user_cache_path

from hcf_models.support.errors import InputError, log


class Origin(NamedTuple):
    """A published instance, as a row of origins.csv describes it."""

    name: str
    collection: str
    #: Its name in the cache and in the folders of HCF_DATA, and the SHA-256 of that file.
    file: str
    checksum: str
    #: The file to download from GitHub, and its SHA-256 if a `conversion` changes it.
    repository: str
    commit: str
    path: str
    conversion: str
    original_checksum: str
    vertices: int
    edges: int
    credit: str
    licence: str
    #: If the file is a table of points: its first column of features, and the one after the last.
    features: str = ""


@cache
def origins() -> dict[str, Origin]:
    """Return the published instances, by their names in lower case."""
    with Path(__file__).with_suffix(".csv").open(encoding="utf-8", newline="") as file:
        rows = [Origin(**row) for row in csv.DictReader(file)]  # type: ignore[arg-type]
    return {
        row.name.lower(): row._replace(vertices=int(row.vertices), edges=int(row.edges))
        for row in rows
    }


def cache_folder() -> Path:
    """Return the folder into which `fetch` downloads."""
    return user_cache_path("hcf") / "data"


def published_file(origin: Origin) -> Path:
    """Return the file of a published instance.

    Never uses the network: an instance that has not been fetched raises `InputError`.
    """
    if (path := local_file(origin)) is None:
        raise InputError(f"{origin.name} is not on this machine yet: run hcf fetch {origin.name}")
    if not is_intact(path, origin):
        if path.parent == cache_folder():
            raise InputError(f"{path} is damaged: run hcf fetch {origin.name}")
        log.warning("%s, found through HCF_DATA, differs from the published file", path)
    return path


def local_file(origin: Origin) -> Path | None:
    """Return the first file of this name in the folders of HCF_DATA, or else in the cache."""
    return next((f / origin.file for f in _folders() if os.path.isfile(f / origin.file)), None)


def is_intact(path: Path, origin: Origin) -> bool:
    """Whether the file can be read, and is the published one."""
    try:
        with path.open("rb") as file:
            return hashlib.file_digest(file, "sha256").hexdigest() == origin.checksum
    except OSError:
        return False


def _folders() -> Iterator[Path]:
    for name in filter(None, os.environ.get("HCF_DATA", "").split(os.pathsep)):
        folder = Path(os.path.expanduser(name))
        yield folder
        yield from sorted(folder.glob("*/"))
    yield cache_folder()
