"""The bound from multipliers on rows, in each branch of a proof.

A tree costs at least a constant plus a price for each of its variables that is 1. Adding a
multiple of a row "left - right <= 0" changes the prices, and can only lower that sum. Every triple
has exactly one of its three r and its s equal to 1, so it adds at least the least of their prices.
Every other variable adds at least its price or zero.
"""

import contextlib
import itertools
import math
from array import array
from collections.abc import Mapping, Sequence
from fractions import Fraction
from typing import Any

from ..problem import Problem, require
from .rows import VERTEX_BITS, family_terms, sum_terms, unpack, vertices_of

#: The tables then take 2.7 GB, and a branch with a few rows for each triple is within the steps.
MAX_VERTICES = 1100
#: A short file must not ask for endless work. A term is one step, and a branch is n**3.
MAX_STEPS = 2 * 10**9
STEPS_A_FAMILY = 200_000
MAX_DEPTH = 1000
#: Nor for endless numbers: a multiplier is within this many bits of the range of the costs.
_SPARE_BITS = 200
#: The price of a way that is ruled out. It is only compared, and never added.
_NEVER = math.inf

#: The variable of a, b and c is at [a][b][c], which is also [b][a][c]. Of two, it is at [a][b][0].
Table = list[list[Any]]
#: For the name of each variable, what the rows add to its prices.
Loads = dict[str, Table]
#: For a < b and each of r abc, r acb, r bca and s abc, the bits of the c > b that are ruled out.
Barred = dict[tuple[int, int], tuple[int, ...]]
#: Vertices a, b and c, and the value that a branch gives to their r.
Choice = tuple[int, int, int, bool]


def priced_bound(problem: Problem, names: Sequence[object], root: Mapping[str, Any]) -> Fraction:
    """Return the least bound of any branch. The proof numbers the vertices as in `names`."""
    model, bounds = _Model(problem, names), []
    waiting: list[tuple[Mapping[str, Any], list[Choice]]] = [(root, [])]
    while waiting:
        node, choices = waiting.pop()
        if "triple" in node:
            a, b, c = node["triple"]
            known = all(type(v) is int and 0 <= v < model.n for v in (a, b, c))
            require(known and len({a, b, c}) == 3, "a branch must name three vertices")
            require(len(choices) < MAX_DEPTH, "the branches are nested too deeply")
            waiting.append((node["yes"], [*choices, (a, b, c, True)]))
            waiting.append((node["no"], [*choices, (a, b, c, False)]))
        else:
            bounds.append(model.bound(node["blocks"], choices))
    return min(bounds)


