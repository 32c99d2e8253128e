"""hcf refine: split the leaves of a saved result down to single vertices."""

import argparse

from hcf_cli.terminal import arguments as shared
from hcf_cli.terminal import inputs, saving


def configure(parser: argparse.ArgumentParser) -> None:
    inputs.add_instance(parser)
    parser.add_argument("result", metavar="RESULT", help="a result that hcf solve -o saved")
    parser.add_argument(
        "--leaf",
        action="append",
        metavar="VERTEX",
        help="split only the leaf that holds this vertex; may be repeated (default: all leaves)",
    )
    parser.add_argument(
        "--restore",
        action="store_true",
        help="first put back the edges that were cut inside those leaves, which usually costs less",
    )
    shared.add_leaves(parser, default=None)
    shared.add_iterations(parser)
    shared.add_output(parser)
    shared.add_limits(parser)
    shared.add_json(parser)


def run(arguments: argparse.Namespace) -> int:
    from hcf_solvers.refinement import refine

    result = shared.load_result(arguments, inputs.load_instance_of(arguments, arguments.result))
    refined = refine(
        result, arguments.leaf, restore=arguments.restore, **shared.settings(arguments)
    )
    return saving.deliver(refined, arguments.output, as_json=arguments.json)
