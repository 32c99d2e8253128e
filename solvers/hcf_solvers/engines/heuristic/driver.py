"""The heuristic's three methods: a first tree, a good one, and a better one than a given tree."""

from weakref import WeakKeyDictionary

import numpy as np

from hcf_models.arrays import Ints
from hcf_models.leaves.singletons import Singletons
from hcf_models.problem.nodes import some_members
from hcf_models.problem.solution import Solution
from hcf_models.problem.tree import Tree
from hcf_models.rounding.algorithms import Variant, round_solution
from hcf_solvers.engines.heuristic.agglomeration import agglomerate, densest_joins, isolating
from hcf_solvers.engines.heuristic.following import stop_early, tree_from_merges
from hcf_solvers.engines.heuristic.frames import Framer
from hcf_solvers.engines.heuristic.hierarchy import PricedHierarchy
from hcf_solvers.engines.heuristic.mending import mended
from hcf_solvers.engines.heuristic.merges import merges_along
from hcf_solvers.engines.heuristic.problem import Problem
from hcf_solvers.engines.heuristic.reframing import Reframing
from hcf_solvers.engines.heuristic.rounds import Rounds
from hcf_solvers.engines.heuristic.trials import SETTLING, descend
from hcf_solvers.engines.heuristic.windows import Window, spliced, windows
from hcf_solvers.run.budget import Budget
from hcf_solvers.run.state import Run
from hcf_solvers.run.stops import Stop

#: Past this size a problem no longer fits the processor's caches, and a tree takes a while to
#: build and check: about `_SECONDS_TO_OFFER` for each vertex, edge and listed pair.
_HUGE, _SECONDS_TO_OFFER = 200_000, 3e-6
#: Renumbering a huge problem and building its tree cannot be cut short. Timed on 3,000 points.
_SECONDS_PER_EDGE = 1e-6
_ITERATIONS_BETWEEN_OFFERS = 12
_ROUNDINGS = 24
#: The search for singletons gets half of the time where stopping early saves `_SLIGHT` of the cost,
#: more where it saves less, and never under `_LEAST_SHARE`.
_SLIGHT, _LEAST_SHARE = 0.015, 0.3

#: For a class's first tree, the first tree for singletons that it was made from.
_UNCUT: WeakKeyDictionary[Tree, Tree] = WeakKeyDictionary()


def first_tree(run: Run) -> None:
    """Offer a decent tree quickly, even if the budget is spent: agglomeration, then a descent."""
    problem, budget = _problem(run), run.budget
    plain = problem.as_singletons()
    merges = _settled(run, plain, agglomerate(plain, budget))
    uncut = tree_from_merges(run.instance, Singletons(), merges)
    others = []
    if not problem.splits_all and problem.size <= _HUGE and not budget.expired:
        others.append(_settled(run, problem, merges))
    if problem.forbids and not budget.expired:
        others.append(_settled(run, problem, isolating(problem, np.ones(problem.n), budget)))
    trees = [tree_from_merges(run.instance, run.leaves, own) for own in others]
    tree = min([stop_early(uncut, run.leaves), *trees], key=lambda tree: tree.exact_cost)
    if run.offer(tree) and tree is not uncut:
        _UNCUT[tree] = uncut


def heuristic(run: Run) -> Stop | None:
    """Improve on the run's tree, or on a first one, until a limit is reached or gains stall.

    Returns the name of the limit, unless the run's budget holds it.
    """
    if run.best.tree is None:
        first_tree(run)
    hurried = _search_singletons(run) == Stop.TIME_LIMIT
    reason = _improve(run, run.tree, None)
    return Stop.TIME_LIMIT if hurried and not run.budget.expired else reason


def polish(run: Run, tree: Tree, solution: Solution | None = None) -> Stop | None:
    """Like `heuristic`, from a given tree. That tree is offered first, so none worse can result.

    If it was rounded from `solution`, other levels, radii and centres are tried too.
    """
    run.offer(tree)
    return _improve(run, tree, solution)


def _search_singletons(run: Run) -> Stop | None:
    """Before the search for a class, run the very one for singletons and cut its trees short.

    So the class cannot cost more. Its own moves are slower, and see no difference between the ways
    to arrange a leaf, so they alone would shape the top of a large tree less well.
    """
    if run.budget.expired or not run.tree.cost:
        return None
    structure = run.leaves.structure(run.instance)
    if structure is not None and structure.allowed and not len(structure.other):
        return None
    plain = Problem.of(run.instance, None)
    merges = _merges_of(_UNCUT.get(run.tree, run.tree), plain, run.budget)
    saving = max(1 - run.tree.cost / PricedHierarchy(plain, merges).cost, 0.0)
    share = _LEAST_SHARE if structure is None else max(_SLIGHT / (_SLIGHT + saving), _LEAST_SHARE)
    with run.part(run.budget.remaining * share) as part:
        return _search(part, plain, merges, dear=structure is None)


