"""The LP on paths as an engine: exact bounds with certificates, and the trees that it suggests."""

import math
from fractions import Fraction
from functools import partial

import numpy as np

from hcf_models.arrays import Ints
from hcf_models.checker.paths import MAX_TERMS, MAX_VARIABLES
from hcf_models.formulation.paths.layout import (
    BLOCK,
    MAX_EDGES,
    MAX_VERTICES,
    PathLayout,
    leaf_order,
)
from hcf_models.support.errors import InputError, TooLargeError, log
from hcf_solvers.engines.heuristic.driver import first_tree, polish
from hcf_solvers.engines.heuristic.following import tree_from_merges
from hcf_solvers.engines.heuristic.merges import merges_along
from hcf_solvers.engines.paths.proof import KIND, proof_of
from hcf_solvers.engines.paths.saving import adopt, state_of
from hcf_solvers.engines.paths.stepper import PathStepper
from hcf_solvers.run.engine import Engine, State
from hcf_solvers.run.state import Run
from hcf_solvers.run.stops import Stop

_MEGABYTE = 2**20
#: The point, the centre and the loads. A thread has two keys and an edge for each pair of vertices.
_BYTES_A_VARIABLE, _BYTES_A_PAIR, _BYTES_A_THREAD = 16, 10, 8 * _MEGABYTE
#: The least memory has so many bytes of rows for each variable.
_LEAST_ROW_BYTES = 1
#: The rows in use, those of the best proof, and the text of that proof or a checkpoint.
_COPIES = 3
#: The LP counts as solved when the last third of its rounds has closed this share of the gap, or
#: added this share of the bound. Each vertex gets some visits before that.
_STALL, _SOLVED, _LEAST_VISITS_A_VERTEX, _LEAST_ROUNDS = 0.01, 1e-6, 8, 60
#: Trees are read from the centre once that gain is below this share of the bound. Local search then
#: gets a part of the time, and some iterations.
_SLOW, _POLISH_SHARE, _POLISH_ITERATIONS = 0.03, 0.05, 30
_LEAST_POLISH_SECONDS = 0.1


