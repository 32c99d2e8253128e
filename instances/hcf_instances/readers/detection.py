"""Which format a file has: by its content where that is clear, and else by its name."""

import re
from contextlib import suppress
from dataclasses import replace
from pathlib import PurePath

import numpy as np

from hcf_instances.readers import (
    adjacency_list,
    arff,
    cytoscape,
    edge_list,
    lgl,
    matrix,
    metis,
    multiline,
    sif,
    tgf,
)
from hcf_instances.readers.konect import KONECT_HEADER
from hcf_instances.readers.margins import find_matrix
from hcf_instances.readers.options import Reading
from hcf_instances.readers.squares import SMALL, Square
from hcf_instances.tables.foreign import refuse_other_text
from hcf_instances.tables.numbers import is_number
from hcf_instances.tables.source import Source
from hcf_instances.tables.splitting import read_table
from hcf_instances.tables.table import Table
from hcf_instances.tables.unpacking import PACKED_SUFFIXES
from hcf_models.conversion.listing import Listing
from hcf_models.conversion.titles import likely_ends
from hcf_models.support.errors import InputError

_SUFFIXES = {
    ".adjlist": "adjlist",
    ".clq": "dimacs",
    ".col": "dimacs",
    ".dimacs": "dimacs",
    ".edgelist": "edges",
    ".edges": "edges",
    ".gexf": "gexf",
    ".gml": "gml",
    ".gr": "pace",
    ".graph": "metis",
    ".graphml": "graphml",
    ".json": "json",
    ".konect": "konect",
    ".lgl": "lgl",
    ".metis": "metis",
    ".mtx": "mtx",
    ".net": "pajek",
    ".paj": "pajek",
    ".sif": "sif",
    ".tgf": "tgf",
}
_GML = re.compile(r'(\s*(creator|version|comment)\s+("[^"]*"|\S+))*+\s*graph\s*\[', re.I)


def suffix_of(name: str) -> str:
    """Return a file's suffix in lower case, looking behind that of its compression."""
    path = PurePath(name.lower())
    return (path.with_suffix("") if path.suffix in PACKED_SUFFIXES else path).suffix


def detect_format(source: Source) -> str | None:
    """Return a key of `FORMATS`, or None for a table, which `read_any_table` looks into."""
    lines = [line.strip() for line in source.head if line.strip()] or ["%"]
    content = [line for line in lines if line[0] not in "#%"]
    top = "\n".join(content)
    if re.match(r"<(\?xml|!--|!DOCTYPE|(\w+:)?(graphml|gexf)\b)", lines[0]):
        roots = re.search(r"<(?:\w+:)?(graphml|gexf)\b", source.text)
        if roots is None:
            raise source.error(None, "this XML is neither GraphML nor GEXF")
        return roots[1]
    refuse_other_text(lines, source.error)
    if re.match(r'\{\s*["}]|\[\s*[\[{]', top):
        return "json"
    if re.match(r"%+\s*MatrixMarket", lines[0], re.I):
        return "mtx"
    if KONECT_HEADER.match(lines[0]):
        return "konect"
    if re.search(r"^\*\s*(vertices\s+\d|network\b)", top, re.I | re.M):
        return "pajek"
    if _GML.match(top):
        return "gml"
    problem = next((line for line in content if line[0] not in "cC"), "")
    if re.match(r"p\s+[a-z]+(\s+\d+){2}", problem, re.I):
        return "dimacs"
    suffix = suffix_of(source.name)
    if suffix in (".dot", ".gv") and "{" in top:
        raise source.error(None, "this is Graphviz's DOT format, which is not read: save it as CSV")
    if arff.is_arff(source):
        raise source.error(None, "ARFF holds points: add --sigma auto, --neighbours or --metric")
    kind = _SUFFIXES.get(suffix)
    if kind in (None, "edges", "adjlist"):
        if multiline.is_multiline(source, expected=kind == "adjlist"):
            return "multiline"
        if source.dialect.comments is None and lgl.is_lgl(source):
            return "lgl"
        if source.dialect.comments is None and tgf.is_tgf(source):
            return "tgf"
        if adjacency_list.has_colons(source):
            return "adjlist"
    return kind


def read_any_table(source: Source, options: Reading) -> tuple[str, Listing]:
    """Read a table as what it is, or ask which. Returns its format too."""
    table = read_table(source)
    if options.columns is None and len(table):
        if found := cytoscape.find_layout(table):
            return "edges", cytoscape.from_layout(*found, options)
        square = find_matrix(table, options.header, options.values)
        if square is not None and _is_matrix(table, square):
            return "matrix", matrix.from_square(square, options)
        if listing := _as_metis(table, options):
            return "metis", listing
        if not options.header and sif.is_sif(table):
            return "sif", sif.from_table(table)
    return "edges", edge_list.from_table(table, options)


def _is_matrix(table: Table, square: Square) -> bool:
    """Decide between a matrix and the other tables of its shape, or ask the user to."""
    size, rows, labels = len(square.rows), square.rows, square.labels or []
    both_labelled = bool(square.row_labels and square.column_labels)
    if square.sure or (both_labelled and not (all(map(is_number, labels)) and size in (2, 3))):
        return True
    only_rows = bool(square.row_labels) and not both_labelled
    if size == 1 or (size == 2 and only_rows):
        return False
    try:
        values = replace(square, rows=rows.silent()).values("number")
    except InputError:
        return size > SMALL
    symmetric = np.allclose(values, values.T, atol=1e-6, equal_nan=True)
    diagonal = {"".join(rows.row(k)[k : k + 1]) for k in range(size)}
    if size > SMALL or only_rows:
        if symmetric or both_labelled or (len(diagonal) == 1 and not likely_ends(labels)):
            return True
        if likely_ends(labels):
            return False
        raise table.error(
            0, "this may be a matrix that is not symmetric: add --format matrix, points or edges"
        )
    # Two edges that share a vertex, such as "1 2" and "2 3", are symmetric by chance.
    ends = rows.texts(rows.columns([0, 1]).ravel())
    if not all(map(is_number, filter(None, ends))) or (size == 2 and len(diagonal) > 1):
        return both_labelled
    if not all(map(str.isdigit, ends)):
        return symmetric or both_labelled or (not labels and len(diagonal) == 1)
    if both_labelled and symmetric:
        return True
    if diagonal == {"0"} or symmetric:
        raise table.error(
            0,
            f"this {size}-by-{size} table may be a matrix or {size} edges: add --format matrix or"
            " --format edges",
        )
    if size == 3:
        table.source.remarks.append("read as three edges (--format matrix reads it as a matrix)")
    return False


def _as_metis(table: Table, options: Reading) -> Listing | None:
    """Only a METIS graph passes that reader's checks, but a cycle's is also a list of pairs."""
    if table.delimiter != " " or len(table) < 3 or not 2 <= table.width[0] <= 4:
        return None
    counts = table.integers(table[:1].columns([0, 1]))
    if counts is None or not len(table) - 1 <= counts[0, 0] <= table.line[-1] + 1000:
        return None
    listing, quiet = None, table.silent().source
    with suppress(InputError):
        listing = metis.read(quiet, options)
    if listing is not None and (table.width <= 2).all() and table.width.min() == 2:
        raise table.error(0, "this may be METIS or an edge list: add --format metis or edges")
    if listing is not None:
        table.source.remarks.append("read as METIS")
    return listing
