"""An instance: a simple graph with similarities on its edges and weights on its vertices."""

from __future__ import annotations

import hashlib
import json
import math
from collections import Counter
from collections.abc import Hashable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from fractions import Fraction
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from hcf_models.arrays import Floats, Ints, offsets
from hcf_models.problem.connectivity import component_labels
from hcf_models.problem.constraints import Constraints, Groups, Triplets
from hcf_models.problem.exact import Number, common_unit, exact, nearest, require_unrounded
from hcf_models.problem.merging import merge_edges
from hcf_models.problem.metric import Metric
from hcf_models.support.errors import InputError, log

MAX_TOTAL_WEIGHT = 2**53
#: Positive similarities lie in this range, so that no product of ours overflows or vanishes.
SIMILARITY_RANGE = (1e-150, 1e150)
NEGATIVE = "negative: add --values correlations to shift correlations, or --weight none"


class Adjacency(NamedTuple):
    """Vertex v meets `neighbour[i]` by `edge[i]`, for i from `start[v]` up to `start[v + 1]`."""

    start: Ints
    neighbour: Ints
    edge: Ints


@dataclass(frozen=True, eq=False, repr=False)
class Instance:
    """A similarity graph. Build one with `from_edges` or `as_instance`, and leave its arrays alone.

    Vertices are numbered as in `names`. `edges` holds rows u < v in lexicographic order, and
    edges are numbered by row. An edge of similarity zero is still an edge: it is free to cut, but
    it closes cycles and shortens hop distances. `metric` and `pairs` are what `diameter:D` and
    `multicut` use when they are given nothing else. Every tree of the instance must obey its
    `constraints`.
    """

    names: tuple[Hashable, ...]
    edges: Ints
    similarity: Floats
    weight: Ints
    metric: Metric | None = None
    pairs: Ints | None = None
    name: str = "instance"
    constraints: Constraints | None = None
    #: Under the linear kernel, each similarity is this less the pair's distance.
    greatest_distance: float | None = None
    #: The options with which `load` read it, with True in place of a path. Results keep them.
    reading: Mapping[str, Any] = field(default_factory=dict)

    @classmethod
    def from_edges(
        cls,
        names: Iterable[Hashable],
        ends: ArrayLike,
        similarity: ArrayLike | None = None,
        *,
        weight: ArrayLike | None = None,
        lengths: ArrayLike | None = None,
        merge: str | None = None,
        name: str = "instance",
        remarks: Sequence[str] = (),
    ) -> Instance:
        """Build an instance from rows of two vertex numbers, by the merging rule.

        `similarity` and `lengths` hold one value for each row; a repeated edge takes its shortest
        length. `remarks` join the one note that says what was dropped or merged.
        """
        names = tuple(names)
        if not names:
            raise InputError(f"{name} has no vertices")
        _require_distinct(names)
        given = np.asarray(ends)
        if given.size and (given.dtype.kind not in "iu" or given.shape[1:] != (2,)):
            raise InputError("edges must be rows of two vertex numbers")
        rows = given.astype(np.int64).reshape(-1, 2)
        if rows.size and not 0 <= rows.min() <= rows.max() < len(names):
            raise InputError(f"an edge names a vertex outside 0..{len(names) - 1}")
        values = None if similarity is None else _similarities(similarity, rows, names)
        merged = merge_edges(rows, values, merge)
        metric = None
        if lengths is not None:
            listed = Metric("lengths", lengths)
            listed.require_fit(len(names), len(rows))
            shortest = np.full(len(merged.edges) + 1, np.inf)
            np.minimum.at(shortest, merged.edge_of, listed.values)
            metric = Metric("lengths", shortest[:-1])
        weights = _weights(weight, names)
        if said := [*remarks, *merged.remarks]:
            log.warning("%s: %s", name, "; ".join(said))
        return cls(names, merged.edges, merged.similarity, weights, metric, name=name)

    def with_weights(self, weight: ArrayLike) -> Instance:
        """Return the instance with other vertex weights: positive integers, in vertex order."""
        return replace(self, weight=_weights(weight, self.names))

    def with_metric(self, metric: Metric | None) -> Instance:
        """Return the instance with another metric. None means hops."""
        if metric is not None:
            metric.require_fit(self.n, self.m)
        return replace(self, metric=metric)

    def with_pairs(self, pairs: Iterable[Sequence[Hashable]]) -> Instance:
        """Return the instance with the pairs of names that `multicut` must separate."""
        return replace(self, pairs=self.pair_numbers(pairs))

    def with_constraints(
        self, triplets: Triplets | None = None, groups: Groups | None = None
    ) -> Instance:
        """Return the instance under these triplets and groups of names, in place of its own.

        With neither, it is returned as it is. Constraints that conflict raise `InputError`.
        """
        if triplets is None and groups is None:
            return self
        given = (() if each is None else each for each in (triplets, groups))
        return replace(self, constraints=Constraints.of(self.labels, self.index, *given))

    def subgraph(self, vertices: Ints) -> tuple[Instance, Ints]:
        """Return the subgraph induced by ascending vertex numbers, and its edges' numbers here.

        It has no metric, pairs or constraints: those belong to the whole graph (see
        `Structure.restrict`).
        """
        number = np.full(self.n, -1, np.int64)
        number[vertices] = np.arange(len(vertices))
        ends = number[self.edges]
        inside = np.flatnonzero((ends >= 0).all(axis=1))
        names = tuple(self.names[v] for v in vertices.tolist())
        part = Instance(names, ends[inside], self.similarity[inside], self.weight[vertices])
        return part, inside

    @property
    def n(self) -> int:
        """The number of vertices."""
        return len(self.names)

    @property
    def m(self) -> int:
        """The number of edges."""
        return len(self.edges)

    @property
    def total_weight(self) -> int:
        """The sum W of the vertex weights."""
        return int(self.weight.sum())

    @property
    def total_similarity(self) -> Number:
        """The sum of the similarities."""
        return nearest(self.weighted_sum(np.ones(self.m, np.int64)))

    @cached_property
    def labels(self) -> list[str]:
        """The names as text, which is how files refer to vertices."""
        return [str(name) for name in self.names]

    @cached_property
    def json_names(self) -> list[int | str]:
        """The names as JSON holds them: integers stay, and all others become text."""
        return [
            int(name) if isinstance(name, int | np.integer) and label[-1].isdigit() else label
            for name, label in zip(self.names, self.labels, strict=True)
        ]

    @cached_property
    def _numbers(self) -> dict[str, int]:
        return {label: v for v, label in enumerate(self.labels)}

    def index(self, name: Hashable) -> int:
        """Return the number of the vertex with this name, or with this text as its name."""
        try:
            return self._numbers[str(name)]
        except KeyError:
            raise InputError(f"unknown vertex {str(name)!r}: it is not in {self.name}") from None

    def pair_numbers(self, pairs: Iterable[Sequence[Hashable]]) -> Ints:
        """Turn pairs of names into distinct rows u < v of vertex numbers."""
        rows = []
        for pair in pairs:
            if len(pair) != 2:
                raise InputError(f"a pair needs two vertices, not {pair!r}")
            rows.append(sorted(map(self.index, pair)))
            if rows[-1][0] == rows[-1][1]:
                raise InputError(f"vertex {str(pair[0])!r} cannot be separated from itself")
        return np.unique(np.array(rows, np.int64).reshape(-1, 2), axis=0)

    def edge_numbers(self, ends: Ints) -> Ints:
        """Return the edge joining each row of two vertex numbers, or -1 where there is none."""
        keys = np.append(self.edges[:, 0] * self.n + self.edges[:, 1], self.n**2)
        wanted = ends.min(axis=1) * self.n + ends.max(axis=1)
        found = np.searchsorted(keys, wanted)
        return np.where(keys[found] == wanted, found, -1)

    @cached_property
    def adjacency(self) -> Adjacency:
        """Each vertex's neighbours, in ascending order."""
        tails = np.concatenate((self.edges[:, 1], self.edges[:, 0]))
        heads = np.concatenate((self.edges[:, 0], self.edges[:, 1]))
        order = np.argsort(tails, kind="stable")
        return Adjacency(offsets(tails, self.n), heads[order], order % max(self.m, 1))

    @cached_property
    def components(self) -> Ints:
        """Each vertex's connected component, numbered from zero."""
        return component_labels(self.n, self.edges)

    @cached_property
    def integer_similarity(self) -> tuple[Ints, Fraction] | None:
        """The similarities as multiples of one unit, or None if a cost could pass 2**62 units."""
        scaled = common_unit(self.similarity)
        if scaled is None or scaled[0].sum(dtype=np.float64) * self.total_weight >= 2.0**62:
            return None
        return scaled

    @cached_property
    def similarity_unit(self) -> Fraction | None:
        """A common divisor of the similarities, if they are integers or short decimals.

        Where there is one, "optimal" admits no error.
        """
        if self.integer_similarity is not None:
            return self.integer_similarity[1]
        if (scaled := common_unit(self.similarity)) is not None:
            return scaled[1]
        if (self.similarity != np.floor(self.similarity)).any():
            return None
        return Fraction(math.gcd(*(int(exact(c)) for c in np.unique(self.similarity).tolist())))

    def least_cost_from(self, bound: Fraction) -> Fraction:
        """Round a lower bound up to the next cost that a tree could have."""
        if self.similarity_unit is None:
            return bound
        unit = self.similarity_unit * int(np.gcd.reduce(self.weight))
        return math.ceil(bound / unit) * unit

    def weighted_sum(self, factors: Ints) -> Fraction:
        """Return the exact sum of each similarity times its factor, an integer from 0 to W."""
        if self.integer_similarity is not None:
            multiples, unit = self.integer_similarity
            return int(multiples @ factors) * unit
        numerators, denominator = self.decimal_similarity
        return Fraction(sum(map(int.__mul__, numerators, factors.tolist())), denominator)

    @cached_property
    def decimal_similarity(self) -> tuple[list[int], int]:
        """The similarities as integers of any size over one power of ten."""
        parts = []
        for value in self.similarity.tolist():
            digits, _, exponent = repr(value).partition("e")
            whole, _, decimals = digits.partition(".")
            parts.append((int(whole + decimals), len(decimals) - int(exponent or 0)))
        places = max(0, *(own for _, own in parts))
        return [digits * 10 ** (places - own) for digits, own in parts], 10**places

    def exact_similarity(self) -> list[Fraction]:
        """Return the similarities as the decimals that they stand for."""
        return [exact(value) for value in self.similarity.tolist()]

    @cached_property
    def fingerprint(self) -> str:
        """A hash of names, weights, edges and similarities that does not depend on their order.

        Constraints add a plus sign and their own hash, so nothing that is kept by the fingerprint
        can pass between them and the free problem.
        """
        order = np.array(sorted(range(self.n), key=self.labels.__getitem__))
        tails, heads = np.argsort(order).astype(np.int32)[self.edges].T
        keys = np.minimum(tails, heads) * np.int64(self.n) + np.maximum(tails, heads)
        rows = np.argsort(keys)
        digest = hashlib.sha256(json.dumps(sorted(self.labels)).encode())
        digest.update(self.weight[order].astype("<i8").tobytes())
        blocks = np.array_split(rows, 1 + self.m // 2**16)
        for block in blocks:
            digest.update(np.column_stack(np.divmod(keys[block], self.n)).astype("<i8").tobytes())
        for block in blocks:
            digest.update(self.similarity[block].astype("<f8").tobytes())
        more = f"+{self.constraints.digest}" if self.constraints else ""
        return f"sha256:{digest.hexdigest()}{more}"

    def summary(self) -> dict[str, Any]:
        """Return the counts that `hcf info` prints."""
        return {
            "name": self.name,
            "vertices": self.n,
            "edges": self.m,
            "total_similarity": self.total_similarity,
            "total_weight": self.total_weight,
            "components": int(self.components.max()) + 1,
            "metric": "hops" if self.metric is None else self.metric.kind,
            "fingerprint": self.fingerprint,
        } | ({"constraints": str(self.constraints)} if self.constraints else {})

    def __repr__(self) -> str:
        return f"<Instance {self.name}: {self.n} vertices, {self.m} edges>"


def _require_distinct(names: tuple[Hashable, ...]) -> None:
    if len(set(map(str, names))) < len(names):
        label, _ = Counter(map(str, names)).most_common(1)[0]
        raise InputError(f"two vertices have the name {label!r}")


def real_numbers(values: ArrayLike, what: str, count: int | None = None) -> Floats:
    """Return a new array of floats, with NaN where masked. With `count`, it must be that long."""
    try:
        if np.iscomplexobj(values):
            raise TypeError("these are complex")
        array = np.array(values, np.float64)
    except (TypeError, ValueError, OverflowError) as error:
        raise InputError(f"{what} must be real numbers: {error}") from error
    if count is not None and array.shape != (count,):
        raise InputError(f"expected {count} {what}, but got the shape {array.shape}")
    array[np.ma.getmask(values)] = np.nan
    require_unrounded(values, array, what)
    return array


def _similarities(given: ArrayLike, rows: Ints, names: tuple[Hashable, ...]) -> Floats:
    values = real_numbers(given, "similarities", len(rows)) + 0.0  # the sum turns -0.0 into 0.0
    least, most = SIMILARITY_RANGE
    fine = (values == 0) | ((values >= least) & (values <= most)) | (rows[:, 0] == rows[:, 1])
    if not fine.all():
        row = int(fine.argmin())
        value, (u, v) = values[row], rows[row]
        fault = NEGATIVE if value < 0 else "not finite"
        if 0 < value < np.inf:
            fault = f"outside {least:g} to {most:g}"
        raise InputError(f"the similarity {value:g} of {names[u]!r} and {names[v]!r} is {fault}")
    return values


def _weights(given: ArrayLike | None, names: tuple[Hashable, ...]) -> Ints:
    if given is None:
        return np.ones(len(names), np.int64)
    values = real_numbers(given, "vertex weights", len(names))
    fine = np.isfinite(values) & (values >= 1) & (values == np.rint(values))
    if not fine.all():
        v = int(fine.argmin())
        raise InputError(f"the weight {values[v]:g} of {names[v]!r} is not a positive integer")
    if values.sum() >= MAX_TOTAL_WEIGHT:
        raise InputError(f"the total vertex weight {values.sum():g} is not below 2**53")
    return values.astype(np.int64)
