"""Which engines run for each method, for `bound`, for `check` and for a certificate.

A plan lists stages, and `run/stages.py` says what their words mean. The conditions are in
`engines/conditions.py`. The shares and seconds were tuned on the reference cases and on tables of
points, with two threads and 60 seconds.
"""

from typing import NamedTuple

from hcf_solvers.engines.blocks.engine import Blocks
from hcf_solvers.engines.cheap import Cheap
from hcf_solvers.engines.conditions import (
    blocks_lead,
    cheap_helps,
    flows_go_first,
    large_and_dense,
    levels_asked,
    levels_help,
    one_thread,
    past_triples,
    paths_asked,
    paths_beat_flows,
    paths_may_lag,
    proven,
    sample_asked,
    searchable,
    small_to_certify,
    suits_paths,
    triples_allowed,
    triples_fit,
    uncertified,
    weak,
    within_rounding,
)
from hcf_solvers.engines.flows.engine import Flows
from hcf_solvers.engines.heuristic.engine import FirstTree, Heuristic, Polish
from hcf_solvers.engines.ilp.engine import Ilp
from hcf_solvers.engines.levels.engine import Levels, RoughStrongLevels, Rounding
from hcf_solvers.engines.paths.engine import PathLP
from hcf_solvers.engines.search.certifying import Certifier
from hcf_solvers.engines.search.engine import WarmedSearch
from hcf_solvers.engines.triples.driver import TripleLP
from hcf_solvers.engines.triples.engine import RowFree, TriplesRoot
from hcf_solvers.run.stages import Plan, Role, Stage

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
            Role(PathLP, when=paths_beat_flows),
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
        Role(WarmedSearch, when=past_triples, share=0.1),
    ],
    seconds=600,  # with more time than that, the LP on triples gets its turn
)
#: The flows gain about a hundredth whenever their time doubles, so they keep most of one thread.
_BY_FLOWS_AND_PATHS = Stage(
    [Role(Flows, share=0.4, seconds=300), Role(Heuristic, share=0.2, seconds=300), Role(PathLP)]
)
#: The LP on bundles takes one thread, so the heuristic has the other meanwhile. The whole LP
#: takes no part, but where only memory keeps it out, the scheduler notes how much it needs.
_BY_BLOCKS = Stage([Role(Blocks), Role(Heuristic, share=0.12), Role(TripleLP, when=past_triples)])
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
        Stage([_ROOT], when=one_thread, share=0.2, seconds=5),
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
    Stage([Role(Blocks), Role(TriplesRoot, when=past_triples)], when=blocks_lead),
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
