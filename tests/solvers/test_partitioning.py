"""The flat problems against enumeration, and their roundings against their own factors."""

import itertools
import json
import math
import random

import networkx as nx
import numpy as np
import pytest
from scipy.optimize import linprog

from hcf_models import InputError, Instance, Multicut, TooLargeError
from hcf_solvers import partition
from support import random_instance

PROBLEMS = ["feedback", "multicut", "separator"]


class Case:
    """A random flat problem, with its rule written from the definition."""

    def __init__(self, problem, seed, n=7, m=10, **options):
        rng = random.Random(seed)
        self.problem, self.instance = problem, random_instance(seed, n, m, 2, **options)
        self.terminals = rng.sample(range(n), rng.randint(1, n))
        self.pairs = rng.sample(list(itertools.combinations(range(n), 2)), 4)
        self.rho = rng.choice([0.3, 0.5]) if problem == "separator" else None

    def solve(self, **options):
        problem = Multicut(self.pairs) if self.problem == "multicut" else self.problem
        return partition(self.instance, problem, terminals=self.terminals, rho=self.rho, **options)

    def holds(self, deleted, share=None):
        graph = nx.empty_graph(self.instance.n)
        graph.add_edges_from(self.instance.edges[~np.array(deleted, bool)].tolist())
        if self.problem == "feedback":
            return not set(self.terminals) & set().union(*nx.cycle_basis(graph))
        if self.problem == "multicut":
            asked = [pair for pair in self.pairs if set(pair) & set(self.terminals)]
            return not any(nx.has_path(graph, *pair) for pair in asked)
        limit = (share or self.rho) * self.instance.total_weight + 1e-9
        homes = (list(nx.node_connected_component(graph, v)) for v in self.terminals)
        return all(self.instance.weight[home].sum() <= limit for home in homes)

    def optimum(self):
        cuts = np.array(list(itertools.product((0, 1), repeat=self.instance.m)))
        costs = cuts @ self.instance.similarity
        return next(costs[i] for i in np.argsort(costs) if self.holds(cuts[i]))


@pytest.mark.parametrize("problem", PROBLEMS)
@pytest.mark.parametrize("solver", ["scip", "highs", "gurobi"])
def test_the_ilp_finds_the_enumerated_optimum(problem, solver):
    for seed in range(2, 5):
        wide = {"similarities": (1e-8, 2e-8, 0.3, 1e9)} if seed == 4 else {}
        case = Case(problem, seed, **wide)
        result = case.solve(solver=solver)
        assert result.status == "optimal"
        assert case.holds(result.deleted)
        assert result.cost == pytest.approx(case.optimum(), rel=1e-9, abs=0)


@pytest.mark.parametrize("problem", PROBLEMS)
def test_each_rounding_is_feasible_and_within_its_own_factor(problem):
    for seed in range(10):
        case = Case(problem, seed, n=12, m=14 + 2 * seed)
        rounded, k = case.solve(method="rounding"), len(case.terminals)
        assert rounded.converged
        assert case.holds(rounded.deleted, rounded.problem.get("rho0"))
        assert (rounded.status == "bicriteria") == (not case.holds(rounded.deleted))
        assert rounded.cost <= rounded.guarantee * rounded.lower_bound * (1 + 1e-6)
        stated = {"feedback": 3 + 6 * math.log(k + 1), "multicut": 4 * math.log(k + 1)}
        assert rounded.guarantee <= stated.get(problem, math.inf)


@pytest.mark.parametrize("problem", PROBLEMS)
def test_the_lp_equals_the_one_with_every_row_written_out(problem):
    for seed in range(3):
        case = Case(problem, seed, n=5, m=7)
        instance, graph = case.instance, nx.Graph(case.instance.edges.tolist())
        graph.add_nodes_from(range(instance.n))
        rows = [(np.zeros(instance.m), 0), *every_row(case, graph)]
        body, least = -np.array([row for row, _ in rows]), [-least for _, least in rows]
        expected = linprog(instance.similarity, body, least, bounds=(0, 1)).fun
        found = case.solve(method="lp")
        assert (found.status, found.cost, found.converged) == ("bound", None, True)
        assert found.lower_bound == pytest.approx(expected, abs=1e-6)
        assert found.lower_bound <= case.optimum()


