"""Proves the search's bound in a form that the checker can replay, one component at a time."""

from fractions import Fraction

from hcf_models.checker.search import MAX_STEPS
from hcf_models.support.errors import InputError
from hcf_models.verification import checker_problem
from hcf_solvers.engines.search.driver import Search
from hcf_solvers.engines.search.parts import costly_parts
from hcf_solvers.engines.search.prover import Prover
from hcf_solvers.run.engine import Engine
from hcf_solvers.run.state import Run


class Certifier(Engine):
    """Writes a certificate for a run. It can be stopped, and go on later.

    It is quickest when the run's tree is optimal, and it looks for no better one. Raises
    `TooLargeError` where the search does.
    """

    name = "replay"
    one_piece = True
    applies = staticmethod(Search.applies)

    def __init__(self, run: Run) -> None:
        instance, structure = run.instance, run.leaves.structure(run.instance)
        leaf_class = run.leaves.to_json(instance)
        if structure is None or leaf_class["kind"] == "custom":
            raise InputError("there is no certificate for a leaf class of your own")
        self._structure, (self._parts, costly) = structure, costly_parts(run, structure)
        self._problem = checker_problem(instance, leaf_class)
        self._waiting, self._open = costly[::-1], list[Prover]()
        #: The proofs of the finished components, their steps, and their bound with the offset.
        self._bodies: list[object] = []
        self._steps, self._bound = 0, self._parts.offset
        self.finished = not self._waiting

    def advance(self, run: Run) -> None:
        """Certify as high a bound as the budget allows. `run` is any part of the first one.

        Returns early if the time that is left is too short to beat the run's certified bound.
        """
        for prover in list(self._open):
            self._work_on(run, prover)
        while self._waiting and not run.budget.expired:
            part = self._parts[self._waiting.pop()]
            self._open.append(Prover(run, self._problem, self._parts.base, part, self._structure))
            self._work_on(run, self._open[-1])
        self._report(run)
        self.finished = not self._waiting and not self._open

    def _work_on(self, run: Run, prover: Prover) -> None:
        alone = len(self._open) == 1 and not self._waiting
        prover.elsewhere = self._steps + sum(own.steps for own in self._open) - prover.steps
        with run.part(run.budget.remaining / (1 if alone else 2)) as share:
            while not prover.finished:
                cost = prover.part.cost(run.tree.heights[prover.part.edges])
                known = run.rounded_up(run.best.certified)
                useless = known - self._bound if alone else Fraction(0)
                if not prover.step(share, cost, useless):
                    return
                if alone:
                    self._report(run)
        self._open.remove(prover)
        self._bodies.append(prover.body)
        self._steps, self._bound = self._steps + prover.steps, self._bound + prover.bound

    def _report(self, run: Run) -> None:
        base, steps = self._parts.base, self._steps + sum(own.steps for own in self._open)
        body = {
            "proof": "search",
            "steps": min(2 * steps + 10_000, MAX_STEPS),
            "base": [base.numerator, base.denominator],
            "components": self._bodies + [own.body for own in self._open if own.body],
        }
        run.prove(self._bound + sum(own.bound for own in self._open), "search", proof=lambda: body)
