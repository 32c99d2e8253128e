"""Small instances that can be named in place of a file."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from functools import partial
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from hcf_models.problem.instance import Instance

_FIGURE1 = "ab bc cd ad ac ef fg gh eh ij jk kl il jl am dm em fn gn in ln dh hl"


@dataclass(frozen=True)
class Entry:
    """An instance that is built in."""

    vertices: int
    edges: int
    credit: str
    build: Callable[[], Instance]


def named_instance(name: str) -> Instance:
    """Build the catalogue's instance of this name."""
    return replace(CATALOGUE[name].build(), name=name)


def _figure1() -> Instance:
    from hcf_models.problem.instance import Instance

    letters = "abcdefghijklmn"
    ends = [(letters.index(edge[0]), letters.index(edge[1])) for edge in _FIGURE1.split()]
    return Instance.from_edges(letters, ends)


def _from_networkx(function: str, weight: str | None = None) -> Instance:
    import networkx as nx

    from hcf_models.conversion.convert import as_instance

    return as_instance(getattr(nx, function)(), weight=weight)


def _grid() -> Instance:
    from hcf_models.problem.instance import Instance

    across = [(v, v + 1) for v in range(25) if v % 5 < 4]
    return Instance.from_edges(range(25), across + [(v, v + 5) for v in range(20)])


CATALOGUE: Mapping[str, Entry] = {
    "figure1": Entry(14, 23, "Szyfelbein and Dereniowski, Figure 1", _figure1),
    "petersen": Entry(10, 15, "Petersen (1898)", partial(_from_networkx, "petersen_graph")),
    "florentine": Entry(
        15,
        20,
        "Padgett's marriages, in Breiger and Pattison (1986)",
        partial(_from_networkx, "florentine_families_graph"),
    ),
    "dodecahedron": Entry(
        20,
        30,
        "the Platonic solid",
        partial(_from_networkx, "dodecahedral_graph"),
    ),
    "grid5x5": Entry(25, 40, "a square grid, numbered by rows", _grid),
    "davis": Entry(
        32,
        89,
        "Davis, Gardner and Gardner (1941)",
        partial(_from_networkx, "davis_southern_women_graph"),
    ),
    "karate": Entry(
        34,
        78,
        "Zachary (1977)",
        partial(_from_networkx, "karate_club_graph"),
    ),
    "karate-weighted": Entry(
        34,
        78,
        "Zachary (1977), with his weights",
        partial(_from_networkx, "karate_club_graph", "weight"),
    ),
    "lesmis": Entry(
        77,
        254,
        "Knuth (1993), with his weights",
        partial(_from_networkx, "les_miserables_graph", "weight"),
    ),
}
