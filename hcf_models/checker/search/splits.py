"""Lists the splits of a connected set that have a small cut and can be an optimal tree's root.

The lighter side is connected, so it is grown from one vertex: each neighbour in turn joins it, or
is shut out. If a set X of the free vertices joins, the cut becomes

    the present cut + the `gain` of each vertex in X + the `slack` of each arc from X to a free one.

No slack is negative, so the k least gains bound the cut when k vertices join.
docs/theory/search.md derives this identity, the updates of the gains, and the prunes.
"""

from collections.abc import Sequence

from .component import Cluster, Component
from .symmetry import Symmetry

#: With this many free vertices, levelling their gains pays.
_LEVEL_FROM = 16

#: The ends of an edge, and its arcs from the first and from the second.
Edge = tuple[int, int, int, int]


def light_sides(
    component: Component, symmetry: Symmetry, cluster: Cluster, limit: Sequence[int]
) -> list[tuple[int, int, int]]:
    """Return the lighter side, its weight and the cut of each such split, up to twins.

    A side of k vertices may have a cut of `limit[k]`. The other side may be disconnected.
    """
    weight, spend, total = component.weight, component.spend, cluster.weight
    degree, most, found = [0] * component.n, [0] * component.n, []
    for v in cluster.vertices:
        degree[v] = sum(cluster.pick(component.similarity[v]))
        # With more similarity than this to the lighter side, v would move there.
        most[v] = total * degree[v] // (total + max(total - total // 2 - weight[v], 0))
    arcs = {v: [arc for arc in component.arcs[v] if degree[arc[0]]] for v in cluster.vertices}
    twins = symmetry.twins(cluster.vertices, degree)

    def settled(side: int, load: int, tie: list[int]) -> bool:
        # Move v from its side A to just above the other side B. Its edges to A cost at most w(S)
        # more, and those to B save w(A) - w(v). In an optimal tree that is no gain.
        for v in cluster.vertices:
            if side >> v & 1:
                if (load - weight[v]) * (degree[v] - tie[v]) > total * tie[v]:
                    return False
            elif tie[v] and (total - load - weight[v]) * tie[v] > total * (degree[v] - tie[v]):
                return False
        return True

    def grow(
        side: int,
        load: int,  # the side's weight
        cut: int,
        last: int,  # the most vertices that the side can end with
        free: list[int],
        gain: list[int],
        tie: list[int],  # each vertex's similarity to the side
        edges: list[Edge],
        slack: list[int],
    ) -> None:
        size = side.bit_count()
        while free:
            spend(1)
            if side and len(free) >= _LEVEL_FROM:
                spend(1 + len(edges) // 48)
                inside, slack = set(free), slack.copy()
                edges = [edge for edge in edges if edge[0] in inside and edge[1] in inside]
                _level(edges, gain, slack)
            order, least, ceiling, k = sorted([gain[v] for v in free]), cut, None, size
            for own in order[: last - size]:
                k += 1
                if own <= (room := limit[k] - least):  # the side can end with k vertices
                    last = k
                    if ceiling is None or room > ceiling:
                        ceiling = room
                least += own
            if ceiling is None:
                return
            if order[-1] > ceiling:  # a vertex has too much gain, even beside the least others
                shut = [v for v in free if gain[v] > ceiling]
                free = [v for v in free if gain[v] <= ceiling]
                if not shut_out(shut, gain, tie, slack):
                    return
            for v in free:
                if tie[v] or not side:
                    break
            else:
                return
            free.remove(v)
            if 2 * (heavier := load + weight[v]) <= total:
                gains, ties = gain.copy(), tie.copy()
                for u, c, arc in arcs[v]:
                    gains[u] -= slack[arc]
                    ties[u] += c
                larger, wider = side | 1 << v, cut + degree[v] - 2 * tie[v]
                if wider <= limit[size + 1] and settled(larger, heavier, ties):
                    found.append((larger, heavier, wider))
                if size + 1 < last:
                    grow(larger, heavier, wider, last, free.copy(), gains, ties, edges, slack)
            shut = [v]
            if len(twins[v]) > 1:  # a side with a free twin of v is the image of one with v
                shut += [u for u in free if u in twins[v]]
                free = [u for u in free if u not in twins[v]]
            if not shut_out(shut, gain, tie, slack):
                return

    def shut_out(vertices: list[int], gain: list[int], tie: list[int], slack: list[int]) -> bool:
        for v in vertices:
            if tie[v] > most[v]:
                return False
            for u, _, arc in arcs[v]:
                gain[u] += slack[arc ^ 1]
        return True

    free = sorted(cluster.vertices, key=lambda v: -degree[v])
    edges = [(v, u, arc, arc ^ 1) for v in free for u, _, arc in arcs[v] if not arc & 1]
    slack = [c for c, _, _ in component.edges for _ in range(2)]
    spend(1 + len(slack) // 48)
    grow(0, 0, 0, len(limit) - 1, free, [0] * component.n, [0] * component.n, edges, slack)
    return found


def _level(edges: list[Edge], gain: list[int], slack: list[int]) -> None:
    """Move gain along each edge towards its lower end. That changes the cut of no split."""
    for v, u, forth, back in edges:
        step = (gain[u] - gain[v]) * 5 >> 3
        if step > slack[forth]:
            step = slack[forth]
        elif step < -slack[back]:
            step = -slack[back]
        if step:
            slack[forth] -= step
            slack[back] += step
            gain[v] += step
            gain[u] -= step
