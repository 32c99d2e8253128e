"""Each part of the flow bound holds for every tree, and the whole comes near the optimum."""

import functools
import itertools

import networkx as nx
import numpy as np
import pytest
from scipy.sparse import csgraph, csr_array

from hcf_instances import generate
from hcf_models import Instance, Singletons, Trees, as_instance
from hcf_solvers import solve
from hcf_solvers.engines.cheap import cheap_bounds
from hcf_solvers.engines.flows import block, passes, routing
from hcf_solvers.engines.flows.chains import Chains
from hcf_solvers.engines.flows.forests import Allowance, allowance
from hcf_solvers.engines.flows.passes import flow_applies, flow_bound
from hcf_solvers.engines.flows.routing import Flow, Network, Router
from hcf_solvers.engines.heuristic.driver import first_tree
from hcf_solvers.run.preparing import prepare
from support import literal_optimum, random_instance, random_leaves

KINDS = ["singletons", "trees", "diameter", "size"]


@pytest.fixture
def few_passes(monkeypatch):
    monkeypatch.setattr(passes, "_MOST_PASSES", 24)


def bound_of(instance, leaves, **options):
    run = prepare(instance, leaves, **{"threads": 1, "time_limit": 1e4, **options})
    first_tree(run)
    flow_bound(run)
    return run.best.bound


def routed(instance, length, seed=0):
    network, flow = Network(instance), Flow.none(instance)
    random = np.random.default_rng(seed)
    roots, wanted = random.permutation(instance.n), random.random(instance.n)
    router = Router(network, np.zeros(1, np.int64))
    router.route(length, roots, wanted, np.ones(instance.n), flow, np.zeros(instance.n))
    return network, flow


def assert_follows_shortest_paths(instance, length):
    network, flow = routed(instance, length)
    matrix = csr_array((length, tuple(instance.edges.T.astype(np.int32))), (instance.n,) * 2)
    distance = csgraph.dijkstra(matrix, directed=False)
    served = flow.amount[:, None] * instance.weight * (distance < 1)
    assert flow.sent == pytest.approx(served.sum(axis=1))
    graph = instance.adjacency
    entering = np.bincount(
        np.repeat(range(instance.n), np.diff(graph.start)), flow.load, instance.n
    )
    leaving = np.bincount(graph.neighbour, flow.load, instance.n)
    assert entering - leaving == pytest.approx(served.sum(axis=0) - flow.sent, abs=1e-6)
    travelled = (served * distance.clip(max=1)).sum()
    assert network.on_edges(flow.load) @ length == pytest.approx(travelled, rel=1e-4)


@pytest.mark.parametrize("seed", range(6))
def test_flows_are_conserved_and_follow_shortest_paths(seed):
    instance = random_instance(seed, n=(5, 33, 90)[seed % 3], m=8 + 40 * seed, max_weight=4)
    length = 0.01 + 1.05 * np.random.default_rng(seed).random(instance.m) ** 3
    assert_follows_shortest_paths(instance, length)


def test_a_search_may_outgrow_its_queue():
    """Each further hop is shorter, so that a vertex is scanned about as often as its number."""
    instance = as_instance(nx.complete_graph(150))
    assert (instance.n - 1) / 2 > routing._QUEUE
    span = np.diff(instance.edges).ravel()
    assert_follows_shortest_paths(instance, np.where(span > 1, 0.004 * span - 0.002, 0.001))
    hub = np.where(instance.edges[:, 0] == 0, 0.005 * span, np.where(span > 1, 1.05, 0.001))
    assert_follows_shortest_paths(instance, hub)


def test_a_deep_search_puts_scans_off():
    instance = as_instance(nx.grid_2d_graph(6, 70))
    length = 1e-4 + 0.3 * np.random.default_rng(0).random(instance.m) ** 8
    assert_follows_shortest_paths(instance, length)


