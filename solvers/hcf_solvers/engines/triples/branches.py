"""The branches of a proof on triples: what each has proved, and where to branch next."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass, field
from fractions import Fraction
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from hcf_models.arrays import Bools
from hcf_models.checker.triples.prices import MAX_STEPS
from hcf_models.formulation.triples.columns import Columns
from hcf_solvers.engines.triples.blocks import blocks_of
from hcf_solvers.engines.triples.integers import Costs, Rounded
from hcf_solvers.engines.triples.stepper import Multipliers, Stepper

Triple = tuple[int, int, int]


class Start(NamedTuple):
    """Where the method stood when it left a branch, so that its two parts can go on from there."""

    costs: Costs
    centre: NDArray[np.float32]
    multipliers: Multipliers
    step: float
    excess: float

    @property
    def size(self) -> int:
        """The bytes that it holds."""
        pools = self.multipliers.pools
        return self.centre.nbytes + sum(array.nbytes for pool in pools for array in pool[1:])


class Evidence(NamedTuple):
    """A bound, with the multipliers that prove it or the evidence for both parts of a branch."""

    bound: Fraction
    layers: tuple[Rounded, ...] = ()
    parts: tuple[Triple, Evidence, Evidence] | None = None

    def to_json(self) -> dict[str, Any]:
        """Return it as a certificate holds it."""
        if self.parts is None:
            return {"blocks": blocks_of(self.layers)}
        triple, yes, no = self.parts
        return {"triple": list(triple), "yes": yes.to_json(), "no": no.to_json()}

    def ends(self) -> Iterator[Evidence]:
        """Yield the evidence of each branch that is not divided."""
        if self.parts is None:
            yield self
        else:
            yield from self.parts[1].ends()
            yield from self.parts[2].ends()


@dataclass(eq=False)
class Branch:
    """The trees in which r[a, b, c] has a given value, for each (a, b, c) chosen so far."""

    parent: Branch | None = None
    value: bool = False
    evidence: Evidence | None = None
    #: The triple on which it is to be divided, its two parts, and where work on it goes on.
    triple: Triple = (0, 0, 0)
    parts: list[Branch] = field(default_factory=list)
    start: Start | None = None

    @property
    def bound(self) -> Fraction:
        """No tree of this branch costs less."""
        return Fraction(0) if self.evidence is None else max(self.evidence.bound, Fraction(0))

    def allowed(self, columns: Columns) -> Bools:
        """Mark the variables that can be 1 here."""
        allowed, branch = columns.allowed.copy(), self
        while branch.parent is not None:
            chosen = int(columns.of["r"][branch.parent.triple])
            if branch.value:
                first = chosen - chosen % columns.width
                allowed[first : first + columns.width] = False
            allowed[chosen], branch = branch.value, branch.parent
        return allowed

    def learn(self, evidence: Evidence) -> None:
        """Keep the evidence if it is stronger, and pass on what follows to the branches above."""
        branch = self
        while branch.evidence is None or evidence.bound > branch.evidence.bound:
            branch.evidence = evidence
            if branch.parent is None:
                return
            branch = branch.parent
            yes, no = (part.evidence for part in branch.parts)
            if yes is None or no is None:
                return
            evidence = Evidence(min(yes.bound, no.bound), parts=(branch.triple, yes, no))


class Frontier:
    """The branches that are still to be worked on. The lowest bound is divided first."""

    def __init__(self) -> None:
        self.root = Branch()
        #: Branches that wait for their first round, and those that wait to be divided.
        self._waiting: list[Branch] = []
        self._open: list[Branch] = []

    def set_aside(self, branch: Branch, triple: Triple, start: Start) -> None:
        """Keep a branch that is to be divided on a triple."""
        branch.triple, branch.start = triple, start
        self._open.append(branch)

    def take(self, cost: Fraction, may_divide: bool) -> tuple[Branch, Start] | None:
        """Return the next branch that may hold a tree below this cost, and where it starts."""
        if not self._waiting:
            self._open = [branch for branch in self._open if branch.bound < cost]
            if not self._open or not may_divide:
                return None
            parent = min(self._open, key=lambda branch: branch.bound)
            self._open.remove(parent)
            parent.parts = [Branch(parent, True), Branch(parent, False)]
            for part in parent.parts:
                part.start = parent.start
            self._waiting, parent.start = list(parent.parts), None
        branch = self._waiting.pop()
        start, branch.start = branch.start, None
        assert start is not None
        return branch, start

    def has_room(self, stepper: Stepper, memory: float) -> bool:
        """Do two more branches fit in so many bytes, and in the work that the checker allows?"""
        ends = list(self.root.evidence.ends()) if self.root.evidence else []
        rows = sum(layer.rows for end in ends for layer in end.layers) + 2 * stepper.rows
        held = sum(branch.start.size for branch in self._open if branch.start) + 16 * rows
        steps = 5 * rows + (len(ends) + 2) * stepper.columns.instance.n**3
        return held <= memory and 2 * steps <= MAX_STEPS


def best_triple(stepper: Stepper) -> Triple | None:
    """Return the r on which to branch, or None if the centre has no fractional one.

    The best is near one half, bears large multipliers, and has vertices that are in many such r.
    """
    table, centre = stepper.columns.of["r"], stepper.centre
    importance = stepper.importance()
    score = (importance * np.minimum(centre, 1 - centre))[table]
    if not score.any():
        return None
    shares = importance[table] / importance.max()
    own = 2 * shares.sum(axis=(1, 2)) + shares.sum(axis=(0, 1))
    score *= own[:, None, None] * own[:, None] * own
    a, b, c = map(int, np.unravel_index(score.argmax(), score.shape))
    return a, b, c
