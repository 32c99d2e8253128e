"""`fetch`: the only code in hcf that downloads anything."""

import difflib
import hashlib
import logging
import tempfile
from collections.abc import Iterable
from functools import partial
from pathlib import Path

from hcf_instances.catalogue import CATALOGUE
from hcf_instances.published.conversions import convert
from hcf_instances.published.origins import Origin, cache_folder, is_intact, local_file, origins
from hcf_instances.published.retries import Retries
from hcf_models.support.errors import InputError, log
from hcf_models.support.files import PathLike, atomic_path

GITHUB = "https://raw.githubusercontent.com"
_TIMEOUT_SECONDS = 30


def fetch(*names: str, folder: PathLike | None = None, mirror: str = GITHUB) -> dict[str, Path]:
    """Download published instances, so that `load` finds them by name. Returns their files.

    A name is one that `hcf info` lists, or one of the sets "graphs", "benchmarks" and "all". Each
    file comes from a fixed commit, and is kept only if its checksum is right. One that is here
    already, in the cache or in a folder of HCF_DATA, is not downloaded again.

    `folder` takes the place of the cache, and is for naming in HCF_DATA. `mirror` is a server that
    holds the files as `OWNER/REPOSITORY/COMMIT/PATH`. A download that fails for a passing cause is
    tried again. If it still fails, the others go on, and `InputError` is raised at the end.
    """
    files, failures, retries = {}, {}, Retries()
    for origin in _chosen(names):
        target = Path(cache_folder() if folder is None else folder, origin.file)
        here = [target] if folder is not None else [local_file(origin), target]
        if found := next((path for path in here if path and is_intact(path, origin)), None):
            files[origin.name] = found
            continue
        try:
            if folder is not None and target.exists():
                raise InputError(f"{target} is another file of that name, and is left as it is")
            _store(_download(origin, mirror, retries), target)
            files[origin.name] = target
        except InputError as error:
            failures[origin.name] = error
    if failures:
        cause = next(iter(failures.values()))
        raise InputError(f"could not fetch {', '.join(failures)}: {cause}")
    return files


def _chosen(names: Iterable[str]) -> list[Origin]:
    known: dict[str, list[Origin]] = {}
    for origin in origins().values():
        for key in {origin.name.lower(), origin.file.lower(), origin.collection, "all"}:
            known.setdefault(key, []).append(origin)
    chosen = []
    for name in names:
        if not isinstance(name, str):
            raise InputError(f"fetch takes names, each as an argument of its own, not {name!r:.60}")
        if name in CATALOGUE:
            log.warning("%s is built in, and needs no download", name)
        elif name.lower() in known:
            chosen += known[name.lower()]
        else:
            near = difflib.get_close_matches(name.lower(), known, 1, 0.75)
            hint = f"did you mean {near[0]}?" if near else "hcf info lists the names"
            raise InputError(f"{name} is neither a published instance nor a set ({hint})")
    return list(dict.fromkeys(chosen))


def _download(origin: Origin, mirror: str, retries: Retries) -> bytes:
    """Return the content of the instance's file. Nothing is converted before its checksum holds."""
    import pooch

    pooch.get_logger().setLevel(logging.WARNING)
    url = f"{mirror.rstrip('/')}/{origin.repository}/{origin.commit}/{origin.path}"
    log.info("fetching %s (%s; licence: %s)", origin.name, origin.credit, origin.licence)
    checksum = origin.original_checksum or origin.checksum
    downloader = pooch.HTTPDownloader(timeout=_TIMEOUT_SECONDS)
    with tempfile.TemporaryDirectory(prefix="hcf-") as scratch:
        try:
            file = retries.call(
                partial(pooch.retrieve, url, checksum, path=scratch, downloader=downloader)
            )
        except OSError as error:  # as all errors of `requests` are
            raise InputError(f"the download of {url} failed: {_root_cause(error)}") from error
        except InputError:
            raise
        except ValueError as error:
            raise InputError(f"{url} does not have the expected checksum") from error
        content = Path(file).read_bytes()
    content = convert(content, origin.conversion) if origin.conversion else content
    if hashlib.sha256(content).hexdigest() != origin.checksum:
        raise InputError(f"converting {url} did not give the edge list with the expected checksum")
    return content


def _root_cause(error: BaseException) -> str:
    while (inner := error.__cause__ or error.__context__) is not None:
        error = inner
    return str(getattr(error, "strerror", None) or error).partition(" for url")[0]


def _store(content: bytes, target: Path) -> None:
    try:
        target.parent.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise InputError(f"cannot create {target.parent}: {error.strerror}") from error
    with atomic_path(target) as scratch:
        scratch.write_bytes(content)
