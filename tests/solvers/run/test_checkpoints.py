"""A run goes on from its checkpoint, and from no other problem's."""

import json
import shutil
import subprocess
import sys
import time
import zipfile
from contextlib import suppress

import networkx as nx
import numpy as np
import pytest
from filelock import FileLock

import hcf
from hcf_solvers.engines.conditions import blocks_lead
from hcf_solvers.engines.search import ladder
from hcf_solvers.engines.search.driver import Search
from hcf_solvers.run.checkpoints import checkpoint_in
from hcf_solvers.run.options import Options
from hcf_solvers.run.snapshots import read_snapshot, write_snapshot
from hcf_solvers.run.state import Run

PETERSEN = nx.petersen_graph()


@pytest.fixture(scope="module")
def solved(tmp_path_factory):
    folder = tmp_path_factory.mktemp("solved")
    assert hcf.solve(PETERSEN, certificate=True, checkpoint=folder).certified
    return folder


@pytest.fixture
def folder(solved, tmp_path):
    return shutil.copytree(solved, tmp_path / "copy")


def test_tree_bound_and_certificate_come_back_with_no_time(folder):
    reordered = nx.Graph(list(PETERSEN.edges)[::-1])
    result = hcf.solve(reordered, certificate=True, checkpoint=folder, time_limit=0)
    assert (result.cost, result.status, result.certified) == (84, "optimal", True)
    assert hcf.verify(PETERSEN, result.to_json(), result.certificate).status == "optimal"


def test_a_run_without_a_certificate_leaves_the_saved_one(folder):
    hcf.solve(PETERSEN, method="heuristic", checkpoint=folder)
    assert hcf.solve(PETERSEN, certificate=True, checkpoint=folder, time_limit=0).certified


@pytest.mark.parametrize("formulation", ["auto", "triples", "strong", "paper"])
def test_a_bound_comes_back_with_its_certificate(formulation, tmp_path):
    first = hcf.bound(PETERSEN, formulation=formulation, checkpoint=tmp_path)
    again = hcf.bound(PETERSEN, formulation=formulation, checkpoint=tmp_path, time_limit=0)
    assert (again.lower_bound, again.formulation) == (first.lower_bound, first.formulation)
    assert hcf.verify(PETERSEN, again.certificate).lower_bound >= first.lower_bound


@pytest.mark.parametrize(
    ("call", "cause"),
    [
        (lambda **at: hcf.solve(nx.cycle_graph(10), **at), "another graph"),
        (lambda **at: hcf.solve(PETERSEN, "trees", **at), "another leaf class"),
        (lambda **at: hcf.solve(PETERSEN, triplets=[(0, 2, 1)], **at), "constraints"),
        (lambda **at: hcf.bound(PETERSEN, **at), "another command"),
    ],
)
def test_another_problem_is_refused_and_changes_nothing(folder, call, cause):
    before = {path: path.read_bytes() for path in folder.iterdir()}
    with pytest.raises(hcf.InputError, match=cause):
        call(checkpoint=folder)
    assert {path: path.read_bytes() for path in folder.iterdir()} == before


def test_other_pairs_under_the_same_name_are_refused(tmp_path):
    hcf.solve(PETERSEN, hcf.Multicut([(0, 1)]), checkpoint=tmp_path)
    with pytest.raises(hcf.InputError, match="other distances or pairs"):
        hcf.solve(PETERSEN, hcf.Multicut([(0, 2)]), checkpoint=tmp_path)


def test_a_file_from_another_checkpoint_is_refused(folder, tmp_path):
    hcf.solve(PETERSEN, "trees", checkpoint=tmp_path / "trees")
    shutil.copy(folder / "bound.npz", tmp_path / "trees")
    with pytest.raises(hcf.InputError, match="another problem"):
        hcf.solve(PETERSEN, "trees", checkpoint=tmp_path / "trees")


def test_damage_is_noticed_wherever_it_lies(folder):
    path = folder / "bound.npz"
    sound, state = path.read_bytes(), read_snapshot(path)
    for place in range(len(sound)):
        path.write_bytes(sound[:place] + bytes([sound[place] ^ 1]) + sound[place + 1 :])
        with suppress(hcf.InputError):  # some bytes, such as the date, mean nothing
            assert read_snapshot(path) == state


