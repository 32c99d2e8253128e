"""`hcf export`: a saved tree, a model or the instance itself, for another tool."""

from __future__ import annotations

import argparse
from typing import TYPE_CHECKING, Any

from hcf_cli.terminal import output
from hcf_cli.terminal.arguments import (
    add_json,
    add_leaves,
    add_limits,
    add_output,
    add_solver,
    load_result,
    settings,
)
from hcf_cli.terminal.inputs import add_instance, load_instance_of
from hcf_instances.writers.export_formats import (
    INSTANCE_FORMATS,
    TREE_FORMATS,
    Formats,
    choose_format,
)
from hcf_models.support.errors import InputError

if TYPE_CHECKING:
    from hcf_models.problem.instance import Instance

_MODEL_FORMATS: Formats = {"lp": (".lp",), "mps": (".mps",)}


def configure(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--to",
        metavar="FORMAT",
        choices=[*TREE_FORMATS, *_MODEL_FORMATS, *INSTANCE_FORMATS],
        help=f"a tree as {', '.join(TREE_FORMATS)}; a model as lp or mps; the instance as"
        f" {', '.join(INSTANCE_FORMATS)} (default: by the suffix)",
    )
    add_output(parser, "the file to write (default: print it)")
    add_json(parser)
    flat = parser.add_argument_group("labels, by default those of the leaves")
    flat.add_argument("--clusters", type=int, metavar="K", help="cut the tree into K clusters")
    flat.add_argument("--size", type=float, metavar="W", help="or into clusters of weight up to W")
    flat.add_argument("--min-size", type=float, metavar="W", help="let no cluster weigh less")
    purpose = "a linkage with strictly rising heights, so that fcluster can give any K"
    parser.add_argument("--rising", action="store_true", help=purpose)
    parser.add_argument("--complete", action="store_true", help="a compact model with all its rows")
    parser.add_argument("--relaxed", action="store_true", help="a model with no integer variables")
    add_leaves(parser, default=None)
    add_solver(parser)
    add_limits(parser)
    add_instance(parser)
    # With nargs="?", argparse would miss a RESULT that follows an option.
    purpose = "for a tree only: the file that hcf solve -o saved"
    parser.add_argument("result", metavar="[RESULT]", help=purpose).required = False


def run(arguments: argparse.Namespace) -> int:
    format = _choose(arguments)
    instance = load_instance_of(arguments, arguments.result)
    about: dict[str, Any] = {}
    if format in _MODEL_FORMATS:
        about = _write_model(instance, format, arguments)
    elif format in TREE_FORMATS:
        _write_tree(instance, format, arguments)
    else:
        _write_instance(instance, format, arguments.output)
    if arguments.json:
        output.show_json({"format_version": 1, "file": arguments.output, "format": format} | about)
    elif about:
        state = "complete" if about["complete"] else "partial, so its optimum is only a lower bound"
        output.show(
            f"wrote {arguments.output}: {about['variables']:,} variables, {about['rows']:,} rows;"
            f" {state}"
        )
    return output.status_after(about.get("stopped_by"))


def _choose(arguments: argparse.Namespace) -> str:
    """Settle the format, and refuse options that would do nothing, before any work."""
    formats = TREE_FORMATS if arguments.result else {**_MODEL_FORMATS, **INSTANCE_FORMATS}
    flat = (arguments.clusters, arguments.size, arguments.min_size) != (None,) * 3
    format = arguments.to or ("labels" if flat else "linkage" if arguments.rising else None)
    if format is None and arguments.output is None:
        raise InputError("name a format with --to, or a file with -o")
    every = {**TREE_FORMATS, **_MODEL_FORMATS, **INSTANCE_FORMATS}
    format = choose_format(format, arguments.output or "", {**formats, **every})
    if format not in formats:
        raise InputError(
            f"{format} is written from the instance alone: leave out {arguments.result}"
            if arguments.result
            else f"{format} needs a tree: save one with hcf solve -o, and name it after INSTANCE"
        )
    if flat and format != "labels":
        raise InputError(f"--clusters, --size and --min-size are for labels, not for {format}")
    if arguments.rising and format != "linkage":
        raise InputError(f"--rising is for a linkage, not for {format}")
    if format not in _MODEL_FORMATS and (arguments.complete or arguments.relaxed):
        raise InputError(f"--complete and --relaxed are for models, not for {format}")
    if arguments.output is None and (format in _MODEL_FORMATS or arguments.json):
        raise InputError("name the file to write with -o")
    return format


def _write_model(instance: Instance, format: str, arguments: argparse.Namespace) -> dict[str, Any]:
    from dataclasses import asdict

    from hcf_solvers.modelling.export import export_model

    model = export_model(
        instance,
        arguments.leaves or "singletons",
        arguments.output,
        format=format,
        complete=arguments.complete,
        relaxed=arguments.relaxed,
        **settings(arguments),
    )
    return asdict(model)


def _write_tree(instance: Instance, format: str, arguments: argparse.Namespace) -> None:
    from hcf_instances.trees.files import tree_bytes, write_tree
    from hcf_models.leaves.multicut import listed_pairs

    result = load_result(arguments, instance)
    how = {name: getattr(arguments, name) for name in ("clusters", "size", "min_size", "rising")}
    how["apart"] = listed_pairs(result.leaves, instance)  # labels must not join a pair again
    if arguments.output is None:
        output.show_bytes(tree_bytes(result.tree, format, **how))
    else:
        write_tree(result.tree, arguments.output, format, **how)


def _write_instance(instance: Instance, format: str, path: str | None) -> None:
    from hcf_instances.writers.saving import instance_bytes, save

    if path is None:
        output.show_bytes(instance_bytes(instance, format))
    else:
        save(instance, path, format)
