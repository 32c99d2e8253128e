"""hcf compare: folders and study files, kill -9, Ctrl-C, and a Dask cluster on loopback."""

import json
import os
import signal
import subprocess
import sys
import time
from contextlib import ExitStack
from pathlib import Path

import psutil
import pytest

from hcf_cli import run_study
from hcf_cli.main import main
from hcf_cli.studies.running import study_arguments
from hcf_instances import generate, load
from hcf_models import InputError
from hcf_solvers.comparison import cluster
from support import ROOT

FIGURE1 = load("figure1")
posix = pytest.mark.skipif(sys.platform == "win32", reason="uses POSIX signals")

#: Each call leaves its seed and process id in `calls`. Seed 2 waits while `hold` exists.
METHODS = """
import os, time
from pathlib import Path
from hcf_models import Tree

def flat(instance, leaves, seed=0):
    here = Path(__file__).parent
    with (here / "calls").open("a") as calls:
        print(seed, os.getpid(), file=calls)
    for _ in range(3000):
        if seed == 2 and (here / "hold").exists():
            time.sleep(0.02)
    return Tree.from_heights(instance, [1] * instance.m)

def small(graph):
    return len(graph) <= 4

def liar(instance, leaves):
    return None, 1000
"""
STUDY = """
instances = "figure1"
methods = ["mine.py:flat"]
seeds = [0, 1, 2, 3, 4]
out = "out"
"""


@pytest.fixture
def study(tmp_path):
    (tmp_path / "mine.py").write_text(METHODS)
    (tmp_path / "study.toml").write_text(STUDY)
    return tmp_path / "study.toml"


def rows(folder):
    return [json.loads(line) for line in (folder / "runs.jsonl").read_text().splitlines()]


def calls(folder):
    text = (folder / "calls").read_text() if (folder / "calls").exists() else ""
    return [tuple(map(int, line.split())) for line in text.splitlines()]


def until(condition, seconds=120):
    deadline = time.monotonic() + seconds
    while not (value := condition()):
        assert time.monotonic() < deadline
        time.sleep(0.02)
    return value


def ended(process):
    try:
        return not process.is_running() or process.status() == psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return True


def started(stack, *words, **options):
    process = stack.enter_context(subprocess.Popen([sys.executable, "-m", *words], **options))
    stack.callback(process.kill)
    return process


def test_a_folder_of_graphs_gives_a_report(tmp_path, capfd):
    graphs, out = tmp_path / "graphs", tmp_path / "out"
    graphs.mkdir()
    (graphs / "g10.txt").write_text("a b\nb c\nc a\n")
    (graphs / "g2.txt").write_text("a b\nb c\n")
    (graphs / "README.md").write_text("Two graphs.")
    words = ["compare", str(graphs), "figure1", "--leaves", "trees", "--leaves", "singletons"]
    words += ["--methods", "search", "--out", str(out), "--jobs", "1", "--json"]
    assert main(words) == 0
    printed = capfd.readouterr()
    assert "passed over README.md" in printed.err
    answer = json.loads(printed.out)
    assert (answer["finished"], answer["summary"][-1]["solved"]) == (6, 6)
    assert [row["cost"] for row in rows(out)] == [0, 5, 3, 8, 88, 116]
    assert (out / "report.html").exists()

    (graphs / "g2.txt").write_text("a b\nb c\nc d\n")
    assert main(words) == 2
    assert "instance g2.txt has changed" in capfd.readouterr().err


def test_a_contradiction_exits_with_1_and_names_the_runs(study, capfd):
    methods = ",".join(f"{study.parent / 'mine.py'}:{name}" for name in ("flat", "liar"))
    assert main(["compare", str(study), "--methods", methods, "--seeds", "0", "--no-report"]) == 1
    said = "liar (seed 0) claims the lower bound 1000, but flat (seed 0) has a tree of cost 322"
    assert said in capfd.readouterr().err


@posix
@pytest.mark.parametrize("name", ["SIGKILL", "SIGINT", "SIGTERM"])
def test_a_stopped_study_resumes_with_nothing_lost_or_repeated(study, name, capfd):
    folder, words = study.parent, ["compare", str(study), "--jobs", "1", "--no-report"]
    (folder / "hold").touch()
    with ExitStack() as stack:
        process = started(stack, "hcf_cli", *words, start_new_session=True)
        until(lambda: len(calls(folder)) == 3)
        assert main(words) == 2
        assert "another study is writing" in capfd.readouterr().err
        family = psutil.Process(process.pid).children(recursive=True)
        os.killpg(process.pid, getattr(signal, name))
        assert process.wait(30) == (-9 if name == "SIGKILL" else 130)
        until(lambda: all(map(ended, family)), 20)
    (folder / "hold").unlink()
    with (folder / "out/runs.jsonl").open("a") as file:
        file.write('{"format_version": 1, "instance": "fig')
    assert main(words) == 0
    assert [seed for seed, _ in calls(folder)] == [0, 1, 2, 2, 3, 4]
    assert [(row["seed"], row["cost"]) for row in rows(folder / "out")] == [
        (k, 322) for k in range(5)
    ]


