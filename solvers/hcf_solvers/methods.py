"""What each choice of `method` runs. Solver libraries load only when a method needs them."""

from dataclasses import replace

from hcf_models.rounding.algorithms import round_solution
from hcf_solvers.auto import auto, begin, warm_up
from hcf_solvers.engines.heuristic import driver as heuristic
from hcf_solvers.engines.search.driver import search
from hcf_solvers.run.results import Bound
from hcf_solvers.run.state import Run
from hcf_solvers.run.stops import Stop

#: The share of the time that a method leaves for polishing.
_POLISH_SHARE = 0.2
#: The share that it leaves for a certificate, which only `auto` can find. The tree stays its own.
_CERTIFY_SHARE = 0.5


def apply(run: Run, method: str, *, polish: bool = False) -> Stop | None:
    """Run a method, then polish and certify if asked. Returns why it stopped short, if it did."""
    if run.options.solver_options:
        from hcf_solvers.backends import require_options

        require_options(run.options)
    if not run.options.certificate or method == "auto":
        return _apply(run, method, polish)
    with run.part(run.budget.remaining * (1 - _CERTIFY_SHARE), certificate=False) as part:
        whole, run.best.budget = run.best.budget, part.budget  # a proof ends only this part
        reason = _apply(part, method, polish)
        run.best.budget = whole
    with run.aside() as alone, alone.budget.ending_when(lambda: alone.certified):
        alone.offer(run.tree)
        auto(replace(alone, statistics={}))
    return reason


def _apply(run: Run, method: str, polish: bool) -> Stop | None:
    solution = reason = None
    with run.part(run.budget.remaining * (1 - _POLISH_SHARE * polish)) as part:
        if method == "rounding":
            relaxation = rounding(part)
            solution, reason = relaxation.solution, relaxation.stopped_by
        else:
            reason = _METHODS[method](part)
        reason = part.budget.stopped_by if part.budget.expired else reason
    if polish and not run.budget.expired:
        reason = heuristic.polish(run, run.tree, solution) or reason
    return reason


def rounding(run: Run) -> Bound:
    """Solve the printed LP, and offer the paper's rounding of it and no other tree."""
    from hcf_solvers.engines.levels.stages import lp_bound

    with run.aside(formulation="paper") as alone:
        relaxation = lp_bound(alone, feasible_point=True)
    assert relaxation.solution is not None
    run.offer(round_solution(run.instance, run.leaves, relaxation.solution))
    return relaxation


def _search(run: Run) -> None:
    def improve() -> None:
        with run.part(run.budget.remaining / 4) as part:
            warm_up(part)

    begin(run)
    search(run, improve)


def _ilp(run: Run) -> Stop | None:
    from hcf_solvers.engines.ilp.driver import ilp

    return ilp(run)


def _heuristic(run: Run) -> Stop | None:
    begin(run)
    return heuristic.heuristic(run)


_METHODS = {"auto": auto, "search": _search, "ilp": _ilp, "heuristic": _heuristic}
