"""Writes the lemmas of a proof, with the checker's own rules and the compiled search as a guide.

Sets are taken from the largest down, so all that is asked of a set is known when its turn comes.
Where prices do not refute a split, the guide says what its lighter side can be shown to cost, and
the rest is asked of the heavier side. So a proof holds only lemmas that it uses.
"""

import heapq
from typing import Any

from hcf_models.checker.search.component import Cluster
from hcf_models.checker.search.lemmas import Lemmas, Root
from hcf_solvers.engines.search.guide import Guide

#: A side of up to this many vertices is claimed at its optimum, which serves every later split.
_TINY = 3
#: Cases share a cap if theirs differ by less than one part in this many.
_CAP_PARTS = 40


class FalseLemmaError(Exception):
    """More was asked than is true, as when rounding errors mislead the guide."""


class Writer:
    """Proves one bound for a whole component."""

    def __init__(self, lemmas: Lemmas, guide: Guide, bound: int) -> None:
        self._lemmas, self._guide, self.bound = lemmas, guide, bound
        self._bounds, self._component = lemmas.bounds, lemmas.component
        self._waiting: list[tuple[int, int]] = []
        self._written: list[Any] = []
        self._claim(self._component.everything, 0, bound)

    def finish(self) -> list[Any]:
        """Return the lemmas as a certificate holds them. After a stop, it can be called again."""
        lemmas, grain = self._lemmas, self._component.grain
        while self._waiting:
            members = self._waiting[0][1]
            cluster, claims = self._component.cluster(members), lemmas.claims[members]
            need = max(b for _, b in claims)
            if self._bounds.leaf(cluster, need) < need:
                raise FalseLemmaError
            caps = self._caps(cluster, need)
            for root in lemmas.roots(cluster, claims, caps):
                self._refute(root)
            heapq.heappop(self._waiting)  # the sets that were added are smaller
            stated = [[q, b // grain] for q, b in claims]
            self._written.append([f"{members:x}", stated, list(map(list, caps))])
        return self._written

    def _claim(self, members: int, density: int, bound: int) -> None:
        lemmas = self._lemmas
        if bound <= lemmas.claimed(members, density):
            return
        if members.bit_count() == 1:
            raise FalseLemmaError
        members = lemmas.symmetry.canonical(members)
        if members not in lemmas.claims:
            claims: list[tuple[int, int]] = []
            lemmas.claims.update(dict.fromkeys(lemmas.symmetry.images(members), claims))
            heapq.heappush(self._waiting, (-members.bit_count(), members))
        claims = lemmas.claims[members]
        claims[:] = [(q, b) for q, b in claims if q < density or b > bound] + [(density, bound)]

    def _refute(self, root: Root) -> None:
        """Claim enough of the two sides of a split to make up what it has left."""
        lemmas, guide = self._lemmas, self._guide
        light, heavy, _, density, left = root
        if 1 < (size := light.bit_count()) <= _TINY and not lemmas.claimed(light, 0):
            self._claim(light, 0, guide.optimum(light))
        first, second = lemmas.sides(root)
        if first + second >= left or not self._component.connected(heavy):
            return
        if size > _TINY:
            first = max(first, self._bounds.any_tree(lemmas.cluster(light), density, left - second))
        if size > _TINY and first + second < left:
            rest = second
            if 2 * size > heavy.bit_count():  # two halves of a gap are easier than the whole
                grain = self._component.grain
                share = (left - first - second) // grain // 3 * grain
                rest = max(guide.up_to(heavy, second + share), second) if share else second
            if (higher := guide.up_to(light, left - rest)) > first:
                self._claim(light, density, first := higher)
        if first + second < left:
            self._claim(heavy, density, left - first)

    def _caps(self, cluster: Cluster, need: int) -> list[tuple[int, int]]:
        """Return low caps that the prices support, for as many cases as they can."""
        bounds, total = self._bounds, cluster.weight
        count, end = bounds.cases(cluster, total), bounds.cases(cluster, total - total // 2)
        useless = need // (total * (total - 1)) + 1  # so dense a root costs enough by itself
        guessed = self._guide.caps(cluster.members, need, useless)
        guessed += guessed[-1:] * (count - len(guessed))
        caps, start, cap = [], 0, 0
        while start < count:
            cap = max(cap, guessed[end - 1])
            most = cap + cap // _CAP_PARTS
            while end < count and guessed[end] <= most:
                cap, end = max(cap, guessed[end]), end + 1
            step = cap // 200 + 1
            while cap < useless and bounds.split(cluster, cap, need, range(start, end)) < need:
                cap, step = cap + step, 2 * step
            if cap >= useless:
                break
            caps.append((end, cap))
            start, end = end, end + 1
        return caps
