"""Loops over the bytes of a table. They are compiled for large files only."""

from collections.abc import Callable
from fractions import Fraction
from functools import cache
from typing import Any, cast

import numpy as np
from numpy.typing import NDArray

from hcf_models.arrays import Floats, Ints, kernel

Bytes = NDArray[np.uint8]
Offsets = NDArray[np.int32]

#: Below this many bytes, plain Python is done before a kernel has been loaded.
COMPILE_FROM = 400_000
_TAB, _NEWLINE, _SPACE, _QUOTE, _HASH, _PERCENT, _PLUS, _MINUS, _ZERO = b'\t\n "#%+-0'
_LOWER_E, _UPPER_E = b"eE"
_MAX_POWER = 170


def split_cells(data: bytearray, delimiter: str) -> tuple[Offsets, Offsets, Offsets, int]:
    """Find the cells of text that ends with a line feed, and undo doubled quotes in place.

    Returns where each cell starts and ends; for each row that is not empty, its first cell, its
    width without trailing empty cells, and its line; and the line of an unclosed quote, or 0.
    Cell 0 is empty and in no row.
    """
    view, mark = np.frombuffer(data, np.uint8), ord(delimiter)
    lines = np.count_nonzero(view == _NEWLINE)
    most = np.count_nonzero(view <= _SPACE) if mark == _SPACE else np.count_nonzero(view == mark)
    start, end = np.zeros((2, most + lines + 1), np.int32)
    rows = np.empty((3, lines), np.int32)
    split: Callable[..., int] = _split
    if len(data) < COMPILE_FROM:
        split, view = cast(Any, _split).py_func, cast(Bytes, data)
    count = split(view, mark, start, end, rows)
    return start, end, rows[:, : max(count, 0)], max(-count, 0)


def plain_numbers(data: bytearray, start: Offsets, end: Offsets, cells: Ints, mark: str) -> Floats:
    """Return each cell's nearest float, or NaN where it takes a closer look."""
    values = np.full(len(cells), np.nan)
    if len(data) >= COMPILE_FROM:
        _numbers(np.frombuffer(data, np.uint8), start, end, cells, ord(mark), _powers(), values)
    return values


def plain_integers(data: bytearray, start: Offsets, end: Offsets, cells: Ints) -> Ints | None:
    """Return the cells as integers if each is written as Python would, with no sign."""
    values = np.empty(len(cells), np.int64)
    parse: Callable[..., bool] = _integers
    view: Any = np.frombuffer(data, np.uint8)
    if len(data) < COMPILE_FROM:
        parse, view = cast(Any, _integers).py_func, data
    return values if parse(view, start, end, cells, values) else None


def equal_cells(
    data: bytearray, start: Offsets, end: Offsets, cells: Ints
) -> tuple[Ints, Ints] | None:
    """Like `equal_keys` for the cells' texts. None if the file is small, or two hashes collide."""
    if len(data) < COMPILE_FROM:
        return None
    view, keys = np.frombuffer(data, np.uint8), np.empty(len(cells), np.int64)
    _keys(view, start, end, cells, keys)
    codes, firsts = equal_keys(keys)
    if (keys[firsts] < 0).any():
        begins, sizes = start[cells[firsts]], (end - start)[cells[firsts]]
        if not _same_texts(view, start, end, cells, codes, begins, sizes):
            return None
    return codes, firsts


def equal_keys(keys: Ints) -> tuple[Ints, Ints]:
    """Number distinct keys as they appear. Returns each one's number, and where each is first."""
    codes, firsts = np.empty((2, len(keys)), np.int64)
    size, done, count = 2**12, 0, 0
    while done < len(keys):
        size *= 4
        slots = np.full((size, 2), -1, np.int64)
        done, count = _intern(keys, slots, done, count, codes, firsts)
    return codes, firsts[:count]