def test_a_later_format_is_refused(folder):
    held = json.loads((folder / "checkpoint.json").read_text())
    (folder / "checkpoint.json").write_text(json.dumps(held | {"format_version": 2}))
    with pytest.raises(hcf.InputError, match="format version 2"):
        hcf.solve(PETERSEN, checkpoint=folder)


def test_no_pickle_is_written_or_read(tmp_path):
    objects = np.array([{}], object)
    with pytest.raises(ValueError, match="allow_pickle"):
        write_snapshot(tmp_path / "state.npz", {"objects": objects})
    np.savez(tmp_path / "state.npz", objects=objects, json=np.frombuffer(b"{}", np.uint8))
    with pytest.raises(hcf.InputError, match="allow_pickle"):
        read_snapshot(tmp_path / "state.npz")


def test_two_runs_cannot_share_a_folder(folder):
    with FileLock(folder / "lock"), pytest.raises(hcf.InputError, match="another process"):
        hcf.solve(PETERSEN, checkpoint=folder)


def test_of_a_users_own_class_only_the_tree_is_kept(tmp_path):
    def rule(limit):
        return lambda graph: len(graph) <= limit

    assert hcf.solve(nx.path_graph(6), rule(1), checkpoint=tmp_path).cost == 16
    assert hcf.solve(nx.path_graph(6), rule(3), checkpoint=tmp_path).cost == 6
    assert hcf.solve(nx.path_graph(6), rule(2), checkpoint=tmp_path).cost == 10


def test_the_search_finishes_though_it_is_restored_at_every_step(tmp_path, monkeypatch):
    def begin():
        return Run.begin(
            hcf.as_instance(nx.random_regular_graph(4, 32, 0)), hcf.Singletons(), one_thread
        )

    def step_and_stop(self, share, step=ladder.Ladder.step):
        step(self, share)
        share.best.budget.stop("interrupt")

    one_thread = Options(threads=1, time_limit=1e6)
    Search(straight := begin()).advance(straight)
    monkeypatch.setattr(ladder.Ladder, "step", step_and_stop)
    path, bounds = tmp_path / "search.npz", []
    while len(bounds) < 200:
        search = Search(run := begin())
        if bounds:
            search.restore(run, read_snapshot(path))
        search.advance(run)
        write_snapshot(path, search.state())
        bounds.append(run.best.bound)
        if search.finished:
            break
    assert len(bounds) > 2
    assert bounds == sorted(bounds)
    assert run.tree.cost == bounds[-1] == straight.tree.cost


def test_the_same_command_goes_on_after_it_is_killed(tmp_path):
    graph, folder = tmp_path / "grid.csv", tmp_path / "state"
    nx.write_edgelist(nx.random_regular_graph(5, 90, seed=1), graph, data=False)
    command = [sys.executable, "-m", "hcf_cli", "solve", graph, "--checkpoint", folder, "--json"]
    with subprocess.Popen([*command, "--time-limit", "inf"], stdout=subprocess.DEVNULL) as process:
        while not (folder / "engine-search.npz").exists() or not (folder / "bound.npz").exists():
            assert process.poll() is None
            time.sleep(0.05)
        process.kill()
    assert all(map(zipfile.is_zipfile, folder.glob("[!.]*.npz")))
    numerator, denominator = (int(own, 16) for own in read_snapshot(folder / "bound.npz")["bound"])
    instance = hcf.load(graph)
    tree = hcf.Tree.from_json(instance, read_snapshot(folder / "tree.npz")["nodes"])
    result = json.loads(subprocess.check_output([*command, "--time-limit", "1"]))
    assert numerator / denominator <= result["lower_bound"] <= result["cost"] <= tree.cost


def test_short_runs_with_a_checkpoint_choose_the_engine_of_a_long_one(tmp_path):
    options = Options(time_limit=5, threads=1)
    run = Run.begin(hcf.as_instance(nx.complete_graph(300)), hcf.Singletons(), options)
    assert blocks_lead(run)
    with checkpoint_in(tmp_path, run, "solve", proofs=False):
        assert not blocks_lead(run)
