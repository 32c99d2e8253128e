"""Instances from points."""

from hcf_models.conversion.points import from_points as from_points
