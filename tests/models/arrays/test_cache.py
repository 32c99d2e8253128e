"""A cached kernel is used only while all that went into it is the same."""

import importlib
import os
import sys
from collections import namedtuple

import numba
import pytest

from hcf_models.arrays import cache, ingredients

CALLEE = """
from hcf_models.arrays import kernel
STEP = 1
@kernel
def step(x):
    return x + STEP
def unrelated():
    return 5
"""
CALLER = """
import cached_callee
from hcf_models.arrays import kernel
@kernel
def twice(x):
    return cached_callee.step(cached_callee.step(x))
"""


@pytest.fixture
def fresh(tmp_path, monkeypatch):
    """Load the modules as a new process would. Gives the answer, and whether it was cached."""
    monkeypatch.syspath_prepend(tmp_path)
    monkeypatch.setattr(sys, "dont_write_bytecode", True)
    monkeypatch.setenv("NUMBA_CACHE_DIR", str(tmp_path / "kernels"))
    monkeypatch.setattr(cache.platformdirs, "user_cache_path", lambda name: tmp_path / "home")
    (tmp_path / "cached_caller.py").write_text(CALLER)

    def load(callee=CALLEE):
        (tmp_path / "cached_callee.py").write_text(callee)
        importlib.invalidate_caches()
        twice = importlib.import_module("cached_caller").twice
        answer = twice(0)
        del sys.modules["cached_caller"], sys.modules["cached_callee"]
        return answer, bool(twice.stats.cache_hits)

    return load


def test_a_change_in_a_callee_or_its_constant_reaches_the_caller(fresh):
    assert fresh() == (2, False)
    assert fresh() == (2, True)
    assert fresh(CALLEE.replace("x + STEP", "x - STEP")) == (-2, False)
    assert fresh(CALLEE.replace("STEP = 1", "STEP = 3")) == (6, False)


@pytest.mark.parametrize("in_use", [False, True])
def test_an_old_kernel_is_deleted_only_if_nobody_loads_it(fresh, tmp_path, in_use):
    fresh()
    for path in tmp_path.rglob("*.kernel"):
        os.utime(path, (0, 0))
    if in_use:
        fresh()
    fresh(CALLEE.replace("STEP = 1", "STEP = 3"))
    assert fresh() == (2, in_use)


def test_other_edits_recompile_only_in_an_installation(fresh, monkeypatch):
    monkeypatch.setattr(cache, "installed_source", lambda: "")
    fresh()
    assert fresh("# moved down\n" + CALLEE.replace("5", "6")) == (2, True)
    monkeypatch.setattr(cache, "installed_source", lambda: "upgraded")
    assert fresh() == (2, False)


@pytest.mark.parametrize("damage", [lambda b: b"", lambda b: b[:99], lambda b: b[:-9] + bytes(9)])
def test_a_damaged_cache_is_mended(fresh, tmp_path, damage):
    fresh()
    for path in tmp_path.rglob("*.kernel"):
        path.write_bytes(damage(path.read_bytes()))
    assert [fresh(), fresh()] == [(2, False), (2, True)]


def test_the_users_cache_serves_next_and_kernels_run_with_none(fresh, tmp_path, monkeypatch):
    (tmp_path / "kernels").write_text("a file, so no folder can be made here")
    assert [fresh(), fresh()] == [(2, False), (2, True)]
    monkeypatch.setattr(cache.platformdirs, "user_cache_path", lambda name: tmp_path / "kernels")
    assert [fresh(), fresh()] == [(2, False), (2, False)]


def test_the_order_of_a_records_fields_counts():
    kinds = [numba.typeof(namedtuple("Pair", fields)(1, 2)) for fields in ("a b", "b a", "a b")]
    first, swapped, again = (ingredients.digest((kind,)) for kind in kinds)
    assert first == again != swapped


def test_modules_that_extend_numba_count_for_the_kernels_that_import_them():
    importlib.import_module("hcf_solvers.engines.search.splits")
    extension = ingredients._extensions("hcf_solvers.engines.search.bits")
    assert extension
    assert set(extension) <= set(ingredients._extensions("hcf_solvers.engines.search.splits"))
