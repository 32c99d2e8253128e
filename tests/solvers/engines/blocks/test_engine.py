"""The engine in turns, on threads, from a saved state, and in the default method."""

import numpy as np
import pytest

import hcf
from hcf_solvers.engines.blocks import planning
from hcf_solvers.engines.blocks.engine import Blocks
from hcf_solvers.engines.triples.rowfree import row_free_bound
from hcf_solvers.run.preparing import prepare
from hcf_solvers.run.results import certificate_of

POINTS = np.random.default_rng(0).normal(size=(56, 3))
INSTANCE = hcf.from_points(POINTS, metric="cosine")


@pytest.fixture(autouse=True)
def small_blocks(monkeypatch):
    monkeypatch.setattr(planning, "_MOST_MEMBERS", 25)


def begun(instance=INSTANCE, leaves="singletons", **options):
    run = prepare(instance, leaves, **{"time_limit": None, "threads": 1} | options)
    return run, Blocks(run)


def finished(state=None, **options):
    run, engine = begun(**options)
    if state is not None:
        engine.restore(run, state)
    engine.advance(run)
    assert engine.finished
    verdict = hcf.verify(run.instance, certificate_of(run))
    assert verdict.valid, verdict.reason
    assert verdict.lower_bound == pytest.approx(float(run.best.bound), rel=1e-9)
    return run, engine


@pytest.mark.parametrize(
    ("instance", "leaves"),
    [
        (INSTANCE, "singletons"),
        (INSTANCE, "trees"),
        (INSTANCE, "size:3"),
        (INSTANCE, "diameter:0.5"),
        (INSTANCE.with_weights([1, 2, 40, 5] * 14), "singletons"),
        (hcf.from_points(POINTS, sigma=0.7), "singletons"),
    ],
)
def test_it_closes_much_of_the_row_free_gap_for_singletons(instance, leaves):
    run, _ = finished(instance=instance, leaves=leaves, threads=2)
    plain, _ = begun(instance, leaves)
    row_free_bound(plain)
    cost = hcf.solve(instance, leaves, method="heuristic", iterations=20, threads=1).cost
    wanted = 0.4 if leaves == "singletons" else 0.1
    assert wanted < (run.best.bound - plain.best.bound) / (cost - plain.best.bound) <= 1


def test_short_turns_reach_the_bound_of_one_long_turn():
    run, engine = begun()
    while not engine.finished:
        with run.part(0.002) as turn:
            engine.advance(turn)
    assert run.best.bound == finished()[0].best.bound


def test_a_saved_state_gives_the_same_bound_with_no_round(monkeypatch):
    run, engine = finished()
    monkeypatch.delattr("hcf_solvers.engines.blocks.nesting.NestingLP.round")
    assert finished(engine.state())[0].best.bound == run.best.bound


@pytest.mark.parametrize(
    "alter",
    [
        lambda state: {"bundle": state["bundle"][::-1]},
        lambda state: {"bundle": state["bundle"][:9]},
        lambda state: {"rows": state["rows"][4:]},
        lambda state: {"blocks": state["blocks"][::-1]},
        lambda state: {"texts": state["texts"][::-1]},
        lambda state: {"design": 4},
        lambda state: {"design": 5},
    ],
)
def test_no_bound_rests_on_a_saved_state(alter):
    state = finished()[1].state()
    finished(state | alter(state))


def test_the_rows_keep_within_the_room_of_a_certificate(monkeypatch):
    monkeypatch.setattr(planning, "_MOST_CHARACTERS", 9000)
    blocks = certificate_of(finished()[0])["cover"]["blocks"]
    assert 6000 < sum(len(block["rows"]) for block in blocks) <= 9000


def test_equal_points_leave_too_few_bundles_and_still_get_a_bound():
    instance = hcf.from_points(POINTS[:3].repeat(15, axis=0), metric="cosine")
    run, _ = finished(instance=instance)
    assert run.best.bound > 0.999 * hcf.solve(instance, method="heuristic", iterations=5).cost


def test_solve_and_bound_use_it_where_the_whole_lp_does_not_fit(monkeypatch, tmp_path):
    monkeypatch.setattr("hcf_solvers.plans.TripleLP.memory", lambda run: 1e9)
    monkeypatch.setattr("hcf_solvers.plans.TriplesRoot.memory", lambda run: 1e9)
    result = hcf.solve(INSTANCE, certificate=True, gap=0.015, checkpoint=tmp_path)
    assert (result.bound_kind, result.stopped_by) == ("blocks", "gap")
    assert hcf.verify(INSTANCE, result.to_json(), result.certificate).gap <= 0.015
    assert hcf.verify(INSTANCE, hcf.bound(INSTANCE).certificate).proof == "blocks"
