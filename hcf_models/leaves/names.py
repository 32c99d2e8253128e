"""The text of a leaf class. This module imports no library, so that help texts are instant."""

import re

CHOICES = (
    "singletons, trees, diameter:D, size:K, multicut:FILE or FILE.py:NAME, alone or joined by +"
)
#: How the text of one class begins.
_START = re.compile(
    r"(singletons|trees|multicut)$|(size|diameter|multicut):|.*\.py(:|$)", re.DOTALL
)
#: Text that a plus sign may go on: the name of a file of pairs, or a number up to its exponent.
_OPEN = re.compile(r"multicut:|diameter:[\d.]+[eE]$|diameter:$")


def class_texts(text: str) -> list[str]:
    """Split `size:20+diameter:3` into its classes. A plus sign in a path or a number stays.

    So does one in the folder of a Python file that comes first, as in `c++/own.py:name`.
    """
    found: list[str] = []
    for piece in text.split("+"):
        if found and (not _START.match(found[-1]) or _goes_on(found[-1], piece)):
            found[-1] += f"+{piece}"
        else:
            found.append(piece)
    return found


def _goes_on(before: str, piece: str) -> bool:
    return bool(_OPEN.match(before)) and not _START.match(piece)
