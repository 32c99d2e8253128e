"""Triplets, groups and joined classes on the command line and in studies."""

import json
from pathlib import Path

import networkx as nx
import pytest

import hcf
from hcf_cli.main import main


@pytest.fixture(autouse=True)
def files(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("path.txt").write_text("a b\nb c\nc d\n")
    Path("triplets.txt").write_text("a c b\n")
    Path("pairs.txt").write_text("c d\n")


def test_a_result_under_constraints_is_not_resumed_as_a_free_one(capsys):
    assert main(["solve", "path.txt", "--triplets", "triplets.txt", "-o", "r.json"]) == 0
    assert "assuming     1 triplet" in capsys.readouterr().out
    before = Path("r.json").read_bytes()
    assert main(["solve", "path.txt", "--start", "r.json", "-o", "r.json"]) == 2
    assert "other constraints" in capsys.readouterr().err
    assert main(["solve", "path.txt", "--triplets", "triplets.txt", "-o", "triplets.txt"]) == 2
    assert Path("r.json").read_bytes() == before


def test_a_study_takes_constraints_and_joined_classes(monkeypatch):
    Path("study.toml").write_text(
        'instances = ["path.txt"]\ntriplets = "triplets.txt"\nout = "out"\n'
        'leaves = ["size:3+multicut:pairs.txt"]\nmethods = ["heuristic", "average"]\n'
    )
    Path("elsewhere").mkdir()
    monkeypatch.chdir("elsewhere")
    study = hcf.run_study("../study.toml", jobs=1)
    ours, theirs = study.runs
    assert (ours.leaves, ours.cost) == ("size:3+multicut:pairs.txt", 10)
    assert theirs.cost >= 10
    saved = [json.loads(path.read_bytes()) for path in Path("../out").rglob("*.json")]
    assert all("constraints" in document for document in saved if "tree" in document)


def assuming(instance, leaves):
    return hcf.solve(instance, leaves, triplets=[(0, 2, 1)], threads=1)


def test_a_study_of_the_free_problem_rejects_an_optimum_under_constraints():
    (record,) = hcf.compare(nx.path_graph(4), [assuming], jobs=1).runs
    assert record.status == "invalid"
    assert "other constraints" in record.reason
