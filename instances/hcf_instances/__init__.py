"""Instances from files, generators and a catalogue, and trees to and from other tools."""

from typing import TYPE_CHECKING

from hcf_models._lazy import lazy_exports

if TYPE_CHECKING:
    from hcf_instances.generators import generate
    from hcf_instances.loading import load
    from hcf_instances.neighbours import from_points
    from hcf_instances.reductions import Reduction, diameter_reduction, triangle_reduction
    from hcf_instances.saving import save
    from hcf_instances.trees.drawing import to_digraph, to_dot
    from hcf_instances.trees.files import read_hierarchy, write_tree
    from hcf_instances.trees.labels import flat_labels
    from hcf_instances.trees.linkage import from_linkage, to_linkage
    from hcf_instances.trees.nesting import Hierarchy
    from hcf_instances.trees.newick import parse_newick, to_newick
else:
    __getattr__ = lazy_exports(
        __name__,
        {
            "generators": ["generate"],
            "loading": ["load"],
            "neighbours": ["from_points"],
            "reductions": ["Reduction", "diameter_reduction", "triangle_reduction"],
            "saving": ["save"],
            "trees.drawing": ["to_digraph", "to_dot"],
            "trees.files": ["read_hierarchy", "write_tree"],
            "trees.labels": ["flat_labels"],
            "trees.linkage": ["from_linkage", "to_linkage"],
            "trees.nesting": ["Hierarchy"],
            "trees.newick": ["parse_newick", "to_newick"],
        },
    )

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
