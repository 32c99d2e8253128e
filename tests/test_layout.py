"""Imports run one way, and every export exists."""

import ast
import importlib
import sys

import pytest

from support import ROOT

SOLVERS = {"gurobipy", "highspy", "pyscipopt"}
FORBIDDEN = {
    "hcf_models": {"hcf_instances", "hcf_solvers", "hcf_cli"} | SOLVERS,
    "instances/hcf_instances": {"hcf_solvers", "hcf_cli"} | SOLVERS,
    "solvers/hcf_solvers": {"hcf_instances", "hcf_cli"},
    "scripts/hcf_cli": SOLVERS,
}


def imported(folder):
    found = set()
    for path in (ROOT / folder).rglob("*.py"):
        for node in ast.walk(ast.parse(path.read_bytes())):
            if isinstance(node, ast.Import):
                found |= {alias.name.partition(".")[0] for alias in node.names}
            elif isinstance(node, ast.ImportFrom) and not node.level:
                found.add(node.module.partition(".")[0])
    assert found
    return found


@pytest.mark.parametrize("folder", FORBIDDEN)
def test_imports_run_one_way(folder):
    assert not imported(folder) & FORBIDDEN[folder]


def test_the_checker_imports_only_the_standard_library():
    assert imported("hcf_models/checker") <= sys.stdlib_module_names


@pytest.mark.parametrize("folder", FORBIDDEN)
def test_every_export_is_a_class_or_a_function(folder):
    package = importlib.import_module(folder.rpartition("/")[2])
    assert all(callable(getattr(package, name)) for name in package.__all__)
