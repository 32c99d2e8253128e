"""Annealing by regrafting: lift a subtree out, price every place for it, and draw one.

A rotation is the regraft of a subtree onto its parent's sibling. The hierarchy always runs down to
single vertices, and a node costs the lesser of splitting it and making it a leaf. So the moves see
through finished leaves: they carry any piece into or out of one, and reshape its inside for free.
"""

import math

import numpy as np

from hcf_models.arrays import Floats, Ints, kernel
from hcf_models.problem.instance import Adjacency
from hcf_solvers.engines.heuristic.nodes import (
    NEXT,
    Nodes,
    collect,
    refile,
    refresh,
    replace_child,
    surcharge,
)
from hcf_solvers.engines.heuristic.problem import Bonds, Rules

#: Columns of the table of prices.
COLUMNS = 5
_ABOVE, _STOP, _SLOPE, _TOTAL, _OPEN = range(COLUMNS)
MODULUS = 2**31 - 1
#: Places that cost this many temperatures more than the best are never drawn.
_COLD = 12.0
#: Costs this close, relatively, count as equal.
TIE = 1e-12


@kernel
def _touch(nodes: Nodes, u: int, touched: Ints, count: int) -> int:
    """Add u and its missing ancestors to `touched`, parents first. Returns the new count."""
    low = count
    while u >= 0 and nodes[u].rank < 0:
        touched[count], nodes[u].rank, u = u, count, nodes[u].parent
        count += 1
    high = count - 1
    while low < high:
        touched[low], touched[high] = touched[high], touched[low]
        low += 1
        high -= 1
    return count


@kernel
def _confine(
    nodes: Nodes, bonds: Bonds, members: Ints, size: int, mark: Ints, stamp: int
) -> tuple[int, int]:
    """Find where the triplets let the lifted vertices go. Returns a node or -1, and the steps.

    Only a triplet with one lifted vertex can break. If that is a, it must go on the side of b below
    the node where b meets c: the lowest such side is returned. If it is c, it must stay out of the
    node where a meets b, which is marked as closed. Its present place satisfies all of these.
    """
    start, rows = bonds
    within, done = -1, 0
    for k in range(size):
        for i in range(start[members[k]], start[members[k] + 1]):
            p, q, side = rows[i, 0], rows[i, 1], -1
            if mark[p] == stamp or mark[q] == stamp:
                continue
            while p != q:
                if nodes[p].size < nodes[q].size:
                    side, p = p, nodes[p].parent
                else:
                    q = nodes[q].parent
                done += 1
            if not rows[i, 2]:
                nodes[p].closed = nodes[p].rank >= 0
            elif within < 0 or nodes[side].size < nodes[within].size:
                within = side
    return within, done


@kernel
def _price(
    nodes: Nodes,
    x: int,
    touched: Ints,
    count: int,
    prices: Floats,
    rules: Rules,
    reach: int,
    within: int,
) -> float:
    """Price x as the sibling of each touched node, and return the least total.

    `_ABOVE` is the cost outside the node if every ancestor splits. `_STOP` is the cost if the best
    ancestor is a leaf instead, and falls by `_SLOPE` times the edge that will keep x in that leaf.
    `_OPEN` says if the triplets allow the place. Beside a node with no edge to x, one step higher
    would be no dearer, so such a place counts only if it is the highest that is allowed.
    """
    lifted, least, acyclic = nodes[x], np.inf, rules.acyclic
    for i in range(count):
        node = nodes[touched[i]]
        node.rank = i
        above, stop, slope = 0.0, np.inf, 0.0
        highest = touched[i] == within
        allowed = highest or within < 0
        if i:
            parent = nodes[node.parent]
            allowed = highest or (prices[parent.rank, _OPEN] > 0 and not parent.closed)
            other, row = nodes[parent.left + parent.right - touched[i]], parent.rank
            above = prices[row, _ABOVE] + other.cost
            above += (parent.weight + lifted.weight) * (parent.cut + other.near)
            slope = prices[row, _SLOPE]
            stop = prices[row, _STOP] - slope * max(other.near_link - parent.link, 0.0)
        weight = node.weight + lifted.weight
        excess = node.excess + lifted.excess + surcharge(node, lifted, node.near_listed, rules)
        if excess < np.inf:
            own = above + weight * (excess + acyclic * node.near)
            if own - acyclic * weight * node.near_link < stop - slope * node.near_link:
                stop, slope = own, acyclic * weight
        total = above + weight * node.near + node.cost + lifted.cost
        total = min(total, stop - slope * node.near_link)
        if not allowed or (node.near == 0 and not highest) or node.size > reach * lifted.size:
            total = np.inf
        prices[i, _OPEN] = allowed
        prices[i, _ABOVE], prices[i, _STOP] = above, stop
        prices[i, _SLOPE], prices[i, _TOTAL] = slope, total
        least = min(least, total)
    return least


@kernel
def _draw(prices: Floats, count: int, least: float, temperature: float, chance: float) -> int:
    """Draw a row with Boltzmann's probabilities, given a uniform `chance`."""
    mass = 0.0
    for i in range(count):
        extra = prices[i, _TOTAL] - least
        if extra <= TIE * abs(least):
            mass += 1.0
        elif extra < _COLD * temperature:
            mass += math.exp(-extra / temperature)
        prices[i, _TOTAL] = mass
    row = 0
    while row < count - 1 and prices[row, _TOTAL] < chance * mass:
        row += 1
    return row


