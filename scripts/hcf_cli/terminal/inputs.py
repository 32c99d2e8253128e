"""The INSTANCE argument, and the options that say how to read it."""

from __future__ import annotations

import argparse
from typing import TYPE_CHECKING, Any

from hcf_instances.readers.options import CONTAINERS, FORMATS
from hcf_models.conversion.meaning import METRICS, VALUES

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
    "distances for diameter:D, in place of hops": {
        "length": _option("KEY", "the column or attribute with the edge lengths"),
        "distances": _option("FILE", "a matrix, or two names and a distance a line"),
        "points": _option("FILE", "a name and coordinates a line"),
    },
    "an INSTANCE of points or distances": {
        "metric": {"choices": METRICS, "help": "how points are compared (default: euclidean)"},
        "neighbours": _option("K", "join each to its K nearest (points: 10)", type=int),
        "sigma": _option("S", "Gaussian similarities of this width, or auto", type=_number_or_auto),
        "standardize": {
            "action": "store_const",
            "const": True,
            "help": "scale each coordinate to a standard deviation of 1",
        },
    },
    "tables that leave doubt": {
        "columns": _option("A,B,...", "an edge's ends and weight, or a point's coordinates"),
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
