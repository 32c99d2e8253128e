"""Instances from files, generators and a catalogue, and trees to and from other tools."""

from typing import TYPE_CHECKING

from hcf_models._lazy import lazy_exports

if TYPE_CHECKING:
    from hcf_instances.generators import generate
    from hcf_instances.loading import load
    from hcf_instances.reductions import Reduction, diameter_reduction, triangle_reduction
    from hcf_instances.saving import save
    from hcf_instances.trees.drawing import to_digraph, to_dot
    from hcf_instances.trees.files import read_hierarchy, write_tree
    from hcf_instances.trees.linkage import from_linkage
    from hcf_instances.trees.newick import parse_newick, to_newick
    from hcf_models.flattening import Hierarchy, flat_labels, to_linkage
    from hcf_models.points import from_points
else:
    _own = lazy_exports(
        __name__,
        {
            "generators": ["generate"],
            "loading": ["load"],
            "reductions": ["Reduction", "diameter_reduction", "triangle_reduction"],
            "saving": ["save"],
            "trees.drawing": ["to_digraph", "to_dot"],
            "trees.files": ["read_hierarchy", "write_tree"],
            "trees.linkage": ["from_linkage"],
            "trees.newick": ["parse_newick", "to_newick"],
        },
    )
    _borrowed = lazy_exports(
        "hcf_models",
        {"flattening": ["Hierarchy", "flat_labels", "to_linkage"], "points": ["from_points"]},
    )

    def __getattr__(name):
        try:
            return _borrowed(name)
        except AttributeError:
            return _own(name)


__all__ = [
    "Hierarchy",
    "Reduction",
    "diameter_reduction",
    "flat_labels",
    "from_linkage",
    "from_points",
    "generate",
    "load",
    "parse_newick",
    "read_hierarchy",
    "save",
    "to_digraph",
    "to_dot",
    "to_linkage",
    "to_newick",
    "triangle_reduction",
    "write_tree",
]
