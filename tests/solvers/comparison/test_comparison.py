"""Comparisons: isolation, hard limits, resuming, and checks across runs."""

import ctypes
import json
import os
import subprocess
import sys
import time
from dataclasses import replace

import networkx as nx
import numpy as np
import psutil
import pytest

from hcf_models import (
    InputError,
    Metric,
    SolverError,
    TooLargeError,
    Tree,
    Trees,
    as_instance,
    verify,
)
from hcf_solvers import Comparison, Method, Result, compare, solve
from hcf_solvers.comparison import local
from hcf_solvers.comparison.identity import digest
from support import literal_optimum, random_instance

SMALL = replace(random_instance(3, n=6, m=8, similarities=(1, 2, 3)), name="small")
OTHER = replace(random_instance(4, n=5, m=7, similarities=(1, 0.1)), name="other")


def flat(instance, leaves):
    return Tree.from_heights(instance, np.ones(instance.m, int))


def stepwise(instance, leaves, seed, order=1):
    return Tree.from_heights(instance, np.roll(np.arange(1, instance.m + 1)[::order], seed))


def study(methods, instances=(SMALL,), **settings):
    return compare(instances, methods, **{"jobs": 1} | settings)


def lines(folder, name="runs.jsonl"):
    return [json.loads(line) for line in (folder / name).read_text().splitlines()]


def gone(pid, seconds=10):
    deadline = time.monotonic() + seconds
    while time.monotonic() < deadline:
        try:
            if psutil.Process(pid).status() == psutil.STATUS_ZOMBIE:
                return True
        except psutil.NoSuchProcess:
            return True
        time.sleep(0.02)
    return False


def test_methods_agree_with_enumeration_and_keep_their_files(tmp_path):
    methods = [
        "search",
        "ilp:scip",
        "lp:paper",
        "rounding",
        "average",
        Method("heuristic", iterations=3),
    ]
    found = study(methods, leaves="trees", out=tmp_path)
    assert found.consistent
    assert len(found.runs) == found.planned == 6
    optimum = literal_optimum(SMALL, Trees())
    for run in found.runs:
        saved = tmp_path / (run.tree or run.certificate)
        assert verify(SMALL, saved).valid
        assert run.lower_bound <= optimum <= (optimum if run.cost is None else run.cost)
        if run.method in ("search", "ilp:scip"):
            assert (run.status, run.cost) == ("optimal", optimum)
    frame = found.to_frame().set_index(["leaves", "method"])
    assert frame.loc[("trees", "lp:paper"), "status"] == "bound"
    assert frame.loc[("trees", "lp:paper"), "formulation"] == "paper"
    assert np.isnan(frame.loc[("trees", "lp:paper"), "cost"])
    wanted = {"format_version", "instance", "leaves", "method", "status", "cost", "lower_bound"}
    wanted |= {"seconds", "cpu_seconds", "peak_memory", "seed", "versions", "machine"}
    assert all(wanted <= row.keys() for row in lines(tmp_path))
    assert Comparison.load(tmp_path).runs == found.runs


@pytest.mark.skipif(sys.platform == "win32", reason="uses POSIX signals")
def test_failures_become_rows_and_the_rest_go_on(tmp_path):
    def crash(instance, leaves):
        print("last words")
        ctypes.string_at(0)

    def hang(instance, leaves):
        helper = subprocess.Popen(["sleep", "60"])
        print(os.getpid(), helper.pid)
        ctypes.PyDLL(None).sleep(60)  # holds the GIL, so nothing inside the process can end it

    def hog(instance, leaves):
        return np.ones(2**24)

    def fail(instance, leaves, error):
        raise error

    def kill_host(instance, leaves):
        print(os.getpid(), file=(tmp_path / "orphan").open("w"), flush=True)
        psutil.Process().parent().kill()
        time.sleep(60)

    errors = [KeyError("x"), SolverError("no licence"), TooLargeError("too\nbig"), SystemExit(3)]
    failing = [Method(fail, label=type(error).__name__, error=error) for error in errors]
    methods = [crash, Method(lambda i, c: os._exit(7), label="exit"), *failing, flat]
    runs = study(methods, out=tmp_path / "a").runs
    assert [(run.status, run.reason) for run in runs] == [
        ("crashed", "ended by signal 11 (Segmentation fault)"),
        ("crashed", "exited with status 7 and no answer"),
        ("error", "KeyError: 'x'"),
        ("solver_error", "no licence"),
        ("too_large", "too big"),
        ("error", "SystemExit: 3"),
        ("feasible", None),
    ]
    assert "last words" in (tmp_path / "a" / runs[0].log).read_text()
    assert "in fail" in (tmp_path / "a" / runs[2].log).read_text()

    (late,) = study([hang], out=tmp_path / "b", time_limit=0.3, grace=0.5).runs
    assert late.status == "timeout"
    assert late.seconds >= 0.8
    assert all(gone(int(pid)) for pid in (tmp_path / "b" / late.log).read_text().split())

    runs = study([hog, kill_host, flat], memory_limit=64).runs
    assert [run.status for run in runs] == ["out_of_memory", "crashed", "feasible"]
    assert runs[0].peak_memory >= 64 > runs[2].peak_memory
    assert gone(int((tmp_path / "orphan").read_text()))