def every_row(case, graph):
    instance = case.instance

    def along(path):
        ends = np.array(list(itertools.pairwise(path)), np.int64).reshape(-1, 2)
        return np.bincount(instance.edge_numbers(ends), minlength=instance.m)

    if case.problem == "feedback":
        cycles = [cycle for cycle in nx.simple_cycles(graph) if set(cycle) & set(case.terminals)]
        yield from ((along([*cycle, cycle[0]]), 1) for cycle in cycles)
    elif case.problem == "multicut":
        for pair in case.pairs:
            if set(pair) & set(case.terminals):
                yield from ((along(path), 1) for path in nx.all_simple_paths(graph, *pair))
    else:
        for v in case.terminals:
            ways = [
                [(0, 0), *((w * along(path), w) for path in nx.all_simple_paths(graph, v, u))]
                for u, w in enumerate(instance.weight)
                if u != v
            ]
            for chosen in itertools.product(*ways):
                load, weight = map(sum, zip(*chosen, strict=True))
                excess = weight + instance.weight[v] - case.rho * instance.total_weight
                yield load + np.zeros(instance.m), excess


def test_with_all_terminals_the_feedback_set_is_what_a_maximum_spanning_tree_leaves():
    graph = nx.les_miserables_graph()
    result = partition(graph, "feedback")
    expected = graph.size("weight") - nx.maximum_spanning_tree(graph).size("weight")
    assert (result.status, result.cost) == ("optimal", expected)


def test_one_pair_is_a_minimum_cut():
    graph = nx.karate_club_graph()
    for method in ("ilp", "rounding"):
        result = partition(graph, Multicut([(0, 33)]), method=method)
        assert result.cost == nx.minimum_cut_value(graph, 0, 33, capacity="weight")


def test_one_unit_of_excess_counts_beside_huge_weights():
    big = 10**9
    instance = Instance.from_edges("abc", [(0, 1), (1, 2)], [5, 1], weight=[big, big + 1, 2 * big])
    result = partition(instance, "separator")
    assert (result.status, result.cost) == ("optimal", 6)


@pytest.mark.parametrize("method", ["ilp", "lp", "rounding"])
@pytest.mark.parametrize("problem", ["feedback", "separator"])
def test_no_edges_no_terminals_and_no_time(method, problem):
    for graph, terminals in (nx.empty_graph(2), None), (nx.cycle_graph(4), []):
        result = partition(graph, problem, method=method, terminals=terminals)
        assert (result.lower_bound, result.cost) == (0, None if method == "lp" else 0)
    stopped = partition(nx.petersen_graph(), problem, method=method, time_limit=0)
    assert (stopped.stopped_by, stopped.lower_bound) == ("time_limit", 0)
    assert stopped.status != "optimal"
    assert json.loads(json.dumps(stopped.to_json(), allow_nan=False))["cost"] == stopped.cost


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"problem": "separator", "rho": 1}, "rho must lie"),
        ({"problem": "separator", "rho": math.nan}, "rho must lie"),
        ({"problem": "separator", "rho0": 0.4}, "rho0 must lie"),
        ({"problem": "separator", "rho": 0.1}, "no separator exists"),
        ({"rho": 0.5}, "only to the problem separator"),
        ({"problem": "cut"}, "unknown problem"),
        ({"method": "search"}, "unknown method"),
        ({"terminals": ["nobody"]}, "unknown vertex"),
        ({"terminals": "01"}, "list of vertex names"),
    ],
)
def test_bad_arguments_are_named(arguments, message):
    with pytest.raises(InputError, match=message):
        partition(nx.cycle_graph(4), **arguments)


def test_a_huge_graph_is_refused():
    with pytest.raises(TooLargeError, match="terminals"):
        partition(nx.path_graph(10_000))
