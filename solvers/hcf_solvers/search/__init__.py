"""The exact search: branch and bound over the vertex sets of clusters."""

from hcf_solvers.search.driver import search

__all__ = ["search"]
