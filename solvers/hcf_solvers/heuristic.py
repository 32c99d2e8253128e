"""The released names of engines/heuristic."""

from hcf_solvers.engines.heuristic.driver import first_tree, heuristic, polish
from hcf_solvers.engines.heuristic.following import tree_from_merges

__all__ = ["first_tree", "heuristic", "polish", "tree_from_merges"]
