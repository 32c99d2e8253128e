"""The hcf command, and its study files, reports and pictures for use from Python."""

from typing import TYPE_CHECKING

from hcf_models._lazy import lazy_exports

if TYPE_CHECKING:
    from hcf_cli.plots.picture import plot
    from hcf_cli.reports.writing import write_report
    from hcf_cli.studies.running import run_study
else:
    __getattr__ = lazy_exports(
        __name__,
        {
            "plots.picture": ["plot"],
            "reports.writing": ["write_report"],
            "studies.running": ["run_study"],
        },
    )

__all__ = ["plot", "run_study", "write_report"]
