"""`optima`: how many trees are optimal, what they share, and how the near-optimal ones lie."""

from __future__ import annotations

import heapq
import math
import random
from collections.abc import Hashable, Iterable, Iterator, Sequence
from dataclasses import dataclass
from decimal import Decimal
from fractions import Fraction
from functools import cache, cached_property, partial
from numbers import Integral, Real
from typing import Any, Unpack

import numpy as np

from hcf_models.arrays import Ints
from hcf_models.leaves.base import LeafClass, Leaves, Structure
from hcf_models.problem.components import Components
from hcf_models.problem.exact import Number, nearest
from hcf_models.problem.instance import Instance
from hcf_models.problem.tree import Tree, json_list
from hcf_models.support.errors import InputError, TooLargeError
from hcf_solvers.counting.census import Census, SetSystem
from hcf_solvers.counting.sparse import MAX_SPARSE_EDGES, MAX_SPARSE_VERTICES, sparse_census
from hcf_solvers.counting.table import MAX_TABLE_VERTICES, table_census
from hcf_solvers.run.preparing import Settings, prepare, supervise
from hcf_solvers.run.results import header
from hcf_solvers.run.state import Run
from hcf_solvers.run.stops import Stop

Cluster = list[Hashable]
_ITERATIONS = 300


@dataclass(frozen=True, repr=False)
class Optima:
    """The optimal trees of an instance, and with `beta` the Gibbs distribution on all its trees.

    A tree here is a binary hierarchy of connected vertex sets in each component. A set that is in
    the class stops, and any other splits in two. With trees as leaves, a set with cycles may stop
    too, and counts once however many spanning trees it could keep.

    Probabilities and samples are in proportion to exp(-beta cost). Without `beta` they are
    uniform on the optimal trees.
    """

    instance: Instance
    leaves: LeafClass
    beta: float | None
    seconds: float
    _censuses: Sequence[Census]

    @property
    def cost(self) -> Number:
        """The cost of an optimal tree."""
        return nearest(sum((census.cost for census in self._censuses), Fraction(0)))

    @cached_property
    def count(self) -> int:
        """The exact number of optimal trees."""
        return math.prod(census.total for census in self._censuses)

    @cached_property
    def shared(self) -> list[Cluster]:
        """The clusters of every optimal tree, largest first, but for vertices and components."""
        found = [self._names(c, members) for c in self._censuses for members in c.shared()]
        return sorted(found, key=len, reverse=True)

    @property
    def log_partition(self) -> float | None:
        """The natural logarithm of the sum of exp(-beta cost) over all trees, given a beta."""
        return None if self.beta is None else self._log_mass - self.beta * self.cost

    @property
    def optimal_probability(self) -> float:
        """The probability that a sample is optimal."""
        return min(math.exp(math.log(self.count) - self._log_mass), 1.0)

    @property
    def _log_mass(self) -> float:
        return math.fsum(math.log(census.law.mass) for census in self._censuses)

    def trees(self, most: int) -> list[Tree]:
        """Return so many different optimal trees, or all if there are fewer."""
        numbers = range(min(require_count("trees", most), self.count))
        return [self._tree(self._nth(number)) for number in numbers]

    def sample(self, size: int, seed: int = 0) -> list[Tree]:
        """Return independent trees from the distribution itself. No Markov chain is involved."""
        chance, draws = random.Random(seed), range(require_count("samples", size))
        return [self._tree(census.draw(chance) for census in self._censuses) for _ in draws]

    def probability(self, cluster: Iterable[Hashable]) -> float:
        """Return the probability that these vertices are a cluster of the tree."""
        vertices = np.unique([self.instance.index(name) for name in cluster])
        for census in self._censuses:
            if np.isin(vertices, census.component.vertices).all():
                members = (1 << np.searchsorted(census.component.vertices, vertices)).sum()
                return float(census.law.chance[census.law.sets == members].sum())
        return float(len(vertices) in (1, self.instance.n))

    def likeliest(self, most: int | None = None) -> list[tuple[Cluster, float]]:
        """Return the likeliest clusters, or all that occur, each with its probability.

        Single vertices and whole components are left out.
        """
        found = []
        for census in self._censuses:
            sets, chance = census.law.sets, census.law.chance
            proper = np.flatnonzero((sets & (sets - 1) > 0) & (sets < census.component.everything))
            order = proper[np.argsort(-chance[proper].round(12), kind="stable")]
            some = order[: None if most is None else require_count("clusters", most)]
            found += [(self._names(census, int(sets[i])), float(chance[i])) for i in some]
        return heapq.nlargest(len(found) if most is None else most, found, key=lambda c: c[1])

    def to_json(self) -> dict[str, Any]:
        """Return the document that `hcf optima --json` prints, before its lists are added."""
        document = header("optima", self.instance, self.leaves) | {
            "cost": self.cost,
            "count": self.count,
            "shared": [json_list(self.instance, cluster) for cluster in self.shared],
            "seconds": self.seconds,
        }
        if self.beta is not None:
            document["beta"], document["log_partition"] = self.beta, self.log_partition
            document["optimal_probability"] = self.optimal_probability
        return document

    def _names(self, census: Census, members: int) -> Cluster:
        return [census.component.graph.names[v] for v in census.component.positions(members)]

    def _nth(self, number: int) -> Iterator[dict[int, int]]:
        for census in self._censuses:
            number, own = divmod(number, census.total)
            yield census.nth(own)

    def _tree(self, hierarchies: Iterable[dict[int, int]]) -> Tree:
        heights = np.zeros(self.instance.m, np.int64)
        for census, hierarchy in zip(self._censuses, hierarchies, strict=True):
            heights[census.component.edges] = census.component.heights(hierarchy)
        tree = Tree.from_heights(self.instance, heights)
        tree.validate(self.leaves)
        return tree

    def __repr__(self) -> str:
        count = f"{Decimal(self.count):,}"  # Python refuses to print a very long int
        return f"<Optima of {self.instance.name}: {count} of cost {self.cost} ({self.leaves})>"


