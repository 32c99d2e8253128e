"""Lower bounds from the LP relaxations."""

from hcf_solvers.lp.stages import lp_bound

__all__ = ["lp_bound"]
