"""Edges as an input lists them, and the one way from there to an instance."""

from collections.abc import Hashable, Sequence
from dataclasses import dataclass, field, replace

import numpy as np

from hcf_models.arrays import Floats, Ints
from hcf_models.conversion.doubts import OF_A_SEARCH, list_doubts, searched_values
from hcf_models.conversion.meaning import Meaning
from hcf_models.conversion.similarities import (
    ROUNDING,
    among_nearest,
    gaussian,
    linear,
    shifted,
    without_underflow,
)
from hcf_models.problem.instance import Instance
from hcf_models.problem.merging import alike, merge_edges, require_merge
from hcf_models.problem.metric import MAX_MATRIX_ROWS, Metric
from hcf_models.support.errors import InputError, TooLargeError
from hcf_models.support.limits import require_size


@dataclass
class Listing:
    """Pairs of vertex numbers, with their loops and repeats, and perhaps a value for each."""

    names: Sequence[Hashable]
    ends: Ints
    values: Floats | None = None
    weight: Floats | None = None
    lengths: Floats | None = None
    metric: Metric | None = None
    #: The column or attribute that held the values, or None if they stood in no list.
    title: str | None = None
    #: Whether every pair had a cell, so that one without a distance is infinitely far apart.
    dense: bool = False
    remarks: list[str] = field(default_factory=list)
    #: Under the linear kernel, the distance that has the similarity 0.
    greatest_distance: float | None = None

    def keep(self, vertices: Ints) -> None:
        """Keep these vertices, in this order. No pair may have another."""
        number = np.zeros(len(self.names), np.int64)
        number[vertices] = np.arange(len(vertices))
        self.names, self.ends = [self.names[v] for v in vertices.tolist()], number[self.ends]

    def apply_kernel(self, distances: Floats, meaning: Meaning) -> str:
        """Make the values the similarities that the pairs' distances give, and say how."""
        if meaning.kernel != "linear":
            self.values, how = gaussian(distances, meaning.sigma)
            return how
        self.values, self.greatest_distance = linear(distances)
        return f"the similarities {self.greatest_distance:g} - d"

    def instance(self, name: str, meaning: Meaning, merge: str | None = None) -> Instance:
        """Merge the pairs, turn their values into similarities, and log one note."""
        require_merge(merge)
        require_size(len(self.names), len(self.ends))
        listing = self
        if meaning.kind == "similarity" and self.values is not None and self.metric is None:
            merge = self._as_similarities(self.values, meaning, merge)
        if self.values is None:
            needed = meaning.values and (meaning.kind != "similarity" or meaning.neighbours)
            if len(self.ends) and needed:
                raise InputError(f"the edges have no numbers to take as {meaning.values}")
        elif meaning.kind != "similarity":
            listing, merge = self._converted(self.values, meaning, merge), None
        elif meaning.values and meaning.neighbours:
            merged = merge_edges(self.ends, self.values, merge)
            self.remarks += merged.remarks
            listing = self._on(merged.edges, merged.similarity, merged.edge_of)
            listing = listing._nearest(-merged.similarity, meaning.neighbours)
        instance = Instance.from_edges(
            listing.names,
            listing.ends,
            listing.values,
            weight=listing.weight,
            lengths=listing.lengths,
            merge=merge,
            name=name,
            remarks=listing.remarks,
        )
        greatest = None if listing.values is None else listing.greatest_distance
        instance = replace(instance, greatest_distance=greatest, reading=meaning.given())
        return instance if listing.metric is None else instance.with_metric(listing.metric)

    def _as_similarities(self, values: Floats, meaning: Meaning, merge: str | None) -> str | None:
        """Doubt the values unless the user has vouched for them, and return how to merge them."""
        searched, doubts = searched_values(self.ends, values), []
        if meaning.values is None:
            doubts = [] if self.title is None else list_doubts(self.ends, values, self.title)
            doubts = doubts or ([OF_A_SEARCH] if searched == "distances" else [])
        self.remarks += doubts
        self.values = without_underflow(values, self.remarks)
        if searched and merge is None and not doubts:
            self.remarks.append("each vertex lists its neighbours, so mutual ones count once")
            return "max"
        return merge

    def _converted(self, values: Floats, meaning: Meaning, merge: str | None) -> "Listing":
        """Return distinct pairs with the similarities that distances or correlations give."""
        if merge == "sum":
            raise InputError(f"{meaning.values} cannot be added up: choose --merge max or mean")
        values, distances = self._checked(values, meaning), meaning.values == "distances"
        merged = merge_edges(self.ends, values, "max")
        proper, largest = merged.edge_of >= 0, merged.similarity
        edge, listed = merged.edge_of[proper], values[proper]
        if merge != "max" and (unequal := np.unique(edge[~alike(listed, largest[edge])])).size:
            largest[unequal] = (np.bincount(edge, listed) / np.bincount(edge))[unequal]
            self.remarks.append(
                f"averaged the differing {meaning.values} of {len(unequal)} pair(s)"
            )
        pairs = self._on(merged.edges, largest, merged.edge_of)
        if distances:
            pairs = pairs._measured(largest, meaning)
        elif meaning.neighbours:
            pairs = pairs._nearest(-largest, meaning.neighbours)
        assert pairs.values is not None
        if distances:
            how = pairs.apply_kernel(pairs.values, meaning)
        else:
            pairs.values, how = shifted(pairs.values), "the similarities (1 + r) / 2"
        self.remarks.append(f"turned the {meaning.values} into {how}")
        return pairs

    def _checked(self, values: Floats, meaning: Meaning) -> Floats:
        distances = meaning.values == "distances"
        fine = values >= -ROUNDING if distances else np.abs(values) <= 1 + ROUNDING
        fine |= self.ends[:, 0] == self.ends[:, 1]
        if not fine.all():
            value, (u, v) = values[fine.argmin()], self.ends[fine.argmin()]
            fault = "negative" if distances else "outside -1 to 1"
            raise InputError(
                f"the {meaning.kind} {value:g} of {self.names[u]!r} and {self.names[v]!r} is"
                f" {'not a number' if np.isnan(value) else fault}"
            )
        return np.maximum(values, 0) if distances else values

    def _measured(self, distances: Floats, meaning: Meaning) -> "Listing":
        """Keep the pairs that become edges, and make all the distances the metric."""
        n, finite, whole = len(self.names), np.isfinite(distances), self
        if zeros := len(distances) - np.count_nonzero(distances):
            self.remarks.append(f"{zeros} pair(s) at distance 0 are as similar as can be")
        if self.lengths is None and (self.dense or 2 * len(distances) == n * (n - 1)):
            matrix = np.full((n, n), np.inf)
            matrix[tuple(self.ends.T)] = matrix[tuple(self.ends.T[::-1])] = distances
            np.fill_diagonal(matrix, 0)
            whole = replace(self, metric=Metric("matrix", matrix))
        elif self.lengths is None:
            whole = replace(self, lengths=distances, metric=None)
        pairs = whole._rows(np.flatnonzero(finite))
        return (
            pairs._nearest(distances[finite], meaning.neighbours) if meaning.neighbours else pairs
        )

    def _nearest(self, distances: Floats, count: int) -> "Listing":
        n, pairs = len(self.names), self
        kept = among_nearest(n, self.ends, distances, count)
        self.remarks.append(f"joined each vertex to its {count} nearest")
        if self.lengths is not None and not kept.all():  # paths may run over the edges that go
            from scipy.sparse import csgraph, csr_array

            if n > MAX_MATRIX_ROWS:
                raise TooLargeError(
                    f"--neighbours can thin out a graph with lengths on up to {MAX_MATRIX_ROWS:,}"
                    " vertices: list only the edges to keep"
                )
            graph = csr_array((self.lengths, self.ends.T.astype(np.int32)), (n, n))
            paths = csgraph.shortest_path(graph, directed=False)
            pairs = replace(self, lengths=None, metric=Metric("matrix", paths))
        return pairs._rows(np.flatnonzero(kept))

    def _on(self, edges: Ints, values: Floats, edge_of: Ints) -> "Listing":
        """Return the listing on merged edges, each with the shortest of its lengths."""
        lengths = None
        if self.lengths is not None:
            lengths = np.full(len(edges) + 1, np.inf)
            np.minimum.at(lengths, edge_of, self.lengths)
            lengths = lengths[:-1]
        return replace(self, ends=edges, values=values, lengths=lengths)

    def _rows(self, rows: Ints) -> "Listing":
        values, lengths = (None if a is None else a[rows] for a in (self.values, self.lengths))
        return replace(self, ends=self.ends[rows], values=values, lengths=lengths)


def reinterpreted(
    instance: Instance, meaning: Meaning, *, weighted: bool, vertex_weighted: bool, as_lengths: bool
) -> Instance:
    """Apply to an instance that is whole already the few options that make sense for one."""
    if meaning.of_points:
        raise InputError(f"{instance.name} is a graph, not a table of points (see --values)")
    if as_lengths:
        instance = instance.with_metric(Metric("lengths", instance.similarity))
    if meaning.kind != "similarity" or meaning.neighbours:
        values = instance.similarity if weighted else None
        listing = Listing(instance.names, instance.edges, values, metric=instance.metric)
        if instance.metric is not None and instance.metric.kind == "lengths":
            listing = replace(listing, lengths=instance.metric.values, metric=None)
        new = listing.instance(instance.name, meaning)
        instance = replace(
            new, weight=instance.weight, pairs=instance.pairs, constraints=instance.constraints
        )
    if not weighted:
        instance = replace(instance, similarity=np.ones(instance.m), greatest_distance=None)
    return instance if vertex_weighted else instance.with_weights(np.ones(instance.n))
