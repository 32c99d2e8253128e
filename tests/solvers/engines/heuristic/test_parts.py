"""The heuristic's parts, each against a plain computation of the same thing."""

import itertools
from concurrent.futures import ThreadPoolExecutor

import networkx as nx
import numpy as np
import pytest

from hcf_models import InputError, Instance, Singletons, Trees, as_instance
from hcf_solvers.engines.heuristic.agglomeration import agglomerate
from hcf_solvers.engines.heuristic.corridors import corridor_cut
from hcf_solvers.engines.heuristic.following import tree_from_merges
from hcf_solvers.engines.heuristic.hierarchy import PricedHierarchy
from hcf_solvers.engines.heuristic.merges import depth_first, meeting, merges_along
from hcf_solvers.engines.heuristic.multilevel import multilevel
from hcf_solvers.engines.heuristic.overlays import regroup, tournament
from hcf_solvers.engines.heuristic.problem import Problem
from hcf_solvers.engines.heuristic.subsets import best_merges
from hcf_solvers.engines.heuristic.trials import descend
from hcf_solvers.engines.heuristic.windows import spliced, windows
from hcf_solvers.run.budget import Budget
from support import KINDS, literal_membership, literal_optimum, random_instance, random_leaves


def random_merges(n, seed):
    return merges_along(n, np.random.default_rng(seed).integers(n, size=(2 * n, 2)))


def clusters(merges):
    found = [frozenset([v]) for v in range(len(merges) + 1)]
    for a, b in merges.tolist():
        found.append(found[a] | found[b])
    return found


def case(kind, seed, n, m):
    instance = random_instance(seed, n=n, m=m)
    leaves = random_leaves(kind, instance, seed)
    return instance, leaves, Problem.of(instance, leaves.structure(instance))


def cheapest_following(instance, leaves, merges):
    """Each connected piece of each cluster either splits as the hierarchy says, or stops."""
    graph, sets = nx.empty_graph(instance.n), clusters(merges)
    graph.add_weighted_edges_from(zip(*instance.edges.T.tolist(), instance.similarity, strict=True))
    contains = literal_membership(instance, leaves)

    def cost(vertices):
        part, weight = graph.subgraph(vertices), instance.weight[list(vertices)].sum()
        if contains(vertices, part.edges):
            return 0
        row = next(k for k, cluster in enumerate(sets) if vertices <= cluster) - instance.n
        sides = [vertices & sets[child] for child in merges[row]]
        split = weight * nx.cut_size(part, *sides, weight="weight") + sum(map(total, sides))
        spare = part.size("weight") - nx.maximum_spanning_tree(part).size("weight")
        return min(split, weight * spare) if isinstance(leaves, Trees) else split

    def total(vertices):
        return sum(map(cost, nx.connected_components(graph.subgraph(vertices))))

    return total(set(graph))


@pytest.mark.parametrize("kind", KINDS)
def test_a_hierarchy_becomes_the_cheapest_tree_that_follows_it(kind):
    for seed in range(40):
        instance, leaves, problem = case(kind, seed, 14, 8 + seed % 20)
        merges = agglomerate(problem, Budget()) if seed % 2 else random_merges(14, seed)
        tree = tree_from_merges(instance, leaves, merges)
        tree.validate(leaves)
        assert tree.cost == cheapest_following(instance, leaves, merges)


@pytest.mark.parametrize(
    ("linkage", "message"),
    [
        ([[0, 1]], "has 2 rows"),
        ([[0, 4], [1, 2]], "row 0"),
        ([[0, 1], [2.5, 3]], "row 1"),
        ([[0, 1], [float("nan"), 3]], "row 1"),
        ([[0, 1], [1, 3]], "cluster 1 twice"),
        ([["a", "b"], [2, 3]], "numbers"),
    ],
)
def test_a_faulty_linkage_is_refused(linkage, message):
    with pytest.raises(InputError, match=message):
        tree_from_merges(as_instance(nx.path_graph(3)), Singletons(), linkage)


def test_pairs_meet_in_their_smallest_common_cluster():
    pairs = np.array(list(itertools.combinations(range(20), 2)))
    for seed in range(10):
        merges = random_merges(20, seed)
        sets = clusters(merges)
        expected = [next(k for k, s in enumerate(sets) if {u, v} <= s) - 20 for u, v in pairs]
        assert meeting(20, merges, pairs).tolist() == expected
        assert set(clusters(depth_first(merges, 38))) == set(sets)


@pytest.mark.parametrize("kind", KINDS)
def test_regrafting_keeps_its_sums_true_and_a_descent_never_climbs(kind):
    flag = Budget().flag
    for seed in range(30):
        instance, leaves, problem = case(kind, seed, 25, 15 + 2 * seed)
        hierarchy = PricedHierarchy(problem, random_merges(25, seed))
        hierarchy.anneal(20_000, 20.0, 2.0, seed, flag)
        for step in range(20):
            before = hierarchy.cost
            hierarchy.descend(300, step, flag)
            assert hierarchy.cost <= before
        assert hierarchy.cost == PricedHierarchy(problem, hierarchy.merges()).cost
        assert tree_from_merges(instance, leaves, hierarchy.merges()).cost <= hierarchy.cost


