"""Parquet and Feather files, which hold columns with types."""

from typing import Any

from hcf_instances.tables.unpacking import MAX_BYTES
from hcf_models.support.errors import InputError, TooLargeError

_SIGNATURES = {b"PAR1\x15": "Parquet", b"ARROW1\0\0": "Feather", b"\xff\xff\xff\xff": "Arrow"}


def read_frame(data: bytes) -> Any | None:
    """Return the table as a DataFrame, or None if this is another kind of file."""
    kind = next((kind for start, kind in _SIGNATURES.items() if data.startswith(start)), None)
    if kind is None:
        return None
    import pyarrow as pa

    try:
        if kind == "Parquet":
            from pyarrow import parquet

            file = parquet.ParquetFile(pa.BufferReader(data))
            schema, batches = file.schema_arrow, file.iter_batches(2**12)
        elif kind == "Feather":
            file = pa.ipc.open_file(data)
            schema, batches = file.schema, map(file.get_batch, range(file.num_record_batches))
        else:
            batches = pa.ipc.open_stream(data)
            schema = batches.schema
        kept, size = [], 0
        for batch in batches:
            batch.validate(full=True)
            kept.append(batch)
            if (size := size + batch.nbytes) > MAX_BYTES:
                raise TooLargeError(f"unpacks to over the limit of {MAX_BYTES >> 20:,} MB")
        return pa.Table.from_batches(kept, schema).to_pandas()
    except (InputError, MemoryError):
        raise
    except Exception as error:  # Arrow's own, and those of pandas about its notes in the file
        raise InputError(f"this {kind} file is damaged or cut short: {error}") from error


def frame_as_text(frame: Any) -> str:
    """Return tab-separated rows under a header, for the files that add to a graph."""
    whole = frame.map(lambda cell: cell.tolist() if hasattr(cell, "tolist") else cell)
    numbered = frame.index.name is None and list(frame.index) == list(range(len(frame)))
    return str(whole.to_csv(sep="\t", index=not numbered))
