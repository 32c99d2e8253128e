"""Other tools' hierarchies, for comparison. Each function returns merges in SciPy's numbering.

All but Ward's see similarities only, as their users would run them. `tree_from_merges` turns what
they return into the cheapest tree of any leaf class that follows it.
"""

import hashlib
import warnings
from collections.abc import Callable, Sequence
from importlib import import_module
from itertools import product
from typing import Any, NamedTuple

import numpy as np

from hcf_models.arrays import Bools, Ints, offsets
from hcf_models.problem.connectivity import component_labels
from hcf_models.problem.instance import Instance
from hcf_models.support.errors import InputError, SolverError, TooLargeError
from hcf_solvers.engines.heuristic.merges import merges_along

#: SciPy needs two copies of all the distances: 3.2 GB at this size.
MAX_DENSE_VERTICES = 20_000
#: How far above half of the vertices a partitioner may let one side grow.
IMBALANCES = (0.03, 0.2, 0.4, 0.7)
#: The partitioners add similarities as 32-bit integers, so their total is scaled to this.
_RESOLUTION = 2**29
#: Paris multiplies two shares of the total similarity in 32 bits, and fails if that gives zero.
_LEAST_SHARE = 2.0**-58
_PARIS_ON_NEW_PYTHON = (
    ", or from Python 3.14 on, pip install scikit-network, which needs a compiler"
)


def paris(instance: Instance) -> Ints:
    """Run scikit-network's Paris with its default settings. Negligible similarities are raised."""
    hierarchy = _library("sknetwork.hierarchy", "Paris", _PARIS_ON_NEW_PYTHON)
    if not instance.similarity.any():
        return merges_along(instance.n, instance.edges)
    matrix = _matrix(instance)
    shares = np.ldexp(matrix.data, -np.frexp(matrix.data.sum())[1])  # a power of two loses no digit
    matrix.data = np.maximum(shares, _LEAST_SHARE)
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", FutureWarning)  # from SciPy, about Paris's own arrays
        # Sorting the rows by their rounded heights can put a cluster before its children.
        return _merges(hierarchy.Paris(reorder=False).fit_predict(matrix))


