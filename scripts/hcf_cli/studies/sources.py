"""Instances from files, folders, patterns, catalogue names and generated families."""

import glob
import os
import re
from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from itertools import product
from numbers import Real
from pathlib import Path
from typing import Any

import numpy as np

from hcf_instances import generate, load
from hcf_instances.catalogue import CATALOGUE
from hcf_instances.published.origins import origins
from hcf_instances.tables.constraints import constrained
from hcf_models.problem.instance import Instance
from hcf_models.support.errors import InputError, log
from hcf_models.support.files import require_apart
from hcf_solvers.comparison.folder import PLAN, RUNS, SUPERSEDED
from hcf_solvers.comparison.parameters import Value, of_name

#: The options of `load` that also apply to a generated instance.
CONSTRAINTS = ("triplets", "groups")
#: The options of `load` that name a file.
_SIDE_FILES = ("vertex_weights", "distances", "points", "pairs", *CONSTRAINTS)
_NOT_A_GRAPH = re.compile(
    r"(readme|license|licence|notice)(\..*)?|thumbs\.db|desktop\.ini|~\$.*|.*~"
    r"|.*\.(md|rst|toml|py|ipynb|html|pdf|png|svg|tex|bib|log)",
    re.IGNORECASE,
)


def gather(
    entries: Sequence[str | Mapping[str, Any]],
    base: Path,
    usual: Mapping[str, Any],
    reading: Mapping[str, Any],
    written: Sequence[Path],
) -> tuple[list[Instance], dict[str, dict[str, Value]]]:
    """Return the instances of a study, and the parameters of generated ones that were renamed.

    Files are named in full only where their names collide.

    An entry is a source, a table with `path` and options of `load`, or a table with `family` and
    arguments of `generate`. Paths start from `base`. `usual` holds options for the files that do
    not set them, and `reading` for every file. No file may be among those that will be `written`.
    """
    found: list[tuple[Instance, str]] = []
    parameters = {}
    for entry in entries:
        table = {"path": entry} if isinstance(entry, str) else entry
        if not isinstance(table, Mapping) or ("path" in table) == ("family" in table):
            raise InputError(f"an instance needs either a path or a family, but got {entry!r:.80}")
        options = dict(table)
        name = options.pop("name", None)
        if "family" in options:
            own = {key: options.pop(key) for key in CONSTRAINTS if key in options}
            made = (
                _constrained(each, {**usual, **own}, base, reading) for each in _generated(options)
            )
            some = [(instance, instance.name) for instance in made]
        else:
            some = list(_read({**usual, **options}, base, reading, written))
        if name is not None:
            if len(some) > 1:
                raise InputError(f"the name {name!r} cannot stand for {len(some)} instances")
            parameters[str(name)] = of_name(some[0][0].name)
            some = [(replace(some[0][0], name=str(name)), str(name))]
        found += some
    if found and all(not isinstance(entry, str) and "family" in entry for entry in entries):
        for option in sorted({*usual, *reading}.difference(CONSTRAINTS)):
            log.warning("%s has no effect, since no instance is read from a file", option)
    count = Counter(instance.name for instance, _ in found)
    named = [replace(each, name=full) if count[each.name] > 1 else each for each, full in found]
    for name, times in Counter(instance.name for instance in named).most_common(1):
        if times > 1:
            raise InputError(f"the instance {name} is listed {times} times under one name")
    return named, parameters


def _constrained(
    instance: Instance, stated: Mapping[str, Any], base: Path, reading: Mapping[str, Any]
) -> Instance:
    files = {key: locate(stated[key], base) for key in CONSTRAINTS if key in stated} | dict(reading)
    return constrained(instance, files.get("triplets"), files.get("groups"))


