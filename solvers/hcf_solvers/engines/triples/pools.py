"""The rows that the method has in use, with their multipliers."""

from __future__ import annotations

from collections.abc import Container
from typing import NamedTuple

import numpy as np

from hcf_models.arrays import Floats, Ints, kernel
from hcf_models.formulation.triples.columns import Columns, Indices
from hcf_models.formulation.triples.patterns import Pattern
from hcf_models.formulation.triples.sums import Sum, sum_row, violated_sums


class Pool(NamedTuple):
    """Rows of one family, by ascending key. Only the multipliers are ever changed in place."""

    pattern: Pattern
    keys: Ints
    columns: Indices
    multipliers: Floats

    @classmethod
    def empty(cls, pattern: Pattern) -> Pool:
        """Return a pool with no row."""
        columns = np.empty((0, len(pattern.terms)), np.int32)
        return cls(pattern, np.empty(0, np.int64), columns, np.empty(0))

    def renewed(self, keys: Ints, columns: Columns) -> Pool:
        """Return the rows that have a multiplier, and those with these ascending keys."""
        most = np.count_nonzero(self.multipliers) + len(keys)
        merged = np.empty(most, np.int64), np.empty((most, self.columns.shape[1]), np.int32)
        multipliers = np.zeros(most)
        fresh = self.pattern.columns_of(keys, columns)
        count = _merge(*self[1:], keys, fresh, *merged, multipliers)
        return Pool(self.pattern, merged[0][:count], merged[1][:count], multipliers[:count])


class Sums:
    """Some such rows with their multipliers, end to end in arrays."""

    def __init__(self, rows: list[Sum], multipliers: Floats) -> None:
        self.rows, self.multipliers = rows, multipliers
        self.start = np.cumsum([0, *(len(row.columns) for row in rows)], dtype=np.int64)
        self.columns = np.concatenate([np.empty(0, np.int32), *(row.columns for row in rows)])
        coefficients = [np.empty(0, np.int64), *(row.coefficients for row in rows)]
        self.coefficients = np.concatenate(coefficients).astype(np.float64)
        self.most = np.array([row.most for row in rows], np.float64)

    def spread(self, multipliers: np.ndarray) -> np.ndarray:
        """Return what multipliers add to each entry of `columns`, in their own type."""
        return np.asarray(
            multipliers.repeat(np.diff(self.start)) * self.coefficients.astype(multipliers.dtype)
        )

    def renewed(
        self, columns: Columns, point: Floats, threshold: float, cuts: bool, skip: Container[str]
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


@kernel
def _merge(
    old_keys: Ints,
    old_columns: Indices,
    old_multipliers: Floats,
    new_keys: Ints,
    new_columns: Indices,
    keys: Ints,
    columns: Indices,
    multipliers: Floats,
) -> int:
    old = new = count = 0
    while old < len(old_keys) or new < len(new_keys):
        if new == len(new_keys) or (old < len(old_keys) and old_keys[old] <= new_keys[new]):
            if old_multipliers[old] != 0:
                keys[count], multipliers[count] = old_keys[old], old_multipliers[old]
                for j in range(columns.shape[1]):
                    columns[count, j] = old_columns[old, j]
                new += new < len(new_keys) and old_keys[old] == new_keys[new]
                count += 1
            old += 1
        else:
            keys[count] = new_keys[new]
            for j in range(columns.shape[1]):
                columns[count, j] = new_columns[new, j]
            new, count = new + 1, count + 1
    return count
