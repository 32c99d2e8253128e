"""Finds low prices for one block of levels: a linear program, solved by projections."""

import numpy as np

from hcf_models.arrays import Floats, Ints
from hcf_solvers.engines.search.bits import (
    Record,
    count,
    entry,
    inner,
    load,
    nothing,
    single,
    store,
)
from hcf_solvers.engines.search.covering import add_row, verify

_ROUNDS = 10
_SWEEPS = 20
#: Verification is repeated, at most this often, while it raises the prices by over this share.
_REPEATS, _NOTABLE = 3, 0.003


@inner
def _project(graph: Record, pool: Record, price: Floats) -> None:
    """Move the prices to the nearest that meet the pool and the floors, by Hildreth's method."""
    for _ in range(_SWEEPS):
        for row in range(pool.rows):
            members, shortfall = load(pool.members, row), pool.worth[row]
            for v in members:
                shortfall -= price[v]
            size = count(members)
            step = max(shortfall / size, -pool.multiplier[row])
            pool.work += size // 2
            if step != 0:
                pool.multiplier[row] += step
                for v in members:
                    price[v] += step
        for v in range(graph.n):
            step = max(graph.floor[v] - price[v], -pool.lift[v])
            pool.lift[v] += step
            price[v] = max(price[v] + step, graph.floor[v])


@inner
def _aim_lower(graph: Record, pool: Record, price: Floats, step: float) -> None:
    """Make the point to project lie `step` below the prices, and drop the rows that are idle."""
    for v in range(graph.n):
        price[v] += pool.lift[v] - step
    kept = 0
    for row in range(pool.rows):
        members = load(pool.members, row)
        for v in members:
            price[v] += pool.multiplier[row]
        store(pool.members, kept, members)
        pool.digest[kept], pool.worth[kept] = pool.digest[row], pool.worth[row]
        pool.multiplier[kept] = pool.multiplier[row]
        kept += pool.multiplier[row] > 0
    pool.rows = kept


@inner
def _walk(
    graph: Record, pool: Record, price: Floats, v: int, most: float, leaves: bool, noise: float
) -> None:
    """Add to the pool the most underpaid set that a short tabu search from v meets."""
    shift = 0.0 if leaves else pool.shift
    members = best = around = nothing()
    weight = worth = paid = best_worth = 0.0
    shortfall, step = noise / 64, 0
    for u in range(graph.n):
        pool.tie[u], pool.tabu[u] = 0.0, 0
    while v >= 0 and step <= 3 * count(members):
        step += 1
        sign = -1.0 if members & single(v) else 1.0
        worth += sign * (
            pool.tie[v] - shift * graph.weight[v] * (weight + min(sign, 0.0) * graph.weight[v])
        )
        weight, paid = weight + sign * graph.weight[v], paid + sign * price[v]
        members ^= single(v)
        around |= load(graph.near, v)
        pool.tabu[v] = step + (2 if sign > 0 else 4)
        for i in range(graph.start[v], graph.start[v + 1]):
            pool.tie[graph.head[i]] += sign * graph.arc[i]
        if weight <= most and worth - paid > shortfall:
            best, best_worth, shortfall = members, worth, worth - paid
        sign, v, top = -1.0 if weight > most else 1.0, -1, -np.inf
        for u in members if sign < 0 else around & ~members:
            if pool.tabu[u] <= step and not (leaves and load(graph.apart, u) & members):
                pool.seed = (pool.seed * 1103515245 + 12345) & 0x7FFFFFFF
                gain = sign * (pool.tie[u] - shift * graph.weight[u] * weight - price[u])
                gain += noise * pool.seed / 0x7FFFFFFF
                if gain > top:
                    v, top = u, gain
        pool.work += graph.n // 2
    if best:
        add_row(pool, best, best_worth)


@entry
def tune(
    graph: Record, pool: Record, nodes: Record, prices: Floats, block: int, leaves: bool, flag: Ints
) -> bool:
    """Lower a block's prices. If work had to stop, they are not valid, and False is returned.

    With `leaves`, they must also pay for each set without a conflict.
    """
    price, typical, total = prices[block], 0.0, 0.0
    for e in range(graph.m):
        typical += graph.similarity[e] / graph.m
    for turn in range(_ROUNDS):
        if turn % 2 == 0 and turn < _ROUNDS - 2:
            _aim_lower(graph, pool, price, 4 * typical)
        _project(graph, pool, price)
        for v in range(turn % 2, graph.n, 2):
            for kind in range(1 + leaves):
                most = graph.capacity if kind else graph.level[block + 1] - 1
                _walk(graph, pool, price, v, most, kind == 1, typical / 4)
            if flag[0]:
                return False
    for repeat in range(_REPEATS):
        _project(graph, pool, price)
        _project(graph, pool, price)
        pool.raised = total = 0.0
        for v in range(graph.n):
            pool.saved[v] = price[v]
            total += price[v]
        began = pool.work
        for kind in range(1 + leaves):
            if not verify(graph, pool, nodes, prices, block, kind == 1, flag):
                return False
        if (
            pool.raised <= _NOTABLE * total
            or repeat + 1 == _REPEATS
            or 2 * pool.work - began > pool.allowance
        ):
            break
        for v in range(graph.n):
            price[v] = pool.saved[v]
    return True
