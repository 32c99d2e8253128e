"""The branch and bound over vertex sets, with a stack of its own in place of recursion.

A frame asks whether a connected set has a tree that costs less than a ceiling. It answers with the
optimum if so, and otherwise with a lower bound that is at least the ceiling. What it learns holds
wherever the set occurs, because it is about the optimum of the set as a graph of its own.
"""

import math

import numpy as np

from hcf_models.arrays import Ints
from hcf_solvers.engines.search.bits import (
    WORDS,
    Bits,
    Record,
    count,
    digest,
    entry,
    inner,
    load,
    lowest,
    nothing,
    single,
    store,
)
from hcf_solvers.engines.search.bounds import describe, leaf_cost, limit_densities, split_bound
from hcf_solvers.engines.search.model import TOLERANCE
from hcf_solvers.engines.search.splits import begin_listing, list_splits
from hcf_solvers.engines.search.table import Table, recall, remember

FRAME = np.dtype(
    [
        ("members", "i8", WORDS),
        ("asked", "f8"),  # the ceiling that the parent gave
        ("lower", "f8"),
        ("upper", "f8"),  # the cost of the best tree, which splits off `side` or else is a leaf
        ("side", "i8", WORDS),
        ("weight", "f8"),
        ("pending", "i8"),  # half-built splits on the frame's stack, or -1 before it is begun
        ("listed", "i8"),  # splits in the frame's buffer
        # The split on trial: its small and large side, their bounds, and which of those are exact.
        ("stage", "i8"),
        ("paid", "f8"),
        ("split", "i8", WORDS),
        ("child", "i8", (2, WORDS)),
        ("value", "f8", 2),
        ("exact", "i8", 2),
        ("waiting", "i8"),  # the child that the next frame is about
    ]
)
#: The first entries of the array that the threads of one search share. The others hold the
#: digests of the sets that some thread is working on.
HALT, ROOM, BUSY = 0, 1, 16
BUSY_SLOTS = 1024
#: The stages of a split on trial.
_IDLE, _FRESH, _PROBED, _SOLVING = range(4)
#: A smaller side with this many vertices is probed before it is solved.
_PROBE_FROM = 6
#: Work is counted in units of some nanoseconds.
_WORK_PER_VERTEX = 8


@inner
def _canonical(graph: Record, members: Bits) -> Bits:
    """Return the set that stands for this one in the table.

    A stretch of a chain slides to the chain's start. In any other set, twins give way to the first
    ones of their classes, and then the least image under the automorphisms is taken.
    """
    if not members & ~load(graph.chain, lowest(members)):
        arcs = 0
        for v in members:
            arcs += count(load(graph.near, v) & members)
        if arcs == 2 * count(members) - 2:  # it is connected, and no whole cycle
            return load(graph.stretch, graph.chain_start[lowest(members)] + count(members) - 1)
    for i in range(graph.classes):
        first = graph.class_start[i]
        twins = load(graph.twins, first)
        if members & twins:
            members = members & ~twins | load(graph.upto, first + count(members & twins) - 1)
    least = members
    for k in range(graph.maps):
        image = nothing()
        for v in members:
            image |= load(graph.alone, graph.image[k, v])
        if image < least:
            least = image
    return least


@inner
def _neighbour_bound(graph: Record, table: Table, members: Bits, weight: float) -> float:
    """Bound a set's optimum by what is known of the sets with one vertex more or less.

    Splitting v off first shows OPT(S + v) <= w(S + v) c(v, S) + OPT(S). Removing v from a tree
    saves at least the cost of its edges to conflicting vertices, which is least if those join it
    in the order of the arcs, as in scheduling by Smith's rule.
    """
    bound = 0.0
    for v in range(graph.n):
        if not load(graph.near, v) & members:
            continue
        known = recall(table, _canonical(graph, members ^ single(v)))[0]
        if known == 0:
            continue
        inside, height, change = bool(members & single(v)), graph.weight[v], 0.0
        counted = load(graph.apart, v) & members if inside else members
        for i in range(graph.start[v], graph.start[v + 1]):
            if counted & single(graph.head[i]):
                height += graph.weight[graph.head[i]]
                change += graph.arc[i] * (height if inside else -weight - graph.weight[v])
        bound = max(
            bound, known + change - (0.0 if graph.integral or inside else TOLERANCE * known)
        )
    return bound


@inner
def _screen(
    graph: Record, summary: Record, table: Table, frame: Record, splits: Record, found: int
) -> int:
    """Bound both sides of each listed split, and keep the splits that survive. Returns how many.

    In an optimal tree no split is sparser than its parent, or a rotation would gain.
    """
    kept, members = 0, load(frame.members, 0)
    for i in range(found):
        split, side = splits[i], load(splits[i].side, 0)
        left = min(frame.asked, frame.upper) - frame.weight * split.cut
        children = (_canonical(graph, side), _canonical(graph, members ^ side))
        solved = 0
        for x in range(2):
            split.lower[x], upper, _ = recall(table, children[x])
            solved |= (split.lower[x] >= upper or count(children[x]) == 1) << x
        for x in range(2):
            if not solved >> x & 1 and split.lower[0] + split.lower[1] < left:
                describe(graph, summary, children[x])
                bound = split_bound(graph, summary, children[x], split.rank)
                if bound > split.lower[x]:
                    split.lower[x] = max(
                        split.lower[x], min(bound, leaf_cost(graph, summary, children[x]))
                    )
        if split.lower[0] + split.lower[1] < left:
            split.waited = 0
            splits[kept] = split
            kept += 1
    return kept


