"""Certified bounds of the strong LP on the reference cases, and the time to verify them."""

import argparse
import json
import logging
import os
import statistics
import subprocess
import sys
import tempfile
import time
from pathlib import Path
from typing import Any

from common import Case, add_case_options, cases, print_header, print_machine, print_row

from hcf_instances import load
from hcf_models import verify
from hcf_solvers import bound

LARGE = ("dolphins", "polbooks", "football")


def proven(chosen: list[Case], limit: float) -> None:
    """Print the bound of each case with a known optimum, then the means by class."""
    shares: dict[str, list[tuple[int, float]]] = {}
    print_header(["Instance", "n", "Leaves", "Optimum", "Bound", "Share", "Solve s", "Verify s"])
    for case in chosen:
        instance = load(case.source)
        found = bound(instance, case.leaves, time_limit=limit)
        assert found.certificate is not None
        began = time.monotonic()
        verdict = verify(instance, found.certificate)
        checking = time.monotonic() - began
        if not verdict.valid or found.lower_bound > case.best_cost:
            raise SystemExit(f"{case.name}, {case.leaves}: the bound {found.lower_bound} is wrong")
        share = found.lower_bound / case.best_cost
        shares.setdefault(case.leaves, []).append((case.vertices, share))
        values = f"{case.best_cost:g}", f"{found.lower_bound:.2f}", f"{share:.1%}"
        times = f"{found.seconds:.1f}", f"{checking:.2f}"
        print_row([case.name, case.vertices, case.leaves, *values, *times])
    print_header(["Leaves", "Mean share, up to 25 vertices", "Mean share, all", "Least share"])
    for leaves, found_shares in shares.items():
        small = [share for vertices, share in found_shares if vertices <= 25]
        every = [share for _, share in found_shares]
        means = [f"{statistics.mean(some):.1%}" if some else "" for some in (small, every)]
        print_row([leaves, *means, f"{min(every):.1%}"])


def command(*words: str) -> tuple[dict[str, Any], float, float]:
    """Run an hcf command. Returns its JSON, its seconds, and its peak memory in megabytes."""
    began, line = time.monotonic(), [sys.executable, "-m", "hcf_cli", *words, "--json"]
    with subprocess.Popen(line, stdout=subprocess.PIPE, stderr=subprocess.DEVNULL) as process:
        assert process.stdout is not None
        printed = process.stdout.read()
        _, status, usage = os.wait4(process.pid, 0)
    if status:
        raise SystemExit(f"hcf {' '.join(words)} failed")
    megabytes = usage.ru_maxrss / (2**20 if sys.platform == "darwin" else 2**10)
    return json.loads(printed), time.monotonic() - began, megabytes


def large(chosen: list[Case], limit: float) -> None:
    """Print what the whole commands do on graphs whose optimum is not known."""
    print_header(
        ["Instance", "n", "Leaves", "Best tree", "Bound", "Share", "Solve s", "Verify s", "MB"]
    )
    for case in chosen:
        with tempfile.TemporaryDirectory() as folder:
            file = str(Path(folder, "certificate.json"))
            options = "--leaves", case.leaves, "--time-limit", str(limit), "--certificate", file
            _, solving, megabytes = command("bound", case.source, *options)
            verdict, checking, _ = command("verify", case.source, file)
        proved = verdict["lower_bound"]
        values = f"{case.best_cost:g}", f"{proved:.1f}", f"{proved / case.best_cost:.1%}"
        costs = f"{solving:.1f}", f"{checking:.1f}", f"{megabytes:.0f}"
        print_row([case.name, case.vertices, case.leaves, *values, *costs])


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    add_case_options(parser)
    parser.add_argument("--part", choices=["proven", "large"], help="(default: both)")
    parser.add_argument("--proven-limit", type=float, default=10.0, metavar="SECONDS")
    parser.add_argument("--large-limit", type=float, default=60.0, metavar="SECONDS")
    arguments = parser.parse_args()
    logging.disable(logging.WARNING)
    print_machine()
    for leaves in ("trees", "diameter:2"):  # compile or load the kernels, off the clock
        bound(load("figure1"), leaves, time_limit=2)
    chosen = cases(arguments)
    if arguments.part != "large":
        proven([case for case in chosen if case.proven], arguments.proven_limit)
    if arguments.part != "proven":
        wanted = [c for c in chosen if c.name.startswith(LARGE) and ":" not in c.leaves]
        large(wanted, arguments.large_limit)


if __name__ == "__main__":
    main()
