"""Measures `hcf solve --certificate` on tables of points, each run in a process of its own.

sizes     samples of 100 to 2,000 rows of spambase; writes dense-sizes.csv and certified-gaps.svg
targets   whole tables, some with more time or memory, and `hcf verify` on what they write
likely    --confidence 99.9% on the two largest tables
best      the ten tables by the default command, to refresh their best known values

Each part writes docs/tables/dense-PART.csv. Runs on whole tables update the best known values.
They need `hcf fetch points`.
"""

import argparse
import json
import sys
import tempfile
import time
from collections.abc import Iterator, Sequence
from contextlib import suppress
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import psutil
from common import TABLES, print_header, print_machine, print_row, update_table

import hcf
from hcf_instances.published.best import record_best
from hcf_instances.published.origins import origins
from hcf_solvers.engines.triples.rowfree import row_free_bound
from hcf_solvers.run.preparing import prepare

Row = dict[str, Any]

SIZES = (100, 150, 200, 300, 400, 500, 700, 1000, 1400, 2000)
#: A table, the seconds and the megabytes.
TARGETS = (
    ("zoo", 60, 2048),
    ("iris", 60, 2048),
    ("seeds", 60, 2048),
    ("glass", 60, 2048),
    ("ecoli", 60, 2048),
    ("ionosphere", 60, 2048),
    ("wdbc", 300, 4096),
    ("vowel", 300, 4096),
    ("segmentation", 60, 4096),
    ("spambase", 60, 4096),
)
#: An optimum is drawn at this gap, in percent, since the axis is logarithmic.
_FLOOR = 1e-3


class Finished(NamedTuple):
    """What a command printed, and what it took."""

    answer: Row
    seconds: float
    megabytes: int


def command(*words: object) -> Finished:
    """Run hcf with --json in a fresh process."""
    began = time.perf_counter()
    line = [sys.executable, "-m", "hcf_cli", *map(str, words), "--json"]
    with tempfile.TemporaryFile() as output:
        process, peak = psutil.Popen(line, stdout=output), 0
        while process.poll() is None:
            with suppress(psutil.Error):
                peak = max(peak, process.memory_info().rss)
            time.sleep(0.05)
        output.seek(0)
        printed = output.read()
    if process.returncode:
        raise SystemExit(f"{' '.join(line[2:])} failed: {printed[:300].decode()}")
    return Finished(json.loads(printed), round(time.perf_counter() - began, 1), peak >> 20)


def percent(cost: float, bound: float) -> float:
    return float(f"{100 * (1 - bound / cost):.3g}")


def certified(source: object, folder: Path, *options: object) -> tuple[Row, Row]:
    """Solve with a certificate. Returns the figures and the result."""
    proof = folder / "proof.json"
    for old in folder.glob("*.json"):
        old.unlink()
    run = command("solve", source, "--certificate", proof, "-o", folder / "tree.json", *options)
    result = run.answer
    figures = {
        "gap_percent": percent(result["cost"], result["certified_bound"]),
        "bound_kind": result["bound_kind"],
        "seconds": run.seconds,
        "peak_mb": run.megabytes,
        "certificate_mb": round(proof.stat().st_size / 2**20, 1),
    }
    return figures, result


def whole_table(name: str, seconds: float, megabytes: int, folder: Path, *, verify: bool) -> Row:
    """Solve a table, and merge the result into the best known values."""
    limits = "--time-limit", seconds, "--memory-limit", megabytes
    figures, result = certified(name, folder, *limits)
    instance = hcf.load(name)
    row = {"case": name, "points": instance.n, "time_limit": seconds, "memory_limit": megabytes}
    if verify:
        check = command("verify", name, folder / "tree.json", folder / "proof.json")
        figures |= {"verify_seconds": check.seconds, "verify_mb": check.megabytes}
    optimal = verify and result["certified"]
    record_best(instance, "singletons", result["cost"], result["lower_bound"], certified=optimal)
    return row | figures


