"""The options that commands share."""

from __future__ import annotations

import argparse
import time
from collections.abc import Sequence
from contextlib import suppress
from typing import TYPE_CHECKING, Any

from hcf_models.support.errors import InputError
from hcf_models.support.files import require_writable
from hcf_solvers.run.options import (
    DEFAULT_MEMORY_LIMIT,
    DEFAULT_TIME_LIMIT,
    FORMULATIONS,
    METHODS,
    ROOTS,
    Options,
)

if TYPE_CHECKING:
    from hcf_models.problem.instance import Instance
    from hcf_solvers.run.results import Result

CLASSES = (
    "singletons, trees, diameter:D, size:K, multicut:FILE, or FILE.py:NAME for your own; join"
    " several by +"
)


def add_leaves(parser: argparse.ArgumentParser, default: str | None = "singletons") -> None:
    """Add --leaves."""
    parser.add_argument(
        "--leaves",
        default=default,
        metavar="CLASS",
        help=CLASSES + (f" (default: {default})" if default else ""),
    )


def add_method(
    parser: argparse.ArgumentParser, purpose: str, choices: Sequence[str] = METHODS
) -> None:
    """Add --method."""
    parser.add_argument(
        "--method", choices=choices, default="auto", help=f"{purpose} (default: auto)"
    )


def add_tree_format(parser: argparse.ArgumentParser) -> None:
    """Add --tree-format, for commands that read another tool's tree."""
    parser.add_argument(
        "--tree-format",
        choices=("newick", "linkage"),
        help="the format of TREE (default: found from the content)",
    )


def add_json(parser: argparse.ArgumentParser) -> None:
    """Add --json."""
    parser.add_argument("--json", action="store_true", help="print one JSON object")


def add_output(parser: argparse.ArgumentParser, purpose: str = "save the result") -> None:
    """Add -o for a result. A path that cannot be written is refused before any work."""
    parser.add_argument("-o", "--output", type=writable, metavar="FILE", help=purpose)


class Target(str):
    """The path of a file that the command will write."""


def writable(path: str) -> Target:
    """An argument type for files that the command will write, and which must be none it reads."""
    try:
        require_writable(path)
    except InputError as error:
        raise argparse.ArgumentTypeError(str(error)) from error
    return Target(path)


def add_iterations(parser: argparse.ArgumentParser) -> None:
    """Add --iterations."""
    parser.add_argument(
        "--iterations",
        type=int,
        metavar="N",
        help="rounds of the heuristic, for results that repeat",
    )


def add_gap(parser: argparse.ArgumentParser) -> None:
    """Add --gap."""
    purpose = "stop once (cost - bound) / cost is at most this, such as 0.01 or 1%% (default: 0)"
    parser.add_argument("--gap", type=share, metavar="G", help=purpose)


def add_confidence(parser: argparse.ArgumentParser) -> None:
    """Add --confidence."""
    purpose = "on a dense graph, add a bound that holds with this probability, such as 99.9%%"
    parser.add_argument("--confidence", type=share, metavar="P", help=purpose)


def share(text: str) -> float:
    """An argument type for numbers such as 0.4, 40% and 1/3."""
    above, _, below = (text[:-1] + "/100" if text.endswith("%") else text).partition("/")
    try:
        return float(above) / float(below or 1)
    except ZeroDivisionError as error:
        raise ValueError(text) from error


def add_limits(parser: argparse.ArgumentParser) -> None:
    """Add --time-limit, --threads and --seed, and start the command's clock."""
    parser.set_defaults(began=time.monotonic())
    parser.add_argument(
        "--time-limit",
        type=float,
        default=DEFAULT_TIME_LIMIT,
        metavar="SECONDS",
        help="for the whole command, or inf (default: %(default)g)",
    )
    parser.add_argument(
        "--threads",
        type=int,
        metavar="N",
        help="for the search, the heuristic and the back ends (default: all cores)",
    )
    parser.add_argument(
        "--seed", type=int, default=0, metavar="N", help="for all random choices (default: 0)"
    )


