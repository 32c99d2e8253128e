"""Formats that are not read. A refusal names them, since some would pass for tables."""

import re
from collections.abc import Callable
from pathlib import PurePath

from hcf_models.support.errors import InputError

_AS_TABLE, _AS_ARRAY = "save it as CSV or Parquet", "save the array as .npy"
#: By their first bytes.
_BINARY = {
    rb"\xd0\xcf\x11\xe0": "an old or encrypted Excel workbook: save it as .xlsx or CSV",
    rb"MATLAB \d.\d MAT": "a MATLAB file: save the matrix with writematrix",
    rb"\x89HDF": f"an HDF5 file: {_AS_ARRAY}",
    rb"CDF[\x01\x02\x05]": f"a NetCDF file: {_AS_ARRAY}",
    rb"(RD[AX][23]\n)?X\n\0\0\0": "a file of R: save it with write.csv",
    rb"\x80[\x02-\x05]": "a pickle, which could run code: save it as .npy, CSV or GraphML",
    rb"PK\x03\x04.{26}[\w.-]+/data\.pkl": f"a PyTorch file, which could run code: {_AS_ARRAY}",
    rb"PK\x03\x04.{26}mimetypeapplication/vnd.oasis": "an OpenDocument file: save it as .xlsx",
    rb'.{4}\0{4}\{"': f"a safetensors file: {_AS_ARRAY}",
    rb"I[A-Za-z]{2}[A-Za-z2].\0?.\0\0": "a FAISS index: save the arrays of a search as .npz",
    rb"\d+ \d+\n\S+ .*[\0-\x08]": "word2vec's binary format: save it with binary=False",
    rb"SQLite format 3\0": f"an SQLite database: {_AS_TABLE}",
    rb"ORC.*\0": f"an ORC file: {_AS_TABLE}",
    rb"Obj\x01": f"an Avro file: {_AS_TABLE}",
    rb"FEA1\0": "Feather of version 1: save it again with a newer library",
    rb"<stata_dta>": f"a Stata file: {_AS_TABLE}",
    rb"\$FL[23]@": f"an SPSS file: {_AS_TABLE}",
    rb"\x28\xb5\x2f\xfd": "compressed with Zstandard: unpack it, or use gzip, bzip2 or xz",
    rb"%PDF-": "a PDF document",
    rb"\{\\rtf": "rich text: save it as plain text",
    rb"```": "wrapped in a Markdown code fence: remove its first and last line",
}
#: Binary formats that have no signature.
_SUFFIXES = {
    ".fvecs": "TEXMEX",
    ".ivecs": "TEXMEX",
    ".bvecs": "TEXMEX",
    ".sas7bdat": "SAS",
    ".dta": "Stata",
}
#: By how their text begins, below any comments.
_TEXT = {
    "Graphviz's DOT": r"(\s|//.*|/\*(?s:.*?)\*/)*+(strict\s+)?(di)?graph"
    r"""(\s*"[^"]*"|\s+[^\s{]+)?\s*\{(?![}'])""",
    "GDF": r"nodedef>",
    "UCINET's DL": r"dl[\s,]+(n[rcm]?|format)\s*=",
    "NetDraw's VNA": r"\*(node|tie) (data|properties)",
    "STP": r"33D32945|section\s+(graph|comment)\s*$",
    "LEDA": r"LEDA\.GRAPH",
    "TSPLIB": r"(\w+\s*:.*\n)*DIMENSION\s*:\s*\d",
    "NEXUS": r"begin\s+\w+;",
    "MEGA": r"!Title.*;",
    "Mermaid": r"(graph|flowchart)\s+(TB|TD|BT|LR|RL);?\n.*--",
    "the JSON Lines": r'\{\s*".*\}\n\{\s*"',
    "LIBSVM's index:value": r"(?=(?s:.{0,2000}?)[ \t]\d+:\S+ +\d+:)"
    r"(([-+.,\de]+(?!\S))?([ \t]*(qid|\d+):[-+.\de]+)*+[ \t]*(#.*)?(\n|\Z))++\Z",
}
#: What is read as a graph, but never as points.
_NO_POINTS = {
    "JSON": r'\{\s*["}]|\[\s*[\[{]\s*["\d-]',
    "HTML": r"<(!DOCTYPE html|html|table)",
    "XML": r"<(\?xml|!DOCTYPE|graphml|gexf)",
}


def refuse_other_bytes(name: str, data: bytes) -> None:
    """Refuse a file that is neither text nor one of the binary formats that are read."""
    start = data[:1000].removeprefix(b"\xef\xbb\xbf")
    for signature, kind in _BINARY.items():
        if re.match(signature, start, re.S):
            raise InputError(f"this is {kind}")
    if b"\0" in start and (kind := _SUFFIXES.get(PurePath(name).suffix.lower(), "")):
        raise InputError(f"this is {kind}'s format, which is not read: {_AS_TABLE}")


def refuse_other_text(
    lines: list[str], error: Callable[[None, str], InputError], *, as_points: bool = False
) -> None:
    """Refuse a text whose first lines show a format that is not read."""
    top = "\n".join(line.strip() for line in lines if line.strip()[:1] not in "#%")
    for name, start in _TEXT.items():
        if re.match(start, top, re.I):
            way = "CSV or .npz" if as_points else "GraphML or CSV"
            raise error(None, f"this is {name} format, which is not read: save it as {way}")
    for name, start in _NO_POINTS.items() if as_points else ():
        if re.match(start, top):
            raise error(None, f"this is {name}, not a table of points (see --values): {_AS_TABLE}")
