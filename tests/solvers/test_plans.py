"""What the plans run, and the certificates that it ends with."""

import re

import networkx as nx
import numpy as np
import pytest

import hcf
from hcf_solvers import plans
from hcf_solvers.bounds.triples import triples_memory
from hcf_solvers.run.options import METHODS
from hcf_solvers.run.stops import Stop
from support import KINDS, literal_optimum, random_instance, random_leaves


@pytest.fixture
def no_first_try(monkeypatch):
    plan = [stage for stage in plans.METHODS["auto"] if stage is not plans.PROVING[0]]
    monkeypatch.setitem(plans.METHODS, "auto", plan)


@pytest.mark.parametrize("threads", [1, 2])
def test_the_search_resumes_where_the_lp_is_weak(no_first_try, threads):
    result = hcf.solve(nx.dodecahedral_graph(), "diameter:2", threads=threads, time_limit=None)
    assert (result.status, result.cost, result.bound_kind) == ("optimal", 184, "search")
    assert "formulation" not in result.statistics


@pytest.mark.parametrize("threads", [1, 2])
def test_the_lp_proves_points_that_the_search_cannot(threads):
    points = np.random.default_rng(0).normal(size=(45, 2))
    similarity = np.exp(-((points[:, None] - points) ** 2).sum(axis=2)) * (1 - np.eye(45))
    result = hcf.solve(similarity, certificate=True, threads=threads, time_limit=None)
    assert (result.certified, result.statistics["formulation"]) == (True, "triples")
    assert hcf.verify(similarity, result.to_json(), result.certificate).status == "optimal"


@pytest.mark.parametrize("kind", KINDS)
def test_certified_optima_are_those_of_enumeration(kind):
    for seed in range(8):
        instance = random_instance(seed, n=6, m=4 + seed % 6)
        leaves = random_leaves(kind, instance, seed)
        result = hcf.solve(instance, leaves, certificate=True)
        verdict = hcf.verify(instance, result.to_json(), result.certificate, leaves=leaves)
        assert (result.certified, verdict.status) == (True, "optimal")
        assert verdict.cost == literal_optimum(instance, leaves)


@pytest.mark.parametrize("method", METHODS)
def test_every_method_keeps_its_own_tree_and_gets_a_certificate(method):
    instance = hcf.load("figure1")
    result = hcf.solve(instance, "trees", method=method, certificate=True)
    assert (result.cost > 88) == (method == "rounding") != result.certified
    assert hcf.verify(instance, result.to_json(), result.certificate).lower_bound > 87


def test_with_no_time_the_certificate_is_valid_and_proves_no_optimum():
    instance = hcf.load("karate")
    result = hcf.solve(instance, certificate=True, time_limit=0)
    verdict = hcf.verify(instance, result.to_json(), result.certificate)
    assert (result.certified, verdict.valid, verdict.status) == (False, True, "feasible")


def test_a_gap_ends_the_work_early():
    result = hcf.solve(nx.grid_2d_graph(12, 12), gap=0.6, time_limit=None)
    assert (result.status, result.stopped_by) == ("feasible", "gap")
    assert 0 < result.gap <= 0.6


def test_an_option_that_had_no_effect_is_mentioned(caplog):
    hcf.solve(nx.path_graph(4), solver="scip", formulation="paper")
    assert "no back end" in caplog.text
    assert "paper formulation" in caplog.text


def test_a_bound_that_stalled_for_want_of_memory_has_not_converged(monkeypatch):
    def cramped(engine, run):
        engine.finished = True
        return Stop.MEMORY_LIMIT

    monkeypatch.setattr(plans.PathLP, "advance", cramped)
    found = hcf.bound(nx.petersen_graph(), formulation="paths")
    assert (found.converged, found.stopped_by) == (False, "memory_limit")


def test_with_no_time_limit_the_search_holds_up_no_later_stage():
    """The search may never finish, so where others wait behind it, its stage has to end."""
    *earlier, last_small, _, last_large = [
        stage for stage in plans.PROVING if any(r.engine.name == "search" for r in stage.roles)
    ]
    assert all(stage.seconds < float("inf") for stage in earlier)
    assert "triples" in {role.engine.name for role in last_small.roles}
    assert {"heuristic", "levels"} <= {role.engine.name for role in last_large.roles}


@pytest.mark.parametrize("call", [hcf.solve, hcf.bound])
def test_the_memory_that_the_whole_lp_needs_is_named(call, caplog):
    half = np.triu(np.random.default_rng(0).integers(1, 9, size=(100, 100)), 1)
    instance = hcf.as_instance(nx.from_numpy_array(half))
    call(instance, memory_limit=5, time_limit=3, threads=1)
    (limit,) = re.findall(r"--memory-limit (\d+) the engine triples", caplog.text)
    needed = triples_memory(instance, hcf.Singletons().structure(instance))
    assert needed <= int(limit) < needed + 100
