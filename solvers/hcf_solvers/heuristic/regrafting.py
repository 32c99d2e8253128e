"""Annealing by regrafting: lift a subtree out, price every place for it, and draw one.

A rotation is the regraft of a subtree onto its parent's sibling. The hierarchy always runs down to
single vertices, and a node costs the lesser of splitting it and making it a leaf. So the moves see
through finished leaves: they carry any piece into or out of one, and reshape its inside for free.
"""

import math
from typing import Any

import numpy as np
from numpy.typing import NDArray

from hcf_models.arrays import Floats, Ints, kernel
from hcf_models.instance import Adjacency
from hcf_solvers.heuristic.merges import depth_first, meeting
from hcf_solvers.heuristic.problem import Problem

Nodes = NDArray[Any]
_NODE = np.dtype(
    [
        ("parent", np.int64),
        ("left", np.int64),
        ("right", np.int64),
        ("size", np.int64),
        ("weight", np.float64),
        # Between the two children: the similarity, its strongest edge, the listed pairs, and the
        # first of a linked list of the edges. Only acyclic classes keep `link` and `first` true.
        ("cut", np.float64),
        ("link", np.float64),
        ("listed", np.int64),
        ("first", np.int64),
        # The similarity to delete to make the node a leaf (infinite if none will do), and the
        # cost of the subtree.
        ("excess", np.float64),
        ("cost", np.float64),
        # Between the node and the lifted subtree, likewise. `rank` is the node's row of the
        # table of prices, or -1 if the subtree has nothing to do with it.
        ("near", np.float64),
        ("near_link", np.float64),
        ("near_listed", np.int64),
        ("rank", np.int64),
        ("meets", np.int64),
    ]
)
#: Columns of the table of prices, and of the edges' linked lists.
_ABOVE, _STOP, _SLOPE, _TOTAL = range(4)
_HOME, _NEXT, _PREVIOUS = range(3)
_MODULUS = 2**31 - 1
#: Places that cost this many temperatures more than the best are never drawn.
_COLD = 12.0
#: A move takes time in proportion to the depth, which hubs drive towards n. So above `_DEEP`
#: vertices no subtree is grafted beside one that is over `_REACH` times its size.
_DEEP, _REACH = 3000, 50
#: Costs this close, relatively, count as equal.
TIE = 1e-12


class Hierarchy:
    """A binary hierarchy with the sums that price its moves."""

    def __init__(self, problem: Problem, merges: Ints) -> None:
        n, self.problem = problem.n, problem
        self.nodes = nodes = np.zeros(2 * n - 1, _NODE)
        nodes["parent"] = nodes["first"] = nodes["rank"] = -1
        nodes["size"][:n], nodes["weight"][:n] = 1, problem.weight
        nodes["excess"][:n][problem.sealed] = np.inf
        nodes["listed"][n:] = np.bincount(meeting(n, merges, problem.pairs), minlength=n - 1)
        self._lists = np.full((len(problem.edges), 3), -1)
        home = meeting(n, merges, problem.edges) + n
        _build(
            nodes, merges, home, problem.similarity, self._lists, problem.acyclic, problem.allowed
        )

    @property
    def cost(self) -> float:
        """The cost, which `tree_from_merges` meets or beats."""
        return float(self.nodes["cost"][self.nodes["parent"].argmin()])

    def merges(self) -> Ints:
        """Return the hierarchy as merges."""
        inner, root = self.nodes[self.problem.n :], int(self.nodes["parent"].argmin())
        return depth_first(np.column_stack((inner["left"], inner["right"])), root)

    def descend(self, steps: int, seed: int, flag: Ints) -> None:
        """Regraft without ever raising the cost."""
        self.anneal(steps, 0.0, 0.0, seed, flag)

    def anneal(self, steps: int, hot: float, cold: float, seed: int, flag: Ints) -> None:
        """Regraft for about `steps` elementary steps, or until `flag` is raised.

        The temperature falls geometrically from `hot` to `cold`.
        """
        problem, count = self.problem, len(self.nodes)
        if problem.n > 2:
            _anneal(
                self.nodes,
                problem.adjacency,
                problem.partners,
                problem.edges,
                problem.similarity,
                self._lists,
                problem.acyclic,
                problem.allowed,
                np.full(problem.n, -1),
                np.empty(count, np.int64),
                np.empty(count, np.int64),
                np.empty((count, 4)),
                steps,
                _REACH if problem.n > _DEEP else problem.n,
                float(hot),
                math.log(cold / hot) if hot else 0.0,
                (seed + 1) * 2654435761 % (_MODULUS - 1) + 1,
                flag,
            )


@kernel
def _refresh(node: Any, left: Any, right: Any, acyclic: bool, allowed: bool) -> None:
    """Compute a node from its children.

    The strongest edge between two spanning forests joins them into one, so the other edges are
    enough to delete. Below a leaf, the order of Kruskal's algorithm makes that the least possible.
    """
    node.size, node.weight = left.size + right.size, left.weight + right.weight
    node.excess = left.excess + right.excess + acyclic * (node.cut - node.link)
    if node.listed != allowed * left.size * right.size:
        node.excess = np.inf
    node.cost = min(node.weight * node.excess, node.weight * node.cut + left.cost + right.cost)


