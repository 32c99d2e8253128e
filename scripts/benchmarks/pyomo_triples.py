"""The Pyomo model on triples: its LP with rows and duals, and changed integer models."""

import argparse
import resource
import time
from collections.abc import Callable
from concurrent.futures import ProcessPoolExecutor
from multiprocessing import get_context
from typing import Any

import numpy as np
import pyomo.environ as pyo
from common import print_machine, print_row, write_table

import hcf


def fix_triples(model: Any) -> None:
    """Fix the resolution of eight random triples."""
    for a, b, c in np.random.default_rng(1).permutation(len(model.V))[:24].reshape(8, 3).tolist():
        model.r[a, b, c].fix(1)


def limit_heights(model: Any) -> None:
    """Let six random edges be cut only in clusters of at most five vertices."""
    edges = np.random.default_rng(1).permutation(len(model.E))[:6].tolist()
    model.low = pyo.Constraint(edges, rule=lambda m, e: m.h[e] <= 5)


CHANGES: dict[str, Callable[[Any], None]] = {
    "none": lambda model: None,
    "fixed": fix_triples,
    "rows": limit_heights,
}
#: An instance, its leaves, the change, and whether it is the LP.
CASES = [
    ("karate", "singletons", "rows", True),
    ("karate", "singletons", "rows", False),
    ("karate", "trees", "none", False),
    ("lesmis", "singletons", "none", True),
    ("lesmis", "singletons", "none", False),
    ("lesmis", "singletons", "fixed", False),
    ("football", "singletons", "none", True),
    ("iris", "singletons", "none", True),
]


def measure(
    name: str, leaves: str, change: str, relaxed: bool, seconds: float
) -> dict[str, object]:
    """Return the cells of one run. It has a process of its own, for the sake of its peak memory."""
    hcf.solve_model(hcf.build_model(hcf.load("petersen"), leaves, formulation="triples"))
    instance, began = hcf.load(name), time.perf_counter()
    program = hcf.build_model(instance, leaves, formulation="triples", relaxed=relaxed)
    built = time.perf_counter()
    CHANGES[change](program.model)
    found = hcf.solve_model(program, time_limit=seconds, threads=1)
    listed = sum(found.statistics["rows"].get(own, 0) for own in ("paid", "resolved"))
    return {
        "instance": name,
        "vertices": instance.n,
        "leaves": leaves,
        "change": change,
        "model": "LP" if relaxed else "ILP",
        "status": found.status,
        "value": found.value,
        "lower_bound": found.lower_bound,
        "generated_rows": sum(found.statistics["rows"].values()) - listed,
        "nodes": found.statistics["nodes"],
        "build_seconds": round(built - began, 1),
        "solve_seconds": round(time.perf_counter() - built, 1),
        "megabytes": resource.getrusage(resource.RUSAGE_SELF).ru_maxrss // 1024,
    }


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--seconds", type=float, default=60, help="the limit of each solve")
    parser.add_argument("--only", help="run the cases of one instance, and write no table")
    arguments = parser.parse_args()
    print_machine()
    rows = []
    for case in (case for case in CASES if arguments.only in (None, case[0])):
        with ProcessPoolExecutor(1, get_context("spawn")) as pool:
            rows.append(pool.submit(measure, *case, arguments.seconds).result())
        print_row([*rows[-1].values()])
    if arguments.only is None:
        write_table("pyomo-triples", rows)


if __name__ == "__main__":
    main()