@cache
def _powers() -> Floats:
    """Each power of ten as a sum of two floats, from the power -_MAX_POWER up."""
    exact = [Fraction(10) ** k for k in range(-_MAX_POWER, _MAX_POWER + 1)]
    return np.array([(float(p), float(p - Fraction(float(p)))) for p in exact])


@kernel
def _split(data: Bytes, mark: int, start: Offsets, end: Offsets, rows: Offsets) -> int:
    """Return the number of rows, or minus the line on which a quote is left open."""
    spaced = mark == _SPACE
    other = _TAB if spaced else mark
    highest = max(mark, _NEWLINE)
    i = count = width = 0
    cell = first = line = row_line = 1
    commented = False
    while i < len(data):
        while (data[i] == _SPACE or data[i] == _TAB) and (spaced or data[i] != mark):
            i += 1
        if cell == first:
            commented = data[i] == _HASH or data[i] == _PERCENT
        begin, stop = i, -1
        if data[i] == _QUOTE:
            j, breaks = i + 1, 0
            while j < len(data) and (data[j] != _QUOTE or data[j + 1] == _QUOTE):
                if data[j] == _NEWLINE:
                    if spaced or commented:
                        break
                    breaks += 1
                j += 2 if data[j] == _QUOTE else 1
            closed = j < len(data) and data[j] == _QUOTE
            after = j + 1
            while closed and not spaced and data[after] == _SPACE:
                after += 1
            if closed and (data[after] == mark or data[after] == other or data[after] == _NEWLINE):
                begin = stop = i = i + 1
                while i < j:
                    data[stop] = data[i]
                    i += 2 if data[i] == _QUOTE else 1
                    stop += 1
                i, line = after, line + breaks
            elif breaks or not (closed or commented):
                return -line
        if stop < 0:
            for i in range(max(begin, 0), len(data)):  # known not to be negative, i needs no check
                if data[i] <= highest and (
                    data[i] == mark or data[i] == other or data[i] == _NEWLINE
                ):
                    break
            stop = i
            while stop > begin and (data[stop - 1] == _SPACE or data[stop - 1] == _TAB):
                stop -= 1
            if spaced and cell > first and stop == begin + 1 and data[begin] == _HASH:
                stop = begin  # a lone # starts a comment
                while data[i] != _NEWLINE:
                    i += 1
        start[cell], end[cell] = begin, stop
        cell += 1
        if stop > begin:
            width = cell - first
        if data[i] == _NEWLINE:
            if width:
                rows[0, count], rows[1, count], rows[2, count] = first, width, row_line
                count += 1
            line += 1
            first = cell = first + width
            width, row_line = 0, line
        i += 1
    return count


@kernel
def _integers(data: Bytes, start: Offsets, end: Offsets, cells: Ints, values: Ints) -> bool:
    for k in range(len(cells)):
        begin, stop = max(start[cells[k]], 0), end[cells[k]]
        if not 0 < stop - begin <= 18 or (data[begin] == _ZERO and stop - begin > 1):
            return False
        value = 0
        for i in range(begin, stop):
            digit = data[i] - _ZERO
            if not 0 <= digit <= 9:
                return False
            value = 10 * value + digit
        values[k] = value
    return True


