"""`auto` with a certificate on sparse graphs: the share of the best tree that a stranger can check.

Every certificate is saved and verified. Writes docs/tables/paths.csv, keeping the rows of other
cases and limits, and merges what it finds into the project's table of best values. The LP on paths
was tuned on LondonTube, USAir97, citeseer and genes, and on none of the cases in "untuned".
"""

import argparse
import logging
import tempfile
import time
from pathlib import Path

import common

import hcf
from hcf_instances.published.best import record_best

CASES = {
    "small": "LondonTube netscience USAir97 LondonTube/trees LondonTube/diameter:4",
    "hard": "adjnoun",
    "large": "genes citeseer polblogs brain cora_ml openflight wiki_physics",
    "untuned": "netscience/trees netscience/size:10 USAir97/diameter:1 power",
}


def measure(name: str, leaves: str, seconds: float) -> dict[str, object]:
    """Solve one case, and check its certificate."""
    instance, began = hcf.load(name), time.monotonic()
    result = hcf.solve(instance, leaves, certificate=True, time_limit=seconds)
    with tempfile.TemporaryDirectory() as folder:
        result.save_certificate(path := Path(folder, "proof.json"))
        saved = time.monotonic()
        verdict = hcf.verify(instance, result.to_json(), path)
        checking, size = time.monotonic() - saved, path.stat().st_size
    if not verdict.valid or verdict.lower_bound is None:
        raise SystemExit(f"{name}/{leaves}: {verdict} contradicts {result}")
    best = record_best(
        instance, leaves, result.cost, result.lower_bound, certified=result.certified
    )
    return {
        "instance": name,
        "leaves": leaves,
        "limit": f"{seconds:g}",
        "vertices": instance.n,
        "edges": instance.m,
        "cost": round(result.cost, 4),
        "certified_share": round(verdict.lower_bound / best.cost, 4),
        "proof": verdict.proof,
        "share": round(result.lower_bound / best.cost, 4),
        "bound_kind": result.bound_kind,
        "seconds_with_saving": round(saved - began, 1),
        "verify_seconds": round(checking, 1),
        "megabytes": round(size / 1e6, 1),
    }


def main() -> None:
    """Print a row for each case."""
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument(
        "cases",
        nargs="*",
        default=["small", "large"],
        help=f"NAME, NAME/LEAVES or one of {', '.join(CASES)} (default: small large)",
    )
    parser.add_argument("--seconds", type=float, default=60.0, help="for each case")
    arguments = parser.parse_args()
    logging.disable(logging.WARNING)
    common.print_machine()
    cases = [case for text in arguments.cases for case in CASES.get(text, text).split()]
    for number, case in enumerate(cases):
        name, _, leaves = case.partition("/")
        row = measure(name, leaves or "singletons", arguments.seconds)
        if not number:
            common.print_header(list(row))
        common.print_row(list(row.values()))
        common.update_table("paths", row, ("instance", "leaves", "limit"))


if __name__ == "__main__":
    main()
