"""hcf verify: checks saved results and certificates in exact arithmetic."""

from __future__ import annotations

import argparse
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING

from hcf_cli.terminal import arguments as shared
from hcf_cli.terminal import inputs, output
from hcf_models.support.errors import InputError, printable

if TYPE_CHECKING:
    from hcf_models import Instance, Verdict

#: The options that shape one kind of leaf class alone.
_ONLY_FOR = {"pairs": "multicut"} | dict.fromkeys(("length", "distances", "points"), "diameter")


def configure(parser: argparse.ArgumentParser) -> None:
    inputs.add_instance(parser)
    files = parser.add_argument(
        "files",
        nargs="+",
        metavar="FILE",
        help="a saved result, a certificate, or one of each; none if INSTANCE is a study's folder",
    )
    files.required = False  # with nargs="*", files that follow an option would be refused
    parser.add_argument(
        "--leaves", metavar="CLASS", help="check against this class, not the one that they name"
    )
    shared.add_json(parser)


def run(arguments: argparse.Namespace) -> int:
    if not arguments.files:
        return _verify_study(arguments)

    from hcf_models import verify

    with inputs.naming_saved_options(arguments.files):  # a file never chooses them
        instance = inputs.load_instance(arguments)
    verdict = verify(instance, *arguments.files, leaves=arguments.leaves)
    if not verdict.valid and (how := inputs.saved_options(arguments.files, unlike=instance)):
        verdict = replace(verdict, reason=f"{verdict.reason}{how}")
    kinds = [name.partition(":")[0] for name in (verdict.leaves or "").split("+")]
    for option in inputs.reading_options(arguments).keys() & _ONLY_FOR.keys():
        if verdict.valid and _ONLY_FOR[option] not in kinds:
            output.note(f"--{option} has no effect: the files are for {verdict.leaves}")
    if arguments.json:
        output.show_json(verdict.to_json())
    elif not verdict.valid:
        output.show(f"not valid: {printable(verdict.reason or '')}")
    else:
        rows = [("valid", "yes"), ("leaves", printable(verdict.leaves or ""))]
        rows += output.constraint_rows(verdict.constraints)
        if verdict.cost is not None:
            rows.append(("cost", output.number(verdict.cost)))
        if verdict.lower_bound is None:
            rows.append(("lower bound", "not checked: that takes a certificate"))
        else:
            rows.append(("lower bound", output.lower(verdict.lower_bound)))
            rows.append(("kind of proof", verdict.proof or ""))
        if verdict.gap is not None:
            gap = f"gap {100 * verdict.gap:.4g}%, from the bound rounded up to a possible cost"
            among = f" under the {verdict.constraints}" if verdict.constraints else ""
            rows.append(("proven", gap if verdict.gap else f"optimal{among}"))
        rows += _dissimilarity_rows(instance, verdict)
        if verdict.note:
            rows.append(("note", verdict.note))
        output.show_table(rows)
    return output.ANSWERED if verdict.valid else output.FAILED


def _verify_study(arguments: argparse.Namespace) -> int:
    from hcf_cli.studies.verifying import verify_study

    if not Path(arguments.instance).is_dir():
        raise InputError("name a saved result or a certificate, or else the folder of a study")
    verdict = verify_study(arguments.instance, leaves=arguments.leaves)
    if arguments.json:
        output.show_json(verdict.to_json())
    else:
        checked = f"{verdict.trees} trees and {verdict.certificates} certificates"
        output.show_table(
            [
                ("valid", "yes" if verdict.valid else "NO"),
                ("runs", f"{verdict.runs}, of which {checked} hold"),
                ("certified", f"{verdict.certified} optima, each met by a certificate"),
                ("proven", f"{verdict.proven} more, on the word of a run"),
                ("open", verdict.open),
                *(("note", printable(line)) for line in verdict.notes),
                *(("fails", printable(line)) for line in verdict.failures),
            ]
        )
    return output.ANSWERED if verdict.valid else output.FAILED


def _dissimilarity_rows(instance: Instance, verdict: Verdict) -> list[tuple[str, str]]:
    """Under the linear kernel, say what the checked cost and bound mean for that objective."""
    from hcf_models.problem.dissimilarity import clique_cost
    from hcf_models.problem.exact import at_most, exact, nearest

    clique = clique_cost(instance)
    if clique is None or verdict.leaves != "singletons" or verdict.cost is None:
        return []
    value = nearest(clique - exact(verdict.cost))
    most = -at_most(exact(verdict.lower_bound or 0) - clique)
    return output.dissimilarity_rows(value, value if verdict.status == "optimal" else most)
