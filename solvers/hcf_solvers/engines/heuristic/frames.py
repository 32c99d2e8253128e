"""Frames: sets of edges whose components are in a class that is known only through `contains`.

The class holds every connected subgraph of a member. So any cluster can be finished by deleting
its edges outside a frame, and compiled code can price that without asking the class again.
"""

import hashlib
from collections.abc import Iterator
from dataclasses import dataclass, field, replace

import numpy as np

from hcf_models.arrays import Bools, Ints, offsets
from hcf_models.leaves.base import LeafClass
from hcf_models.problem.connectivity import component_labels
from hcf_models.problem.instance import Instance
from hcf_solvers.engines.heuristic.problem import Problem, Rules
from hcf_solvers.run.budget import Budget

_MOST_ANSWERS = 500_000


@dataclass(frozen=True)
class Framer:
    """Grows frames in an induced subgraph, which has these `vertices` and `edges` of the whole."""

    instance: Instance
    leaves: LeafClass
    problem: Problem
    vertices: Ints
    edges: Ints
    answers: dict[bytes, bool] = field(default_factory=dict)

    @classmethod
    def of(cls, instance: Instance, leaves: LeafClass) -> "Framer":
        """Return the framer of a whole instance."""
        numbers = np.arange(instance.n), np.arange(instance.m)
        return cls(instance, leaves, Problem.of(instance, None), *numbers)

    def priced(self, frame: Bools) -> Problem:
        """Return the problem whose leaves may keep only the edges of the frame."""
        problem = self.problem
        pairs, tally = problem.edges.compress(~frame, axis=0), problem.similarity[~frame]
        priced = replace(problem, pairs=pairs, tally=tally, rules=Rules(priced=True))
        vars(priced)["adjacency"] = problem.adjacency  # the same graph, and a cached property
        return priced

    def grown(self, frame: Bools, candidates: Ints, budget: Budget) -> Bools:
        """Add each candidate in turn if it fits. While they do, several are tried at once."""
        frame, done, count, run = frame.copy(), 0, 1, 0
        while done < len(candidates) and not budget.expired:
            some = candidates[done : done + count]
            frame[some] = True
            if self._holds(frame, some):
                done, run = done + len(some), run + len(some)
                count = max(run // 2, 1)
            else:
                frame[some] = False
                done, run, count = done + (len(some) == 1), 0, max(len(some) // 2, 1)
        return frame

    def components(self, joining: Bools) -> Iterator["Framer"]:
        """Yield the subgraphs that the components of the `joining` edges induce."""
        problem = self.problem
        label = component_labels(problem.n, problem.edges[joining])
        count, (home, other) = label.max() + 1, label[problem.edges.T]
        home = np.where(home == other, home, count)
        vertices, vertex_start = np.argsort(label, kind="stable"), offsets(label, count)
        edges, edge_start = np.argsort(home, kind="stable"), offsets(home, count + 1)
        for k in np.flatnonzero(np.diff(vertex_start) > 1).tolist():
            own = vertices[vertex_start[k] : vertex_start[k + 1]]
            inner = edges[edge_start[k] : edge_start[k + 1]]
            part = replace(
                problem,
                weight=problem.weight[own],
                sealed=problem.sealed[own],
                edges=np.searchsorted(own, problem.edges[inner]),
                similarity=problem.similarity[inner],
            )
            yield replace(self, problem=part, vertices=self.vertices[own], edges=self.edges[inner])

    def _holds(self, frame: Bools, added: Ints) -> bool:
        """Whether the components with an added edge are in the class."""
        ends = self.problem.edges
        label = component_labels(self.problem.n, ends.compress(frame, axis=0))
        home = label[ends[:, 0]]
        for k in set(home[added].tolist()):
            edges = self.edges[frame & (home == k)]
            key = hashlib.blake2b(edges.tobytes(), digest_size=16).digest()
            if key not in self.answers:
                if len(self.answers) >= _MOST_ANSWERS:
                    self.answers.clear()
                vertices = self.vertices[label == k]
                self.answers[key] = bool(self.leaves.contains(self.instance, vertices, edges))
            if not self.answers[key]:
                return False
        return True