def _read(
    options: dict[str, Any], base: Path, reading: Mapping[str, Any], written: Sequence[Path]
) -> Iterator[tuple[Instance, str]]:
    for key in ("path", *_SIDE_FILES):
        if not isinstance(options.get(key, ""), str):
            raise InputError(f"{key} must be the name of a file, not {options[key]!r}")
    source = options.pop("path")
    options |= {key: locate(options[key], base) for key in _SIDE_FILES if key in options}
    options = options | dict(reading)
    beside = {Path(options[key]).resolve() for key in _SIDE_FILES if key in options}
    require_apart(beside, written)
    if source in CATALOGUE and not (base / source).is_file():
        yield load(source, **options), source
        return
    if not (base / source).exists() and (origin := origins().get(source.lower())):
        yield replace(load(origin, **options), name=source), source
        return
    require_apart(paths := _files(source, base, beside), written)
    for path in paths:
        instance = load(path, **options)
        yield replace(instance, name=Path(path).name), Path(os.path.relpath(path, base)).as_posix()


def locate(name: str, base: Path) -> str:
    """Return the path that a study file in the folder `base` means, with / or \\ in it."""
    path = base / os.path.expanduser(name)
    return str(path if path.exists() else base / os.path.expanduser(name.replace("\\", "/")))


def _files(source: str, base: Path, beside: set[Path]) -> list[str]:
    path = Path(locate(source, base))
    if path.is_dir():
        listed = [each for each in path.iterdir() if not each.name.startswith(".")]
        if (path / RUNS).is_file():  # the folder of a study, too
            listed = [each for each in listed if each.name not in (PLAN, RUNS, SUPERSEDED)]
    elif not path.exists() and set(source) & set("*?["):
        pattern = os.path.expanduser(source)
        listed = [base / name for name in glob.glob(pattern, root_dir=base, recursive=True)]
    else:
        return [str(path)]
    graphs = {
        each
        for each in listed
        if each.is_file() and not _NOT_A_GRAPH.fullmatch(each.name) and each.resolve() not in beside
    }
    if passed := sorted(each.name for each in set(listed) - graphs):
        log.warning(
            "%s: passed over %s%s", source, ", ".join(passed[:8]), ", ..." * (len(passed) > 8)
        )
    if not graphs:
        raise InputError(f"found no instance in {path}")
    return sorted(map(str, graphs), key=_natural)


def _natural(name: str) -> list[Any]:
    """A key that puts g2 before g10."""
    return [int(part) if i % 2 else part for i, part in enumerate(re.split(r"([0-9]+)", name))]


def _generated(options: dict[str, Any]) -> Iterator[Instance]:
    """Yield an instance for each combination of the values that are given as lists."""
    choices = [value if isinstance(value, list) else [value] for value in options.values()]
    for key, values in zip(options, choices, strict=True):
        if not values:
            raise InputError(f"the list of values for {key} is empty")
    for chosen in product(*choices):
        arguments = dict(zip(options, chosen, strict=True))
        share = arguments.pop("pairs_per_vertex", None)
        instance = generate(str(arguments.pop("family")), **arguments)
        yield instance if share is None else _with_pairs(instance, share, arguments.get("seed", 0))


def _with_pairs(instance: Instance, share: Any, seed: int) -> Instance:
    """Draw distinct pairs of vertices, uniformly, for the class multicut."""
    if not (isinstance(share, Real) and 0 <= float(share) <= instance.n):
        raise InputError(f"pairs_per_vertex must be a number from 0 to n, not {share!r}")
    n, possible = instance.n, instance.n * (instance.n - 1) // 2
    count = min(round(float(share) * n), possible)
    drawn = np.random.default_rng([seed, n]).choice(possible, count, replace=False)
    first = np.cumsum(np.arange(n))  # the pairs (u, v), u < v, are numbered from first[v - 1]
    v = np.searchsorted(first, drawn, side="right")
    paired = instance.with_pairs(zip((drawn - first[v - 1]).tolist(), v.tolist(), strict=True))
    return replace(paired, name=f"{instance.name[:-1]},pairs={share:g}n)")
