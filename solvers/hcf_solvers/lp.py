"""`lp_bound`, the LP on levels as a function of a run."""

from hcf_solvers.engines.levels.stages import lp_bound

__all__ = ["lp_bound"]