@pytest.mark.parametrize("kind", KINDS)
def test_the_subset_recursion_finds_the_optimum(kind):
    for seed in range(25):
        instance, leaves, problem = case(kind, seed, 6, 4 + seed % 5)
        assert PricedHierarchy(problem, best_merges(problem)).cost == literal_optimum(
            instance, leaves
        )


@pytest.mark.parametrize("kind", KINDS)
def test_windows_share_out_the_cost_and_their_gains_add_up(kind):
    gains = 0
    for seed in range(15):
        _, _, problem = case(kind, seed, 40, 70 + 3 * seed)
        merges, random = agglomerate(problem, Budget()), np.random.default_rng(seed)
        parts = [w for w in windows(problem, merges, 7, random, Budget()) if w.problem.n <= 10]
        assert set(clusters(spliced(merges, parts))) == set(clusters(merges))
        solved = [part._replace(merges=best_merges(part.problem)) for part in parts]
        before, after = (
            sum(PricedHierarchy(part.problem, part.merges).cost for part in group)
            for group in (parts, solved)
        )
        whole = PricedHierarchy(problem, spliced(merges, solved)).cost
        assert whole <= PricedHierarchy(problem, merges).cost - (before - after)
        gains += before > after
    assert gains > 3


def test_a_corridor_cut_is_the_least_that_leaves_the_outside_alone():
    """The corridor takes all but each side's one heavy vertex, so this is a minimum s-t cut."""
    for seed in range(30):
        random, graph = np.random.default_rng(seed), nx.grid_2d_graph(4, 9)
        graph = nx.convert_node_labels_to_integers(graph)
        similarity = random.choice([0.1, 1, 1, 2.5], graph.size())
        nx.set_edge_attributes(graph, dict(zip(graph.edges, similarity, strict=True)), "capacity")
        weight = np.where(np.arange(36) % 35, 1, 1000)
        instance = Instance.from_edges(range(36), list(graph.edges), similarity, weight=weight)
        side = 1 * (np.arange(36) % 9 > random.integers(3, 6, 4).repeat(9))
        moved = corridor_cut(Problem.of(instance, None), side, 0.5, Budget().flag)
        assert moved[[0, 35]].tolist() == [0, 1]
        cut = nx.cut_size(graph, np.flatnonzero(moved).tolist(), weight="capacity")
        assert cut == pytest.approx(nx.minimum_cut_value(graph, 0, 35))


@pytest.mark.parametrize(("balance", "columns"), [(0.5, 15), (0.4, 12)])
def test_a_corridor_straightens_a_step_and_picks_among_equal_cuts_by_balance(balance, columns):
    row, column = np.divmod(np.arange(300), 30)
    problem = Problem.of(as_instance(nx.grid_2d_graph(10, 30)), None)
    moved = corridor_cut(problem, 1 * (column > 15 + row // 4), 0.5, Budget().flag, balance)
    assert (moved == (column >= columns)).all()


@pytest.mark.parametrize("kind", KINDS)
def test_overlays_and_tournaments_improve_a_local_optimum(kind):
    _, _, problem = case(kind, 2, 220, 330)
    random, budget = np.random.default_rng(0), Budget()
    stuck = descend(problem, agglomerate(problem, budget), 30, random, budget)
    with ThreadPoolExecutor(1) as pool:
        winner = tournament(stuck, 1, random, budget, pool)
    for found in winner, regroup(problem, stuck.merges(), 60, random, budget):
        assert PricedHierarchy(problem, found.merges()).cost == found.cost < stuck.cost


def test_the_multilevel_start_cuts_a_grid_straight_across():
    instance = as_instance(nx.grid_2d_graph(20, 40))
    merges = multilevel(Problem.of(instance, None), 4, np.random.default_rng(0), Budget())
    tree = tree_from_merges(instance, Singletons(), merges)
    assert (tree.cut_at == 0).sum() == 20
    assert max(tree.node_weight[tree.children(0)]) <= 440


class Countdown(Budget):
    """Stops for a given reason once it has been asked often enough."""

    def __init__(self, questions, reason):
        super().__init__()
        self.questions, self.reason = questions, reason

    @property
    def expired(self):
        self.questions -= 1
        if self.questions < 0:
            self.stop(self.reason)
        return self.questions < 0


def test_the_multilevel_start_keeps_its_top_cuts_at_a_time_limit_but_not_at_ctrl_c():
    instance, random = as_instance(nx.grid_2d_graph(20, 40)), np.random.default_rng(0)
    problem = Problem.of(instance, None)
    assert multilevel(problem, 4, random, Countdown(3, "interrupt")) is None
    for questions in range(0, 65, 4):
        merges = multilevel(problem, 4, random, Countdown(questions, "time_limit"))
        tree = tree_from_merges(instance, Singletons(), merges)
        tree.validate(Singletons())
    assert (tree.cut_at == 0).sum() == 20
