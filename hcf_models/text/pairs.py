"""Files that hold one pair of vertices a line."""

from collections.abc import Hashable
from pathlib import Path

from hcf_models.errors import InputError
from hcf_models.files import PathLike
from hcf_models.instance import Instance


def read_pairs(path: PathLike, instance: Instance) -> list[tuple[Hashable, Hashable]]:
    """Return the pairs of the instance's names that a file lists."""
    try:
        lines = Path(path).read_text("utf-8-sig").replace(",", " ").splitlines()
    except OSError as error:
        raise InputError(f"cannot read {path}: {error.strerror}") from error
    rows = instance.pair_numbers(line.split() for line in lines if line.strip())
    return [(instance.names[u], instance.names[v]) for u, v in rows.tolist()]
