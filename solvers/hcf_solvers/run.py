"""What a method works on and reports to: the problem, its limits, the best tree and bound."""

from __future__ import annotations

import math
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field, replace
from fractions import Fraction
from typing import Any, NamedTuple

import numpy as np

from hcf_models.errors import ContradictionError
from hcf_models.exact import Number, at_most, exact
from hcf_models.instance import Instance
from hcf_models.leaves.base import LeafClass
from hcf_models.tree import Tree
from hcf_solvers.budget import Budget
from hcf_solvers.options import Options

PROVEN = "optimal"


class Progress(NamedTuple):
    """The best cost (None before the first tree) and bound at one moment."""

    seconds: float
    cost: Number | None
    lower_bound: Number


@dataclass
class Best:
    """The best tree and bound so far, shared by all the methods of one call."""

    budget: Budget
    tree: Tree | None = None
    bound: Fraction = Fraction(0)
    bound_kind: str = "trivial"
    #: The relative error that the source of the bound admits to. Zero for exact arithmetic.
    tolerance: float = 0.0
    #: Whether a proof stops the budget.
    stops: bool = True
    #: Hears of every bound too.
    relay: Callable[[Fraction, str, float], None] | None = None
    history: list[Progress] = field(default_factory=list)
    lock: threading.Lock = field(default_factory=threading.Lock)

    @property
    def proven(self) -> bool:
        """Whether the bound meets the tree."""
        if self.tree is None:
            return False
        return self.bound >= self.tree.exact_cost * (1 - Fraction(self.tolerance))


@dataclass(frozen=True)
class Run:
    """A method is a function of a run: it offers trees and proves bounds until the budget ends.

    Both calls are safe from any thread. When the bound meets the tree, the budget stops.
    """

    instance: Instance
    leaves: LeafClass
    options: Options
    budget: Budget
    best: Best

    @classmethod
    def begin(
        cls,
        instance: Instance,
        leaves: LeafClass,
        options: Options | None = None,
        budget: Budget | None = None,
    ) -> Run:
        """Begin a run with no tree and a bound of zero."""
        options = options or Options()
        budget = budget or Budget(options.time_limit)
        return cls(instance, leaves, options, budget, Best(budget))

    @contextmanager
    def part(self, seconds: float = math.inf, **options: Any) -> Iterator[Run]:
        """Yield the same run with an earlier deadline, or with other options."""
        with self.budget.part(seconds) as budget:
            yield replace(self, budget=budget, options=replace(self.options, **options))

    @contextmanager
    def aside(self, seconds: float = math.inf, **options: Any) -> Iterator[Run]:
        """Like `part`, but starting from nothing. Its bounds reach this run; its trees do not."""
        with self.part(seconds, **options) as part:
            yield replace(part, best=Best(part.budget, relay=self.prove, stops=False))

    @property
    def tree(self) -> Tree:
        """The best tree. Before any is offered, the one whose root cuts every edge."""
        if self.best.tree is None:
            self.offer(Tree.from_heights(self.instance, np.ones(self.instance.m, np.int64)))
        assert self.best.tree is not None
        return self.best.tree

    def offer(self, tree: Tree) -> bool:
        """Validate a tree and keep it if it is the cheapest so far. Returns whether it was."""
        tree.validate(self.leaves)
        cost = tree.exact_cost
        with self.best.lock:
            if self.best.tree is not None and cost >= self.best.tree.exact_cost:
                return False
            self.best.tree = tree
            self._record()
        return True

    def prove(self, bound: Number | Fraction, kind: str, tolerance: float = 0.0) -> None:
        """Record that no tree costs less than `bound`, as shown by the method `kind`.

        With no tolerance the bound must be true as it stands, and is rounded up to the next
        possible cost. A method in floating point that finishes passes its optimum together with
        its relative tolerance; one that stops early subtracts its error and passes none.
        """
        value = exact(bound)
        if not tolerance and self.instance.integer_similarity is not None:
            unit = self.instance.integer_similarity[1] * int(np.gcd.reduce(self.instance.weight))
            value = math.ceil(value / unit) * unit
        with self.best.lock:
            if value > self.best.bound:
                self.best.bound, self.best.bound_kind, self.best.tolerance = value, kind, tolerance
                self._record()
        if self.best.relay is not None:
            self.best.relay(value, kind, tolerance)

    def _record(self) -> None:
        best = self.best
        cost = None if best.tree is None else best.tree.cost
        best.history.append(Progress(best.budget.elapsed, cost, at_most(best.bound)))
        if best.tree and best.bound * (1 - Fraction(best.tolerance)) > best.tree.exact_cost:
            raise ContradictionError(
                f"the {best.bound_kind} bound {float(best.bound)} exceeds a tree of cost {cost}"
            )
        if best.proven and best.stops:
            best.budget.stop(PROVEN)
