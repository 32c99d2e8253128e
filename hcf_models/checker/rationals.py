"""Exact numbers from JSON and back, and the way in which a claim is rejected."""

import math
import sys
from fractions import Fraction
from functools import lru_cache

Number = int | float


class Rejected(Exception):
    """The document does not prove what it claims."""


def require(condition: object, fault: str) -> None:
    """Reject the document unless the condition holds."""
    if not condition:
        raise Rejected(fault)


@lru_cache(maxsize=4096, typed=True)
def rational(value: object) -> Fraction:
    """Return a JSON number exactly. A float is the shortest decimal that reads back as it."""
    if type(value) is int or (type(value) is float and math.isfinite(value)):
        return Fraction(repr(value))
    raise Rejected(f"{value!r:.40} is not a finite number")


def survives_as_float(integer: int) -> bool:
    """Does the nearest float stand for this integer? It does up to 2**53, and for 10**30."""
    return abs(integer) <= sys.float_info.max and rational(float(integer)) == integer


def nearest(value: Fraction) -> Number:
    """Return an integer as such, and anything else as the nearest float."""
    return value.numerator if value.denominator == 1 else float(value)


def at_most(value: Fraction) -> Number:
    """Like `nearest`, but never above the value: the form in which lower bounds are reported."""
    return value.numerator if value.denominator == 1 else float_at_most(value)


def float_at_most(value: Fraction) -> float:
    """Return the greatest float that stands for no more than the value."""
    number = float(value)
    while rational(number) > value:
        number = math.nextafter(number, -math.inf)
    return number
