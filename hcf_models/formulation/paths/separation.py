"""Finds violated rows among the triples that hold one vertex, the anchor.

A triple is joined by its three shortest paths, each under the y of the third vertex. If the path
that avoids the anchor is 1 or longer, it is left out. If a leaf could be the resulting web, an
obstruction or short cycles are added. Last, `label` gives each edge the best of the three vertices.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from hcf_models.arrays import Bools, Floats, Ints
from hcf_models.formulation.paths import drafts
from hcf_models.formulation.paths.cycles import Cycles
from hcf_models.formulation.paths.distances import FAR, AnchorPaths, Table, trace
from hcf_models.formulation.paths.drafts import EDGES, PARTED, VERTICES, Draft
from hcf_models.formulation.paths.layout import (
    BLOCK,
    CROSSINGS,
    EDGE_SHIFT,
    PathLayout,
    Singles,
    Terms,
    Webs,
    at,
    bare,
    wide,
)
from hcf_models.formulation.paths.obstructions import AnchorObstructions, Short

#: The most rows and terms in a batch.
BATCH, BATCH_TERMS = 256, 2**17
#: Each vertex gets one partner in each of so many stretches of the vertices.
_STRETCHES = 32
#: Shortfalls are ranked after a random factor between this and 1, so that rows differ in their
#: vertices. There are `_FACTORS` of them.
_LEAST_FACTOR, _FACTORS = 0.1, 2**10


class Aim(NamedTuple):
    """Which rows a search prefers."""

    #: How far a row must fall short.
    least: float
    #: What each edge adds to a path, so that short rows win.
    toll: float = 0.0
    #: At 0, a triple counts its whole obstruction. Higher values hope that its paths share it.
    hope: float = 0.0
    #: Whether to seek the third path of each triple, which takes most of the time.
    closed: bool = True


class Candidates(NamedTuple):
    """Rows that are yet to be labelled, and their triples. The next batch overwrites them."""

    webs: Webs
    triples: Ints


class _Tools(NamedTuple):
    """What webs are made from, and in."""

    layout: PathLayout
    cycles: Cycles
    draft: Draft
    path: Ints
    obstruction: Floats
    obstruction_size: Ints
    obstruction_edges: Short


class WebSeparator:
    """The working memory of one thread."""

    def __init__(self, layout: PathLayout, cycles: Cycles, random: np.random.Generator) -> None:
        n = len(layout.weight)
        self._layout, self._cycles, self._random = layout, cycles, random
        self._distances, self._obstructions = AnchorPaths(layout), AnchorObstructions(layout)
        self._draft, self._path = Draft.empty(layout, cycles), np.empty(3 * n + 1, np.int64)
        self._terms = np.empty(BATCH_TERMS, np.uint32)
        self._fronts = np.empty((3 * BATCH, 2), np.int64)

    def around(self, y: Singles, anchor: int, aim: Aim) -> Iterator[Candidates]:
        """Yield rows that are likely to be violated, roughly the worst first."""
        layout, distances, obstructions = self._layout, self._distances, self._obstructions
        distances.find(y, anchor, aim.toll, aim.closed)
        obstructions.find(y, anchor, distances)
        paths = distances.outward, distances.across, distances.low
        tools = _Tools(
            layout,
            self._cycles,
            self._draft,
            self._path,
            obstructions.length,
            obstructions.count,
            obstructions.edges,
        )
        waiting = self._triples(anchor, aim)
        while len(waiting):
            triples, start = waiting[:BATCH], np.zeros(BATCH + 1, np.int64)
            _fetch(triples, *paths, layout.ends, self._fronts)
            done, count = _weave(triples, y, *paths, tools, start, self._terms)
            yield Candidates(Webs(start[: count + 1], self._terms[: start[count]]), triples[:count])
            waiting = waiting[done:]

    def _triples(self, anchor: int, aim: Aim) -> Ints:
        n, distances = len(self._layout.weight), self._distances
        shape = min(_STRETCHES, n), n
        score, partner = np.zeros(shape, np.float32), np.empty(shape, np.int64)
        factors = 1 - (1 - _LEAST_FACTOR) * self._random.random(_FACTORS, np.float32)
        stretch = np.arange(n) * shape[0] // n
        rules = self._layout.apart, self._obstructions.length, aim.least, aim.hope
        _choose(distances.outward, distances.across, *rules, factors, stretch, score, partner)
        chosen = np.flatnonzero(score)
        chosen = chosen[np.argsort(-score.ravel()[chosen])]
        return np.column_stack((np.full(len(chosen), anchor), partner.ravel()[chosen], chosen % n))


@bare
def _choose(
    outward: Table,
    across: Table,
    apart: Bools,
    obstruction: Floats,
    least: float,
    hope: float,
    factors: Singles,
    stretch: Ints,
    score: Singles,
    partner: Ints,
) -> None:
    """For each vertex and each stretch, find the partner whose triple falls shortest."""
    n = len(obstruction)
    for block in range(len(outward)):
        end = min(n, (block + 1) * BLOCK)
        for b in range(end):
            for c in range(max(block * BLOCK, b), end):
                to_b = outward[at(block), at(b), at(c % BLOCK)]
                to_c = outward[at(b // BLOCK), at(c), at(b % BLOCK)]
                between = across[at(block), at(b), at(c % BLOCK)]
                short = CROSSINGS - (wide(to_b) + to_c + between) * (1 / FAR)
                short *= 1 + (between >= FAR)  # without the third path, the two count twice
                if (short <= least) | (to_b >= FAR) | (to_c >= FAR):
                    continue
                ending = min(obstruction[at(b)], obstruction[at(c)])
                if ending and not apart[at(b), at(c)]:
                    short -= ending * (CROSSINGS - hope * (CROSSINGS - short))
                    if short <= least:
                        continue
                short *= factors[at((b * 619 + c * 277) % _FACTORS)]
                own, other = (b, c) if (b + c) & 1 else (c, b)
                place = at(stretch[at(other)]), at(own)
                if short > score[place]:
                    score[place], partner[place] = short, other


@bare
def _fetch(
    triples: Ints, outward: Table, across: Table, low: int, ends: Ints, fronts: Ints
) -> None:
    """Bring the paths into the processor's cache. Walked in step, they wait for memory together."""
    for side in range(3):
        keys = across if side == 2 else outward
        count = len(triples)
        for i in range(count):
            fronts[i, 0], fronts[i, 1] = triples[i, 1 + side % 2], triples[i, 2 - side % 2]
        while count:
            going = 0
            for i in range(count):
                v, c = fronts[at(i), 0], fronts[at(i), 1]
                fronts[at(i + BATCH), 0] = keys[at(c // BLOCK), at(v), at(c % BLOCK)]
            for i in range(count):
                key = fronts[at(i + BATCH), 0]
                e = at(key & low)
                fronts[at(going), 0] = ends[e, 0] + ends[e, 1] - fronts[at(i), 0]
                fronts[at(going), 1] = fronts[at(i), 1]
                going += (key > 0) & (key < FAR)
            count = going


@bare
def _weave(
    triples: Ints,
    y: Singles,
    outward: Table,
    across: Table,
    low: int,
    tools: _Tools,
    start: Ints,
    terms: Terms,
) -> tuple[int, int]:
    """Write rows while there is room. Returns the numbers of triples used and of rows.

    A triple that gives no row is taken out of `triples`.
    """
    layout, cycles, draft, path, obstruction, obstruction_size, obstruction_edges = tools
    count, tally, apart = 0, draft.tally, layout.apart
    for done in range(len(triples)):
        a, b, c = triples[done, 0], triples[done, 1], triples[done, 2]
        if start[count] + len(layout.ends) > len(terms):
            return done, count
        size = wide(0)
        if across[c // BLOCK, b, c % BLOCK] < FAR:
            size = trace(across, layout.ends, low, c, b, path, size)
            for j in range(size // 2):  # `extend` goes backwards, and has to start from b
                path[j], path[size - 1 - j] = path[size - 1 - j], path[j]
        size = trace(outward, layout.ends, low, c, b, path, size)
        size = trace(outward, layout.ends, low, b, c, path, size)
        near = b if obstruction[b] < obstruction[c] else c
        drafts.begin(draft, layout.weight, a, apart[a, b] | apart[a, c] | apart[b, c])
        for stage in range(3):
            drafts.extend(draft, layout, path, size, stage > 0)
            held = tally[EDGES] - tally[VERTICES] + 1 if layout.acyclic else 0
            if stage == 2 or tally[PARTED] or held > 1:
                break
            # The price to beat: counting the one cycle twice, or else adding the obstruction.
            size, price = 0 if held else obstruction_size[near], 0.0
            for j in range(size):
                path[size - 1 - j] = e = wide(obstruction_edges[near, j])
                if draft.edge_mark[e] != tally[drafts.NUMBER]:
                    price += drafts.least(y, e, a, b, c)
            for j in range(tally[EDGES] if held else 0):
                e = draft.edges[j]
                price += (1 - draft.bridge[e]) * drafts.least(y, e, a, b, c)
            if layout.acyclic:
                limit = price + 1e-6 if held or size else np.inf
                cycle = drafts.cheapest_cycle(draft, cycles, y, a, b, c, limit)
                if cycle >= 0:
                    size = cycles.start[cycle + 1] - cycles.start[cycle]
                    for j in range(size):
                        path[size - 1 - j] = cycles.edges[cycles.start[cycle] + j]
        size = drafts.write(draft, layout.acyclic, terms, start[count])
        if size:
            triples[count, 1], triples[count, 2] = b, c
            count += 1
            start[count] = start[count - 1] + size
    return len(triples), count


@bare
def label(terms: Terms, first: int, last: int, a: int, b: int, c: int, y: Singles) -> float:
    """Give each term of a row the one of three vertices with the least y. Returns the shortfall."""
    short = float(CROSSINGS)
    for j in range(at(first), at(last)):
        e, twice = at(terms[j] >> EDGE_SHIFT), terms[j] & 1
        best, value = a, y[e, at(a)]
        for other in (b, c):
            own = y[e, at(other)]
            best, value = (other if own < value else best), min(own, value)
        terms[j] = wide(e) << EDGE_SHIFT | best << 1 | twice
        short -= (1 + twice) * max(value, 0.0)
    return short
