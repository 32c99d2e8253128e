"""Weka's ARFF: a table of points below the declarations of its columns."""

import re
from dataclasses import replace

from hcf_instances.readers.layout import Layout
from hcf_instances.tables.source import Source
from hcf_instances.tables.splitting import read_table

_START = re.compile(rb"(?:\s|%.*)*+@(?:relation|attribute)\s", re.I)
_ATTRIBUTE = re.compile(r"""^\s*@attribute\s+('[^']*'|"[^"]*"|[^\s{]+)\s*(\w*)""", re.I | re.M)
_SINGLY_QUOTED = re.compile(r"(?<![^\s,])'((?:[^'\\\n]|\\.)*)'")


def is_arff(source: Source) -> bool:
    """Does the file begin with ARFF's declarations?"""
    return bool(_START.match(source.data))


def layout(source: Source) -> Layout:
    """Return the data under the attributes' names. Only numeric attributes are numbers."""
    if not (data := re.search(r"(?im)^[ \t]*@data\b.*", source.text)):
        raise source.error(None, "this ARFF file has no @data line")
    head, rows = source.text[: data.start()], source.text[data.end() :]
    if re.search(r"(?m)^\s*\{", rows):
        raise source.error(None, "sparse ARFF is not read: save it as CSV")
    rows = _SINGLY_QUOTED.sub(_doubly_quoted, re.sub(r"(?m)^[ \t]*%.*", "", rows))
    dialect = replace(source.dialect, comments=False, decimal=source.dialect.decimal or ".")
    data_alone = ("\n" * head.count("\n") + rows).encode()  # on the same lines
    attributes = _ATTRIBUTE.findall(head)
    found = Layout(
        read_table(replace(source, data=data_alone, dialect=dialect)),
        [name.strip("'\"") for name, _ in attributes],
    )
    numeric = [kind.lower() in ("numeric", "real", "integer") for _, kind in attributes]
    found.categories = frozenset(column for column, yes in enumerate(numeric) if not yes)
    return found


def _doubly_quoted(match: re.Match[str]) -> str:
    return '"' + re.sub(r"\\(.)", r"\1", match[1]).replace('"', '""') + '"'