def test_a_run_sees_nothing_of_earlier_ones_and_has_one_thread():
    def probe(instance, leaves, threads):
        from threadpoolctl import threadpool_info

        assert not hasattr(np, "left_behind")
        assert {pool["num_threads"] for pool in threadpool_info()} <= {threads} == {1}
        np.left_behind = True
        return flat(instance, leaves)

    assert [run.reason for run in study([probe], seeds=[0, 1]).runs] == [None, None]


def test_compilation_is_neither_timed_nor_killed():
    def compiling(instance, leaves):
        from numba.core.compiler_lock import global_compiler_lock

        with global_compiler_lock:
            time.sleep(1.5)
        return flat(instance, leaves)

    (run,) = study([compiling], time_limit=1, grace=0).runs
    assert run.status == "feasible"
    assert run.seconds < 1


def test_without_fork_each_run_starts_afresh(monkeypatch):
    monkeypatch.setattr(local, "START_METHOD", "spawn")
    (run,) = study([flat]).runs
    assert run.cost == SMALL.total_weight * SMALL.total_similarity


def test_contradictions_name_the_runs():
    optimum = int(literal_optimum(SMALL, Trees()))

    def boast(instance, leaves):
        return flat(instance, leaves), flat(instance, leaves).cost

    methods = [
        "search",
        boast,
        Method(lambda i, c: (None, optimum + 1e-9), label="above"),
        Method(lambda i, c: (None, np.float64(optimum)), label="tight"),
    ]
    found = study(methods, leaves="trees")
    assert not found.consistent
    first, second = found.contradictions
    assert "boast (seed 0) claims the optimum" in first
    assert f"search (seed 0) claims the optimum {optimum}" in first
    assert "above (seed 0) claims the lower bound" in second


def test_trees_are_validated_and_costed_again():
    def uncut(instance, leaves):
        return Tree.from_heights(instance, np.zeros(instance.m, int))

    def cheap(instance, leaves):
        tree = flat(instance, leaves)
        tree.__dict__["exact_cost"] = tree.exact_cost - 1
        return tree

    def foreign(instance, leaves):
        return flat(replace(instance, similarity=instance.similarity / 2), leaves)

    def unproven(instance, leaves):
        return replace(solve(instance, leaves, method="search"), lower_bound=1)

    found = study([uncut, cheap, foreign, unproven, lambda i, c: "tree"])
    assert {(run.status, run.cost) for run in found.runs} == {("invalid", None)}
    causes = ["not in the class", "as claimed", "another graph", "says optimal", "must return"]
    assert all(cause in line for cause, line in zip(causes, found.contradictions, strict=True))


@pytest.mark.parametrize(("lost", "repeated"), [(1, 0), (40, 1)])
def test_a_line_cut_short_is_mended(tmp_path, lost, repeated):
    settings = {"seeds": range(3), "out": tmp_path}
    first = study([stepwise], **settings)
    path, ran = tmp_path / "runs.jsonl", []
    path.write_bytes(path.read_bytes()[:-lost])
    assert len(Comparison.load(tmp_path).runs) == 3 - repeated
    again = study([stepwise, flat], **settings, progress=lambda run, *_: ran.append(run.method))
    assert ran == ["stepwise"] * repeated + ["flat"] * 3
    assert again.runs[:2] == first.runs[:2]
    assert (
        len({(row["method"], row["seed"]) for row in lines(tmp_path)}) == len(lines(tmp_path)) == 6
    )


