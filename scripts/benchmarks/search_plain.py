"""The exact search beside a compiled plain recursion over connected sets, on sparse graphs.

Both run on one thread and are timed in CPU seconds. The search's time includes finding its first
tree. The recursion visits only connected sets, and lists only splits whose first side is connected.
"""

import argparse
import statistics
import time

import numpy as np
from common import print_header, print_machine, print_row

from hcf_instances import generate
from hcf_models import Instance
from hcf_models.arrays import Ints, kernel
from hcf_solvers import solve

#: Vertices and mean degree.
SHAPES = [(22, 3), (23, 3), (24, 3), (22, 4), (23, 4), (24, 4)]


@kernel
def _vertex(bit: int) -> int:
    """Return the position of a single bit, from the exponent that it has as a float."""
    return int((np.float64(bit).view(np.int64) >> 52) - 1023)


@kernel
def _plain(near: Ints, optimum: Ints, inside: Ints, stack: Ints) -> None:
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


def main() -> None:
    """Print one row for each graph."""
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--seed", type=int, default=101)
    parser.add_argument("--degree", type=int, nargs="+", default=[3, 4], choices=[3, 4])
    arguments = parser.parse_args()
    plain_optimum(generate("random", n=8, connected=True))
    solve(generate("random", n=30, degree=6), method="search", threads=1)
    print_machine()
    print_header(["Vertices", "Edges", "Optimum", "Plain, seconds", "Search, seconds", "Ratio"])
    ratios = []
    for n, degree in (shape for shape in SHAPES if shape[1] in arguments.degree):
        instance = generate("random", n=n, degree=degree, seed=arguments.seed, connected=True)
        began = time.process_time()
        result = solve(instance, method="search", threads=1)
        middle = time.process_time()
        optimum = plain_optimum(instance)
        ours, plain = middle - began, time.process_time() - middle
        if (result.status, result.cost) != ("optimal", optimum):
            raise SystemExit(f"{instance.name}: the search gives {result.cost}, not {optimum}")
        ratios.append(plain / ours)
        print_row([n, instance.m, optimum, f"{plain:.1f}", f"{ours:.3f}", f"{ratios[-1]:,.0f}"])
    print(f"\nGeometric mean of the ratios: {statistics.geometric_mean(ratios):,.0f}")


if __name__ == "__main__":
    main()
