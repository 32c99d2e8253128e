"""Runs a study file."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

from hcf_cli.reports import PAGE, SHEETS, TABLES
from hcf_cli.studies.sources import CONSTRAINTS, gather, locate
from hcf_cli.studies.study_file import method_of, read_study
from hcf_cli.terminal.guards import files_in
from hcf_models.problem.tree import Tree
from hcf_models.support.errors import InputError
from hcf_models.support.files import PathLike, read_json, require_apart
from hcf_solvers.comparison.folder import PLAN, RUNS, SUPERSEDED
from hcf_solvers.comparison.outcome import Comparison
from hcf_solvers.comparison.plan import AnyStart, as_instances
from hcf_solvers.comparison.runner import compare

#: The files that a study writes under fixed names.
_WRITTEN = (PLAN, RUNS, SUPERSEDED, PAGE, *(f"{TABLES}/{name}.csv" for name in SHEETS))


def run_study(path: PathLike, **settings: Any) -> Comparison:
    """Run the study of a TOML file. `settings` are arguments of `compare`, and override it."""
    return compare(**study_arguments(path, settings, {}))


def study_arguments(
    path: PathLike, settings: Mapping[str, Any], reading: Mapping[str, Any]
) -> dict[str, Any]:
    """Return the arguments of `compare` for a study file, with its instances loaded."""
    stated = {"title": Path(path).stem} | read_study(path)
    try:
        study = completed(stated, settings, Path(path).parent, reading)
    except InputError as error:
        raise InputError(f"{path}: {error}") from error
    except (TypeError, AttributeError) as error:
        raise InputError(f"{path}: an instance has an option of a wrong type: {error}") from error
    for key in ("instances", "methods"):
        if isinstance(study.get(key, []), list) and not study.get(key):
            raise InputError(f"{path} lists no {key}")
    return study


def completed(
    stated: Mapping[str, Any], settings: Mapping[str, Any], base: Path, reading: Mapping[str, Any]
) -> dict[str, Any]:
    """Load the instances and the start of a study. `settings` override what is `stated`.

    Stated paths begin at `base`, and `reading` holds options of `load` for every file.
    """
    study = {**stated, **settings}
    out, leaves = study.get("out"), study.get("leaves")
    written = [] if out is None else [Path(out, name) for name in _WRITTEN]
    classes = [c for c in (leaves if isinstance(leaves, list) else [leaves]) if isinstance(c, str)]
    require_apart([file for each in classes for file in files_in(each, "CLASS")], written)
    if "instances" not in settings:
        usual = {
            key: study.pop(key)
            for key in sorted(study.keys() & {"values", "metric", "kernel", *CONSTRAINTS})
        }
        reading = {**reading, **{key: settings[key] for key in usual if key in settings}}
        entries = stated.get("instances", [])
        study["instances"], parameters = gather(entries, base, usual, reading, written)
        study["parameters"] = parameters | dict(study.get("parameters") or {})
    if isinstance(start := study.get("start"), str | Mapping):
        study["start"] = _start(start, Path() if "start" in settings else base, study)
    return study


def _start(entry: str | Mapping[str, Any], base: Path, study: Mapping[str, Any]) -> AnyStart:
    if not isinstance(entry, str) or ".py:" in entry:
        return method_of(entry, base)
    if ".json" not in entry.lower():
        return entry
    # Only the tree is taken, so the file's class and claims do not matter.
    document = read_json(locate(entry, base))
    for instance in as_instances(study["instances"], {}):
        if "tree" in document and document.get("fingerprint") == instance.fingerprint:
            return Tree.from_json(instance, document["tree"])
    raise InputError(f"{entry} is not a saved result of an instance of this study")
