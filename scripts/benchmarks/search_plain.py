"""The exact search beside a compiled plain recursion over connected sets, on sparse graphs.

All run on one thread and are timed in CPU seconds. The recursion visits only connected sets, and
lists only the splits whose first side is connected.
"""

import argparse
import time

import numpy as np
from common import print_header, print_machine, print_row, write_table
from numpy.typing import NDArray

from hcf_instances import generate
from hcf_models import Instance, Singletons
from hcf_models.arrays import Ints, kernel
from hcf_solvers import solve
from hcf_solvers.engines.heuristic.driver import first_tree
from hcf_solvers.engines.search.driver import search
from hcf_solvers.run.options import Options
from hcf_solvers.run.state import Run

#: Vertices and mean degree.
SHAPES = [(22, 2.5), (23, 2.5), (24, 2.5), (22, 3), (23, 3), (22, 4)]


@kernel
def _vertex(bit: int) -> int:
    """Return the position of a single bit, from the exponent that it has as a float."""
    return int((np.float64(bit).view(np.int64) >> 52) - 1023)


@kernel
def _plain(near: Ints, optimum: NDArray[np.int32], inside: NDArray[np.int32], stack: Ints) -> None:
    """Fill the tables for all connected sets, with unit weights and single vertices as leaves."""
    for members in range(1, len(optimum)):
        first, size = members & -members, 0
        reached = fresh = first
        while fresh:
            bit = fresh & -fresh
            found = near[_vertex(bit)] & members
            fresh, reached, size = (fresh ^ bit) | (found & ~reached), reached | found, size + 1
        if reached != members:
            continue
        edges, rest = 0, members
        while rest:
            ties = near[_vertex(rest & -rest)] & rest
            while ties:
                edges, ties = edges + 1, ties & (ties - 1)
            rest &= rest - 1
        best, depth = 0 if size == 1 else 2**30, 1
        stack[0, 0], stack[0, 1], stack[0, 2] = first, near[_vertex(first)] & members, first
        while depth:
            depth -= 1
            side, frontier, seen = stack[depth, 0], stack[depth, 1], stack[depth, 2]
            other = members ^ side
            if optimum[other] >= 0:
                cut = edges - inside[side] - inside[other]
                best = min(best, size * cut + optimum[side] + optimum[other])
            while frontier:
                bit = frontier & -frontier
                frontier, seen = frontier ^ bit, seen | bit
                stack[depth, 0], stack[depth, 2] = side | bit, seen
                stack[depth, 1] = frontier | (near[_vertex(bit)] & members & ~seen)
                depth += 1
        optimum[members], inside[members] = best, edges


def plain_optimum(instance: Instance) -> int:
    """Return the optimum of a connected graph by the plain recursion."""
    near = np.zeros(instance.n, np.int64)
    np.bitwise_or.at(near, instance.edges, 1 << instance.edges[:, ::-1])
    optimum = np.full(1 << instance.n, -1, np.int32)
    _plain(near, optimum, np.zeros_like(optimum), np.empty((instance.n**2, 3), np.int64))
    return int(optimum[-1])


def search_alone(instance: Instance) -> int:
    """Return the optimum by the search, from the heuristic's first tree."""
    run = Run.begin(instance, Singletons(), Options(threads=1))
    first_tree(run)
    search(run)
    return int(run.best.bound)


def whole_solve(instance: Instance) -> int:
    """Return the optimum as a user gets it, with some local search first."""
    return int(solve(instance, method="search", threads=1).lower_bound)


def main() -> None:
    """Print one row for each graph, and write them to docs/tables/search_plain.csv."""
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--seed", type=int, default=101)
    parser.add_argument("--vertices", type=int, nargs="+", default=[22, 23, 24], metavar="N")
    arguments = parser.parse_args()
    plain_optimum(generate("random", n=8, connected=True))
    whole_solve(generate("random", n=30, degree=6))
    print_machine()
    columns, rows = ["vertices", "edges", "plain_seconds", "search_seconds", "solve_seconds"], []
    print_header(columns)
    for n, degree in (shape for shape in SHAPES if shape[0] in arguments.vertices):
        instance = generate("random", n=n, degree=degree, seed=arguments.seed, connected=True)
        optima, seconds = set(), []
        for method in (plain_optimum, search_alone, whole_solve):
            began = time.process_time()
            optima.add(method(instance))
            seconds.append(time.process_time() - began)
        if len(optima) > 1:
            raise SystemExit(f"{instance.name}: the methods disagree: {sorted(optima)}")
        print_row(cells := [n, instance.m, *(round(own, 3) for own in seconds)])
        rows.append(dict(zip(columns, cells, strict=True)))
    write_table("search_plain", rows)


if __name__ == "__main__":
    main()
