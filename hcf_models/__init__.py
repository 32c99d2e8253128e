"""The mathematics of Hierarchical F-Clustering. Nothing here imports a solver."""

from typing import TYPE_CHECKING

from hcf_models._lazy import lazy_exports

if TYPE_CHECKING:
    from hcf_models.convert import as_instance, to_networkx
    from hcf_models.errors import (
        ContradictionError,
        HcfError,
        InputError,
        InvalidTreeError,
        SolverError,
        TooLargeError,
    )
    from hcf_models.instance import Instance
    from hcf_models.leaves.base import Covers, LeafClass
    from hcf_models.leaves.diameter import Diameter
    from hcf_models.leaves.multicut import Multicut
    from hcf_models.leaves.singletons import Singletons
    from hcf_models.leaves.trees import Trees
    from hcf_models.metric import Metric
    from hcf_models.rounding import Solution, guarantee, round_solution
    from hcf_models.tree import Tree
    from hcf_models.verification import Verdict, verify
else:
    __getattr__ = lazy_exports(
        __name__,
        {
            "convert": ["as_instance", "to_networkx"],
            "errors": [
                "ContradictionError",
                "HcfError",
                "InputError",
                "InvalidTreeError",
                "SolverError",
                "TooLargeError",
            ],
            "instance": ["Instance"],
            "leaves.base": ["Covers", "LeafClass"],
            "leaves.diameter": ["Diameter"],
            "leaves.multicut": ["Multicut"],
            "leaves.singletons": ["Singletons"],
            "leaves.trees": ["Trees"],
            "metric": ["Metric"],
            "rounding": ["Solution", "guarantee", "round_solution"],
            "tree": ["Tree"],
            "verification": ["Verdict", "verify"],
        },
    )

__all__ = [
    "ContradictionError",
    "Covers",
    "Diameter",
    "HcfError",
    "InputError",
    "Instance",
    "InvalidTreeError",
    "LeafClass",
    "Metric",
    "Multicut",
    "Singletons",
    "Solution",
    "SolverError",
    "TooLargeError",
    "Tree",
    "Trees",
    "Verdict",
    "as_instance",
    "guarantee",
    "round_solution",
    "to_networkx",
    "verify",
]
