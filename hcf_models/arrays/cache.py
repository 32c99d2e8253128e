"""Keeps compiled kernels on disk, each under a digest of all that went into it.

numba's own cache looks only at a kernel's own file, so it keeps old callees and old constants. It
also raises if a file is damaged, or if there is nowhere to write. Here a kernel that cannot be
found, read or saved is simply compiled again.
"""

import hashlib
import os
import pickle
import sys
import time
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path
from typing import Any

import numba
import platformdirs
from numba.core import caching, compiler, serialize

from hcf_models.arrays.ingredients import digest, installed_source
from hcf_models.support.errors import InputError
from hcf_models.support.files import atomic_path

#: Saving a kernel deletes its other forms that nobody has loaded for this many seconds.
_KEEP = 7 * 24 * 3600
_CHECKSUM = hashlib.sha256().digest_size


class KernelCache(caching.NullCache):  # type: ignore[misc]
    """What a numba dispatcher asks before it compiles, and tells afterwards."""

    def __init__(self, dispatcher: Any) -> None:
        self._dispatcher, function = dispatcher, dispatcher.py_func
        self._source = Path(function.__code__.co_filename)
        self._stem = f"{function.__module__}.{function.__name__}".strip("<>")

    def load_overload(self, signature: Any, context: Any) -> Any:
        context.refresh()
        for path in self._paths(signature, context.codegen()):
            with suppress(Exception):  # whatever is wrong with the file, compiling mends it
                stored = path.read_bytes()
                checksum, content = stored[:_CHECKSUM], stored[_CHECKSUM:]
                if hashlib.sha256(content).digest() == checksum:
                    with suppress(OSError):  # the cache may be another user's
                        os.utime(path)
                    return compiler.CompileResult._rebuild(context, *pickle.loads(content))
        return None

    def holds(self, signature: Any) -> bool:
        """Whether there is a file for the kernel with these types of arguments."""
        paths = self._paths(signature, self._dispatcher.targetctx.codegen())
        return any(map(os.path.isfile, paths))

    def save_overload(self, signature: Any, compiled: Any) -> None:
        if compiled.lifted or compiled.library.has_dynamic_globals:
            return  # it holds addresses of this process
        content = serialize.dumps(compiled._reduce())
        for path in self._paths(signature, compiled.codegen):
            with suppress(OSError, InputError):
                path.parent.mkdir(parents=True, exist_ok=True)
                with atomic_path(path) as scratch:
                    scratch.write_bytes(hashlib.sha256(content).digest() + content)
                for other in path.parent.glob(f"{self._stem}-*.kernel"):
                    if other.stat().st_mtime < time.time() - _KEEP:
                        other.unlink()
                return

    def _paths(self, signature: Any, codegen: Any) -> Iterator[Path]:
        """Yield the places for one compiled form, the preferred one first."""
        setting = (sys.version, numba.__version__, codegen.magic_tuple(), installed_source())
        switches = [getattr(numba.config, name) for name in ("BOUNDSCHECK", "OPT")]
        name = f"{self._stem}-{digest(self._dispatcher, signature, setting, switches)}.kernel"
        if chosen := os.environ.get("NUMBA_CACHE_DIR"):
            yield Path(chosen, "hcf", name)
        elif self._source.is_file():
            yield self._source.parent / "__pycache__" / name
        yield platformdirs.user_cache_path("hcf") / "kernels" / name