def average_linkage(instance: Instance) -> Ints:
    """Run SciPy's average linkage on the distances max - similarity. Takes O(n^2) memory."""
    from scipy.cluster.hierarchy import linkage

    n, (u, v) = instance.n, instance.edges.T
    _require_dense("average linkage", n)
    if n == 1:
        return np.empty((0, 2), np.int64)
    distance = np.full(n * (n - 1) // 2, instance.similarity.max(initial=0.0))
    distance[u * (2 * n - u - 1) // 2 + v - u - 1] -= instance.similarity
    return _merges(linkage(distance, "average"))


def ward_linkage(instance: Instance) -> Ints:
    """Run SciPy's Ward linkage on the instance's points. Takes O(n^2) memory."""
    from scipy.cluster.hierarchy import linkage

    if instance.metric is None or instance.metric.kind != "points":
        raise InputError(
            f"Ward's linkage needs coordinates, and {instance.name} has none: give a table of"
            " points, or add --points FILE"
        )
    _require_dense("Ward's linkage", instance.n)
    if instance.n == 1:
        return np.empty((0, 2), np.int64)
    return _merges(linkage(instance.metric.values, "ward"))


def _require_dense(peer: str, n: int) -> None:
    if n > MAX_DENSE_VERTICES:
        raise TooLargeError(f"{peer} takes up to {MAX_DENSE_VERTICES:,} vertices, not {n:,}")


def recursive_metis(instance: Instance, seed: int = 0) -> Ints:
    """Bisect with METIS down to single vertices, taking the sparsest of four imbalances."""
    pymetis = _library("pymetis", "recursive METIS")

    def bisect(part: _Part, imbalance: float) -> tuple[int, Any]:
        cut, sides = pymetis.part_graph(
            2,
            pymetis.CSRAdjacency(part.start, part.head),
            eweights=part.similarity,
            recursive=False,
            options=pymetis.Options(seed=seed, ufactor=round(1000 * imbalance)),
        )
        return cut, sides

    return _bisections(instance, bisect)


def recursive_kahip(instance: Instance, seed: int = 0) -> Ints:
    """Bisect with KaHIP down to single vertices, taking the sparsest of four imbalances.

    Each is tried in the modes `eco` and `ecosocial`, which are meant for meshes and for networks.
    """
    kahip = _library("kahip", "recursive KaHIP")

    def in_mode(mode: int) -> _Bisect:
        def bisect(part: _Part, imbalance: float) -> tuple[int, Any]:
            lists = part.start.tolist(), part.similarity.tolist(), part.head.tolist()
            cut, sides = kahip.kaffpa([1] * part.n, *lists, 2, imbalance, True, seed % 2**31, mode)
            return cut, sides

        return bisect

    return _bisections(instance, in_mode(kahip.ECO), in_mode(kahip.ECOSOCIAL))


PEERS: dict[str, Callable[[Instance], Ints]] = {
    "paris": paris,
    "average": average_linkage,
    "ward": ward_linkage,
    "metis": recursive_metis,
    "kahip": recursive_kahip,
}


def run_peer(name: str, instance: Instance, seed: int = 0) -> Ints:
    """Run one of `PEERS`, with the seed if it takes one."""
    peer: Callable[..., Ints] = PEERS[name]
    return peer(instance, seed) if peer in (recursive_metis, recursive_kahip) else peer(instance)


class _Part(NamedTuple):
    """A graph as the partitioners take it: each edge in both directions, sorted by tail."""

    n: int
    tail: Ints
    head: Ints
    similarity: Ints

    @property
    def start(self) -> Ints:
        return offsets(self.tail, self.n)

    def induced(self, chosen: Bools) -> "_Part":
        number, kept = chosen.cumsum() - 1, chosen[self.tail] & chosen[self.head]
        ends = number[self.tail[kept]], number[self.head[kept]]
        return _Part(int(chosen.sum()), *ends, self.similarity[kept])


#: Given an imbalance, returns the similarity that it cuts and each vertex's side.
_Bisect = Callable[[_Part, float], tuple[int, Any]]


def _bisections(instance: Instance, *tools: _Bisect) -> Ints:
    """Split each part at the sparsest cut that the tools find."""
    matrix, joins = _matrix(instance).tocoo(), []
    scaled = matrix.data
    if (scaled != np.rint(scaled)).any() or scaled.sum() > _RESOLUTION:
        scaled = np.ceil(scaled * (_RESOLUTION / scaled.sum()))
    whole = _Part(instance.n, *(own.astype(np.int64) for own in (matrix.row, matrix.col, scaled)))
    pending = [(np.arange(instance.n), whole)]
    known: dict[tuple[int, bytes], Bools] = {}  # small parts recur often, above all in meshes
    while pending:
        vertices, part = pending.pop()
        if part.n <= 2 or not len(part.tail):
            joins += [(vertices[0], v) for v in vertices[1:]]
            continue
        key = part.n, hashlib.blake2b(np.concatenate(part[1:]).tobytes()).digest()
        if key not in known:
            known[key] = _sparsest_side(part, tools)
        side = known[key]
        joins.append((vertices[side][0], vertices[~side][0]))
        pending += [(vertices[half], part.induced(half)) for half in (side, ~side)]
    return merges_along(instance.n, np.array(joins[::-1], np.int64).reshape(-1, 2))


def _sparsest_side(part: _Part, tools: Sequence[_Bisect]) -> Bools:
    n, component = part.n, component_labels(part.n, np.column_stack((part.tail, part.head)))
    if component.any():
        return np.asarray(component < (component.max() + 1) // 2)
    best, least = np.arange(n) < n // 2, np.inf
    for bisect, imbalance in product(tools, IMBALANCES):
        cut, sides = bisect(part, imbalance)
        side = np.asarray(sides) == 0
        size = int(side.sum())
        if 0 < size < n and cut / (size * (n - size)) < least:
            best, least = side, cut / (size * (n - size))
    return best


def _matrix(instance: Instance) -> Any:
    """Return the positive similarities as a sparse matrix, with the 32-bit indices Paris needs."""
    from scipy.sparse import csr_matrix

    start, neighbour, edge = instance.adjacency
    arrays = instance.similarity[edge], neighbour.astype(np.int32), start.astype(np.int32)
    matrix = csr_matrix(arrays, shape=(instance.n, instance.n))
    matrix.eliminate_zeros()
    return matrix


def _merges(linkage: Any) -> Ints:
    return np.ascontiguousarray(linkage[:, :2], np.int64)


def _library(module: str, peer: str, remark: str = "") -> Any:
    try:
        return import_module(module)
    except ImportError as error:
        raise SolverError(
            f'{peer} is not installed: run pip install ".[peers]" in the checkout{remark}'
        ) from error
