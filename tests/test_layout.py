"""Imports run one way, between the packages and inside them."""

import ast
import functools
import graphlib
import importlib
import subprocess
import sys

import pytest

import hcf
from support import ROOT

FOLDERS = {
    "hcf_models": ROOT,
    "hcf_instances": ROOT / "instances",
    "hcf_solvers": ROOT / "solvers",
    "hcf_cli": ROOT / "scripts",
    "hcf": ROOT / "scripts",
}
#: All that a package's top holds. Each part imports only those before it.
PARTS = {
    "hcf_models": "checker support arrays problem conversion leaves formulation rounding"
    " verification",
    "hcf_instances": "tables readers writers trees points generators reductions catalogue"
    " published loading",
    "hcf_solvers": "run backends programs engines modelling counting plans solving bounding"
    " crosscheck partitioning refinement scoring explanation estimator peers comparison"
    " heuristic search bounds lp",
    "hcf_cli": "terminal plots reports studies commands main __main__",
    "hcf": "",
}
#: `multicut:FILE` is released in functions of hcf_models, and reading it takes the table reader.
EXCEPTION = ("hcf_models.leaves.parsing", "hcf_instances")
SOLVERS = {"gurobipy", "highspy", "pyscipopt"}


@functools.cache
def imports():
    """For each module, the modules that it imports anywhere, for types or in a function too."""
    paths = {
        ".".join(path.relative_to(folder).with_suffix("").parts): path
        for package, folder in FOLDERS.items()
        for path in (folder / package).rglob("*.py")
    }
    found = {name.removesuffix(".__init__"): set() for name in paths}
    for name, path in paths.items():
        own = found[name.removesuffix(".__init__")]
        for node in ast.walk(ast.parse(path.read_bytes())):
            if isinstance(node, ast.Import):
                own |= {alias.name for alias in node.names}
            elif isinstance(node, ast.ImportFrom):
                base = name.split(".")[: -node.level] if node.level else []
                origin = ".".join(filter(None, [*base, node.module]))
                inner = (f"{origin}.{alias.name}" for alias in node.names)
                own |= {module if module in found else origin for module in inner}
    return found


def place(module):
    """A package's exports come after all its parts."""
    package, *inside = module.split(".")
    parts = PARTS[package].split()
    return [*PARTS].index(package), parts.index(inside[0]) if inside else len(parts)


def ours():
    return {
        module: {
            other
            for other in others
            if other.split(".")[0] in PARTS and (module, other.split(".")[0]) != EXCEPTION
        }
        for module, others in imports().items()
    }


def test_a_package_holds_only_its_listed_parts():
    found = {tuple(module.split(".")[:2]) for module in imports() if "." in module}
    assert found == {(package, part) for package in PARTS for part in PARTS[package].split()}


def test_imports_run_one_way():
    pairs = [(module, other) for module, others in ours().items() for other in others]
    assert [pair for pair in pairs if place(pair[0]) < place(pair[1])] == []


def test_there_is_no_import_circle():
    assert len(list(graphlib.TopologicalSorter(ours()).static_order())) == len(ours())


def test_only_the_back_ends_import_a_solver():
    users = {m for m, others in imports().items() if {o.split(".")[0] for o in others} & SOLVERS}
    assert {module.rpartition(".")[0] for module in users} == {"hcf_solvers.backends"}


def test_the_checker_imports_only_the_standard_library():
    for module, others in imports().items():
        if module.startswith("hcf_models.checker"):
            outside = {o.split(".")[0] for o in others if not o.startswith("hcf_models.checker")}
            assert outside <= sys.stdlib_module_names, module


@pytest.mark.parametrize("name", [*FOLDERS][:-1])
def test_hcf_gives_every_export(name):
    package = importlib.import_module(name)
    for export in package.__all__:
        assert callable(getattr(package, export))
        assert getattr(hcf, export) is getattr(package, export)


def test_importing_hcf_loads_no_library():
    code = "import hcf, sys; print(hcf.__version__, {'numpy', 'pyomo', 'rich'} & {*sys.modules})"
    printed = subprocess.check_output([sys.executable, "-c", code], text=True)
    assert printed.split() == [hcf.__version__, "set()"]


def test_no_engine_imports_the_scheduler():
    engines = [others for module, others in ours().items() if ".engines." in module]
    assert engines
    assert not any("hcf_solvers.run.scheduler" in others for others in engines)
