"""The LP on triples under a first-order method, in floating point.

It is a proximal method. A step moves a centre to about the feasible point nearest to
centre - step * costs. That point is sought through its multipliers, so that at all times

    point = centre - step * (costs + multiples of the rows) - pull,

where the pull keeps each triple on its simplex. One step is one sweep over the rows and one
projection, since the multipliers of the last step are nearly right for the next.
"""

from __future__ import annotations

import math
from collections.abc import Container, Iterator
from contextlib import AbstractContextManager
from typing import Protocol

import numpy as np

from hcf_models.arrays import Floats, Ints
from hcf_models.formulation.triples.anchors import RESOLUTION
from hcf_models.formulation.triples.columns import Columns
from hcf_models.formulation.triples.patterns import workspace
from hcf_models.formulation.triples.positions import Reals
from hcf_solvers.engines.triples import steps
from hcf_solvers.engines.triples.crew import Crew
from hcf_solvers.engines.triples.pools import Multipliers, Pool
from hcf_solvers.engines.triples.pricing import Costs, Piece, Pricing, exponent_of
from hcf_solvers.engines.triples.renewal import Renewal

# The settings were tuned on the reference graphs and on samples of 80 to 170 points.
_STEPS_A_ROUND = 12
#: Most new rows never get a multiplier, so such rows are dropped before these steps.
_PRUNED_BEFORE = (2, 6)
#: The first step, over the mean difference that the way to resolve a triple makes.
_FIRST_STEP = 0.5
#: What stands for the typical excess of a row until there are rows.
_FIRST_EXCESS = 0.04
#: The least and greatest factors on the step in a round. A quick fall would feed itself, since the
#: slack moves the prices more under a shorter step.
_LEAST_GROWTH, _MOST_GROWTH = 0.8, 2.0
#: The step grows only while the centre's price passes the bound by this share of the gap.
_LAG = 0.1
#: Of the typical excess of a row: the excess that a new row needs, and the slack that all rows get.
#: Slack lets only the rows that matter most keep a multiplier. The bound does not depend on it.
_THRESHOLD, _SLACK = 1.0, 0.15
_TRIPLES_A_THREAD = 20_000
#: The step length follows the moves of so many sums of the variables in each piece.
_SKETCH = 509
#: Rounding the prices may take this share of the gap off the bound.
_GRAIN = 1e-3
#: A variable this near to 0 or 1 is not in doubt.
_DOUBT = 1e-3


class Extra(Protocol):
    """Rows that a user has added, with their multipliers and any variables of their own."""

    def sweep(self, point: Reals, step: float) -> None:
        """Apply Hildreth's update to each row, and project the added variables."""

    def reprice(self, prices: Floats) -> tuple[float, float]:
        """Add the rows' multiples to the prices. Returns their part of `bound` and of `value`."""

    def balance(self, step: float, growth: float) -> None:
        """Take note that the step has grown by a factor, to this length."""


