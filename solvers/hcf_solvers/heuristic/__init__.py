"""Good trees at any size, with no proof."""

from hcf_solvers.heuristic.following import tree_from_merges
from hcf_solvers.heuristic.methods import first_tree, heuristic, polish

__all__ = ["first_tree", "heuristic", "polish", "tree_from_merges"]
