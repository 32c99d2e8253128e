"""Digests that tell whether the input of a run is still what it was, from process to process."""

import dis
import functools
import hashlib
import types
from collections.abc import Iterator, Mapping, Set
from numbers import Number
from pathlib import Path, PurePath
from typing import Any

import numpy as np

from hcf_models.problem.instance import Instance
from hcf_solvers.comparison.shipping import is_users


def digest(value: object) -> str:
    """Hash a value by its content.

    A user's function counts with its code, its defaults, and the variables and other functions of
    the user's that it names; comments and line numbers do not count. A library's function
    counts by its name, and its objects by their `repr`.
    """
    hashed = hashlib.sha256()
    for piece in _pieces(value, {}):
        hashed.update(piece if isinstance(piece, bytes) else piece.encode(errors="replace"))
        hashed.update(b"\0")
    return hashed.hexdigest()[:16]


def instance_digest(instance: Instance) -> str:
    """Unlike the fingerprint, this covers the metric, the pairs and the order of the vertices."""
    metric = instance.metric and (instance.metric.kind, instance.metric.values)
    arrays = instance.edges, instance.similarity, instance.weight, instance.pairs
    assumed = [instance.constraints.digest] if instance.constraints else []
    return digest((repr(instance.labels), arrays, metric, *assumed))


def _pieces(value: Any, seen: dict[int, object]) -> Iterator[str | bytes]:
    if value is None or isinstance(value, Number | str | bytes | range | PurePath):
        yield repr(value)
    elif isinstance(value, np.ndarray) and not value.dtype.hasobject:
        yield f"{value.dtype}{value.shape}"
        yield value.tobytes()
    elif id(value) not in seen:
        seen[id(value)] = value  # held, so that no other value takes its id
        parts = _parts(value)
        yield str(len(parts))
        for part in parts:
            yield from _pieces(part, seen)


def _parts(value: Any) -> list[Any]:
    match value:
        case Mapping():
            return [part for key in sorted(value, key=digest) for part in (key, value[key])]
        case Set():
            return sorted(value, key=digest)
        case list() | tuple():
            return list(value)
        case types.CodeType():
            return [value.co_code, *value.co_consts, *value.co_names]
        case functools.partial():
            return [value.func, *value.args, value.keywords]
        case types.MethodType():
            return [value.__func__, value.__self__]
        case types.FunctionType() if is_users(value.__module__):
            cells = [_held(cell) for cell in value.__closure__ or ()]
            named = {k: value.__globals__.get(k) for k in _names(value.__code__)}
            return [value.__code__, *(value.__defaults__ or ()), value.__kwdefaults__, cells, named]
        case type() if is_users(value.__module__):
            own = {k: v for k, v in vars(value).items() if callable(v) or not k.startswith("_")}
            return [*value.__bases__, own]
        case types.ModuleType():
            file = getattr(value, "__file__", None) if is_users(value.__name__) else None
            return [Path(file).read_bytes() if file and Path(file).is_file() else value.__name__]
        case _ if hasattr(value, "__wrapped__"):
            return [value.__wrapped__]
        case _ if is_users(type(value).__module__):
            state = getattr(value, "__dict__", {})
            return [type(value), {k: v for k, v in state.items() if not k.startswith("_")}]
    shown = repr(value)
    return [str(getattr(value, "__name__", type(value).__name__ if " 0x" in shown else shown))]


def _held(cell: types.CellType) -> Any:
    try:
        return cell.cell_contents
    except ValueError:  # the variable has no value yet
        return None


def _names(code: types.CodeType) -> Iterator[str]:
    """The global variables that the code reads."""
    yield from (i.argval for i in dis.get_instructions(code) if i.opname == "LOAD_GLOBAL")
    for constant in code.co_consts:
        if isinstance(constant, types.CodeType):
            yield from _names(constant)
