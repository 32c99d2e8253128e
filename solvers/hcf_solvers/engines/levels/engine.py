"""The LPs on levels as engines. Pyomo and the solvers load only when one is asked about."""

from hcf_models.rounding.algorithms import Variant, authorship, round_solution
from hcf_models.support.errors import TooLargeError
from hcf_solvers.run.engine import Engine
from hcf_solvers.run.results import Bound
from hcf_solvers.run.state import Run
from hcf_solvers.run.stops import Stop


class Levels(Engine):
    """The LP that the options name, or else the strong one. `found` is what it reports."""

    name = "levels"
    one_piece = True
    found: Bound | None = None

    @staticmethod
    def applies(run: Run) -> bool:
        from hcf_models.formulation import building
        from hcf_models.formulation.levels import blocks

        try:
            building.require_size(run.instance, blocks.Levels.coarse(run.instance))
        except TooLargeError:
            return False
        return True

    def advance(self, run: Run) -> Stop | None:
        self.found = self.solve(run)
        self.finished = self.found.stopped_by != Stop.TIME_LIMIT
        return self.found.stopped_by

    def solve(self, run: Run) -> Bound:
        """Solve the LP. Beside a tree, only a certificate that is asked for is checked."""
        from hcf_solvers.engines.levels.stages import lp_bound

        formulation, alone = run.options.formulation, run.best.tree is None
        if formulation not in ("paper", "strong"):
            formulation = "auto"
        with run.part(formulation=formulation) as part:
            point = alone and formulation == "paper"
            return lp_bound(part, feasible_point=point, certify=alone or run.options.certificate)


class RoughStrongLevels(Levels):
    """The strong LP as a second opinion, which stops within a hundredth of its value."""

    def solve(self, run: Run) -> Bound:
        from hcf_solvers.engines.levels.stages import lp_bound

        with run.part(formulation="strong") as part:
            return lp_bound(part, gap=0.01)


class Rounding(Levels):
    """The printed LP. It offers the paper's rounding of that, and no other tree."""

    name = "rounding"

    def __init__(self, run: Run) -> None:
        run.require_free("the paper's rounding")

    def solve(self, run: Run) -> Bound:
        from hcf_solvers.engines.levels.stages import lp_bound

        with run.aside(formulation="paper") as alone:
            relaxation = lp_bound(alone, feasible_point=True)
        assert relaxation.solution is not None
        run.best.solution = relaxation.solution
        variant = Variant(put_back=run.options.put_back)
        run.offer(round_solution(run.instance, run.leaves, relaxation.solution, variant))
        addition = ", and edges put back" if variant.put_back else ""
        run.record(rounding=authorship(run.instance, run.leaves) + addition)
        return relaxation
