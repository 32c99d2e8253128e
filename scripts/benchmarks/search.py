"""The exact search on the reference cases and on generated graphs, each in a process of its own.

Prints the tables of docs/search.md. A case that is not proven takes the whole time limit, so
`--open` must ask for those.
"""

import argparse
import logging
import multiprocessing
import resource
import statistics
from typing import Any, NamedTuple

import networkx as nx
from common import add_case_options, cases, print_header, print_machine, print_row

from hcf_instances import generate, load
from hcf_solvers import solve

CLASSES = ("singletons", "trees", "diameter:2")
#: Larger reference cases are open, apart from these.
MAX_VERTICES, LARGER = 50, ("dolphins.gml/", "exact_070.gr/diameter")
FAMILIES: list[tuple[str, dict[str, Any]]] = [
    ("random", {"n": 32, "degree": 8}),
    ("random", {"n": 44, "degree": 4}),
    ("random", {"n": 32, "degree": 4, "max_similarity": 9, "max_weight": 5}),
    ("regular", {"n": 60, "degree": 3}),
    ("planted", {"n": 52, "degree": 6}),
    ("geometric", {"n": 80, "degree": 6}),
]


class Outcome(NamedTuple):
    """One call of `solve`, with the peak memory of its whole process."""

    vertices: int
    cost: float
    gap: float
    seconds: float
    megabytes: float


def measure(source: str | tuple[str, dict[str, Any]], leaves: str, time_limit: float) -> Outcome:
    """Solve a file, or a family with its parameters."""
    logging.disable(logging.WARNING)
    instance = load(source) if isinstance(source, str) else generate(source[0], **source[1])
    solve(nx.mycielski_graph(5), "trees", method="search", time_limit=0.2)  # loads the kernels
    result = solve(instance, leaves, method="search", time_limit=time_limit)
    gap = 0.0 if result.status == "optimal" else 1 - result.lower_bound / result.cost
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024
    return Outcome(instance.n, result.cost, gap, result.seconds, peak)


def in_process(*arguments: Any) -> Outcome:
    """Call `measure` in a new process."""
    with multiprocessing.get_context("spawn").Pool(1) as pool:
        return pool.apply(measure, arguments)


def reference_table(arguments: argparse.Namespace) -> None:
    """Print a row for each reference case. An optimum must agree with the known value."""
    print_header(
        ["Instance", "Vertices", "Leaves", "Optimum, or cost and gap", "Seconds", "Peak MB"]
    )
    proven = total = 0
    for case in cases(arguments):
        key = f"{case.name}/{case.leaves}"
        if case.vertices > MAX_VERTICES and not key.startswith(LARGER) and not arguments.open:
            continue
        found = in_process(case.source, case.leaves, arguments.time_limit)
        least = found.cost * (1 - found.gap)
        if least > case.best_cost * (1 + 1e-9) or (case.proven and found.cost < case.best_cost):
            raise SystemExit(f"{key}: {found} contradicts the known cost {case.best_cost}")
        value = f"{found.cost:,}" + (f", gap {found.gap:.1%}" if found.gap else "")
        seconds, peak = f"{found.seconds:.2f}", f"{found.megabytes:.0f}"
        print_row([case.name, found.vertices, case.leaves, value, seconds, peak])
        proven, total = proven + (not found.gap), total + 1
    print(f"\n{proven} of {total} proven")


def generated_table(arguments: argparse.Namespace) -> None:
    """Print a row for each family, over the seeds."""
    print_header(["Family", *(f"{leaves}: proven, median seconds" for leaves in CLASSES)])
    for family, parameters in FAMILIES:
        cells = []
        for leaves in CLASSES:
            sources = [
                (family, parameters | {"seed": seed, "connected": True}) for seed in arguments.seeds
            ]
            found = [measure(source, leaves, arguments.time_limit) for source in sources]
            seconds = statistics.median(outcome.seconds for outcome in found)
            cells.append(
                f"{sum(not outcome.gap for outcome in found)} of {len(found)}, {seconds:.2f}"
            )
        settings = ", ".join(f"{name}={value}" for name, value in parameters.items())
        print_row([f"{family}({settings})", *cells])


def main() -> None:
    """Print the chosen table."""
    parser = argparse.ArgumentParser(description=__doc__)
    add_case_options(parser)
    parser.add_argument("--open", action="store_true", help="also run the open cases")
    parser.add_argument("--generated", action="store_true", help="run generated graphs instead")
    parser.add_argument("--seeds", type=int, nargs="+", default=[101, 102, 103])
    parser.add_argument("--time-limit", type=float, default=60.0, metavar="SECONDS")
    arguments = parser.parse_args()
    print_machine()
    (generated_table if arguments.generated else reference_table)(arguments)


if __name__ == "__main__":
    main()
