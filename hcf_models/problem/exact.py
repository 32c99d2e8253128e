"""Exact values of floats. A float stands for the shortest decimal that reads back as it."""

from fractions import Fraction
from typing import Any

import numpy as np

from hcf_models.arrays import Floats, Ints
from hcf_models.checker.rationals import Number as Number
from hcf_models.checker.rationals import at_most as at_most
from hcf_models.checker.rationals import float_at_most as float_at_most
from hcf_models.checker.rationals import nearest as nearest
from hcf_models.checker.rationals import survives_as_float
from hcf_models.support.errors import InputError

#: Floats hold every integer below this, and only some of the others.
ALL_INTEGERS_BELOW = 2**53
ROUNDED = "is an integer past 2**53 that a float would round: scale it down, or round it yourself"


def exact(value: Number | Fraction) -> Fraction:
    """Return the value as a fraction, so that 0.1 is one tenth."""
    return Fraction(repr(float(value))) if isinstance(value, float) else Fraction(value)


def past_all_integers(values: Floats) -> Ints:
    """Return the flat positions of the floats that may have come from another integer."""
    large = np.flatnonzero((values >= ALL_INTEGERS_BELOW) | (values <= -ALL_INTEGERS_BELOW))
    return large[np.isfinite(values.flat[large])]


def is_rounded(given: Any) -> bool:
    """Is this number an integer that its float does not stand for? A float is its own value."""
    if isinstance(given, float | np.floating):
        return False
    value = Fraction(given.item() if isinstance(given, np.generic) else given)
    return value.denominator == 1 and not survives_as_float(value.numerator)


def require_unrounded(given: Any, floats: Floats, what: str) -> None:
    """Refuse numbers of which an integer was changed when they were turned into `floats`."""
    if len(large := past_all_integers(floats)):
        for value in filter(is_rounded, np.asarray(given, object).ravel()[large]):
            raise InputError(f"among the {what}, {value} {ROUNDED}")


def common_unit(values: Floats) -> tuple[Ints, Fraction] | None:
    """Write the values as integer multiples of their largest common decimal unit.

    Returns None if one of the multiples would need more than 15 digits.
    """
    if not values.any():
        return np.zeros(len(values), np.int64), Fraction(1)
    for digits in range(23):  # 10**22 is the last power of ten that a float holds exactly
        if values.max() * 10.0**digits >= 1e15:
            break
        scaled = np.rint(values * 10.0**digits)
        if np.array_equal(scaled / 10.0**digits, values):
            multiples = scaled.astype(np.int64)
            factor = int(np.gcd.reduce(multiples))
            return multiples // factor, Fraction(factor, 10**digits)
    return None