@inner
def _take_split(graph: Record, table: Table, frame: Record, splits: Record, shared: Ints) -> None:
    """Put the sparsest listed split on trial, unless another thread is in it and it can wait."""
    best = 0
    for i in range(frame.listed):
        if splits[i].waited < splits[best].waited or (
            splits[i].waited == splits[best].waited and splits[i].rank < splits[best].rank
        ):
            best = i
    split = splits[best]
    side = load(split.side, 0)
    children = (_canonical(graph, side), _canonical(graph, load(frame.members, 0) ^ side))
    for x in range(2):
        code = digest(children[x])
        if shared[BUSY + code % BUSY_SLOTS] == code and not split.waited:
            split.waited = 1
            return
        lower, upper, _ = recall(table, children[x])
        if count(children[x]) == 1:
            upper = 0.0
        frame.exact[x] = lower >= upper
        frame.value[x] = upper if lower >= upper else max(lower, split.lower[x])
        store(frame.child, x, children[x])
    store(frame.split, 0, side)
    frame.stage, frame.paid = _FRESH, frame.weight * split.cut
    frame.listed -= 1
    splits[best] = splits[frame.listed]


@inner
def _next_question(graph: Record, table: Table, frame: Record) -> float:
    """Advance the split on trial. Returns a ceiling for child `waiting`, or 0 once it is decided.

    Work grows exponentially with what a ceiling has above a bound. So the small side is first asked
    for its share of the gap only, and solved just if the large side cannot make up the rest.
    """
    left = float(min(frame.asked, frame.upper) - frame.paid)
    small, large, stage = float(frame.value[0]), float(frame.value[1]), frame.stage
    frame.stage = _IDLE
    if small >= left - large or large >= left - small:
        return 0.0
    if frame.exact[0] and frame.exact[1]:
        frame.upper = frame.paid + small + large
        store(frame.side, 0, load(frame.split, 0))
        remember(table, load(frame.members, 0), frame.lower, frame.upper, load(frame.side, 0))
        return 0.0
    frame.stage = _SOLVING
    frame.waiting = frame.exact[0] or (stage == _PROBED and not frame.exact[1])
    if frame.waiting:
        return left - small
    if stage == _FRESH and 0 < small < left and count(load(frame.child, 0)) >= _PROBE_FROM:
        frame.stage, share = _PROBED, left * small / (small + large)
        return np.ceil(share) if graph.integral else share
    return left - large


@inner
def _open(frame: Record, members: Bits, ceiling: float) -> None:
    store(frame.members, 0, members)
    frame.asked, frame.lower, frame.upper = ceiling, 0.0, math.inf
    frame.pending, frame.listed, frame.stage = -1, 0, _IDLE


@entry
def descend(
    graph: Record,
    summary: Record,
    listing: Record,
    nodes: Record,
    frames: Record,
    stacks: Ints,
    buffers: Record,
    table: Table,
    shared: Ints,
    flag: Ints,
    ceiling: float,
) -> bool:
    """Answer for the set in the first frame. Returns False if work had to stop first.

    Either way, that frame's bounds are valid.
    """
    depth = 0
    _open(frames[0], load(frames[0].members, 0), ceiling)
    while (
        listing.work < listing.allowance and not flag[0] and not shared[HALT] and shared[ROOM] > 0
    ):
        frame = frames[depth]
        members = load(frame.members, 0)
        if frame.stage != _IDLE:
            asked = _next_question(graph, table, frame)
            if asked > 0:
                depth += 1
                _open(frames[depth], load(frame.child, frame.waiting), asked)
            continue
        lower, upper, side = recall(table, members)
        frame.lower = max(frame.lower, lower)
        if upper < frame.upper:
            frame.upper = upper
            store(frame.side, 0, side)
        if frame.pending < 0 and frame.lower < min(frame.asked, frame.upper):
            leaf, frame.weight = leaf_cost(graph, summary, members), 0.0
            for v in members:
                frame.weight += graph.weight[v]
            if leaf < frame.upper:
                frame.upper = leaf
                store(frame.side, 0, nothing())
            frame.lower = max(frame.lower, _neighbour_bound(graph, table, members, frame.weight))
            listing.work += _WORK_PER_VERTEX * graph.n
        goal, code = min(frame.asked, frame.upper), digest(members)
        if frame.lower < goal and frame.listed:
            _take_split(graph, table, frame, buffers[depth], shared)
        elif frame.lower < goal and frame.pending:
            shared[BUSY + code % BUSY_SLOTS] = code
            most = goal - 1 if graph.integral else goal
            describe(graph, summary, members)
            limit_densities(graph, summary, members, most)
            first = begin_listing(graph, summary, listing, members, most)
            stack = stacks[depth]
            if frame.pending < 0:
                listing.sets += 1
                store(stack, 0, single(first))
                store(stack, 1, nothing())
            splits = buffers[depth]
            frame.pending, found = list_splits(
                graph, listing, nodes, stack, abs(frame.pending), splits, flag
            )
            frame.listed = _screen(graph, summary, table, frame, splits, found)
            listing.work += _WORK_PER_VERTEX * (found + 2) * count(members)
        else:
            frame.lower = min(max(frame.lower, goal), frame.upper)
            shared[ROOM] -= remember(table, members, frame.lower, frame.upper, load(frame.side, 0))
            shared[BUSY + code % BUSY_SLOTS] = 0
            if depth == 0:
                return True
            depth -= 1
            parent = frames[depth]
            parent.value[parent.waiting] = frame.lower
            parent.exact[parent.waiting] = frame.lower >= frame.upper
    return False
