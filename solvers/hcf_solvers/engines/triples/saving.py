"""The branches of a proof as the state of a checkpoint.

Nothing in a state is believed. Its rows are checked, and each bound is computed from them again.
"""

import math
from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np

from hcf_models.formulation.triples.sums import sum_row
from hcf_solvers.engines.triples.branches import Branch, Evidence, Frontier, Start
from hcf_solvers.engines.triples.integers import Layer, Residual
from hcf_solvers.engines.triples.packing import Packed, checked_pool, checked_sum, unpacked
from hcf_solvers.engines.triples.pools import Multipliers, Sums
from hcf_solvers.engines.triples.stepper import Stepper
from hcf_solvers.run.engine import State


def saved(frontier: Frontier, present: Branch, start: Start) -> State:
    """Return the branches, each before its parts. The `present` one goes on from `start`."""
    state: State = {"branches": []}
    for number, branch in enumerate(frontier.root.family()):
        record: dict[str, Any] = {"triple": list(branch.triple), "divided": bool(branch.parts)}
        record |= {"open": branch in frontier.open, "present": branch is present}
        if branch.evidence is not None and branch.evidence.parts is None:
            record["layers"] = _listed(branch.evidence.layers)
        if own := start if branch is present and not record["open"] else branch.start:
            pools, sums = own.multipliers
            record["start"] = {
                "layers": _listed(own.residual.layers),
                "step": own.step,
                "excess": own.excess,
                "pools": len(pools),
                "sums": [[row.key[0], *row.key[1]] for row in sums.rows],
            }
            state[f"{number}-centre"], state[f"{number}-sums"] = own.centre, sums.multipliers
            for j, pool in enumerate(pools):
                state[f"{number}-keys-{j}"], state[f"{number}-multipliers-{j}"] = pool
        state["branches"].append(record)
    return state


def rebuild(state: State, frontier: Frontier, lp: Stepper, fresh: Start) -> Iterator[None]:
    """Fill an empty frontier from a state, and yield after each branch.

    A branch that was closed waits to be taken from `fresh`, in case its bound does not close it.
    Raises `ValueError`, `KeyError` or the like if the state is not sound.
    """
    columns, coming = lp.columns, [frontier.root]
    n = columns.instance.n
    for number, record in enumerate(state["branches"]):
        branch = coming.pop()
        lp.allowed = branch.allowed(columns)
        if record["divided"] or record["open"]:
            a, b, c = branch.triple = tuple(map(int, record["triple"]))  # type: ignore[assignment]
            if len({a, b, c} & set(range(n))) != 3:
                raise ValueError("a branch does not name three vertices")
        if "layers" in record:
            *settled, last = layers = _layers(record["layers"])
            residual = _replayed(fresh.residual, settled, lp)
            bound = residual.bound(lp, unpacked(columns, last.packed.blocks), last.exponent)
            branch.learn(Evidence.of(bound, layers, n))
        if record["divided"]:
            branch.divide()
            coming += reversed(branch.parts)
        else:
            branch.start = _start(state, number, lp, fresh) if "start" in record else fresh
            queue = frontier.open if record["open"] else frontier.waiting
            queue.insert(len(queue) if record["present"] else 0, branch)
        yield
    if coming:
        raise ValueError("a branch is missing")


def _start(state: State, number: int, lp: Stepper, fresh: Start) -> Start:
    columns, record = lp.columns, state["branches"][number]["start"]
    pools = [
        checked_pool(columns, state[f"{number}-keys-{j}"], state[f"{number}-multipliers-{j}"])
        for j in range(record["pools"])
    ]
    rows = [sum_row(columns, checked_sum(columns, family, own)) for family, *own in record["sums"]]
    amounts = np.asarray(state[f"{number}-sums"], np.float64).reshape(len(rows))
    centre, step, excess = state[f"{number}-centre"], record["step"], record["excess"]
    numbers = 0 < step < math.inf and 0 <= excess < math.inf and np.isfinite(centre).all()
    amounts_fit = ((amounts >= 0) & (amounts < math.inf)).all()
    if not (numbers and amounts_fit and pools and centre.shape == lp.state.shape):
        raise ValueError("a start is not a point of this problem")
    residual = _replayed(fresh.residual, _layers(record["layers"]), lp)
    return Start(residual, centre, Multipliers(pools, Sums(rows, amounts)), step, excess)


def _listed(layers: Sequence[Layer]) -> list[list[Any]]:
    return [[*layer.packed, layer.exponent, layer.reach] for layer in layers]


def _layers(listed: list[list[Any]]) -> tuple[Layer, ...]:
    return tuple(Layer(Packed(*packed), exponent, reach) for *packed, exponent, reach in listed)


def _replayed(residual: Residual, layers: Sequence[Layer], lp: Stepper) -> Residual:
    for layer in layers:
        residual = residual.absorbing(lp, layer, unpacked(lp.columns, layer.packed.blocks))
    return residual
