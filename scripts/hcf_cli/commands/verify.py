"""hcf verify: checks saved results and certificates in exact arithmetic."""

import argparse

from hcf_cli.terminal import arguments as shared
from hcf_cli.terminal import inputs, output
from hcf_models.support.errors import printable

#: The options that shape one kind of leaf class alone.
_ONLY_FOR = {"pairs": "multicut"} | dict.fromkeys(("length", "distances", "points"), "diameter")


def configure(parser: argparse.ArgumentParser) -> None:
    inputs.add_instance(parser)
    parser.add_argument(
        "files", nargs="+", metavar="FILE", help="a saved result, a certificate, or one of each"
    )
    parser.add_argument(
        "--leaves", metavar="CLASS", help="check against this class, not the one that they name"
    )
    shared.add_json(parser)


def run(arguments: argparse.Namespace) -> int:
    from hcf_models import verify

    verdict = verify(inputs.load_instance(arguments), *arguments.files, leaves=arguments.leaves)
    kind = (verdict.leaves or "").partition(":")[0]
    for option in inputs.reading_options(arguments).keys() & _ONLY_FOR.keys():
        if verdict.valid and kind != _ONLY_FOR[option]:
            output.note(f"--{option} has no effect: the files are for {verdict.leaves}")
    if arguments.json:
        output.show_json(verdict.to_json())
    elif not verdict.valid:
        output.show(f"not valid: {printable(verdict.reason or '')}")
    else:
        rows = [("valid", "yes"), ("leaves", printable(verdict.leaves or ""))]
        if verdict.cost is not None:
            rows.append(("cost", output.number(verdict.cost)))
        if verdict.lower_bound is None:
            rows.append(("lower bound", "not checked: that takes a certificate"))
        else:
            rows.append(("lower bound", output.lower(verdict.lower_bound)))
            rows.append(("kind of proof", verdict.proof or ""))
        if verdict.gap is not None:
            gap = f"gap {100 * verdict.gap:.4g}%, from the bound rounded up to a possible cost"
            rows.append(("proven", gap if verdict.gap else "optimal"))
        if verdict.note:
            rows.append(("note", verdict.note))
        output.show_table(rows)
    return output.ANSWERED if verdict.valid else output.FAILED
