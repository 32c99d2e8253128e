"""`python -S -m checker INSTANCE.json FILE...` does what `hcf verify --json` does.

The exit status is 0 if every claim holds, 1 if one fails, and 2 if a file cannot be read.
"""

import argparse
import json
import sys

from .documents import Unreadable, read_document
from .graph import graph_of
from .verdict import judge


def main() -> int:
    """Print the verdict as JSON, and return the exit status."""
    parser = argparse.ArgumentParser(prog="checker", description=__doc__)
    parser.add_argument("instance", help="an instance in hcf's own JSON format")
    parser.add_argument("files", nargs="+", help="saved results and certificates")
    parser.add_argument("--leaves", metavar="CLASS", help="require that they are for this class")
    parser.add_argument("--json", action="store_true", help="as in hcf verify; it is the default")
    arguments = parser.parse_args()
    try:
        graph = graph_of(arguments.instance, read_document(arguments.instance))
        asked = arguments.leaves and graph.leaf_class(arguments.leaves)
        saved = [(path, read_document(path, len(graph.ends))) for path in arguments.files]
        verdict = judge(graph, saved, asked)
    except (Unreadable, LookupError, TypeError, ValueError) as error:
        print(f"checker: error: {error}", file=sys.stderr)
        return 2
    print(json.dumps(verdict.to_json()))
    return 0 if verdict.valid else 1


if __name__ == "__main__":
    sys.exit(main())
