"""The LPs on levels obey the memory limit."""

import re

import hcf
from hcf_solvers.engines.levels.memory import Memory

STRONG = {"formulation": "strong", "threads": 1}


def test_no_model_is_built_past_the_limit_and_the_need_is_named(monkeypatch, caplog):
    monkeypatch.setattr(Memory, "exceeded", lambda _: False)
    karate = hcf.load("karate")
    none = hcf.bound(karate, memory_limit=1, **STRONG)
    assert (none.lower_bound, none.stopped_by) == (0, "memory_limit")
    (needed,) = re.findall(r"--memory-limit (\d+)", caplog.text)
    coarse = hcf.bound(karate, memory_limit=int(needed), **STRONG)
    assert coarse.stopped_by == "memory_limit"
    assert coarse.statistics["blocks"] < coarse.statistics["levels"]
    assert 0 < coarse.lower_bound == hcf.verify(karate, coarse.certificate).lower_bound


def test_a_process_that_outgrows_the_limit_keeps_its_bound(monkeypatch):
    answers = iter([False] * 100)
    monkeypatch.setattr(Memory, "exceeded", lambda _: next(answers, True))
    karate = hcf.load("karate")
    found = hcf.bound(karate, **STRONG)
    assert found.stopped_by == "memory_limit"
    assert 0 < found.lower_bound == hcf.verify(karate, found.certificate).lower_bound