def test_damage_and_other_versions_are_refused(tmp_path):
    study([flat], out=tmp_path)
    (row,) = lines(tmp_path)
    for line, cause in [
        ("{oops", "line 1 is damaged"),
        (json.dumps(row | {"cost": "7"}), "line 1 is damaged"),
        (json.dumps(row | {"format_version": 3}), "format version 3"),
        (json.dumps(row | {"cost": 1}), "does not cost 1"),
        (json.dumps(row | {"tree": "trees/none.json"}), "is missing"),
    ]:
        (tmp_path / "runs.jsonl").write_text(line + "\n")
        with pytest.raises(InputError, match=cause):
            study([flat], out=tmp_path)


def test_changes_are_noticed_and_nothing_is_lost(tmp_path):
    pairs = tmp_path / "pairs.txt"
    pairs.write_text("0 1\n")
    base = {"methods": [stepwise], "instances": [SMALL, OTHER], "leaves": f"multicut:{pairs}"}
    base["out"] = out = tmp_path / "out"
    study(**base)
    before, heavier = lines(out), SMALL.with_weights(SMALL.weight + 1)
    for change, cause in [
        ({"instances": [heavier, OTHER]}, "1 of the runs .* instance small has changed"),
        ({"instances": [SMALL.with_metric(Metric("lengths", np.ones(8)))]}, "instance small"),
        ({"methods": [Method(stepwise, order=-1)]}, "method stepwise has changed"),
        ({"methods": [Method(flat, label="stepwise")]}, "method stepwise has changed"),
        ({"time_limit": None}, "time limit was 60 and is now inf"),
    ]:
        with pytest.raises(InputError, match=cause):
            study(**base | change)
    pairs.write_text("0 2\n")
    with pytest.raises(InputError, match=r"leaf class multicut:pairs\.txt has changed"):
        study(**base)
    pairs.write_text("1 0\n")
    assert len(study(**base | {"instances": [OTHER]}).runs) == 1
    assert lines(out) == before

    found = study(**base | {"instances": [heavier, OTHER]}, redo="changed")
    assert found.runs[0].cost == stepwise(heavier, None, 0).cost
    assert lines(out)[0] == before[1]
    assert lines(out, "superseded.jsonl") == before[:1]
    assert Result.load(out / before[0]["tree"], SMALL).cost == before[0]["cost"]


def test_failed_runs_are_done_again_only_on_request(tmp_path, monkeypatch):
    def licensed(instance, leaves):
        return os.environ["HCF_TEST_LICENCE"] and flat(instance, leaves)

    assert study([licensed], out=tmp_path).runs[0].failed
    monkeypatch.setenv("HCF_TEST_LICENCE", "yes")
    assert study([licensed], out=tmp_path).runs[0].failed
    assert not study([licensed], out=tmp_path, redo="failed").runs[0].failed


def test_a_folder_has_one_writer_and_an_interrupt_keeps_finished_runs(tmp_path):
    def intrude(run, done, planned):
        with pytest.raises(InputError, match="another study is writing"):
            study([flat], out=tmp_path)
        raise KeyboardInterrupt

    found = study([flat, stepwise], out=tmp_path, progress=intrude)
    assert (found.interrupted, len(found.runs), found.planned) == (True, 1, 2)
    assert len(study([flat, stepwise], out=tmp_path).runs) == 2


def test_a_function_is_known_by_its_code_and_data_not_its_place():
    def defined(source):
        exec(source, cell := {"__name__": "__main__"})
        return digest(cell["f"])

    source = "k = {'a', 2}\ndef g(x): return x.real + len(k)\ndef f(i, c, t=1): return g(t) or f"
    assert defined(source) == defined(f"# moved\n\nreal = 5\n{source}")
    edits = [("2}", "3}"), ("+", "-"), ("t=1", "t=2"), ("real", "imag")]
    assert len({defined(source), *(defined(source.replace(*edit)) for edit in edits)}) == 5


