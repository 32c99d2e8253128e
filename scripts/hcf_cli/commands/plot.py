"""hcf plot: a graph beside its tree."""

import argparse

from hcf_cli.plots import STYLES, format_of
from hcf_cli.terminal import arguments as shared
from hcf_cli.terminal import inputs, output
from hcf_models.support.errors import InputError, printable
from hcf_models.support.files import read_json


def configure(parser: argparse.ArgumentParser) -> None:
    inputs.add_instance(parser)
    parser.add_argument(
        "result", nargs="?", metavar="RESULT", help="a saved result (default: solve the instance)"
    )
    parser.add_argument(
        "-o",
        "--output",
        type=shared.writable,
        action="append",
        required=True,
        metavar="FILE",
        help="a .png, .svg or .pdf file; repeat it for more",
    )
    parser.add_argument(
        "--style",
        choices=STYLES,
        default="auto",
        help="the graph beside boxes, the graph beside a dendrogram, or a dendrogram alone"
        " (default: by size)",
    )
    parser.add_argument(
        "--clusters",
        type=int,
        metavar="K",
        help="colour the vertices by K clusters (default: the leaves, or a few from the top)",
    )
    parser.add_argument("--title", metavar="TEXT", help='the caption; "" for none')
    shared.add_leaves(parser, default=None)
    shared.add_method(parser, "finds the tree, if there is no RESULT")
    shared.add_iterations(parser)
    shared.add_solver(parser)
    shared.add_limits(parser)
    shared.add_json(parser)


def run(arguments: argparse.Namespace) -> int:
    for path in arguments.output:
        format_of(path)

    from hcf_cli.plots.picture import plot, require_style
    from hcf_cli.plots.style import save
    from hcf_models.leaves.parsing import as_leaves, leaves_from_json
    from hcf_solvers import Result, solve

    instance = inputs.load_instance_of(arguments, arguments.result)
    require_style(arguments.style, instance)
    if arguments.clusters is not None and arguments.clusters < 1:
        raise InputError(f"--clusters must be at least 1, not {arguments.clusters}")
    leaves, status = arguments.leaves and as_leaves(arguments.leaves, instance), output.ANSWERED
    if arguments.result:
        document = read_json(arguments.result, instance.m)
        try:
            if leaves and isinstance(document, dict) and "leaf_class" in document:
                leaves_from_json(document["leaf_class"], instance, leaves)  # refuses another class
            result = Result.from_json(document, instance, leaves)
        except InputError as error:
            raise InputError(f"{arguments.result}: {error}") from error
    else:
        with output.progress_line() as progress:
            settings = shared.settings(arguments)
            result = solve(
                instance,
                leaves or "singletons",
                method=arguments.method,
                progress=progress,
                **settings,
            )
        status = output.status_after(result.stopped_by)
    figure = plot(result, style=arguments.style, title=arguments.title, clusters=arguments.clusters)
    try:
        for path in arguments.output:
            save(figure, path)
    except (InputError, OSError):
        if not arguments.result:  # the tree exists nowhere else
            output.show_result(result, as_json=arguments.json)
        raise
    if arguments.json:
        output.show_json(result.to_json() | {"pictures": arguments.output})
    else:
        drawn = printable(", ".join(arguments.output))
        output.show(f"{drawn}: {result.status} tree of cost {output.number(result.cost)}")
    return status
