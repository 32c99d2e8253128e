"""A saved LP on triples goes on where it was, and no altered state makes it prove too much."""

import copy
import random

import networkx as nx
import numpy as np
import pytest

from hcf_models.problem.exact import at_most
from hcf_solvers.engines.triples.driver import TripleLP
from hcf_solvers.run.snapshots import read_snapshot, write_snapshot
from support import random_instance
from triples_support import begun, points, stop_after, verdict


def turns(monkeypatch, path, graph, leaves, rounds):
    """Yield the run, the engine and its state after each turn. Each starts from the saved one."""
    state, tree = None, None
    stop_after(monkeypatch, rounds, lambda: run.budget)
    for _ in range(200):
        run = begun(graph, leaves)
        method = TripleLP(run)
        if state is not None:
            run.offer(type(tree).from_json(run.instance, tree.to_json()))
            method.restore(run, state)
        method.advance(run)
        write_snapshot(path, method.state())
        state, tree = read_snapshot(path), run.tree
        yield run, method, state
        if run.certified:
            return


@pytest.mark.parametrize(
    ("graph", "leaves", "rounds", "wanted"),
    [
        (nx.petersen_graph(), "singletons", 25, "divided"),
        (points(12, 2, sigma=0.3), "singletons", 2, "layers"),
        (points(9, 3), "trees", 2, "sums"),
    ],
    ids=["branches", "layers", "sums"],
)
def test_new_engines_finish_a_proof_from_saved_states(
    monkeypatch, tmp_path, uncut, graph, leaves, rounds, wanted
):
    bounds, seen = [], False
    for run, method, state in turns(monkeypatch, tmp_path / "state.npz", graph, leaves, rounds):
        bounds.append(verdict(run).lower_bound)
        assert bounds[-1] >= at_most(method.bound)
        root = state["branches"][0]
        seen |= bool((root | root.get("start", {}))[wanted]) and not run.certified
    assert seen
    assert len(bounds) > 2
    assert bounds == sorted(bounds)
    assert verdict(run).status == "optimal"


def altered(state, rng):
    state = copy.deepcopy(state)
    record = rng.choice(state["branches"])
    change = rng.randrange(6)
    if change == 0:
        arrays = [z for z in state.values() if isinstance(z, np.ndarray) and len(z)]
        array = rng.choice(arrays)
        wrong = [0, -1, 2**40, 2**62] if array.dtype.kind == "i" else [-5, 1e9, np.nan, np.inf]
        array[rng.randrange(len(array))] = rng.choice(wrong)
    elif change == 1:
        record[rng.choice(["divided", "open"])] ^= True
    elif change == 2:
        record["triple"] = rng.choices(range(-1, 11), k=3)
    elif change == 3:
        state["branches"].remove(record)
    elif change == 4:
        record["layers"] = rng.choice(state["branches"]).get("layers", [])
    elif record.get("layers"):
        block = rng.choice(record["layers"][-1][0])
        block[rng.choice(["exponent", "bits", "count"])] += rng.choice([-1, 1, 20])
    return state


def test_an_altered_state_proves_nothing_false(monkeypatch, tmp_path, uncut, caplog):
    graph, rng = nx.petersen_graph(), random.Random(0)
    saved = turns(monkeypatch, tmp_path / "state.npz", graph, "singletons", 7)
    state = next(state for *_, state in saved if len(state["branches"]) >= 5)
    stop_after(monkeypatch, 1, lambda: run.budget)
    for _ in range(40):
        run = begun(graph, "singletons")
        method = TripleLP(run)
        method.restore(run, altered(state, rng))
        method.advance(run)
        assert method.bound <= 84
    assert 5 < caplog.text.count("begins afresh") < 40


def test_the_state_of_another_class_is_not_believed(monkeypatch, tmp_path):
    graph = random_instance(2, n=8, m=18)
    *_, state = next(turns(monkeypatch, tmp_path / "state.npz", graph, "size:4", 4))
    monkeypatch.undo()
    run = begun(graph, "diameter:1")
    method = TripleLP(run)
    method.restore(run, state)
    method.advance(run)
    assert verdict(run).status == "optimal"
