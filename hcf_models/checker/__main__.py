"""`python -S -m checker INSTANCE.json FILE...` does what `hcf verify --json` does.

The folder of a study may stand in place of all those files.
The exit status is 0 if every claim holds, 1 if one fails, and 2 if a file cannot be read.
"""

import argparse
import json
import sys
from collections.abc import Sequence
from pathlib import Path

from .documents import Unreadable, read_document
from .graph import graph_of
from .study import StudyVerdict, judge_study
from .verdict import Verdict, judge


def main(words: Sequence[str] | None = None) -> int:
    """Print the verdict as JSON, and return the exit status."""
    parser = argparse.ArgumentParser(prog="checker", description=__doc__)
    parser.add_argument("instance", help="an instance in hcf's own JSON format, or a study")
    parser.add_argument("files", nargs="*", help="saved results and certificates")
    parser.add_argument("--leaves", metavar="CLASS", help="require that they are for this class")
    parser.add_argument("--json", action="store_true", help="as in hcf verify; it is the default")
    arguments = parser.parse_args(words)
    try:
        verdict = _verdict(Path(arguments.instance), arguments.files, arguments.leaves)
    except (Unreadable, LookupError, TypeError, ValueError) as error:
        print(f"checker: error: {error}", file=sys.stderr)
        return 2
    print(json.dumps(verdict.to_json()))
    return 0 if verdict.valid else 1


def _verdict(source: Path, files: Sequence[str], leaves: str | None) -> Verdict | StudyVerdict:
    if source.is_dir() and not (files or leaves):
        return judge_study(source)
    if not files:
        raise Unreadable("name an instance and its saved files, or the folder of a study alone")
    graph = graph_of(str(source), read_document(source))
    saved = [(path, read_document(path, len(graph.ends))) for path in files]
    return judge(graph, saved, graph.leaf_class(leaves) if leaves else None)


if __name__ == "__main__":
    sys.exit(main())
