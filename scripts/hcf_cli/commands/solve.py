"""hcf solve: a tree, its cost and a lower bound."""

import argparse
import os

from hcf_cli.terminal import arguments as shared
from hcf_cli.terminal import inputs, output, saving
from hcf_models.support.errors import InputError
from hcf_models.support.files import read_json


def configure(parser: argparse.ArgumentParser) -> None:
    inputs.add_instance(parser)
    shared.add_leaves(parser)
    shared.add_method(parser, "finds the tree")
    parser.add_argument("--polish", action="store_true", help="improve the tree by local search")
    parser.add_argument("--start", metavar="FILE", help="begin from the tree of a saved result")
    shared.add_iterations(parser)
    shared.add_output(parser)
    add_certificate(parser)
    shared.add_gap(parser)
    shared.add_confidence(parser)
    shared.add_solver(parser)
    shared.add_cold(parser)
    shared.add_put_back(parser)
    shared.add_limits(parser)
    shared.add_memory_limit(parser)
    shared.add_checkpoint(parser)
    shared.add_json(parser)


def add_certificate(parser: argparse.ArgumentParser) -> None:
    """Add --certificate, for the commands that find a tree."""
    parser.add_argument(
        "--certificate",
        type=shared.writable,
        metavar="FILE",
        help="look for a proof that hcf verify checks, and save it; .gz and .xz compress",
    )


def run(arguments: argparse.Namespace) -> int:
    from hcf_models.leaves.parsing import as_leaves
    from hcf_solvers import Result, solve

    instance = inputs.load_instance(arguments)
    leaves = as_leaves(arguments.leaves, instance)
    start = Result.load(arguments.start, instance, leaves) if arguments.start else None
    path = arguments.output
    replaces = start and path and os.path.isfile(path) and os.path.samefile(arguments.start, path)
    if replaces and read_json(path)["fingerprint"] != instance.fingerprint:
        raise InputError(f"{path} holds a result under other constraints: save to another file")
    with output.progress_line() as progress:
        result = solve(
            instance,
            leaves,
            method=arguments.method,
            polish=arguments.polish,
            start=start,
            checkpoint=arguments.checkpoint,
            progress=progress,
            **shared.settings(arguments),
        )
    if start and replaces:
        result = saving.resumed(result, start, path)
    return saving.deliver(result, path, as_json=arguments.json, certificate=arguments.certificate)
