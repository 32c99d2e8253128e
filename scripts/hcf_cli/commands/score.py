"""hcf score: the cost of a tree from another tool, and how far from optimal it is at most."""

import argparse

from hcf_cli.terminal import arguments as shared
from hcf_cli.terminal import inputs, output


def configure(parser: argparse.ArgumentParser) -> None:
    inputs.add_instance(parser)
    parser.add_argument("tree", metavar="TREE", help="a Newick or SciPy linkage file")
    shared.add_tree_format(parser)
    shared.add_leaves(parser)
    shared.add_method(parser, "finds the bound and a better tree")
    shared.add_output(parser, "save the best tree found, as a result")
    shared.add_gap(parser)
    shared.add_confidence(parser)
    shared.add_solver(parser)
    shared.add_limits(parser)
    shared.add_memory_limit(parser)
    shared.add_json(parser)


def run(arguments: argparse.Namespace) -> int:
    from hcf_instances import read_hierarchy
    from hcf_solvers import score
    from hcf_solvers.run.options import Options, note_unused

    instance = inputs.load_instance(arguments)
    hierarchy = read_hierarchy(arguments.tree, instance, format=arguments.tree_format)
    with output.progress_line() as progress:
        found = score(
            instance,
            hierarchy,
            arguments.leaves,
            method=arguments.method,
            progress=progress,
            **shared.settings(arguments),
        )
    best = found.best
    clusters = "connected where allowed" if instance.constraints else "connected clusters"
    note_unused(Options(**shared.settings(arguments)), best.statistics)
    with output.after_saving(best.save, arguments.output):
        if arguments.json:
            output.show_json(found.to_json())
        else:
            output.show_table(
                [
                    ("cost as given", output.number(found.given_cost), "down to single vertices"),
                    (
                        "cost",
                        output.number(found.cost),
                        f"{clusters}, leaves {best.leaves}",
                    ),
                    ("revenue", output.number(found.revenue), "of Moseley and Wang, for that cost"),
                    *output.constraint_rows(instance.constraints),
                    ("lower bound", output.lower(found.lower_bound), best.bound_kind),
                    ("gap", f"{found.gap:.2%}", "at most this much of the cost can be saved"),
                    *output.likely_rows(best, found.likely_gap),
                    ("best tree found", output.number(best.cost), best.status),
                ]
            )
    return output.status_after(best.stopped_by)
