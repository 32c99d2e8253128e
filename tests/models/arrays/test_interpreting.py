"""A light kernel is interpreted only while that pays, and gives what its compiled form gives."""

import copy
import sys

import numpy as np
import pytest

import hcf
from hcf_models.arrays import interpreting, light_kernel
from hcf_models.arrays.interpreting import Interpreter
from support import KINDS, random_instance, random_leaves


def total(values):
    found = 0
    for value in values:
        found += value
    return found


@pytest.mark.parametrize("cause", ["size", "time"])
def test_it_compiles_when_that_pays_and_then_uses_the_cache(cause, tmp_path, monkeypatch):
    monkeypatch.setenv("NUMBA_CACHE_DIR", str(tmp_path))
    monkeypatch.setattr("platformdirs.user_cache_path", lambda name: tmp_path)
    first = light_kernel(total)
    assert (repr(first(np.arange(5))), first.signatures) == ("10", [])
    with monkeypatch.context() as patch:
        patch.setattr(interpreting, "MAX_ENTRIES" if cause == "size" else "ALLOWED_SECONDS", 0)
        assert (first(np.arange(5)), len(first.signatures)) == (10, 1)
    later = light_kernel(total)
    assert (later(np.arange(5)), sum(later.stats.cache_hits.values())) == (10, 1)


def test_every_light_kernel_agrees_with_its_compiled_form(monkeypatch):
    compared = set()

    def both_ways(dispatcher):
        def call(*arguments):
            copies = copy.deepcopy(arguments)
            interpreted = dispatcher._compile_for_args._interpret(*copies)
            compiled = dispatcher(*arguments)
            assert repr(interpreted) == repr(compiled)
            np.testing.assert_equal(copies, arguments)
            compared.add(dispatcher.__name__)
            return compiled

        return call

    def solve_all():
        for seed, kind in enumerate(KINDS * 2):
            instance = random_instance(seed, n=9, m=12 + 2 * seed)
            leaves = random_leaves(kind, instance, seed)
            hcf.solve(instance, leaves, method="heuristic", iterations=1, threads=1)

    monkeypatch.setattr(interpreting, "ALLOWED_SECONDS", 0)
    solve_all()  # compiles, which must not see the stand-ins
    for module in [own for name, own in list(sys.modules.items()) if name.startswith("hcf_")]:
        for name, value in list(vars(module).items()):
            light = isinstance(getattr(value, "__dict__", {}).get("_compile_for_args"), Interpreter)
            if light and name.startswith("_") and name != "_sink":  # no other kernel calls these
                monkeypatch.setattr(module, name, both_ways(value))
    solve_all()
    assert {"_assemble", "_short_cycles", "_choose_stops", "_contract", "_pack"} <= compared