def _improve(run: Run, tree: Tree, solution: Solution | None) -> Stop | None:
    if run.budget.expired or not run.tree.cost:
        return None
    problem = _problem(run)
    if run.budget.remaining <= _seconds_to_offer(problem):
        return Stop.TIME_LIMIT
    merges = _merges_of(tree, problem, run.budget)
    if solution is not None and not solution.integral and not run.constraints:
        merges = _best_rounding(run, problem, merges, solution)
    if run.leaves.structure(run.instance) is not None:
        return _search(run, problem, merges)
    if run.constraints:  # frames know nothing of them, so the stage for singletons is all
        _offer(run, merges)
        return None
    framer = Framer.of(run.instance, run.leaves)
    reframing = Reframing(framer, merges, tree.cut_at < 0, run.options, run.budget)
    for found in reframing:
        run.offer(found)
    return run.budget.stopped_by or (Stop.ITERATION_LIMIT if reframing.at_limit else None)


def _search(run: Run, problem: Problem, merges: Ints, *, dear: bool = False) -> Stop | None:
    """Run the compiled search. Where a tree is `dear` to build, or huge, few are offered."""
    reserve = _seconds_to_offer(problem)
    dear |= reserve > 0
    with run.budget.part(run.budget.remaining - reserve) as budget:
        if budget.expired:
            return Stop.TIME_LIMIT
        if not dear:
            _offer(run, merges)  # restores the edges that the tree cut early or needlessly
        rounds, due = Rounds(problem, merges, run.options, budget), _ITERATIONS_BETWEEN_OFFERS
        waiting = merges if dear else None
        for waiting in rounds:
            if not dear or rounds.used >= due:
                _offer(run, waiting)
                waiting, due = None, 5 * rounds.used
        if waiting is not None:
            _offer(run, waiting)
        return budget.stopped_by or (Stop.ITERATION_LIMIT if rounds.at_limit else None)


def _seconds_to_offer(problem: Problem) -> float:
    return _SECONDS_TO_OFFER * problem.size if problem.size > _HUGE else 0.0


def _problem(run: Run) -> Problem:
    return Problem.of(run.instance, run.leaves.structure(run.instance))


def _offer(run: Run, merges: Ints) -> None:
    run.offer(tree_from_merges(run.instance, run.leaves, merges))


def _settled(run: Run, problem: Problem, merges: Ints) -> Ints:
    """Descend briefly. A huge problem is first renumbered, by making one window of it."""
    random, budget = np.random.default_rng(run.options.seed), run.budget
    merges = mended(merges, problem.links)
    too_late = problem.size > _HUGE and budget.remaining < _SECONDS_PER_EDGE * run.instance.m
    if budget.expired or too_late:
        return merges
    if problem.size <= _HUGE and not problem.grouped:
        return descend(problem, merges, SETTLING, random, budget).merges()
    iterations = SETTLING if problem.size <= _HUGE else 1
    settled = [
        Window(part, descend(part, own, iterations, random, budget).merges(), clusters)
        for part, own, clusters in windows(problem, merges, 2 * problem.n, random, budget)
    ]
    return spliced(merges, settled)


def _merges_of(tree: Tree, problem: Problem, budget: Budget) -> Ints:
    """Return a binary hierarchy that holds every cluster of the tree, and is shallow in leaves."""
    cut = np.flatnonzero(tree.cut_at >= 0)
    joins, nodes = problem.edges.take(cut, axis=0), tree.cut_at[cut]
    if tree.instance.constraints:  # then the edges do not hold each node together
        member = some_members(tree)
        joins = np.vstack((joins, np.column_stack((member[1:], member[tree.parent[1:]]))))
        nodes = np.append(nodes, tree.parent[1:])
    upward = joins.take(np.argsort(-nodes, kind="stable"), axis=0)
    within = densest_joins(problem.keeping(tree.cut_at < 0), budget)
    return merges_along(problem.n, np.concatenate((within, upward)))


def _best_rounding(run: Run, problem: Problem, merges: Ints, solution: Solution) -> Ints:
    """Round in other ways, and return whichever hierarchy is the cheapest after a descent."""
    random, budget = np.random.default_rng(run.options.seed), run.budget
    best = descend(problem, merges, SETTLING, random, budget)
    for _ in range(_ROUNDINGS):
        if budget.expired:
            break
        tree = round_solution(run.instance, run.leaves, solution, Variant.random(problem.n, random))
        run.offer(tree)
        other = descend(problem, _merges_of(tree, problem, budget), SETTLING, random, budget)
        best = min(best, other, key=lambda hierarchy: hierarchy.cost)
    return best.merges()