@kernel
def _numbers(
    data: Bytes, start: Offsets, end: Offsets, cells: Ints, mark: int, tens: Floats, values: Floats
) -> None:
    """Parse digits, a decimal mark and an exponent. A cell with anything else is left as it is."""
    for k in range(len(cells)):
        i, stop = start[cells[k]] + 0, end[cells[k]]
        negative = i < stop and data[i] == _MINUS
        i += negative
        whole, power, rest, place = 0, 0, 0.0, 1.0
        first, point, i = max(i, 0), -1, stop
        for j in range(first, stop):
            digit = data[j] - _ZERO
            if not 0 <= digit <= 9:
                if data[j] != mark or point >= 0:
                    i = j
                    break
                point = j
            elif whole < 10**17:
                whole = 10 * whole + digit
            else:
                place *= 0.1
                rest += digit * place
                power += 1
        digits = i - first - (point >= 0)
        power -= i - point - 1 if point >= 0 else 0
        if i + 1 < stop <= i + 5 and (data[i] == _LOWER_E or data[i] == _UPPER_E):
            sign = -1 if data[i + 1] == _MINUS else 1
            i += 2 if (sign < 0 or data[i + 1] == _PLUS) and i + 2 < stop else 1
            exponent = 0
            while i < stop and _ZERO <= data[i] <= _ZERO + 9:
                exponent = 10 * exponent + data[i] - _ZERO
                i += 1
            power += sign * exponent
        if i == stop and digits and abs(power) <= _MAX_POWER:
            value = _scaled(whole, rest, tens[power + _MAX_POWER, 0], tens[power + _MAX_POWER, 1])
            values[k] = -value if negative else value


@kernel
def _scaled(whole: int, rest: float, ten: float, ten_rest: float) -> float:
    """Return the float nearest to (whole + rest) (ten + ten_rest), or NaN in a near tie.

    Dekker's product is exact, and the other terms are off by under 2**-100 of the result. So if a
    far larger nudge either way rounds to the same float, the true value does too.
    """
    a = float(whole)
    rest += whole - np.int64(a)
    a_high, ten_high = 134217729.0 * a, 134217729.0 * ten
    a_high -= a_high - a
    ten_high -= ten_high - ten
    a_low, ten_low, product = a - a_high, ten - ten_high, a * ten
    error = a_high * ten_high - product + a_high * ten_low + a_low * ten_high + a_low * ten_low
    error += a * ten_rest + rest * ten
    nudge = product * 2.0**-85
    value = product + (error + nudge)
    return value if value == product + (error - nudge) else np.nan


@kernel
def _keys(data: Bytes, start: Offsets, end: Offsets, cells: Ints, keys: Ints) -> None:
    """Pack a text of up to seven bytes, none of them zero, or else hash it to a negative key."""
    for k in range(len(cells)):
        begin, stop = start[cells[k]], end[cells[k]]
        key, base = 0, 256 if stop - begin < 8 else 0x100000001B3
        for i in range(begin, stop):
            key = key * base + data[i]
        keys[k] = key if stop - begin < 8 else key | -(2**63)


@kernel
def _slot(slots: Ints, key: int) -> int:
    """Return the row of (key, number) that holds the key, or else the free one where it belongs."""
    slot = ((key ^ (key >> 29)) * 0x2545F4914F6CDD1D >> 30) & (len(slots) - 1)
    while slots[slot, 1] >= 0 and slots[slot, 0] != key:
        slot = (slot + 1) & (len(slots) - 1)
    return slot


@kernel
def _intern(
    keys: Ints, slots: Ints, done: int, count: int, codes: Ints, firsts: Ints
) -> tuple[int, int]:
    """Enter the keys that have numbers, then go on until the slots are half full."""
    for number in range(count):
        slot = _slot(slots, keys[firsts[number]])
        slots[slot, 0], slots[slot, 1] = keys[firsts[number]], number
    while done < len(keys) and 2 * count < len(slots):
        slot = _slot(slots, keys[done])
        if slots[slot, 1] < 0:
            slots[slot, 0], slots[slot, 1], firsts[count] = keys[done], count, done
            count += 1
        codes[done] = slots[slot, 1]
        done += 1
    return done, count


@kernel
def _same_texts(
    data: Bytes,
    start: Offsets,
    end: Offsets,
    cells: Ints,
    codes: Ints,
    begins: Offsets,
    sizes: Offsets,
) -> bool:
    difference = 0
    for k in range(len(cells)):
        own, known, size = max(start[cells[k]], 0), max(begins[codes[k]], 0), sizes[codes[k]]
        if end[cells[k]] - own != size:
            return False
        for i in range(size):
            difference |= data[own + i] ^ data[known + i]
    return difference == 0
