"""The heuristic on large graphs: first trees, a million edges, scaling, depth and Ctrl-C."""

import argparse
import logging
import resource
import sys
import tempfile
import time
from collections.abc import Callable, Iterator
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from itertools import product
from multiprocessing import get_context
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
from heuristic import Row, write_parts

from hcf_instances import generate, load
from hcf_models import Instance, Singletons, Tree
from hcf_models.support.errors import log
from hcf_solvers import Progress, Result, solve
from hcf_solvers.engines.heuristic.driver import first_tree
from hcf_solvers.engines.heuristic.following import tree_from_merges
from hcf_solvers.peers import paris
from hcf_solvers.run.state import Run

FAMILIES = ("geometric", "random", "hubs")
DEGREE = 20


class Measured(NamedTuple):
    """One solve in a process of its own. `grown` is the peak memory less that before the graph."""

    edges: int
    first: float
    cost: float
    seconds: float
    peak: float
    grown: float


def build(family: str, n: int) -> Instance:
    """Return a seeded graph. `hubs` has degrees that follow a power law."""
    random, heads = np.random.default_rng(0), np.arange(1, n)
    if family in ("path", "star"):
        return Instance.from_edges(range(n), np.c_[(heads - 1) * (family == "path"), heads])
    if family == "hubs":
        pull = random.permutation(np.arange(1, n + 1) ** -0.7)
        ends = random.choice(n, (n * DEGREE // 2, 2), p=pull / pull.sum())
        return Instance.from_edges(range(n), ends)
    return generate(family, n=n, degree=DEGREE)


def warm_up() -> None:
    """Load every kernel, so that none is loaded on the clock."""
    log.setLevel(logging.ERROR)
    for leaves in ("singletons", "trees", "diameter:2"):
        solve(build("geometric", 300), leaves, method="heuristic", iterations=6)


def megabytes() -> float:
    """Return the peak memory of this process."""
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
    return peak / (2**20 if sys.platform == "darwin" else 2**10)


def measure(family: str, n: int, leaves: str, settings: dict[str, Any]) -> Measured:
    """Solve one generated graph."""
    warm_up()
    idle, instance = megabytes(), build(family, n)
    result, seconds = timed(partial(solve, instance, leaves, method="heuristic", **settings))
    first = next(moment.cost for moment in result.history if moment.cost is not None)
    return Measured(instance.m, first, result.cost, seconds, megabytes(), megabytes() - idle)


def apart(family: str, n: int, leaves: str, **settings: Any) -> Measured:
    """Run `measure` in a new process, so that the peak memory is its own."""
    with ProcessPoolExecutor(1, get_context("forkserver")) as pool:
        return pool.submit(measure, family, n, leaves, settings).result()


def timed(work: Callable[[], Any]) -> tuple[Any, float]:
    """Return what `work` returns, and its wall time."""
    began = time.perf_counter()
    return work(), time.perf_counter() - began


def first(arguments: argparse.Namespace) -> Iterator[Row]:
    """The first tree, built and validated, beside Paris's bare merges."""

    def ours(instance: Instance) -> Tree:
        run = Run.begin(instance, Singletons())
        first_tree(run)
        return run.tree

    graphs = {name: partial(load, name) for name in ("football", "netscience", "power", "CA-GrQc")}
    graphs |= {name: partial(build, name, arguments.vertices // 10) for name in arguments.only}
    for name, make in graphs.items():
        instance = make()
        repeats = 1 if instance.m > 50_000 else 3
        theirs = [timed(partial(paris, instance)) for _ in range(repeats)]
        own = [timed(partial(ours, instance)) for _ in range(repeats)]
        yield {
            "graph": name,
            "edges": instance.m,
            "paris": tree_from_merges(instance, Singletons(), theirs[0][0]).cost,
            "first_tree": own[0][0].cost,
            "paris_seconds": round(min(seconds for _, seconds in theirs), 4),
            "first_tree_seconds": round(min(seconds for _, seconds in own), 4),
        }


def large(arguments: argparse.Namespace) -> Iterator[Row]:
    """A million edges, with singletons and with trees."""
    for family, leaves in product(arguments.only, ("singletons", "trees")):
        got = apart(family, arguments.vertices, leaves, time_limit=arguments.seconds)
        yield {
            "graph": family,
            "edges": got.edges,
            "leaves": leaves,
            "first_tree": got.first,
            "cost": got.cost,
            "seconds": round(got.seconds, 1),
            "peak_megabytes": round(got.peak),
        }


def scaling(arguments: argparse.Namespace) -> Iterator[Row]:
    """The same six iterations on ten times the input."""
    for family, n in product(arguments.only, (arguments.vertices // 10, arguments.vertices)):
        got = apart(family, n, "singletons", iterations=6, time_limit=None)
        used = {"seconds": round(got.seconds, 1), "added_megabytes": round(got.grown)}
        yield {"graph": family, "vertices": n, "edges": got.edges, **used}


def deep(arguments: argparse.Namespace) -> Iterator[Row]:
    """A path and a star: solved for six iterations, printed, saved and loaded."""
    for family in ("path", "star"):
        instance = build(family, arguments.vertices)
        result, solving = timed(partial(solve, instance, method="heuristic", iterations=6))
        with tempfile.TemporaryDirectory() as folder:
            path = Path(folder, "result.json")
            times = {
                "solve_seconds": solving,
                "print_seconds": timed(result.tree.__str__)[1],
                "save_seconds": timed(partial(result.save, path))[1],
                "load_seconds": timed(partial(Result.load, path, instance))[1],
            }
        row: Row = {"graph": family, "vertices": instance.n, "cost": result.cost}
        yield row | {step: round(seconds, 1) for step, seconds in times.items()}


def stop(arguments: argparse.Namespace) -> Iterator[Row]:
    """How long the answer takes after Ctrl-C, with a million edges and trees."""
    instance = build("hubs", arguments.vertices)
    for moment in (0, 1, 4, 12):
        pressed: list[float] = []

        def press(now: Progress, moment: float = moment, pressed: list[float] = pressed) -> None:
            if now.seconds >= moment and not pressed:
                pressed.append(time.perf_counter())
                raise KeyboardInterrupt

        solve(instance, "trees", method="heuristic", progress=press)
        if pressed:  # a small graph may be finished by then
            delay = round(time.perf_counter() - pressed[0], 1)
            yield {"pressed_at_seconds": moment, "answer_after_seconds": delay}


PARTS = {part.__name__: part for part in (first, large, scaling, deep, stop)}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--parts", nargs="+", choices=PARTS, default=list(PARTS))
    parser.add_argument("--only", nargs="+", choices=FAMILIES, default=FAMILIES)
    parser.add_argument("--vertices", type=int, default=100_000, help="of the generated graphs")
    parser.add_argument("--seconds", type=float, default=60.0, help="for each case of `large`")
    arguments = parser.parse_args()
    warm_up()
    write_parts(PARTS, arguments)


if __name__ == "__main__":
    main()