class Stepper:
    """The method's state. `bound` is what the multipliers give, and `value` is the centre's price.

    Both leave out a constant, and date from the last whole round or `restart`. No row is sought in
    the families that `skip` names. With `single`, it works in single precision until `widen`.
    """

    def __init__(
        self,
        columns: Columns,
        costs: Costs | Floats,
        centre: Reals,
        most_rows: int,
        *,
        cuts: bool = False,
        skip: Container[str] = (),
        extra: Extra | None = None,
        single: bool = False,
    ) -> None:
        self.columns, self.most_rows, self.allowed = columns, most_rows, columns.allowed
        self.costs = costs if isinstance(costs, Costs) else Costs(columns, listed=costs)
        #: The centre and the pull in one, as steps.py says.
        self.state: Reals = centre.astype(np.float32 if single else np.float64)
        self._point = np.empty_like(self.state)
        self.crew, self._extra = Crew(), extra
        self.pricing = Pricing(columns, self.crew)
        self._renewal = Renewal(columns, self.crew, self.state.dtype, cuts=cuts, skip=skip)
        #: Whether to draw cuts, which pays only once the model's own rows gain little.
        self.cutting = False
        self.step = _FIRST_STEP / self._spread()
        #: The least and the most that a round may leave the step at.
        self.step_range = 0.0, math.inf
        self.excess, self.rounds, self.bound, self.value = _FIRST_EXCESS, 0, 0.0, 0.0
        self._seen = np.zeros((len(self.pricing.pieces), 2, _SKETCH))
        self._round: Iterator[None] | None = None
        self._target = math.inf
        self.restart()

    @property
    def centre(self) -> Reals:
        """A copy of the centre."""
        return np.clip(self.state, 0, 1)

    @property
    def single(self) -> bool:
        """Whether it works in single precision."""
        return self.state.dtype == np.float32

    @property
    def current(self) -> Multipliers:
        """The rows in use, with the multipliers that the steps go on changing."""
        return self._renewal.rows

    @property
    def rows(self) -> int:
        """The number of rows in use."""
        return self.current.rows

    def threads(self, count: int) -> AbstractContextManager[None]:
        """Within the block, share the work among up to `count` threads."""
        return self.crew.threads(max(min(count, self.columns.triples // _TRIPLES_A_THREAD), 1))

    def round(self, target: float, flag: Ints) -> bool:
        """Renew the rows, take some steps, and adjust their length. `target` is a tree's cost.

        Returns False if it stopped early because flag[0] was set. The next call then goes on there.
        """
        self._target = target
        self._round = self._round or self._stages()
        for _ in self._round:
            if flag[0]:
                return False
        self._round = None
        return True

    def restart(self, centre: Reals | None = None) -> None:
        """Go on from a centre, after a change to the costs, the multipliers or `allowed`."""
        np.clip(self.state if centre is None else centre, 0, 1, out=self.state)
        self._point[:], self._round, self._target = self.state, None, math.inf
        self._reprice()
        self._moves()
        self._balance(1.0)
        self._project()

    def widen(self) -> None:
        """Go on in double precision."""
        self._point = self._point.astype(np.float64)
        self.state = self.state.astype(np.float64)
        self.adopt(self.current)

    def multipliers(self) -> Multipliers:
        """Return a copy that later steps leave alone."""
        return self.current.changed(np.copy)

    def adopt(self, given: Multipliers) -> None:
        """Take over a copy of some rows and multipliers."""
        self._renewal.adopt(given, self.state.dtype)

    def importance(self) -> Floats:
        """For each r: how far it is from 0 and 1, times the cost and the multipliers on it.

        The array is valid until the next call of any method.
        """
        return self.pricing.weigh(self.costs, self.current, self.state, _DOUBT)

    def _stages(self) -> Iterator[None]:
        """Do one round, and yield wherever it can pause."""
        threshold = (_THRESHOLD + _SLACK) * self.excess
        importance = self.importance if self.cutting else None
        yield from self._renewal.renew(self.state, threshold, self.most_rows, importance)
        for taken in range(_STEPS_A_ROUND):
            if taken in _PRUNED_BEFORE:
                self._renewal.prune()
            self._sweep()
            self._project()
            yield
        self._reprice()
        primal, dual = self._moves()
        # The step that makes the centre and the prices move alike is about the best.
        growth = (primal / dual) ** 0.25 if dual else _MOST_GROWTH
        growth = min(max(growth, _LEAST_GROWTH), _MOST_GROWTH)
        if self.value - self.bound < _LAG * (self._target - self.bound):
            growth = min(growth, 1.0)
        least, most = self.step_range
        self._balance(min(max(growth, least / self.step), most / self.step))
        self.excess = self._renewal.typical_excess(self.state) or self.excess / 4
        self.rounds += 1

    def _sweep(self) -> None:
        """Two threads may lose an update to a variable that they share, until `_balance`."""
        point, step, (pools, sums) = self._point, self.step, self.current
        slack = _SLACK * self.excess if self.excess > RESOLUTION else 0.0
        layout = self.columns.width, self.columns.pairs

        def sweep(pool: Pool) -> None:
            steps.sweep(*pool, *layout, workspace(), point, step, slack)

        self.crew.each(sweep, pools)
        if sums.rows:
            rows = sums.start, sums.columns, sums.coefficients, sums.most
            steps.sweep_sums(*rows, sums.multipliers, point, step)
        if self._extra is not None:
            self._extra.sweep(point, step)

    def _project(self) -> None:
        point, state, ways = self._point, self.state, (0,) * self.columns.width

        def project(piece: Piece) -> None:
            if piece.highest is None:
                steps.project_box(point[piece.own], state[piece.own])
            else:
                steps.project_triples(point[piece.own], state[piece.own], ways)

        self.crew.each(project, self.pricing.pieces)

    def _reprice(self) -> None:
        """Compute the prices and the bound afresh."""
        costs, extra_bound, extra_value = self.costs, 0.0, 0.0
        if self._extra is not None:
            listed = np.concatenate(list(map(costs.of, self.pricing.pieces)))
            extra_bound, extra_value = self._extra.reprice(listed)
            costs = Costs(self.columns, listed=listed)
        wanted = exponent_of(min(self._target - self.bound, 1e300) * _GRAIN / self.columns.count)
        exponent = self.pricing.exponent_for(costs, self.current, wanted)
        self.pricing.load(costs, self.current, exponent)
        bound, lag = self.pricing.bound(self.allowed, self.state)
        self.bound, self.value = float(bound) + extra_bound, float(bound) + lag + extra_value

    def _moves(self) -> tuple[float, float]:
        """Return the squared moves of the centre and of step * prices since the last call."""
        pricing, now = self.pricing, np.zeros_like(self._seen)
        unit = math.ldexp(1, pricing.exponent)

        def sketch(j: int) -> None:
            own = pricing.pieces[j].own
            steps.sketch(self.state[own], pricing.prices[own], self.allowed[own], unit, now[j])

        self.crew.each(sketch, range(len(now)))
        moves, self._seen = now - self._seen, now
        return float(np.square(moves[:, 0]).sum()), float(np.square(self.step * moves[:, 1]).sum())

    def _balance(self, growth: float) -> None:
        self.step *= growth
        ways = (0,) * self.columns.width
        step = math.ldexp(self.step, self.pricing.exponent)

        def balance(piece: Piece) -> None:
            own = piece.own
            arrays = self._point[own], self.state[own], self.pricing.prices[own], self.allowed[own]
            if piece.highest is None:
                steps.balance_box(*arrays, step, growth)
            else:
                steps.balance_triples(*arrays, ways, step, growth)

        self.crew.each(balance, self.pricing.pieces)
        if self._extra is not None:
            self._extra.balance(self.step, growth)

    def _spread(self) -> float:
        """Return about the mean difference between the costs of a triple's three r."""
        *triples, box = self.pricing.pieces
        some = [self.costs.of(piece) for piece in triples[:: len(triples) // 16 + 1]]
        ways = np.concatenate(some).reshape(-1, self.columns.width).T[:3].copy()
        spread = float(np.ptp(ways, axis=0).mean()) if ways.size else 0.0
        size = sum(np.abs(own).sum() for own in (ways, self.costs.of(box))) / self.columns.count
        return max(spread, size / 100, self.costs.greatest * 1e-9, 1e-290)