@kernel
def _file(nodes: Nodes, lists: Ints, e: int, home: int) -> None:
    """Move an edge to the list of another node."""
    after, before = lists[e, _NEXT], lists[e, _PREVIOUS]
    if after >= 0:
        lists[after, _PREVIOUS] = before
    if before >= 0:
        lists[before, _NEXT] = after
    elif lists[e, _HOME] >= 0:
        nodes[lists[e, _HOME]].first = after
    after = nodes[home].first
    lists[e, _HOME], lists[e, _NEXT], lists[e, _PREVIOUS] = home, after, -1
    if after >= 0:
        lists[after, _PREVIOUS] = e
    nodes[home].first = e


@kernel
def _build(
    nodes: Nodes,
    merges: Ints,
    home: Ints,
    similarity: Floats,
    lists: Ints,
    acyclic: bool,
    allowed: bool,
) -> None:
    for e in range(len(home)):
        node = nodes[home[e]]
        node.cut += similarity[e]
        if acyclic:
            node.link = max(node.link, similarity[e])
            _file(nodes, lists, e, home[e])
    for i in range(len(merges)):
        p = len(merges) + 1 + i
        node, left, right = nodes[p], nodes[merges[i, 0]], nodes[merges[i, 1]]
        node.left, node.right, left.parent, right.parent = merges[i, 0], merges[i, 1], p, p
        _refresh(node, left, right, acyclic, allowed)


@kernel
def _replace(node: Any, old: int, new: int) -> None:
    if node.left == old:
        node.left = new
    else:
        node.right = new


@kernel
def _collect(nodes: Nodes, x: int, members: Ints, mark: Ints, stamp: int) -> int:
    """List and stamp the vertices below x. The end of `members` serves as the stack."""
    count, top = 0, len(members) - 1
    members[top] = x
    while top < len(members):
        u = members[top]
        if u < len(mark):
            members[count], mark[u] = u, stamp
            count += 1
            top += 1
        else:
            members[top], members[top - 1] = nodes[u].left, nodes[u].right
            top -= 1
    return count


@kernel
def _touch(nodes: Nodes, u: int, touched: Ints, count: int) -> int:
    """Add u and its missing ancestors to `touched`, parents first. Returns the new count."""
    low = count
    while u >= 0 and nodes[u].rank < 0:
        touched[count], nodes[u].rank, u = u, count, nodes[u].parent
        count += 1
    high = count - 1
    while low < high:
        touched[low], touched[high] = touched[high], touched[low]
        low += 1
        high -= 1
    return count


@kernel
def _price(
    nodes: Nodes,
    x: int,
    touched: Ints,
    count: int,
    prices: Floats,
    acyclic: bool,
    allowed: bool,
    reach: int,
) -> float:
    """Price x as the sibling of each touched node, and return the least total.

    `_ABOVE` is the cost outside the node if every ancestor splits. `_STOP` is the cost if the best
    ancestor is a leaf instead, and falls by `_SLOPE` times the edge that will keep x in that leaf.
    """
    lifted, least = nodes[x], np.inf
    for i in range(count):
        node = nodes[touched[i]]
        node.rank = i
        above, stop, slope = 0.0, np.inf, 0.0
        if i:
            parent = nodes[node.parent]
            other, row = nodes[parent.left + parent.right - touched[i]], parent.rank
            above = prices[row, _ABOVE] + other.cost
            above += (parent.weight + lifted.weight) * (parent.cut + other.near)
            slope = prices[row, _SLOPE]
            stop = prices[row, _STOP] - slope * max(other.near_link - parent.link, 0.0)
        weight = node.weight + lifted.weight
        if node.near_listed == allowed * node.size * lifted.size:
            own = above + weight * (node.excess + lifted.excess + acyclic * node.near)
            if own - acyclic * weight * node.near_link < stop - slope * node.near_link:
                stop, slope = own, acyclic * weight
        total = above + weight * node.near + node.cost + lifted.cost
        total = min(total, stop - slope * node.near_link)
        if node.near == 0 or node.size > reach * lifted.size:
            total = np.inf
        prices[i, _ABOVE], prices[i, _STOP] = above, stop
        prices[i, _SLOPE], prices[i, _TOTAL] = slope, total
        least = min(least, total)
    return least


@kernel
def _draw(prices: Floats, count: int, least: float, temperature: float, chance: float) -> int:
    """Draw a row with Boltzmann's probabilities, given a uniform `chance`."""
    mass = 0.0
    for i in range(count):
        extra = prices[i, _TOTAL] - least
        if extra <= TIE * abs(least):
            mass += 1.0
        elif extra < _COLD * temperature:
            mass += math.exp(-extra / temperature)
        prices[i, _TOTAL] = mass
    row = 0
    while row < count - 1 and prices[row, _TOTAL] < chance * mass:
        row += 1
    return row