@posix
def test_a_cluster_finishes_the_study_though_a_worker_is_killed(study, tmp_path_factory):
    pytest.importorskip("distributed")
    folder, elsewhere = study.parent, tmp_path_factory.mktemp("cluster")
    (folder / "hold").touch()
    local = ["--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0"]
    with ExitStack() as stack:
        contact = elsewhere / "scheduler.json"
        words = [*local, "--port", "0", "--scheduler-file", str(contact)]
        started(stack, "distributed.cli.dask_scheduler", *words, cwd=elsewhere)
        until(lambda: contact.exists() and contact.read_text().strip().endswith("}"))
        address = json.loads(contact.read_text())["address"]
        words = [address, *local, "--no-nanny", "--nthreads", "1", "--local-directory", "."]
        workers = [
            started(stack, "distributed.cli.dask_worker", *words, cwd=elsewhere) for _ in "ab"
        ]
        with cluster._connect(address) as client:
            client.wait_for_workers(2, timeout=120)
        killed = []

        def kill_the_worker_of_the_held_run(run, done, planned):
            if not killed:
                # The workers have only what they are sent.
                (folder / "mine.py").unlink()
                held = psutil.Process(until(lambda: dict(calls(folder)).get(2)))
                (victim,) = [w for w in workers if w.pid in [p.pid for p in held.parents()]]
                victim.kill()
                until(lambda: ended(held), 20)
                killed.append(victim)
                (folder / "hold").unlink()

        found = run_study(study, scheduler=address, progress=kill_the_worker_of_the_held_run)
    assert sorted((row["seed"], row["cost"]) for row in rows(folder / "out")) == [
        (k, 322) for k in range(5)
    ]
    assert [seed for seed, _ in calls(folder)].count(2) == 2
    assert all((folder / "out" / run.tree).is_file() for run in found.runs)


def test_a_study_file_expands_families_and_finds_its_files(tmp_path):
    for folder in "ab":
        (tmp_path / folder).mkdir()
        (tmp_path / folder / "g.txt").write_text("x y 2\nx y 3\n")
    (tmp_path / "study.toml").write_text(
        """
        leaves = ["multicut:pairs.txt", "trees"]
        methods = ["lp:paper", {method = "ilp", solver = "scip", solver_options = {"a/b" = 1}}]
        [[instances]]
        path = "*/g.txt"
        merge = "max"
        [[instances]]
        family = "random"
        n = [6, 9]
        seed = [1, 2]
        pairs_per_vertex = 2.5
        """.replace("\n", "\r\n"),
        encoding="utf-16",
    )
    study = study_arguments(tmp_path / "study.toml", {"time_limit": 5}, {})
    files, made = study["instances"][:2], study["instances"][2:]
    assert [(g.name, g.total_similarity) for g in files] == [("a/g.txt", 3), ("b/g.txt", 3)]
    expected = [generate("random", n=n, seed=seed) for n in (6, 9) for seed in (1, 2)]
    assert [g.fingerprint for g in made] == [g.fingerprint for g in expected]
    assert [len(g.pairs) for g in made] == [15, 15, 22, 22]
    assert study["leaves"] == [f"multicut:{tmp_path / 'pairs.txt'}", "trees"]
    assert study["methods"][1].options == {"solver": "scip", "solver_options": {"a/b": 1}}
    assert [method.label for method in study["methods"]] == ["lp:paper", "ilp:scip"]
    assert (study["time_limit"], study["title"]) == (5, "study")


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("methods = [", "not TOML"),
        ("format_version = 2", "format version 2"),
        ("time-limit = 5", "did you mean time_limit"),
        ('time_limit = "5"', "time_limit must be a number"),
        ("seeds = [true]", "each of seeds must be an integer"),
        ('methods = ["lp"]', "lists no instances"),
        ('instances = ["figure1"]', "lists no methods"),
        ('instances = ["figure1", "figure1"]', "listed 2 times"),
        ('instances = ["none/*.gml"]', "found no instance"),
        ("instances = [{n = 5}]", "either a path or a family"),
        ('instances = [{family = "grid", n = []}]', "values for n is empty"),
        ('instances = [{path = "figure1", skip = "x"}]', "wrong type"),
        ('instances = [{path = "figure1", wieght = "w"}]', "no option 'wieght'"),
        ('[[instances]]\npath = "figure1"\ntime_limit = 5', "above the first table"),
        ('instances = "figure1"\nstart = "none.json"', "cannot read"),
        ("solver_options = 1", "solver_options must be a table"),
        ('methods = [{method = "lp", time = 5}]', "takes no time"),
        ('methods = [{method = "mine.py:none"}]', "defines no 'none'"),
        ('methods = [{method = "absent.py:f"}]', "no such file"),
    ],
)
def test_a_bad_study_file_is_named_with_the_cause(study, text, cause):
    study.write_text(text)
    with pytest.raises(InputError, match=rf"study\.toml.*{cause}"):
        run_study(study)


