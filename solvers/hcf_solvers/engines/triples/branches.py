"""The branches of a proof on triples: what each has proved, and where to branch next."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass, field
from fractions import Fraction
from typing import Any, NamedTuple

import numpy as np

from hcf_models.arrays import Bools
from hcf_models.checker.documents import MAX_BYTES
from hcf_models.checker.triples.prices import MAX_STEPS, STEPS_A_FAMILY
from hcf_models.formulation.triples.columns import Columns
from hcf_models.formulation.triples.patterns import PATTERNS
from hcf_models.formulation.triples.positions import Reals
from hcf_solvers.engines.triples.integers import Layer, Residual
from hcf_solvers.engines.triples.pools import Multipliers
from hcf_solvers.engines.triples.stepper import Stepper

Triple = tuple[int, int, int]
#: A proof leaves room in its file for the header, and in its steps for the trials of the families.
_MOST_BYTES, _MOST_STEPS = MAX_BYTES // 2, MAX_STEPS - STEPS_A_FAMILY * len(PATTERNS)


class Start(NamedTuple):
    """Where the method stood when it left a branch, so that it can go on from there."""

    residual: Residual
    centre: Reals
    multipliers: Multipliers
    step: float
    excess: float

    @property
    def size(self) -> int:
        """The bytes that it holds."""
        listed = self.residual.costs.listed
        return self.centre.nbytes + self.multipliers.size + (0 if listed is None else listed.nbytes)


class Evidence(NamedTuple):
    """A bound, with the multipliers that prove it or the evidence for both parts of a branch."""

    bound: Fraction
    #: About the bytes that it takes in a file, and at least the steps that the checker takes.
    size: int
    steps: int
    layers: tuple[Layer, ...] = ()
    parts: tuple[Triple, Evidence, Evidence] | None = None

    @classmethod
    def of(cls, bound: Fraction, layers: tuple[Layer, ...], n: int) -> Evidence:
        """Return the evidence for an undivided branch on n vertices."""
        size = sum(layer.packed.size for layer in layers)
        return cls(bound, size, n**3 + sum(layer.packed.steps for layer in layers), layers)

    @property
    def load(self) -> float:
        """The share that it takes of what the checker allows."""
        return max(self.size / _MOST_BYTES, self.steps / _MOST_STEPS)

    def to_json(self) -> dict[str, Any]:
        """Return it as a certificate holds it."""
        if self.parts is None:
            return {"blocks": [block for layer in self.layers for block in layer.packed.blocks]}
        triple, yes, no = self.parts
        return {"triple": list(triple), "yes": yes.to_json(), "no": no.to_json()}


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
        if self.parent is None:
            return columns.allowed
        allowed, branch = columns.allowed.copy(), self
        while branch.parent is not None:
            if branch.value:
                columns.resolve(allowed, np.array([branch.parent.triple]))
            else:
                allowed[columns.position("r", *branch.parent.triple)] = False
            branch = branch.parent
        return allowed

    def family(self) -> Iterator[Branch]:
        """Yield this branch and all below it, each before its parts."""
        waiting = [self]
        while waiting:
            yield (branch := waiting.pop())
            waiting += reversed(branch.parts)

    def divide(self) -> None:
        """Give it its two parts, which start where it stopped."""
        self.parts = [Branch(self, value, start=self.start) for value in (True, False)]
        self.start = None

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
            size, steps = yes.size + no.size, yes.steps + no.steps
            evidence = Evidence(min(yes.bound, no.bound), size, steps, (), (branch.triple, yes, no))


class Frontier:
    """The branches that are still to be worked on. The lowest bound is divided first."""

    def __init__(self) -> None:
        self.root = Branch()
        #: Branches that wait for their first round, and those that wait to be divided.
        self.waiting: list[Branch] = []
        self.open: list[Branch] = []

    def set_aside(self, branch: Branch, triple: Triple, start: Start) -> None:
        """Keep a branch that is to be divided on a triple."""
        branch.triple, branch.start = triple, start
        self.open.append(branch)

    def take(self, cost: Fraction, may_divide: bool) -> tuple[Branch, Start] | None:
        """Return the next branch that may hold a tree below this cost, and where it starts."""
        if not self.waiting:
            self.open = [branch for branch in self.open if branch.bound < cost]
            if not self.open or not may_divide:
                return None
            parent = min(self.open, key=lambda branch: branch.bound)
            self.open.remove(parent)
            parent.divide()
            self.waiting = list(parent.parts)
        branch = self.waiting.pop()
        start, branch.start = branch.start, None
        assert start is not None
        return branch, start

    @property
    def load(self) -> float:
        """The share that the undivided branches take of what the checker allows."""
        return sum(z.evidence.load for z in self.root.family() if z.evidence and not z.parts)

    @property
    def size(self) -> int:
        """The bytes that all branches hold."""
        starts = {id(z.start): z.start.size for z in self.open + self.waiting if z.start}
        own = (z.evidence for z in self.root.family() if z.evidence and not z.evidence.parts)
        return sum(starts.values()) + sum(evidence.size for evidence in own)


def best_triple(stepper: Stepper) -> Triple | None:
    """Return the r on which to branch, or None if the centre has no fractional one.

    The best is near one half, bears large multipliers, and has vertices that are in many such r.
    """
    importance = stepper.importance()
    doubtful = np.flatnonzero(importance)
    if not len(doubtful):
        return None
    shares, centre = importance[doubtful] / importance.max(), stepper.state[doubtful]
    a, b, c = vertices = stepper.columns.vertices_at(doubtful)
    own = np.bincount(np.concatenate(vertices), np.tile(shares, 3))
    best = np.argmax(shares * np.minimum(centre, 1 - centre) * own[a] * own[b] * own[c])
    return int(a[best]), int(b[best]), int(c[best])