@kernel
def _anneal(
    nodes: Nodes,
    graph: Adjacency,
    partners: Adjacency,
    edges: Ints,
    similarity: Floats,
    lists: Ints,
    acyclic: bool,
    allowed: bool,
    mark: Ints,
    members: Ints,
    touched: Ints,
    prices: Floats,
    steps: int,
    reach: int,
    hot: float,
    cooling: float,
    state: int,
    flag: Ints,
) -> None:
    start, neighbour, edge = graph
    pair_start, partner, _ = partners
    done, x = 0, state % len(nodes)
    while done < steps and not flag[0]:
        done += 1
        x = x + 1 if x + 1 < len(nodes) else 0
        lifted = nodes[x]
        joint = lifted.parent
        if joint < 0:
            continue
        sibling = nodes[joint].left + nodes[joint].right - x
        state = state * 48271 % _MODULUS
        # Lifting the far larger of two siblings only now and then keeps a sweep near linear.
        if state * lifted.size > 3 * nodes[sibling].size * _MODULUS:
            continue

        # Lift x out, and sum what it has in common with each other node.
        count = _touch(nodes, joint, touched, int(np.int64(0))) - 1  # a literal compiles twice
        before, nodes[joint].rank = nodes[touched[0]].cost, -1
        nodes[sibling].parent = nodes[joint].parent
        if count:
            _replace(nodes[nodes[joint].parent], joint, sibling)
        count = _touch(nodes, sibling, touched, count)
        size, stamp = _collect(nodes, x, members, mark, done), done
        for k in range(size):
            v = members[k]
            for i in range(start[v], start[v + 1]):
                u = neighbour[i]
                if mark[u] != stamp:
                    node = nodes[u]
                    node.near += similarity[edge[i]]
                    node.near_link = max(node.near_link, similarity[edge[i]])
                    if node.rank < 0:
                        count = _touch(nodes, u, touched, count)
            for i in range(pair_start[v], pair_start[v + 1]):
                u = partner[i]
                if mark[u] != stamp:
                    nodes[u].near_listed += 1
                    if nodes[u].rank < 0:
                        count = _touch(nodes, u, touched, count)
            done += 2 + start[v + 1] - start[v] + pair_start[v + 1] - pair_start[v]
        done += 4 * count
        for i in range(count - 1, 0, -1):
            node = nodes[touched[i]]
            parent = nodes[node.parent]
            parent.near += node.near
            parent.near_link = max(parent.near_link, node.near_link)
            parent.near_listed += node.near_listed

        # Take x out of its old ancestors.
        u = sibling
        while nodes[u].parent >= 0:
            node = nodes[nodes[u].parent]
            other = nodes[node.left + node.right - u]
            node.cut -= other.near
            node.listed -= other.near_listed
            if acyclic and other.near_link >= node.link:
                e, node.link = node.first, 0.0
                while e >= 0 and node.link < other.near_link:
                    if mark[edges[e, 0]] != stamp and mark[edges[e, 1]] != stamp:
                        node.link = max(node.link, similarity[e])
                    e = lists[e, _NEXT]
                    done += 1
            _refresh(node, nodes[u], other, acyclic, allowed)
            u = nodes[u].parent

        least = min(before, _price(nodes, x, touched, count, prices, acyclic, allowed, reach))
        prices[nodes[sibling].rank, _TOTAL] = before
        state = state * 48271 % _MODULUS
        temperature = hot * math.exp(cooling * done / steps)
        target = touched[_draw(prices, count, least, temperature, state / _MODULUS)]

        # Graft x beside the target, and put it into its new ancestors.
        node = nodes[joint]
        node.left, node.right, node.parent = target, x, nodes[target].parent
        node.cut, node.link, node.listed = 0.0, 0.0, 0
        if node.parent >= 0:
            _replace(nodes[node.parent], target, joint)
        nodes[target].parent, u = joint, x
        while nodes[u].parent >= 0:
            node = nodes[nodes[u].parent]
            other = nodes[node.left + node.right - u]
            node.cut += other.near
            node.link = max(node.link, other.near_link)
            node.listed += other.near_listed
            _refresh(node, nodes[u], other, acyclic, allowed)
            u = nodes[u].parent
            node.meets, other.meets = -1, u

        refile = acyclic and target != sibling
        for i in range(count):
            node = nodes[touched[i]]
            node.near, node.near_link, node.near_listed, node.rank = 0.0, 0.0, 0, -1
            if refile and node.parent >= 0 and nodes[node.parent].meets >= 0:
                node.meets = nodes[node.parent].meets
        for k in range(size * refile):
            for i in range(start[members[k]], start[members[k] + 1]):
                if mark[neighbour[i]] != stamp:
                    _file(nodes, lists, edge[i], nodes[neighbour[i]].meets)