def optima(
    graph: Any,
    leaves: Leaves = "singletons",
    *,
    beta: float | None = None,
    **settings: Unpack[Settings],
) -> Optima:
    """Count the optimal trees exactly, and with `beta` weigh every tree by exp(-beta cost).

    `leaves` is a built-in class. A component may have 20 vertices. Without `beta` it may have 40,
    if it has at most 90 edges and all have a positive similarity. Past that, or past the time
    limit, `TooLargeError` is raised, because a partial count would be no answer.

        >>> import networkx as nx
        >>> optima(nx.complete_graph(5)).count
        105
    """
    if beta is not None:
        if isinstance(beta, bool) or not isinstance(beta, Real) or not 0 <= float(beta) < 1e100:
            raise InputError(f"beta must be a number from 0 to 1e100, not {beta!r}")
        beta = float(beta)
    run = prepare(graph, leaves, **settings)
    run.require_free("hcf optima")
    censuses = supervise(run, lambda: _censuses(run, beta))
    return Optima(run.instance, run.leaves, beta, run.budget.elapsed, censuses)


def require_count(what: str, number: int) -> int:
    """Refuse a number of things that is not an integer, at least 0."""
    if not isinstance(number, Integral) or number < 0:
        raise InputError(f"the number of {what} must be an integer, at least 0, not {number!r}")
    return int(number)


def _censuses(run: Run, beta: float | None) -> list[Census]:
    instance, budget = run.instance, run.budget
    if (structure := run.leaves.structure(instance)) is None:
        raise InputError(f"counting needs a built-in leaf class, not {run.leaves}")
    censuses, heights = [], cache(partial(_good_heights, run))
    for component in _components(instance, structure):
        _require_size(component.graph, beta)
        if component.graph.n <= MAX_TABLE_VERTICES:
            census = table_census(component, beta, run.options.memory_limit, budget.flag)
        else:
            ceiling = component.graph.weighted_sum(heights()[component.edges])
            census = sparse_census(component, ceiling, budget.flag)
        if budget.stopped_by == Stop.INTERRUPT:
            raise KeyboardInterrupt
        if census is None:
            raise TooLargeError("the time limit came before the count: raise --time-limit")
        censuses.append(census)
    return censuses


def _components(instance: Instance, structure: Structure) -> Iterator[SetSystem]:
    """Yield the components that have an edge, largest first, so that a refusal comes soon."""
    components = Components(instance, np.ones(instance.m, np.bool_))
    for k in np.argsort(-components.sizes, kind="stable")[: (components.sizes > 1).sum()].tolist():
        part = components[k]
        yield SetSystem(instance, part.vertices, part.edges, structure.restrict(part.vertices))


def _require_size(part: Instance, beta: float | None) -> None:
    sparse = part.n <= MAX_SPARSE_VERTICES and part.m <= MAX_SPARSE_EDGES and part.similarity.all()
    if part.n > MAX_TABLE_VERTICES and not (sparse and beta is None):
        raise TooLargeError(
            f"a component has {part.n:,} vertices and {part.m:,} edges, but counting takes up to"
            f" {MAX_TABLE_VERTICES} vertices, or without beta up to {MAX_SPARSE_VERTICES} with at"
            f" most {MAX_SPARSE_EDGES} edges, all of positive similarity"
        )


def _good_heights(run: Run) -> Ints:
    """Return the heights of a good tree. The nearer it is to optimal, the fewer sets are tried."""
    from hcf_solvers.engines.heuristic.driver import first_tree, heuristic

    with run.aside(run.budget.remaining / 10, iterations=_ITERATIONS, threads=1) as brief:
        first_tree(brief)
        heuristic(brief)
        return brief.tree.heights
