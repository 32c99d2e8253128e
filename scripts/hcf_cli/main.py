"""The entry point: finds the command, runs it, and turns errors into one line and a status."""

import argparse
import gc
import logging
import os
import sys
from collections.abc import Container, Sequence
from importlib import import_module
from typing import NoReturn

from hcf_cli.terminal import output
from hcf_models.support import interrupts
from hcf_models.support.errors import ContradictionError, HcfError, InputError, log

#: Each command is a module in `commands` with `configure(parser)` and `run(arguments)`. Those
#: modules import the libraries inside `run`, so that help and usage errors are instant.
COMMANDS = {
    "check": "optimum, LP bound and the paper's rounding, checked against each other",
    "solve": "find a tree, with its cost and a lower bound",
    "bound": "compute an LP lower bound, and a certificate of it",
    "verify": "check a saved result, a certificate or a whole study, with no solver",
    "info": "show what was read from an instance, or list the catalogue",
    "fetch": "download published instances, so that they can be named",
    "score": "cost a tree from another tool, and bound its distance from the optimum",
    "refine": "split the leaves of a saved result down to single vertices",
    "optima": "count the optimal trees, list some, and name the clusters that all share",
    "explain": "walk through the paper's rounding of the LP, and draw it",
    "partition": "solve a flat problem: feedback edge set, multicut or separator",
    "generate": "make a seeded instance",
    "export": "write a tree, a model or an instance for another tool",
    "plot": "draw a graph beside its tree",
    "compare": "run methods on instances, and report",
    "report": "write the tables and plots of a comparison",
    "completion": "print the code that makes a shell complete commands, options and names",
}


class _Parser(argparse.ArgumentParser):
    def error(self, message: str) -> NoReturn:
        raise InputError(f"{message} (see {self.prog} --help)")

    def print_help(self, file: object = None) -> None:
        output.show(self.format_help().rstrip())


def main(argv: Sequence[str] | None = None) -> int:
    """Run one command and return its exit status."""
    handler, level = output.NoteHandler(), log.level
    log.addHandler(handler)
    log.setLevel(logging.INFO)
    try:
        with interrupts.handled():
            status = _dispatch(sys.argv[1:] if argv is None else list(argv))
            return status or (output.INTERRUPTED if interrupts.requested() else output.ANSWERED)
    except HcfError as error:
        output.note(f"error: {error}")
        return output.FAILED if isinstance(error, ContradictionError) else output.BAD_INPUT
    except MemoryError:
        output.note("error: out of memory")
        return output.BAD_INPUT
    except KeyboardInterrupt:
        output.note("interrupted")
        return output.INTERRUPTED
    except OSError as error:  # a full disk, say, under a scratch file
        place = f"{error.filename}: " if error.filename else ""
        output.note(f"error: {place}{error.strerror or error}")
        return output.BAD_INPUT
    finally:
        log.removeHandler(handler)
        log.setLevel(level)


def script() -> int:
    """Like `main`, for a process that ends with the command.

    The libraries and models are millions of objects that live to the end. Collecting garbage less
    often, and not at all on the way out, spares passes over them.
    """
    if "_ARGCOMPLETE" in os.environ:  # the shell asks, after Tab
        from hcf_cli.commands.completion import complete

        complete(build_parser(os.environ.get("COMP_LINE", "").split()[1:2]))
    gc.set_threshold(100_000)
    status = main()
    gc.freeze()
    return status


def build_parser(configured: Container[str] = COMMANDS) -> argparse.ArgumentParser:
    """Return the parser of the command line. Only `configured` commands are imported for it."""
    parser = _Parser(prog="hcf", description="A workbench for Hierarchical F-Clustering.")
    parser.add_argument("--version", action="store_true", help="print the version and exit")
    commands = parser.add_subparsers(dest="command", metavar="COMMAND")
    for name, purpose in COMMANDS.items():
        command = commands.add_parser(name, help=purpose, description=purpose, allow_abbrev=False)
        if name in configured:
            from hcf_cli.terminal.guards import final_parsers

            module = import_module(f"hcf_cli.commands.{name}")
            module.configure(command)
            for each in final_parsers(command):
                each.add_argument("--verbose", action="store_true", help="log each step on stderr")
                each.set_defaults(run=module.run, parser=each)
    return parser


def _dispatch(words: list[str]) -> int:
    parser = build_parser(words[:1])
    arguments = parser.parse_args(words)
    if arguments.version:
        from importlib.metadata import version

        output.show(f"hcf {version('hcf')}")
        return output.ANSWERED
    if arguments.command is None:
        parser.error(f"choose a command: {', '.join(COMMANDS)}")
    if arguments.verbose:
        log.setLevel(logging.DEBUG)
    from hcf_cli.terminal.guards import run_guarded  # not at the top, so that help stays quick

    return run_guarded(arguments, words)
