"""The files of a checkpoint: a state as NumPy's zip of arrays, with no pickle in it.

The entry `json` holds, as UTF-8, every value that is not an array. The zip's checksums show damage.
"""

import json
import zipfile
from pathlib import Path

import numpy as np

from hcf_models.support.errors import InputError
from hcf_models.support.files import atomic_path
from hcf_solvers.run.engine import State


def write_snapshot(path: Path, state: State) -> None:
    """Write a state atomically."""
    arrays = {key: value for key, value in state.items() if isinstance(value, np.ndarray)}
    plain = {key: value for key, value in state.items() if key not in arrays}
    text = np.frombuffer(json.dumps(plain).encode(), np.uint8)
    with atomic_path(path) as scratch, zipfile.ZipFile(scratch, "w") as archive:
        for key, array in (arrays | {"json": text}).items():
            with archive.open(f"{key}.npy", "w", force_zip64=True) as entry:
                np.lib.format.write_array(entry, array, allow_pickle=False)


def read_snapshot(path: Path) -> State:
    """Read a state. Raises `InputError` if the file is damaged."""
    try:
        with zipfile.ZipFile(path) as archive:
            state = {
                name.removesuffix(".npy"): _array(archive, name) for name in archive.namelist()
            }
        plain: State = json.loads(state.pop("json").tobytes())
        return plain | state
    except MemoryError:
        raise
    except Exception as error:  # zipfile and NumPy raise a dozen kinds for damaged bytes
        raise InputError(f"{path} is damaged: {error}") from error


def _array(archive: zipfile.ZipFile, name: str) -> np.ndarray:
    with archive.open(name) as entry:
        array: np.ndarray = np.lib.format.read_array(entry, allow_pickle=False)
        if entry.read(1):  # the checksum is tested only at the end
            raise ValueError(f"{name} is longer than its array")
    return array
