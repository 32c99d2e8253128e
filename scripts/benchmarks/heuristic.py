"""The heuristic on small graphs: the reference cases beside the peers, and predicates."""

import argparse
import logging
from collections.abc import Callable, Iterator, Mapping
from statistics import mean
from typing import Any

import common
import networkx as nx

from hcf_instances import generate, load
from hcf_models.leaves.parsing import as_leaves
from hcf_models.support.errors import log
from hcf_solvers import solve
from hcf_solvers.engines.heuristic.following import stop_early, tree_from_merges
from hcf_solvers.peers import PEERS

Row = dict[str, object]
PREDICATES: dict[str, Callable[[Any], object]] = {
    "bipartite": nx.is_bipartite,
    "planar": nx.is_planar,
    "degree at most 2": lambda graph: max(degree for _, degree in graph.degree) <= 2,
    "degree at most 3": lambda graph: max(degree for _, degree in graph.degree) <= 3,
    "triangle-free": lambda graph: not any(nx.triangles(graph).values()),
    "at most 5 edges": lambda graph: graph.size() <= 5,
}


def reference(arguments: argparse.Namespace) -> Iterator[Row]:
    """The reference cases. The peers' trees stop early wherever the class allows."""
    for case in common.cases(arguments):
        instance = load(case.source)
        leaves = as_leaves(case.leaves, instance)
        row: Row = {"graph": case.name, "leaves": case.leaves}
        row |= {k: tree_from_merges(instance, leaves, f(instance)).cost for k, f in PEERS.items()}
        result = solve(instance, leaves, method="heuristic", time_limit=arguments.seconds)
        found = next(moment.seconds for moment in result.history if moment.cost == result.cost)
        row |= {"best_known": case.best_cost, "proven": case.proven, "hcf": result.cost}
        yield row | {"found_seconds": round(found, 2), "seconds": round(result.seconds, 2)}


def predicates(arguments: argparse.Namespace) -> Iterator[Row]:
    """Seeded graphs of 8 to 12 vertices, against the optima that the search proves."""
    for name, predicate in _chosen(arguments):
        gaps, seconds = [], []
        for seed in range(arguments.graphs):
            most = 1 + seed % 2 * 3
            shape: dict[str, Any] = {"n": 8 + seed % 5, "degree": 5 if name == "planar" else 3.6}
            instance = generate("random", connected=True, max_similarity=most, seed=seed, **shape)
            result = solve(instance, predicate, method="heuristic", time_limit=arguments.seconds)
            limit = 5 * arguments.seconds
            exact = solve(instance, predicate, method="search", start=result, time_limit=limit)
            seconds.append(result.seconds)
            if exact.status == "optimal":
                gaps.append(100 * (result.cost / exact.cost - 1 if exact.cost else result.cost))
        yield {
            "class": name,
            "graphs": arguments.graphs,
            "proven": len(gaps),
            "optimum_found": gaps.count(0),
            "mean_excess_percent": round(mean(gaps), 2) if gaps else None,
            "worst_excess_percent": round(max(gaps), 2) if gaps else None,
            "mean_seconds": round(mean(seconds), 2),
        }


def reach(arguments: argparse.Namespace) -> Iterator[Row]:
    """Predicates on 200 vertices, beside the tree for singletons cut short."""
    instance = generate("geometric", n=200, degree=7, connected=True)
    singletons = solve(instance, method="heuristic", iterations=500).tree
    for name, predicate in _chosen(arguments):
        result = solve(instance, predicate, method="heuristic", time_limit=arguments.seconds)
        short = stop_early(singletons, result.leaves).cost
        yield {"class": name, "singletons": singletons.cost, "cut_short": short} | {
            "hcf": result.cost,
            "seconds": round(result.seconds, 1),
        }


def _chosen(arguments: argparse.Namespace) -> list[tuple[str, Callable[[Any], object]]]:
    return [pair for pair in PREDICATES.items() if any(text in pair[0] for text in arguments.only)]


PARTS = {part.__name__: part for part in (reference, predicates, reach)}


def write_parts(parts: Mapping[str, Callable[[Any], Iterator[Row]]], arguments: Any) -> None:
    """Run the chosen parts, and write each one's rows to docs/tables/heuristic-PART.csv."""
    log.setLevel(logging.ERROR)
    common.print_machine()
    for name in arguments.parts:
        rows: list[Row] = []
        for row in parts[name](arguments):
            if not rows:
                common.print_header(list(row))
            common.print_row(list(row.values()))
            rows.append(row)
        if rows:
            common.write_table(f"heuristic-{name}", rows)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    common.add_case_options(parser)
    parser.add_argument("--parts", nargs="+", choices=PARTS, default=list(PARTS))
    parser.add_argument("--seconds", type=float, default=2.0, help="the limit for each case")
    parser.add_argument("--graphs", type=int, default=10, help="for each predicate")
    write_parts(PARTS, parser.parse_args())


if __name__ == "__main__":
    main()
