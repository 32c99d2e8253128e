"""The lower bound that a certificate proves. The format is in docs/certificates.md.

Every row is derived here from the graph and the row's witness, and holds for every clustering
tree. So the cost of a tree is at least its cost less any non-negative multiples of the rows, and
that is at least its least value over the ranges of the variables.
"""

import math
from collections import defaultdict
from collections.abc import Mapping
from fractions import Fraction
from typing import Any

from .blocks import Blocks, Variable
from .problem import Problem, rational, require
from .rows import RULES
from .shapes import best_shape

#: A certificate whose rows have more terms than this is refused.
MAX_TERMS = 20_000_000


def check_certificate(problem: Problem, document: Mapping[str, Any]) -> Fraction:
    """Return the bound that the certificate's rows prove, or raise `Rejected`."""
    blocks, rows = Blocks(problem, document), document["rows"]
    require(type(rows) is list and len(rows) <= MAX_TERMS // 10, "the rows are no list or too many")
    multipliers = [rational(row[0]) for row in rows]
    require(min(multipliers, default=0) >= 0, "a multiplier is negative")
    scale = math.lcm(*{multiplier.denominator for multiplier in multipliers})

    # The sum of the multiples of the rows, times `scale`, says: constant + load . variables >= 0.
    load: dict[Variable, int | Fraction] = defaultdict(int)
    constant: int | Fraction = 0
    prices = {name: [Fraction(0)] * len(blocks.top) for name in ("small", "heavy")}
    rules, count = RULES[blocks.formulation], 0
    for multiplier, (_, kind, *witness) in zip(multipliers, rows, strict=True):
        if kind == "shape" and blocks.formulation == "strong":
            for total, own in zip(prices.values(), witness, strict=True):
                total[:] = (a + multiplier * rational(b) for a, b in zip(total, own, strict=True))
            count += 50 * len(blocks.top)
        else:
            require(kind in rules, f"the {blocks.formulation} LP has no row {kind!r:.40}")
            factor = multiplier.numerator * (scale // multiplier.denominator)
            offset, terms = rules[kind](blocks, blocks.block(witness[0]), *witness[1:])
            constant += factor * offset
            for variable, coefficient in terms:
                load[variable] += factor * coefficient
            count += len(terms)
        require(count + blocks.work <= MAX_TERMS, f"the rows have over {MAX_TERMS:,} terms")

    # The best shape for a sum of prices earns no more than the best for each, so one row serves.
    if any(map(any, prices.values())):
        constant += scale * best_shape(blocks, prices["small"], prices["heavy"])
        for name, total in prices.items():
            for i, price in enumerate(total):
                load[name, i, 0] -= scale * price * blocks.size(i)

    # A variable in no row adds nothing: only y has a cost, and y may be zero.
    bound = Fraction(-constant)
    for variable, amount in load.items():
        reduced = scale * blocks.cost(variable) - amount
        bound += reduced * blocks.range(variable)[reduced < 0]
    return max(bound / scale, Fraction(0))
