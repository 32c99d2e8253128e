"""hcf bound: an LP lower bound, and its certificate."""

import argparse
from functools import partial

from hcf_cli.terminal import arguments as shared
from hcf_cli.terminal import inputs, output, saving


def configure(parser: argparse.ArgumentParser) -> None:
    inputs.add_instance(parser)
    shared.add_leaves(parser)
    parser.add_argument(
        "--certificate",
        type=shared.writable,
        metavar="FILE",
        help="save a proof of the bound, for hcf verify; .gz and .xz compress",
    )
    shared.add_solver(parser)
    shared.add_limits(parser)
    shared.add_memory_limit(parser)
    shared.add_checkpoint(parser)
    shared.add_json(parser)


def run(arguments: argparse.Namespace) -> int:
    from hcf_solvers import bound

    instance = inputs.load_instance(arguments)
    with output.progress_line() as progress:
        found = bound(
            instance,
            arguments.leaves,
            checkpoint=arguments.checkpoint,
            progress=progress,
            **shared.settings(arguments),
        )
    for caveat in found.leaves.caveats:
        output.note(caveat)
    with output.after_saving(partial(saving.save_bound, found), arguments.certificate):
        if arguments.json:
            output.show_json(found.to_json())
        else:
            state = "converged" if found.converged else output.reason(found.stopped_by or "")
            certified = " (certified)" * (found.certificate is not None)
            method = f"{found.formulation} LP, leaves {found.leaves}, {found.seconds:.2f} s"
            output.show_table(
                [
                    ("lower bound", output.lower(found.lower_bound) + certified),
                    ("status", state),
                    ("method", method),
                    *output.constraint_rows(instance.constraints),
                    *output.statistics_rows(found.statistics),
                ]
            )
    return output.status_after(found.stopped_by)
