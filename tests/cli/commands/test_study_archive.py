"""A study as its author and a referee use it: swept, grouped, moved, verified and tampered with."""

import csv
import json
import shutil
import subprocess
import sys

import pytest

import hcf
from hcf_cli.main import main
from support import ROOT

STUDY = """
out = "study"
leaves = ["diameter:1..2"]
certificate = true
methods = ["search", "lp:paper", "rounding+putback"]

[[instances]]
family = "grid"
rows = 2
columns = [3, 4]

[[instances]]
family = "grid"
rows = 2
columns = 3
max_similarity = 3
seed = 5
name = "uneven"
"""


@pytest.fixture(scope="module")
def made(tmp_path_factory):
    folder = tmp_path_factory.mktemp("author")
    (folder / "study.toml").write_text(STUDY)
    assert main(["compare", str(folder / "study.toml"), "--jobs", "1"]) == 0
    return folder


@pytest.fixture
def study(made, tmp_path):
    return shutil.copytree(made, tmp_path / "referee") / "study"


def verdict_on(study, capsys, *words):
    capsys.readouterr()
    status = main(["verify", str(study), "--json", *words])
    return status, json.loads(capsys.readouterr().out)


def sheet(study, name):
    with (study / "tables" / f"{name}.csv").open(encoding="utf-8-sig") as file:
        return list(csv.DictReader(file))


def test_a_moved_study_verifies_with_hcf_and_with_nothing_installed(study, capsys):
    status, verdict = verdict_on(study, capsys)
    counts = [verdict[key] for key in ("runs", "trees", "certificates", "certified", "proven")]
    assert (status, counts, verdict["notes"]) == (0, [18, 12, 12, 6, 0], [])
    alone = [sys.executable, "-I", "-S", str(study / "archive" / "verify.py")]
    assert json.loads(subprocess.check_output(alone)) == verdict


def test_the_archive_holds_the_generated_graphs(study):
    files = json.loads((study / "study.json").read_text())["archive"]
    graph = hcf.generate("grid", rows=2, columns=3, max_similarity=3, seed=5)
    assert hcf.load(study / files["uneven"]).fingerprint == graph.fingerprint


@pytest.mark.parametrize("kind", ["certificates", "trees"])
def test_garbage_in_a_file_is_found_by_verify_report_and_compare(study, kind, capsys):
    victim = min((study / kind).iterdir())
    victim.write_text("garbage")
    status, verdict = verdict_on(study, capsys)
    assert (status, len(verdict["failures"])) == (1, 1)
    assert not hcf.Comparison.load(study).consistent
    again = ["compare", str(study.parent / "study.toml"), "--no-report", "--jobs", "1"]
    assert main(again) == 2
    assert victim.name in capsys.readouterr().err
    assert main([*again, "--redo", "changed"]) == 0
    assert verdict_on(study, capsys)[0] == 0


@pytest.mark.parametrize(
    ("method", "forged"),
    [
        ("search", {"cost": 1}),
        ("search", {"tree": None}),
        ("search", {"certificate": None}),
        ("search", {"tree": "../study.toml"}),
        ("rounding+putback", {"status": "optimal"}),
        ("rounding+putback", {"certified": True}),
        ("rounding+putback", {"certified_bound": 1}),
        ("lp:paper", {"lower_bound": 10**6}),
        ("lp:paper", {"lower_bound": 10**6, "certificate": None, "certified_bound": None}),
    ],
)
def test_a_line_that_says_more_than_its_files_fails(study, method, forged, capsys):
    runs = [json.loads(line) for line in (study / "runs.jsonl").read_text().splitlines()]
    next(r for r in runs if r["method"] == method and r["status"] != forged.get("status")).update(
        forged
    )
    (study / "runs.jsonl").write_text("".join(json.dumps(run) + "\n" for run in runs))
    status, verdict = verdict_on(study, capsys)
    assert status == 1
    assert [line.startswith(method) for line in verdict["failures"]] == [True]


@pytest.mark.parametrize("forgery", ["own class", "constraints"])
def test_a_run_cannot_bring_a_problem_of_its_own(study, forgery, capsys):
    runs = [json.loads(line) for line in (study / "runs.jsonl").read_text().splitlines()]
    run = next(r for r in runs if r["method"] == "rounding+putback")
    saved = json.loads((study / run["tree"]).read_text())
    if forgery == "own class":
        saved["leaf_class"] = {"kind": "custom", "name": saved["leaves"]}
    else:
        everything = [name for node in saved["tree"] for name in node.get("vertices", ())]
        saved["constraints"] = {"triplets": [], "groups": [everything]}
        del saved["fingerprint"]
    (study / run["tree"]).write_text(json.dumps(saved))
    assert verdict_on(study, capsys)[0] == 1


