"""The compiled search, asked about vertex sets in the checker's exact units."""

import math
import sys

import numpy as np

from hcf_models.arrays import Ints
from hcf_models.checker.search.component import Component
from hcf_solvers.engines.search.bits import WORDS, Record, entry, load
from hcf_solvers.engines.search.bounds import SUMMARY, describe, limit_densities
from hcf_solvers.engines.search.model import TOLERANCE
from hcf_solvers.engines.search.team import UNLIMITED, Team
from hcf_solvers.run.stops import StoppedError


class Guide:
    """Its answers choose the lemmas of a proof, which does not rest on them."""

    def __init__(self, team: Team, component: Component) -> None:
        self.team, self._component = team, component
        self._scale = team.model.unit / component.cost_unit
        self._summary: Record = np.empty(1, SUMMARY)[0]
        #: For each set that was asked about, a bound and whether it is the optimum.
        self._known: dict[int, tuple[int, bool]] = {}

    def optimum(self, members: int) -> int:
        """Return the optimum of a connected set of several vertices."""
        known, exact = self._known.get(members, (0, False))
        if exact:
            return known
        cluster = self._component.cluster(members)
        return self.up_to(members, 2 * cluster.weight * cluster.inside)

    def up_to(self, members: int, wanted: int, allowance: int = UNLIMITED) -> int:
        """Return the optimum of a connected set, or `wanted` if that is less."""
        known, exact = self._known.get(members, (0, members.bit_count() == 1))
        if known < wanted and not exact:
            known, exact = self._known[members] = self._ask(members, wanted, allowance)
        return min(known, wanted)

    def caps(self, members: int, need: int, most: int) -> list[int]:
        """Return for each case the density, up to `most`, at which prices bound a set by `need`."""
        words = np.frombuffer(members.to_bytes(8 * WORDS, "little"), np.int64).copy()
        # The checker's integers may be past the range of floats, and so may the scale.
        over, under = self._scale.as_integer_ratio()
        below = (need - self._component.grain) * under / over
        _limit(self.team.model.graph, self._summary, words, below)
        found = self._summary["density"][: self._summary["cases"]].clip(0, sys.float_info.max)
        ratios = (density.as_integer_ratio() for density in found.tolist())
        return [min(top * over // (bottom * under), most) + 1 for top, bottom in ratios]

    def _ask(self, members: int, wanted: int, allowance: int) -> tuple[int, bool]:
        model, share = self.team.model, wanted / self._scale
        chosen = model.canonical(np.array([members >> v & 1 for v in range(model.n)], np.bool_))[0]
        below = math.ceil(share) if model.integral else float(share) * (1 + 4 * TOLERANCE)
        answer = self.team.ask(chosen, below, allowance)
        if not answer.finished:
            raise StoppedError
        if model.integral:
            return int(int(answer.lower) * self._scale), answer.lower >= answer.upper
        if answer.upper >= below:
            return wanted, False
        if (heights := self.team.heights(answer, chosen)) is None:
            raise StoppedError
        similarity = self._component.similarity
        edges = zip(model.ends.tolist(), heights.tolist(), strict=True)
        return sum(similarity[u][v] * height for (u, v), height in edges), True


@entry
def _limit(graph: Record, summary: Record, words: Ints, most: float) -> None:
    describe(graph, summary, load(words, 0))
    limit_densities(graph, summary, load(words, 0), most)
