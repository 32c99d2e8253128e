"""How fast edge lists are read, beside pandas.read_csv, and how that grows with their size."""

import argparse
import logging
import tempfile
import time
import tracemalloc
from collections.abc import Callable
from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd
from common import print_header, print_machine, print_row

from hcf_instances import load

#: Each kind of file: its delimiter, whether it has a header, its names and its weights.
KINDS = {
    "numbers, no weights": (" ", False, "{}", None),
    "numbers, integer weights": (" ", False, "{}", "integer"),
    "CSV, numbers, 17-digit weights": (",", True, "{}", "float"),
    "CSV, short names, integer weights": (",", True, "v{}", "integer"),
    "TSV, long names, 17-digit weights": ("\t", True, "product number {}", "float"),
}


def write_edges(path: Path, kind: str, edges: int) -> None:
    """Write random edges, a few of them loops or repeats, on a tenth as many vertices."""
    delimiter, header, pattern, weights = KINDS[kind]
    rng = np.random.default_rng(0)
    names = np.array([pattern.format(v) for v in range(edges // 10)], object)
    frame = pd.DataFrame(
        names[rng.integers(len(names), size=(edges, 2))], columns=["source", "target"]
    )
    if weights is not None:
        frame["weight"] = rng.random(edges) if weights == "float" else rng.integers(1, 100, edges)
    frame.to_csv(path, sep=delimiter, header=header, index=False)


def least_times(*tasks: Callable[[], object], repeats: int = 5) -> list[float]:
    """Return each task's least CPU time, running them in turn."""
    least = [np.inf] * len(tasks)
    for _ in range(repeats):
        for k, task in enumerate(tasks):
            began = time.process_time()
            task()
            least[k] = min(least[k], time.process_time() - began)
    return least


def peak_megabytes(task: Callable[[], object]) -> float:
    """Return the most memory that the task holds at once."""
    tracemalloc.start()
    task()
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return peak / 2**20


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--edges", type=int, default=1_000_000, help="(default: %(default)s)")
    edges = parser.parse_args().edges
    logging.getLogger("hcf").setLevel(logging.ERROR)
    print_machine()
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder) / "edges.txt"
        print_header([f"{edges:,} edges", "File", "`read_csv`", "`load`", "Ratio"])
        for kind, (delimiter, header, _, _) in KINDS.items():
            write_edges(path, kind, edges)
            by_pandas = partial(pd.read_csv, path, sep=delimiter, header=0 if header else None)
            theirs, ours = least_times(by_pandas, partial(load, path))
            size = f"{path.stat().st_size / 2**20:.0f} MB"
            print_row([kind, size, f"{theirs:.2f} s", f"{ours:.2f} s", f"{ours / theirs:.1f}"])
        print_header(["Edges, with integer weights", "`load`", "Peak memory"])
        for count in (edges // 10, edges, 3 * edges):
            write_edges(path, "numbers, integer weights", count)
            (seconds,) = least_times(partial(load, path), repeats=3)
            memory = peak_megabytes(partial(load, path))
            print_row([f"{count:,}", f"{seconds:.3f} s", f"{memory:.0f} MB"])


if __name__ == "__main__":
    main()
