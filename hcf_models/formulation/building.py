"""Choosing a formulation, and refusing a model that would be too large."""

from hcf_models.formulation.levels.blocks import Levels
from hcf_models.formulation.levels.program import LevelProgram
from hcf_models.formulation.paper.program import PaperProgram
from hcf_models.formulation.paths.program import PathProgram
from hcf_models.formulation.program import TreeProgram
from hcf_models.formulation.strong.program import StrongProgram
from hcf_models.formulation.triples.program import TripleProgram
from hcf_models.leaves.base import LeafClass
from hcf_models.problem.instance import Instance
from hcf_models.support.errors import InputError, TooLargeError

#: The most x and y variables in one model: levels times (vertices + edges).
MAX_VARIABLES = 100_000
#: Separation searches from every vertex at every level.
MAX_VERTICES = 1_000
ON_LEVELS: dict[str, type[LevelProgram]] = {"strong": StrongProgram, "paper": PaperProgram}
WITHOUT_LEVELS = {"triples": TripleProgram, "paths": PathProgram}


def build(
    instance: Instance,
    leaves: LeafClass,
    formulation: str = "strong",
    relaxed: bool = False,
    levels: Levels | None = None,
) -> TreeProgram:
    """Return the ILP of an instance, or its LP relaxation.

    `formulation` is "strong", "paper", "triples" or "paths", as `model_for` reads it.
    `levels` replaces single levels by blocks, which suits only the relaxation. A model past its
    limits raises `TooLargeError`.
    """
    formulation = model_for(instance, leaves, formulation)
    if formulation in WITHOUT_LEVELS:
        if levels is not None:
            raise InputError(f"the model on {formulation} has no levels")
        return WITHOUT_LEVELS[formulation](instance, leaves, relaxed)
    require_size(instance, levels)
    levels = levels or Levels.coarse(instance).every()
    return ON_LEVELS[formulation](instance, leaves, levels, relaxed)


def model_for(instance: Instance, leaves: LeafClass, wanted: str) -> str:
    """Return the formulation that `build` uses. Only that on triples obeys constraints."""
    name = formulation_for(instance, leaves, wanted)
    if not instance.constraints:
        return name
    if wanted not in ("auto", "triples") or leaves.structure(instance) is None:
        raise InputError(
            "of the models, only that on triples takes triplets and groups, and it needs a "
            "built-in class: use --formulation triples, or --method auto"
        )
    return "triples"


def formulation_for(instance: Instance, leaves: LeafClass, wanted: str) -> str:
    """Return the formulation for the problem without constraints, when this one is asked for.

    "auto" is "strong". A class with no `Structure` has only the paper's formulation, which it
    also gets in place of the strong one.
    """
    if wanted not in ("auto", *WITHOUT_LEVELS, *ON_LEVELS):
        raise InputError(f"unknown formulation {wanted!r}: choose triples, paths, strong or paper")
    if leaves.structure(instance) is not None:
        return "strong" if wanted == "auto" else wanted
    if wanted in WITHOUT_LEVELS:
        raise InputError(f"the class {leaves} has no model on {wanted}: use --formulation paper")
    return "paper"


def require_size(instance: Instance, levels: Levels | None = None) -> None:
    """Raise `TooLargeError` if the model on these levels, by default all, is past a limit."""
    count = len(levels) if levels else Levels.coarse(instance).last
    variables = count * (instance.n + instance.m)
    if variables > MAX_VARIABLES:
        fault = f"{variables:,} variables on {count:,} levels, over the limit of {MAX_VARIABLES:,}"
    elif instance.n > MAX_VERTICES:
        fault = f"{instance.n:,} vertices, over the limit of {MAX_VERTICES:,}"
    else:
        return
    raise TooLargeError(
        f"the level model of {instance.name} has {fault}: hcf solve --method auto gives a tree"
        " and a bound at any size"
    )