class PathLP(Engine):
    """The LP on paths under a first-order method, for any class that has a `Structure`."""

    name = "paths"

    def __init__(self, run: Run) -> None:
        self.finished = False
        self._stepper: PathStepper | None = None
        #: Its own best bound after each round, as a share of the first tree's cost.
        self._history: list[float] = []
        self._first_cost = self._bound = Fraction(0)
        self._seconds, self._next_tree = 0.0, 8

    @staticmethod
    def applies(run: Run) -> bool:
        n, m = run.instance.n, run.instance.m
        small = n <= MAX_VERTICES and m <= MAX_EDGES and n * m <= MAX_VARIABLES
        return small and run.leaves.structure(run.instance) is not None

    @staticmethod
    def memory(run: Run) -> float:
        least_rows = _COPIES * _LEAST_ROW_BYTES * run.instance.n * run.instance.m + _MEGABYTE
        return (_shared_bytes(run) + _thread_bytes(run) + least_rows) / _MEGABYTE

    def advance(self, run: Run) -> Stop | None:
        if run.best.tree is None:
            first_tree(run)
        run.record(formulation=KIND)
        if not run.tree.exact_cost:
            self.finished = True
        if self.finished or run.budget.expired:
            return None
        stepper = self._stepper = self._stepper or self._begin(run, leaf_order(run.tree))
        self._first_cost = self._first_cost or run.tree.exact_cost
        spare = run.options.memory_limit * _MEGABYTE - _shared_bytes(run)
        threads = min(run.options.threads, max(int(spare / 2 / _thread_bytes(run)), 1))
        most_bytes = min((spare - threads * _thread_bytes(run)) / _COPIES, 3 * MAX_TERMS)
        began = run.budget.elapsed - self._seconds
        if not self._history:
            self._prove(run, stepper)
        while not self.finished and not run.budget.expired:
            stepper.round(run.budget, threads, most_bytes)
            self._prove(run, stepper)
            self._seconds = run.budget.elapsed - began
            self.finished = self._solved(run, stepper)
            self._suggest(run, stepper)
        run.record(rows={"parted": stepper.rows})
        cramped = self.finished and stepper.row_bytes > 0.9 * most_bytes
        return Stop.MEMORY_LIMIT if cramped else None

    def state(self) -> State:
        return state_of(self._stepper) if self._stepper else {}

    def restore(self, run: Run, state: State) -> None:
        if run.best.tree is None:
            first_tree(run)
        try:
            vertices = np.array(state["vertices"], np.int64)
            if not np.array_equal(np.sort(vertices), np.arange(run.instance.n)):
                raise ValueError("it has other vertices")
            stepper = self._begin(run, vertices)
            adopt(stepper, state)
        except (LookupError, OverflowError, TypeError, ValueError) as error:
            log.warning("the saved LP on paths is unsound (%s), so it begins afresh", error)
        else:
            self._stepper = stepper

    def _begin(self, run: Run, vertices: Ints) -> PathStepper:
        structure = run.leaves.structure(run.instance)
        assert structure is not None
        layout = PathLayout.of(run.instance, structure, vertices)
        return PathStepper(
            layout, run.instance.similarity, layout.table_of(run.tree), run.options.seed
        )

    def _prove(self, run: Run, stepper: PathStepper) -> None:
        evidence = stepper.settle()
        if evidence.bound > self._bound:
            self._bound = evidence.bound
            proof = partial(proof_of, run.instance, stepper.layout, evidence)
            run.prove(run.rounded_up(evidence.bound), KIND, proof=proof)
        self._history.append(float(self._bound / self._first_cost))

    @property
    def _gain(self) -> float:
        """What the last third of the rounds has added to the bound, in the units of the history."""
        return self._history[-1] - self._history[2 * len(self._history) // 3 - 1]

    def _suggest(self, run: Run, stepper: PathStepper) -> None:
        """Ever more seldom, join the edges in the order of what the centre has them pay."""
        instance, layout, rounds = run.instance, stepper.layout, len(self._history)
        slow = self._gain <= _SLOW * self._history[-1]
        if not (self.finished or (slow and rounds >= self._next_tree)) or run.budget.expired:
            return
        self._next_tree = int(1.5 * rounds)
        heights = np.minimum(stepper.centre[:, : instance.n], 1) @ layout.weight.astype(np.float32)
        merges = merges_along(instance.n, instance.edges[np.argsort(heights, kind="stable")])
        tree = tree_from_merges(instance, run.leaves, merges)
        seconds = max(_POLISH_SHARE * self._seconds, _LEAST_POLISH_SECONDS)
        with run.part(seconds, iterations=_POLISH_ITERATIONS, threads=1) as brief:
            polish(brief, tree)

    def _solved(self, run: Run, stepper: PathStepper) -> bool:
        cost, rounds = run.tree.exact_cost, len(self._history)
        if run.rounded_up(self._bound) >= cost:
            return True
        visited = stepper.visits >= _LEAST_VISITS_A_VERTEX * run.instance.n
        if rounds < _LEAST_ROUNDS or not (visited or rounds >= 10 * _LEAST_ROUNDS):
            return False
        gap = float((cost - self._bound) / self._first_cost)
        return self._gain < max(_STALL * gap, _SOLVED)


def require_room(run: Run) -> None:
    """Raise an error that says why the LP cannot run, if it cannot."""
    name, needed = run.instance.name, PathLP.memory(run)
    if run.leaves.structure(run.instance) is None:
        raise InputError("the LP on paths needs a built-in leaf class")
    if not PathLP.applies(run):
        raise TooLargeError(
            f"the LP on paths takes up to {MAX_VERTICES:,} vertices, {MAX_EDGES:,} edges and "
            f"{MAX_VARIABLES:,} pairs of a vertex and an edge, and {name} has more"
        )
    if needed > run.options.memory_limit:
        raise TooLargeError(f"the LP on paths needs a memory limit of {math.ceil(needed):,} MB")


def _shared_bytes(run: Run) -> int:
    n, m = run.instance.n, run.instance.m
    return (n + BLOCK) * (_BYTES_A_VARIABLE * m + 2 * n)


def _thread_bytes(run: Run) -> int:
    n, m = run.instance.n, run.instance.m
    return (n + BLOCK) * n * _BYTES_A_PAIR + 200 * m + _BYTES_A_THREAD
