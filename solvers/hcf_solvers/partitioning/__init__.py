"""The flat problems: feedback edge set, multicut and separator."""

from hcf_solvers.partitioning.result import Partition
from hcf_solvers.partitioning.solving import partition

__all__ = ["Partition", "partition"]
