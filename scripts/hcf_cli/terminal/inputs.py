"""The INSTANCE argument, and the options that say how to read it."""

from __future__ import annotations

import argparse
import logging
import os
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from dataclasses import fields
from typing import TYPE_CHECKING, Any

from hcf_instances.readers.options import CONTAINERS, FORMATS, Reading
from hcf_models.conversion.meaning import KERNELS, METRICS, VALUES, as_flags
from hcf_models.support.errors import InputError, log

if TYPE_CHECKING:
    from hcf_models.problem.instance import Instance


def _yes_or_no(text: str) -> bool:
    if text.lower() not in ("yes", "no"):
        raise argparse.ArgumentTypeError(f"expected yes or no, not {text!r}")
    return text.lower() == "yes"


def _number_or_auto(text: str) -> float | str:
    try:
        return text if text == "auto" else float(text)
    except ValueError:
        raise argparse.ArgumentTypeError(f"expected a number or auto, not {text!r}") from None


def _option(metavar: str, purpose: str, **more: Any) -> dict[str, Any]:
    return {"metavar": metavar, "help": purpose, **more}


#: By heading in the help, the keyword arguments of `hcf_instances.load` and their options.
_GROUPS: dict[str, dict[str, dict[str, Any]]] = {
    "reading the instance": {
        "format": _option(
            "NAME", f"{', '.join(FORMATS)} (default: detected)", choices=[*FORMATS, *CONTAINERS]
        ),
        "values": {
            "choices": tuple(VALUES),
            "help": "what the numbers on pairs are (default: similarities)",
        },
        "merge": {"choices": ("sum", "max", "mean"), "help": "how repeated edges become one"},
        "weight": _option("KEY", "the column or attribute with the edges' numbers, or none"),
        "node_weight": _option("KEY", "the attribute with the vertex weights, or none"),
        "names": _option("KEY", "the attribute or column that names the vertices"),
        "vertex_weights": _option("FILE", "a name and a weight a line"),
        "pairs": _option("FILE", "a pair a line, for --leaves multicut"),
    },
    "prior knowledge that every tree must obey": {
        "triplets": _option("FILE", "three names a line: the first two stay together longer"),
        "groups": _option("FILE", "a name and a group a line: each group is a node"),
    },
    "distances for diameter:D, in place of hops": {
        "length": _option("KEY", "the column or attribute with the edge lengths"),
        "distances": _option("FILE", "a matrix, or two names and a distance a line"),
        "points": _option("FILE", "a name and coordinates a line"),
    },
    "an INSTANCE of points or distances": {
        "metric": {"choices": METRICS, "help": "how points are compared (default: euclidean)"},
        "neighbours": _option("K", "join each to its K nearest (points: 10)", type=int),
        "sigma": _option("S", "Gaussian similarities of this width, or auto", type=_number_or_auto),
        "kernel": {
            "choices": KERNELS,
            "help": "how distances become similarities; linear is the greatest distance less this"
            " one, and gives the dissimilarity objective",
        },
        "standardize": {
            "action": "store_const",
            "const": True,
            "help": "scale each coordinate to a standard deviation of 1",
        },
    },
    "tables that leave doubt": {
        "columns": _option("A,B,...", "an edge's ends and weight, or coordinates such as 2-9"),
        "header": _option("yes|no", "whether the first row names the columns", type=_yes_or_no),
        "comments": _option("yes|no", "whether # and %% begin comments", type=_yes_or_no),
        "skip": _option("N", "pass over the first N lines", type=int),
        "delimiter": _option("CHAR", "a character, tab or space"),
        "decimal": _option("CHAR", "the decimal mark: . or ,"),
        "encoding": _option("NAME", "the code page of files that are not Unicode"),
        "sheet": _option("NAME", "the sheet of a workbook, or the array of an .npz file"),
    },
}


def add_instance(parser: argparse.ArgumentParser) -> None:
    """Add INSTANCE and the options for reading it."""
    parser.add_argument("instance", metavar="INSTANCE", help="a file, or a name such as figure1")
    add_reading_options(parser)


def add_reading_options(parser: argparse.ArgumentParser) -> None:
    """Add the options alone, for a command that takes its sources in another way."""
    for heading, options in _GROUPS.items():
        group = parser.add_argument_group(heading)
        for name, settings in options.items():
            group.add_argument(f"--{name.replace('_', '-')}", dest=f"reading_{name}", **settings)


def reading_options(arguments: argparse.Namespace) -> dict[str, Any]:
    """Return the options that were given, as keyword arguments of `hcf_instances.load`."""
    return {
        name: value
        for options in _GROUPS.values()
        for name in options
        if (value := getattr(arguments, f"reading_{name}")) is not None
    }


def load_instance(arguments: argparse.Namespace, source: str | None = None) -> Instance:
    """Read INSTANCE, or another source, with the options that were given."""
    from hcf_instances import load

    return load(arguments.instance if source is None else source, **reading_options(arguments))


def load_instance_of(arguments: argparse.Namespace, result: str | None) -> Instance:
    """Read INSTANCE as a saved result remembers, except where the user says otherwise.

    If that gives another graph, as when INSTANCE is a converted copy, the user's options decide
    alone. A result never names a file to read.
    """
    from hcf_instances import load

    given, (remembered, fingerprint) = reading_options(arguments), _remembered(result)
    known = {field.name for field in fields(Reading)}
    taken = {name: value for name, value in remembered.items() if name in known - given.keys()}
    if not taken:
        return load(arguments.instance, **given)
    with _held_notes() as notes:
        try:
            instance = load(arguments.instance, **taken, **given)
        except (InputError, AttributeError, TypeError):  # the file's options may be of any type
            instance = None
    if instance is not None and instance.fingerprint.partition("+")[0] == fingerprint:
        for record in notes:
            log.handle(record)
        return instance
    with naming_saved_options([result]):
        return load(arguments.instance, **given)


def saved_options(paths: Iterable[str | None], unlike: Instance | None = None) -> str:
    """Say how the instance of a saved file was read, unless that is how `unlike` was read."""
    for path in paths:
        reading = _remembered(path)[0]
        if reading and (unlike is None or reading != unlike.reading):
            return f"; {path} was made with {as_flags(reading)}"
    return ""


@contextmanager
def naming_saved_options(paths: Iterable[str | None]) -> Iterator[None]:
    """Add the options that saved files remember to an error about reading their instance."""
    try:
        yield
    except InputError as error:
        raise type(error)(f"{error}{saved_options(paths)}") from error


def _remembered(path: str | None) -> tuple[dict[str, Any], str]:
    """Return a saved file's reading options and its graph's fingerprint. Its faults come later."""
    from hcf_models.support.files import read_json

    try:
        document = read_json(path) if path and os.path.isfile(path) else {}
    except InputError:
        return {}, ""
    reading = document.get("reading")
    graph = str(document.get("fingerprint")).partition("+")[0]
    return reading if isinstance(reading, dict) else {}, graph


@contextmanager
def _held_notes() -> Iterator[list[logging.LogRecord]]:
    """Gather the notes of a trial, which the user should see only if it succeeds."""
    notes: list[logging.LogRecord] = []

    def hold(record: logging.LogRecord) -> bool:
        notes.append(record)
        return False

    log.addFilter(hold)
    try:
        yield notes
    finally:
        log.removeFilter(hold)