def test_graphs_matrices_and_a_class_of_the_users_own():
    class Forests(Trees):
        name = "forests"

        def to_json(self, instance):
            return {"kind": "custom", "name": self.name}

    graphs = [nx.path_graph(3), nx.cycle_graph(3), np.ones((2, 2)) - np.eye(2)]
    found = study(flat, graphs, leaves=Forests())
    assert [(run.instance, run.leaves, run.cost) for run in found.runs] == [
        ("graph 1", "forests", 6),
        ("graph 2", "forests", 9),
        ("matrix", "forests", 2),
    ]
    assert "graph 1" in found._repr_html_()


def test_methods_share_a_start_that_is_made_once(tmp_path):
    def echo(instance, leaves, start=None):
        return start

    def once(methods, **settings):
        ran = []
        settings |= {"out": tmp_path, "seeds": [0, 1], "progress": lambda run, *_: ran.append(run)}
        return study(methods, **settings), [run.method for run in ran]

    found, ran = once([echo], start=stepwise)
    assert ran == ["stepwise", "stepwise", "echo", "echo"]
    assert [run.cost for run in found.runs] == [stepwise(SMALL, None, s).cost for s in (0, 1)] * 2
    assert once([Method(echo, label="again"), stepwise], start="stepwise")[1] == ["again"] * 2
    with pytest.raises(InputError, match="starting tree has changed"):
        once([echo], start=flat)
    (tmp_path / found.runs[0].tree).unlink()
    assert once([echo], start=stepwise, redo="changed")[1] == ["stepwise", "echo"]
    _, orphan = study([echo], start=lambda instance, leaves: 1 / 0).runs
    assert (orphan.status, orphan.reason) == ("error", "<lambda> gave no tree to start from")


def test_a_predicate_is_a_class_and_counts_with_its_code(tmp_path):
    def small(graph):
        return len(graph) < most

    most, settings = 3, {"leaves": [small, nx.is_bipartite], "out": tmp_path}
    found = study([flat], **settings)
    assert [(run.leaves, run.failed) for run in found.runs] == [("small", 0), ("is_bipartite", 0)]
    assert study([flat], **settings).runs == found.runs
    most = 4
    with pytest.raises(InputError, match=r"1 of the runs .* class small has changed"):
        study([flat], **settings)


def test_values_reach_the_instance_and_idle_options_get_a_note(caplog):
    distances = np.array([[0, 1, 9], [1, 0, 8], [9, 8, 0]])
    (run,) = study([flat], distances, values="distances", gap=0.1).runs
    assert run.total_similarity == as_instance(distances, values="distances").total_similarity < 3
    assert "gap has no effect" in caplog.text


@pytest.mark.parametrize(
    ("settings", "cause"),
    [
        ({"methods": ["serach"]}, "unknown method 'serach'"),
        ({"methods": ["ilp:gurobbi"]}, "unknown solver or formulation"),
        ({"methods": ["search:scip"]}, "takes no solver"),
        ({"methods": ["ilp:scip:highs"]}, "two values for solver"),
        ({"methods": ["lp+polish"]}, "takes no polish"),
        ({"methods": ["lp", "lp"]}, "lp appears 2 times"),
        ({"methods": []}, "at least one method"),
        ({"methods": [lambda instance: None]}, "cannot call"),
        ({"instances": [SMALL, SMALL]}, "small appears 2 times"),
        ({"instances": ["figure1"]}, "hcf_instances.load"),
        ({"leaves": "multicut"}, "no pairs"),
        ({"seeds": [-1]}, "seed must be"),
        ({"time_limit": -1}, "time limit must be"),
        ({"threads": 1000}, "cannot have 1000 threads"),
        ({"jobs": 0}, "jobs must be"),
        ({"redo": "some"}, "redo"),
        ({"gap": 2}, "gap must be"),
        ({"start": "lp"}, "no tree to start from"),
        ({"start": flat(OTHER, None)}, "not one of small"),
    ],
)
def test_bad_arguments_are_refused_before_anything_is_written(tmp_path, settings, cause):
    with pytest.raises(InputError, match=cause):
        study(**{"methods": [flat], "out": tmp_path / "out"} | settings)
    assert not (tmp_path / "out").exists()