class _Model:
    """The problem in the proof's numbering."""

    def __init__(self, problem: Problem, names: Sequence[object]) -> None:
        order = [problem.vertex(name) for name in names]
        n = self.n = len(problem.labels)
        require(sorted(order) == list(range(n)), "the proof must list each vertex once")
        require(n <= MAX_VERTICES, f"a proof with rows has at most {MAX_VERTICES:,} vertices")
        number = {v: i for i, v in enumerate(order)}
        self.acyclic, self.capacity = problem.acyclic, problem.capacity
        self.weight = [problem.weight[v] for v in order]
        self.together = [[u != v and not problem.apart(u, v) for v in order] for u in order]
        for v in map(number.__getitem__, problem.alone):
            for u in range(n):
                self.together[u][v] = self.together[v][u] = False
        self.edges = [(number[u], number[v]) for u, v in problem.ends]
        self.similarity, self.denominator = problem.scaled_similarity
        greatest = -(-max(self.similarity, default=0) // self.denominator) * sum(self.weight)
        least = -self.denominator.bit_length() - _SPARE_BITS
        self.exponents = range(least, greatest.bit_length() + _SPARE_BITS)
        self.steps, self.families = 0, set[str]()
        self.variables = "rslkq" if self.acyclic else "rsl" if any(map(any, self.together)) else "r"
        #: The ways that every tree of the problem avoids.
        self.barred: Barred = {}
        for a, b, c in problem.resolved():
            _bar(self.barred, number[a], number[b], number[c], True)

    def spend(self, steps: int) -> None:
        self.steps += steps
        require(self.steps <= MAX_STEPS, "the proof asks for too much work")

    def bound(self, blocks: Sequence[Mapping[str, Any]], choices: Sequence[Choice]) -> Fraction:
        """Return a bound on the trees that agree with the choices."""
        self.spend(self.n**3)
        exponents = [block["exponent"] for block in blocks]
        fine = all(type(e) is int and e in self.exponents for e in exponents)
        require(fine, "an exponent is out of range")
        finest = min(exponents, default=0)
        loads, limits = self._loads(blocks, finest)
        barred = dict(self.barred)
        for choice in choices:
            _bar(barred, *choice)
        # All sums are in 1 / scale, which makes both the loads and the similarities integers.
        shift = max(-finest, 0)
        scale, unit = self.denominator << shift, self.denominator << (shift + finest)
        gain = [[0] * self.n for _ in range(self.n)]
        for (a, b), similarity in zip(self.edges, self.similarity, strict=True):
            gain[a][b] = gain[b][a] = similarity << shift
        total = (sum(self.similarity) << shift) * sum(self.weight) - limits * unit
        total += self._least_ways(loads, unit, gain, barred) + self._least_rest(loads, unit, gain)
        return Fraction(total, scale)

    def _loads(self, blocks: Sequence[Mapping[str, Any]], finest: int) -> tuple[Loads, int]:
        """Return what the rows add to each price and take from the constant, in 2**finest.

        The tables are as narrow as the numbers allow: an array refuses one that is too large.
        """
        spent = self.steps
        for code in "iq":
            with contextlib.suppress(OverflowError):
                return self._added(blocks, finest, array(code, [0]))
            self.steps = spent
        return self._added(blocks, finest, [0])

    def _added(
        self, blocks: Sequence[Mapping[str, Any]], finest: int, zero: Any
    ) -> tuple[Loads, int]:
        loads, limits = {name: self._table(name, zero) for name in self.variables}, 0
        for block in blocks:
            add = self._add_sums if "rows" in block else self._add_family
            limits += add(loads, block, block["exponent"] - finest)
        return loads, limits

    def _table(self, name: str, zero: Any) -> Table:
        length = 1 if name in "lk" else self.n
        table: Table = []
        for a in range(self.n):
            table.append([table[b][a] if b < a else zero * length for b in range(self.n)])
        return table

    def _add_family(self, loads: Loads, block: Mapping[str, Any], shift: int) -> int:
        keys = list(itertools.accumulate(unpack(block["keys"], block["count"])))
        multipliers = [m << shift for m in unpack(block["multipliers"], block["count"])]
        terms, most = family_terms(block["family"])
        self.spend(len(terms) * len(keys) + STEPS_A_FAMILY * (str(terms) not in self.families))
        self.families.add(str(terms))
        vertices = vertices_of(terms, keys, block.get("bits", VERTEX_BITS), self.n)
        vertices["0"] = [0] * len(keys)
        signed = {1: multipliers, -1: [-m for m in multipliers]}
        for sign, name, letters in terms:
            require(name in loads, f"this leaf class has no variable {name}")
            table, (first, second, third) = loads[name], (vertices[z] for z in f"{letters:0<3}")
            for a, b, c, amount in zip(first, second, third, signed[sign], strict=True):
                table[a][b][c] += amount
        return most * sum(multipliers)

    def _add_sums(self, loads: Loads, block: Mapping[str, Any], shift: int) -> int:
        limits = 0
        for multiplier, *vertices in block["rows"]:
            require(type(multiplier) is int and multiplier >= 0, "a multiplier is not valid")
            terms, most = sum_terms(block["family"], vertices, self.weight, self.capacity)
            self.spend(len(terms) + self.n)
            amount = multiplier << shift
            for coefficient, name, a, b, c in terms:
                require(name in loads, f"this leaf class has no variable {name}")
                loads[name][a][b][c] += coefficient * amount
            limits += most * amount
        return limits

    def _least_ways(self, loads: Loads, unit: int, gain: list[list[int]], barred: Barred) -> int:
        """Sum the least price of each triple a < b < c, for all c at once.

        An edge pays for all vertices but those outside its node, and nothing if it is kept. If
        leaves may have cycles, every edge inside one counts as kept.
        """
        r, weight, together, total = loads["r"], self.weight, self.together, 0
        for a, b in itertools.combinations(range(self.n - 1), 2):
            later, w_a, w_b, gain_ab = slice(b + 1, None), weight[a], weight[b], gain[a][b]
            ways: list[list[Any]] = [
                [
                    unit * z - gain_ab * w
                    for z, w in zip(r[a][b][later], weight[later], strict=True)
                ],
                [unit * z[b] - g * w_b for z, g in zip(r[a][later], gain[a][later], strict=True)],
                [unit * z[a] - g * w_a for z, g in zip(r[b][later], gain[b][later], strict=True)],
            ]
            if together[a][b]:
                ways.append(self._leaf_prices(loads["s"], unit, gain, a, b))
            if (a, b) in barred:
                for way, thirds in zip(ways, barred[a, b], strict=False):
                    way[:] = [_NEVER if thirds >> c & 1 else z for c, z in enumerate(way, b + 1)]
                require(_NEVER not in map(min, *ways), "a branch leaves no way to resolve a triple")
            total += sum(map(min, *ways))
        return total

    def _leaf_prices(self, s: Table, unit: int, gain: list[list[int]], a: int, b: int) -> list[Any]:
        """Return the price of s for each c past b, or `_NEVER` if no leaf can hold the three."""
        weight, together, prices = self.weight, self.together, list[Any]()
        room = (self.capacity or sum(weight)) - weight[a] - weight[b]
        for c in range(b + 1, self.n):
            if together[a][c] and together[b][c] and weight[c] <= room:
                price = unit * (s[a][b][c] + s[a][c][b] + s[b][c][a])
                if not self.acyclic:
                    price -= (
                        gain[a][b] * weight[c] + gain[a][c] * weight[b] + gain[b][c] * weight[a]
                    )
                prices.append(price)
            else:
                prices.append(_NEVER)
        return prices

    def _least_rest(self, loads: Loads, unit: int, gain: list[list[int]]) -> int:
        """Sum the negative prices of the variables l, k and q."""
        weight, total = self.weight, 0
        for a, b in itertools.combinations(range(self.n), 2):
            if self.together[a][b]:
                spared = 0 if self.acyclic else gain[a][b] * (weight[a] + weight[b])
                total += min(unit * loads["l"][a][b][0] - spared, 0)
        for a, b in self.edges if self.acyclic else ():
            total += min(unit * loads["k"][a][b][0] - gain[a][b] * (weight[a] + weight[b]), 0)
            thirds = (c for c in range(self.n) if c not in (a, b))
            total += sum(
                min(unit * loads["q"][a][b][c] - gain[a][b] * weight[c], 0) for c in thirds
            )
        return total


def _bar(barred: Barred, a: int, b: int, c: int, value: bool) -> None:
    """Rule out r abc, or if its value is 1 the other ways of its triple."""
    low, middle, high = sorted((a, b, c))
    own = (high, middle, low).index(c)
    before = barred.get((low, middle), (0, 0, 0, 0))
    barred[low, middle] = tuple(z | ((way == own) != value) << high for way, z in enumerate(before))
