"""One entry for every source of an instance."""

import difflib
import os
from dataclasses import fields, replace
from typing import Any

from hcf_instances.catalogue import CATALOGUE, named_instance
from hcf_instances.published.origins import Origin, origins, published_file
from hcf_instances.published.points import cosine_instance
from hcf_instances.readers import side_files
from hcf_instances.readers.files import read_instance, with_options
from hcf_instances.readers.options import Reading
from hcf_instances.tables.constraints import constrained
from hcf_instances.tables.pairs import read_pairs
from hcf_instances.tables.source import Source
from hcf_instances.tables.unpacking import read_bytes
from hcf_models.problem.instance import Instance
from hcf_models.problem.merging import require_merge
from hcf_models.support.errors import InputError, log
from hcf_models.support.files import PathLike


def load(
    source: PathLike | Origin,
    *,
    vertex_weights: PathLike | None = None,
    distances: PathLike | None = None,
    points: PathLike | None = None,
    pairs: PathLike | None = None,
    triplets: PathLike | None = None,
    groups: PathLike | None = None,
    **options: Any,
) -> Instance:
    """Read a file, or build the catalogue's instance of this name.

    `source` may also name a published instance that `hcf fetch` has downloaded. The named
    arguments are files that add to the graph: `distances` or `points` give it a metric for
    `diameter:D`, `pairs` are for `multicut`, and every tree must obey `triplets` and `groups`.
    `options` are the command line's reading options, such as `format`, `weight`, `merge`, `values`
    and `metric`, with underscores for hyphens.

    What was dropped, merged or assumed is logged as one warning for each file. A file that can be
    read in two ways raises an `InputError` that names the option that settles it.
    """
    if unknown := set(options) - {field.name for field in fields(Reading)}:
        raise InputError(f"load has no option {min(unknown)!r}")
    if not isinstance(source, str | os.PathLike | Origin):
        raise InputError(
            f"expected a file or a catalogue name, not {type(source).__name__}"
            " (hcf_models.as_instance takes graphs and matrices)"
        )
    reading = Reading(**options)
    require_merge(reading.merge)
    if sum(given is not None for given in (distances, points, reading.length)) > 1:
        raise InputError("choose one of --distances, --points and --length")
    files = {"vertex_weights": vertex_weights, "distances": distances, "points": points}
    more = {name: True for name, path in (files | {"pairs": pairs}).items() if path is not None}
    own = reading if points is None else replace(reading, standardize=False)
    instance = _load(source, own, with_side_files=bool(more or triplets or groups))
    dialect = reading.for_other_files()
    if vertex_weights is not None:
        weights = side_files.read_vertex_weights(vertex_weights, instance, dialect)
        instance = instance.with_weights(weights)
    if distances is not None:
        instance = instance.with_metric(side_files.read_distances(distances, instance, dialect))
    if points is not None:
        how = Reading(
            encoding=reading.encoding, decimal=reading.decimal, standardize=reading.standardize
        )
        instance = instance.with_metric(side_files.read_coordinates(points, instance, how))
    if pairs is not None:
        instance = instance.with_pairs(read_pairs(pairs, instance, dialect))
    instance = constrained(instance, triplets, groups, dialect)
    return replace(instance, reading=own.given() | more)


def _load(source: PathLike | Origin, options: Reading, *, with_side_files: bool) -> Instance:
    if isinstance(source, Origin):
        return _published(source, source.name, options, with_side_files=with_side_files)
    if isinstance(source, str) and source in CATALOGUE:
        if not os.path.isfile(source):
            return _built(named_instance(source), options, with_side_files=with_side_files)
        log.warning("%s: read the file of this name, not the catalogue's instance", source)
    if isinstance(source, str) and not os.path.isfile(source) and source.lower() in origins():
        origin = origins()[source.lower()]
        return _published(origin, source, options, with_side_files=with_side_files)
    if not os.path.exists(source):
        near = difflib.get_close_matches(str(source).lower(), [*CATALOGUE, *origins()], 1, 0.75)
        hint = f"did you mean {near[0]}?" if near else "hcf info lists the names"
        raise InputError(f"{source} is neither a file nor a catalogue name ({hint})")
    return read_instance(source, options)


def _built(instance: Instance, options: Reading, *, with_side_files: bool) -> Instance:
    """Apply the options to an instance that hcf builds by a rule of its own."""
    own = replace(options, encoding=None, decimal=None) if with_side_files else options
    return with_options(instance, own, Source(instance.name, b"", own), "a catalogue instance")


def _published(origin: Origin, name: str, options: Reading, *, with_side_files: bool) -> Instance:
    file = published_file(origin)
    if not origin.features:
        return replace(read_instance(file, options), name=name)
    try:
        instance = cosine_instance(read_bytes(file), origin.features)
    except ValueError as error:
        raise InputError(f"{file} is not the published table of points: {error}") from error
    return _built(replace(instance, name=name), options, with_side_files=with_side_files)