@kernel
def _gather(
    nodes: Nodes,
    graph: Adjacency,
    partners: Adjacency,
    tally: Floats,
    similarity: Floats,
    members: Ints,
    size: int,
    mark: Ints,
    stamp: int,
    touched: Ints,
    count: int,
) -> tuple[int, int]:
    """Sum what the lifted vertices have with each other node. Returns `count` and the steps."""
    start, neighbour, edge = graph
    pair_start, partner, pair = partners
    done = 0
    for k in range(size):
        v = members[k]
        for i in range(start[v], start[v + 1]):
            u = neighbour[i]
            if mark[u] != stamp:
                node = nodes[u]
                node.near += similarity[edge[i]]
                node.near_link = max(node.near_link, similarity[edge[i]])
                if node.rank < 0:
                    count = _touch(nodes, u, touched, count)
        for i in range(pair_start[v], pair_start[v + 1]):
            u = partner[i]
            if mark[u] != stamp:
                nodes[u].near_listed += tally[pair[i]]
                if nodes[u].rank < 0:
                    count = _touch(nodes, u, touched, count)
        done += 2 + start[v + 1] - start[v] + pair_start[v + 1] - pair_start[v]
    for i in range(count - 1, 0, -1):
        node = nodes[touched[i]]
        parent = nodes[node.parent]
        parent.near += node.near
        parent.near_link = max(parent.near_link, node.near_link)
        parent.near_listed += node.near_listed
    return count, done + 4 * count


@kernel
def _take_out(
    nodes: Nodes,
    sibling: int,
    edges: Ints,
    similarity: Floats,
    lists: Ints,
    mark: Ints,
    stamp: int,
    rules: Rules,
) -> int:
    """Take the lifted vertices out of their old ancestors. Returns the steps."""
    u, done = sibling, 0
    while nodes[u].parent >= 0:
        node = nodes[nodes[u].parent]
        other = nodes[node.left + node.right - u]
        node.cut -= other.near
        node.listed -= other.near_listed
        if rules.acyclic and other.near_link >= node.link:
            e, node.link = node.first, 0.0
            while e >= 0 and node.link < other.near_link:
                if mark[edges[e, 0]] != stamp and mark[edges[e, 1]] != stamp:
                    node.link = max(node.link, similarity[e])
                e = lists[e, NEXT]
                done += 1
        refresh(node, nodes[u], other, rules)
        u = nodes[u].parent
    return done


@kernel
def _graft(nodes: Nodes, x: int, target: int, rules: Rules) -> None:
    """Graft x beside the target. Each subtree off the new path notes where it `meets` x."""
    joint = nodes[x].parent
    node = nodes[joint]
    node.left, node.right, node.parent = target, x, nodes[target].parent
    node.cut, node.link, node.listed = 0.0, 0.0, 0.0
    if node.parent >= 0:
        replace_child(nodes[node.parent], target, joint)
    nodes[target].parent, u = joint, x
    while nodes[u].parent >= 0:
        node = nodes[nodes[u].parent]
        other = nodes[node.left + node.right - u]
        node.cut += other.near
        node.link = max(node.link, other.near_link)
        node.listed += other.near_listed
        refresh(node, nodes[u], other, rules)
        u = nodes[u].parent
        node.meets, other.meets = -1, u


@kernel
def regraft(
    nodes: Nodes,
    graph: Adjacency,
    partners: Adjacency,
    bonds: Bonds,
    tally: Floats,
    edges: Ints,
    similarity: Floats,
    lists: Ints,
    rules: Rules,
    mark: Ints,
    members: Ints,
    touched: Ints,
    prices: Floats,
    steps: int,
    reach: int,
    hot: float,
    cooling: float,
    state: int,
    flag: Ints,
) -> None:
    """Regraft each subtree in turn. `state` is that of a Lehmer generator, and not zero."""
    start, neighbour, edge = graph
    done, x = 0, state % len(nodes)
    while done < steps and not flag[0]:
        done += 1
        x = x + 1 if x + 1 < len(nodes) else 0
        lifted = nodes[x]
        joint = lifted.parent
        if joint < 0:
            continue
        sibling = nodes[joint].left + nodes[joint].right - x
        state = state * 48271 % MODULUS
        # Lifting the far larger of two siblings only now and then keeps a sweep near linear.
        if state * lifted.size > 3 * nodes[sibling].size * MODULUS:
            continue

        count = _touch(nodes, joint, touched, int(np.int64(0))) - 1  # a literal compiles twice
        before, nodes[joint].rank = nodes[touched[0]].cost, -1
        nodes[sibling].parent = nodes[joint].parent
        if count:
            replace_child(nodes[nodes[joint].parent], joint, sibling)
        count = _touch(nodes, sibling, touched, count)
        size, stamp = collect(nodes, x, members, mark, done), done
        count, gathering = _gather(
            nodes, graph, partners, tally, similarity, members, size, mark, stamp, touched, count
        )
        done += gathering + _take_out(nodes, sibling, edges, similarity, lists, mark, stamp, rules)
        within = -1
        if len(bonds.rows):
            within, climbing = _confine(nodes, bonds, members, size, mark, stamp)
            done += climbing

        least = min(before, _price(nodes, x, touched, count, prices, rules, reach, within))
        prices[nodes[sibling].rank, _TOTAL] = before
        state = state * 48271 % MODULUS
        temperature = hot * math.exp(cooling * done / steps)
        target = touched[_draw(prices, count, least, temperature, state / MODULUS)]
        _graft(nodes, x, target, rules)

        moved = rules.acyclic and target != sibling
        for i in range(count):
            node = nodes[touched[i]]
            node.near, node.near_link, node.near_listed, node.rank = 0.0, 0.0, 0.0, -1
            node.closed = 0
            if moved and node.parent >= 0 and nodes[node.parent].meets >= 0:
                node.meets = nodes[node.parent].meets
        for k in range(size * moved):
            for i in range(start[members[k]], start[members[k] + 1]):
                if mark[neighbour[i]] != stamp:
                    refile(nodes, lists, edge[i], nodes[neighbour[i]].meets)
