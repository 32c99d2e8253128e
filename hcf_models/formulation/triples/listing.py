"""All the rows of the model on triples, for a file that needs no generation."""

from collections.abc import Sequence
from itertools import combinations, permutations
from typing import Any

import numpy as np

from hcf_models.formulation.paper.potentials import MAX_ROWS
from hcf_models.formulation.rows import Rows
from hcf_models.formulation.triples.program import TripleProgram
from hcf_models.support.errors import TooLargeError


def every_row(program: TripleProgram) -> Sequence[Any]:
    """Return the reason of each generated row, but for the cuts and those that the bounds imply."""
    n, separation, families = program.instance.n, program.separation, program.families()
    patterns = [pattern for pattern in separation.own if pattern.name in families]
    forests = "forest" in families
    if (count := sum(n**pattern.size for pattern in patterns) + forests * n * 2**n // 2) > MAX_ROWS:
        raise TooLargeError(
            f"the complete model needs up to {count:,} rows, over the limit of {MAX_ROWS:,}: "
            "export the partial model"
        )
    reasons = []
    for pattern in patterns:
        vertices = np.array(list(permutations(range(n), pattern.size)), np.int64)
        keys = pattern.keys_of(vertices.reshape(-1, pattern.size).T)
        reasons += _binding(separation.short_rows(pattern, keys))
    for c in range(n if forests else 0):
        others = [v for v in range(n) if v != c]
        for members in (s for size in range(2, n) for s in combinations(others, size)):
            if (program.columns["q"][np.ix_(members, members, [c])] >= 0).any():
                reasons.append(("forest", c, frozenset(members)))
    return reasons


def _binding(rows: Rows) -> list[Any]:
    """Return the reasons of the rows that some point fails. Rows that read alike count once."""
    found: dict[object, Any] = {}
    start, terms = (
        rows.start.tolist(),
        list(zip(rows.column.tolist(), rows.value.tolist(), strict=True)),
    )
    for reason, first, end in zip(rows.reasons or (), start, start[1:], strict=False):
        if any(value < 0 for _, value in terms[first:end]):
            found.setdefault(frozenset(terms[first:end]), reason)
    return list(found.values())
