"""How many bundles, and how large blocks, fit the time, the memory and the checker's patience.

The seconds were measured on one core of an AMD EPYC. They only set sizes, so on another machine the
bound is as true, and a little weaker than it could be.
"""

import math
from fractions import Fraction

from hcf_models.checker.blocks.bundles import NARROW_GRADE
from hcf_models.checker.blocks.rows import MAX_MEMBERS
from hcf_solvers.engines.blocks import cover, sample
from hcf_solvers.engines.blocks.baseline import Baseline
from hcf_solvers.engines.blocks.designs import ORDERS, Design
from hcf_solvers.engines.blocks.nesting import BYTES_A_TRIPLE
from hcf_solvers.run.options import DEFAULT_TIME_LIMIT
from hcf_solvers.run.state import Run

_MEGABYTE = 2**20
#: Tables of all pairs, at the moment when the bundles are found.
_BYTES_A_PAIR = 48
_LEAST_WORKING_MEGABYTES = 24

#: The LP on bundles: its seconds for each triple, and its share of the time. That share is doubled
#: on so many vertices that blocks would reach few triples, unless a sample needs the time.
_BUNDLE_SECONDS_A_TRIPLE, _BUNDLE_SHARE, _MANY_VERTICES = 3.5e-6, 0.2, 900
#: It is cut short when it has taken so many times its share.
_BUNDLE_OVERRUN = 1.3
#: Fewer bundles gain nothing, and smaller ones are better left to the blocks.
_LEAST_BUNDLES, _LEAST_BUNDLE_SIZE = 16, 2.2

#: A block's gain grows slowly with its size, and its time for each triple grows too.
_USUAL_MEMBERS, _MOST_MEMBERS = 64, 140
#: No cover is begun that could not reach this share of the triples.
_LEAST_COVERED = 0.2
#: The text of rows takes at most this share of the memory, and so many characters in all. At the
#: greatest slack, a triple needs about so many.
_TEXT_SHARE, _MOST_CHARACTERS, _CHARACTERS_A_TRIPLE = 0.125, 5e8, 0.6
#: The checker's seconds for an edge, for a triple in lanes of 16 bits, and for a block's triple.
_CHECKING_AN_EDGE, _CHECKING_A_TRIPLE, _CHECKING_A_BLOCK_TRIPLE = 3e-6, 5e-9, 8e-7
#: It gets so many times the solve's time, with a margin below the three that are promised.
_CHECKING_FACTOR = 2.2

#: The sample: its share of the time, and the draws that should fit in that.
_SAMPLE_SHARE, _DRAWS = 0.6, 300
_LEAST_DRAWS, _MOST_DRAWS = 30, 5000


def least_megabytes(n: int) -> float:
    """Return the memory below which there is no room for the tables and one small LP."""
    return _BYTES_A_PAIR * math.comb(n, 2) / _MEGABYTE + _LEAST_WORKING_MEGABYTES


def bundle_count(run: Run) -> int:
    """Return how many bundles to form, or 0 for none."""
    in_time = _bundle_share(run) * _seconds_left(run) / _BUNDLE_SECONDS_A_TRIPLE
    triples = min(in_time, _working_bytes(run) / (1.5 * BYTES_A_TRIPLE))
    count = min(_members_with(triples), int(run.instance.n / _LEAST_BUNDLE_SIZE), MAX_MEMBERS)
    return count if count >= _LEAST_BUNDLES else 0


def most_bundle_seconds(run: Run) -> float:
    """Return the time after which the LP on bundles is taken as it is."""
    return _BUNDLE_OVERRUN * _bundle_share(run) * run.best.budget.remaining


def most_threads(run: Run, members: int) -> int:
    """Return how many blocks of this size fit in the memory at once."""
    room = (1 - _TEXT_SHARE) * _working_bytes(run)
    return max(int(room / (BYTES_A_TRIPLE * max(math.comb(members, 3), 1))), 1)


def is_checked_in_time(run: Run, base: Baseline) -> bool:
    """Does the checker get through the bundles in three times the run's time, or in a minute?"""
    return base.rows is None or _checking_seconds(base) <= 3 * _solving_seconds(run)


