"""The search's certificates reach the optimum, and nothing makes the checker pass more."""

import copy
import itertools
import json
import random
from fractions import Fraction

import networkx as nx
import pytest

import hcf
from hcf_models import Instance, Singletons, Size, Trees, as_instance
from hcf_models.checker.problem import Problem, Rejected
from hcf_models.checker.search import lower_bound
from hcf_models.checker.search.component import Component
from hcf_models.checker.search.prices import Prices
from hcf_models.leaves.parsing import as_leaves
from hcf_solvers.engines.search import prover
from hcf_solvers.engines.search.certifying import Certifier
from hcf_solvers.engines.search.driver import search
from hcf_solvers.engines.search.parts import Parts
from hcf_solvers.engines.search.writer import FalseLemmaError
from hcf_solvers.run.options import Options
from hcf_solvers.run.results import certificate_of
from hcf_solvers.run.state import Run
from search_support import KINDS, WIDE, unpruned, varied_instance
from support import literal_optimum, random_instance, random_leaves

MALFORMED = (Rejected, ArithmeticError, LookupError, TypeError, ValueError)


def problem_of(instance, leaves):
    graph = (instance.weight.tolist(), instance.edges.tolist(), instance.similarity.tolist())
    return Problem(instance.labels, *graph, leaves.to_json(instance))


def begun(instance, leaves):
    return Run.begin(instance, leaves, Options(threads=1, certificate=True, time_limit=1e6))


def certified(instance, leaves):
    """Return the certificate as a file would give it back, and the bound that it proves."""
    search(run := begun(instance, leaves))
    Certifier(run).advance(run)
    document = json.loads(json.dumps(certificate_of(run)))
    bound = lower_bound(problem_of(instance, leaves), document) if run.best.proof else 0
    assert bound == run.best.certified
    return document, bound


@pytest.fixture
def tuned(monkeypatch):
    """Make small graphs take the road of hard ones."""
    monkeypatch.setattr(prover, "FEW_STEPS", 0)
    monkeypatch.setattr("hcf_solvers.engines.search.writer._TINY", 2)


@pytest.mark.parametrize("kind", KINDS)
def test_certificates_meet_the_literal_definition(kind):
    for seed in range(10):
        instance = random_instance(seed, n=4 + seed % 4, m=4 + seed % 5)
        leaves = random_leaves(kind, instance, seed)
        assert certified(instance, leaves)[1] == literal_optimum(instance, leaves)


@pytest.mark.parametrize("kind", KINDS)
def test_certificates_with_tuned_prices_reach_the_optimum(kind, tuned):
    for seed in range(16):
        instance = varied_instance(seed, range(7, 12), WIDE if seed > 12 else None)
        leaves = random_leaves(kind, instance, seed)
        assert certified(instance, leaves)[1] == pytest.approx(unpruned(instance, leaves), rel=1e-8)


@pytest.mark.parametrize("kind", KINDS)
def test_the_rules_cannot_be_made_to_prove_more_than_the_optimum(kind, tuned):
    """The writer uses all the checker's rules. A rule that cut off the optimum would let it end."""
    for seed in range(100, 125):
        instance = varied_instance(seed, range(6, 12))
        leaves, parts = random_leaves(kind, instance, seed), Parts(instance)
        if parts.sizes.max() < 3:
            continue
        part, run = parts[int(parts.sizes.argmax())], begun(instance, leaves)
        own = prover.Prover(
            run, problem_of(instance, leaves), Fraction(0), part, leaves.structure(instance)
        )
        assert own.step(run, part.cost(run.tree.heights[part.edges]), Fraction(0))
        component = own._component
        own._begin(int(own.bound / component.cost_unit) + component.grain)
        with pytest.raises(FalseLemmaError):
            own._writer.finish()


def numbers_in(value):
    """Yield each list of a document with a place in it."""
    for i, inner in enumerate(value):
        yield value, i
        if isinstance(inner, list):
            yield from numbers_in(inner)


