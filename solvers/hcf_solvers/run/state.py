"""What a method works on and reports to: the problem, its limits, the best tree and bound."""

from __future__ import annotations

import math
import threading
from collections import defaultdict
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field, replace
from fractions import Fraction
from typing import Any, NamedTuple

from hcf_models.leaves.base import LeafClass
from hcf_models.problem.constraints import Constraints
from hcf_models.problem.exact import Number, at_most, exact
from hcf_models.problem.instance import Instance
from hcf_models.problem.solution import Solution
from hcf_models.problem.tree import Tree
from hcf_models.support.errors import BrokenConstraintError, ContradictionError, InputError, log
from hcf_solvers.run.budget import Budget
from hcf_solvers.run.options import Options
from hcf_solvers.run.stops import Stop

#: Returns the body of a certificate. It may be called at any later time, and from any thread.
Proof = Callable[[], dict[str, Any]]
#: Says why a run may stop, if its tree and its bounds are good enough.
Goal = Callable[["Run"], Stop | None]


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
    #: The best bound that has a certificate, before it is rounded up, and what writes that.
    certified: Fraction = Fraction(0)
    proof: Proof | None = None
    #: A bound that holds only with the probability `confidence`. Nothing else rests on it.
    likely: Fraction | None = None
    #: What the method behind the bound has recorded.
    statistics: dict[str, Any] = field(default_factory=dict)
    #: The LP point that a tree was rounded from, if any.
    solution: Solution | None = None
    #: Whether a checkpoint keeps these answers, so that later processes can go on from them.
    checkpointed: bool = False
    #: Runs whose budgets stop as soon as they reach their goals.
    goals: list[tuple[Goal, Run]] = field(default_factory=list)
    #: Hears of every bound too.
    relay: Callable[[Fraction, str, float, Proof | None], None] | None = None
    history: list[Progress] = field(default_factory=list)
    lock: threading.Lock = field(default_factory=threading.Lock)

    def copy(self) -> Best:
        """Return the answers as they stand at one moment, for a thread beside the engines."""
        with self.lock:
            return replace(self)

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
    statistics: dict[str, Any] = field(default_factory=dict)
    #: The time that each engine has had, by name. All the parts of a run add to it.
    engine_seconds: dict[str, float] = field(default_factory=lambda: defaultdict(float))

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
        run = cls(instance, leaves, options, budget, Best(budget))
        run.best.goals.append((Run.goal, run))
        return run

    @contextmanager
    def part(self, seconds: float = math.inf, **options: Any) -> Iterator[Run]:
        """Yield the same run with an earlier deadline, or with other options."""
        with self.budget.part(seconds) as budget:
            yield replace(self, budget=budget, options=replace(self.options, **options))

    @contextmanager
    def aside(self, seconds: float = math.inf, **options: Any) -> Iterator[Run]:
        """Like `part`, but starting from nothing. Its bounds reach this run; its trees do not."""
        with self.part(seconds, **options) as part:
            yield replace(part, best=Best(part.budget, relay=self.prove))

    @contextmanager
    def until(self, goal: Goal) -> Iterator[None]:
        """Within the block, stop the budget as soon as a tree or a bound reaches the goal."""
        entry = goal, self
        with self.best.lock:
            self.best.goals.append(entry)
            if reason := goal(self):
                self.budget.stop(reason)
        try:
            yield
        finally:
            with self.best.lock:
                self.best.goals = [other for other in self.best.goals if other is not entry]

    def goal(self) -> Stop | None:
        """Return whether the bound meets the tree, or is within the gap, as the options ask."""
        best, options = self.best, self.options
        if self.certified if options.certificate else best.proven:
            return Stop.PROVEN
        if best.tree and options.gap:
            counted = self.rounded_up(best.certified) if options.certificate else best.bound
            if counted >= best.tree.exact_cost * (1 - exact(options.gap)):
                return Stop.GAP
        return None

    @property
    def constraints(self) -> Constraints | None:
        """The triplets and groups that every tree must obey. False if there are none."""
        return self.instance.constraints

    def require_free(self, what: str) -> None:
        """Refuse triplets and groups for something whose rules do not hold under them."""
        if self.constraints:
            raise InputError(f"the rules of {what} do not hold under triplets or groups")

    @property
    def tree(self) -> Tree:
        """The best tree. Before any is offered, the one whose root cuts every edge."""
        if self.best.tree is None:
            self.offer(Tree.cutting_all(self.instance))
        assert self.best.tree is not None
        return self.best.tree

    def offer(self, tree: Tree) -> bool:
        """Validate a tree and keep it if it is the cheapest so far. Returns whether it was.

        A tree that breaks a constraint is passed over, so a method may solve the free problem.
        """
        if tree.instance.constraints is not self.constraints:
            tree = replace(tree, instance=self.instance)
        try:
            tree.validate(self.leaves)
        except BrokenConstraintError:
            return False
        cost = tree.exact_cost
        with self.best.lock:
            if self.best.tree is not None and cost >= self.best.tree.exact_cost:
                return False
            self.best.tree = tree
            self._review()
        return True

    def prove(
        self,
        bound: Number | Fraction,
        kind: str,
        tolerance: float = 0.0,
        proof: Proof | None = None,
    ) -> None:
        """Record that no tree costs less than `bound`, as shown by the method `kind`.

        With no tolerance the bound must be true as it stands, and is rounded up to the next
        possible cost. A method in floating point that finishes passes its optimum together with
        its relative tolerance; one that stops early subtracts its error and passes none. If
        the similarities are integers or short decimals, the error is subtracted in any case.
        `proof` writes a certificate from which the checker derives at least this bound.
        """
        given = exact(bound)
        if tolerance and self.instance.similarity_unit is not None:
            given, tolerance = given * (1 - Fraction(tolerance)), 0.0
        value = given if tolerance else self.rounded_up(given)
        with self.best.lock:
            best, improved = self.best, False
            if proof is not None and (best.proof is None or given > best.certified):
                best.certified, best.proof, improved = given, proof, True
            if value > best.bound or (value == best.bound and tolerance < best.tolerance):
                best.bound, best.bound_kind, best.tolerance = value, kind, tolerance
                improved = True
            if improved and value == best.bound:
                best.statistics = self.statistics
            if improved:
                self._review()
        if self.best.relay is not None:
            self.best.relay(given, kind, tolerance, proof)

    def estimate(self, bound: Fraction) -> None:
        """Record the likely bound. A run has one source of it, since chances of error add up."""
        self.best.likely = bound

    def record(self, **facts: Any) -> None:
        """Add to the result's `statistics`. A fact replaces an earlier one of the same name."""
        self.statistics.update(facts)

    def record_engines(self) -> None:
        """Record the seconds that each engine has had."""
        self.record(engines={name: round(own, 3) for name, own in self.engine_seconds.items()})

    def rounded_up(self, bound: Fraction) -> Fraction:
        """Return the least cost that a tree could have, given a bound."""
        return self.instance.least_cost_from(bound)

    @property
    def certified(self) -> bool:
        """Whether a bound with a certificate meets the tree."""
        best = self.best
        return bool(best.tree and self.rounded_up(best.certified) >= best.tree.exact_cost)

    def _review(self) -> None:
        best = self.best
        cost = None if best.tree is None else best.tree.cost
        moment = Progress(best.budget.elapsed, cost, at_most(best.bound))
        if not best.history or best.history[-1][1:] != moment[1:]:
            best.history.append(moment)
            log.debug("cost %s, bound %s (%s)", *moment[1:], best.bound_kind)
        if best.tree and best.bound * (1 - Fraction(best.tolerance)) > best.tree.exact_cost:
            raise ContradictionError(
                f"the {best.bound_kind} bound {float(best.bound)} exceeds a tree of cost {cost}"
            )
        for goal, run in best.goals:
            if reason := goal(run):
                run.budget.stop(reason)
