"""The INSTANCE argument, and the options that say how to read it."""

from __future__ import annotations

import argparse
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from hcf_models.instance import Instance

_OPTIONS = ("format", "merge", "vertex_weights")


def add_instance(parser: argparse.ArgumentParser) -> None:
    """Add INSTANCE and the options for reading it."""
    parser.add_argument("instance", metavar="INSTANCE", help="a file, or a name such as figure1")
    add_reading_options(parser)


def add_reading_options(parser: argparse.ArgumentParser) -> None:
    """Add the options alone, for a command that takes its sources in another way."""
    group = parser.add_argument_group("reading the instance")
    group.add_argument("--format", help="(default: detected from the content and the name)")
    group.add_argument("--merge", choices=("sum", "max", "mean"), help="for repeated edges")
    group.add_argument("--vertex-weights", metavar="FILE", help="a name and a weight a line")


def reading_options(arguments: argparse.Namespace) -> dict[str, Any]:
    """Return the options that were given, as keyword arguments of `hcf_instances.load`."""
    return {name: value for name in _OPTIONS if (value := getattr(arguments, name)) is not None}


def load_instance(arguments: argparse.Namespace, source: str | None = None) -> Instance:
    """Read INSTANCE, or another source, with the options that were given."""
    from hcf_instances import load

    return load(arguments.instance if source is None else source, **reading_options(arguments))