def test_a_study_file_takes_distances_an_own_class_and_a_start(study):
    folder = study.parent
    (folder / "towns.csv").write_text(",a,b,c\na,0,1,9\nb,1,0,8\nc,9,8,0\n")
    study.write_text(
        """
        instances = ["towns.csv", {path = "figure1", values = "similarities"}]
        values = "distances"
        leaves = ["mine.py:small", "size:4"]
        methods = ["mine.py:flat", "heuristic", {method = "lp", solver_options = {b = 2}}]
        start = "flat"
        gap = 0.5
        solver_options = {a = 1, b = 1}
        """
    )
    given = study_arguments(study, {}, {})
    towns = load(folder / "towns.csv", values="distances")
    assert [g.fingerprint for g in given["instances"]] == [towns.fingerprint, FIGURE1.fingerprint]
    merged = given["methods"][2].with_defaults({"solver_options": given["solver_options"]})
    assert merged.options == {"solver_options": {"a": 1, "b": 2}}
    found = run_study(study, methods=given["methods"][:2], iterations=5, jobs=1)
    assert found.leaves == ("mine.py:small", "size:4")
    assert [run.reason for run in found.runs] == [None] * 8
    assert found.consistent


def test_a_saved_result_starts_a_study_and_its_class_can_be_given_again(study, capfd):
    own, saved = f"{study.parent / 'mine.py'}:small", str(study.parent / "r.json")
    solve = ["solve", "figure1", "--method", "heuristic", "--iterations", "2", "-o", saved]
    assert main([*solve, "--leaves", own]) == 0
    for words in (["export", "figure1", saved, "--to", "newick"], ["refine", "figure1", saved]):
        assert main(words) == 2
        assert "--leaves FILE.py:NAME" in capfd.readouterr().err
        assert main([*words, "--leaves", own]) == 0
    words = ["--leaves", own, "--methods", "heuristic", "--iterations", "0", "--start", saved]
    out = study.parent / "out"
    assert main(["compare", "figure1", *words, "--out", str(out), "--no-report"]) == 0
    start, run = rows(out)
    assert run["cost"] <= start["cost"] == json.loads(Path(saved).read_text())["cost"]
    assert main(["compare", "figure1", "karate", *words, "--out", str(out)]) == 2
    assert "not one of karate" in capfd.readouterr().err


def test_an_own_class_may_import_its_neighbours(tmp_path):
    (tmp_path / "neighbour_of_class.py").write_text("MOST = 4")
    (tmp_path / "own.py").write_text(
        "import hcf, neighbour_of_class as settings\n"
        "class Small(hcf.LeafClass):\n"
        "    name = 'small'\n"
        "    def contains(self, instance, vertices, edges):\n"
        "        return len(vertices) <= settings.MOST\n"
    )
    words = ["compare", "figure1", "--methods", "average", "--no-report", "--out", str(tmp_path)]
    for _ in range(2):
        assert main([*words, "--leaves", f"{tmp_path / 'own.py'}:Small", "--leaves", "size:4"]) == 0
    own, built_in = sorted(rows(tmp_path), key=lambda row: row["leaves"])
    assert (own["status"], own["cost"]) == ("feasible", built_in["cost"])


def test_a_study_writes_over_none_of_its_instances(tmp_path, capfd):
    (tmp_path / "tables").mkdir()
    (tmp_path / "tables/results.csv").write_text("a,b\n")
    assert main(["compare", str(tmp_path / "tables"), "--out", str(tmp_path)]) == 2
    assert "would overwrite the input" in capfd.readouterr().err


def test_the_shipped_study_is_readable():
    study = study_arguments(ROOT / "scripts/studies/gaps.toml", {}, {})
    assert len(study["leaves"]) == 4
    assert all(instance.components.max() == 0 for instance in study["instances"])
