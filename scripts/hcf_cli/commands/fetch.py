"""hcf fetch: download published instances."""

import argparse

from hcf_cli.terminal import arguments as shared
from hcf_cli.terminal import output
from hcf_models.support.errors import printable


def configure(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    purpose = "a name that hcf info lists, or one of the sets graphs, benchmarks, points and all"
    add("names", nargs="+", metavar="NAME", help=purpose)
    add("--folder", metavar="DIR", help="put the files here, for HCF_DATA (default: your cache)")
    add("--mirror", metavar="URL", help="a server that holds OWNER/REPOSITORY/COMMIT/PATH")
    shared.add_json(parser)


def run(arguments: argparse.Namespace) -> int:
    from hcf_instances.published.fetching import GITHUB, fetch

    found = fetch(*arguments.names, folder=arguments.folder, mirror=arguments.mirror or GITHUB)
    files = {name: str(path) for name, path in found.items()}
    if arguments.json:
        output.show_json({"format_version": 1, "files": files})
    elif files:
        output.show_table([(name, printable(path)) for name, path in files.items()])
    return output.ANSWERED
