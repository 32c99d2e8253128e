"""Solve under triplets or groups, beside the free problem. Writes docs/tables/constraints.csv.

The constraints come from a hierarchy that is either random, which is the hard case, or found by the
heuristic on similarities with noise, as a taxonomy might be. `hcf fetch graphs` gets the data.
"""

import argparse
from dataclasses import replace

import networkx as nx
import numpy as np
from common import add_case_options, print_header, print_machine, print_row, update_table

import hcf
from hcf_models.arrays import Ints
from hcf_solvers.engines.heuristic.merges import layout, meeting, merges_along

COLUMNS = ("instance", "leaves", "source", "constraints", "cost", "bound", "gap", "seconds")
#: A name, a class, the number and kind of constraints, and whether to certify the bound.
CASES = (
    ("lesmis-dimacs", "singletons", 8, "triplets", True),
    ("lesmis-dimacs", "size:6+diameter:2", 8, "triplets", True),
    ("geometric2000", "singletons", 1000, "triplets", False),
    ("geometric2000", "singletons", 40, "groups", True),
)


def load(name: str) -> hcf.Instance:
    """Return a published instance, or 2,000 random points that are joined if they are near."""
    if name != "geometric2000":
        return hcf.load(name)
    return hcf.as_instance(nx.random_geometric_graph(2000, 0.04, seed=0))


def hierarchy(instance: hcf.Instance, source: str, random: np.random.Generator) -> Ints:
    """Return the merges from which the constraints are drawn."""
    if source == "random":
        return merges_along(instance.n, random.integers(instance.n, size=(4 * instance.n, 2)))
    noisy = replace(instance, similarity=instance.similarity * random.lognormal(0, 1, instance.m))
    tree = hcf.solve(noisy, method="heuristic", iterations=10, threads=1).tree
    return hcf.to_linkage(tree)[:, :2].astype(np.int64)


def under_triplets(instance: hcf.Instance, source: str, count: int, seed: int) -> hcf.Instance:
    """Draw triples of vertices at random, and resolve each as the hierarchy does."""
    random = np.random.default_rng(seed)
    merges, rows = hierarchy(instance, source, random), []
    for _ in range(count):
        a, b, c = random.choice(instance.n, 3, replace=False)
        ways = np.array([[a, b, c], [a, c, b], [b, c, a]])
        first = meeting(instance.n, merges, ways[:, :2].copy()).argmin()
        rows.append([instance.names[v] for v in ways[first]])
    return instance.with_constraints(rows)


def under_groups(instance: hcf.Instance, source: str, count: int, seed: int) -> hcf.Instance:
    """Divide the hierarchy's vertices, from left to right, into groups of one size."""
    _, first = layout(hierarchy(instance, source, np.random.default_rng(seed)))
    groups = np.array_split(np.argsort(first[: instance.n]), count)
    return instance.with_constraints(groups=[[instance.names[v] for v in own] for own in groups])


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--seconds", type=float, default=60, help="the limit for each case")
    parser.add_argument("--gap", type=float, default=0.005, help="stop within this share")
    parser.add_argument("--threads", type=int)
    parser.add_argument("--seed", type=int, default=0, help="for the constraints")
    add_case_options(parser)
    arguments = parser.parse_args()
    limits = {"time_limit": arguments.seconds, "gap": arguments.gap, "threads": arguments.threads}
    warm = under_triplets(hcf.load("karate"), "random", 4, 0)
    hcf.solve(warm, "size:3", time_limit=5, certificate=True)  # loads the kernels
    print_machine()
    print_header(COLUMNS)
    for name, leaves, count, kind, certify in CASES:
        free = load(name)
        for source in "none", "noisy", "random":
            if not any(text in f"{name}/{leaves}/{kind}/{source}" for text in arguments.only):
                continue
            draw = under_groups if kind == "groups" else under_triplets
            instance = free if source == "none" else draw(free, source, count, arguments.seed)
            given = f"{count if instance.constraints else 0} {kind}"
            result = hcf.solve(instance, leaves, certificate=certify, **limits)
            documents = [result.to_json(), *([result.certificate] if result.certificate else [])]
            verdict = hcf.verify(instance, *documents)
            if not verdict.valid:
                raise SystemExit(f"{name}: {verdict.reason}")
            bound = (verdict.lower_bound or 0) if certify else result.lower_bound
            gap, seconds = f"{1 - bound / result.cost:.3%}", round(result.seconds, 1)
            cells = name, leaves, source, given, result.cost, bound, gap, seconds
            print_row(cells)
            update_table("constraints", dict(zip(COLUMNS, cells, strict=True)), COLUMNS[:4])


if __name__ == "__main__":
    main()