def certificate_limits(run: Run, base: Baseline) -> cover.Limits:
    """Return what the blocks may add to a certificate that is to be read and checked in time."""
    seconds = _CHECKING_FACTOR * _solving_seconds(run) - _checking_seconds(base)
    triples = seconds / _CHECKING_A_BLOCK_TRIPLE if run.options.certificate else math.inf
    characters = min(_TEXT_SHARE * _working_bytes(run), _MOST_CHARACTERS)
    return cover.Limits(characters, min(max(triples, 0), float(run.instance.n) ** 3))


def designs(n: int) -> list[Design]:
    """Return the designs that can serve, those with the largest blocks first."""
    return [own for q in ORDERS if q * q < n and (own := Design(n, q)).mean_size <= _MOST_MEMBERS]


def design_for(run: Run, limits: cover.Limits) -> Design | None:
    """Return the largest blocks that can all be done well, or else ones of the usual size."""
    seconds = _seconds_left(run) * run.options.threads

    def suits(design: Design) -> bool:
        in_time = 1.5 * cover.seconds_for(design.triples, cover.MOST_ROUNDS) <= seconds
        in_room = BYTES_A_TRIPLE * design.mean_size**3 / 6 <= _working_bytes(run) / 2
        in_text = 2 * _CHARACTERS_A_TRIPLE * design.triples <= limits.characters
        in_full = in_time and in_room and in_text and design.triples <= limits.triples
        return in_full or design.mean_size <= _USUAL_MEMBERS

    if not (possible := designs(run.instance.n)):
        return None
    design = next(filter(suits, possible), possible[-1])
    reached = min(
        seconds / cover.seconds_for(1, cover.LEAST_ROUNDS),
        limits.triples,
        limits.characters / _CHARACTERS_A_TRIPLE,
    )
    return design if reached >= _LEAST_COVERED * design.triples else None


def sample_seconds(run: Run) -> float:
    """Return the time after which no more blocks are drawn."""
    return _SAMPLE_SHARE * _seconds_left(run)


def sample_members(run: Run) -> int:
    """Return the size of the blocks to draw."""
    seconds = sample_seconds(run) * run.options.threads / _DRAWS
    in_time = seconds / cover.seconds_for(1, sample.ROUNDS)
    triples = min(in_time, _working_bytes(run) / (2 * BYTES_A_TRIPLE))
    return max(min(_members_with(triples), _MOST_MEMBERS, run.instance.n * 2 // 3), 4)


def is_enough(run: Run, draws: int, margin: float, likely: Fraction) -> bool:
    """Is the `margin` that chance takes off the sample's mean small beside the likely gap?"""
    cost = float(run.best.tree.exact_cost if run.best.tree else likely)
    small = margin <= max(0.1 * (cost - float(likely)), 2e-5 * cost)
    return draws >= (_LEAST_DRAWS if small else _MOST_DRAWS)


def _bundle_share(run: Run) -> float:
    alone = run.instance.n > _MANY_VERTICES and run.options.confidence is None
    return 2 * _BUNDLE_SHARE if alone else _BUNDLE_SHARE


def _seconds_left(run: Run) -> float:
    """Return the time of the whole run, since a turn does not say whether others will follow."""
    return min(run.best.budget.remaining, 10 * DEFAULT_TIME_LIMIT)


def _solving_seconds(run: Run) -> float:
    clock = run.best.budget
    return max(clock.elapsed + clock.remaining, DEFAULT_TIME_LIMIT / 3)


def _checking_seconds(base: Baseline) -> float:
    """Return about how long the checker takes over a tree and a baseline."""
    widths = 0 if base.rows is None else 1 if base.top_grade <= NARROW_GRADE else 2
    triples = widths * math.comb(base.instance.n, 3)
    return _CHECKING_AN_EDGE * base.instance.m + _CHECKING_A_TRIPLE * triples


def _working_bytes(run: Run) -> float:
    spare = run.options.memory_limit - least_megabytes(run.instance.n)
    return (max(spare, 0) + _LEAST_WORKING_MEGABYTES) * _MEGABYTE


def _members_with(triples: float) -> int:
    return int((6 * triples) ** (1 / 3))
