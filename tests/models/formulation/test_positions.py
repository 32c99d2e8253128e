"""Kernels and NumPy place every variable of the model on triples alike."""

import itertools

import networkx as nx
import numpy as np
import pytest

import hcf
from hcf_models.formulation.triples.columns import Columns
from hcf_models.formulation.triples.drawing import Tables, draw_starts
from hcf_models.formulation.triples.patterns import (
    LINE,
    PATTERNS,
    drawn_patterns,
    locate,
    workspace,
)
from hcf_models.formulation.triples.positions import RULED_OUT
from hcf_solvers.run.preparing import prepare
from support import random_instance


def columns_of(graph, leaves):
    run = prepare(graph, leaves)
    return Columns(run.instance, run.leaves.structure(run.instance))


@pytest.mark.parametrize("leaves", ["singletons", "trees"])
def test_each_r_has_one_position_that_leads_back_to_it(leaves):
    columns = columns_of(nx.path_graph(7), leaves)
    every = np.array([z for z in itertools.permutations(range(7), 3) if z[0] < z[1]])
    found = columns.position("r", *every.T)
    assert sorted(found) == [j for j in range(columns.resolutions) if j % columns.width < 3]
    assert np.array_equal(found, columns.position("r", *every.T[[1, 0, 2]]))
    assert np.array_equal(np.column_stack(columns.vertices_at(found)), every)


def located(columns, pattern, rows):
    keys, work = np.sort(pattern.keys_of(rows.T)), workspace()
    assert locate(keys, 0, columns.width, columns.pairs, work) == len(keys)
    return keys, work.reshape(-1, LINE)[: len(pattern.terms), : len(keys)].T


def test_the_kernel_finds_the_variables_of_every_pattern():
    columns, random = columns_of(random_instance(0, n=9, m=20), "trees"), np.random.default_rng(0)
    for pattern in PATTERNS:
        rows = np.array([random.permutation(9)[: pattern.size] for _ in range(50)])
        keys, found = located(columns, pattern, rows)
        assert np.array_equal(found, pattern.columns_of(keys, columns))


def test_positions_do_not_overflow_on_the_largest_graphs():
    columns = columns_of(nx.path_graph(4), "diameter:1")
    rows = np.array([[1099, 1098, 1097, 0]])
    first = 4 * (1099 * 1098 * 1097 // 6 + 1098 * 1097 // 2)
    assert located(columns, PATTERNS[0], rows)[1][0, :2].tolist() == [first + 4 * 1097, first]


def test_drawn_cuts_are_violated_and_name_distinct_vertices():
    columns, random = columns_of(hcf.load("petersen"), "diameter:1"), np.random.default_rng(0)
    point, tables = random.random(columns.count) * columns.allowed, Tables(columns)
    tables.fill(np.where(columns.allowed, point, RULED_OUT), range(10))
    running = np.cumsum(np.arange(columns.resolutions) % 4 < 3, dtype=float)
    for pattern in drawn_patterns(columns):
        keys = tables.violated(pattern, draw_starts(columns, running, 2000, random), 0.05)
        assert len(keys)
        assert np.diff(np.sort(pattern.vertices_of(keys))).all()
        excess = point[pattern.columns_of(keys, columns)] @ pattern.coefficients - pattern.most
        assert excess.min() > 0.049