def least_gain(weight, ends, amount, leaf, allowances):
    """Try all binary trees, and stop at any set that may be a leaf."""

    def summed(rates, low, high, origin=None):
        first, last = ends[:-1].clip(low, high), ends[1:].clip(low, high)
        factor = 1 if origin is None else (first + last - 1) / 2 - origin
        return ((last - first) * factor) @ rates

    @functools.cache
    def below(members):
        members, size = list(members), weight[list(members)].sum()
        values = []
        if allowances:
            each = np.array([a.each[members].sum() + a.once[members].max() for a in allowances])
            values.append(
                summed(amount[:, members].sum(axis=1), 0, size, 0) + summed(each, 0, size)
            )
        elif size <= leaf[members].min():
            values.append(summed(amount[:, members].sum(axis=1), 0, size, size))
        for count in range(1, len(members) // 2 + 1):
            for side in itertools.combinations(members, count):
                values.append(0)
                for part in (list(side), [v for v in members if v not in side]):
                    own = weight[part].sum()
                    step = summed(amount[:, part].sum(axis=1), own, size, own)
                    values[-1] += below(tuple(part)) + step
        return min(values)

    return below(tuple(range(len(weight))))


@pytest.mark.parametrize("seed", range(36))
def test_no_tree_gains_less_than_the_chains_at_any_prices(seed):
    random, n = np.random.default_rng(seed), 6
    weight = random.integers(1, (2, 30, 10**12)[seed % 3], n)
    instance = Instance.from_edges(range(n), [(v, v + 1) for v in range(n - 1)], weight=weight)
    ends = np.unique(np.geomspace(weight.min(), weight.sum(), 3 + seed % 2).round().astype(int))
    ends[-1], shape = weight.sum(), (len(ends) - 1, n)
    amount = weight * random.uniform(0.6, 1, shape) / ends[1:, None] ** 2
    leaf, allowances = weight, []
    if seed % 4 == 1:
        leaf = weight.clip(weight.sum() // 3)
    if seed % 4 == 2:
        each, once = random.uniform(-0.7, 0, shape), random.uniform(0, 1, shape)
        allowances = list(
            map(Allowance, each * amount * ends[1:, None], once * amount * ends[1:, None])
        )
    chains, least = (
        Chains(Network(instance), ends, leaf),
        least_gain(weight, ends, amount, leaf, allowances),
    )
    price = 0.1 / chains.grid**2
    for step in range(40):
        found = chains.shortfall(amount, price, allowances)
        assert found.gain <= least
        price *= np.exp(found.ascent.clip(-1, 1) / (1 + step) ** 0.5)


def test_a_third_of_the_amount_is_the_exact_price_on_a_clique():
    n = 12
    network, ends = Network(as_instance(nx.complete_graph(n))), np.arange(1, n + 1)
    chains = Chains(network, ends, np.ones(n, np.int64))
    gain = chains.shortfall(np.ones((n - 1, n)), np.full(n, 1 / 3)).gain
    # Each vertex sends 1 to each, at each level from 1 on, through edges of similarity 2.
    plain = sum(n * (n - t) for t in range(1, n)) + n * (n - 1)
    assert plain + gain == pytest.approx(2 * (n**3 - n) / 3)


@pytest.mark.parametrize("seed", range(6))
def test_allowances_hold_for_every_set_of_kept_edges(seed):
    instance = random_instance(seed, n=7, m=9, max_weight=2, similarities=(0, 1, 1, 2))
    random = np.random.default_rng(seed)
    network, flow = routed(instance, 0.6 * random.random(instance.m), seed)
    flow = Flow(*(part / network.on_edges(flow.load).max() for part in flow))
    excess = (network.on_edges(flow.load) - network.similarity).clip(0).sum()
    found = allowance(network, flow, seed / 5, random.random(instance.n))
    for kept in map(np.array, itertools.product([False, True], repeat=instance.m)):
        graph = nx.empty_graph(instance.n)
        graph.add_edges_from(instance.edges[kept].tolist())
        claimed = flow.sent.sum() - excess
        for part in map(list, nx.connected_components(graph)):
            ways = [-flow.amount[part].sum() * instance.weight[part].sum()]
            if nx.is_tree(graph.subgraph(part)):
                ways.append(found.each[part].sum() + found.once[part].max())
            claimed += max(ways)
        assert claimed <= network.similarity[~kept].sum() + 1e-12


@pytest.mark.parametrize("kind", KINDS)
def test_below_the_literal_optimum_and_not_far_below(kind, few_passes):
    shares = []
    for seed in range(20):
        instance = random_instance(
            seed,
            n=4 + seed % 4,
            m=2 + seed % 7,
            max_weight=(1, 3, 5000, 10**13)[seed % 4 if seed < 12 else 0],
            similarities=(1e-140, 1e-8, 0.3, 1e9) if seed % 5 == 0 else (0, 1, 1, 2),
        )
        leaves = random_leaves(kind, instance, seed)
        bound, optimum = bound_of(instance, leaves), literal_optimum(instance, leaves)
        assert bound <= optimum
        shares += [bound / optimum] if optimum else []
    assert np.mean(shares) > 0.6


@pytest.mark.parametrize("kind", KINDS[:3])
def test_below_the_searched_optimum(kind, few_passes):
    for seed in range(6):
        instance = random_instance(seed, n=15, m=16 + 6 * seed, max_weight=(1, 3, 5000)[seed % 3])
        leaves = random_leaves(kind, instance, seed)
        optimum = solve(instance, leaves, method="search", threads=1).tree.exact_cost
        assert bound_of(instance, leaves) <= optimum


@pytest.mark.parametrize(
    ("graph", "optimum", "share"),
    [
        (nx.path_graph(256), 256 * 8, 0.85),
        (nx.complete_graph(40), (40**3 - 40) // 3, 0.9),
        (nx.disjoint_union(nx.path_graph(64), nx.complete_graph(10)), 64 * 6 + 330, 0.85),
    ],
)
def test_it_passes_the_limits_of_the_spreading_rows(graph, optimum, share, monkeypatch):
    """These rows tend to 69% of the optimum on paths, and to 75% on cliques."""
    monkeypatch.setattr(passes, "_MOST_PASSES", 60)
    assert share * optimum < bound_of(as_instance(graph), Singletons()) <= optimum


def test_a_sample_of_the_roots_gives_a_bound(monkeypatch, few_passes):
    monkeypatch.setattr(block, "_BATCHES", 1)
    assert 0.5 * 512 * 9 < bound_of(as_instance(nx.path_graph(512)), Singletons()) <= 512 * 9


def test_threads_do_not_change_the_bound(few_passes):
    instance = generate("geometric", n=100, degree=6)
    assert bound_of(instance, Trees(), threads=3) == bound_of(instance, Trees()) > 0


def test_a_stop_in_a_pass_keeps_the_bound_of_the_last_whole_one(monkeypatch):
    run, route = prepare(nx.path_graph(128), "singletons", time_limit=1e4), Router.route
    cheap, calls, before = cheap_bounds(run), itertools.count(), []

    def stopping(*arguments):
        if next(calls) == 1000:
            before.append(run.best.bound)
            run.budget.stop("interrupt")
        return route(*arguments)

    monkeypatch.setattr(Router, "route", stopping)
    flow_bound(run, cheap)
    assert run.best.bound_kind == "flow"
    assert [run.best.bound] == before


def test_it_keeps_out_of_a_memory_limit_that_it_would_pass():
    assert flow_applies(prepare(nx.path_graph(5000), "singletons", memory_limit=100))
    assert not flow_applies(prepare(nx.path_graph(5000), "singletons", memory_limit=10))


def test_auto_uses_it_where_the_lp_does_not_fit(monkeypatch):
    monkeypatch.setattr(passes, "_MOST_PASSES", 6)
    instance = generate("geometric", n=1100, degree=8, connected=True)
    cheap_bounds(run := prepare(instance, "trees"))
    result = solve(instance, "trees", iterations=2)
    assert "flow" in result.bound_kind
    assert 2 * run.best.bound < result.lower_bound <= result.cost
