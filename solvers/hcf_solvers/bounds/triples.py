"""The released names of engines/triples."""

from hcf_solvers.engines.triples.driver import TripleLP, triples_bound, triples_fit, triples_memory
from hcf_solvers.engines.triples.rowfree import row_free_applies, row_free_bound

__all__ = [
    "TripleLP",
    "row_free_applies",
    "row_free_bound",
    "triples_bound",
    "triples_fit",
    "triples_memory",
]
