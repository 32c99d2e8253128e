"""The rows that the method has in use, with their multipliers."""

from __future__ import annotations

import copy
from collections.abc import Callable, Container, Iterator
from typing import NamedTuple

import numpy as np

from hcf_models.arrays import Floats, Ints
from hcf_models.formulation.triples.columns import Columns
from hcf_models.formulation.triples.patterns import Pattern, runs_of
from hcf_models.formulation.triples.positions import Reals
from hcf_models.formulation.triples.sums import Sum, sum_row, violated_sums
from hcf_solvers.engines.triples.steps import merge


class Pool(NamedTuple):
    """Short rows by ascending key. Only the multipliers are ever changed in place."""

    keys: Ints
    multipliers: Reals

    @property
    def used(self) -> int:
        """The number of rows that have a multiplier."""
        return int(np.count_nonzero(self.multipliers > 0))

    def renewed(self, fresh: Ints) -> Pool:
        """Return the rows that have a multiplier, and those with these ascending keys."""
        most = self.used + len(fresh) + 1
        keys, multipliers = np.empty(most, np.int64), np.empty(most, self.multipliers.dtype)
        count = merge(self.keys, self.multipliers, fresh, keys, multipliers)
        return Pool(keys[:count], multipliers[:count])


class Sums:
    """Rows that sum over many vertices, with their multipliers, end to end in arrays."""

    def __init__(self, rows: list[Sum], multipliers: Floats) -> None:
        self.rows, self.multipliers = rows, multipliers
        self.start = np.cumsum([0, *(len(row.columns) for row in rows)], dtype=np.int64)
        self.columns = np.concatenate([np.empty(0, np.int32), *(row.columns for row in rows)])
        coefficients = [np.empty(0, np.int64), *(row.coefficients for row in rows)]
        self.coefficients = np.concatenate(coefficients).astype(np.float64)
        self.most = np.array([row.most for row in rows], np.float64)

    def having(self, multipliers: Reals) -> Sums:
        """Return the same rows with other multipliers."""
        other = copy.copy(self)
        other.multipliers = np.asarray(multipliers, np.float64)
        return other

    def spread(self, multipliers: np.ndarray) -> np.ndarray:
        """Return what multipliers add to each entry of `columns`, in their own type."""
        return np.asarray(
            multipliers.repeat(np.diff(self.start)) * self.coefficients.astype(multipliers.dtype)
        )

    def renewed(
        self, columns: Columns, point: Reals, threshold: float, cuts: bool, skip: Container[str]
    ) -> Sums:
        """Return the rows that have a multiplier, and those that the point violates.

        With `cuts`, these include "all_kept", which the model lacks. `skip` names
        families to leave out.
        """
        used = self.multipliers > 0
        rows = {row.key: row for row, kept in zip(self.rows, used, strict=True) if kept}
        for key in violated_sums(columns, point, threshold, cuts):
            if key not in rows and key[0] not in skip:
                rows[key] = sum_row(columns, key)
        fresh = np.zeros(len(rows) - used.sum())
        return Sums(list(rows.values()), np.concatenate((self.multipliers[used], fresh)))


class Multipliers(NamedTuple):
    """Rows and their multipliers."""

    pools: list[Pool]
    sums: Sums

    @property
    def rows(self) -> int:
        """The number of rows."""
        return sum(len(pool.keys) for pool in self.pools) + len(self.sums.rows)

    @property
    def size(self) -> int:
        """The bytes that the short rows take."""
        return sum(pool.keys.nbytes + pool.multipliers.nbytes for pool in self.pools)

    @property
    def mass(self) -> float:
        """A limit on what they add to any price, or to the constant."""
        short = sum(float(pool.multipliers.sum(dtype=np.float64)) for pool in self.pools)
        return 2 * short + float(np.abs(self.sums.spread(self.sums.multipliers)).sum())

    def changed(self, change: Callable[[Reals], Reals]) -> Multipliers:
        """Return the same rows with other multipliers."""
        pools = [Pool(keys, change(multipliers)) for keys, multipliers in self.pools]
        return Multipliers(pools, self.sums.having(change(self.sums.multipliers)))

    def by_family(self) -> Iterator[tuple[Pattern, Ints, Reals]]:
        """Yield the keys and multipliers of the short rows, in runs of one pattern."""
        for keys, multipliers in self.pools:
            for pattern, run in runs_of(keys):
                yield pattern, keys[run], multipliers[run]
