"""Which engines run for each method, for `bound`, for `check` and for a certificate.

A plan lists stages, and `run/stages.py` says what their words mean. The shares, seconds and sizes
were tuned on the reference cases and on tables of points, with two threads and 60 seconds.
"""

from typing import NamedTuple

from hcf_solvers.engines.blocks.engine import Blocks
from hcf_solvers.engines.cheap import Cheap
from hcf_solvers.engines.flows.engine import Flows
from hcf_solvers.engines.heuristic.engine import FirstTree, Heuristic, Polish
from hcf_solvers.engines.ilp.engine import Ilp
from hcf_solvers.engines.levels.engine import Levels, RoughStrongLevels, Rounding
from hcf_solvers.engines.paths.engine import PathLP
from hcf_solvers.engines.search.certifying import Certifier
from hcf_solvers.engines.search.engine import WarmedSearch
from hcf_solvers.engines.triples.driver import TripleLP
from hcf_solvers.engines.triples.engine import RowFree, TriplesRoot
from hcf_solvers.run.scheduler import horizon
from hcf_solvers.run.stages import Plan, Role, Stage
from hcf_solvers.run.state import Run
from hcf_solvers.run.stops import Stop

# The conditions that the plans ask about.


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
    return suits_paths(run) and variables <= 25_000 * run.options.threads * horizon(run)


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

    It needs a second of one thread for about 180,000 triples to pass the blocks on wdbc.
    """
    n, thread_seconds = run.instance.n, run.budget.remaining * run.options.threads
    slow = n > 200 and n**3 / 6 > 180_000 * thread_seconds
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
    return run.best.bound < 0.98 * run.tree.exact_cost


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


# The methods of `solve`.

#: After these, a stop at any moment has an answer.
OPENING: Plan = (
    Stage([Role(FirstTree, required=True)]),
    Stage([Role(RowFree)], when=large_and_dense),
    Stage([Role(Cheap)], when=cheap_helps),
)

#: The replay is exact at any size of the numbers.
_EXACT_FINISH = Stage([Role(Certifier)], when=within_rounding, until=proven)
_SEARCH = Role(WarmedSearch, when=searchable)
_TRIPLES = Role(TripleLP, when=triples_allowed)
_ROOT = Role(TripleLP, when=triples_allowed, until=lambda lp: lp.nodes > 1)
#: The search and the LP on triples fail on opposite inputs, and neither one's bound foretells
#: which will finish first. So they get equal shares.
_PROVING_SMALL = (
    Stage([Role(Flows), Role(Heuristic)], when=flows_go_first, share=0.1, seconds=6),
    Stage([_TRIPLES, _SEARCH], share=0.1, seconds=6),
    Stage([Role(Heuristic, share=0.1, seconds=6), _TRIPLES, _SEARCH]),
)
_PROVING_LARGE = (
    Stage([Role(WarmedSearch)], share=0.2, seconds=60),
    Stage(
        [
            Role(Heuristic, share=0.5),
            Role(Flows, when=levels_asked, share=0.05),
            Role(Flows),
            Role(Levels, when=levels_help),
            Role(WarmedSearch),
            _TRIPLES,  # it does not fit, and the scheduler notes how much it needs
        ]
    ),
)
_BY_PATHS = Stage(
    [
        Role(Heuristic, share=0.08, seconds=30),
        Role(PathLP),
        Role(Flows, when=paths_may_lag, share=0.05, seconds=20),
        Role(WarmedSearch, share=0.1),
    ]
)
#: The flows gain about a hundredth whenever their time doubles, so they keep most of one thread.
_BY_FLOWS_AND_PATHS = Stage(
    [Role(Flows, share=0.4, seconds=300), Role(Heuristic, share=0.2, seconds=300), Role(PathLP)]
)
#: The LP on bundles takes one thread, so the heuristic has the other meanwhile.
_BY_BLOCKS = Stage([Role(Blocks), Role(Heuristic, share=0.12)])
#: Where a better bound may follow, a sample gets only a little of the time.
_SAMPLE = Role(Blocks, until=lambda blocks: blocks.sampled)
_SAMPLING = Stage([_SAMPLE], when=sample_asked, share=0.6, until=proven)
_BRIEF_SAMPLING = Stage([_SAMPLE], when=sample_asked, share=0.25, seconds=30, until=proven)
#: A run makes one likely statement, so its sample is drawn from the whole graph.
BEFORE_DIVIDING: Plan = (*OPENING, _BRIEF_SAMPLING)
PROVING: Plan = (
    # A certificate needs this root in any case. Where it suffices, the search is never compiled.
    Stage([_ROOT], when=small_to_certify, share=0.1, seconds=3),
    Stage([Role(WarmedSearch)], share=0.2, seconds=1, until=proven),
    _BY_BLOCKS.only_if(blocks_lead, until=proven),
    _BRIEF_SAMPLING,
    _BY_FLOWS_AND_PATHS.only_if(paths_asked, until=proven),
    _BY_PATHS.only_if(paths_beat_flows, until=proven),
    *(stage.only_if(triples_fit, until=proven) for stage in _PROVING_SMALL),
    *(stage.only_if(past_triples, until=proven) for stage in _PROVING_LARGE),
    _EXACT_FINISH,
    Stage([Role(Heuristic)], until=proven),
)

#: The LP's root gives the shortest certificates. Where it has to branch, a replay of the search
#: is mostly quicker. On one thread the root gets longer, since it cannot go on beside the replay.
CERTIFYING: Plan = tuple(
    stage.only_if(uncertified)
    for stage in (
        Stage([_ROOT], share=0.2, seconds=1),
        Stage([_ROOT], when=lambda run: run.options.threads == 1, share=0.2, seconds=5),
        Stage([Role(Certifier), Role(PathLP, when=suits_paths), _TRIPLES]),
        Stage([Role(Levels)], when=past_triples),
    )
)

METHODS: dict[str, Plan] = {
    "auto": (*OPENING, *PROVING, *CERTIFYING),
    "search": (
        *OPENING,
        _BRIEF_SAMPLING,
        Stage([Role(WarmedSearch, required=True)]),
        _EXACT_FINISH,
    ),
    "heuristic": (*OPENING, _SAMPLING, Stage([Role(Heuristic)])),
    "ilp": (_BRIEF_SAMPLING, Stage([Role(Ilp, required=True)])),
    "rounding": (_BRIEF_SAMPLING, Stage([Role(Rounding, required=True)])),
}
#: What follows a method if it is asked for, and the share of the time that the method leaves.
POLISH, POLISH_SHARE = (Stage([Role(Polish)]),), 0.2
CERTIFICATE, CERTIFICATE_SHARE = (*OPENING[1:], *PROVING, *CERTIFYING), 0.5

# The LPs of `bound`.

_ON_TRIPLES = (
    Stage([Role(RowFree)]),
    Stage([Role(Blocks)], when=blocks_lead),
    Stage([Role(TriplesRoot)]),
)
BOUNDS: dict[str, Plan] = {
    "triples": _ON_TRIPLES,
    "paths": (Stage([Role(PathLP, required=True)]),),
    "levels": (Stage([Role(Levels, required=True)]),),
    "both": (*_ON_TRIPLES, Stage([Role(Levels)], when=weak, seconds=10)),
}

# `check`. A brief first try settles most optima, and then the LPs need not hurry.


class Opinions(NamedTuple):
    """The answers that `check` finds beside the optimum, which gets the time that they leave."""

    rounding: Stage
    strong: Stage
    triples: Stage


FIRST_TRY_SHARE, FIRST_TRY_SECONDS = 0.1, 6.0
CHECK_IF_OPEN = Opinions(
    rounding=Stage([Role(Rounding, required=True)], share=0.4),
    strong=Stage([Role(RoughStrongLevels, required=True)], share=0.2),
    triples=Stage([Role(TriplesRoot, required=True)], share=0.25),
)
CHECK_IF_SETTLED = Opinions(
    rounding=Stage([Role(Rounding, required=True)], share=0.6),
    strong=Stage([Role(RoughStrongLevels, required=True)], share=0.35),
    triples=Stage([Role(TriplesRoot, required=True)], share=0.5),
)
