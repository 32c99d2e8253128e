"""Methods and back ends: `solve`, `bound` and `check`."""

from typing import TYPE_CHECKING

from hcf_models._lazy import lazy_exports

if TYPE_CHECKING:
    from hcf_solvers.api import bound, solve
    from hcf_solvers.checking import Check, check
    from hcf_solvers.comparison.methods import Method
    from hcf_solvers.comparison.outcome import Comparison
    from hcf_solvers.comparison.runner import compare
    from hcf_solvers.custom import ModelResult, build_model, solve_model
    from hcf_solvers.model_export import ExportedModel, export_model
    from hcf_solvers.partitioning import Partition, partition
    from hcf_solvers.refinement import refine
    from hcf_solvers.results import Bound, Result
    from hcf_solvers.run import Progress
    from hcf_solvers.scoring import Score, score
else:
    __getattr__ = lazy_exports(
        __name__,
        {
            "api": ["bound", "solve"],
            "checking": ["Check", "check"],
            "comparison.methods": ["Method"],
            "comparison.outcome": ["Comparison"],
            "comparison.runner": ["compare"],
            "custom": ["ModelResult", "build_model", "solve_model"],
            "model_export": ["ExportedModel", "export_model"],
            "partitioning": ["Partition", "partition"],
            "refinement": ["refine"],
            "results": ["Bound", "Result"],
            "run": ["Progress"],
            "scoring": ["Score", "score"],
        },
    )

__all__ = [
    "Bound",
    "Check",
    "Comparison",
    "ExportedModel",
    "Method",
    "ModelResult",
    "Partition",
    "Progress",
    "Result",
    "Score",
    "bound",
    "build_model",
    "check",
    "compare",
    "export_model",
    "partition",
    "refine",
    "score",
    "solve",
    "solve_model",
]
