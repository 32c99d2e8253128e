"""The stepper's state in a checkpoint. Every row is checked again before it is used."""

from itertools import pairwise

import numpy as np

from hcf_models.formulation.paths.cycles import Cycles
from hcf_models.formulation.paths.drafts import Draft, all_hold
from hcf_models.formulation.paths.layout import PathLayout, Webs
from hcf_solvers.engines.paths.pools import POOL_TERMS, WebPool
from hcf_solvers.engines.paths.stepper import LONGEST_STEP, SHORTEST_STEP, PathStepper
from hcf_solvers.run.engine import State


def state_of(stepper: PathStepper) -> State:
    """Return the rows, their multipliers and the part of the centre that is not zero."""
    webs, multipliers = WebPool.join(stepper.pools)
    support = np.flatnonzero(stepper.centre)
    return {
        "vertices": stepper.layout.vertices,
        "ends": stepper.layout.ends,
        "start": webs.start,
        "terms": webs.terms,
        "multipliers": multipliers,
        "support": support.astype(np.uint32),
        "centre": stepper.centre.reshape(-1)[support],
        "step": stepper.step,
        "scale": stepper.scale,
        "visits": stepper.visits,
    }


def adopt(stepper: PathStepper, state: State) -> None:
    """Give a new stepper a saved state. Raises `ValueError` if that is unsound."""
    layout = stepper.layout
    start, terms = np.array(state["start"], np.int64), np.array(state["terms"], np.uint32)
    multipliers, values = np.array(state["multipliers"], float), np.array(state["centre"], float)
    support = np.array(state["support"], np.int64)
    scale, step = float(state["scale"]), float(state["step"])
    sound = (
        np.array_equal(state["ends"], layout.ends)
        and start.shape == (multipliers.size + 1,)
        and terms.shape == (start[-1],)
        and multipliers.ndim == 1
        and start[0] == 0
        and (start[1:] > start[:-1]).all()
        and (multipliers >= 0).all()
        and support.shape == values.shape
        and ((support >= 0) & (support < stepper.centre.size)).all()
        and np.isfinite(values).all()
        and 0 < scale <= 1
        and SHORTEST_STEP <= step <= LONGEST_STEP
    )
    if not (sound and rows_hold(layout, stepper.cycles, Webs(start, terms))):
        raise ValueError("its rows are not those of this problem")
    stepper.visits, stepper.scale = abs(int(state["visits"])), scale
    stepper.step = step
    np.minimum(multipliers, layout.weight.max(), out=multipliers)  # no cost is greater
    stepper.centre[:] = 0
    stepper.centre.reshape(-1)[support] = np.clip(values, 0, 2)
    cuts = np.searchsorted(start, np.arange(0, start[-1], POOL_TERMS // 2))
    stepper.pools = [
        WebPool(Webs(start[i : j + 1] - start[i], terms[start[i] : start[j]]), multipliers[i:j])
        for i, j in pairwise([*cuts.tolist(), len(multipliers)])
    ]


def rows_hold(layout: PathLayout, cycles: Cycles, webs: Webs) -> bool:
    """Do all these rows hold for every tree?"""
    return all_hold(Draft.empty(layout, cycles), layout, *webs, np.empty(1, np.int64))
