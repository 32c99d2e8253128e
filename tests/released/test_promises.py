"""What was released keeps working: the names and flags, and the files that users stored.

Each folder was written by the commit whose name it has. Add a folder for each release, and change
none.
"""

import argparse
import gzip
import importlib
import inspect
import json
import shutil
from pathlib import Path

import pytest

import hcf
from hcf_cli.main import main

HERE = Path(__file__).parent
INTERFACES = {z.parent.name: json.loads(z.read_text()) for z in HERE.glob("*/interface.json")}
STORED, SECOND = HERE / "7a43c87" / "stored", HERE / "3c13efd" / "stored"
PROOFS = sorted(path.name.partition(".")[0] for path in SECOND.glob("*.certificate.json.gz"))
OPTIMA = {"singletons": 59.5, "trees": 14.5, "diameter": 8.5, "multicut": 2.5}


@pytest.mark.parametrize("release", sorted(INTERFACES))
def test_every_name_takes_the_calls_that_it_took(release):
    for path, listed in INTERFACES[release]["names"].items():
        module, _, name = path.partition(":")
        value = importlib.import_module(module)
        for part in name.split("."):
            value = getattr(value, part)
        if listed is None:
            continue
        signature = inspect.signature(value)
        now = [name for name in signature.parameters if name != "self"]
        only, _, rest = listed.rpartition("/")  # before it, the names do not matter
        words, now = rest.split(), now[len(only.split()) :]
        positional = words[: next((i for i, w in enumerate(words) if w[0] == "*"), len(words))]
        assert now[: len(positional)] == [word.rstrip("=") for word in positional], path
        own = [None] * (("self" in signature.parameters) + len(only.split()))
        for wanted in (words, [word for word in words if not word.endswith("=")]):
            keywords = [word.rstrip("=") for word in wanted if word[0] != "*"]
            signature.bind(*own, **dict.fromkeys(keywords))
        signature.bind_partial(*own, *positional)
        kinds = {parameter.kind for parameter in signature.parameters.values()}
        assert inspect.Parameter.VAR_KEYWORD in kinds or "**" not in listed, path


@pytest.mark.parametrize(
    ("release", "command"),
    [(z, name) for z in sorted(INTERFACES) for name in INTERFACES[z]["flags"]],
)
def test_every_flag_and_choice_is_still_there(release, command):
    parser = argparse.ArgumentParser()
    importlib.import_module(f"hcf_cli.commands.{command}").configure(parser)
    for word in INTERFACES[release]["flags"][command].split():
        flag, _, choices = word.partition("=")
        offered = parser._option_string_actions[flag].choices
        assert offered is None or set(choices.split("|")) <= set(offered), flag


def test_a_stored_instance_opens_whole():
    instance = hcf.load(STORED / "instance.json")
    assert list(instance.names) == ["a", "b", "c", "d", "é", 5, 6]
    assert instance.weight.tolist() == [1, 2, 1, 1, 3, 1, 1]
    assert (instance.m, instance.similarity.sum()) == (8, 14.75)
    assert (instance.metric.kind, instance.metric.values.sum()) == ("lengths", 9.5)
    assert instance.pairs.tolist() == [[0, 6], [1, 3]]


@pytest.mark.parametrize("kind", OPTIMA)
def test_stored_results_and_certificates_open_and_verify(kind):
    instance, path = hcf.load(STORED / "instance.json"), STORED / f"{kind}.result.json"
    result, stored = hcf.Result.load(path, instance), json.loads(path.read_text())
    again = result.to_json()
    assert all(again[key] == stored[key] for key in stored.keys() - {"versions", "format_version"})
    for formulation in ("paper", "strong"):
        certificate = STORED / f"{kind}.{formulation}.json"
        verdict = hcf.verify(instance, path, certificate)
        assert (verdict.valid, verdict.cost) == (True, OPTIMA[kind])
        assert verdict.lower_bound == json.loads(certificate.read_text())["lower_bound"]


def test_there_is_a_stored_proof_of_each_kind():
    triples = ["branched", "cuts", "layered", "root", "rowfree", "size", "trees"]
    assert ["levels", "search", "search-symmetric", *(f"triples-{z}" for z in triples)] == PROOFS


@pytest.mark.parametrize("name", PROOFS)
def test_a_certificate_of_version_two_proves_what_it_proved(name):
    instance, path = hcf.load(SECOND / f"{name}.instance.json"), SECOND / f"{name}.result.json"
    certificate, stored = SECOND / f"{name}.certificate.json.gz", json.loads(path.read_text())
    assert json.loads(gzip.decompress(certificate.read_bytes()))["format_version"] == 2
    verdict = hcf.verify(instance, path, certificate)
    assert (verdict.valid, verdict.cost) == (True, stored["cost"])
    assert verdict.lower_bound >= stored["certified_bound"]
    assert (verdict.status == "optimal") == stored["certified"]
    result = hcf.Result.load(path, instance)
    kept = ("status", "cost", "lower_bound", "certified", "certified_bound", "statistics")
    assert {key: getattr(result, key) for key in kept} == {key: stored[key] for key in kept}


@pytest.mark.parametrize(
    ("stored", "words"),
    [
        (STORED, "instance.json --leaves trees --methods search,heuristic,rounding"),
        (
            SECOND,
            "triples-root.instance.json --leaves trees --leaves size:3 --methods auto,ilp:scip,lp",
        ),
    ],
    ids=["7a43c87", "3c13efd"],
)
def test_a_stored_study_reports_and_resumes_with_no_new_run(stored, words, tmp_path, monkeypatch):
    shutil.copytree(stored, tmp_path, dirs_exist_ok=True)
    monkeypatch.chdir(tmp_path)
    before = Path("study/runs.jsonl").read_text()
    assert (
        main(["compare", "petersen", *words.split(), "--out", "study", "--time-limit", "60"]) == 0
    )
    assert Path("study/runs.jsonl").read_text() == before
    assert "petersen" in Path("study/report.html").read_text()
