"""Measures the LP on triples by itself. Each part writes docs/tables/triples-PART.csv.

tables    six tables of 101 to 351 points, to a certificate that is then verified
samples   fresh samples of 40 to 70 points from the data sets that scikit-learn ships
highs     the time to 99.9% of the LP's value on dolphins, against HiGHS on the same rows
growth    time and memory from 100 to 1,000 points of the table yeast
rowfree   the row-free bound on 500 to 3,000 points
"""

import argparse
import json
import math
import time
from collections.abc import Iterator
from typing import Any

import highspy
import numpy as np
import psutil
from common import print_header, print_machine, print_row, write_table
from scipy import sparse
from sklearn import datasets

import hcf
from hcf_instances.published.best import record_best
from hcf_instances.published.origins import origins
from hcf_models.formulation.triples.columns import Columns
from hcf_models.formulation.triples.patterns import patterns
from hcf_models.problem.instance import Instance
from hcf_solvers.engines.heuristic.driver import first_tree
from hcf_solvers.engines.triples.driver import TripleLP
from hcf_solvers.engines.triples.integers import Residual
from hcf_solvers.engines.triples.rowfree import row_free_bound
from hcf_solvers.engines.triples.stepper import Stepper
from hcf_solvers.run.preparing import prepare, supervise
from hcf_solvers.run.results import certificate_of
from hcf_solvers.run.state import Run

Rows = Iterator[dict[str, Any]]
DATA = ("wine", "breast_cancer", "diabetes", "digits", "iris")
#: No setting of the method was chosen on samples with this seed.
SEED = 2026


def sample(data: str, n: int, kernel: str, seed: int) -> Instance:
    """Return n random rows of a data set, with each feature standardized."""
    points = getattr(datasets, f"load_{data}")().data
    chosen = points[np.random.default_rng([seed, n]).choice(len(points), n, replace=False)]
    if kernel == "cosine":
        return hcf.from_points(chosen, standardize=True, metric="cosine")
    return hcf.from_points(chosen, standardize=True, sigma="auto")


def solved(
    instance: Instance,
    leaves: str,
    seconds: float,
    threads: int | None,
    sizes: list[int] | None = None,
    memory: float = 2048,
) -> tuple[Run, TripleLP]:
    """Run the LP alone, from the first tree. `sizes` collects the process's memory as it goes."""
    process, seen = psutil.Process(), [] if sizes is None else sizes
    run = prepare(
        instance, leaves, certificate=True, time_limit=seconds, threads=threads, memory_limit=memory
    )
    method = TripleLP(run)
    supervise(run, lambda: method.advance(run), lambda _: seen.append(process.memory_info().rss))
    return run, method


def measured(
    instance: Instance, leaves: str, seconds: float, threads: int | None
) -> dict[str, Any]:
    """Solve, and verify the certificate."""
    run, method = solved(instance, leaves, seconds, threads)
    spent, certificate = run.budget.elapsed, certificate_of(run)
    assert certificate is not None
    began = time.perf_counter()
    verdict = hcf.verify(instance, certificate)
    checking = time.perf_counter() - began
    assert verdict.valid, verdict.reason
    if any(origin.file == instance.name for origin in origins().values()):
        bound = run.tree.cost if run.certified else certificate["lower_bound"]
        record_best(instance, leaves, run.tree.cost, bound, certified=run.certified)
    return {
        "vertices": instance.n,
        "leaves": leaves,
        "cost": run.tree.cost,
        "certified": "optimal" if run.certified else "no",
        "certified_gap": f"{float(1 - method.bound / run.tree.exact_cost):.1e}",
        "seconds": round(spent, 1),
        "nodes": method.nodes,
        "certificate_mb": round(len(json.dumps(certificate)) / 1e6, 1),
        "verify_seconds": round(checking, 1),
    }


def tables(arguments: argparse.Namespace) -> Rows:
    for name, factor in (
        ("zoo", 1),
        ("iris", 1),
        ("glass", 2),
        ("seeds", 1),
        ("ecoli", 1),
        ("ionosphere", 1),
    ):
        if wanted(arguments, name):
            seconds = factor * arguments.seconds
            yield {"instance": name} | measured(
                hcf.load(name), "singletons", seconds, arguments.threads
            )


def samples(arguments: argparse.Namespace) -> Rows:
    for leaves, share in ("singletons", 1), ("trees", 1 / 3):
        for i, n in enumerate(np.linspace(40, 70, 10).round().astype(int).tolist()):
            data, kernel = DATA[i % 5], ("cosine", "gaussian")[i % 2]
            if wanted(arguments, f"{data}/{kernel}/{leaves}"):
                instance, seconds = (
                    sample(data, n, kernel, arguments.seed),
                    share * arguments.seconds,
                )
                row = {"data": data, "similarity": kernel, "limit": round(seconds)}
                yield row | measured(instance, leaves, seconds, arguments.threads)


