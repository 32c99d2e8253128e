"""The arrays in NumPy's .npy and .npz files. Nothing in them is unpickled."""

import io
import zipfile
from typing import Any

import numpy as np

from hcf_instances.tables.dialect import quoted
from hcf_instances.tables.unpacking import too_much_unpacked, unpacked_limit
from hcf_models.support.errors import InputError, TooLargeError

NPY_SIGNATURE = b"\x93NUMPY"
Arrays = dict[str, np.ndarray[Any, Any]]


def read_arrays(data: bytes) -> Arrays:
    """Return the arrays by name. There are none if this is another kind of file."""
    if data.startswith(NPY_SIGNATURE):
        return {"": read_npy(data)}
    # An archive's first member is named from byte 30 on, and bytes 26 and 27 hold that length.
    first = data[30 : 30 + int.from_bytes(data[26:28], "little")]
    if not (data.startswith(b"PK\x03\x04") and first.endswith(b".npy")):
        return {}
    try:
        with zipfile.ZipFile(io.BytesIO(data)) as archive:
            if sum(part.file_size for part in archive.infolist()) > unpacked_limit(len(data)):
                raise TooLargeError(too_much_unpacked(len(data)))
            return {n.removesuffix(".npy"): read_npy(archive.read(n)) for n in archive.namelist()}
    except (InputError, MemoryError):
        raise
    except Exception as error:  # each compression has its own
        raise InputError(f"the archive is damaged or cut short: {error}") from error


def read_npy(data: bytes) -> np.ndarray[Any, Any]:
    """Read one array, with no more memory than the file takes."""
    stream, formats = io.BytesIO(data), np.lib.format
    try:
        old = formats.read_magic(stream) == (1, 0)
        header = formats.read_array_header_1_0 if old else formats.read_array_header_2_0
        shape, fortran, kind = header(stream)
        return np.frombuffer(stream.read(), kind).reshape(shape, order="F" if fortran else "C")
    except Exception as error:  # NumPy passes on what Python's tokenizer raises
        raise InputError(f"this is no whole NumPy array of numbers: {error}") from error


def choose_array(arrays: Arrays, wanted: str | None) -> str:
    """Return the name that is wanted, or else that of the only table of numbers."""
    names = [wanted] if wanted else [name for name, array in arrays.items() if array.ndim == 2]
    names = names or list(arrays)
    if len(names) > 1 or names[0] not in arrays:
        there = ", ".join(map(quoted, arrays))
        raise InputError(
            f"choose one of the arrays {there} with --sheet"
            if "" not in arrays
            else "--sheet does not apply to one array"
        )
    array = arrays[names[0]]
    if array.ndim not in (1, 2) or not (array.dtype.kind in "biufU" or array.dtype.names):
        raise InputError(f"an array of {array.dtype} and the shape {array.shape} is no table")
    return names[0]


def array_as_text(array: np.ndarray[Any, Any]) -> str:
    """Return tab-separated rows, in which whole numbers have no decimals."""
    rows = (array[:, None] if array.ndim == 1 else array).tolist()
    return "".join("\t".join(map(_cell, row)) + "\n" for row in rows)


def _cell(value: str | float) -> str:
    if isinstance(value, str):
        return '"' + value.replace('"', '""') + '"'
    return repr(value + 0).removesuffix(".0")
