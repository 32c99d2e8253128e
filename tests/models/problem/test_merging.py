import random
from collections import defaultdict
from fractions import Fraction

import numpy as np
import pytest

from hcf_models.problem.merging import merge_edges


def by_the_rule(arcs, weighted, merge):
    sides = defaultdict(lambda: ([], []))
    for u, v, value in arcs:
        if u != v:
            sides[min(u, v), max(u, v)][u < v].append(Fraction(str(value)) if weighted else 1)
    mirrored = all(sorted(back) == sorted(forth) for back, forth in sides.values())
    rule = {
        "sum": sum,
        "max": max,
        "mean": lambda values: sum(values) / len(values),
        None: (lambda values: sum(values) / (1 + mirrored)) if weighted else max,
    }[merge]
    return {pair: float(rule(back + forth)) for pair, (back, forth) in sorted(sides.items())}


@pytest.mark.parametrize("merge", [None, "sum", "max", "mean"])
@pytest.mark.parametrize("spacing", [1, 2**28])
def test_merging_follows_the_rule(merge, spacing):
    rng = random.Random(0)
    for _ in range(200):
        arcs = [
            (rng.randrange(4) * spacing, rng.randrange(4) * spacing, rng.choice([0, 0.1, 0.2, 3]))
            for _ in range(rng.randint(1, 6))
        ]
        if rng.random() < 0.5:
            arcs += [(v, u, value) for u, v, value in arcs[rng.random() < 0.3 :]]
        weighted = rng.random() < 0.8
        ends, values = np.array([arc[:2] for arc in arcs]), np.array([a[2] for a in arcs], float)
        merged, expected = (
            merge_edges(ends, values if weighted else None, merge),
            by_the_rule(arcs, weighted, merge),
        )
        assert list(map(tuple, merged.edges.tolist())) == list(expected)
        assert merged.similarity.tolist() == list(expected.values())
        proper = merged.edge_of >= 0
        assert np.array_equal(merged.edges[merged.edge_of[proper]], np.sort(ends[proper]))


def both_ways(values, mirrors):
    path = np.column_stack((np.arange(len(values)), np.arange(len(values)) + 1))
    return np.concatenate((path, path[:, ::-1])), np.concatenate((values, mirrors))


def test_rounded_mirrors_count_once_but_counts_that_differ_add_up():
    values = np.array([0.1234567, 0.9, 3e-7, 41.3])
    for mirrors in (values.astype(np.float32), values.round(6)):
        assert merge_edges(*both_ways(values, mirrors)).similarity == pytest.approx(
            values, abs=1e-5
        )
    assert merge_edges(*both_ways([1e6], [1e6 + 1])).similarity.tolist() == [2e6 + 1]


def test_one_flaw_in_a_mirrored_list_does_not_double_it_in_silence():
    ends, values = both_ways([1.5, 2, 3, 4], [1.5, 2, 3, 4])
    again = merge_edges(ends[[*range(8), 2]], values[[*range(8), 2]])
    assert again.similarity.tolist() == [1.5, 2, 3, 4]
    assert "duplicate" in again.remarks[0]
    short = merge_edges(ends[1:], values[1:])
    assert short.similarity.tolist() == [1.5, 4, 6, 8]
    assert "doubles the 3 of 4 pairs" in short.remarks[0]


def test_mirrors_in_half_precision_count_once():
    values = np.array([0.1234, 0.9, 0.002, 41.3], np.float16)
    mirrors = np.nextafter(values, np.float16(99))
    merged = merge_edges(*both_ways(values.astype(float), mirrors.astype(float)))
    assert merged.similarity.tolist() == mirrors.tolist()
    assert merge_edges(*both_ways([0.5, 1], [0.55, 1])).similarity.tolist() == [1.05, 2]
