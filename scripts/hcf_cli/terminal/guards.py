"""Checks that hold for every command: no file is lost, and no option is passed over in silence.

They go by what a command's parser declares and by what its `run` reads, so that a new command
or option is covered with no code of its own.
"""

import argparse
from collections.abc import Iterator, Sequence
from typing import Any

from hcf_cli.terminal.arguments import Target
from hcf_instances.published.origins import local_file, origins
from hcf_models.leaves.names import class_texts
from hcf_models.support.errors import TooLargeError, log
from hcf_models.support.files import require_apart

#: The placeholders of the values that never name a file.
_WORDS = ("TEXT", "KEY", "NAME", "VERTEX", "CHAR")


class Arguments(argparse.Namespace):
    """Parsed arguments that remember which of them have been read."""

    __slots__ = ("read",)

    def __init__(self, **values: Any) -> None:
        self.read: set[str] = set()
        super().__init__(**values)

    def __getattribute__(self, name: str) -> Any:
        super().__getattribute__("read").add(name)
        return super().__getattribute__(name)


def final_parsers(parser: argparse.ArgumentParser) -> list[argparse.ArgumentParser]:
    """Return the parser, or if it has subcommands, the final parsers of those."""
    branches = [each for each in parser._actions if isinstance(each, argparse._SubParsersAction)]
    below = [each for branch in branches for each in branch.choices.values()]
    return [final for each in below for final in final_parsers(each)] or [parser]


def run_guarded(parsed: argparse.Namespace, words: Sequence[str]) -> int:
    """Run the command that `parsed` names in `run`, and whose `parser` has parsed these words."""
    given = {
        action: value
        for action in parsed.parser._actions
        if (value := getattr(parsed, action.dest, action.default)) != action.default
    }
    _protect_files(given)
    options = {a.dest: a.option_strings[-1] for a in given if a.option_strings}
    options.pop("verbose", None)
    for action in parsed.parser._actions:
        uses = sum(word.partition("=")[0] in action.option_strings for word in words)
        if uses > 1 and isinstance(action, argparse._StoreAction):
            log.warning("only the last %s has an effect", action.option_strings[-1])
    for name, setting in _pointless(parsed):
        if name in options:
            log.warning("%s has no effect %s", options.pop(name), setting)
    arguments = Arguments(**vars(parsed))
    try:
        status = int(parsed.run(arguments))
    except MemoryError as error:
        raise TooLargeError(f"out of memory{_remedy(parsed)}") from error
    if unread := [flag for name, flag in options.items() if name not in arguments.read]:
        log.warning("%s had no effect on what was asked for", ", ".join(unread))
    return status


def _remedy(parsed: argparse.Namespace) -> str:
    """Return advice on using less memory, in options that the command has."""
    choices = {action.dest: action.choices or () for action in parsed.parser._actions}
    if "heuristic" in choices.get("method", ()) and parsed.method != "heuristic":
        return "; --method heuristic needs the least"
    return "; try a lower --memory-limit" if "memory_limit" in choices else ""


def _protect_files(given: dict[argparse.Action, Any]) -> None:
    """Whatever is not declared as a file to write counts as one to read, if it exists."""
    targets, sources = [], []
    for action, value in given.items():
        for text in value if isinstance(value, list) else [value]:
            if isinstance(text, Target):
                targets.append((action.dest, text))
            elif isinstance(text, str) and not action.choices and action.metavar not in _WORDS:
                sources += [(action.dest, path) for path in files_in(text, action.metavar)]
    require_apart([], [path for _, path in targets])
    for option, target in targets:
        # A result may replace the one that it started from, since it is never worse.
        kept = [path for name, path in sources if (name, option) != ("start", "output")]
        require_apart(kept, [target])


def files_in(text: str, placeholder: object) -> list[str]:
    """Return the files that a value may stand for, as in multicut:FILE and FILE.py:NAME."""
    texts = [text, *class_texts(text)] if placeholder == "CLASS" else [text]
    found = [file for own in texts for file in (own.partition(":")[2], own.rpartition(":")[0])]
    if placeholder == "INSTANCE" and (origin := origins().get(text.lower())):
        found.append(str(local_file(origin) or ""))
    return list(filter(None, found if placeholder in ("CLASS", "PROBLEM") else [text, *found]))


def _pointless(parsed: argparse.Namespace) -> Iterator[tuple[str, str]]:
    """Yield the options that will be read, but cannot matter beside the others, and why."""
    values = vars(parsed)
    method, leaves = values.get("method", ""), values.get("leaves") or values.get("problem")
    if method == "heuristic":  # of solvers and formulations, the library tells
        yield "memory_limit", f"with --method {method}"
    if parsed.command in ("plot", "export") and not values["result"]:
        form = values.get("to") or str(values["output"]).lower().rpartition(".")[2]
        # An instance that is exported keeps its pairs and its metric, whatever the leaves.
        if parsed.command == "export" and form not in ("lp", "mps"):
            return
        leaves = leaves or "singletons"
    listed = [leaves] if isinstance(leaves, str) else leaves or []
    classes = [part for each in listed for part in class_texts(each)]
    # Pictures place the vertices at their points.
    metrics = ["distances", "length", *["points"] * (parsed.command not in ("plot", "explain"))]
    if classes and not any(".py:" in each for each in classes):
        if "multicut" not in classes:
            yield "reading_pairs", "unless the leaves are multicut, with no FILE"
        if not any(each.startswith("diameter") for each in classes):
            for name in metrics:
                yield f"reading_{name}", "on the leaves unless they are diameter:D"
    elif not classes and values.get("result"):
        for name in ("pairs", *metrics):
            yield f"reading_{name}", "without --leaves, since RESULT holds its own class"
