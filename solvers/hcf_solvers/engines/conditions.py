"""What the plans ask about a run, to tell which engines suit it.

The sizes were tuned on the reference cases, the tables of points and the benchmark graphs.
"""

import math

from hcf_solvers.engines.blocks.engine import Blocks
from hcf_solvers.engines.flows.engine import Flows
from hcf_solvers.engines.levels.engine import Levels
from hcf_solvers.engines.paths.engine import PathLP
from hcf_solvers.engines.triples.driver import TripleLP
from hcf_solvers.run.state import Run
from hcf_solvers.run.stops import Stop


def _thread_seconds(run: Run) -> float:
    """The work to plan for. Whoever keeps a checkpoint means to go on for ten minutes at least."""
    return run.options.threads * max(run.budget.horizon, 600 if run.best.checkpointed else 0)


def dense(run: Run) -> bool:
    """A quarter of the pairs are joined, so the bound on triples is strong even with no row."""
    return 8 * run.instance.m >= run.instance.n**2


def large_and_dense(run: Run) -> bool:
    """The row-free bound is worth compiling, and the search falls behind the LP on triples."""
    return run.instance.n > 40 and dense(run)


def cheap_helps(run: Run) -> bool:
    """On a million edges the cheap bounds take seconds, and fall short of a row-free bound."""
    return run.instance.m < 10**6 or run.best.bound < run.tree.exact_cost / 2


def searchable(run: Run) -> bool:
    """The search may finish before the LP on triples."""
    return not large_and_dense(run)


def large_and_sparse(run: Run) -> bool:
    """The LP on triples is slow, and has far more variables than the one on paths."""
    return run.instance.n > 128 and not dense(run)


def paths_fit(run: Run) -> bool:
    """The LP on paths may run, and has the memory."""
    allowed = run.options.formulation in ("auto", "paths") and PathLP.applies(run)
    return allowed and PathLP.memory(run) <= run.options.memory_limit


def suits_paths(run: Run) -> bool:
    """No other LP certifies as much in a minute, or the user has named this one."""
    n, m = run.instance.n, run.instance.m
    best = large_and_sparse(run) and (32 * m <= n**2 or past_triples(run))
    return (best or run.options.formulation == "paths") and paths_fit(run)


def paths_beat_flows(run: Run) -> bool:
    """The graph is so small that the LP on paths passes the flows in the time that is left."""
    variables = run.instance.n * run.instance.m
    return suits_paths(run) and variables <= 25_000 * _thread_seconds(run)


def paths_asked(run: Run) -> bool:
    """The flows will give the higher bound, but the user wants a certificate or this LP."""
    asked = (run.options.certificate and past_triples(run)) or run.options.formulation == "paths"
    return asked and suits_paths(run) and not paths_beat_flows(run)


def paths_may_lag(run: Run) -> bool:
    """At this size, a graph whose trees are dear needs more rows than a minute gives."""
    return run.instance.n * run.instance.m > 10**6


def flows_go_first(run: Run) -> bool:
    """The LP on triples is slow to start, and the one on paths has given no early bound."""
    return large_and_sparse(run) and not paths_beat_flows(run)


def triples_allowed(run: Run) -> bool:
    """The user has named no other formulation."""
    return run.options.formulation in ("auto", "triples")


def triples_fit(run: Run) -> bool:
    """The LP on triples may run, and has the memory."""
    allowed = triples_allowed(run) and TripleLP.applies(run)
    return allowed and TripleLP.memory(run) <= run.options.memory_limit


def past_triples(run: Run) -> bool:
    """Other bounds have to serve."""
    return not triples_fit(run)


def blocks_lead(run: Run) -> bool:
    """On a dense graph, the whole LP on triples does not fit, or would not catch up in time.

    To pass the blocks on wdbc, it needs a second of one thread for about 180,000 triples.
    """
    n, limited = run.instance.n, run.budget.remaining < math.inf
    slow = limited and n > 200 and n**3 / 6 > 180_000 * _thread_seconds(run)
    return large_and_dense(run) and triples_allowed(run) and (slow or past_triples(run))


def sample_asked(run: Run) -> bool:
    """The user wants a likely bound, and blocks can give one."""
    return run.options.confidence is not None and dense(run) and Blocks.applies(run)


def levels_asked(run: Run) -> bool:
    """The user wants what flows cannot give: a certificate, or a formulation by name."""
    return (run.options.certificate or run.options.formulation != "auto") and Levels.applies(run)


def levels_help(run: Run) -> bool:
    """Past 200 vertices the flows beat the LP on levels."""
    return run.instance.n <= 200 or not Flows.applies(run) or levels_asked(run)


def weak(run: Run) -> bool:
    """The LP on triples has ended well below its tree, as it does on symmetric graphs."""
    return triples_fit(run) and run.best.bound < 0.98 * run.tree.exact_cost


def proven(run: Run) -> Stop | None:
    """The bound meets the tree, with or without a certificate."""
    return Stop.PROVEN if run.best.proven else None


def uncertified(run: Run) -> bool:
    """The optimum is known, and the certificate that the user wants is missing."""
    return run.options.certificate and run.best.proven and not run.certified


def small_to_certify(run: Run) -> bool:
    """A certificate is wanted, and the root of the LP on triples takes about a second."""
    return run.options.certificate and run.instance.n <= 40


def within_rounding(run: Run) -> bool:
    """The search has ended in floating point, where "optimal" admits no error."""
    best = run.best
    near = best.bound_kind == "search" and best.bound >= (1 - 1e-9) * run.tree.exact_cost
    return near and not best.proven and run.leaves.to_json(run.instance)["kind"] != "custom"


def one_thread(run: Run) -> bool:
    """No two engines can run at once."""
    return run.options.threads == 1