def sizes(arguments: argparse.Namespace, folder: Path) -> Iterator[Row]:
    table = hcf.load("spambase")
    order = np.random.default_rng(arguments.seed).permutation(table.n)
    for n in (n for n in SIZES if wanted(arguments, str(n))):
        instance, _ = table.subgraph(np.sort(order[:n]))
        matrix = np.zeros((n, n))
        matrix[tuple(instance.edges.T)] = instance.similarity
        np.save(folder / "sample.npy", matrix + matrix.T)
        limit = "--time-limit", 60 * arguments.scale
        figures, result = certified(folder / "sample.npy", folder, *limit)
        row_free_bound(run := prepare(instance, "singletons"))
        row_free = percent(result["cost"], float(run.best.bound))
        yield {"case": n, **figures, "row_free_percent": row_free}


def targets(arguments: argparse.Namespace, folder: Path) -> Iterator[Row]:
    for name, seconds, megabytes in TARGETS:
        if wanted(arguments, name):
            yield whole_table(name, seconds * arguments.scale, megabytes, folder, verify=True)


def likely(arguments: argparse.Namespace, folder: Path) -> Iterator[Row]:
    for name in (name for name in ("segmentation", "spambase") if wanted(arguments, name)):
        run = command("solve", name, "--confidence", 0.999, "--time-limit", 120 * arguments.scale)
        result = run.answer
        record_best(hcf.load(name), "singletons", result["cost"], result["lower_bound"])
        yield {
            "case": name,
            "gap_percent": percent(result["cost"], result["lower_bound"]),
            "likely_gap_percent": percent(result["cost"], result["likely_bound"]),
            "draws": result["statistics"].get("draws"),
            "drawn_vertices": result["statistics"].get("drawn_vertices"),
            "seconds": run.seconds,
            "peak_mb": run.megabytes,
        }


def best(arguments: argparse.Namespace, folder: Path) -> Iterator[Row]:
    for origin in origins().values():
        if origin.collection == "points" and wanted(arguments, origin.name):
            small = origin.vertices < 400  # only there can the optimum be certified
            yield whole_table(origin.name, 60 * arguments.scale, 2048, folder, verify=small)


def plot(rows: Sequence[Row], path: Path) -> None:
    """Draw the certified gap against the size, beside the row-free bound's."""
    from matplotlib.figure import Figure

    figure = Figure(figsize=(6.4, 3.8), layout="constrained")
    axes, points = figure.subplots(), [row["case"] for row in rows]
    gaps = [max(row["gap_percent"], _FLOOR) for row in rows]
    axes.loglog(points, [row["row_free_percent"] for row in rows], "s--", color="0.55")
    axes.loglog(points, gaps, "o-", color="tab:blue")
    axes.legend(["row-free bound", "hcf solve --certificate"], loc="lower right", frameon=False)
    axes.minorticks_off()
    axes.set_xticks(points, [f"{n:,}" for n in points])
    axes.set_yticks([_FLOOR, 0.01, 0.1, 1, 10], ["≤ 0.001%", "0.01%", "0.1%", "1%", "10%"])
    axes.set(xlabel="points, drawn from spambase", ylabel="certified gap")
    axes.spines[["top", "right"]].set_visible(False)
    axes.grid(axis="y", color="0.9")
    figure.savefig(path, metadata={"Date": None})


def wanted(arguments: argparse.Namespace, case: str) -> bool:
    return not arguments.only or case in arguments.only


def main() -> None:
    parts = {part.__name__: part for part in (sizes, targets, likely, best)}
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawTextHelpFormatter
    )
    parser.add_argument("--parts", nargs="+", choices=parts, default=list(parts))
    parser.add_argument("--only", nargs="+", help="keep these tables or sizes")
    parser.add_argument("--scale", type=float, default=1, help="a factor for all time limits")
    parser.add_argument("--seed", type=int, default=0, help="for the samples")
    arguments = parser.parse_args()
    print_machine()
    for name in "wine", "vehicle":  # compile the kernels
        command("solve", name, "--time-limit", 6, "--confidence", 0.9)
    for name in arguments.parts:
        rows: list[Row] = []
        with tempfile.TemporaryDirectory() as folder:
            for row in parts[name](arguments, Path(folder)):
                if not rows:
                    print_header(list(row))
                print_row(list(row.values()))
                update_table(f"dense-{name}", row, ["case"])
                rows.append(row)
        if name == "sizes" and len(rows) > 1:
            plot(rows, TABLES.parent / "certified-gaps.svg")


if __name__ == "__main__":
    main()
