"""One entry for every source of an instance."""

import os
import re
from pathlib import Path
from typing import Any

import numpy as np

from hcf_instances.catalogue import CATALOGUE, named_instance
from hcf_models.errors import InputError
from hcf_models.files import PathLike
from hcf_models.instance import Instance


def load(
    source: PathLike,
    *,
    format: str | None = None,
    merge: str | None = None,
    vertex_weights: PathLike | None = None,
) -> Instance:
    """Read a file, or build the catalogue's instance of this name."""
    path = Path(source)
    if source in CATALOGUE:
        instance = named_instance(os.fspath(source))
    elif not path.is_file():
        raise InputError(f"{source} is neither a file nor a catalogue name")
    else:
        names, rows = _read(path, path.read_text("utf-8-sig"))
        number = {name: v for v, name in enumerate(names)}
        ends = [[number.setdefault(name, len(number)) for name in row[:2]] for row in rows]
        values = [float(row[2]) for row in rows] if rows and len(rows[0]) > 2 else None
        instance = Instance.from_edges(number, ends, values, merge=merge, name=path.name)
    if vertex_weights is not None:
        given = dict(line.split() for line in Path(vertex_weights).read_text().splitlines())
        instance = instance.with_weights([float(given.get(v, 1)) for v in instance.labels])
    return instance


def _read(path: Path, text: str) -> tuple[list[str], list[Any]]:
    lines = [line.split("," if path.suffix == ".csv" else None) for line in text.splitlines()]
    lines = [words for words in lines if not words or words[0][0] not in "#%"]
    rows = [words for words in lines if words]

    def upto(count: str) -> list[str]:
        return [str(v + 1) for v in range(int(count))]

    match path.suffix:
        case ".graph":
            step = 2 if lines[0][2:] == ["1"] else 1
            return upto(lines[0][0]), [
                [str(v), *words[i : i + step]]
                for v, words in enumerate(lines[1:], 1)
                for i in range(0, len(words), step)
                if v < int(words[i])
            ]
        case ".col" | ".gr":
            head, *rows = (words for words in rows if words[0] != "c")
            return upto(head[2]), [words[-2:] for words in rows]
        case ".mtx":
            return upto(rows[0][0]), rows[1:]
        case ".net":
            links = rows[int(rows[0][1]) + 1 :]
            return upto(rows[0][1]), [words for words in links if words[0][0] != "*"]
        case ".gml":
            pattern = r"source (\d+)\s+target (\d+)"
            return re.findall(r"\bid (\d+)", text), re.findall(pattern, text)
        case ".graphml":
            import networkx as nx

            graph = nx.read_graphml(path)
            return list(graph), list(graph.edges(data="weight", default=1))
        case ".csv" if len(rows[0]) > 3:
            values, names = np.array([row[1:] for row in rows[1:]], float), rows[0][1:]
            return names, [(names[u], names[v], values[u, v]) for u, v in np.argwhere(values)]
    return [], rows[1:] if rows[0][0].lower() == "source" else rows