def highs(arguments: argparse.Namespace) -> Rows:
    """HiGHS is spared the search for rows: it gets those on which the LP's value rests.

    Where it has not reached the goal by the limit, the true ratio is higher than the one given.
    """
    run = prepare(hcf.load("dolphins"), "singletons", time_limit=None, threads=1)
    first_tree(run)
    structure, began, history = run.leaves.structure(run.instance), time.process_time(), []
    assert structure is not None
    columns = Columns(run.instance, structure)
    residual = Residual.of(columns)
    lp, constant = (
        Stepper(columns, residual.costs, columns.point_of(run.tree), 10**7),
        float(residual.constant),
    )
    for _ in range(150):
        lp.round(float(run.tree.cost) - constant, run.budget.flag)
        history.append((time.process_time() - began, lp.bound + constant))
    goal = 0.999 * max(bound for _, bound in history)
    own = next(seconds for seconds, bound in history if bound >= goal)
    (nesting,) = patterns(columns)
    keys = np.concatenate([keys[multipliers > 0] for keys, multipliers in lp.current.pools])
    used = nesting.columns_of(keys, columns)
    facts = {"rows": len(used), "goal": round(goal, 1)}
    yield {"method": "hcf", **facts, "reached": "yes", "cpu_seconds": round(own, 2), "ratio": 1}

    entries = np.concatenate((np.arange(columns.resolutions), used.ravel()))
    signs = np.concatenate((np.ones(columns.resolutions), np.tile(nesting.coefficients, len(used))))
    matrix = sparse.csr_array((signs, entries, np.arange(0, len(entries) + 1, 3)))
    upper = np.repeat([1.0, 0.0], [columns.triples, len(used)])
    methods: dict[str, dict[str, Any]] = {
        "simplex": {"objective_bound": goal},
        "ipm": {"ipm_optimality_tolerance": 1e-3, "run_crossover": "off"},
    }
    for method, options in methods.items():
        solver: Any = highspy.Highs()
        solver.silent()
        for key, value in (options | {"solver": method, "time_limit": arguments.seconds}).items():
            solver.setOptionValue(key, value)
        count = columns.resolutions
        solver.addVars(count, np.zeros(count), np.ones(count))
        solver.changeColsCost(
            count, np.arange(count), columns.costs(run.instance.similarity)[:count]
        )
        solver.changeObjectiveOffset(constant)
        lower = np.where(upper > 0, 1.0, -np.inf)
        solver.addRows(
            len(upper), lower, upper, matrix.nnz, matrix.indptr, matrix.indices, matrix.data
        )
        began = time.process_time()
        solver.run()
        spent = time.process_time() - began
        reached = solver.getModelStatus() != highspy.HighsModelStatus.kTimeLimit
        row = {"method": f"HiGHS {method}", **facts, "reached": "yes" if reached else "no"}
        yield row | {"cpu_seconds": round(spent, 2), "ratio": round(spent / own)}


def growth(arguments: argparse.Namespace) -> Rows:
    """Each size gets 130 bytes a triple, or 2,048 MB if that is more. The largest needs 20 GB."""
    table = hcf.load("yeast")
    for n in (n for n in (100, 150, 200, 300, 400, 500, 700, 1000) if wanted(arguments, str(n))):
        chosen = np.random.default_rng([arguments.seed, n]).choice(table.n, n, replace=False)
        instance, memory = (
            table.subgraph(np.sort(chosen))[0],
            max(130 * math.comb(n, 3) / 2**20, 2048),
        )
        sizes = [psutil.Process().memory_info().rss]
        run, method = solved(
            instance, "singletons", arguments.seconds, arguments.threads, sizes, memory
        )
        peak = max(sizes) - sizes[0]
        row: dict[str, Any] = {"points": n, "added_mb": round(peak / 2**20)}
        row["least_mb"] = math.ceil(TripleLP.memory(run))
        row["certified_gap"] = f"{float(1 - method.bound / run.tree.exact_cost):.1e}"
        for gap in 1e-2, 1e-3, 1e-5:
            times = (at for at, bound in method.history if bound >= run.tree.cost * (1 - gap))
            row[f"seconds_to_{gap:.0e}"] = next((round(at, 1) for at in times), "")
        yield row | {"seconds_to_optimal": round(run.budget.elapsed, 1) if run.certified else ""}


def rowfree(arguments: argparse.Namespace) -> Rows:
    digits = datasets.load_digits().data
    digits = np.concatenate((digits, digits[:, ::-1]))  # there are 1,797, so turn them round too
    for n in (n for n in (500, 1500, 3000) if wanted(arguments, str(n))):
        instance = hcf.from_points(digits[:n], standardize=True, metric="cosine")
        run = prepare(instance, "singletons", time_limit=None)
        first_tree(run)
        began = run.budget.elapsed
        row_free_bound(run)
        spent, share = run.budget.elapsed - began, run.best.bound / run.tree.exact_cost
        row = {
            "points": n,
            "seconds": round(spent, 2),
            "share_of_first_tree": f"{float(share):.4f}",
        }
        began, certificate = time.perf_counter(), run.best.proof and certificate_of(run)
        checked = certificate and hcf.verify(instance, certificate).valid
        yield row | {"verify_seconds": round(time.perf_counter() - began, 1) if checked else ""}


def wanted(arguments: argparse.Namespace, case: str) -> bool:
    return any(text in case for text in arguments.only)


def main() -> None:
    parts = {part.__name__: part for part in (tables, samples, highs, growth, rowfree)}
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawTextHelpFormatter
    )
    parser.add_argument("--parts", nargs="+", choices=parts, default=list(parts))
    parser.add_argument(
        "--only", nargs="+", default=[""], help="keep the cases that hold one of these texts"
    )
    parser.add_argument(
        "--seconds", type=float, default=60, help="the limit for a case; glass has twice as long"
    )
    parser.add_argument("--threads", type=int)
    parser.add_argument("--seed", type=int, default=SEED, help="for the samples")
    arguments = parser.parse_args()
    print_machine()
    for leaves in "singletons", "trees":  # load the kernels
        solved(sample("wine", 14, "cosine", 0), leaves, 5, 1)
    for name in arguments.parts:
        rows: list[dict[str, Any]] = []
        for row in parts[name](arguments):
            if not rows:
                print_header(list(row))
            print_row(list(row.values()))
            rows.append(row)
        if rows:
            write_table(f"triples-{name}", rows)


if __name__ == "__main__":
    main()
