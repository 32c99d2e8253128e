"""The released names of engines/search."""

from hcf_solvers.engines.search.certifying import Certifier
from hcf_solvers.engines.search.driver import Search, search

__all__ = ["Certifier", "Search", "search"]
