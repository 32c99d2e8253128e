"""The released names of engines/flows."""

from hcf_solvers.engines.flows.passes import flow_applies, flow_bound

__all__ = ["flow_applies", "flow_bound"]
