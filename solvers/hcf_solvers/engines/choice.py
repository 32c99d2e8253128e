"""The LP bound that a run's `formulation` names, or the one that suits the instance."""

from dataclasses import replace

from hcf_models.problem.exact import at_most
from hcf_models.support.errors import TooLargeError
from hcf_solvers.engines.triples.driver import TripleLP, triples_fit
from hcf_solvers.engines.triples.rowfree import row_free_applies, row_free_bound
from hcf_solvers.run.results import Bound, certificate_of
from hcf_solvers.run.state import Run
from hcf_solvers.run.stops import Stop

#: The strong LP gets a turn if the LP on triples ends below this share of its best tree, as it
#: does on symmetric graphs. The turn lasts at least so many seconds.
_WEAK, _TURN_SECONDS = 0.98, 5.0


def best_bound(run: Run) -> Bound:
    """Return a bound with its certificate. Raises `TooLargeError` if no LP fits."""
    wanted, options = run.options.formulation, run.options
    if wanted == "triples":
        return triples_lp(run)
    own_method = options.solver == "auto" and not options.solver_options
    if wanted != "auto" or not own_method or not (triples_fit(run) or is_dense(run)):
        return levels_lp(run)
    found = triples_lp(run)
    if found.converged and found.lower_bound < _WEAK * run.tree.cost and levels_fit(run):
        with run.aside(max(_TURN_SECONDS, found.seconds)) as alone:
            strong = levels_lp(replace(alone, statistics={}))
        if strong.lower_bound > found.lower_bound:
            found = strong
    stopped_by = (
        run.budget.stopped_by if run.budget.stopped_by == Stop.INTERRUPT else found.stopped_by
    )
    return replace(found, seconds=run.budget.elapsed, stopped_by=stopped_by)


def levels_lp(run: Run) -> Bound:
    """Solve the strong LP, or the paper's together with a feasible point."""
    from hcf_solvers.engines.levels.stages import lp_bound

    return lp_bound(run, feasible_point=run.options.formulation == "paper")


def levels_fit(run: Run) -> bool:
    """Is the instance within the size limit of the LPs on levels?"""
    from hcf_models.formulation import Levels, require_size

    try:
        require_size(run.instance, Levels.coarse(run.instance))
    except TooLargeError:
        return False
    return True


def is_dense(run: Run) -> bool:
    """Are so many pairs joined that the bound on triples is strong even with no row?"""
    return 8 * run.instance.m >= run.instance.n**2 and row_free_applies(run)


def triples_lp(run: Run) -> Bound:
    """Solve the LP on triples, with no branching. Past the memory limit it gets no row."""
    lp = None if is_dense(run) and not triples_fit(run) else TripleLP(run, branch=False)
    row_free_bound(run)
    if lp is not None:
        lp.advance(run)
    best, stopped_by = run.best, run.budget.stopped_by or (Stop.SIZE_LIMIT if lp is None else None)
    converged = stopped_by == Stop.PROVEN or run.certified or bool(lp and lp.finished)
    checkable = best.proof is not None or not best.bound
    return Bound(
        instance=run.instance,
        leaves=run.leaves,
        lower_bound=at_most(best.certified if checkable else best.bound),
        converged=converged,
        formulation="triples",
        solver="proximal",
        stopped_by=None if converged else stopped_by,
        seconds=run.budget.elapsed,
        options=run.options.to_json(),
        certificate=certificate_of(run) if checkable else None,
        statistics={"formulation": "triples"} | run.statistics,
        history=tuple(best.history),
    )
