"""The generated rows of the Pyomo model on triples, from the first-order method's separators."""

from collections.abc import Container, Iterable, Iterator
from itertools import repeat

import networkx as nx
import numpy as np

from hcf_models.arrays import Floats, Ints
from hcf_models.formulation.rows import Rows
from hcf_models.formulation.triples.anchors import violated_rows
from hcf_models.formulation.triples.columns import Columns
from hcf_models.formulation.triples.drawing import Tables, draw_starts
from hcf_models.formulation.triples.model import CUT_BLOCK
from hcf_models.formulation.triples.patterns import Pattern, drawn_patterns, patterns, runs_of
from hcf_models.formulation.triples.positions import RULED_OUT
from hcf_models.formulation.triples.sums import Key, sum_row, violated_sums
from hcf_models.problem.solution import INTEGRALITY

_ROWS_A_FAMILY = 2000


class Separation:
    """Finds rows in the layout of `Columns`, and states them on a program's columns.

    A program has no column for a variable that the class rules out. `number` gives its column for
    each position of the layout, or -1.
    """

    def __init__(self, layout: Columns, number: Ints) -> None:
        self._layout, self._number = layout, number
        self._random = np.random.default_rng(0)
        #: The lines of the table that apply to the class, without the cuts.
        self.own = patterns(layout)
        self._anchored_cuts = patterns(layout, with_cuts=True)[len(self.own) :]
        self._drawn_cuts = drawn_patterns(layout)
        self.patterns = self.own + self._anchored_cuts + self._drawn_cuts
        own = [pattern.name for pattern in self.own] + ["forest"] * layout.acyclic
        cuts = [pattern.name for pattern in self._anchored_cuts + self._drawn_cuts]
        cuts += ["all_kept"] * layout.acyclic
        #: The Pyomo constraint of each family.
        self.constraints = {name: name for name in own}
        self.constraints |= {name: f"{CUT_BLOCK}.{name}" for name in cuts}
        self.cuts = frozenset(cuts)

    def violated(
        self, point: Floats, families: Container[str], tolerance: float, most: int = _ROWS_A_FAMILY
    ) -> Rows:
        """Return rows that a point of the layout violates, up to about `most` of each family.

        An integral point with none meets them all. Cuts are sought only where no other row is.
        """
        layout, n, exists = self._layout, self._layout.instance.n, self._number >= 0
        marked = np.where(exists, point, RULED_OUT)

        def anchored(among: list[Pattern]) -> list[Rows]:
            wanted = [pattern for pattern in among if pattern.name in families]
            keys = violated_rows(layout, marked, wanted, range(n), tolerance, most // n + 1)
            return [self.short_rows(pattern, keys[run]) for pattern, run in runs_of(keys)]

        fractional = bool(np.minimum(point, 1 - point).max() > INTEGRALITY)
        sums = list(violated_sums(layout, point, tolerance, fractional)) if layout.acyclic else []
        if layout.acyclic and not fractional and not sums:
            sums = self._kept_cycle(point)
        found = [*anchored(self.own), self.sum_rows(key for key in sums if key[0] in families)]
        if fractional and not any(map(len, found)):
            found += anchored(self._anchored_cuts)
            found += self._drawn(marked, families, tolerance, min(3 * layout.triples, most))
        rows = Rows.join(found)
        return rows.take(np.flatnonzero(rows.activity(point[exists]) < rows.lower))

    def _drawn(
        self, point: Floats, families: Container[str], tolerance: float, count: int
    ) -> Iterator[Rows]:
        """Yield the violated cuts that local search reaches from so many fractional r."""
        layout, n = self._layout, self._layout.instance.n
        wanted = [cut for cut in self._drawn_cuts if cut.name in families and cut.size <= n]
        if not wanted:
            return
        ways = point[: layout.resolutions].reshape(-1, layout.width)
        doubt = np.maximum(np.minimum(ways, 1 - ways), 0) * (np.arange(layout.width) < 3)
        tables, running = Tables(layout), np.cumsum(doubt)
        tables.fill(point, range(n))
        for cut in wanted:
            starts = draw_starts(layout, running, count, self._random)
            yield self.short_rows(cut, tables.violated(cut, starts, tolerance))

    def short_rows(self, pattern: Pattern, keys: Ints) -> Rows:
        """Return the rows of a line of the table that have these keys."""
        column = self._number[pattern.columns_of(keys, self._layout)]
        real = column >= 0
        start = np.append(0, np.cumsum(real.sum(axis=1)))
        value = np.broadcast_to(-pattern.coefficients, column.shape)[real]
        vertices = pattern.vertices_of(keys).T.tolist()
        reasons = list(zip(repeat(self.constraints[pattern.name]), *vertices))
        return Rows(start, column[real], value, np.full(len(keys), 0.0 - pattern.most), reasons)

    def sum_rows(self, keys: Iterable[Key]) -> Rows:
        """Return the rows of `forest` and `all_kept` that have these keys."""
        rows = []
        for key in keys:
            (family, (first, *others)), row = key, sum_row(self._layout, key)
            reason = self.constraints[family], first, frozenset(others)
            start, lower = np.array([0, len(row.columns)]), np.array([0.0 - row.most])
            rows.append(
                Rows(
                    start,
                    self._number[row.columns],
                    -row.coefficients.astype(np.float64),
                    lower,
                    [reason],
                )
            )
        return Rows.join(rows)

    def _kept_cycle(self, point: Floats) -> list[Key]:
        """Return a `forest` row against a cycle that an integral point keeps.

        The search of `violated_sums` is approximate, and can miss a long one.
        """
        kept = self._layout.instance.edges[point[self._layout.kept] > 0.5]
        try:
            return [("forest", tuple(u for u, _ in nx.find_cycle(nx.Graph(kept.tolist()))))]
        except nx.NetworkXNoCycle:
            return []
