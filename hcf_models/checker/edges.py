"""Millions of edges in little memory: their ends, and their similarities as integers."""

import math
from collections.abc import Iterator, Sequence
from decimal import Decimal
from typing import Any


class Ends(Sequence[Sequence[int]]):
    """Pairs that are held as two flat arrays. A list of pairs takes ten times the memory."""

    def __init__(self, tails: Sequence[int], heads: Sequence[int]) -> None:
        self._tails, self._heads = tails, heads

    def __len__(self) -> int:
        return len(self._tails)

    def __getitem__(self, e: Any) -> Any:
        return self._tails[e], self._heads[e]

    def __iter__(self) -> Iterator[Sequence[int]]:
        return zip(self._tails, self._heads, strict=True)


def over_one_denominator(values: Sequence[float]) -> tuple[list[int], int]:
    """Return numerators and their least common denominator. A float is its shortest decimal."""
    numerators = dict.fromkeys(values, 0)
    common = math.lcm(*{_ratio(value)[1] for value in numerators})
    for value in numerators:
        numerator, denominator = _ratio(value)
        numerators[value] = numerator * (common // denominator)
    return list(map(numerators.__getitem__, values)), common


def _ratio(value: float) -> tuple[int, int]:
    return Decimal(repr(value)).as_integer_ratio()
