"""Runs field.toml, and writes docs/tables/field.csv and the best values. It can resume."""

import argparse
import runpy
import sys
from pathlib import Path
from typing import Any

from hcf_cli import run_study
from hcf_instances import load
from hcf_instances.published.best import record_best
from hcf_instances.published.origins import origins
from hcf_solvers.comparison.records import Record

HERE = Path(__file__).parent
PEERS = ("paris", "average", "metis", "kahip")


def row(runs: dict[str, Record]) -> dict[str, object]:
    """Return one graph's line of the table. A run with no tree shows its status instead."""
    own = runs["auto"]
    line: dict[str, object] = {"graph": own.instance, "vertices": own.vertices, "edges": own.edges}
    line |= {name: runs[name].status if runs[name].failed else runs[name].cost for name in PEERS}
    line["hcf"] = own.status if own.failed else own.cost
    if own.cost and own.lower_bound is not None:
        best = min((cost for name in PEERS if (cost := runs[name].cost)), default=None)
        line["below_best_peer_percent"] = best and round(100 * (1 - own.cost / best), 2)
        line["bound"] = own.lower_bound
        line["bound_over_cost_percent"] = round(100 * own.lower_bound / own.cost, 1)
    line |= {f"{name}_cpu_seconds": round(runs[name].cpu_seconds or 0, 1) for name in PEERS}
    return line | {"hcf_seconds": round(own.seconds, 1)}


def report(record: Record, done: int, planned: int) -> None:
    print(f"{done}/{planned} {record.key}: {record.status}, cost {record.cost}", flush=True)


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--out", default="field-study", help="the study's folder")
    parser.add_argument("--peers", action="store_true", help="run only the other tools, for now")
    parser.add_argument("--seconds", type=float, help="another time limit, for a new folder")
    parser.add_argument("--only", nargs="+", metavar="NAME", help="only these published graphs")
    parser.add_argument("--redo", choices=("changed", "failed", "all"), help="as in hcf compare")
    arguments = parser.parse_args()
    settings: dict[str, Any] = {"out": arguments.out, "redo": arguments.redo, "progress": report}
    if arguments.peers:
        settings["methods"] = list(PEERS)
    if arguments.seconds is not None:
        settings["time_limit"] = arguments.seconds
    if arguments.only:
        settings["instances"] = {name: load(name) for name in arguments.only}
    found = run_study(HERE / "field.toml", **settings)
    if found.interrupted:
        return 130
    graphs: dict[str, dict[str, Record]] = {}
    for run in found.runs:
        graphs.setdefault(run.instance, {})[run.method] = run
    if not arguments.peers:
        write_table = runpy.run_path(str(HERE.parent / "benchmarks" / "common.py"))["write_table"]
        write_table("field", [row(runs) for runs in graphs.values()])
        for name, runs in graphs.items():
            own = runs["auto"]
            if name.lower() in origins() and own.cost and own.lower_bound is not None:
                record_best(load(name), own.leaves, own.cost, own.lower_bound)
    for contradiction in found.contradictions:
        print(contradiction, file=sys.stderr)
    return 0 if found.consistent else 1


if __name__ == "__main__":
    raise SystemExit(main())
