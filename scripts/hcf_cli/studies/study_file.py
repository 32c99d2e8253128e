"""Reads a TOML study file."""

import difflib
import tomllib
from collections.abc import Callable, Mapping
from pathlib import Path
from typing import Any

from hcf_cli.studies.sources import CONSTRAINTS, locate
from hcf_instances.tables.source import open_source
from hcf_models.leaves.loading import load_name
from hcf_models.leaves.names import class_texts
from hcf_models.support.errors import InputError
from hcf_models.support.files import PathLike
from hcf_solvers.comparison.contenders import Method
from hcf_solvers.comparison.shipping import share_folder

FORMAT_VERSION = 1
MAX_BYTES = 1 << 22

_TEXT, _WHOLE, _NUMBER = ((str,), "text"), ((int,), "an integer"), ((int, float), "a number")
#: For each key, the types that its values may have, and those in words.
_SINGLE: dict[str, tuple[tuple[type, ...], str]] = {
    **dict.fromkeys(("title", "out", "solver", "formulation", "values", "metric", "kernel"), _TEXT),
    **dict.fromkeys(("root", *CONSTRAINTS), _TEXT),
    **dict.fromkeys(("cold", "put_back", "certificate"), ((bool,), "true or false")),
    **dict.fromkeys(("format_version", "threads", "jobs", "iterations"), _WHOLE),
    **dict.fromkeys(("time_limit", "memory_limit", "grace", "gap"), _NUMBER),
    "solver_options": ((dict,), "a table"),
    "start": ((str, dict), "text or a table"),
}
_LISTS: dict[str, tuple[tuple[type, ...], str]] = {
    **dict.fromkeys(("instances", "methods"), ((str, dict), "text or a table")),
    **dict.fromkeys(("leaves", "group_by"), _TEXT),
    "seeds": _WHOLE,
}
#: TOML puts a key that follows a table into that table, where these would lose their meaning.
_STUDY_WIDE = (_SINGLE.keys() | _LISTS.keys()) - {
    *("solver", "formulation", "iterations", "gap", "solver_options"),
    *("root", "cold", "put_back", "certificate"),
    *("values", "metric", "kernel", "start", *CONSTRAINTS),
}


def read_study(path: PathLike) -> dict[str, Any]:
    """Return a study's keys as arguments of `compare`, with files not yet loaded."""
    source, base = open_source(path), Path(path).parent
    source.report()
    with source.named_in_errors():
        if len(source.data) > MAX_BYTES:
            raise InputError(f"a study file may have up to {MAX_BYTES >> 20} MB")
        try:
            study = tomllib.loads(source.text)
        except (ValueError, RecursionError) as error:
            raise InputError(f"this is not TOML: {error}") from error
        version = _checked("format_version", study.pop("format_version", FORMAT_VERSION))
        if version != FORMAT_VERSION:
            raise InputError(f"format version {version!r} is not one that this hcf reads")
        study = {key: _checked(key, value) for key, value in study.items()}
        if "out" in study:
            study["out"] = locate(study["out"], base)
        if "leaves" in study:
            study["leaves"] = [_leaves(text, base) for text in study["leaves"]]
        if "methods" in study:
            study["methods"] = [method_of(entry, base) for entry in study["methods"]]
    return study


def _checked(key: str, value: Any) -> Any:
    known = _SINGLE | _LISTS
    if key not in known:
        near = difflib.get_close_matches(key.lower(), known, 1)
        hint = f"did you mean {near[0]}?" if near else f"the keys are {', '.join(sorted(known))}"
        raise InputError(f"unknown key {key!r} ({hint})")
    types, wanted = known[key]
    values = value if key in _LISTS and isinstance(value, list) else [value]
    for each in values:
        if type(each) not in types:
            raise InputError(f"{'each of ' * (key in _LISTS)}{key} must be {wanted}, not {each!r}")
        if isinstance(each, dict) and (astray := each.keys() & _STUDY_WIDE):
            hint = " (a family takes seed)" * (min(astray) == "seeds" and "family" in each)
            raise InputError(
                f"{min(astray)} is for the whole study: put it above the first table{hint}"
            )
    return values if key in _LISTS else value


def _leaves(text: str, base: Path) -> str:
    if len(texts := class_texts(text)) > 1:
        return "+".join(_leaves(each, base) for each in texts)
    if ".py:" in text:
        file, _, name = text.rpartition(":")
        return f"{locate(file, base)}:{name}"
    kind, _, file = text.partition(":")
    return f"{kind}:{locate(file, base)}" if kind == "multicut" and file else text


def method_of(entry: str | Mapping[str, Any], base: Path) -> Method:
    """Return the method of a name, of "FILE.py:NAME", or of a table with one of those."""
    options = {"method": entry} if isinstance(entry, str) else dict(entry)
    if not isinstance(what := options.pop("method", None), str):
        raise InputError(f'a table in methods needs method = "NAME", but got {entry!r:.80}')
    return Method(_function(what, base) if ".py:" in what else what, **options)


def _function(text: str, base: Path) -> Callable[..., Any]:
    file, _, name = text.rpartition(":")
    share_folder(path := locate(file, base))
    if not callable(function := load_name(path, name)):
        raise InputError(f"{name} in {path} is not a function")
    return function
