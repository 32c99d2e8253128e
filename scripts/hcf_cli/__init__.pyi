from .plots.picture import plot as plot
from .reports.writing import write_report as write_report
from .studies.running import run_study as run_study
from .studies.verifying import verify_study as verify_study
