"""The integer programs of Hierarchical F-Clustering and their LP relaxations."""

from hcf_models.errors import InputError, TooLargeError
from hcf_models.formulation.base import LevelProgram
from hcf_models.formulation.levels import Levels
from hcf_models.formulation.models import Paths, paper_model
from hcf_models.formulation.paper import PaperProgram
from hcf_models.instance import Instance
from hcf_models.leaves.base import LeafClass

__all__ = ["MAX_VARIABLES", "LevelProgram", "Paths", "build", "paper_model"]

#: The most x and y variables in one model: levels times (vertices + edges).
MAX_VARIABLES = 100_000


def build(
    instance: Instance,
    leaves: LeafClass,
    formulation: str = "strong",
    relaxed: bool = False,
    levels: Levels | None = None,
) -> LevelProgram:
    """Return the ILP of an instance, or its LP relaxation.

    A class with no `Structure` gets the paper's formulation whichever is asked for. `levels`
    replaces single levels by blocks, which suits only the relaxation. Raises `TooLargeError` past
    `MAX_VARIABLES`.
    """
    if formulation not in ("strong", "paper"):
        raise InputError(f"unknown formulation {formulation!r}: choose strong or paper")
    require_fit(instance, len(levels) if levels else Levels.coarse(instance).last)
    return PaperProgram(instance, leaves, levels or Levels.coarse(instance).every(), relaxed)


def fits(instance: Instance, levels: int) -> bool:
    """Is a model with this many levels within the stated size?"""
    return levels * (instance.n + instance.m) <= MAX_VARIABLES


def require_fit(instance: Instance, levels: int) -> None:
    """Refuse a model past the stated size."""
    if not fits(instance, levels):
        raise TooLargeError(
            f"the model needs {levels * (instance.n + instance.m):,} variables on {levels:,} levels,"
            f" over the limit of {MAX_VARIABLES:,}: hcf solve --method auto gives a tree and a"
            " bound at any size"
        )
