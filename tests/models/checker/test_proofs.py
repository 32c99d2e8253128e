"""The table of kinds of proof."""

import json
import shutil
import subprocess
import sys

import pytest

import hcf
from support import ROOT

STORED = ROOT / "tests/released/3c13efd/stored"


@pytest.mark.parametrize("name", ["levels", "search", "triples-root"])
def test_a_copy_of_the_checker_needs_only_the_rules_of_the_proof_at_hand(name, tmp_path):
    kind = name.partition("-")[0]
    others = shutil.ignore_patterns(*{"levels", "search", "triples"} - {kind})
    shutil.copytree(ROOT / "hcf_models/checker", tmp_path / "checker", ignore=others)
    files = [STORED / f"{name}.instance.json", STORED / f"{name}.certificate.json.gz"]
    line = [sys.executable, "-E", "-S", "-m", "checker", *files]
    verdict = json.loads(subprocess.check_output(line, cwd=tmp_path))
    assert (verdict["valid"], verdict["proof"]) == (True, kind)


def test_the_verdict_names_the_kind_of_the_strongest_proof():
    instance = hcf.load(STORED / "search.instance.json")
    result = hcf.Result.load(STORED / "search.result.json", instance).to_json()
    assert result["format_version"] == 2
    assert hcf.verify(instance, result).proof is None
    trivial = result | {"format_version": 3, "kind": "certificate"}
    trivial |= {"proof": "trivial", "lower_bound": 0}
    assert hcf.verify(instance, trivial).proof == "trivial"
    assert hcf.verify(instance, trivial, STORED / "search.certificate.json.gz").proof == "search"
    assert "no kind of proof" in hcf.verify(instance, trivial | {"proof": "os"}).reason