def test_runs_under_the_name_of_another_class_or_on_another_graph_fail(study, capsys):
    text = (study / "runs.jsonl").read_text()
    swapped = text.replace("diameter:1", "#").replace("diameter:2", "diameter:1")
    (study / "runs.jsonl").write_text(swapped.replace("#", "diameter:2"))
    assert len(verdict_on(study, capsys)[1]["failures"]) == 18
    (study / "runs.jsonl").write_text(text)
    file = next((study / "archive" / "instances").glob("uneven*"))
    graph = json.loads(file.read_text())
    file.write_text(json.dumps(graph | {"similarities": [1] * len(graph["edges"])}))
    assert len(verdict_on(study, capsys)[1]["failures"]) == 6


def test_the_tables_carry_the_parameters_and_the_papers_ratios(study):
    runs = sheet(study, "runs")
    assert {
        (r["diameter"], r["grid_columns"], r["max_similarity"], r["graph_seed"]) for r in runs
    } == {(d, *rest) for d in "12" for rest in (("3", "1", "0"), ("4", "1", "0"), ("3", "3", "5"))}
    own = {r["method"]: r for r in runs if (r["instance"], r["diameter"]) == ("uneven", "2")}
    optimum, bound = float(own["search"]["cost"]), float(own["lp:paper"]["lower_bound"])
    cells = f"{optimum / bound:.3f} & {float(own['rounding+putback']['cost']) / optimum:.3f}"
    grouped = (study / "tables" / "groups.tex").read_text()
    assert f"diameter & 2 & 3 & 3 & 1 & {optimum:.0f} & 1 & 1 & {cells} & 1/1" in grouped
    assert r"\multicolumn{1}{c}{OPT/LP} & \multicolumn{1}{c}{ALG/OPT}" in grouped
    assert cells in (study / "tables" / "results-diameter-2.tex").read_text()
    assert "diameter" in (study / "plots" / "optimum-and-bounds.svg").read_text()


def test_a_report_groups_by_the_parameter_that_is_asked_for(study, capsys):
    assert main(["report", str(study), "--group-by", "grid_columns"]) == 0
    rows = [row for row in sheet(study, "groups") if row["method"] == "search"]
    assert [(row["grid_columns"], row["cases"]) for row in rows] == [("3", "4"), ("4", "2")]
    assert main(["report", str(study), "--group-by", "colour"]) == 2
    assert "choose diameter, family, grid_rows, grid_columns" in capsys.readouterr().err


def test_trees_for_a_users_class_are_checked_with_it_if_it_is_given(tmp_path, capsys):
    own = tmp_path / "own.py"
    own.write_text("def small(graph):\n    return len(graph) <= 3\n")
    words = ["petersen", "--methods", "average", "--leaves", f"{own}:small", "--no-report"]
    assert main(["compare", *words, "--out", str(tmp_path / "study")]) == 0
    status, verdict = verdict_on(tmp_path / "study", capsys)
    assert (status, "own class" in verdict["notes"][0]) == (0, True)
    assert verdict_on(tmp_path / "study", capsys, "--leaves", f"{own}:small")[1]["notes"] == []
    other = tmp_path / "other.py"
    other.write_text("def small(graph):\n    return len(graph) <= 1\n")
    assert verdict_on(tmp_path / "study", capsys, "--leaves", f"{other}:small")[0] == 1


def test_a_study_of_version_one_gains_its_archive_and_keeps_its_root(tmp_path, monkeypatch, capsys):
    shutil.copytree(ROOT / "tests/released/3c13efd/stored", tmp_path, dirs_exist_ok=True)
    monkeypatch.chdir(tmp_path)
    assert main(["verify", "study"]) == 2
    assert "holds no instances" in capsys.readouterr().err
    words = "compare petersen triples-root.instance.json --leaves trees --leaves size:3"
    command = [*words.split(), "--out", "study", "--no-report", "--methods", "auto,ilp:scip,lp"]
    assert main(command) == 0
    printed = capsys.readouterr()
    assert "hcf solved the root in the earlier runs" in printed.err
    assert "ilp:scip: scip did not run in" in printed.out
    assert json.loads((tmp_path / "study/study.json").read_text())["format_version"] == 2
    status, verdict = verdict_on("study", capsys)
    assert (status, verdict["trees"], verdict["certificates"]) == (0, 8, 4)
    assert main([*command, "--root", "backend"]) == 2
    assert "the method ilp:scip has changed" in capsys.readouterr().err
