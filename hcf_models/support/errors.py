"""The errors that hcf raises on purpose, and the channel for its notes."""

import logging
from collections.abc import Sequence

#: Notes for the user. Warnings reach stderr unless the program configures logging otherwise.
log = logging.getLogger("hcf")


def printable(name: str) -> str:
    """Escape control characters, so that a name cannot steer a terminal."""
    return "".join(c if c.isprintable() else repr(c)[1:-1] for c in name)


def listing(items: Sequence[object], most: int, count: int | None = None) -> str:
    """Join the first `most` of a user's names, fit for a terminal, and count the others.

    With the `count` of all, `items` need hold only the first.
    """
    others = (len(items) if count is None else count) - most
    more = f" and {others:,} more" * (others > 0)
    return printable(", ".join(map(str, items[:most]))) + more


class HcfError(Exception):
    """Base of hcf's errors. The message is one line that names the cause."""


class InputError(HcfError, ValueError):
    """A file, graph or option is not acceptable."""


class TooLargeError(InputError):
    """The instance is past a stated limit of the chosen method."""


class SolverError(HcfError):
    """A back end is missing, unlicensed for this model, or failed."""


class InvalidTreeError(HcfError, ValueError):
    """A tree is not a clustering tree of its instance, or a leaf is outside its class."""


class BrokenConstraintError(InvalidTreeError):
    """A tree is valid but for a triplet or a group."""


class ContradictionError(HcfError):
    """A lower bound exceeds the cost of a valid tree, so one of the two is wrong."""
