"""No signal loses the work in hand, and no run replaces a stronger proof."""

import json
import os
import signal
import time
from dataclasses import replace
from pathlib import Path

import pytest

import hcf
from hcf_cli.main import main
from hcf_solvers.run.state import Run

SOLVE = ["solve", "florentine", "--threads", "1", "-o", "r.json"]
PROOF = ["--certificate", "c.json.gz"]
SIGNALS = [signal.SIGINT, signal.SIGTERM, getattr(signal, "SIGHUP", signal.SIGTERM)]


@pytest.fixture(autouse=True)
def usual_surroundings(tmp_path, monkeypatch):
    """A test runner in the background ignores some signals."""
    monkeypatch.chdir(tmp_path)
    usual = dict.fromkeys(SIGNALS, signal.SIG_DFL) | {signal.SIGINT: signal.default_int_handler}
    before = {number: signal.signal(number, handler) for number, handler in usual.items()}
    yield
    after = {number: signal.signal(number, handler) for number, handler in before.items()}
    assert after == usual


def signal_before(monkeypatch, owner, name, *numbers):
    original, waiting = getattr(owner, name), list(numbers)

    def signalled(*arguments):
        while waiting:
            signal.raise_signal(waiting.pop(0))
            time.sleep(0.1)  # for the main thread to take it
        return original(*arguments)

    monkeypatch.setattr(owner, name, signalled)


def verdict():
    return hcf.verify(hcf.load("florentine"), "r.json", "c.json.gz")


def stored():
    return json.loads(Path("r.json").read_text())


@pytest.mark.parametrize("number", SIGNALS)
@pytest.mark.parametrize(
    ("owner", "name"), [(Run, "offer"), (hcf.Result, "to_json"), (os, "fsync")]
)
def test_a_first_signal_saves_both_files_whenever_it_comes(monkeypatch, number, owner, name):
    signal_before(monkeypatch, owner, name, number)
    assert main([*SOLVE, *PROOF]) == 130
    assert verdict().valid
    assert stored()["stopped_by"] == ("interrupt" if owner is Run else None)


@pytest.mark.parametrize(("number", "files"), [(signal.SIGINT, []), (signal.SIGTERM, ["r.json"])])
def test_only_ctrl_c_quits_when_it_is_repeated(monkeypatch, number, files):
    signal_before(monkeypatch, os, "fsync", number, number)
    assert main(SOLVE) == 130
    assert os.listdir() == files


def test_an_ignored_signal_stays_ignored_and_the_library_takes_none(monkeypatch):
    seen = set()
    hcf.solve(hcf.load("figure1"), progress=lambda _: seen.add(signal.getsignal(signal.SIGTERM)))
    assert seen == {signal.SIG_DFL}
    signal.signal(signal.SIGTERM, signal.SIG_IGN)
    signal_before(monkeypatch, os, "fsync", signal.SIGTERM)
    assert main(SOLVE) == 0
    assert signal.signal(signal.SIGTERM, signal.SIG_DFL) == signal.SIG_IGN


@pytest.mark.parametrize(
    "again",
    [
        [*SOLVE, *PROOF, "--start", "r.json"],
        [*SOLVE, "--start", "./r.json"],
        ["bound", "florentine", *PROOF],
    ],
)
def test_a_weaker_run_keeps_the_proof(again, capsys):
    assert main([*SOLVE, *PROOF]) == 0
    proof = Path("c.json.gz").read_bytes()
    assert main([*again, "--time-limit", "0"]) == 0
    assert "kept" in capsys.readouterr().err
    assert Path("c.json.gz").read_bytes() == proof
    assert (verdict().status, stored()["status"], stored()["certified"]) == ("optimal",) * 2 + (
        True,
    )


def test_a_new_tree_rests_on_the_certificate_that_was_kept():
    assert main([*SOLVE, *PROOF]) == 0
    optimum = stored()["cost"]
    assert main([*SOLVE, *PROOF, "--time-limit", "0"]) == 0
    assert stored()["lower_bound"] == verdict().lower_bound == optimum


@pytest.mark.parametrize("other", ["false", "another class", "damaged"])
def test_what_is_no_proof_of_this_problem_is_replaced(other):
    assert main([*SOLVE, *PROOF, "--leaves", "singletons" if other != "false" else "trees"]) == 0
    false = hcf.solve(hcf.load("florentine"), "trees", certificate=True, time_limit=0).certificate
    if other != "another class":
        Path("c.json.gz").write_text(
            json.dumps(false | {"lower_bound": 75}) if other == "false" else "{"
        )
    assert main([*SOLVE, *PROOF, "--leaves", "trees", "--time-limit", "0"]) == 0
    assert (verdict().valid, verdict().leaves) == (True, "trees")
    assert stored()["lower_bound"] < 75


@pytest.mark.parametrize(
    ("words", "advice"),
    [
        (["solve"], "; --method heuristic needs the least"),
        (["bound"], "--memory-limit"),
        (["info"], "memory"),
    ],
)
def test_advice_on_memory_names_an_option_of_the_command(monkeypatch, capsys, words, advice):
    def exhausted(*_):
        raise MemoryError

    monkeypatch.setattr(f"hcf_cli.commands.{words[0]}.run", exhausted)
    assert main([*words, "figure1"]) == 2
    assert capsys.readouterr().err.rstrip().endswith(advice)


def test_the_tree_is_saved_if_the_certificate_exhausts_the_memory(monkeypatch, capsys):
    def exhausted(_):
        raise MemoryError

    monkeypatch.setattr("hcf_solvers.run.results.certificate_of", exhausted)
    assert main([*SOLVE, *PROOF]) == 2
    assert "no memory to write the certificate" in capsys.readouterr().err
    assert (os.listdir(), stored()["status"]) == (["r.json"], "optimal")


def test_a_missing_certificate_is_not_blamed_on_a_built_in_class():
    found = replace(hcf.bound(hcf.load("figure1"), threads=1), certificate=None)
    with pytest.raises(hcf.InputError, match=r"checker does not take .* on 14 vertices"):
        found.save_certificate("c.json")