def altered(document, rng):
    """Claim more at the root, and change, drop or cut short some of what supports it."""
    document = copy.deepcopy(document)
    part = rng.choice(document["components"])
    part["lemmas"][0][1][0][1] += 1
    for _ in range(rng.randrange(4)):
        key = rng.choice(
            ["lemmas", "lemmas", "prices", "prices", "shifts", "levels", "maps", "unit"]
        )
        if places := list(numbers_in(part[key])):
            holder, i = rng.choice(places)
            if isinstance(holder[i], int):
                holder[i] = rng.choice([0, -1, holder[i] // 2, holder[i] + 1, 2 * holder[i], 0.5])
            elif isinstance(holder[i], str):
                holder[i] = f"{int(holder[i], 16) ^ 1 << rng.randrange(9):x}"
            else:
                del holder[i : rng.choice([i + 1, None])]
    if rng.random() < 0.1:
        document["components"].append(part)
    if rng.random() < 0.1:
        document["base"] = [1, 8]
    return document


@pytest.mark.parametrize("kind", KINDS)
def test_no_altered_or_mismatched_proof_passes_the_optimum(kind, tuned):
    rng, rejected = random.Random(0), 0
    for seed in range(4):
        instance = random_instance(seed, 8, 15, 1 + seed % 2, (1, 2) if seed else (1,))
        leaves = random_leaves(kind, instance, seed)
        document, optimum = certified(instance, leaves)
        trials = [(instance, leaves, optimum, altered(document, rng)) for _ in range(40)]
        weaker = instance.similarity.copy()
        weaker[rng.randrange(instance.m)] /= 2
        other = Instance.from_edges(range(8), instance.edges, weaker, weight=instance.weight)
        for graph, own in [(other, leaves), (instance, Trees()), (instance, Size(7))]:
            trials.append((graph, own, unpruned(graph, own), document))
        for graph, own, most, proof in trials:
            try:
                assert lower_bound(problem_of(graph, own), proof) <= most
            except MALFORMED:
                rejected += 1
    assert 140 < rejected < 4 * 43


@pytest.mark.parametrize("kind", KINDS)
def test_prices_pass_exactly_when_they_pay_for_every_set(kind):
    rng, verdicts = random.Random(1), []
    for seed in range(40):
        instance = random_instance(seed, 7, 18, 1 + seed % 3, (1, 2, 5))
        problem = problem_of(instance, random_leaves(kind, instance, seed))
        graph = Component(problem, range(7), Fraction(0), Fraction(1, 4), lambda _: None)
        most, shift = rng.randint(2, 7), rng.choice([0, 1, 3])
        prices = Prices(graph, [0, 2, most + 1, 99], [0, shift + 1])
        price = [max(rng.randint(5 * own // 8, own), 0) for own in prices.table[0][1]]
        paid, valid = list(map(max, price, prices.floor)), True
        for chosen in itertools.chain(*(itertools.combinations(range(7), k) for k in range(2, 8))):
            pairs, weight = list(itertools.combinations(chosen, 2)), graph.weight
            slack = sum(paid[v] for v in chosen) - sum(graph.similarity[u][v] for u, v in pairs)
            total = sum(weight[v] for v in chosen)
            if total <= most:
                valid &= slack + (shift + 1) * sum(weight[u] * weight[v] for u, v in pairs) >= 0
            if kind != "trees" and total <= graph.capacity:
                valid &= slack >= 0 or any(problem.apart(u, v) for u, v in pairs)
        verdicts.append(valid)
        if valid:
            prices.lower(1, 1, price)
        else:
            with pytest.raises(Rejected, match="do not pay"):
                prices.lower(1, 1, price)
    assert len(set(verdicts)) == 2


def test_a_proof_is_held_to_the_steps_that_it_states():
    instance = hcf.load("petersen")
    document, problem = certified(instance, Trees())[0], problem_of(instance, Trees())
    with pytest.raises(Rejected, match="more steps than it says"):
        lower_bound(problem, document | {"steps": 50})
    with pytest.raises(Rejected, match="asks for over"):
        lower_bound(problem, document | {"steps": 10**12})


@pytest.mark.parametrize(
    ("graph", "leaves", "optimum"),
    [
        (nx.dodecahedral_graph(), "trees", 180),
        (nx.cycle_graph(32), "singletons", 192),
        (nx.path_graph(32), "singletons", 160),
        (nx.complete_graph(40), "singletons", (40**3 - 40) // 3),
        (nx.disjoint_union_all([nx.petersen_graph()] * 3), "singletons", 3 * 84),
    ],
)
def test_verify_finds_the_optimum_whatever_the_order_of_the_graph(graph, leaves, optimum):
    run = begun(instance := as_instance(graph), as_leaves(leaves, instance))
    search(run)
    Certifier(run).advance(run)
    shuffled = nx.Graph(random.Random(0).sample(list(graph.edges), len(graph.edges)))
    verdict = hcf.verify(shuffled, certificate_of(run))
    assert verdict.lower_bound == run.tree.cost == optimum


def test_dense_graph_is_certified_above_its_base():
    instance = random_instance(0, n=15, m=105, max_weight=1, similarities=range(90, 101))
    document, bound = certified(instance, Singletons())
    assert document["base"] == [90, 1]
    assert bound == hcf.solve(instance, method="search", threads=1, time_limit=None).cost


def test_writing_goes_on_after_a_stop(monkeypatch):
    def spend(self, steps, spend=prover.Prover._spend):
        if next(calls) in (200, 2000, 8000, 15000):
            part.budget.stop("interrupt")
        spend(self, steps)

    instance, calls = as_instance(nx.grid_2d_graph(5, 5)), itertools.count()
    run = begun(instance, Trees())
    run.offer(hcf.solve(instance, "trees", method="search", time_limit=None).tree)
    monkeypatch.setattr(prover.Prover, "_spend", spend)
    certifier, turns = Certifier(run), 0
    while not certifier.finished and (turns := turns + 1) < 50:
        with run.part() as part:
            certifier.advance(part)
    assert turns > 1
    assert hcf.verify(instance, certificate_of(run)).lower_bound == 254


def test_too_few_steps_for_the_optimum_give_a_weaker_bound(monkeypatch):
    monkeypatch.setattr(prover, "MAX_STEPS", 40_000)
    monkeypatch.setattr(prover, "_TUNING_SHARE", 0)
    assert 0.6 * 1042 < certified(hcf.load("davis"), Trees())[1] < 1042
