"""The LPs on levels obey the memory limit."""

import re

import numpy as np

import hcf
from hcf_models.formulation.building import build

STRONG = {"formulation": "strong", "threads": 1}


def test_no_model_is_built_past_the_limit_and_the_need_is_named(caplog):
    karate = hcf.load("karate")
    none = hcf.bound(karate, memory_limit=1, **STRONG)
    assert (none.lower_bound, none.stopped_by) == (0, "memory_limit")
    (needed,) = re.findall(r"--memory-limit (\d+)", caplog.text)
    coarse = hcf.bound(karate, memory_limit=int(needed), **STRONG)
    assert coarse.stopped_by == "memory_limit"
    assert coarse.statistics["blocks"] < coarse.statistics["levels"]
    assert 0 < coarse.lower_bound == hcf.verify(karate, coarse.certificate).lower_bound


def test_a_separation_ends_at_its_share_of_the_memory():
    program = build(hcf.load("karate"), hcf.Singletons(), "strong", relaxed=True)
    point = np.full(len(program.variables), 1e-3)
    whole = len(program.separate(point))
    program.max_items = 0
    assert 0 < len(program.separate(point)) < whole / 10
