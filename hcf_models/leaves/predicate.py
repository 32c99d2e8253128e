"""A class given in one line, as a function from a networkx graph to a bool."""

from hcf_models.leaves.base import Predicate as Predicate