def add_memory_limit(parser: argparse.ArgumentParser) -> None:
    """Add --memory-limit."""
    parser.add_argument(
        "--memory-limit",
        type=float,
        metavar="MB",
        help=f"for the tables of searches and LPs (default: {DEFAULT_MEMORY_LIMIT:g})",
    )


def add_checkpoint(parser: argparse.ArgumentParser) -> None:
    """Add --checkpoint."""
    parser.add_argument(
        "--checkpoint",
        metavar="DIR",
        help="keep the work in this folder; the same command goes on from it",
    )


def add_solver(parser: argparse.ArgumentParser, *, formulation: bool = True) -> None:
    """Add --solver, --solver-option and --root, and --formulation unless it does not apply."""
    parser.add_argument(
        "--solver",
        default="auto",
        metavar="NAME",
        help="scip, gurobi, highs, or any solver that Pyomo can drive, such as cbc or glpk; auto is"
        " Gurobi under a full licence, else SCIP for the ILP and HiGHS for the LP",
    )
    parser.add_argument(
        "--root",
        choices=ROOTS,
        help="who solves the ILP's root, or an LP on levels (default: hcf; in a study, backend for"
        " a method that names a solver)",
    )
    parser.add_argument(
        "--solver-option",
        dest="solver_options",
        action=_SolverOption,
        metavar="KEY=VALUE",
        help="a parameter of the back end, under its own name; may be repeated",
    )
    if formulation:
        parser.add_argument(
            "--formulation",
            choices=FORMULATIONS,
            help="paper is the printed model with the corrected objective, strong tightens it,"
            " triples has a variable for three vertices, and paths one for a vertex and an edge"
            " (default: auto; for export, strong)",
        )


def add_cold(parser: argparse.ArgumentParser) -> None:
    """Add --cold."""
    purpose = "give the ILP no starting tree, so that the solver has to find its own"
    parser.add_argument("--cold", action="store_true", default=None, help=purpose)


def add_put_back(parser: argparse.ArgumentParser) -> None:
    """Add --put-back."""
    purpose = "let the rounding restore the edges that a step need not cut; the guarantee stands"
    parser.add_argument("--put-back", action="store_true", default=None, help=purpose)


class _SolverOption(argparse.Action):
    """Gathers KEY=VALUE in a dict. A value is a number or a truth value if it reads as one."""

    def __call__(self, parser: Any, namespace: Any, text: Any, flag: str | None = None) -> None:
        key, equals, word = map(str.strip, text.partition("="))
        given = getattr(namespace, self.dest) or {}
        if not (key and equals):
            raise argparse.ArgumentError(self, f"expected KEY=VALUE, not {text!r}")
        if key in given:
            raise argparse.ArgumentError(self, f"{key} is given twice")
        value: object = {"true": True, "false": False}.get(word.lower(), word)
        with suppress(ValueError):
            value = float(word) if word.lower() != "nan" else word
            value = int(word)
        setattr(namespace, self.dest, given | {key: value})


def settings(arguments: argparse.Namespace) -> dict[str, Any]:
    """Return the shared options as keyword arguments, with the time that the command has left."""
    from hcf_solvers.run.compilation import clock

    given = {
        name: value
        for name in Options.__dataclass_fields__
        if (value := getattr(arguments, name, None)) is not None
    }
    if "certificate" in given:  # the command has a path, and the methods only a wish
        given["certificate"] = True
    limit = Options(**given).time_limit
    return given | {"time_limit": max(limit - max(clock() - arguments.began, 0.0), 0.0)}


def load_result(arguments: argparse.Namespace, instance: Instance) -> Result:
    """Read RESULT, for the class of --leaves if that is given, as a user's own class must be."""
    from hcf_solvers.run.results import Result

    return Result.load(arguments.result, instance, arguments.leaves)
