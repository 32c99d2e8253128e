"""The likely bound holds as often as it says, and stays apart from all that is proven."""

import itertools
import math
from fractions import Fraction

import numpy as np
import pytest

import hcf
from blocks_support import baseline
from hcf_cli.main import main
from hcf_models import InputError, Multicut, Singletons
from hcf_solvers.engines.blocks.sample import Sample, least_mean
from support import random_instance


def points(n, seed=0):
    return hcf.from_points(np.random.default_rng(seed).normal(size=(n, 4)), metric="cosine")


@pytest.mark.parametrize(
    "draw",
    [
        lambda random: random.gamma(30, 1 / 30, 60),
        lambda random: random.exponential(1, 60),
        lambda random: (random.random(60) < 0.95) / 0.95,
        lambda random: (random.random(60) < 0.1) * 10.0,
    ],
)
def test_a_mean_of_one_is_seldom_ruled_out_even_at_the_luckiest_stop(draw):
    random = np.random.default_rng(0)
    found = np.array([least_mean(draw(random), 0.8) for _ in range(150)])
    assert (found > 1).mean() <= 0.2
    assert np.median(found) > 0.3


def test_equal_draws_lose_what_the_bet_predicts():
    assert least_mean(np.ones(1000), 0.999) == pytest.approx(1 - math.log(1250) / 950, abs=2e-4)
    assert least_mean(np.zeros(5), 0.5) == least_mean(np.empty(0), 0.5) == 0


@pytest.mark.parametrize(
    ("kind", "bundles"), [("singletons", 6), ("multicut", 0), ("singletons", 0)]
)
def test_it_covers_known_optima(kind, bundles):
    instance = points(14) if bundles else points(14).with_weights([1, 3] * 7)
    apart = [(u, v) for u, v in instance.edges.tolist() if (u - v) % 4]
    leaves = Multicut(apart) if kind == "multicut" else Singletons()
    optimum = hcf.solve(instance, leaves, method="search", threads=1).tree.exact_cost
    base, found = baseline(instance, leaves, bundles), []
    for seed in range(25):
        sample = Sample(base, 11, np.random.default_rng(seed))
        list(itertools.islice(sample.work(1), 200))
        found.append(base.bound(Fraction(least_mean(sample.estimates(), 0.8))))
    assert sum(bound > optimum for bound in found) <= 5
    assert np.median(found) > base.bound() + (optimum - base.bound()) / 3


def test_pauses_change_no_draw_and_an_unfinished_one_counts_as_zero():
    base = baseline(points(20), Singletons())
    steady, paused = (Sample(base, 12, np.random.default_rng(0)) for _ in range(2))
    list(itertools.islice(steady.work(1), 50))
    while len(paused.estimates()) < len(steady.estimates()):
        steps = paused.work(1)
        list(itertools.islice(steps, 3))
        steps.close()
    assert paused.estimates().tolist() == steady.estimates().tolist()
    assert steady.estimates()[-1] == 0 < steady.estimates()[0]


def test_it_enters_no_bound_status_or_certificate(tmp_path):
    instance = points(40)
    result = hcf.solve(instance, method="heuristic", confidence=0.9, iterations=5, time_limit=20)
    optimum = hcf.solve(instance).cost
    assert result.lower_bound < result.likely_bound <= optimum
    assert result.status == "feasible"
    assert result.likely_gap == pytest.approx(1 - result.likely_bound / result.cost)
    result.save(tmp_path / "result.json")
    assert hcf.Result.load(tmp_path / "result.json", instance).likely_bound == result.likely_bound
    assert hcf.verify(instance, tmp_path / "result.json").valid


def test_without_a_sample_it_is_the_lower_bound_and_a_note_says_why(caplog):
    sparse = random_instance(0, n=30, m=40)
    result = hcf.solve(sparse, method="heuristic", confidence=0.99, iterations=1)
    assert result.likely_bound == result.lower_bound
    assert "a quarter of the pairs" in caplog.text
    assert hcf.solve(sparse, method="heuristic", iterations=1).likely_bound is None


def test_score_measures_the_given_tree(tmp_path, capfd):
    (tmp_path / "tree.nwk").write_text("((((((((0,1),2),3),4),5),6),7),(8,9));")
    assert main(["score", "petersen", str(tmp_path / "tree.nwk"), "--confidence", "99.9%"]) == 0
    assert "with probability 99.9%" in capfd.readouterr().out
    found = hcf.score(hcf.load("petersen"), hcf.solve(hcf.load("petersen")), confidence=0.5)
    assert found.to_json()["likely_gap"] == 0


@pytest.mark.parametrize("value", [0, 1, 99, "high", math.nan])
def test_the_confidence_is_a_probability(value):
    with pytest.raises(InputError, match="confidence must be a probability"):
        hcf.solve(points(5), confidence=value)
