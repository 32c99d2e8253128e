"""Lower bounds from the LP relaxations."""

from hcf_models.exact import at_most, exact
from hcf_models.formulation import build
from hcf_solvers.backends import choose
from hcf_solvers.lp.cutting_planes import solve_relaxation
from hcf_solvers.results import Bound
from hcf_solvers.run import Run


def lp_bound(run: Run, *, feasible_point: bool = False, gap: float = 0.0) -> Bound:
    """Bound the run's optimum by the LP of its options."""
    program = build(run.instance, run.leaves, run.options.formulation, relaxed=True)
    backend = choose(run.options.solver, integer=False)
    found = solve_relaxation(program, backend, run.options, run.budget)
    bound = max(found.bound, 0.0)
    run.prove(bound, f"{program.formulation} LP")
    point = found.point if found.converged else program.interior()
    return Bound(
        instance=run.instance,
        leaves=run.leaves,
        lower_bound=at_most(exact(bound)),
        converged=found.converged,
        formulation=program.formulation,
        solver=backend.name,
        stopped_by=None if found.converged else run.budget.stopped_by,
        seconds=run.budget.elapsed,
        options=run.options.to_json(),
        solution=program.solution(point) if feasible_point and point is not None else None,
    )
