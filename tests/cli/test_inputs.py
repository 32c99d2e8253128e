"""A result remembers how its instance was read."""

import json
from pathlib import Path

import pytest

from hcf_cli.main import main

HOW = ["--sigma", "2", "--columns", "x,y", "--standardize"]
QUICK = ["--method", "heuristic", "--iterations", "1", "--threads", "1"]


@pytest.fixture(autouse=True)
def saved(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    Path("p.csv").write_text("name,x,y,age\na,0,0,7\nb,1,0,90\nc,9,8,8\nd,9,9,70\n")
    Path("weights.txt").write_text("a 2\n")
    assert main(["solve", "p.csv", *HOW, *QUICK, "--leaves", "size:2", "-o", "r.json"]) == 0
    capsys.readouterr()


def test_export_and_refine_need_no_options(capsys):
    assert main(["refine", "p.csv", "r.json", "--threads", "1", "-o", "fine.json"]) == 0
    capsys.readouterr()
    assert main(["export", "p.csv", "fine.json", "--clusters", "2"]) == 0
    printed = capsys.readouterr()
    assert printed.out.replace('"', "").split() == ["vertex,cluster", "a,0", "b,0", "c,1", "d,1"]
    assert printed.err.count("as coordinates") == 1


def test_a_converted_copy_is_read_as_it_is():
    assert main(["export", "p.csv", *HOW, "-o", "copy.json"]) == 0
    assert main(["export", "copy.json", "r.json", "--to", "newick"]) == 0


@pytest.mark.parametrize("command", [["verify"], ["verify", "--sigma", "3"]])
def test_verify_names_the_options_and_does_not_take_them(command, capsys):
    assert main([*command, "p.csv", "r.json"]) != 0
    assert "--sigma 2.0 --columns x,y --standardize" in "".join(capsys.readouterr())
    assert main(["verify", "p.csv", "r.json", *HOW]) == 0


def test_paths_are_neither_kept_nor_followed(capsys):
    weighted = ["--vertex-weights", "weights.txt"]
    assert main(["solve", "p.csv", *HOW, *QUICK, *weighted, "-o", "w.json"]) == 0
    document = json.loads(Path("w.json").read_text())
    assert "weights.txt" not in json.dumps(document)
    assert main(["export", "p.csv", "w.json", "--to", "newick", *weighted]) == 0
    assert main(["export", "p.csv", "w.json", "--to", "newick"]) == 2
    assert "--vertex-weights FILE" in capsys.readouterr().err
    for forged in ({"vertex_weights": "weights.txt"}, {"skip": "x"}, {"columns": 3}):
        reading = document["reading"] | forged
        Path("w.json").write_text(json.dumps(document | {"reading": reading}))
        assert main(["export", "p.csv", "w.json", "--to", "newick"]) == 2
